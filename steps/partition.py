"""Divides the stored tape into partitions, which are ranges of rows that are valued separately."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ..models.domain import Integers
from ..schemas.inputs import STORED_TAPE
from ..warehouse.parquet import read_positions, read_slice
from .job import Job


@dataclass(frozen=True)
class Partition:
    """A range of the stored tape's rows, from position `start` up to but not including `stop`."""

    start: int
    stop: int

    @property
    def name(self) -> str:
        """Return the name of the partition's files, which sorts in the order of the tape."""
        return f"part-{self.start:012d}"

    def tape(self, job: Job) -> pa.Table:
        """Return the partition's rows of the stored tape. A column that the file lacks is empty."""
        return job.stored_tape.conform(
            read_slice(job.folder.input(STORED_TAPE), self.start, self.stop)
        )

    def rows_of(self, path: Path, names: list[str] | None = None) -> pa.Table:
        """Read the rows that belong to this partition's loans from a file that is sorted by the
        loans' row numbers on the tape.

        The column `position` holds those numbers.
        """
        return read_positions(path, self.start, self.stop, names)

    def places_in(self, rows: pa.Table) -> Integers:
        """Return, for each of the partition's loans, the index of its row in a given table, or −1
        if the table has no row for it.
        """
        place = np.full(self.stop - self.start, -1)
        place[rows["position"].to_numpy() - self.start] = np.arange(len(rows))
        return place


def count_loans(job: Job) -> int:
    """Return the number of loans on the stored tape, which holds only the accepted rows."""
    return int(pq.read_metadata(job.folder.input(STORED_TAPE)).num_rows)


def partitions(job: Job) -> list[Partition]:
    """Divide the stored tape into partitions of at most `execution.partition_rows` loans."""
    size, rows = job.config.execution.partition_rows, count_loans(job)
    return [Partition(start, min(start + size, rows)) for start in range(0, rows, size)]
