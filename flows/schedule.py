"""The scheduled flow, which chooses the months, waits for late files, and tells the webhook."""

import time
from collections.abc import Callable
from datetime import UTC, date, datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from prefect import flow, get_run_logger
from prefect.client.schemas.objects import FlowRun, State
from prefect.runtime import flow_run

from ..models.months import month_end as end_of_month
from ..models.months import months_in
from ..readers.files import locate
from ..schemas.config import Project
from ..schemas.errors import InputError, MissingInputError, listed
from ..schemas.outcome import RunResult
from ..steps.bring_forward.previous_runs import require_new_tape, require_reason
from ..steps.job import load_project
from ..steps.publish.result import settle_result
from ..steps.publish.seal import finish_publishing
from ..warehouse.output import Output
from .artifacts import leave_failure
from .claims import Claim
from .month_end import month_end
from .notices import notify, notify_success
from .redaction import FlowError, RedactedError, redacted, store_details


def month_due(scheduled: datetime, timezone: str) -> date:
    """Return the month-end that a run scheduled at a given time is for.

    That is the latest month-end on or before the scheduled day, in the bank's time zone. For
    example, runs on 30 November and on 3 December are both for November.
    """
    day = scheduled.astimezone(ZoneInfo(timezone)).date()
    return day if day == end_of_month(day) else end_of_month(day, -1)


def months_to_run(project: Project, as_of: str | None, scheduled: datetime) -> list[date]:
    """Return the months to run: those that `as_of` names, or else the month that is due."""
    return months_in(as_of) if as_of else [month_due(scheduled, project.config.schedule.timezone)]


def notify_interruption(project: Project, claim: Claim, *, cancelled: bool) -> None:
    """Tell the webhook that a run was cancelled or has crashed, unless it has already been told."""
    if month := claim.take_month():
        status, what = ("cancelled", "was cancelled") if cancelled else ("crashed", "has crashed")
        notify(
            project.config,
            month,
            status,
            f"the run {what}. The next start catches up from the last published month.",
        )


def unknown_parameters(run: FlowRun) -> list[str]:
    """Return the names of a flow run's parameters that the scheduled flow does not take.

    The server accepts a mistyped name, and the run then crashes before it has begun.
    """
    return sorted(run.parameters.keys() - scheduled_month_end.parameters.properties.keys())


def _notify_refusal(project: Project, scheduled: datetime, why: str) -> None:
    """Tell the webhook that a request for a run was refused, and why.

    Such a request may name no valid month, so the notice gives the month that was due.
    """
    month = month_due(scheduled, project.config.schedule.timezone)
    notify(project.config, month, "failed", f"a request was refused. {why}")


def _on_interruption(_flow: Any, run: FlowRun, state: State[Any]) -> None:
    """Tell the webhook when Prefect reports that a scheduled run was cancelled or has crashed."""
    project = redacted(lambda: load_project(Path(run.parameters["config"])))
    if unknown := unknown_parameters(run):
        _notify_refusal(project, datetime.now(UTC), f"There is no parameter {listed(unknown)}.")
    claim = Claim.for_run(Path(run.parameters["output"]), run.id)
    notify_interruption(project, claim, cancelled=not state.is_crashed())


def _flow_run_name() -> str:
    """Return the name of the flow run in Prefect: its `as_of`, or else the day that it was due."""
    return str(flow_run.parameters.get("as_of") or f"due {flow_run.scheduled_start_time:%Y-%m-%d}")


