"""Values a stored month again under other settings, in a folder that is thrown away."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from ..engine.shock import Shock
from ..readers.scenarios import read_scenario
from ..schemas.config import Config, Project
from ..schemas.errors import InputError, listed
from ..schemas.inputs import SCENARIO_PATHS, STORED_CURVES, STORED_TAPE
from ..schemas.loans import LOAN_RESULTS
from ..schemas.parameters import PARAMETERS
from ..schemas.table import Row
from ..warehouse.duck import create_views, fetch
from ..warehouse.folder import RunFolder, write_rows
from ..warehouse.manifest import StoredRun
from .calibrate import CALIBRATE
from .ingest.intake import open_intake
from .job import Job, copy_inputs, scratch_job
from .pipeline import REVALUE
from .runner import Runner
from .stored import PREVIOUS, models_of
from .summary.capital import book_capital

log = logging.getLogger("lgdflow")
SHOCK_MONTHS = 36
"""How long a rise in unemployment lasts in a scenario that has no path of it."""
_USUAL_UNEMPLOYMENT = 0.05
"""Any level would do, since only changes count."""
_CELLS = """
    SELECT segment, if(poci, 'POCI', stage::VARCHAR) AS stage, count(*) AS loans,
    sum(provision) AS provision,
           sum(basel_el) AS basel_el, sum(rwa) AS rwa
    FROM loan_results GROUP BY 1, 2"""


class Totals(NamedTuple):
    book: dict[str, Any]
    """As in `capital_summary`."""
    cells: list[dict[str, Any]]
    """By segment and stage."""


def cells_of(job: Job, folder: RunFolder) -> list[dict[str, Any]]:
    with job.connect() as connection:
        create_views(connection, loan_results=folder.scan(LOAN_RESULTS))
        return fetch(connection, _CELLS)


class Supposition:
    """One calibration, which can then be valued under any number of shocks."""

    def __init__(self, job: Job) -> None:
        self.job, self._runner = job, Runner()
        self._runner.level = logging.DEBUG
        self._runner.execute(REVALUE[: REVALUE.index(CALIBRATE) + 1], job)

    def feels(self, shock: Shock) -> bool:
        """Whether it changes the value of any segment's property."""
        models = models_of(replace(self.job, shock=shock)).values()
        shocked = [model for model in models if model.price_shock]
        for model in shocked:
            if model.segment.series.house_prices and not model.lgd.on_property:
                log.warning(
                    "Warning: the LGD model of %s takes valuations as they are given, so a move "
                    "of its price index leaves its provisions as they are.",
                    model.name,
                )
        return bool(shocked)

    def value(self, shock: Shock) -> Totals:
        job = replace(self.job, shock=shock)
        self._runner.execute(REVALUE[REVALUE.index(CALIBRATE) + 1 :], job)
        with job.connect() as connection:
            create_views(connection, loan_results=job.folder.scan(LOAN_RESULTS))
            return Totals(book_capital(job, connection), fetch(connection, _CELLS))


@contextmanager
def supposing(
    run: StoredRun, config: Config, home: Path, unemployment: float = 0
) -> Iterator[Supposition]:
    """Only a scenario whose source has changed is read again, from below `home`."""
    with scratch_job(Project(config=config, home=home), run.manifest.as_of) as job:
        copy_inputs(run, job, PREVIOUS)
        _check_inputs(job)
        paths = _with_unemployment(config, list(_paths(job, run.manifest.config)), unemployment)
        write_rows(job.folder.input(SCENARIO_PATHS), SCENARIO_PATHS, paths)
        supposition = Supposition(job)
        if unemployment:
            _check_response(job, paths)
        yield supposition


def _check_inputs(job: Job) -> None:
    curves = {row["scenario"] for row in job.folder.read_input(STORED_CURVES)} - {None}
    if curves and curves != {*job.config.scenarios}:
        raise InputError(
            f"The PD curves are of the scenarios {listed(sorted(curves))}, and of no other."
        )
    with job.connect() as connection:
        blank = f"FROM {job.folder.scan_input(STORED_TAPE)} WHERE booked_provision IS NULL LIMIT 1"
        if job.config.provision_basis == "booked" and fetch(connection, blank):
            raise InputError("The booked basis needs a booked_provision for every loan.")


def _paths(job: Job, before: Config) -> Iterator[Row]:
    stored = job.folder.read_input(SCENARIO_PATHS)
    with open_intake(job, "what-if") as intake:
        for name, source in job.config.scenarios.items():
            was = before.scenarios.get(name)
            if was is not None and was.model_copy(update={"weight": source.weight}) == source:
                yield from (row for row in stored if row["scenario"] == name)
            elif source.path:
                rows, reading = read_scenario(intake.reader, name, source, job.as_of)
                for note in (note for note in reading.notes if note.severity == "warning"):
                    log.warning("Warning: %s", note.message)
                yield from rows


def _with_unemployment(config: Config, paths: list[Row], rise: float) -> list[Row]:
    if not rise:
        return paths
    for name in config.scenario_weights:
        if not any((row["scenario"], row["variable"]) == (name, "unemployment") for row in paths):
            level = {"scenario": name, "variable": "unemployment", "value": _USUAL_UNEMPLOYMENT}
            paths = [*paths, level | {"month": 0}, level | {"month": SHOCK_MONTHS}]
    return [
        {
            **row,
            "value": row["value"] + rise * (row["variable"] == "unemployment" and row["month"] > 0),
        }
        for row in paths
    ]


def _check_response(job: Job, paths: list[Row]) -> None:
    """A shock that nothing can feel must not pass for one that costs nothing."""
    rows: list[Mapping[str, Any]] = [*job.folder.results(PARAMETERS)]
    feeling = {
        row["segment"] for row in rows if row["name"] == "unemployment_effect" and row["value"]
    }
    feeling -= {row["segment"] for row in job.folder.read_input(STORED_CURVES) if row["scenario"]}
    direct = sorted({row["scenario"] for row in paths if row["variable"] == "default_rate"})
    if not feeling or len(direct) == len(job.config.scenario_weights):
        raise InputError(
            "No PD here responds to unemployment. That needs an unemployment_effect, fitted or "
            "pinned, and a scenario with no default rate of its own. Shock pd instead."
        )
    if numb := [*(name for name in job.config.segments if name not in feeling), *direct]:
        log.warning("Warning: unemployment does not move PD in %s.", listed(numb))
