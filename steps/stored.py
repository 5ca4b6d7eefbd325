"""Reads a run folder into what the engine takes."""

from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq

from ..engine.calibration.history import History
from ..engine.lgd import model_of, not_installed
from ..engine.movement import Previous
from ..engine.segment_model import SegmentModel
from ..models.months import months_between
from ..schemas.config import Config
from ..schemas.inputs import SCENARIO_PATHS, SERIES, STORED_WORKOUTS
from ..schemas.loans import POOLS
from ..schemas.parameters import PARAMETERS, Parameters
from ..schemas.table import Table
from ..warehouse.folder import RunFolder
from ..warehouse.manifest import read_manifest
from .graph import inputs, results
from .job import Job

HISTORIES = inputs(SERIES, STORED_WORKOUTS)
MODELS = results(PARAMETERS) + inputs(SCENARIO_PATHS)
PREVIOUS = "inputs/previous"
"""The files behind each of these readers, for a step to declare."""


def read_frame(path: Path, table: Table) -> pd.DataFrame:
    frame: pd.DataFrame = table.conform(pq.ParquetFile(path).read()).to_pandas(date_as_object=False)
    return frame


def read_histories(job: Job) -> dict[str, History]:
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
        )
        for name, segment in job.config.segments.items()
    }


def read_models(
    folder: RunFolder, config: Config, *, pools: bool = True
) -> dict[str, SegmentModel]:
    rows, paths = folder.results(PARAMETERS), folder.read_input(SCENARIO_PATHS)
    formed = folder.results(POOLS) if pools else []
    return {
        name: SegmentModel(
            name, config, Parameters(rows, name), paths, [p for p in formed if p["segment"] == name]
        )
        for name in config.segments
    }


def read_previous(job: Job) -> Previous | None:
    """Another package's model counts as the same only while that version of it is installed."""
    if not job.folder.previous.root.exists():
        return None
    manifest = read_manifest(job.folder.previous)
    replaced = not_installed(manifest.lgd_models)
    models = read_models(job.folder.previous, manifest.config)
    kept = {name: m for name, m in models.items() if m.segment.lgd_model not in replaced}
    return Previous(manifest.config, kept, months_between(manifest.as_of, job.as_of))
