"""Rows of text cells with their header found: delimited text, or a sheet of a workbook."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path

from ..schemas.errors import listed
from ..schemas.findings import Finding, finding
from . import limits
from .headers import Cells, Layout, filled
from .workbook_marks import FormatTest

NumberedRows = Iterator[tuple[int, Cells]]
"""Each row with the line on which it begins."""
ACROSS = ["the period across", "the value below it"]
"""The last two headers of a table that had its periods across the columns."""


@dataclass
class Grid:
    name: str
    form: str
    rows: Callable[[], NumberedRows]
    head: list[tuple[int, Cells]]
    layout: Layout
    text: Path | None = None
    """For delimited text, the UTF-8 file."""
    separator: str | None = None
    plain: bool = False
    """It is delimited text that DuckDB would split into the same cells."""
    formatted: Callable[[FormatTest], set[int]] | None = None
    """For a sheet, the columns with a number whose format passes a test."""
    notes: list[Finding] = field(default_factory=list)

    @property
    def headers(self) -> Cells:
        return self.layout.headers

    @property
    def sample(self) -> list[Cells]:
        """The first rows of data."""
        rows = (cells for _, cells in self.head[self.layout.start :] if not is_ruler(cells))
        width = len(self.headers)
        return [cells[:width] for cells in rows if len(cells) >= width and not any(cells[width:])]

    @property
    def titles(self) -> list[tuple[int, Cells]]:
        """The rows before the data, but for the header."""
        above = self.head[: self.layout.start]
        return [
            (line, cells)
            for line, cells in above
            if filled(cells) and not is_ruler(cells) and filled(cells) != filled(self.headers)
        ]


def is_ruler(cells: Cells) -> bool:
    """A line that a database client draws under a header or around a table."""
    line = "".join(cells)
    return ("--" in line or "==" in line) and bool(re.fullmatch(r"[-=+|:\s]+", line))


def lengthways(grid: Grid) -> Grid:
    """A table with periods across its columns, as a row for each label and period.

    If those are quarters or months alone, the first column has their year.
    """
    headers, periods, start = grid.headers, grid.layout.periods, grid.layout.start
    by_year = not any(map(str.isdigit, headers[periods[0]].strip()[2:]))
    labels = [] if by_year else [at for at in range(len(headers)) if at not in periods]

    def rows() -> NumberedRows:
        for line, cells in islice(grid.rows(), start, None):
            if len(cells) != len(headers) or len(filled(cells)) < 2:
                yield line, filled(cells)[:1]
            else:
                for at in periods:
                    period = f"{cells[0].strip()} " * by_year + headers[at].strip()
                    yield line, [*(cells[label] for label in labels), period, cells[at]]

    layout = Layout(grid.layout.score, [*(headers[at] for at in labels), *ACROSS], 0)
    others = [name for at, name in enumerate(headers) if by_year and at and at not in periods]
    if filled(others):
        message = f"{grid.name}: These columns were not used: {listed(filled(others))}."
        grid.notes.append(finding("unused_columns", message))
    head, form = list(islice(rows(), limits.HEADER_ROWS)), f"{grid.form}, periods across"
    return replace(
        grid, form=form, rows=rows, head=head, layout=layout, plain=False, formatted=None
    )
