"""A range of the stored tape's rows."""

from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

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

    def scratch(self, job: Job, folder: str, ending: str = "") -> Path:
        """Its file in one of the folders through which steps meet."""
        (job.folder.root / folder).mkdir(parents=True, exist_ok=True)
        return job.folder.root / folder / f"{self.name}{ending}"

    def tape(self, job: Job, names: list[str]) -> pa.Table:
        return read_slice(job.folder.input(STORED_TAPE), self.start, self.stop, names)

    def rows_of(self, path: Path, names: list[str] | None = None) -> pa.Table:
        """Its rows of a file that is ordered by `position` on the tape."""
        return read_positions(path, self.start, self.stop, names)


def partitions(job: Job, size: int | None = None) -> list[Partition]:
    size = size or job.config.execution.partition_rows
    rows = pq.ParquetFile(job.folder.input(STORED_TAPE)).metadata.num_rows
    return [Partition(start, min(start + size, rows)) for start in range(0, rows, size)]
