"""The layout of a run folder, and checked reading and writing of its tables."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

from ..schemas.table import Row, Table, validating
from .duck import Connection, file_literal, full_batches, identifier, literal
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

    def has_rows(self, *tables: Table) -> bool:
        """Return whether any of these inputs has a row, so that a step can skip its queries."""
        paths = filter(self.has, map(self.input, tables))
        return any(pq.read_metadata(path).num_rows for path in paths)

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
    path: Path, table: Table, connection: Connection, query: str, params: Row | None = None
) -> None:
    """Store a query's rows, however many. It must give every declared column."""
    hold_query("written", table, connection, query, params)
    write_held(path, table, connection.table("written"))


def hold_query(
    name: str,
    table: Table,
    connection: Connection,
    query: str,
    params: Row | None = None,
    *,
    partial: bool = False,
) -> None:
    """Keep a query's rows under `name`, in the declared types. A `partial` one may lack columns.

    Asked for the rows directly, DuckDB would work out the query's meaning twice.
    """
    types = ", ".join(f"{identifier(c.name)} {c.kind.sql}" for c in table.columns)
    columns = ", ".join(map(identifier, table.names))
    if partial:
        columns = f"COLUMNS(lambda name: name IN ({', '.join(map(literal, table.names))}))"
    connection.execute(f"CREATE OR REPLACE TABLE {name} ({types})")
    connection.execute(f"INSERT INTO {name} BY NAME SELECT {columns} FROM ({query}\n)", params)


def write_held(path: Path, table: Table, rows: duckdb.DuckDBPyRelation) -> None:
    """Store the rows that `hold_query` kept."""
    # A partition reads whole row groups, so small ones spare it its neighbours' rows.
    group_rows = 20_000 if "position" in table.names else None
    with parquet_writer(path, table.arrow) as writer:
        for batch in full_batches(rows):
            writer.write_table(batch.cast(table.arrow), group_rows)


def read_rows(path: Path, table: Table) -> list[dict[str, Any]]:
    """A small table as dictionaries."""
    stored = pq.ParquetFile(path).read(use_threads=False)
    rows: list[dict[str, Any]] = table.conform(stored).to_pylist()
    return rows
