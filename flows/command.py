"""Runs the month-end flow from the command line, for a person at a terminal."""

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
    """Yield a function that runs one month as a Prefect flow, on a server that all its calls share.

    If a flow fails, the function raises the original error, which Prefect itself is not shown.
    """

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
    """Load the compiled code that sums expected credit losses, while the server starts."""
    from ..models.provisions.ecl_fast import load_kernel

    load_kernel()


@contextmanager
def _quiet_console() -> Iterator[None]:
    """Keep all but Prefect's critical log lines off the terminal while the block runs.

    The terminal shows lgdflow's own progress and errors. Prefect's log still goes to its server.
    """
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
    """Wait up to about ten seconds for the Prefect server to record all of a flow run's tasks.

    The server records tasks in the background. It is done when their number has stopped changing
    and every one is in a final state.
    """
    wanted, seen = FlowRunFilter(id=FlowRunFilterId(any_=[flow_run_id])), -1
    with get_client(sync_client=True) as client:
        for _ in range(20):
            time.sleep(0.5)
            tasks = client.read_task_runs(flow_run_filter=wanted)
            if len(tasks) == seen and all(task.state and task.state.is_final() for task in tasks):
                return
            seen = len(tasks)
