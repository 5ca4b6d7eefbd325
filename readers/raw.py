"""A file as a SQL relation with the columns c0, c1, … and known line numbers.

Regular text goes straight to DuckDB, with its columns declared: DuckDB's own detection can lose
rows without a word. Anything irregular takes one pass through Python, which names each bad line.
"""

import re
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ..schemas.errors import InputError
from ..schemas.sources import Source
from ..warehouse.duck import Connection, file_literal, identifier, literal
from . import limits
from .faults import Fault, Note
from .files import File, scratch_file
from .grid import Grid
from .headers import Cells, filled, is_date, is_number, key

TOTAL_LABEL = r"(?i)((grand|sub)[- ]?)?(totals?|totale|totaal|sum|summe|gesamt|gesamtsumme):?"


class IrregularError(Exception):
    """The direct route cannot vouch for this file."""


@dataclass
class Raw:
    name: str
    form: str
    headers: Cells
    types: list[str]
    sql: str
    sample: list[Cells]
    first_line: int | None
    """Rows are consecutive lines from here. None where the relation has a `line` column."""
    expected_rows: int | None = None
    """Set on the direct route, where any fault means reading again by the careful one."""
    faults: list[Fault] = field(default_factory=list)
    totals: tuple[int, Cells] | None = None
    notes: list[Note] = field(default_factory=list)


def data_sample(grid: Grid) -> list[Cells]:
    width = len(grid.layout.headers)
    return [cells for _, cells in grid.head[grid.layout.start :] if len(cells) == width]


def direct(grid: Grid, types: list[str]) -> Raw:
    """DuckDB reads the file itself, if every line after the header is one whole row."""
    skip, width = grid.layout.start, len(grid.layout.headers)
    if grid.text is None or grid.separator is None or skip >= len(grid.head):
        raise IrregularError
    if grid.head[skip][0] != skip + 1 or not grid.separator.isascii() or _stray_data(grid):
        raise IrregularError
    rows, separators = _count(grid.text, skip, ord(grid.separator))
    if separators != rows * (width - 1):  # DuckDB would let an extra empty field pass.
        raise IrregularError
    columns = ", ".join(f"c{i}: '{kind}'" for i, kind in enumerate(types))
    sql = (
        f"read_csv({file_literal(grid.text)}, auto_detect = false, header = false, skip = {skip}, "
        f"delim = {literal(grid.separator)}, quote = '\"', escape = '\"', strict_mode = true, "
        f"compression = 'none', hive_partitioning = false, dateformat = '%Y-%m-%d', "
        f"max_line_size = {limits.FIELD_CHARACTERS}, buffer_size = 8000000, "
        f"columns = {{{columns}}})"
    )
    headers, sample = grid.layout.headers, data_sample(grid)
    return Raw(grid.name, grid.form, headers, types, sql, sample, skip + 1, rows, notes=grid.notes)


def _count(path: Path, skip: int, separator: int) -> tuple[int, int]:
    """Line ends, and separators outside quotes, after the first `skip` lines."""
    lines = separators = 0
    quoted, last = False, b""
    with path.open("rb") as file:
        for _ in range(skip):
            file.readline(limits.LINE_BYTES)
        while chunk := file.read(1 << 20):
            data, last = np.frombuffer(chunk, np.uint8), chunk[-1:]
            found = data == separator
            if quoted or b'"' in chunk:
                inside = np.logical_xor.accumulate(data == ord('"')) ^ quoted
                found, quoted = found & ~inside, bool(inside[-1])
            lines += int(np.count_nonzero(data == ord("\n")))
            separators += int(np.count_nonzero(found))
    if last != b"\n":
        raise IrregularError
    return lines, separators


def _stray_data(grid: Grid) -> list[Fault]:
    """Rows above the header that look like data and not like titles."""
    width, above = len(grid.layout.headers), grid.head[: max(grid.layout.start - 1, 0)]
    return [
        Fault(grid.name, line, None, _joined(cells), "stands above the header", fatal=True)
        for line, cells in above
        if len(filled(cells)) > max(width / 2, 2) and sum(map(is_number, cells)) > 1
    ]


