"""Builds the result that a run returns to its caller: its files, its totals and its warnings."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date

from ...schemas.config import Config
from ...schemas.evidence import VALIDATION_TESTS
from ...schemas.findings import Finding, failed_tests
from ...schemas.findings.commands import STALE
from ...schemas.findings.telling import Line, findings_in, open_warnings, require_no_warnings
from ...schemas.outcome import RunResult
from ...schemas.quality import FINDINGS
from ...schemas.summaries import CAPITAL_SUMMARY
from ...warehouse.folder import RunFolder
from ...warehouse.manifest import Manifest
from ...warehouse.output import Output
from ..job import Job


def run_result(output: Output, manifest: Manifest) -> RunResult:
    """Return what a caller gets back from a published run: its files' paths, its headline totals,
    and its warnings, including those of missing or stale months.
    """
    folder, chain = RunFolder(output.place("runs", manifest)), output.chain()
    stale = [found for month, found in chain.stale_months().items() if month >= manifest.as_of]
    of_output_folder = [*(gap.warning for gap in chain.gaps), *stale]
    return RunResult(
        run_id=manifest.run_id,
        as_of=manifest.as_of,
        currency=manifest.config.currency,
        folder=folder.root,
        report=folder.root / "report.pdf",
        workbook=folder.root / "report.xlsx",
        warehouse=output.warehouse,
        summary=folder.results(CAPITAL_SUMMARY)[0],
        warnings=(
            *map(Line.of, of_output_folder),
            *warnings_of(folder, manifest.config, manifest.as_of),
        ),
    )


def warnings_of(folder: RunFolder, config: Config, as_of: date) -> tuple[Line, ...]:
    """Return a line for each of a run's warnings and failed tests that is not acknowledged."""
    found = map(Finding.from_row, folder.results(FINDINGS))
    failed = failed_tests(folder.results(VALIDATION_TESTS))
    return open_warnings([*found, *failed], config.acknowledgements, as_of)


def refuse_warnings(job: Job, *more: Finding) -> None:
    """Stop a strict run before it is published, if it has a warning that is not acknowledged.

    `more` are warnings that the run's folder does not hold.
    """
    lines = [*map(Line.of, more), *warnings_of(job.folder, job.config, job.as_of)]
    require_no_warnings(lines, f"The run for {job.as_of:%Y-%m} was not published")


def settle_result(result: RunResult, months: Iterable[date], *, strict: bool) -> RunResult:
    """Return a run's result without its warnings that later months are out of date, for those
    months that the same command is about to run again.

    `months` are the months that the command runs. With `strict`, any warning that remains raises
    `WarningsError`. A run can only make a later month stale by being published, so a strict run
    that does so is published first and fails here.
    """
    coming = {f"{month:%Y-%m}" for month in months if month > result.as_of}
    kept = tuple(
        line
        for line, found in zip(result.warnings, findings_in(result.warnings), strict=True)
        if found.code not in STALE or found.subject not in coming
    )
    if strict:
        require_no_warnings(kept, f"{result.as_of:%Y-%m} is published, but the command has failed")
    return replace(result, warnings=tuple(map(str, kept)))
