"""The public functions that start a project, check its inputs and run its months."""

import logging
import shutil
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path

from ..models.months import month_range, parse_month
from ..readers.faults import Fault
from ..schemas.errors import InputError
from ..schemas.findings import Finding
from ..schemas.findings.telling import Line, open_warnings, require_no_warnings
from ..schemas.inputs import WORKOUTS
from ..schemas.loans import LOAN_RESULTS
from ..schemas.outcome import CheckResult, RunResult
from ..schemas.quality import FIELDS_READ, FINDINGS, REJECTS, SOURCES
from ..schemas.tape import TAPE
from ..steps.bring_forward.previous_runs import find_previous_runs, require_reason
from ..steps.job import load_project, scratch_job
from ..steps.month_end import RunMonth, run_month
from ..steps.pipeline import CHECK
from ..steps.publish.result import settle_result
from ..steps.runner import Runner
from ..steps.value.filters import covered
from ..warehouse.output import Output
from . import AnyPath

log = logging.getLogger("lgdflow")
_STARTER = Path(__file__).parent.parent / "templates" / "projects" / "starter.toml"


def run(
    config: AnyPath,
    as_of: str | date,
    *,
    output: AnyPath | None = None,
    direct: bool = False,
    reason: str | None = None,
    strict: bool = False,
) -> RunResult:
    """Run one month-end, store it as a sealed run, and return its headline figures and files.

    The run reads the month's inputs, calibrates the models, values every loan, writes the report
    and the workbook, and updates the warehouse. Running a month again adds a run and keeps the
    earlier one.

    Args:
        config: The project's configuration file.
        as_of: The month, written as `"2026-11"` or given as the date of its last day.
        output: The output folder to use instead of the one that the configuration names.
        direct: Whether to run the steps without Prefect. Otherwise they run on the configured
            Prefect server, or on a temporary one if none is configured.
        reason: Why an approved month is being run again. Such a run is a restatement, and is
            refused without a reason.
        strict: Whether a warning that is not acknowledged is a failure, so that nothing is
            published.

    Returns:
        The run's id, headline figures and warnings, and the paths of its files.

    Raises:
        InputError: The configuration or an input is at fault, or the month is approved and no
            reason is given.
        LgdflowError: `strict` is set, and there is a warning that is not acknowledged.

    Example:
        >>> result = lgdflow.run("demo-bank/lgdflow.toml", "2026-11", direct=True)
        >>> result.as_of, result.summary["loans"], result.report.name
        (datetime.date(2026, 11, 30), 20000, 'report.pdf')
    """
    return backfill(
        config, as_of, as_of, output=output, direct=direct, reason=reason, strict=strict
    )[0]


def backfill(
    config: AnyPath,
    first: str | date,
    last: str | date,
    *,
    output: AnyPath | None = None,
    direct: bool = False,
    reason: str | None = None,
    and_later: bool = False,
    strict: bool = False,
) -> list[RunResult]:
    """Run each month of a range in order, and return the result of every run.

    Each month starts from the run just made for the month before. A failure stops the range, and
    the months that were finished before it stay stored.

    Args:
        config: The project's configuration file.
        first: The first month, written as `"2026-10"` or given as the date of its last day.
        last: The last month, which is run too.
        output: The output folder to use instead of the one that the configuration names.
        direct: Whether to run the steps without Prefect. Otherwise they run on the configured
            Prefect server, or on a temporary one if none is configured.
        reason: Why approved months are being run again. It is needed if any of the months is
            approved.
        and_later: Whether to go on and run again every month after `last` that has a run, so that
            none is left stale.
        strict: Whether a warning that is not acknowledged is a failure, so that nothing is
            published.

    Returns:
        A result for each month, in the order of the months.

    Raises:
        InputError: The configuration or an input is at fault, or a month is approved and no reason
            is given.
        LgdflowError: `strict` is set, and there is a warning that is not acknowledged.

    Example:
        >>> results = lgdflow.backfill("demo-bank/lgdflow.toml", "2026-10", "2026-11", direct=True)
        >>> [str(result.as_of) for result in results]
        ['2026-10-31', '2026-11-30']
    """
    months = month_range(first, last)
    return list(run_each(Path(config), months, output, direct, reason, and_later, strict))


