"""The in-memory database in which a process queries its partitions' loans."""

from functools import cache

from ...readers.table import with_macros
from ...warehouse.duck import Connection, connect
from ...warehouse.sql import load_sql


def partition_cursor() -> Connection:
    """Return a new cursor on the in-memory database in which this process queries partitions.

    The cursor knows the run's macros. Every partition shares the database, so make only temporary
    views and tables.
    """
    return _database().cursor()


@cache
def _database() -> Connection:
    """Return this process's single-threaded DuckDB database for partitions, started on first use.

    Starting a database takes longer than a partition's queries, so the process keeps one.

    Each query runs on its caller's thread. An idle thread of DuckDB's own would keep handing the
    process's free memory back to the system, and the partitions would have to fault it in again.
    """
    return with_macros(connect().execute("SET threads = 1")).execute(load_sql("macros"))
