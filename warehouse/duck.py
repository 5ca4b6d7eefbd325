"""Opens DuckDB connections that reach nothing outside this machine, and quotes SQL safely."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa

from ..schemas.table import BATCH_ROWS

Connection = duckdb.DuckDBPyConnection
_TYPE_WORDS = {
    "VARCHAR|STRING_LITERAL": "text",
    r"DOUBLE|DECIMAL\(\d+, ?\d+\)": "number",
    "INTEGER_LITERAL|INTEGER|BIGINT|INT32|INT64": "whole number",
    "DATE|TIMESTAMP": "date",
    "BOOLEAN|BOOL": "flag",
}


def connect(
    database: Path | None = None,
    *,
    read_only: bool = False,
    spill: Path | None = None,
    memory_mb: int | None = None,
) -> Connection:
    """Open a DuckDB connection to a database file, or to memory, with lgdflow's fixed settings.

    The connection downloads no extension and works in UTC, whatever the local time zone. The files
    that it writes can be opened in DuckDB 1.4. Beyond `memory_mb`, it spills to the folder `spill`.
    """
    settings: dict[str, str | bool | int | float | list[str]] = {
        "autoinstall_known_extensions": False,
        "autoload_known_extensions": False,
        "enable_external_file_cache": False,  # Each file is read once.
        "storage_compatibility_version": "v1.4.0",
        # Threads that read ahead gain nothing on a disk. Whenever one falls idle it hands the
        # process's free memory back to the system, from which it must be faulted in again.
        "async_threads": 0,
    }
    if spill is not None:
        settings["temp_directory"] = str(spill)
    if memory_mb is not None:
        settings["memory_limit"] = f"{memory_mb}MB"
    connection = duckdb.connect(database or ":memory:", read_only=read_only, config=settings)
    return connection.execute(
        """SET enable_progress_bar = false;
           SET GLOBAL TimeZone = 'UTC'; SET GLOBAL Calendar = 'gregorian'"""
    )


def second_cursor(connection: Connection) -> Connection:
    """Return a cursor for another thread, which finds the same tables by the same names."""
    (path,) = connection.execute("SELECT current_setting('search_path')").fetchall()[0]
    return connection.cursor().execute(f"SET search_path = {literal(path)}")


def in_plain_words(error: Exception) -> str:
    """Return DuckDB's error about a user's SQL, without DuckDB's own terms for errors and types."""
    text = re.split(r"\n\s*(?:LINE \d|Candidate functions)|\n\n|You might need", str(error))[0]
    text = re.sub(r"^([A-Za-z ]+ Error: )+", "", " ".join(text.split()))
    text = text.replace("No function matches the given name and argument types", "There is no")
    for sql, word in _TYPE_WORDS.items():
        text = re.sub(rf"\b(?:{sql})(?!\w)", word, text)
    return text.replace("Candidate bindings", "Perhaps")


def literal(value: str | Path) -> str:
    """Return text quoted as a SQL string, for the statements that take no parameters."""
    return "'" + str(value).replace("'", "''") + "'"


def identifier(name: str) -> str:
    """Return text quoted as the name of a SQL column or table."""
    return '"' + name.replace('"', '""') + '"'


def file_literal(path: Path | str) -> str:
    """Return a file's path as a SQL string, with its wildcard characters escaped."""
    return literal("".join(f"[{char}]" if char in "*?[" else char for char in str(path)))


def fetch(connection: Connection, query: str, params: object = None) -> list[dict[str, Any]]:
    """Run a query with a small result, and return each row as a dictionary."""
    result = connection.execute(query, params)
    names = [column[0] for column in result.description]
    return [dict(zip(names, row, strict=True)) for row in result.fetchall()]


def full_batches(query: duckdb.DuckDBPyRelation) -> Iterator[pa.Table]:
    """Yield a DuckDB query's rows in order, as Arrow tables of one fixed number of rows, of which
    only the last may be shorter.

    That number is `BATCH_ROWS`. A query with no rows yields one empty table.
    """
    stream = query.to_arrow_reader(BATCH_ROWS)
    pending, first = stream.schema.empty_table(), True
    for batch in stream:  # DuckDB's own batches are often far smaller than asked for.
        pending = pa.concat_tables([pending, pa.Table.from_batches([batch])])
        while len(pending) >= BATCH_ROWS:
            yield pending.slice(0, BATCH_ROWS)
            pending, first = pending.slice(BATCH_ROWS), False
    if first or len(pending):
        yield pending


def digest(connection: Connection, query: str) -> object:
    """Return a query's number of rows and the sum of their hashes, which ignores their order."""
    return connection.execute(f"SELECT count(*), sum(hash(*COLUMNS(*))) FROM ({query})").fetchall()


def create_views(connection: Connection, **relations: str) -> None:
    """Create or replace a view for each keyword argument, whose value is SQL for its rows."""
    views = (f"CREATE OR REPLACE VIEW {name} AS FROM {rows}" for name, rows in relations.items())
    connection.execute(";".join(views))
