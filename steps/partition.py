"""A range of the stored tape's rows."""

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
    start: int
    stop: int

    @property
    def name(self) -> str:
        return f"part-{self.start:012d}"

    def tape(self, job: Job) -> pa.Table:
        """Return its rows of the stored tape. A column that the file lacks is empty."""
        return job.stored_tape.conform(
            read_slice(job.folder.input(STORED_TAPE), self.start, self.stop)
        )

    def rows_of(self, path: Path, names: list[str] | None = None) -> pa.Table:
        """Return its rows of a file that is ordered by `position` on the tape."""
        return read_positions(path, self.start, self.stop, names)

    def places_in(self, rows: pa.Table) -> Integers:
        """Return, for each of its loans, the loan's place among such rows, or −1 if it has none."""
        place = np.full(self.stop - self.start, -1)
        place[rows["position"].to_numpy() - self.start] = np.arange(len(rows))
        return place


def count_loans(job: Job) -> int:
    return int(pq.read_metadata(job.folder.input(STORED_TAPE)).num_rows)


def partitions(job: Job) -> list[Partition]:
    size, rows = job.config.execution.partition_rows, count_loans(job)
    return [Partition(start, min(start + size, rows)) for start in range(0, rows, size)]
