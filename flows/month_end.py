"""The month-end flow."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any

from prefect import flow
from prefect.artifacts import create_table_artifact
from prefect.client.orchestration import get_client
from prefect.client.schemas.filters import FlowRunFilter, FlowRunFilterId
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from ..schemas.config import Execution
from ..schemas.errors import InputError, LgdflowError
from ..schemas.outcome import RunResult
from ..steps.job import load_project
from ..steps.pipeline import RunMonth, run_month
from ..warehouse.output import Output
from .server import prefect_server
from .tasks import PrefectRunner, redacted, unredacted

HEADLINES = ("loans", "balance", "ead", "provision", "basel_el", "shortfall", "excess", "rwa")


@flow(name="lgdflow-month-end", flow_run_name="{as_of:%Y-%m}", persist_result=False)
def month_end(
    config: str,
    as_of: date,
    output: str,
    reason: str | None = None,
    retry: bool = False,
    after: str | None = None,
) -> RunResult:
    """Its parameters are paths and a date, as Prefect stores them.

    `after` is the id of the run to start from, where that is a restatement not yet approved.
    """

    def run() -> RunResult:
        project = load_project(Path(config))
        schedule = project.config.schedule
        runner = PrefectRunner(schedule.retries * retry, schedule.retry_seconds)
        return run_month(runner, project, Output(Path(output)), reason, as_of, after)

    result = redacted(run)
    try:
        create_table_artifact(
            [headlines(result)], key="lgdflow-headlines", description=f"Run {result.run_id}"
        )
    except Exception:  # The run is published, and must not be reported as failed.
        logging.getLogger("lgdflow").warning("The headline figures did not reach Prefect.")
    return result


def headlines(result: RunResult) -> dict[str, Any]:
    """Amounts are text, so that no reader turns them into floating point."""
    figures = {name: str(result.summary[name]) for name in HEADLINES}
    return {
        "as_of": str(result.as_of),
        "run_id": result.run_id,
        "currency": result.currency,
        **figures,
    }


def with_runner(execution: Execution) -> Any:
    """The flow, with its partitions on threads or on the configured Dask cluster."""
    return month_end.with_options(task_runner=_task_runner(execution))


def _task_runner(execution: Execution) -> TaskRunner[Any]:
    if execution.dask_address is None:
        return ThreadPoolTaskRunner(max_workers=execution.workers)
    try:
        from prefect_dask.task_runners import DaskTaskRunner
    except ImportError:
        raise InputError(
            "execution.dask_address needs the dask extra: pip install '.[dask]'"
        ) from None
    return DaskTaskRunner(address=execution.dask_address)


@contextmanager
def month_flows(config: Path, output: Path, reason: str | None) -> Iterator[RunMonth]:
    """Gives a function that makes a flow run of a month. They all share one server."""
    configured = with_runner(load_project(config).config.execution)

    def run(month: date, after: str | None) -> RunResult:
        state = configured(str(config), month, str(output), reason, after=after, return_state=True)
        _await_history(state.state_details.flow_run_id)
        if state.is_crashed():
            raise LgdflowError(f"The flow crashed. {state.message}")
        result: RunResult = unredacted(state.result)
        return result

    with _quiet_console(), prefect_server():
        yield run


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
