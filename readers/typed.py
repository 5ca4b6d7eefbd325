"""Opens files whose columns have types of their own: Parquet, and a table of a DuckDB file."""

import re
from collections.abc import Sequence

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

from ..schemas.errors import InputError, listed
from ..schemas.findings import finding
from ..schemas.sources import Source
from ..warehouse.duck import Connection, file_literal, identifier, in_plain_words, literal
from . import limits
from .files import File
from .grid import Grid, NumberedRows
from .headers import Layout
from .raw import Raw
from .workbook import cell_text


def typed_file(
    connection: Connection, file: File, source: Source, role: str, others: Sequence[Source]
) -> Raw:
    """Open a Parquet file or a table of a DuckDB file as a SQL relation, with rows numbered from 1.

    `others` are the project's other sources in the same file. A table that one of them reads is not
    reported as unread.
    """
    try:
        relation = f"read_parquet({file_literal(file.path)}, hive_partitioning = false)"
        unread: list[str] = []
        if file.format == "duckdb":
            relation, unread = _attach(connection, file, source.table, role)
        columns = connection.execute(f"DESCRIBE FROM {relation}").fetchall()
        headers, types = [column[0] for column in columns], [column[1] for column in columns]
        zones = {} if source.timezone or file.format == "duckdb" else _own_zones(file)
        names = [f"c{at}" for at in range(len(columns))]
        cells = ", ".join(
            f"{_local_time_sql(n, zones.get(at))} AS {n}" for at, n in enumerate(names)
        )
        sql = f"(SELECT {cells} FROM {relation} AS file({', '.join(names)}))"
        first = f"SELECT coalesce(COLUMNS(*)::VARCHAR, '') FROM {sql} LIMIT {limits.HEADER_ROWS}"
        sample = [list(row) for row in connection.execute(first).fetchall()]
    except (duckdb.Error, pa.ArrowInvalid) as error:
        raise InputError(f"{file.name} cannot be read: {in_plain_words(error)}") from None
    raw = Raw(file.name, file.format, headers, types, sql, sample, first_line=1)
    if unread := [name for name in unread if name not in [other.table for other in others]]:
        message = f"{file.name}: These tables were not read: {listed(unread)}."
        raw.notes.append(finding("unread_table", message))
    return raw


def as_grid(connection: Connection, raw: Raw, layout: Layout) -> Grid:
    """Return a small typed table as a grid of text, so that its periods can be unpivoted."""

    def rows() -> NumberedRows:
        found = connection.execute(f"FROM {raw.sql}").fetchall()
        return ((line, [cell_text(v) for v in row]) for line, row in enumerate(found, 1))

    return Grid(raw.name, raw.form, rows, [], layout._replace(start=0), notes=raw.notes)


def _own_zones(file: File) -> dict[int, str]:
    """Return the time zone of each Parquet column that has one other than UTC, by position.

    Parquet stores instants in UTC. Arrow's note in the file gives the zone in which they were
    midnight.
    """
    types = enumerate(pq.ParquetFile(file.path).schema_arrow.types)
    return {at: kind.tz for at, kind in types if getattr(kind, "tz", None) not in (None, "UTC")}


def _local_time_sql(cell: str, zone: str | None) -> str:
    """Return SQL that converts a timestamp to a zone's local time, if a zone is given."""
    if zone is None:
        return cell
    if offset := re.fullmatch(r"([-+])(\d\d):?(\d\d)", zone):
        minutes = int(offset[2]) * 60 + int(offset[3])
        return f"{cell}::TIMESTAMP {offset[1]} INTERVAL {minutes} MINUTE"
    return f"timezone({literal(zone)}, {cell}::TIMESTAMPTZ)"


def _attach(
    connection: Connection, file: File, table: str | None, role: str
) -> tuple[str, list[str]]:
    """Attach a DuckDB file read-only, and return the chosen table and the other tables' names."""
    # Readers share a database, so each file is attached under a name made from its path.
    source = "source_" + file.path.resolve().as_posix().encode().hex()
    connection.execute(
        f"ATTACH IF NOT EXISTS {literal(file.path)} AS {source} (TYPE duckdb, READ_ONLY)"
    )
    found = connection.execute(
        "SELECT table_schema, table_name FROM information_schema.tables "
        f"WHERE table_catalog = '{source}' ORDER BY ALL"
    ).fetchall()
    tables = {(name if s == "main" else f"{s}.{name}"): (s, name) for s, name in found}
    table = table or (next(iter(tables)) if len(tables) == 1 else None)
    if table is None or table not in tables:
        raise InputError(f"{file.name}: set {role}.table to one of {list(tables)}.")
    relation = f"{source}." + ".".join(map(identifier, tables[table]))
    return relation, [name for name in tables if name != table]
