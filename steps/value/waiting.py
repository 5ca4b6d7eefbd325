"""Sets aside the loans that must wait for their share of a fixed overlay.

A loan's share depends on the whole book, so it is known only when every partition is valued.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.feather as feather

from ...models.domain import Flags, Integers
from ..job import Job
from ..partition import Partition
from .overlays import fixed_overlays
from .store import ValuedLoans

WAITING = "scratch/waiting"
"""The working folder of the waiting loans, with one folder in it for each partition."""


def waiting_last(job: Job, shares: pa.Table, order: Integers) -> Integers:
    """Return loans' row numbers reordered so that the loans covered by a fixed-amount overlay come
    last.

    `hold_back` can then split them off without copying them.
    """
    return order[np.argsort(_waits(job, shares, len(order))[order], kind="stable")]


def hold_back(job: Job, partition: Partition, loans: ValuedLoans) -> ValuedLoans:
    """Write the loans that a fixed overlay covers to working files, and return the other loans."""
    if (waits := _waits(job, loans.shares, len(loans.results))).any():
        _folder(job, partition.name).mkdir(parents=True, exist_ok=True)
        for name, table in loans.take(np.flatnonzero(waits))._asdict().items():
            feather.write_feather(table, _folder(job, partition.name) / name, "lz4")
    return loans.take(np.flatnonzero(~waits))


def _waits(job: Job, shares: pa.Table, count: int) -> Flags:
    """Return a flag for each loan that will get part of a fixed-amount overlay, and so cannot be
    stored until the whole book is valued.
    """
    waits = np.zeros(count, bool)
    for overlay in fixed_overlays(job.config, job.as_of):
        waits |= shares[overlay.name].to_numpy() > 0
    return waits


def has_waiting(job: Job, part: str) -> bool:
    """Return whether a partition has loans in working files that still await their part of a
    fixed-amount overlay.
    """
    return _folder(job, part).exists()


def read_waiting(job: Job, parts: Sequence[str], name: str) -> pa.Table:
    """Read back one table, such as the results, of the given partitions' loans that still await
    their part of a fixed-amount overlay.
    """
    tables = (feather.read_table(_folder(job, part) / name, memory_map=False) for part in parts)
    return pa.concat_tables(tables)


def _folder(job: Job, part: str) -> Path:
    """Return the working folder that holds a partition's valued loans until their part of a
    fixed-amount overlay is known.
    """
    return job.folder.root / WAITING / part
