"""The loans that must wait for their share of a fixed overlay, which depends on the whole book."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.feather as feather

from ...models.domain import Flags, Integers
from ..job import Job
from ..partition import Partition
from .overlays import fixed_amounts
from .store import ValuedLoans

WAITING = "scratch/waiting"


def waiting_last(job: Job, shares: pa.Table, order: Integers) -> Integers:
    """Return `order` with the waiting loans at its end, where `hold_back` need not copy them."""
    return order[np.argsort(_waits(job, shares, len(order))[order], kind="stable")]


def hold_back(job: Job, partition: Partition, loans: ValuedLoans) -> ValuedLoans:
    """Set aside the loans that a fixed overlay covers, and return the others."""
    if (waits := _waits(job, loans.shares, len(loans.results))).any():
        _folder(job, partition.name).mkdir(parents=True, exist_ok=True)
        for name, table in loans.take(np.flatnonzero(waits))._asdict().items():
            feather.write_feather(table, _folder(job, partition.name) / name, "lz4")
    return loans.take(np.flatnonzero(~waits))


def _waits(job: Job, shares: pa.Table, count: int) -> Flags:
    waits = np.zeros(count, bool)
    for overlay in fixed_amounts(job.config, job.as_of):
        waits |= shares[overlay.name].to_numpy() > 0
    return waits


def has_waiting(job: Job, part: str) -> bool:
    return _folder(job, part).exists()


def read_waiting(job: Job, parts: Sequence[str], name: str) -> pa.Table:
    """Return one of the tables of `ValuedLoans` for these partitions' waiting loans."""
    tables = (feather.read_table(_folder(job, part) / name, memory_map=False) for part in parts)
    return pa.concat_tables(tables)


def _folder(job: Job, part: str) -> Path:
    return job.folder.root / WAITING / part