@flow(
    name="lgdflow-scheduled",
    flow_run_name=_flow_run_name,
    persist_result=False,
    on_cancellation=[_on_interruption],
    on_crashed=[_on_interruption],
)
def scheduled_month_end(
    config: str,
    output: str,
    as_of: str | None = None,
    reason: str | None = None,
    and_later: bool = False,
    only_missing: bool = False,
    strict: bool = False,
) -> None:
    """Run the months that are due or asked for, once their inputs arrive, and tell the webhook.

    The months run in order. If one fails, the flow raises an error and runs no later month.

    Args:
        config: The path of the project's configuration file.
        output: The output folder.
        as_of: A month such as 2026-11, or a range such as 2026-01..2026-11. If it is empty, the
            flow runs the month that was due at the scheduled time.
        reason: Why an approved month is being run again. It goes into the run and its report.
        and_later: Whether to go on and run again every later month that already has a run.
        only_missing: Whether to leave a month alone if it already has a run.
        strict: Whether to fail, and publish nothing, if there is a warning that is not
            acknowledged.

    Returns:
        Nothing. Each month's run is published in the output folder.
    """
    try:
        project, folder = redacted(lambda: load_project(Path(config))), Output(Path(output))
    except RedactedError as error:
        raise FlowError(str(error)) from None
    scheduled, claim = flow_run.scheduled_start_time, Claim.for_run(folder.root, flow_run.id)
    try:
        months = months_to_run(project, as_of, scheduled)
    except InputError as error:
        _notify_refusal(project, scheduled, str(error))
        raise
    deadline = scheduled + timedelta(hours=project.config.schedule.wait_hours)

    def prepare(month: date) -> RunResult | None:
        """Return the month's run if it is to be left alone, or else wait for its inputs."""
        chain = folder.chain()
        if and_later:
            months.extend([later for later in chain.heads if later > months[-1]])
        if only_missing and month in chain.current:
            return finish_publishing(folder, month)
        for coming in months[months.index(month) :] if not only_missing else ():
            require_reason(chain, coming, reason)
        _await_inputs(project, month, folder, deadline)
        return None

    after = None
    with claim.held():
        for month in months:
            claim.work_on(month)
            try:
                earlier = _prepare_or_report(partial(prepare, month), folder, month)
                result = earlier or month_end(
                    config, month, output, reason, retry=True, after=after, strict=strict
                )
                if strict and earlier is None:
                    redacted(partial(settle_result, result, months, strict=True))
            except Exception as error:
                told = (
                    str(error)
                    if isinstance(error, RedactedError)
                    else f"The run failed with {type(error).__name__}."
                )
                notify(project.config, month, "failed", told)
                claim.take_month()
                break
            notify_success(project.config, result, new=earlier is None)
            after, told = result.run_id, ""
            claim.take_month()
    claim.clear()
    if told:
        raise FlowError(told)


def _prepare_or_report(
    prepare: Callable[[], RunResult | None], output: Output, month: date
) -> RunResult | None:
    """Call `prepare` for a month and return its result, or report its failure without loan data.

    On a failure the details are stored in the output folder, a page is left in Prefect, and a
    `FlowError` is raised.
    """
    try:
        return redacted(prepare)
    except RedactedError as error:
        failure = store_details(error, output.root, month)
    leave_failure(failure, month)
    raise failure


def _await_inputs(project: Project, month: date, output: Output, deadline: datetime) -> None:
    """Wait until all of a month's input files are there and have stopped changing.

    Copying a file takes time, so each must lie unchanged for `poll_seconds`. The tape must also be
    new. If the files are not ready by the deadline, `MissingInputError` is raised.
    """
    poll, told = project.config.schedule.poll_seconds, False
    while True:
        try:
            paths = [
                path
                for role, source in project.config.sources.items()
                for path in locate(source.path, project.home, month, role).values()
            ]
            require_new_tape(project, month, output)
            before = [(path.stat().st_size, path.stat().st_mtime) for path in paths]
            if all(time.time() - changed > poll for _, changed in before):
                return
            time.sleep(poll)
            if before == [(path.stat().st_size, path.stat().st_mtime) for path in paths]:
                return
            raise MissingInputError("An input file is still being written.")
        except (MissingInputError, FileNotFoundError) as error:
            if datetime.now(UTC) >= deadline:
                raise MissingInputError(
                    f"{error} The deadline was {deadline:%Y-%m-%d %H:%M %Z}."
                ) from None
            if not told:
                get_run_logger().info("Waiting until %s. %s", deadline, error)
            told = True
            time.sleep(poll)
