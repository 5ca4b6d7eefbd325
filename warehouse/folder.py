"""Describes the layout of a run folder, and reads and writes its tables as they are declared."""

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
    """One run's folder, with the paths of its inputs and results and the means to read them.

    `inputs/` holds all that a replay needs, and `results/` holds all that a replay must reproduce.
    """

    root: Path
    sealed: frozenset[str] | None = field(default=None, compare=False, repr=False)
    """The files that the manifest lists, or None before sealing. No other file is ever read."""

    def has(self, path: Path) -> bool:
        """Return whether the run has this file. A sealed run has only what its manifest lists."""
        if self.sealed is None:
            return path.exists()
        return path.relative_to(self.root).as_posix() in self.sealed

    def input(self, table: Table) -> Path:
        """Return the path of the Parquet file in which the run stores an input table."""
        return self.root / "inputs" / f"{table.name}.parquet"

    def has_rows(self, *tables: Table) -> bool:
        """Return whether any of these inputs has a row, so that a step can skip its queries."""
        paths = filter(self.has, map(self.input, tables))
        return any(pq.read_metadata(path).num_rows for path in paths)

    def record(self, table: Table, part: str) -> Path:
        """Return the path of a Parquet file that logs how the bank's input files were read, such as
        the list of rows rejected from the loan tape.

        A replay does not read the bank's files again, so these records are stored as inputs.
        """
        return self.root / "inputs" / table.name / f"{part}.parquet"

    def records(self, table: Table) -> list[dict[str, Any]]:
        """Return as dictionaries all the rows of one log of how the bank's input files were read,
        such as the rejected rows, with the loan tape's first.
        """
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
        """Return the path of one of the Parquet files in which the run stores a result table.

        A result is a folder of parts, so that steps and partitions can each write their own.
        """
        return self.root / "results" / table.name / f"{part}.parquet"

    def parts(self, table: Table) -> list[Path]:
        """Return the paths of all the Parquet files in which the run stores a result table, sorted
        by name.
        """
        if self.sealed is None:
            return sorted(self.result(table).parent.glob("*.parquet"))
        return sorted(self.root / n for n in self.sealed if n.startswith(f"results/{table.name}/"))

    def scan(self, table: Table) -> str:
        """Return SQL that reads one of the run's result tables, with its declared columns, from all
        of its Parquet files.
        """
        return scan_as(table, *self.parts(table))

    def results(self, table: Table) -> list[dict[str, Any]]:
        """Return all the rows of a small result table, as dictionaries."""
        return [row for part in self.parts(table) for row in read_rows(part, table)]

    def scan_input(self, table: Table) -> str:
        """Return SQL that reads an input's declared columns, or no rows if there is no file."""
        return scan_as(table, *filter(self.has, [self.input(table)]))

    def read_input(self, table: Table) -> list[dict[str, Any]]:
        """Return a small input's rows as dictionaries, or no rows if the run lacks the file."""
        return read_rows(self.input(table), table) if self.has(self.input(table)) else []

    @property
    def previous(self) -> "RunFolder":
        """The folder with this run's copy of the previous month's manifest and model.

        It does not exist in a first month.
        """
        return RunFolder(self.root / "inputs" / "previous")

    @property
    def branding(self) -> Path:
        """The folder with this run's copy of the bank's logo and report templates."""
        return self.root / "inputs" / "report"

    @property
    def scratch(self) -> Path:
        """The folder for working files, which is removed before the run is sealed."""
        return self.root / "scratch"


Locate = Callable[[Path], str]
"""A function that returns the SQL expression for a file's path."""


def scan(*paths: Path, locate: Locate = file_literal) -> str:
    """Return SQL that reads these Parquet files, in order."""
    return f"read_parquet([{', '.join(map(locate, paths))}], hive_partitioning = false)"


def scan_as(table: Table, *paths: Path, locate: Locate = file_literal) -> str:
    """Return SQL that reads a table's declared columns from these Parquet files.

    A column that an earlier release did not store is empty. With no files, there are no rows.
    """
    stored = stored_columns(*paths)
    columns = ", ".join(
        identifier(c.name) if c.name in stored else f"NULL::{c.kind.sql} AS {identifier(c.name)}"
        for c in table.columns
    )
    return f"(SELECT {columns} {f'FROM {scan(*paths, locate=locate)}' if paths else 'LIMIT 0'})"


def stored_columns(*paths: Path) -> list[str]:
    """Return the names of the columns in the first of these Parquet files, if there is one.

    The parts of one result all have the same columns.
    """
    return [name for path in paths[:1] for name in pq.ParquetFile(path).schema_arrow.names]


def write_table(path: Path, table: Table, data: pa.Table) -> None:
    """Validate an Arrow table against its declaration, and write it to a Parquet file."""
    data = data.select(table.names).cast(table.arrow)
    checked = list(table.pandera.columns)
    if checked and data.num_rows:
        with validating():
            table.pandera.validate(data.select(checked).to_pandas(), inplace=True)
    with parquet_writer(path, table.arrow) as writer:
        writer.write_table(data)


def write_rows(path: Path, table: Table, rows: Iterable[Row]) -> None:
    """Validate a few rows, given as dictionaries, and write them to a Parquet file.

    A value that is absent or NaN is stored as missing. A key that is not a declared column is an
    error.
    """
    cleaned = [{key: value for key, value in row.items() if value == value} for row in rows]
    if unknown := {key for row in cleaned for key in row} - set(table.names):
        raise KeyError(f"{table.name} has no column {sorted(unknown)}")
    write_table(path, table, pa.Table.from_pylist(cleaned, schema=table.arrow))


def write_query(
    path: Path, table: Table, connection: Connection, query: str, params: Row | None = None
) -> None:
    """Run a query and write its rows, however many, to a Parquet file.

    The query must give every column that `table` declares.
    """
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
    """Run a query and store its rows in a named DuckDB table, whose columns and types follow a
    given table definition.

    A `partial` query may lack some columns, which stay empty. The rows go into a table because
    DuckDB, if asked for them directly, would work out the query's meaning twice.
    """
    types = ", ".join(f"{identifier(c.name)} {c.kind.sql}" for c in table.columns)
    columns = ", ".join(map(identifier, table.names))
    if partial:
        columns = f"COLUMNS(lambda name: name IN ({', '.join(map(literal, table.names))}))"
    connection.execute(f"CREATE OR REPLACE TABLE {name} ({types})")
    connection.execute(f"INSERT INTO {name} BY NAME SELECT {columns} FROM ({query}\n)", params)


def write_held(path: Path, table: Table, rows: duckdb.DuckDBPyRelation) -> None:
    """Write the rows of a DuckDB table to a Parquet file in batches, with the column types of a
    given table definition.

    The DuckDB table is one that `hold_query` filled.
    """
    # A partition reads whole row groups, so small groups save it reading other partitions' rows.
    group_rows = 20_000 if "position" in table.names else None
    with parquet_writer(path, table.arrow) as writer:
        for batch in full_batches(rows):
            writer.write_table(batch.cast(table.arrow), group_rows)


def read_rows(path: Path, table: Table) -> list[dict[str, Any]]:
    """Return the rows of a small Parquet file as dictionaries, with the declared columns."""
    stored = pq.ParquetFile(path).read(use_threads=False)
    rows: list[dict[str, Any]] = table.conform(stored).to_pylist()
    return rows