def careful(grid: Grid, scratch: Path) -> Raw:
    """Set aside blank rows, a totals row and closing notes, and name each malformed row."""
    headers, target = grid.layout.headers, scratch_file(scratch, ".parquet")
    sql, text = f"read_parquet({file_literal(target)})", ["VARCHAR"] * len(headers)
    raw = Raw(grid.name, grid.form, headers, text, sql, data_sample(grid), None)
    raw.notes, raw.faults = list(grid.notes), _stray_data(grid)
    width, names = len(headers), [key(header) for header in headers]
    # Some programs end every row but the header with a separator.
    first = [cells for _, cells in grid.head[grid.layout.start :] if len(filled(cells)) > 1]
    padded = len(first) > 1 and all(len(cells) == width + 1 and not cells[-1] for cells in first)
    expected = width + padded
    schema = pa.schema([("line", pa.int64()), *((f"c{i}", pa.string()) for i in range(width))])

    def store(rows: list[tuple[int, Cells]]) -> None:
        good = []
        for line, cells in rows:
            if len(cells) != expected or (padded and cells[-1]):
                reason = f"has {len(cells)} fields where the header has {width}"
                raw.faults.append(Fault(grid.name, line, None, _joined(cells), reason))
            elif cells[0] != headers[0] or [key(cell) for cell in cells[:width]] != names:
                good.append((line, *cells[:width]))
        if good:
            writer.write_table(pa.table(list(zip(*good, strict=True)), schema=schema))

    pending: list[tuple[int, Cells]] = []
    with pq.ParquetWriter(target, schema, compression="none", use_dictionary=False) as writer:
        for line, cells in islice(grid.rows(), grid.layout.start, None):
            if cells and (cells[0].strip() or filled(cells)):
                pending.append((line, cells))
            if len(pending) > 20_000 + limits.HEADER_ROWS:
                store(pending[:20_000])
                del pending[:20_000]
        _read_ending(grid, raw, pending, expected)
        store(pending)
    return raw


def _read_ending(grid: Grid, raw: Raw, rows: list[tuple[int, Cells]], width: int) -> None:
    """Take closing notes and a totals row off the end of `rows`, and notice a file cut short."""
    end = len(rows)
    while end > 1 and _is_prose(rows[end - 1][1]):
        end -= 1
    has_totals = end > 1 and _is_totals(rows[end - 1][1])
    if end < len(rows) and (has_totals or rows[end][0] > rows[end - 1][0] + 1):
        message = f"{grid.name}: the text below the table, from line {rows[end][0]}, was not read."
        raw.notes.append(Note("note", "closing_text", message))
        del rows[end:]
    elif rows and not has_totals and grid.text is not None and not _ends_line(grid.text):
        line, cells = rows[-1]
        if len(cells) < width:
            reason = "is incomplete: the file is cut off"
            raw.faults.append(Fault(grid.name, line, None, _joined(cells), reason, fatal=True))
            rows.pop()
        else:
            message = (
                f"{grid.name} ends without a line break. If it was cut off, the last value on "
                f"line {line} is incomplete and later rows are lost."
            )
            raw.notes.append(Note("warning", "no_final_line_break", message))
    if has_totals and end == len(rows):
        raw.totals = rows.pop()


def _is_prose(cells: Cells) -> bool:
    words = filled(cells)
    return len(words) == 1 and bool(re.search(r"[^\W\d]{3}", words[0]))


def _is_totals(cells: Cells) -> bool:
    words = [
        cell for cell in filled(cells) if not is_number(cell) or (is_date(cell) and "-" in cell)
    ]
    label = len(words) == 1 and re.fullmatch(TOTAL_LABEL, words[0])
    return bool(label) and len(filled(cells)) > 1


def _ends_line(path: Path) -> bool:
    with path.open("rb") as file:
        file.seek(-1, 2)
        return file.read() in b"\r\n\x1a"


def _joined(cells: Cells) -> str:
    return ",".join(cells)[:200]


def typed_file(connection: Connection, file: File, source: Source, role: str) -> Raw:
    """A Parquet file or a DuckDB table. Its rows are numbered from 1."""
    try:
        relation = f"read_parquet({file_literal(file.path)}, hive_partitioning = false)"
        if file.format == "duckdb":
            relation = _attach(connection, file, source.table, role)
        columns = connection.execute(f"DESCRIBE FROM {relation}").fetchall()
        first = (
            f"SELECT coalesce(COLUMNS(*)::VARCHAR, '') FROM {relation} LIMIT {limits.HEADER_ROWS}"
        )
        sample = [list(row) for row in connection.execute(first).fetchall()]
    except duckdb.Error as error:
        raise InputError(f"{file.name} cannot be read: {str(error).splitlines()[0]}") from None
    names = ", ".join(f"c{i}" for i in range(len(columns)))
    headers, types = [column[0] for column in columns], [column[1] for column in columns]
    sql = f"(FROM {relation} AS file({names}))"
    return Raw(file.name, file.format, headers, types, sql, sample, first_line=1)


def _attach(connection: Connection, file: File, table: str | None, role: str) -> str:
    source = "source_" + file.path.resolve().as_posix().encode().hex()  # Readers share a database.
    connection.execute(
        f"ATTACH IF NOT EXISTS {literal(file.path)} AS {source} (TYPE duckdb, READ_ONLY)"
    )
    listed = connection.execute(
        "SELECT table_schema, table_name FROM information_schema.tables "
        f"WHERE table_catalog = '{source}' ORDER BY ALL"
    ).fetchall()
    tables = {(name if s == "main" else f"{s}.{name}"): (s, name) for s, name in listed}
    table = table or (next(iter(tables)) if len(tables) == 1 else None)
    if table is None or table not in tables:
        raise InputError(f"{file.name}: set {role}.table to one of {list(tables)}.")
    return f"{source}." + ".".join(map(identifier, tables[table]))
