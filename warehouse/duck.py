"""DuckDB connections that reach nothing outside this machine, and safe quoting for them."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa

Connection = duckdb.DuckDBPyConnection
BATCH_ROWS = 100_000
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
    """It downloads no extension, heeds no local time zone, and its files open in DuckDB 1.4."""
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
    """What DuckDB found wrong with a user's SQL, without its own terms for errors and types."""
    text = re.split(r"\n\s*(?:LINE \d|Candidate functions)|\n\n|You might need", str(error))[0]
    text = re.sub(r"^([A-Za-z ]+ Error: )+", "", " ".join(text.split()))
    text = text.replace("No function matches the given name and argument types", "There is no")
    for sql, word in _TYPE_WORDS.items():
        text = re.sub(rf"\b(?:{sql})(?!\w)", word, text)
    return text.replace("Candidate bindings", "Perhaps")


def literal(value: str | Path) -> str:
    """Text as a SQL string, for the statements that take no parameters."""
    return "'" + str(value).replace("'", "''") + "'"


def identifier(name: str) -> str:
    """Text as a SQL name."""
    return '"' + name.replace('"', '""') + '"'


def file_literal(path: Path | str) -> str:
    """One file's path as a SQL string, with the characters that DuckDB expands disarmed."""
    return literal("".join(f"[{char}]" if char in "*?[" else char for char in str(path)))


def fetch(connection: Connection, query: str) -> list[dict[str, Any]]:
    """A small result as dictionaries."""
    result = connection.execute(query)
    names = [column[0] for column in result.description]
    return [dict(zip(names, row, strict=True)) for row in result.fetchall()]


def full_batches(query: duckdb.DuckDBPyRelation) -> Iterator[pa.Table]:
    """A query's rows in order, `BATCH_ROWS` at a time. There is always a batch, if an empty one."""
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
    """The number of rows and the sum of their hashes, which ignores their order."""
    return connection.execute(f"SELECT count(*), sum(hash(*COLUMNS(*))) FROM ({query})").fetchall()


def create_views(connection: Connection, **relations: str) -> None:
    views = (f"CREATE OR REPLACE VIEW {name} AS FROM {rows}" for name, rows in relations.items())
    connection.execute(";".join(views))
