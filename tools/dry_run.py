"""Values a month without storing it, for use while the month's data are still being mended."""

from contextlib import closing
from dataclasses import replace
from datetime import date
from pathlib import Path

from ..models.months import parse_month
from ..schemas.findings.telling import require_no_warnings
from ..schemas.outcome import DryRunResult
from ..schemas.summaries import CAPITAL_SUMMARY
from ..steps.bring_forward.previous_runs import find_previous_runs
from ..steps.job import load_project, scratch_job
from ..steps.pipeline import DRY_RUN
from ..steps.publish.result import warnings_of
from ..steps.runner import Runner
from ..warehouse.output import Output
from . import AnyPath


def dry_run(
    config: AnyPath, as_of: str | date, *, output: AnyPath | None = None, strict: bool = False
) -> DryRunResult:
    """Return the headline figures and the warnings that a run of a month would give.

    It starts from the earlier runs in the output folder, and changes nothing there. Only a full run
    reconciles the totals, checks the templates and tests the models.

    Args:
        config: The project's configuration file.
        as_of: The month, written as `"2026-11"` or given as the date of its last day.
        output: The output folder in which to look for earlier runs, instead of the one that the
            configuration names.
        strict: Whether a warning that is not acknowledged is a failure.

    Returns:
        The headline figures, the warnings, and the id of the run that the month starts from.

    Raises:
        InputError: The configuration or an input is at fault.
        LgdflowError: `strict` is set, and there is a warning that is not acknowledged.

    Example:
        >>> trial = lgdflow.dry_run("demo-bank/lgdflow.toml", "2026-11")
        >>> trial.summary["loans"]
        20000
        >>> trial.summary["provision"] == lgdflow.runs("demo-bank/out")[-1]["provision"]
        True
    """
    project, month = load_project(Path(config)), parse_month(as_of)
    folder = Output(Path(output or project.output).resolve())
    folder.require_usable()
    earlier = find_previous_runs(folder, project.config, month)
    with (
        scratch_job(project, month) as scratch,
        closing(replace(scratch, previous_runs=earlier, brief=True)) as job,
    ):
        Runner().execute(DRY_RUN, job)
        warnings = warnings_of(job.folder, project.config, month)
        if strict:
            require_no_warnings(warnings, "The dry run has failed")
        return DryRunResult(
            as_of=month,
            previous_run_id=earlier.previous.manifest.run_id if earlier.previous else None,
            currency=project.config.currency,
            summary=job.folder.results(CAPITAL_SUMMARY)[0],
            warnings=tuple(map(str, warnings)),
        )