def run_each(
    config: Path,
    months: Sequence[date],
    output: AnyPath | None,
    direct: bool,
    reason: str | None,
    and_later: bool = False,
    strict: bool = False,
) -> Iterator[RunResult]:
    """Run the months in order, and yield each month's result as soon as it is stored.

    Each month starts from the run just made, even if that is a restatement and is not yet current.
    A warning that a later month is stale is dropped if that month is about to be run too.
    """
    project = load_project(config)
    target = Output(project.output if output is None else Path(output).resolve())
    chain = target.chain()
    months = [*months, *(month for month in chain.heads if and_later and month > months[-1])]
    for month in months:
        require_reason(chain, month, reason)
    with ExitStack() as stack:
        if direct:
            if project.config.execution.dask_address:
                log.info("A direct run scores on this machine's threads, and not on Dask.")
            run_one: RunMonth = partial(run_month, Runner(), project, target, reason, strict=strict)
        else:
            from ..flows.command import month_flows

            run_one = stack.enter_context(
                month_flows(config.resolve(), target.root, reason, strict)
            )
        after = None
        for month in months:
            result = run_one(month, after)
            after = result.run_id
            yield settle_result(result, months, strict=strict)


def run_demo(folder: AnyPath, *, loans: int = 20_000, direct: bool = False) -> RunResult:
    """Write a made-up bank into a folder, run its two months, and return the second's result.

    The months are October and November 2026. The folder is then a whole project, with
    `lgdflow.toml`, the input files and the output folder `out`.

    Args:
        folder: A new or empty folder, or one that holds an earlier demo.
        loans: The number of loans in the book, which must be at least 100.
        direct: Whether to run the steps without Prefect. Otherwise they run on the configured
            Prefect server, or on a temporary one if none is configured.

    Returns:
        The result of the run for November 2026.

    Raises:
        InputError: The folder holds something other than a demo, or there are too few loans.

    Example:
        >>> result = lgdflow.run_demo("small-bank", loans=500, direct=True)
        >>> result.as_of, result.summary["loans"]
        (datetime.date(2026, 11, 30), 500)
    """
    from ..demo.bank import write_bank

    first, last = write_bank(Path(folder), loans)
    log.info("Wrote a made-up bank of %s loans to %s", f"{loans:,}", folder)
    return backfill(Path(folder) / "lgdflow.toml", first, last, direct=direct)[-1]


def init(folder: AnyPath, *, source: AnyPath | None = None) -> list[Path]:
    """Start a project by writing a commented configuration and empty input files.

    If you give a loan tape as `source`, only a configuration is written. It is drafted to fit that
    tape, and each guess in it is marked for you to check. No file is ever overwritten.

    Args:
        folder: The project's folder, which is made if it does not exist.
        source: A loan tape to draft the configuration for.

    Returns:
        The paths of the files written, with the configuration first.

    Raises:
        InputError: One of the files exists already, or `source` cannot be read as a tape.

    Example:
        >>> [path.name for path in lgdflow.init("my-bank")][:3]
        ['lgdflow.toml', 'template.csv', 'workouts.csv']
        >>> [path.name for path in lgdflow.init("drafted", source="demo-bank/tapes/2026-11.csv")]
        ['lgdflow.toml']
    """
    if source is not None:
        from .drafting.draft import draft_project

        return [draft_project(Path(folder), Path(source))]
    headers = {
        "tapes/template.csv": TAPE.names,
        "workouts.csv": WORKOUTS.names,
        "series/house_prices.csv": ["date", "region", "value"],
        "series/default_rate.csv": ["date", "value"],
        "scenarios/baseline.csv": ["date", "house_prices", "unemployment"],
    }
    paths = [Path(folder) / name for name in ("lgdflow.toml", *headers)]
    if taken := [str(path) for path in paths if path.exists()]:
        raise InputError(f"These exist already, so nothing was written: {', '.join(taken)}")
    for path, names in zip(paths[1:], headers.values(), strict=True):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(",".join(names) + "\n", encoding="utf-8")
    shutil.copyfile(_STARTER, paths[0])
    return paths


