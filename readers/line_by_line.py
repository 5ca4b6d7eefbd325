"""Reads an irregular text file or a sheet row by row in Python, and names each bad line."""

import re
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from ..schemas.findings import Finding, finding
from ..warehouse.duck import file_literal
from . import limits
from .faults import Fault
from .files import scratch_file
from .grid import Grid, is_ruler
from .headers import Cells, filled, is_date, is_number, key
from .raw import Raw
from .totals import TOTAL_LABEL, is_amount

Rows = list[tuple[int, Cells]]
RecordTest = Callable[[Cells], bool]
"""A test of whether the filter leaves a row out by its first cell alone, whatever its width."""

_ROW_COUNT = re.compile(r"(?i)\(?(\d+) (?:rows?|row\(s\))(?: affected| selected| in set)?\b.*")
_BATCH = 20_000


def check_titles(
    grid: Grid, other_record: RecordTest, role: str, chosen: bool
) -> Iterator[Fault | Finding]:
    """Yield a finding for any text above a file's header, and faults for lines that look like data.

    If the user has `chosen` the header's row, lines that look like data give only a warning.
    """
    if not (titles := grid.titles):
        return
    strays = [
        (line, cells)
        for line, cells in titles
        if len(filled(cells)) > max(len(grid.headers) / 2, 2) and sum(map(is_number, cells)) > 1
        if not other_record(cells)
    ]
    reason = f"stands above the header. If it is no row of the table, set {role}.header_row"
    for line, cells in () if chosen else strays:
        yield Fault(grid.name, line, None, _joined(cells), reason, fatal=True)
    lines = (
        f"line {titles[0][0]}" if len(titles) == 1 else f"lines {titles[0][0]} to {titles[-1][0]}"
    )
    message = f"{grid.name}: The text before the table's rows, on {lines}, was not read."
    if strays:
        yield finding(
            "title_lines", f"{message} Some of it looks like rows.", subject=role, role=role
        )
    else:
        yield finding("title_lines", message, routine=True)


def line_by_line(grid: Grid, scratch: Path, other_record: RecordTest, role: str) -> Raw:
    """Copy the data rows of a text file or sheet to a Parquet file one at a time, and record an
    error for each malformed row, such as one with too few cells.

    Blank rows, rulers, repeated headers and the file's ending are left out. The result is a
    relation over that Parquet file, with each row's line number.
    """
    headers, target = grid.headers, scratch_file(scratch, ".parquet")
    sql, text = f"read_parquet({file_literal(target)})", ["VARCHAR"] * len(headers)
    raw = Raw(grid.name, grid.form, headers, text, sql, grid.sample, None)
    raw.spreadsheet = grid.formatted is not None
    width, names = len(headers), [key(header) for header in headers]
    # Some programs end every row but the header with a separator.
    first = [cells for _, cells in grid.head[grid.layout.start :] if len(filled(cells)) > 1]
    first = [cells for cells in first if len(cells) >= width or not other_record(cells)]
    padded = len(first) > 1 and all(len(cells) == width + 1 and not cells[-1] for cells in first)
    expected, repeats, seen = width + padded, 0, 0
    schema = pa.schema([("line", pa.int64()), *((f"c{i}", pa.string()) for i in range(width))])

    def store(rows: Rows) -> None:
        nonlocal repeats, seen
        good = []
        for line, cells in rows:
            if _swallows_rows(cells, grid.separator, width):
                reason = (
                    "opens a quote that a later row closes, which hides the rows between. "
                    f'If quotes are plain text here, set {role}.quote = ""'
                )
                raw.faults.append(Fault(grid.name, line, None, _joined(cells), reason, fatal=True))
            elif len(cells) == expected and not (padded and cells[-1]):
                if cells[0] == headers[0] and [key(cell) for cell in cells[:width]] == names:
                    repeats += 1
                elif cells[0] in headers and {*cells} == {*headers}:
                    reason = "is the header in another order, so the rows below would be misread"
                    raw.faults.append(
                        Fault(grid.name, line, None, _joined(cells), reason, fatal=True)
                    )
                else:
                    good.append((line, *cells[:width]))
            elif other_record(cells):
                raw.other_records += 1
            else:
                reason = f"has {len(cells)} fields where the header has {width}"
                if len(cells) < width and re.fullmatch(
                    r"(?i)[ht]|hdr|trl|header|trailer", cells[0]
                ):
                    reason += f". To leave such records out, set {role}.filter on the first column"
                raw.faults.append(Fault(grid.name, line, None, _joined(cells), reason))
        seen += len(rows)
        if good:
            writer.write_table(pa.table(list(zip(*good, strict=True)), schema=schema))

    pending: Rows = []
    with pq.ParquetWriter(target, schema, compression="none", use_dictionary=False) as writer:
        for line, cells in islice(grid.rows(), grid.layout.start, None):
            if cells and (cells[0][:1].isalnum() or (filled(cells) and not is_ruler(cells))):
                pending.append((line, cells))
            if len(pending) > _BATCH + limits.HEADER_ROWS:
                store(pending[:_BATCH])
                del pending[:_BATCH]
        counted = _read_ending(grid, raw, pending, expected, other_record, role)
        store(pending)
    if counted and counted[1] != seen - repeats:
        reason = f"counts other than the {seen - repeats:,} rows that the file has"
        raw.faults.append(Fault(grid.name, counted[0], None, str(counted[1]), reason, fatal=True))
    if repeats:
        message = (
            f"{grid.name}: The header is repeated among the rows, and the repeats were left out."
        )
        raw.notes.append(finding("repeated_header", message, repeats))
    return raw


