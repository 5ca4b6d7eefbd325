"""Holds a text file or a workbook's sheet as rows of text cells, with its header found."""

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
"""The rows of a file, each with the number of the line on which it begins."""
UNPIVOTED_HEADERS = ["the period across", "the value below it"]
"""The last two headers of a table that had its periods across the columns."""


@dataclass
class Grid:
    """A text file or a sheet as rows of text cells, with the place of its header."""

    name: str
    form: str
    """How the file is written, in words for the user, such as its encoding and separator."""
    rows: Callable[[], NumberedRows]
    """A function that reads all the rows afresh, from the first line."""
    head: list[tuple[int, Cells]]
    """The first rows, among which the header was looked for."""
    layout: Layout
    text: Path | None = None
    """The path of the text in UTF-8, if the grid comes from a text file."""
    separator: str | None = None
    plain: bool = False
    """Whether it is delimited text that DuckDB would split into the same cells."""
    formatted: Callable[[FormatTest], set[int]] | None = None
    """For a sheet, a function that finds the columns with a number whose format passes a test."""
    notes: list[Finding] = field(default_factory=list)

    @property
    def headers(self) -> Cells:
        """Return the names of the table's columns."""
        return self.layout.headers

    @property
    def sample(self) -> list[Cells]:
        """Return the first rows of data in a text file or sheet, without lines of dashes or rows
        that do not fit the header.
        """
        rows = (cells for _, cells in self.head[self.layout.start :] if not is_ruler(cells))
        width = len(self.headers)
        return [cells[:width] for cells in rows if len(cells) >= width and not any(cells[width:])]

    @property
    def titles(self) -> list[tuple[int, Cells]]:
        """Return the rows of text above the data, other than the header, with their lines."""
        above = self.head[: self.layout.start]
        return [
            (line, cells)
            for line, cells in above
            if filled(cells) and not is_ruler(cells) and filled(cells) != filled(self.headers)
        ]


def is_ruler(cells: Cells) -> bool:
    """Return whether a row is only a drawn line, such as a database client puts under a header."""
    line = "".join(cells)
    return ("--" in line or "==" in line) and bool(re.fullmatch(r"[-=+|:\s]+", line))


def unpivot_periods(grid: Grid) -> Grid:
    """Turn a table with periods across its columns into one with a row for each label and period.

    If the headers are bare quarters or months, such as Q1, the first column gives their year.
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
                    period = (f"{cells[0].strip()} " if by_year else "") + headers[at].strip()
                    yield line, [*(cells[label] for label in labels), period, cells[at]]

    layout = Layout(grid.layout.score, [*(headers[at] for at in labels), *UNPIVOTED_HEADERS], 0)
    others = [name for at, name in enumerate(headers) if by_year and at and at not in periods]
    if filled(others):
        message = f"{grid.name}: These columns were not used: {listed(filled(others))}."
        grid.notes.append(finding("unused_columns", message))
    head, form = list(islice(rows(), limits.HEADER_ROWS)), f"{grid.form}, periods across"
    return replace(
        grid, form=form, rows=rows, head=head, layout=layout, plain=False, formatted=None
    )
