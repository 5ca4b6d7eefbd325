"""Scores one partition. It reads and writes files only, so it can run on any worker."""

import numpy as np
import pyarrow as pa
import pyarrow.feather as feather

from ...engine.movement import loan_movement
from ...engine.valuation import LABELS, value
from ...schemas.earlier import CONTINUING_LOANS
from ...schemas.inputs import STORED_TAPE
from ...schemas.loans import LOAN_RESULTS, POOLS
from ..graph import Step, inputs, results
from ..job import Job
from ..partition import Partition
from ..stored import MODELS, PREVIOUS, read_models, read_previous
from .overlays import active, shares
from .prepare import PREPARED, read_prepared

SCORED = "scratch/scored"


def score_partition(job: Job, partition: Partition) -> None:
    """Leave the results and the movement before overlays, and each loan's share of those."""
    models, labels = read_models(job.folder, job.config), partition.tape(job, LABELS)
    declared, places, parts = job.with_own_fields(LOAN_RESULTS), [], []
    for name, model in models.items():
        if found := read_prepared(job, partition, name):
            position, prepared = found
            places.append(position - partition.start)
            parts.append(declared.conform(value(model, prepared).results(labels.take(places[-1]))))
    now = pa.concat_tables(parts).take(np.argsort(np.concatenate(places), kind="stable"))

    overlays = active(job.config, job.as_of)
    covered = shares(job.config, overlays, now, lambda name: partition.tape(job, [name])[0])
    scored = {"results": now, "shares": pa.table(covered)}
    if previous := read_previous(job):
        then = partition.rows_of(job.folder.input(CONTINUING_LOANS))
        at = then["position"].to_numpy() - partition.start
        scored["movement"] = loan_movement(job.config, models, previous, now, then, at)
    for name, table in scored.items():
        path = partition.scratch(job, SCORED, f"-{name}")
        feather.write_feather(table, path, "lz4", chunksize=len(now))


SCORE = Step(
    "Score",
    score_partition,
    needs=[PREPARED, *MODELS, *results(POOLS), *inputs(STORED_TAPE, CONTINUING_LOANS), PREVIOUS],
    leaves=[SCORED],
    per_partition=True,
)
