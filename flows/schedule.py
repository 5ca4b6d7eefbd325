"""The unattended monthly run: its deployment, its wait for late files, and its notices."""

import json
import os
import time
import traceback
import urllib.request
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from prefect import flow, get_run_logger
from prefect.runtime import flow_run
from prefect.schedules import Cron
from prefect.types.entrypoint import EntrypointType

from ..models.months import month_end, parse_month
from ..readers.files import locate
from ..schemas.config import Project, Schedule
from ..schemas.errors import InputError, LgdflowError, MissingInputError
from ..steps.job import load_project
from ..steps.neighbours import require_new_tape
from ..warehouse.output import Output
from .month_end import headlines, with_runner
from .server import require_server
from .tasks import RedactedError, redacted


def month_due(scheduled: datetime, timezone: str) -> date:
    """The month that ended last, or that ends on the scheduled day, by the bank's calendar."""
    day = scheduled.astimezone(ZoneInfo(timezone)).date()
    return day if day == month_end(day) else month_end(day, -1)


@flow(name="lgdflow-scheduled", persist_result=False)
def scheduled_month_end(config: str, output: str, as_of: str | None = None) -> None:
    """Run the month that was due at the scheduled time, however late this starts."""
    project, scheduled = redacted(lambda: load_project(Path(config))), flow_run.scheduled_start_time
    schedule = project.config.schedule
    month = parse_month(as_of) if as_of else month_due(scheduled, schedule.timezone)
    notice = {"bank": project.config.bank, "as_of": str(month)}
    deadline = scheduled + timedelta(hours=schedule.wait_hours)
    try:
        redacted(lambda: _await_inputs(project, month, Output(Path(output)), deadline))
        run = redacted(lambda: with_runner(project.config.execution))
        result = run(config, month, output, retry=True)
    except Exception as error:
        message = (
            str(error)
            if isinstance(error, RedactedError)
            else f"The run failed with {type(error).__name__}."
        )
        message += _keep_details(Path(output), month, getattr(error, "cause", None) or error)
        _notify(
            schedule, notice | {"status": "failed", "text": f"lgdflow {month:%Y-%m}: {message}"}
        )
    else:
        text = f"lgdflow {month:%Y-%m}: the run is published."
        done = {
            "status": "succeeded",
            "text": text,
            "report": str(result.report),
            "warnings": len(result.warnings),
        }
        _notify(schedule, notice | headlines(result) | done)
        return
    raise RedactedError(message)


def _await_inputs(project: Project, month: date, output: Output, deadline: datetime) -> None:
    """Wait until every input is there and has lain unchanged for one poll, as a copy takes time."""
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


def _keep_details(output: Path, month: date, error: BaseException) -> str:
    """The full message may quote borrowers, so it goes beside the runs and not to Prefect."""
    path = output / "failures" / f"{month:%Y-%m}-{datetime.now(UTC):%Y%m%dT%H%M%S}.txt"
    text = (
        str(error)
        if isinstance(error, LgdflowError)
        else "".join(traceback.format_exception(error))
    )
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text + "\n", encoding="utf-8")
    except OSError as trouble:
        return f" The details could not be stored: {trouble.strerror}."
    return f" The details are in {path}."


def _webhook(schedule: Schedule) -> str | None:
    if schedule.webhook is None or not schedule.webhook.startswith("$"):
        return schedule.webhook
    url = os.environ.get(schedule.webhook[1:], "")
    if not url.startswith(("http://", "https://")):
        raise InputError(f"schedule.webhook: {schedule.webhook} does not hold an http or https URL")
    return url


def _notify(schedule: Schedule, notice: dict[str, Any]) -> None:
    """A notice that cannot be sent is logged, without its URL, and changes nothing else."""
    for attempt in range(3 if schedule.webhook else 0):
        time.sleep(2 * attempt)
        try:
            headers = {"Content-Type": "application/json"}
            request = urllib.request.Request(
                _webhook(schedule) or "", json.dumps(notice).encode(), headers
            )
            with urllib.request.urlopen(request, timeout=20):
                return
        except Exception as error:
            get_run_logger().warning("The webhook failed with %s.", type(error).__name__)


def serve(config: Path, output: Path | None) -> None:
    """Register the deployment, and execute its runs one at a time until stopped.

    The schedule stays active after a stop, so that a missed run is done on the next start.
    """
    project = load_project(config)
    schedule = project.config.schedule
    _webhook(schedule)
    try:
        cron = Cron(schedule.cron, timezone=schedule.timezone)
    except ValueError:
        raise InputError(
            f"schedule.cron is {schedule.cron!r}, which is not a cron expression"
        ) from None
    require_server()
    paths = {"config": str(config.resolve()), "output": str((output or project.output).resolve())}
    scheduled_month_end.serve(
        name=schedule.name,
        schedule=cron,
        parameters=paths,
        description=f"Month-end provisions of {project.config.bank}",
        limit=1,
        pause_on_shutdown=False,
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
