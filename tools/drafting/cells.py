"""Reads a file's cells as text, and tells from them what kind of column each one is."""

import re
from collections import Counter
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from pathlib import Path
from statistics import median
from typing import Any

import pyarrow.compute as pc
import pyarrow.parquet as pq

from ...readers.cells import MISSING
from ...readers.grid import Grid
from ...readers.headers import by_names, is_date
from ...readers.parts import Part
from ...readers.query import ECHO
from ...readers.request import Request
from ...readers.table import Reader
from ...readers.totals import is_amount
from ...readers.usual_names import vocabulary
from ...readers.workbook_marks import is_percent
from ...schemas.sources import Source
from ...schemas.table import Table

_MOST_VALUES = 20_000
"""The most distinct values that are kept of one column."""
_DATE_FORMATS = [
    mark.join(order).replace("y", year)
    for year in "Yy"
    for order in (("%d", "%m", "%y"), ("%m", "%d", "%y"), ("%d", "%b", "%y"))
    for mark in ("/", ".", "-", " ", "")
] + ["%m%Y", "%b-%y", "%y%m%d"]
_PLAIN_DATE = re.compile(r"(1[89]|2\d|99)\d\d(\W.*|[01]\d([0-3]\d)?)|\d{5}|\w+\W\d{4}|0001.*")


@dataclass
class Cells:
    """One column of a file: its header, and how often each of its values occurs."""

    header: str
    counts: Counter[str]
    rows: int
    first: list[str]
    """The text of the column's first 5,000 rows, in order."""
    formatted_as_percent: bool = False
    """Whether a workbook shows the column in percent."""

    @cached_property
    def values(self) -> list[str]:
        """Return the column's distinct values, without blanks and codes for a missing value."""
        return [value for value in self.counts if value.lower() not in ("", *MISSING)]

    @property
    def is_full(self) -> bool:
        """Return whether every row of the column has a value."""
        return sum(self.counts[value] for value in self.values) == self.rows

    @property
    def decimal(self) -> str | None:
        """Return the column's decimal mark, or None if no value shows which it is."""
        shown = (re.search(r"([.,])(\d\d?|\d{4,})\D*$|^\D*0([.,])", value) for value in self.values)
        return next((found[1] or found[3] for found in shown if found), None)

    @cached_property
    def numbers(self) -> list[float]:
        """Return the column's distinct values as numbers, or nothing if under 70% are numbers.

        Only the first 5,000 distinct values are looked at.
        """
        mark, found = self.decimal or ".", []
        for value in filter(is_amount, self.values[:5000]):
            digits = re.sub(rf"[^-\d{mark}eE]", "", re.sub("[A-Z]{3}", "", value)).replace(",", ".")
            found += [float(digits)] if re.fullmatch(r"-?\d*\.?\d+([eE]-?\d+)?", digits) else []
        return found if len(found) >= 0.7 * min(len(self.values), 5000) else []

    @property
    def median_number(self) -> float:
        """Return the median of the column's distinct numbers, or 0 if it is not numeric."""
        return median(self.numbers or [0])

    @cached_property
    def date_formats(self) -> list[str]:
        """Return the date formats that fit all of the column's first 2,000 distinct values."""
        return [
            form for form in _DATE_FORMATS if all(_parse_date(v, form) for v in self.values[:2000])
        ]

    @property
    def has_plain_dates(self) -> bool:
        """Return whether every value looks like a date that needs no format, like 2026-11-30."""
        return all(map(_PLAIN_DATE.fullmatch, self.values))

    @property
    def has_written_dates(self) -> bool:
        """Return whether the column holds dates with separators, which cannot be ids."""
        return self.has_dates and all(len(re.findall(r"\W", value)) > 1 for value in self.values)

    @property
    def has_dates(self) -> bool:
        """Return whether the column's values look like dates, in any form."""
        dated = sum(map(is_date, self.values)) >= 0.7 * len(self.values)
        return dated or self.has_plain_dates or bool(self.date_formats)


def _parse_date(text: str, form: str) -> date | None:
    """Parse a text as a date in a given format, ignoring any time, or return None."""
    try:
        return datetime.strptime(re.sub(r"[T ]\d\d?:\d\d.*", "", text), form).date()
    except ValueError:
        return None


def open_parts(reader: Reader, path: Path, **settings: Any) -> list[Part]:
    """Return each table in a file, such as its sheets, finding headers by a tape's usual names."""
    usual = vocabulary()["fields"]
    names = [name for field, words in usual.items() for name in (field, *words.split(","))]
    return list(reader.parts("tape", Source(path=str(path), **settings), by_names(names)))


def read_cells(reader: Reader, part: Part, path: Path, **settings: Any) -> list[Cells]:
    """Read a table as text, and return each column's header and the counts of its values.

    The table is the one that begins with `part`. A row of another shape is left for `lgdflow check`
    to report.
    """
    source, (headers, _) = Source(path=str(path), **settings), part.columns
    request = Request("tape", source, Table("", "", ()), echo=True)
    reading = reader.read_shaped("tape", source, by_names(headers), lambda o: (request, o.headers))
    rows, grid = pq.ParquetFile(reading.path).read(), part.content
    formatted = grid.formatted(is_percent) if isinstance(grid, Grid) and grid.formatted else set()
    columns = []
    for at, name in enumerate(name for name in rows.column_names if name.startswith(ECHO)):
        found = pc.value_counts(pc.utf8_trim_whitespace(rows[name]))
        counts = Counter({row["values"]: row["counts"] for row in found[:_MOST_VALUES].to_pylist()})
        cells = Cells(
            headers[at].strip(),
            counts,
            counts.total(),
            rows[name][:5000].to_pylist(),
            at in formatted,
        )
        columns.append(cells)
    return columns
