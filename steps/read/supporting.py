"""Reads the small inputs: series, workouts, scenarios, write-offs, and the report's branding."""

import shutil

import pandas as pd

from ...readers.request import Rule
from ...readers.scenarios import read_scenario
from ...reports.logo import is_readable_logo
from ...schemas.errors import InputError, listed
from ...schemas.findings import finding
from ...schemas.inputs import (
    EXCHANGE_RATES,
    SCENARIO_PATHS,
    SERIES,
    STORED_CASH_FLOWS,
    STORED_WORKOUTS,
    STORED_WRITE_OFFS,
    WRITE_OFFS,
)
from ...schemas.sources import TableSource
from ...warehouse.folder import write_rows
from .. import second_process
from ..graph import Step, inputs
from ..job import Job
from ..stored import read_frame
from .currencies import currency_rules
from .intake import Intake, intake_records, open_intake
from .series import known_series
from .workouts import read_workouts

_KINDS = {"writeoff": "write_off", "reversal": "reversal", "recovery": "recovery"}


def read_supporting(job: Job) -> None:
    """Read and store the inputs that support the tape: economic series, past defaults' workouts,
    scenarios, write-offs, and the report's logo and templates.
    """
    config = job.config
    with open_intake(job, "history") as intake:
        series, workouts, flows, paths, write_offs = [], [], [], [], []
        for name in config.series:
            with intake.attempt():
                series.append(known_series(intake, name))
        intake.store(SERIES, series)
        observations = read_frame(job.folder.input(SERIES), SERIES)
        for name in (name for name, segment in config.segments.items() if segment.workouts):
            with intake.attempt():
                defaults, payments = read_workouts(intake, name, observations)
                workouts.append(defaults)
                flows += payments
        intake.store(job.with_own_fields(STORED_WORKOUTS), workouts)
        intake.store(STORED_CASH_FLOWS, flows)
        for name, source in ((n, s) for n, s in config.scenarios.items() if s.path):
            with intake.attempt():
                rows, reading = read_scenario(intake.reader, name, source, job.as_of)
                intake.note(reading)
                paths += rows
        write_rows(job.folder.input(SCENARIO_PATHS), SCENARIO_PATHS, paths)
        if config.write_offs:
            with intake.attempt():
                write_offs.append(_read_write_offs(intake, config.write_offs))
        intake.store(STORED_WRITE_OFFS, write_offs)
        with intake.attempt():
            _copy_branding(job)


def _read_write_offs(intake: Intake, source: TableSource) -> pd.DataFrame:
    """Return the write-off file's entries up to the as-of date, with their kinds standardised.

    An unknown `kind` gives a warning and is not a fault, since the column may say "full" or
    "partial". Only the entries of the run's month need an exchange rate.
    """
    job = intake.job
    priced = [
        Rule(rule.field, f"({rule.condition}) AND last_day(date) = '{job.as_of}'", rule.reason)
        for rule in currency_rules(job, "currency")
        if job.config.exchange_rates
    ]
    rows = (
        intake.read("write_offs", source, WRITE_OFFS, *priced)
        .rows()
        .to_pandas(date_as_object=False)
    )
    later = rows["date"] > pd.Timestamp(intake.job.as_of)
    if later.any() and source.monthly:
        message = (
            "The month's file has write-offs of a later date than the as-of date. They count "
            "only if a later month's file has them."
        )
        intake.notes.append(
            finding("later_entries", message, int(later.sum()), subject="write_offs")
        )
    rows = rows[~later]
    kinds = (
        rows["kind"].astype("str").str.lower().str.replace(r"[\s_-]", "", regex=True).map(_KINDS)
    )
    if len(unknown := rows["kind"][kinds.isna()].dropna()):
        message = (
            "Entries of an unknown kind count as write-offs. The file has "
            f"{listed(map(repr, unknown.unique()), 5)}."
        )
        intake.notes.append(
            finding("unknown_entry_kind", message, len(unknown), subject="write_offs")
        )
    frame: pd.DataFrame = rows.assign(kind=kinds)
    return frame


def _copy_branding(job: Job) -> None:
    """Copy the bank's logo and report templates into the run's folder.

    The run keeps them so that the final copy of its report can be issued later.
    """
    report, target = job.config.report, job.folder.branding
    if report.templates is not None:
        if not (job.project.home / report.templates).is_dir():
            raise InputError(f"report.templates: there is no folder {report.templates}")
        for path in (job.project.home / report.templates).iterdir():
            if path.suffix in (".html", ".css"):
                target.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(path, target / path.name)
    if report.logo is not None:
        logo = job.project.home / report.logo
        marks = {".png": b"\x89PNG", ".jpg": b"\xff\xd8", ".jpeg": b"\xff\xd8", ".svg": b"<svg"}
        mark = marks.get(logo.suffix.lower())
        if (
            mark is None
            or not logo.is_file()
            or mark not in logo.read_bytes()[:4096]
            or not is_readable_logo(logo)
        ):
            raise InputError(f"report.logo: {report.logo} is not a PNG, JPEG or SVG file")
        target.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(logo, target / f"logo{logo.suffix.lower()}")


def _read_in_second_process_if_dry_run(job: Job) -> None:
    """Read the small inputs in the second process during a dry run, and otherwise in this one.

    A dry run has no backtest and no report, so its second process would be idle.
    """
    if job.brief:
        second_process.call(read_supporting, job)
    else:
        read_supporting(job)


READ_SUPPORTING = Step(
    "Read series, workouts and scenarios",
    _read_in_second_process_if_dry_run,
    needs=inputs(EXCHANGE_RATES),
    leaves=[
        *inputs(SERIES, STORED_WORKOUTS, STORED_CASH_FLOWS, SCENARIO_PATHS, STORED_WRITE_OFFS),
        *intake_records("history"),
        "inputs/report",
    ],
)
