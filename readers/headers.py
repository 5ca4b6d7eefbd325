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
    score: float
    """How well the rows fit what is wanted, to choose among separators and sheets."""
    headers: Cells
    start: int
    """Position of the first row that can hold data."""
    periods: tuple[int, ...] = ()
    """Positions of the headers that are periods, in a table that has them across."""


Finder = Callable[[Sequence[Cells]], Layout]


@lru_cache(maxsize=4096)
def key(name: str) -> str:
    """A name without case, spacing or punctuation. A percent sign has a meaning, and stays."""
    return re.sub(r"[^\w%]|_", "", unicodedata.normalize("NFKC", name).casefold())


def filled(cells: Cells) -> Cells:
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
    return len(cell) < 40 and bool(_DATE.fullmatch(cell.strip()))


def is_number(cell: str) -> bool:
    return len(cell) < 40 and bool(_NUMBER.fullmatch(cell.strip())) and any(map(str.isdigit, cell))


def head_rows(source: Source) -> int:
    """How many rows are looked at before a file is read."""
    return limits.HEADER_ROWS + (source.header_row or 0)


def as_configured(source: Source, find: Finder) -> Finder:
    """The search, unless the settings give the header's names or its row."""
    if source.header is None and source.header_row is None:
        return find

    def given(rows: Sequence[Cells]) -> Layout:
        start = source.header_row or 0
        headers = source.header or next(iter(rows[start - 1 :]), [])
        fitting = sum(len(row) == len(headers) > 1 for row in rows[start:])
        found = find([headers, *rows[start:]])
        return Layout(fitting, headers, start, found.periods if found.start == 1 else ())

    return given


def by_names(names: Iterable[str]) -> Finder:
    """The header is the first row with the most of these names, else the widest.

    A row with a number in it, below a row of words that is as wide, holds data whatever it says.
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
    """`is_date`, which also knows the source's own format."""
    formats = source.date_format
    pattern = formats.get("date") if isinstance(formats, dict) else formats

    def is_own_date(cell: str) -> bool:
        try:
            return is_date(cell) or bool(pattern and datetime.strptime(cell.strip(), pattern))
        except (ValueError, re.error):
            return False

    return is_own_date


def by_dates(source: Source) -> Finder:
    """For a series, whose names can be anything: the header is the row above the dated ones, or
    else a row of periods. Where there is none, the names are empty."""
    dated = date_test(source)

    def find(rows: Sequence[Cells]) -> Layout:
        for start, row in enumerate(rows):
            dates = [at for at, cell in enumerate(row) if dated(cell)]
            if across := _across(rows, start, dates, dated) or _by_year(rows, start):
                return across
            for at in dates:
                if any(is_number(cell) for cell in row[:at] + row[at + 1 :]):
                    return _climb(rows, start, at, dated)
        return Layout(0, [], 0)

    return find


def _across(
    rows: Sequence[Cells], start: int, dates: list[int], dated: Callable[[str], bool]
) -> Layout | None:
    """A row of periods and labels, with numbers below the periods."""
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


def _by_year(rows: Sequence[Cells], start: int) -> Layout | None:
    """A row for each year, with its quarters or months across."""
    row = rows[start]
    parts = tuple(at for at, cell in enumerate(row) if _PART_OF_YEAR.fullmatch(cell.strip()))
    if len(parts) < 4:
        return None
    years = sum(bool(re.fullmatch(_YEAR, "".join(c[:1]).strip())) for c in rows[start + 1 :])
    return Layout(years * len(parts), row, start + 1, parts) if years else None


def _climb(rows: Sequence[Cells], start: int, at: int, dated: Callable[[str], bool]) -> Layout:
    """Pass over the rows above that hold data too, such as early periods with no value."""
    width = len(rows[start])
    score = sum(len(row) == width and dated(row[at]) for row in rows)
    for position in reversed(range(start)):
        row = rows[position]
        if not filled(row):
            continue
        if len(row) <= at or (len(filled(row)) < 2 and not dated(row[at]) and row[at].strip()):
            break
        if not dated(row[at]) and not any(map(str.isdigit, row[at])):
            return Layout(score, _names(rows[: position + 1], at), position + 1)
        start = position
    return Layout(score, [""] * width, start)


def _names(rows: Sequence[Cells], at: int) -> Cells:
    """The last of these rows, unless it gives units and the one above it the names."""
    *_, upper, lower = [[], *rows]

    def could_name(row: Cells) -> bool:
        words = filled(row)
        return (
            bool(row[at].strip()) and len(set(words)) == len(words) and not _UNITS.search(row[at])
        )

    fuller = len(upper) == len(lower) and len(filled(upper)) >= len(filled(lower))
    return upper if fuller and could_name(upper) and not could_name(lower) else lower
