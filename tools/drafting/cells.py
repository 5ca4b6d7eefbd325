"""A file's cells as text, and what can be told of a column from them."""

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

_MOST = 20_000
"""Distinct values that are kept of a column."""
_DATE_FORMATS = [
    mark.join(order).replace("y", year)
    for year in "Yy"
    for order in (("%d", "%m", "%y"), ("%m", "%d", "%y"), ("%d", "%b", "%y"))
    for mark in ("/", ".", "-", " ", "")
] + ["%m%Y", "%b-%y", "%y%m%d"]
_PLAIN_DATE = re.compile(r"(1[89]|2\d|99)\d\d(\W.*|[01]\d([0-3]\d)?)|\d{5}|\w+\W\d{4}|0001.*")


@dataclass
class Cells:
    """One column: how often each of its values occurs."""

    header: str
    counts: Counter[str]
    rows: int
    first: list[str]
    """Its first rows, in order."""
    formatted_as_percent: bool = False

    @cached_property
    def values(self) -> list[str]:
        return [value for value in self.counts if value.lower() not in ("", *MISSING)]

    @property
    def is_full(self) -> bool:
        return sum(self.counts[value] for value in self.values) == self.rows

    @property
    def decimal(self) -> str | None:
        """The decimal mark, if any value shows it."""
        shown = (re.search(r"([.,])(\d\d?|\d{4,})\D*$|^\D*0([.,])", value) for value in self.values)
        return next((found[1] or found[3] for found in shown if found), None)

    @cached_property
    def numbers(self) -> list[float]:
        """Empty unless nearly all values are numbers."""
        mark, found = self.decimal or ".", []
        for value in filter(is_amount, self.values[:5000]):
            digits = re.sub(rf"[^-\d{mark}eE]", "", re.sub("[A-Z]{3}", "", value)).replace(",", ".")
            found += [float(digits)] if re.fullmatch(r"-?\d*\.?\d+([eE]-?\d+)?", digits) else []
        return found if len(found) >= 0.7 * min(len(self.values), 5000) else []

    @property
    def typical(self) -> float:
        return median(self.numbers or [0])

    @cached_property
    def date_formats(self) -> list[str]:
        """Those that fit every value."""
        return [form for form in _DATE_FORMATS if all(_day(v, form) for v in self.values[:2000])]

    @property
    def has_plain_dates(self) -> bool:
        return all(map(_PLAIN_DATE.fullmatch, self.values))

    @property
    def has_written_dates(self) -> bool:
        """With marks between their parts, so that they can be no ids."""
        return self.has_dates and all(len(re.findall(r"\W", value)) > 1 for value in self.values)

    @property
    def has_dates(self) -> bool:
        dated = sum(map(is_date, self.values)) >= 0.7 * len(self.values)
        return dated or self.has_plain_dates or bool(self.date_formats)


def _day(text: str, form: str) -> date | None:
    try:
        return datetime.strptime(re.sub(r"[T ]\d\d?:\d\d.*", "", text), form).date()
    except ValueError:
        return None


def open_parts(reader: Reader, path: Path, **settings: Any) -> list[Part]:
    usual = vocabulary()["fields"]
    names = [name for field, words in usual.items() for name in (field, *words.split(","))]
    return list(reader.parts("tape", Source(path=str(path), **settings), by_names(names)))


def read_cells(reader: Reader, part: Part, path: Path, **settings: Any) -> list[Cells]:
    """Every column of the table that `part` begins. A row of another shape is left to `check`."""
    source, (headers, _) = Source(path=str(path), **settings), part.columns
    request = Request("tape", source, Table("", "", ()), echo=True)
    reading = reader.read_shaped("tape", source, by_names(headers), lambda o: (request, o.headers))
    rows, grid = pq.ParquetFile(reading.path).read(), part.content
    formatted = grid.formatted(is_percent) if isinstance(grid, Grid) and grid.formatted else set()
    columns = []
    for at, name in enumerate(name for name in rows.column_names if name.startswith(ECHO)):
        found = pc.value_counts(pc.utf8_trim_whitespace(rows[name]))
        counts = Counter({row["values"]: row["counts"] for row in found[:_MOST].to_pylist()})
        cells = Cells(
            headers[at].strip(),
            counts,
            counts.total(),
            rows[name][:5000].to_pylist(),
            at in formatted,
        )
        columns.append(cells)
    return columns