def _swallows_rows(cells: Cells, separator: str | None, width: int) -> bool:
    """Return whether a quoted CSV field runs over several lines, at least two of which look like
    whole rows of data.

    That is the sign of a stray quote, which would hide those rows.
    """
    if separator is None or not ("\n" in (text := separator.join(cells)) or "\r" in text):
        return False
    return sum(line.count(separator) >= width - 1 > 0 for line in re.split("[\r\n]", text)) > 1


def _read_ending(
    grid: Grid, raw: Raw, rows: Rows, width: int, other_record: RecordTest, role: str
) -> tuple[int, int] | None:
    """Remove footnotes and a totals row from the end of a file's rows, and notice a trailer record
    or a file that was cut off.

    What is found is recorded on `raw`. If the file ends with a database client's count of rows,
    such as "(3 rows affected)", its line and its figure are returned.
    """
    end = len(rows)
    while end > 1 and _is_prose(rows[end - 1][1]):
        end -= 1
    counts = [(n, _ROW_COUNT.fullmatch(filled(cells)[0])) for n, cells in rows[end:]]
    counted = next(((line, int(match[1])) for line, match in counts if match), None)
    has_totals = end > 1 and _is_totals(rows[end - 1][1])
    if end < len(rows) and (has_totals or counted or rows[end][0] > rows[end - 1][0] + 1):
        message = f"{grid.name}: The text below the table, from line {rows[end][0]}, was not read."
        raw.notes.append(finding("closing_text", message))
        del rows[end:]
    elif rows and not has_totals and len(rows[-1][1]) != width and other_record(rows[-1][1]):
        raw.trailer = rows[-1]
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
            raw.notes.append(finding("no_final_line_break", message, subject=role))
    if has_totals and end == len(rows):
        raw.totals = rows.pop()
    return counted


def _is_prose(cells: Cells) -> bool:
    """Return whether a row is a single cell of words, such as a footnote."""
    words = filled(cells)
    return len(words) == 1 and bool(re.search(r"[^\W\d]{3}", words[0]))


def _is_totals(cells: Cells) -> bool:
    """Return whether a row is a totals row: a label such as "Total", with amounts beside it."""
    words = [c for c in filled(cells) if not is_amount(c) or (is_date(c) and "-" in c)]
    if not words or len(words) == len(filled(cells)) or not re.fullmatch(TOTAL_LABEL, words[0]):
        return False
    return len(words) == 1 or (" " not in words[0] and words[0] == cells[0].strip())


def _ends_line(path: Path) -> bool:
    """Return whether a file ends with a line break, or with MS-DOS's end-of-file mark."""
    with path.open("rb") as file:
        file.seek(-1, 2)
        return file.read() in b"\r\n\x1a"


def _joined(cells: Cells) -> str:
    """Return a row's cells joined by commas and cut to 200 characters, to quote in a fault."""
    return ",".join(cells)[:200]
