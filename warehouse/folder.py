"""The layout of a run folder, and checked reading and writing of its tables."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

from ..schemas.table import Row, Table, validating
from .duck import file_literal, full_batches, identifier
from .parquet import parquet_writer


@dataclass(frozen=True)
class RunFolder:
    """`inputs/` holds all that a replay needs, and `results/` all that it must reproduce."""

    root: Path
    sealed: frozenset[str] | None = field(default=None, compare=False, repr=False)
    """The files that its manifest lists. Whatever else lies in the folder is never read."""

    def has(self, path: Path) -> bool:
        if self.sealed is None:
            return path.exists()
        return path.relative_to(self.root).as_posix() in self.sealed

    def input(self, table: Table) -> Path:
        return self.root / "inputs" / f"{table.name}.parquet"

    def record(self, table: Table, part: str) -> Path:
        """What ingest has to say about the files. A replay has no files, so it is an input."""
        return self.root / "inputs" / table.name / f"{part}.parquet"

    def records(self, table: Table) -> list[dict[str, Any]]:
        """The rows of all such records, the tape's first."""
        parts = sorted(self.record(table, "").parent.iterdir(), reverse=True)
        return [row for part in parts for row in read_rows(part, table)]

    def numbered(self, table: Table) -> str:
        """Return SQL for an input's rows, each with its `position` in the file, from 0."""
        if not self.has(path := self.input(table)):
            return f"(SELECT *, 0::BIGINT AS position FROM {scan_as(table)})"
        options = "hive_partitioning = false, file_row_number = true"
        newer = table.without(*stored_columns(path)).columns
        return (
            "(SELECT * RENAME (file_row_number AS position)"
            + "".join(f", NULL::{column.kind.sql} AS {column.name}" for column in newer)
            + f" FROM read_parquet({file_literal(path)}, {options}))"
        )

    def result(self, table: Table, part: str = "all") -> Path:
        """A result is a folder of parts, so that steps and partitions can each write their own."""
        return self.root / "results" / table.name / f"{part}.parquet"

    def parts(self, table: Table) -> list[Path]:
        if self.sealed is None:
            return sorted(self.result(table).parent.glob("*.parquet"))
        return sorted(self.root / n for n in self.sealed if n.startswith(f"results/{table.name}/"))

    def scan(self, table: Table) -> str:
        """SQL that reads a result's declared columns."""
        return scan_as(table, *self.parts(table))

    def results(self, table: Table) -> list[dict[str, Any]]:
        """All the rows of a small result."""
        return [row for part in self.parts(table) for row in read_rows(part, table)]

    def scan_input(self, table: Table) -> str:
        """SQL for an input's declared columns. It has no rows if the run has no such file."""
        return scan_as(table, *filter(self.has, [self.input(table)]))

    def read_input(self, table: Table) -> list[dict[str, Any]]:
        """All the rows of a small input, or none if the run has no such file."""
        return read_rows(self.input(table), table) if self.has(self.input(table)) else []

    @property
    def previous(self) -> "RunFolder":
        """A copy of the previous month's manifest and model, where there was such a month."""
        return RunFolder(self.root / "inputs" / "previous")

    @property
    def branding(self) -> Path:
        """The bank's logo and templates."""
        return self.root / "inputs" / "report"

    @property
    def scratch(self) -> Path:
        """Working files. They are removed before the folder is sealed."""
        return self.root / "scratch"


Locate = Callable[[Path], str]
"""Gives SQL for a file's path."""


def scan(*paths: Path, locate: Locate = file_literal) -> str:
    """SQL that reads these Parquet files, in order."""
    return f"read_parquet([{', '.join(map(locate, paths))}], hive_partitioning = false)"


def scan_as(table: Table, *paths: Path, locate: Locate = file_literal) -> str:
    """The same for the declared columns. One that an earlier release did not store is empty."""
    stored = stored_columns(*paths)
    columns = ", ".join(
        f"NULL::{c.kind.sql} AS " * (c.name not in stored) + identifier(c.name)
        for c in table.columns
    )
    return f"(SELECT {columns} {f'FROM {scan(*paths, locate=locate)}' if paths else 'LIMIT 0'})"


def stored_columns(*paths: Path) -> list[str]:
    """The parts of one result all have the same."""
    return [name for path in paths[:1] for name in pq.ParquetFile(path).schema_arrow.names]


def write_table(path: Path, table: Table, data: pa.Table) -> None:
    """Validate `data` against its declaration and store it."""
    data = data.select(table.names).cast(table.arrow)
    checked = list(table.pandera.columns)
    if checked and data.num_rows:
        with validating():
            table.pandera.validate(data.select(checked).to_pandas(), inplace=True)
    with parquet_writer(path, table.arrow) as writer:
        writer.write_table(data)


def write_rows(path: Path, table: Table, rows: Iterable[Row]) -> None:
    """Store a small table. A key that is absent or NaN is stored as missing."""
    cleaned = [{key: value for key, value in row.items() if value == value} for row in rows]
    if unknown := {key for row in cleaned for key in row} - set(table.names):
        raise KeyError(f"{table.name} has no column {sorted(unknown)}")
    write_table(path, table, pa.Table.from_pylist(cleaned, schema=table.arrow))


def write_query(
    path: Path, table: Table, query: duckdb.DuckDBPyRelation, absent: str | None = None
) -> None:
    """Store a query's rows, however many. `absent` is SQL for the columns that it lacks."""
    values = {n: identifier(n) if n in query.columns or not absent else absent for n in table.names}
    typed = [f"{values[c.name]}::{c.kind.sql} AS {identifier(c.name)}" for c in table.columns]
    # A partition reads whole row groups, so small ones spare it its neighbours' rows.
    group_rows = 20_000 if "position" in table.names else None
    with parquet_writer(path, table.arrow) as writer:
        for batch in full_batches(query.project(", ".join(typed))):
            writer.write_table(batch.cast(table.arrow), group_rows)


def read_rows(path: Path, table: Table) -> list[dict[str, Any]]:
    """A small table as dictionaries."""
    rows: list[dict[str, Any]] = table.conform(pq.ParquetFile(path).read()).to_pylist()
    return rows
