"""Checks that a warehouse file agrees with the run folders that it was made from."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import duckdb

from ..schemas.errors import listed
from ..schemas.movement import LOAN_MOVEMENT
from ..schemas.results import DERIVED, RESULTS, RUNS
from .chain import Chain
from .duck import Connection, connect, digest, identifier, in_plain_words, literal
from .folder import stored_columns
from .layout import Layout, contents, run_rows
from .links import read_beside

_VIEWS = """SELECT view_name, sql FROM duckdb_views()
            WHERE NOT internal AND database_name = ? AND schema_name = 'main'"""
_TABLES = """SELECT table_name, list(column_name ORDER BY column_index) FROM duckdb_columns()
             WHERE database_name = ? AND schema_name = 'store' GROUP BY ALL"""
_OBJECTS = """SELECT schema_name, name FROM (
                  SELECT *, table_name AS name FROM duckdb_tables()
                  UNION ALL BY NAME SELECT *, view_name AS name FROM duckdb_views()
                  UNION ALL BY NAME SELECT *, function_name AS name FROM duckdb_functions())
              WHERE NOT internal AND database_name = ?"""


def differences(warehouse: Path, chain: Chain) -> list[str]:
    """Return a phrase for each way in which the warehouse differs from the run folders.

    An empty list means that they agree.
    """
    if not warehouse.exists():
        return ["it is missing"]
    try:
        with connect() as connection:
            _attach(connection, warehouse)
            return list(_differences(connection, chain, compare_run_list=True))
    except duckdb.Error as error:
        return [f"it cannot be read ({in_plain_words(error)})"]


def holds_nothing_else(warehouse: Path, chain: Chain) -> bool:
    """Return whether everything in a warehouse file could be rebuilt from the stored runs, so that
    replacing it would lose nobody's edits.

    Such a warehouse can be thrown away. One that cannot be read does not count as such.
    """
    try:
        with connect() as connection:
            _attach(connection, warehouse)
            held = {
                run for (run,) in connection.sql("SELECT run_id FROM found.store.runs").fetchall()
            }
            held_chain = replace(
                chain, runs=[run for run in chain.runs if run.manifest.run_id in held]
            )
            if any(_differences(connection, held_chain, compare_run_list=False)):
                return False
            ours, found = (
                connection.execute(_OBJECTS, [n]).fetchall() for n in ("memory", "found")
            )
            return set(found) <= set(ours)
    except duckdb.Error:
        return False


def _attach(connection: Connection, warehouse: Path) -> None:
    """Attach a warehouse file to the connection, read-only, under the name `found`."""
    read_beside(connection, warehouse)
    connection.execute(f"ATTACH {literal(warehouse)} AS found (READ_ONLY)")


def _differences(connection: Connection, chain: Chain, *, compare_run_list: bool) -> Iterator[str]:
    """Yield a phrase for each view or table in the attached warehouse file that differs from what
    the stored runs would give.

    The list of runs is compared only if `compare_run_list` is set. A warehouse that an earlier
    release built needs only the tables and columns that its runs stored.
    """
    layout, rows = Layout(chain.runs), [contents(run) for run in chain.runs]
    connection.execute(layout.sql)
    (views, found_views), (tables, found_tables) = (
        [dict(connection.execute(query, [name]).fetchall()) for name in ("memory", "found")]
        for query in (_VIEWS, _TABLES)
    )
    if tables != found_tables and chain.runs:
        newest = max(chain.runs, key=lambda run: run.manifest.created_at).folder
        stored = {table.name: stored_columns(*newest.parts(table)) for table in RESULTS}
        tables = {
            name: [c for c in columns if c in (*found_tables.get(name, ()), *stored.get(name, ()))]
            for name, columns in tables.items()
        }
        gone = {view.name for view in (*DERIVED, LOAN_MOVEMENT)}
        gone |= {"loans", *(name for name in tables if not tables[name])}
        views = {name: sql for name, sql in views.items() if name.removeprefix("all_") not in gone}
    if changed := [name for name in sorted(views) if views[name] != found_views.get(name)]:
        yield f"its views {listed(changed, 3)} are missing or differ"

    def differs(table: str, expected: str) -> bool:
        """Return whether a table of the warehouse has other rows than the query `expected`."""
        columns = ", ".join(map(identifier, tables[table]))
        sides = f"({expected})", f"found.store.{table}"
        ours, found = (digest(connection, f"SELECT {columns} FROM {side}") for side in sides)
        return ours != found

    connection.register("listed", run_rows(chain))
    if compare_run_list and differs(RUNS.name, "FROM listed"):
        yield "its list of runs differs from the run folders"
    for name in (table.name for table in layout.tables[1:] if tables[table.name]):
        parts = [f"FROM memory.store.{name}", *(held[name] for held in rows if name in held)]
        if differs(name, " UNION ALL BY NAME ".join(parts)):
            yield f"its table {name} differs from the run folders"
