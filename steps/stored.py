"""Reads the files in a run's folder into the histories and models that the engine works with."""

from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from ..engine.calibration.history import History
from ..engine.lgd import model_of, not_installed
from ..engine.look_back import Month, TwoMonths
from ..engine.segment_model import SegmentModel
from ..models.capital.inputs import senior_lgd
from ..models.months import month_end
from ..schemas.config import Config
from ..schemas.inputs import EXCHANGE_RATES, SCENARIO_PATHS, SERIES, STORED_CURVES, STORED_WORKOUTS
from ..schemas.parameters import PARAMETERS, Parameters
from ..schemas.table import Table
from ..warehouse.folder import RunFolder
from ..warehouse.manifest import read_manifest
from .graph import inputs, results
from .job import Job

HISTORIES = inputs(SERIES, STORED_WORKOUTS)
"""The files that `read_histories` reads, for a step to list among its needs."""
MODELS = results(PARAMETERS) + inputs(SCENARIO_PATHS, STORED_CURVES)
"""The files that `read_models` reads."""
PREVIOUS = "inputs/previous"
"""The folder that holds a copy of the previous run's manifest and models."""
TWO_MONTHS = [PREVIOUS, *MODELS, *HISTORIES, *inputs(EXCHANGE_RATES)]
"""The files that `read_two_months` reads, for a step to list among its needs."""


def period_opens(job: Job) -> date:
    """Return the previous run's month-end, or the month-end before this one if there is no run."""
    previous = job.folder.previous
    return read_manifest(previous).as_of if previous.root.exists() else month_end(job.as_of, -1)


def read_frame(path: Path, table: Table) -> pd.DataFrame:
    """Read a small stored input into a pandas DataFrame with the table's declared columns.

    Text is kept as Python strings, because rows are picked from those faster than from Arrow's.
    """
    text = {pa.string(): pd.StringDtype("python", np.nan)}
    rows = table.conform(pq.ParquetFile(path).read())
    frame: pd.DataFrame = rows.to_pandas(date_as_object=False, types_mapper=text.get)
    return frame


def read_histories(job: Job) -> dict[str, History]:
    """Return each segment's history for calibration: its workouts, and the economic series."""
    series = read_frame(job.folder.input(SERIES), SERIES)
    workouts = read_frame(job.folder.input(STORED_WORKOUTS), job.with_own_fields(STORED_WORKOUTS))
    by_name = {str(name): rows for name, rows in series.groupby("series")}
    return {
        name: History(
            name,
            segment,
            job.as_of,
            by_name,
            workouts[workouts["segment"] == name],
            model_of(segment).on_property,
            senior_lgd(job.config.rules, segment.asset_class),
        )
        for name, segment in job.config.segments.items()
    }


def models_of(job: Job) -> dict[str, SegmentModel]:
    """Return each segment's calibrated model, with any what-if change to property prices, PDs or
    unemployment applied.
    """
    models = read_models(job.folder, job.config)
    return {name: replace(model, shock=job.shock) for name, model in models.items()}


def read_models(folder: RunFolder, config: Config) -> dict[str, SegmentModel]:
    """Build each segment's model from the parameters, scenarios and PD curves in a run's folder."""
    rows, paths = folder.results(PARAMETERS), folder.read_input(SCENARIO_PATHS)
    curves = folder.read_input(STORED_CURVES)
    return {
        name: SegmentModel(
            name,
            config,
            Parameters(rows, name),
            paths,
            [row for row in curves if row["segment"] == name],
        )
        for name in config.segments
    }


def read_two_months(job: Job) -> TwoMonths | None:
    """Return the settings and fitted models of both the previous run and this run, for explaining
    the movement in provisions, or `None` in a first month.

    An LGD model from another package counts as the same model only while the version that the
    previous run used is installed.
    """
    if not job.folder.previous.root.exists():
        return None
    manifest, histories = read_manifest(job.folder.previous), job.once(read_histories).values()
    return TwoMonths(
        Month(manifest.as_of, manifest.config, read_models(job.folder.previous, manifest.config)),
        Month(job.as_of, job.config, job.once(models_of)),
        {history.segment.series.house_prices: history.prices for history in histories},
        frozenset(not_installed(manifest.lgd_models)),
        upgraded=manifest.of_another_release,
        rates={row["currency"]: row["rate"] for row in job.folder.read_input(EXCHANGE_RATES)},
    )
