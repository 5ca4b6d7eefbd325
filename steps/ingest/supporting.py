"""The small inputs: series, workouts, scenarios, write-offs and the bank's logo and templates."""

import shutil

import pandas as pd

from ...readers.scenarios import read_scenario
from ...schemas.errors import InputError
from ...schemas.inputs import (
    SCENARIO_PATHS,
    SERIES,
    STORED_CASH_FLOWS,
    STORED_WORKOUTS,
    STORED_WRITE_OFFS,
    WRITE_OFFS,
)
from ...warehouse.folder import write_rows
from ..graph import Step, inputs
from ..job import Job
from ..stored import read_frame
from .intake import open_intake, records
from .series import known_series
from .workouts import read_workouts


def read_supporting(job: Job) -> None:
    config, as_of = job.config, pd.Timestamp(job.as_of)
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
        for name, source in config.scenarios.items():
            with intake.attempt():
                rows, reading = read_scenario(intake.reader, name, source, job.as_of)
                intake.note(reading)
                paths += rows
        write_rows(job.folder.input(SCENARIO_PATHS), SCENARIO_PATHS, paths)
        if config.write_offs:
            with intake.attempt():
                table = intake.read("write_offs", config.write_offs, WRITE_OFFS).rows()
                losses = table.to_pandas(date_as_object=False)
                write_offs.append(losses[losses["date"] <= as_of])
        intake.store(STORED_WRITE_OFFS, write_offs)
        with intake.attempt():
            _copy_branding(job)


def _copy_branding(job: Job) -> None:
    """Keep the logo and templates with the run, so that its final copy can be issued later."""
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
        if mark is None or not logo.is_file() or mark not in logo.read_bytes()[:4096]:
            raise InputError(f"report.logo: {report.logo} is not a PNG, JPEG or SVG file")
        target.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(logo, target / f"logo{logo.suffix.lower()}")


READ_SUPPORTING = Step(
    "Read series, workouts and scenarios",
    read_supporting,
    leaves=[
        *inputs(SERIES, STORED_WORKOUTS, STORED_CASH_FLOWS, SCENARIO_PATHS, STORED_WRITE_OFFS),
        *records("history"),
        "inputs/report",
    ],
)
