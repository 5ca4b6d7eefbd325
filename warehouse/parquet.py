"""Writes Parquet files with lgdflow's settings, and reads them a range of rows at a time."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ..schemas.table import BATCH_ROWS


def parquet_writer(path: Path, schema: pa.Schema, *, often_read: bool = False) -> pq.ParquetWriter:
    """Open a Parquet writer with lgdflow's settings for compression, dictionaries and statistics.

    A column gets a dictionary unless it holds ids or amounts. A file that is `often_read` has
    statistics on every column, from which DuckDB counts its blanks without reading it. It is also
    compressed with LZ4, which is quicker to read. The other files keep Snappy, which more programs
    can open.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    repeating = [
        field.name
        for field in schema
        if (
            field.type in (pa.string(), pa.int64(), pa.date32())
            or pa.types.is_dictionary(field.type)
        )
        and field.name not in ("loan_id", "obligor_id", "line", "position")
    ]
    return pq.ParquetWriter(
        path,
        schema,
        compression="lz4" if often_read else "snappy",
        write_batch_size=BATCH_ROWS,
        max_rows_per_page=BATCH_ROWS,
        use_dictionary=repeating,
        write_statistics=often_read or [name for name in schema.names if name == "position"],
        store_decimal_as_integer=True,
        store_schema=False,
    )


def rewrite(path: Path, change: Callable[[pa.Table], pa.Table], scratch: Path) -> None:
    """Rewrite a Parquet file in place, passing each of its row groups through a given function.

    The new file is built in the folder `scratch`, and then replaces the old one.
    """
    with (
        pq.ParquetFile(path) as file,
        parquet_writer(
            changed := scratch / path.name, file.schema_arrow, often_read=True
        ) as writer,
    ):
        for group in range(file.num_row_groups):
            if len(rows := change(file.read_row_group(group))):
                writer.write_table(rows)
    changed.replace(path)


def read_slice(path: Path, start: int, stop: int) -> pa.Table:
    """Return rows `start` up to `stop` of a Parquet file, reading only the row groups needed."""
    file = pq.ParquetFile(path)
    sizes = [file.metadata.row_group(group).num_rows for group in range(file.num_row_groups)]
    ends = np.cumsum(sizes)
    groups = range(np.searchsorted(ends, start, "right"), np.searchsorted(ends, stop) + 1)
    rows = file.read_row_groups(groups, use_threads=False)
    return rows.slice(start - (ends[groups[0]] - sizes[groups[0]]), stop - start).combine_chunks()


def read_positions(path: Path, start: int, stop: int, names: list[str] | None) -> pa.Table:
    """Read from a Parquet file the rows whose row number, in its column `position`, lies in a given
    half-open range.

    The file must be sorted by `position`, with blanks last. `names` chooses the columns.
    """
    file = pq.ParquetFile(path)
    at = file.schema.names.index("position")
    ranges = [file.metadata.row_group(g).column(at).statistics for g in range(file.num_row_groups)]
    known = [(group, r) for group, r in enumerate(ranges) if r and r.has_min_max]
    groups = [group for group, r in known if r.max >= start and r.min < stop]
    rows = file.read_row_groups(groups, names, use_threads=False)
    first, last = np.searchsorted(rows["position"].fill_null(stop).to_numpy(), [start, stop])
    return rows.slice(first, last - first).combine_chunks()
