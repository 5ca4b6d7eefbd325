"""The in-memory database in which a process queries its partitions' loans."""

from functools import cache

from ...readers.table import with_macros
from ...warehouse.duck import Connection, connect
from ...warehouse.sql import load_sql


def partition_cursor() -> Connection:
    """Return a cursor of its own, which knows the run's macros. Keep its views temporary."""
    return _database().cursor()


@cache
def _database() -> Connection:
    """Starting a database takes longer than a partition's queries, so the process keeps one.

    Each query runs on its caller's thread. An idle thread of DuckDB's own would keep handing the
    process's free memory back to the system, and the partitions would have to fault it in again.
    """
    return with_macros(connect().execute("SET threads = 1")).execute(load_sql("macros"))