def check(
    config: AnyPath, as_of: str | date, *, output: AnyPath | None = None, strict: bool = False
) -> CheckResult:
    """Read and validate a month's inputs, without valuing any loan or storing anything.

    Args:
        config: The project's configuration file.
        as_of: The month, written as `"2026-11"` or given as the date of its last day.
        output: The output folder in which to look for earlier runs, instead of the one that the
            configuration names.
        strict: Whether a warning that is not acknowledged is a failure.

    Returns:
        The numbers of loans accepted and of rows rejected, the warnings and notes, and a
        description of each file and field that was read.

    Raises:
        InputError: The configuration or an input has a fault that would stop a run.
        LgdflowError: `strict` is set, and there is a warning that is not acknowledged.

    Example:
        >>> checked = lgdflow.check("demo-bank/lgdflow.toml", "2026-11")
        >>> checked.loans, checked.rejected
        (20000, 0)
    """
    project, month = load_project(Path(config)), parse_month(as_of)
    previous_runs = find_previous_runs(
        Output(Path(output or project.output)), project.config, month
    )
    with scratch_job(project, month) as job:
        nothing = LOAN_RESULTS.arrow.empty_table(), job.stored_tape.arrow.empty_table()
        for rule in (*project.config.overlays, *project.config.stage_overrides):
            covered(project.config, rule, *nothing)
        Runner().execute(CHECK, replace(job, previous_runs=previous_runs))
        files, fields, findings, rejects = (
            job.folder.records(table) for table in (SOURCES, FIELDS_READ, FINDINGS, REJECTS)
        )
    found = [Finding.from_row(row) for row in findings]
    warnings = open_warnings(found, project.config.acknowledgements, month)
    if strict:
        require_no_warnings(warnings, "The check has failed")
    tapes = [row for row in files if row["role"] == "tape"]
    rejected = sum(row["rows_rejected"] for row in tapes)
    return CheckResult(
        loans=sum(row["rows_read"] for row in tapes) - rejected,
        rejected=rejected,
        rejects=tuple(f"{Fault(**row)} {row['reason']}" for row in rejects),
        warnings=tuple(map(str, warnings)),
        notes=tuple(str(Line.of(note)) for note in found if note.severity == "note"),
        fields=tuple(fields),
        files=tuple(files),
    )


def serve(config: AnyPath, *, output: AnyPath | None = None, strict: bool = False) -> None:
    """Register the project's monthly schedule with a Prefect server, and run it until stopped.

    The server is the one that `PREFECT_API_URL` names, and the schedule is the configuration's
    `[schedule]`. Months run one at a time. The schedule stays active after a stop, so a run that
    was missed is made at the next start.

    Args:
        config: The project's configuration file.
        output: The output folder to use instead of the one that the configuration names.
        strict: Whether a warning that is not acknowledged is a failure, so that nothing is
            published.

    Returns:
        Nothing. The call blocks until the process is stopped.

    Raises:
        InputError: The configuration is at fault.
        LgdflowError: No Prefect server is configured, or the server does not answer.

    Example:
        >>> # First run `prefect server start`, and set PREFECT_API_URL. Ctrl-C stops the call.
        >>> lgdflow.serve("demo-bank/lgdflow.toml")
    """
    from ..flows import serving

    serving.serve(Path(config), None if output is None else Path(output), strict)
