"""Scores one partition. It reads and writes files only, so it can run on any worker."""

import numpy as np
import pyarrow as pa
import pyarrow.feather as feather

from ...engine.arrays import flags, taken
from ...engine.look_back import Continuing, TwoMonths
from ...engine.movement import loan_movement
from ...engine.valuation import LABELS, value
from ...models.domain import Flags, Integers
from ...schemas.earlier import CONTINUING_LOANS, LOAN_STATES
from ...schemas.loans import LOAN_RESULTS
from ..graph import Step, inputs
from ..job import Job
from ..partition import Partition
from ..stored import TWO_MONTHS, models_of, read_two_months
from .facts import FACTS, filter_column, read_facts
from .overlays import active, shares
from .prepare import PREPARED, read_prepared

SCORED = "scratch/scored"


def load_kernel(_job: Job) -> None:
    """While the files are read. The first time after installing, it is compiled."""
    from ...models.provisions import ecl_fast, pool_kernel

    ecl_fast.load_kernel()
    pool_kernel.load_kernel()


def score_partition(job: Job, partition: Partition) -> None:
    """Leave the results and the movement before overlays, and each loan's share of those."""
    models = job.once(models_of)
    labels = LOAN_RESULTS.only(*LABELS).conform(partition.tape(job, LABELS))
    declared, places, parts = job.with_own_fields(LOAN_RESULTS), [], []
    for name, model in models.items():
        if found := read_prepared(job, partition, name):
            position, prepared = found
            places.append(position - partition.start)
            parts.append(declared.conform(value(model, prepared).results(labels.take(places[-1]))))
    now = taken(pa.concat_tables(parts), np.argsort(np.concatenate(places), kind="stable"))

    overlays = active(job.config, job.as_of)
    covered = shares(job.config, overlays, now, lambda name: filter_column(job, partition, name))
    scored = {"results": now, "shares": pa.table(covered)}
    if months := job.once(_two_months):
        at, loans = continuing_loans(job, partition, now)
        scored["movement"] = loan_movement(months, now, loans, at, _reinstated(job, partition))
    for name, table in scored.items():
        path = partition.scratch(job, SCORED, f"-{name}")
        feather.write_feather(table, path, "lz4", chunksize=len(now))


def _two_months(job: Job) -> TwoMonths | None:
    return read_two_months(job, job.once(models_of))


def continuing_loans(job: Job, partition: Partition, now: pa.Table) -> tuple[Integers, Continuing]:
    """Those of the partition that the previous run scored too, with their places in it."""
    then = partition.rows_of(job.folder.input(CONTINUING_LOANS))
    at = then["position"].to_numpy() - partition.start
    return at, Continuing.of(then, now, read_facts(job, partition, as_before=True), at)


def _reinstated(job: Job, partition: Partition) -> Flags:
    found = np.zeros(partition.stop - partition.start, bool)
    if (path := job.folder.input(LOAN_STATES)).exists():
        states = partition.rows_of(path, ["position", "reinstated"])
        found[states["position"].to_numpy() - partition.start] = flags(states["reinstated"])
    return found


LOAD_KERNEL = Step("Load the compiled sum of credit losses", load_kernel)
SCORE = Step(
    "Score",
    score_partition,
    needs=[PREPARED, *FACTS, *TWO_MONTHS, *inputs(CONTINUING_LOANS, LOAN_STATES)],
    leaves=[SCORED],
    per_partition=True,
)
