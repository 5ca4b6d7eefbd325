"""Starting, checking and running a project."""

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
from ..schemas.inputs import WORKOUTS
from ..schemas.loans import LOAN_RESULTS
from ..schemas.outcome import CheckResult, RunResult
from ..schemas.quality import FIELDS_READ, FINDINGS, REJECTS, SOURCES
from ..schemas.tape import TAPE
from ..steps.bring_forward.previous_runs import find_previous_runs, require_reason
from ..steps.job import load_project, scratch_job
from ..steps.month_end import RunMonth, run_month
from ..steps.pipeline import CHECK
from ..steps.publish.result import describe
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
) -> RunResult:
    """Run one month. `direct` leaves Prefect out, and `reason` explains a restatement."""
    return backfill(config, as_of, as_of, output=output, direct=direct, reason=reason)[0]


def backfill(
    config: AnyPath,
    first: str | date,
    last: str | date,
    *,
    output: AnyPath | None = None,
    direct: bool = False,
    reason: str | None = None,
    and_later: bool = False,
) -> list[RunResult]:
    """Run a range of months in order. A failure stops it, and the months before it stay.

    `and_later` goes on with every later month that has a run.
    """
    return list(run_each(Path(config), month_range(first, last), output, direct, reason, and_later))


def run_each(
    config: Path,
    months: Sequence[date],
    output: AnyPath | None,
    direct: bool,
    reason: str | None,
    and_later: bool = False,
) -> Iterator[RunResult]:
    """Each month starts from the run just made, even if that is a restatement and not current."""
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
            run_one: RunMonth = partial(run_month, Runner(), project, target, reason)
        else:
            from ..flows.command import month_flows

            run_one = stack.enter_context(month_flows(config.resolve(), target.root, reason))
        after = None
        for month in months:
            result = run_one(month, after)
            after = result.run_id
            next_ones = tuple(f"{m:%Y-%m} is stale" for m in months if m > month)
            yield replace(
                result, warnings=tuple(w for w in result.warnings if not w.startswith(next_ones))
            )


def run_demo(folder: AnyPath, *, loans: int = 20_000, direct: bool = False) -> RunResult:
    """Write a made-up bank into `folder`, run its two months, and return the second."""
    from ..demo.bank import write_bank

    first, last = write_bank(Path(folder), loans)
    log.info("Wrote a made-up bank of %s loans to %s", f"{loans:,}", folder)
    return backfill(Path(folder) / "lgdflow.toml", first, last, direct=direct)[-1]


def init(folder: AnyPath, *, source: AnyPath | None = None) -> list[Path]:
    """Write a commented configuration and empty input files. Nothing is overwritten.

    With a tape as the `source`, write only a configuration for that file, with its guesses marked.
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


def check(config: AnyPath, as_of: str | date, *, output: AnyPath | None = None) -> CheckResult:
    """Read and validate a month's inputs, and store nothing. Faults raise `InputError`."""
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
    tapes = [row for row in files if row["role"] == "tape"]
    rejected = sum(row["rows_rejected"] for row in tapes)
    return CheckResult(
        loans=sum(row["rows_read"] for row in tapes) - rejected,
        rejected=rejected,
        rejects=tuple(f"{Fault(**row)} {row['reason']}" for row in rejects),
        warnings=tuple(describe(row) for row in findings if row["severity"] == "warning"),
        notes=tuple(describe(row) for row in findings if row["severity"] == "note"),
        fields=tuple(fields),
        files=tuple(files),
    )


def serve(config: AnyPath, *, output: AnyPath | None = None) -> None:
    """Register the monthly deployment with the Prefect server, and execute it until stopped."""
    from ..flows import serving

    serving.serve(Path(config), None if output is None else Path(output))
