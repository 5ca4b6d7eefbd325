"""The loans that must wait for their share of a fixed overlay, which depends on the whole book."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.feather as feather

from ...models.domain import Integers
from ..job import Job
from ..partition import Partition
from .overlays import fixed_amounts
from .store import ValuedLoans

WAITING = "scratch/waiting"


def hold_back(job: Job, partition: Partition, loans: ValuedLoans, order: Integers) -> ValuedLoans:
    """Set aside the loans that a fixed overlay covers, and return the others. Both take `order`."""
    waits = np.zeros(len(order), bool)
    for overlay in fixed_amounts(job.config, job.as_of):
        waits |= loans.shares[overlay.name].to_numpy()[order] > 0
    ready = len(order) - int(waits.sum())
    loans = loans.take(order[np.argsort(waits, kind="stable")])
    if waits.any():
        _folder(job, partition).mkdir(parents=True, exist_ok=True)
        for name, table in loans.take(np.arange(ready, len(order)))._asdict().items():
            feather.write_feather(table, _folder(job, partition) / name, "lz4")
    return loans.take(np.arange(ready))


def has_waiting(job: Job, partition: Partition) -> bool:
    return _folder(job, partition).exists()


def read_waiting(job: Job, partition: Partition, name: str) -> pa.Table:
    """Return one of the tables of `ValuedLoans` for a partition's waiting loans."""
    return feather.read_table(_folder(job, partition) / name, memory_map=False)


def _folder(job: Job, partition: Partition) -> Path:
    return job.folder.root / WAITING / partition.name
