"""Runs one month through the pipeline, for the Prefect flow and for a direct run."""

import logging
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from datetime import UTC, date, datetime
from uuid import uuid4

from ..engine.lgd import model_cards
from ..schemas.config import Project
from ..schemas.outcome import RunResult
from ..warehouse.folder import RunFolder
from ..warehouse.manifest import Manifest, account, software_versions
from ..warehouse.output import Output
from .bring_forward.previous_runs import find_previous_runs, require_reason
from .job import MonthEnd
from .pipeline import MONTH_END
from .publish.result import run_result
from .runner import Runner

log = logging.getLogger("lgdflow")

RunMonth = Callable[[date, str | None], RunResult]
"""A function that runs a month. Its second argument is the id of the run to start from, if any."""


def run_month(
    runner: Runner,
    project: Project,
    output: Output,
    reason: str | None,
    as_of: date,
    after: str | None,
    *,
    strict: bool = False,
) -> RunResult:
    """Run every step of one month-end, publish the run, and return its result."""
    with output.writing():
        log.info("Month-end %s", f"{as_of:%Y-%m}")
        job = replace(begin(project, as_of, output, reason, after), strict=strict)
        with closing(job):
            runner.execute(MONTH_END, job)
        return run_result(output, job.manifest)


def begin(
    project: Project, as_of: date, output: Output, reason: str | None, after: str | None = None
) -> MonthEnd:
    """Set up a new month-end run, and return the object that its steps share: its new id and
    manifest, its staging folder and the earlier runs that it builds on.
    """
    chain, previous_runs = output.chain(), find_previous_runs(output, project.config, as_of, after)
    require_reason(chain, as_of, reason)
    previous, reused, who = previous_runs.previous, previous_runs.reused, account()
    now, cards = datetime.now(UTC), model_cards(project.config)
    manifest = Manifest(
        run_id=f"{now:%Y%m%dT%H%M%S}-{uuid4().hex[:6]}",
        as_of=as_of,
        created_at=now,
        user=who["user"],
        host=who["host"],
        previous_run_id=previous.manifest.run_id if previous else None,
        previous_as_of=previous.manifest.as_of if previous else None,
        calibration_run_id=reused.manifest.run_id if reused else None,
        restatement_reason=reason if chain.is_approved(as_of) else None,
        software=software_versions(cards),
        lgd_models=cards,
        config=project.config,
    )
    folder = RunFolder(output.staging / manifest.run_id)
    return MonthEnd(project, as_of, folder, previous_runs, output=output, manifest=manifest)
