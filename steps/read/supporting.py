"""Reads the small inputs: series, workouts, scenarios, write-offs, ledger and branding."""

import shutil

from ...readers.scenarios import read_scenario
from ...reports.logo import is_readable_logo
from ...schemas.errors import InputError
from ...schemas.inputs import (
    EXCHANGE_RATES,
    LEDGER,
    SCENARIO_PATHS,
    SERIES,
    STORED_CASH_FLOWS,
    STORED_LEDGER,
    STORED_WORKOUTS,
    STORED_WRITE_OFFS,
)
from ...warehouse.folder import write_rows, write_table
from .. import second_process
from ..graph import Step, inputs
from ..job import Job
from ..stored import read_frame
from .intake import intake_records, open_intake
from .series import known_series
from .workouts import read_workouts
from .write_offs import read_write_offs


def read_supporting(job: Job) -> None:
    """Read and store the inputs that support the tape: economic series, past defaults' workouts,
    scenarios, write-offs, the ledger's balances, and the report's logo and templates.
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
                write_offs.append(read_write_offs(intake, config.write_offs))
        intake.store(STORED_WRITE_OFFS, write_offs)
        if config.ledger:
            with intake.attempt():
                balances = intake.read("ledger", config.ledger, LEDGER).rows()
                write_table(job.folder.input(STORED_LEDGER), STORED_LEDGER, balances)
        with intake.attempt():
            _copy_branding(job)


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
        *inputs(STORED_LEDGER),
        *intake_records("history"),
        "inputs/report",
    ],
)
