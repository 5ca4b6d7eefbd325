"""The pools of the whole book, which must be formed before any loan can take its share."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from ...engine.loans import Loans
from ...engine.pooling import Keyed, add_up, pool_rows, pool_sums
from ...engine.segment_model import SegmentModel
from ...schemas.inputs import STORED_TAPE
from ...schemas.loans import POOLS
from ...warehouse.folder import write_rows
from ..graph import Step, inputs, results
from ..job import Job
from ..partition import Partition, partitions
from ..stored import MODELS, models_of
from .prepare import PREPARED, read_prepared

BLOCK = 100_000
"""Fixed, so that the pools' sums do not depend on the partition size even in their last bit."""


def form_pools(job: Job) -> None:
    rows, blocks, parts = [], partitions(job, BLOCK), partitions(job)
    with ThreadPoolExecutor(job.config.execution.workers) as threads:
        for model in models_of(job, pools=False).values():
            if model.lgd.pooled:
                sums = list(filter(None, threads.map(partial(_sums, job, parts, model), blocks)))
                rows += pool_rows(model, sums) if sums else []
    write_rows(job.folder.result(POOLS), POOLS, rows)


def _sums(job: Job, parts: list[Partition], model: SegmentModel, block: Partition) -> Keyed | None:
    overlapping = (part for part in parts if part.start < block.stop and part.stop > block.start)
    pieces = [
        prepared.loans.take((position >= block.start) & (position < block.stop)).columns
        for position, prepared in filter(
            None, (read_prepared(job, p, model.name) for p in overlapping)
        )
    ]
    if not pieces:
        return None
    loans = Loans.from_columns({n: np.concatenate([p[n] for p in pieces]) for n in pieces[0]})
    return add_up(sums) if (sums := pool_sums(model, loans)) else None


FORM_POOLS = Step(
    "Form pools", form_pools, [PREPARED, *MODELS, *inputs(STORED_TAPE)], leaves=results(POOLS)
)
