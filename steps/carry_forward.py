"""Copies what a run needs from earlier runs into its own inputs."""

import shutil
from dataclasses import replace
from datetime import date
from pathlib import Path

from ..engine.lgd import not_installed, own_fields
from ..models.months import month_end
from ..schemas.config import Config
from ..schemas.earlier import CLOSED_LOANS, CONTINUING_LOANS, PD_OUTCOMES, TREND
from ..schemas.errors import InputError, LgdflowError
from ..schemas.inputs import SCENARIO_PATHS, STORED_TAPE, STORED_WORKOUTS, STORED_WRITE_OFFS
from ..schemas.loans import LOAN_RESULTS, POOLS
from ..schemas.parameters import PARAMETERS
from ..schemas.summaries import CAPITAL_SUMMARY
from ..warehouse.duck import Connection
from ..warehouse.folder import scan_as, stored_columns, write_query, write_rows
from ..warehouse.hashing import sha256
from ..warehouse.manifest import MANIFEST
from ..warehouse.output import Output, StoredRun, current_runs
from ..warehouse.sql import load_sql
from .graph import Step, inputs
from .job import Job
from .stored import PREVIOUS


def find_earlier(
    output: Output, config: Config, as_of: date
) -> tuple[list[StoredRun], StoredRun | None]:
    """The current runs of the months before this one, and the run whose calibration is reused."""
    runs = [run for month, run in current_runs(output.runs()).items() if month < as_of]
    if runs and (currency := runs[-1].manifest.config.currency) != config.currency:
        raise InputError(
            f"{output.root} holds runs in {currency}, and this one is in {config.currency}. "
            "Give it an output folder of its own."
        )
    reused = output.find(config.calibration) if config.calibration is not None else None
    if reused is not None:
        _check_reusable(reused, config, as_of)
    return runs, reused


def _check_reusable(run: StoredRun, config: Config, as_of: date) -> None:
    name, then = f"calibration: run {run.manifest.run_id}", run.manifest.config.segments
    if run.approval is None:
        raise InputError(f"{name} is not approved")
    if run.manifest.as_of > as_of:
        raise InputError(f"{name} is of a later month, and knows what this one cannot")
    missing = not_installed(run.manifest.lgd_models)
    for segment, settings in config.segments.items():
        if model := missing.get(settings.lgd_model):
            raise InputError(f"{name} fitted {model}. Its parameters may not suit this version.")
        if segment not in then or then[segment].lgd_model != settings.lgd_model:
            raise InputError(
                f"{name} has no segment {segment!r} with the {settings.lgd_model} model"
            )


def _intact(run: StoredRun, *paths: Path) -> None:
    """A damaged earlier run must not feed this one."""
    for path in paths:
        if sha256(path) != run.manifest.files.get(path.relative_to(run.folder.root).as_posix()):
            raise LgdflowError(f"{path} has changed since it was sealed. Restore it from a backup.")


def carry_models(job: Job) -> None:
    """The previous model, any reused calibration, and the last eleven months' headline figures."""
    recent = [run for run in job.earlier if run.manifest.as_of > month_end(job.as_of, -12)]
    trend = []
    for run in recent:
        _intact(run, *run.folder.parts(CAPITAL_SUMMARY))
        summary = run.folder.results(CAPITAL_SUMMARY)[0] | {"month": run.manifest.as_of}
        trend.append({name: summary[name] for name in TREND.names})
    write_rows(job.folder.input(TREND), TREND, trend)

    for previous in job.earlier[-1:]:
        folder = previous.folder
        model = [*folder.parts(PARAMETERS), *folder.parts(POOLS), folder.input(SCENARIO_PATHS)]
        model += folder.parts(CAPITAL_SUMMARY)
        _intact(previous, *model)
        for path in (*model, folder.root / MANIFEST):
            copy = job.folder.previous.root / path.relative_to(folder.root)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, copy)
    if (reused := job.reused) is not None:
        _intact(reused, *reused.folder.parts(PARAMETERS))
        note = f"Reused from {reused.manifest.as_of:%Y-%m}"
        rows = [row | {"note": note} for row in reused.folder.results(PARAMETERS)]
        write_rows(job.folder.input(PARAMETERS), PARAMETERS, rows)


def carry_loans(job: Job) -> None:
    """Each loan's previous results, and what became of the loans of a year ago."""
    write_rows(job.folder.input(PD_OUTCOMES), PD_OUTCOMES, [])
    if job.earlier:
        with job.connect() as connection:
            connection.execute(f"CREATE VIEW tape AS {job.folder.numbered_tape()}")
            _previous_results(job, job.earlier[-1], connection)
            _pd_outcomes(job, connection)


def _previous_results(job: Job, previous: StoredRun, connection: Connection) -> None:
    """A column that the previous run did not store is not carried, so it cannot seem to change."""
    parts = previous.folder.parts(LOAN_RESULTS)
    _intact(previous, *parts)
    stored = {*stored_columns(*parts), "position", "comparable_provision"}
    fields = own_fields(job.config)
    connection.execute(
        f"""CREATE VIEW previous AS
            SELECT *, {job.config.provision_basis}_provision AS comparable_provision
            FROM {scan_as(LOAN_RESULTS.plus(*fields), *parts)}"""
    )
    kept = [column for column in (*CONTINUING_LOANS.columns, *fields) if column.name in stored]
    continuing = "SELECT previous.*, position FROM previous JOIN tape USING (loan_id)"
    write_query(
        job.folder.input(CONTINUING_LOANS),
        replace(CONTINUING_LOANS, columns=tuple(kept)),
        connection.sql(f"{continuing} ORDER BY position"),
    )
    gone = connection.sql("FROM previous ANTI JOIN tape USING (loan_id) ORDER BY loan_id")
    write_query(job.folder.input(CLOSED_LOANS), CLOSED_LOANS, gone)


def _pd_outcomes(job: Job, connection: Connection) -> None:
    year_ago = month_end(job.as_of, -12)
    since = [run for run in job.earlier if run.manifest.as_of >= year_ago]
    if not since or since[0].manifest.as_of != year_ago:
        return
    for view, relation in (
        ("year_ago", since[0].folder.scan(LOAN_RESULTS)),
        ("since", " UNION ALL FROM ".join(run.folder.scan(LOAN_RESULTS) for run in since)),
        ("workouts", job.folder.scan_input(STORED_WORKOUTS)),
        ("write_offs", job.folder.scan_input(STORED_WRITE_OFFS)),
    ):
        connection.execute(f"CREATE VIEW {view} AS FROM {relation}")
    outcomes = connection.sql(load_sql("score/pd_outcomes"), params={"start": year_ago})
    write_query(job.folder.input(PD_OUTCOMES), PD_OUTCOMES, outcomes)


CARRY_MODELS = Step(
    "Carry earlier runs' models forward",
    carry_models,
    leaves=[*inputs(TREND, PARAMETERS), PREVIOUS],
)
CARRY_LOANS = Step(
    "Carry earlier runs' loans forward",
    carry_loans,
    needs=inputs(STORED_TAPE, STORED_WORKOUTS, STORED_WRITE_OFFS),
    leaves=inputs(CONTINUING_LOANS, CLOSED_LOANS, PD_OUTCOMES),
)
