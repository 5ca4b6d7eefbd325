"""Writes accepted rows to a Parquet file in the background."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from ..schemas.errors import InputError
from ..warehouse.parquet import parquet_writer


class Sink:
    """A Parquet file that is written in the background while the next batch is read."""

    def __init__(self, path: Path) -> None:
        self._path, self._thread = path, ThreadPoolExecutor(1)
        self._writer: pq.ParquetWriter | None = None
        self._pending = self._thread.submit(path.parent.mkdir, parents=True, exist_ok=True)

    def write(self, rows: pa.Table, file: str) -> None:
        """Start to write a batch of rows in the background, once the batch before it is written.

        `file` is named in the error if the rows' columns differ from those written so far.
        """
        self._pending.result()
        if self._writer is None:
            self._writer = parquet_writer(self._path, rows.schema, often_read=True)
        if rows.schema != self._writer.schema:
            raise InputError(f"{file} must have the same columns as the files before it.")
        if len(rows):
            self._pending = self._thread.submit(self._writer.write_table, rows)

    def __enter__(self) -> "Sink":
        return self

    def __exit__(self, *_: object) -> None:
        self._thread.shutdown()
        if self._writer is not None:
            self._writer.close()
        self._pending.result()
