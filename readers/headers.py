"""Finds the header among a file's first rows."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

from ..schemas.sources import Source
from . import limits

Cells = list[str]


class Layout(NamedTuple):
    """A file's header, the row at which its data start, and a score for how well they fit."""

    score: float
    """How well the rows fit what is wanted, to choose among separators and sheets."""
    headers: Cells
    start: int
    """The position of the first row that can hold data."""
    periods: tuple[int, ...] = ()
    """The positions of the headers that are periods, in a table with periods across its columns."""


Finder = Callable[[Sequence[Cells]], Layout]
"""A header finder: a function that takes a file's first rows and returns their layout."""


@lru_cache(maxsize=4096)
def key(name: str) -> str:
    """Return a column's name without case, spaces or punctuation, so that names can be compared.

    A percent sign has a meaning, and stays.
    """
    return re.sub(r"[^\w%]|_", "", unicodedata.normalize("NFKC", name).casefold())


def filled(cells: Cells) -> Cells:
    """Return the cells of a row that are not blank, with their surrounding spaces removed."""
    return [cell.strip() for cell in cells if cell.strip()]


_YEAR = r"(1[89]|2[01])\d\d"
_WORD = r"(\d\d?|[Qq][1-4]|[A-Za-z]{3,9})"
_DATE = re.compile(
    rf"({_YEAR}(([-/. :M]|-M)?{_WORD}){{0,2}}|({_WORD}[-/., ]*){{1,2}}{_YEAR}"
    r"|\d\d?[-/.]\w+[-/.]\d\d|[A-Za-z]{3}-\d\d|[1-7]\d{4})([T ]\d\d?:.*)?"
)
_NUMBER = re.compile(r"[-+−(]?\W?\s?[\d.,][\d.,\s'’]*([eE][-+]?\d+)?\s?\W?\)?")
_UNITS = re.compile(r"(?i)^\s*(units?|einheit|unité)\b")
_PART_OF_YEAR = re.compile(r"(?i)Q[1-4]|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*")


def is_date(cell: str) -> bool:
    """Return whether a cell's text looks like a date or a period, such as 30/11/2026 or 2026Q4."""
    return len(cell) < 40 and bool(_DATE.fullmatch(cell.strip()))


def is_number(cell: str) -> bool:
    """Return whether a cell's text looks like a number, with either decimal mark."""
    return len(cell) < 40 and bool(_NUMBER.fullmatch(cell.strip())) and any(map(str.isdigit, cell))


def rows_to_search(source: Source) -> int:
    """Return how many of a file's first rows are searched for its header."""
    return limits.HEADER_ROWS + (source.header_row or 0)


def configured_finder(source: Source, find: Finder) -> Finder:
    """Return a function that finds a file's header from the column names or the row number that the
    user configured.

    If neither is, `find` is returned as it is.
    """
    if source.header is None and source.header_row is None:
        return find

    def configured(rows: Sequence[Cells]) -> Layout:
        start = source.header_row or 0
        headers = source.header or next(iter(rows[start - 1 :]), [])
        fitting = sum(len(row) == len(headers) > 1 for row in rows[start:])
        found = find([headers, *rows[start:]])
        return Layout(fitting, headers, start, found.periods if found.start == 1 else ())

    return configured


def by_names(names: Iterable[str]) -> Finder:
    """Return a function that finds a file's header as the first row with the most of the expected
    column names.

    Among rows with equally many, it picks the widest. A row that has a number in it, and lies below
    a row of words that is as wide, is taken to be data whatever it says.
    """
    wanted = {key(name) for name in names}

    def find(rows: Sequence[Cells]) -> Layout:
        scores, widest = [], 0
        for row in rows:
            width, figures = len(filled(row)), any(map(is_number, row))
            score = len(wanted & {key(cell) for cell in row}) + width / 1e4
            scores.append(0 if figures and width <= widest else score)
            widest = widest if figures else max(widest, width)
        best = scores.index(max(scores))
        return Layout(scores[best], rows[best], best + 1)

    return find


