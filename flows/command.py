"""Runs the flow for a person at a terminal."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any

from prefect.client.orchestration import get_client
from prefect.client.schemas.filters import FlowRunFilter, FlowRunFilterId

from ..schemas.errors import LgdflowError
from ..schemas.outcome import RunResult
from ..steps.month_end import RunMonth
from .month_end import month_end
from .redaction import attended, unredacted
from .server import prefect_server


@contextmanager
def month_flows(config: Path, output: Path, reason: str | None, strict: bool) -> Iterator[RunMonth]:
    """Gives a function that makes a flow run of a month. They all share one server."""

    def run(month: date, after: str | None) -> RunResult:
        state = month_end(
            str(config), month, str(output), reason, after=after, strict=strict, return_state=True
        )
        _await_history(state.state_details.flow_run_id)
        if state.is_crashed():
            raise LgdflowError(f"The flow crashed. {state.message}")
        result: RunResult = unredacted(state.result)
        return result

    with _quiet_console(), prefect_server(_load_kernel):
        token = attended.set(True)
        try:
            yield run
        finally:
            attended.reset(token)


def _load_kernel() -> None:
    from ..models.provisions.ecl_fast import load_kernel

    load_kernel()


@contextmanager
def _quiet_console() -> Iterator[None]:
    """Prefect's log still goes to its server. The terminal has our own progress and errors."""
    consoles = {
        handler: handler.level
        for name in ("prefect.flow_runs", "prefect.task_runs", "prefect.extra", "prefect", "")
        for handler in logging.getLogger(name).handlers
        if type(handler).__name__ == "PrefectConsoleHandler"
    }
    for handler in consoles:
        handler.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for handler, level in consoles.items():
            handler.setLevel(level)


def _await_history(flow_run_id: Any) -> None:
    """The server records tasks in the background. Wait until its list is final and has settled."""
    wanted, seen = FlowRunFilter(id=FlowRunFilterId(any_=[flow_run_id])), -1
    with get_client(sync_client=True) as client:
        for _ in range(20):
            time.sleep(0.5)
            tasks = client.read_task_runs(flow_run_filter=wanted)
            if len(tasks) == seen and all(task.state and task.state.is_final() for task in tasks):
                return
            seen = len(tasks)
