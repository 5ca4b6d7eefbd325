"""Values a stored month again for a what-if, in a temporary folder."""

import logging
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from ..engine.calibration.segment import calibrate_segment
from ..engine.shock import Shock
from ..readers.scenarios import read_scenario
from ..schemas.config import Config, Project
from ..schemas.errors import InputError, listed
from ..schemas.findings import finding
from ..schemas.findings.telling import warn
from ..schemas.inputs import SCENARIO_PATHS, STORED_CURVES
from ..schemas.loans import LOAN_RESULTS
from ..schemas.parameters import PARAMETERS
from ..schemas.table import Row
from ..warehouse.duck import create_views, fetch
from ..warehouse.folder import RunFolder, scan, write_rows
from ..warehouse.manifest import StoredRun
from ..warehouse.moving import remove_tree
from .close.capital import book_capital
from .job import Job, copy_inputs, scratch_job
from .pipeline import BEFORE_VALUING, VALUING
from .read.intake import open_intake
from .revalue_checks import require_same_inputs, require_same_loans
from .runner import Runner
from .stored import PREVIOUS, models_of, read_histories
from .value.step import LOAD_KERNEL

_EFFECT = "unemployment_effect"
_CELLS = """
    SELECT
        segment,
        if(poci, 'POCI', stage::VARCHAR) AS stage,
        count(*) AS loans,
        sum(provision) AS provision,
        sum(basel_el) AS basel_el,
        sum(rwa) AS rwa
    FROM loan_results
    GROUP BY 1, 2"""


class Totals(NamedTuple):
    """The totals of one valuation of the book, as a whole and by segment and stage."""

    book: dict[str, Any]
    """The whole book's figures, under their names in `capital_summary`."""
    cells: list[dict[str, Any]]
    """One row of totals for each segment and stage."""


def totals_by_segment_and_stage(job: Job, folder: RunFolder) -> list[dict[str, Any]]:
    """Return a run's count of loans, provision, Basel EL and RWA for each segment and stage."""
    with job.connect() as connection:
        create_views(connection, loan_results=folder.scan(LOAN_RESULTS))
        return fetch(connection, _CELLS)


class Revaluation:
    """A month that is classified and calibrated once, and can then be valued under many shocks."""

    def __init__(self, job: Job) -> None:
        self.job, self._runner = job, Runner()
        self._runner.level = logging.DEBUG
        self._runner.execute((LOAD_KERNEL, *BEFORE_VALUING), job)

    def is_affected_by(self, shock: Shock) -> bool:
        """Return whether a shock changes the value of any segment's property.

        A warning is given for each shocked segment that has a price index, but whose LGD model does
        not use it.
        """
        models = models_of(replace(self.job, shock=shock)).values()
        shocked = [model for model in models if model.price_shock]
        for model in shocked:
            if model.segment.series.house_prices and not model.lgd.on_property:
                message = (
                    f"The LGD model of {model.name} takes valuations as they are given, so a move "
                    "of its price index leaves its provisions as they are."
                )
                warn(finding("shock_misses_lgd", message, subject=model.name))
        return bool(shocked)

    def fit_unemployment_effect(self) -> None:
        """Fit the effect of unemployment on PD for each segment that lacks one and can have one.

        A run fits that effect only if a scenario has a path of unemployment, so a what-if may have
        to add it. No other parameter changes.

        If no PD would respond, `InputError` is raised, because a shock that reaches no loan must
        not look like one that costs nothing. If only some would respond, a warning names the
        others.
        """
        job, config = self.job, self.job.config
        paths, reused = (job.folder.read_input(table) for table in (SCENARIO_PATHS, PARAMETERS))
        driven = [*paths, {"scenario": None, "variable": "unemployment"}]
        histories = read_histories(job)
        fitted = [
            row
            for name, model in models_of(job).items()
            if _EFFECT not in model.parameters
            for row in calibrate_segment(config, histories[name], driven, reused).rows[PARAMETERS]
            if row["name"] == _EFFECT
        ]
        write_rows(job.folder.result(PARAMETERS, "what-if"), PARAMETERS, fitted)
        rows = job.folder.results(PARAMETERS)
        responding = {row["segment"] for row in rows if row["name"] == _EFFECT and row["value"]}
        responding -= {
            row["segment"] for row in job.folder.read_input(STORED_CURVES) if row["scenario"]
        }
        direct = sorted({row["scenario"] for row in paths if row["variable"] == "default_rate"})
        if not responding or len(direct) == len(config.scenario_weights):
            raise InputError(
                "No PD here responds to unemployment. That needs an unemployment_effect, fitted or "
                "pinned, and a scenario with no default rate of its own. Shock pd instead."
            )
        if unmoved := [*(name for name in config.segments if name not in responding), *direct]:
            warn(finding("shock_misses_pd", f"Unemployment does not move PD in {listed(unmoved)}."))

    def value(self, shock: Shock) -> Totals:
        """Value every loan under a supposed change in property prices, PDs or unemployment, and
        return the totals for the book and by segment and stage.
        """
        job = replace(self.job, shock=shock, brief=True, totals_only=True)
        for path in (job.folder.root / left for step in VALUING for left in step.leaves):
            # The last shock may have left other parts, if other loans waited for an overlay.
            if path.is_dir():
                remove_tree(path)
        self._runner.execute(VALUING, job)
        with self.job.connect() as connection:
            create_views(connection, loan_results=scan(*job.folder.parts(LOAN_RESULTS)))
            return Totals(book_capital(job, connection), fetch(connection, _CELLS))


@contextmanager
def revaluing(
    run: StoredRun, config: Config, home: Path, fresh_scenarios: Collection[str] = ()
) -> Iterator[Revaluation]:
    """Prepare a what-if on a stored month in a temporary folder, and yield an object that values
    its loans under shocks.

    The month is first classified and calibrated again under `config`. The change is refused if a
    full run under `config` would read other inputs or accept other loans. Only the
    `fresh_scenarios`, and scenarios whose source has changed, are read again from their files in
    `home`.
    """
    before = run.manifest.config
    with scratch_job(Project(config=config, home=home), run.manifest.as_of) as job:
        copy_inputs(run, job, PREVIOUS)
        require_same_inputs(job, before)
        paths = list(_scenario_paths(job, before, fresh_scenarios))
        write_rows(job.folder.input(SCENARIO_PATHS), SCENARIO_PATHS, paths)
        revaluation = Revaluation(job)
        if config != before:
            require_same_loans(job, before)
        yield revaluation


def _scenario_paths(job: Job, before: Config, fresh: Collection[str]) -> Iterator[Row]:
    """Yield the rows of every scenario's paths for a what-if, from the stored run or from its file.

    A scenario is read from its file if it is new, is named in `fresh`, or has changed in more than
    its weight.
    """
    stored = job.folder.read_input(SCENARIO_PATHS)
    with open_intake(job, "what-if") as intake:
        for name, source in job.config.scenarios.items():
            was = None if name in fresh else before.scenarios.get(name)
            if was is not None and was.model_copy(update={"weight": source.weight}) == source:
                yield from (row for row in stored if row["scenario"] == name)
            elif source.path:
                rows, reading = read_scenario(intake.reader, name, source, job.as_of)
                warn(*reading.notes)
                yield from rows