def date_test(source: Source) -> Callable[[str], bool]:
    """Return a test of whether a cell looks like a date, in a usual form or the source's own."""
    formats = source.date_format
    pattern = formats.get("date") if isinstance(formats, dict) else formats

    def is_own_date(cell: str) -> bool:
        try:
            return is_date(cell) or bool(pattern and datetime.strptime(cell.strip(), pattern))
        except (ValueError, re.error):
            return False

    return is_own_date


def by_dates(source: Source) -> Finder:
    """Return a function that finds the header of an economic series' file by where the dates are,
    and not by the columns' names.

    A series' columns can be called anything. So the header is the row above the dated rows, or else
    a row of periods. Where there is no header, the names are empty.
    """
    dated = date_test(source)

    def find(rows: Sequence[Cells]) -> Layout:
        for start, row in enumerate(rows):
            dates = [at for at, cell in enumerate(row) if dated(cell)]
            if across := _periods_across(rows, start, dates, dated) or _years_down(rows, start):
                return across
            for at in dates:
                if any(is_number(cell) for cell in row[:at] + row[at + 1 :]):
                    return _header_above(rows, start, at, dated)
        return Layout(0, [], 0)

    return find


def _periods_across(
    rows: Sequence[Cells], start: int, dates: list[int], dated: Callable[[str], bool]
) -> Layout | None:
    """Return the header of a table whose columns are periods, such as 2026Q1 and 2026Q2, if a given
    row is such a header, or else None.

    Such a row holds periods and labels, and has numbers below its periods.
    """
    if len(dates) < 2:
        return None
    row = rows[start]
    below = [cells for cells in rows[start + 1 :] if len(cells) == len(row)]
    labels = [cell for at, cell in enumerate(row) if at not in dates]
    if not below or any(map(is_number, labels)):
        return None
    values = filled([cells[dates[0]] for cells in below])
    if values and all(map(dated, values)) and len(dates) < 5:
        return None
    marked = [at for at in range(dates[0], len(row)) if at in dates or re.search(_YEAR, row[at])]
    return Layout(len(below) * len(dates), row, start + 1, tuple(marked))


def _years_down(rows: Sequence[Cells], start: int) -> Layout | None:
    """Return the header of a table that has a row for each year and a column for each quarter or
    month, if a given row is such a header.

    Row `start` is tried as its header. The result is None if it does not fit.
    """
    row = rows[start]
    parts = tuple(at for at, cell in enumerate(row) if _PART_OF_YEAR.fullmatch(cell.strip()))
    if len(parts) < 4:
        return None
    years = sum(bool(re.fullmatch(_YEAR, "".join(c[:1]).strip())) for c in rows[start + 1 :])
    return Layout(years * len(parts), row, start + 1, parts) if years else None


def _header_above(
    rows: Sequence[Cells], start: int, at: int, dated: Callable[[str], bool]
) -> Layout:
    """Search upwards from the first dated figure in an economic series' file, and return the column
    names and the row at which the data starts.

    The search passes over rows that hold data too, such as early periods with no value. `at` is the
    position of the column of dates.
    """
    width = len(rows[start])
    score = sum(len(row) == width and dated(row[at]) for row in rows)
    for position in reversed(range(start)):
        row = rows[position]
        if not filled(row):
            continue
        if len(row) <= at or (len(filled(row)) < 2 and not dated(row[at]) and row[at].strip()):
            break
        if not dated(row[at]) and not any(map(str.isdigit, row[at])):
            return Layout(score, _row_of_names(rows[: position + 1], at), position + 1)
        start = position
    return Layout(score, [""] * width, start)


def _row_of_names(rows: Sequence[Cells], at: int) -> Cells:
    """Choose the row that names a series' columns: the row just above the data, or the one above
    that if the lower row only gives units.
    """
    *_, upper, lower = [[], *rows]

    def could_name(row: Cells) -> bool:
        words = filled(row)
        return (
            bool(row[at].strip()) and len(set(words)) == len(words) and not _UNITS.search(row[at])
        )

    fuller = len(upper) == len(lower) and len(filled(upper)) >= len(filled(lower))
    return upper if fuller and could_name(upper) and not could_name(lower) else lower
