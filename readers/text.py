"""Splits text into cells: by a separator, or at the columns that a ruler of dashes marks."""

import csv
import mmap
import re
from collections.abc import Iterator
from functools import partial
from itertools import islice, pairwise
from pathlib import Path

from ..schemas.errors import InputError
from ..schemas.findings import finding
from ..schemas.sources import Source
from . import limits
from .encoding import ASSUMED, as_utf8
from .files import File
from .grid import Grid, NumberedRows
from .headers import Cells, Finder, filled, rows_to_search


class _Text:
    """A UTF-8 text file, with the ways in which its lines can be split into cells."""

    def __init__(self, name: str, path: Path, quote: str, role: str) -> None:
        self.name, self.path, self.quote, self.role = name, path, quote, role

    def lines(self) -> Iterator[str]:
        """Yield the file's lines one at a time, and raise `csv.Error` at one that is too long."""
        with self.path.open(encoding="utf-8-sig", newline="") as file:
            while text := file.readline(limits.LINE_BYTES):
                if len(text) == limits.LINE_BYTES:
                    raise csv.Error(f"the line is over the limit of {limits.LINE_BYTES:,} bytes")
                yield "" if text == "\x1a" else text  # MS-DOS marks the end of a file.

    def delimited(self, separator: str, backslash: bool = False) -> NumberedRows:
        """Yield each row's line number and its cells, split at a separator.

        With `backslash`, a quote inside a field is taken to be escaped by a backslash, and not
        doubled.
        """
        lines, quote = self.lines(), self.quote
        if backslash:
            escape = re.compile(rf"\\([\\{re.escape(quote)}])")
            lines = (escape.sub(lambda m: m[1] * (1 + (m[1] == quote)), text) for text in lines)
        reader = csv.reader(
            lines,
            delimiter=separator,
            quotechar=quote or None,
            quoting=csv.QUOTE_MINIMAL if quote else csv.QUOTE_NONE,
            skipinitialspace=True,
            strict=True,
        )
        line = 1
        try:
            for cells in reader:
                yield line, cells
                line = reader.line_num + 1
        except csv.Error as error:
            cause = "the file is cut off, or a quote is never closed"
            cause = cause if "end of data" in str(error) else f"the row cannot be read: {error}"
            if "limit" not in cause:
                cause += f'. If quotes are plain text here, set {self.role}.quote = ""'
            raise InputError(f"{self.name}, line {line}: {cause}") from None

    def escapes_by_backslash(self, separator: str, width: int) -> bool:
        """Return whether the file escapes quotes with a backslash, rather than by doubling them.

        It is taken to do so if more rows have the header's width when they are read that way.
        """

        def fitting(backslash: bool) -> int:
            try:
                return sum(len(cells) == width for _, cells in self.delimited(separator, backslash))
            except InputError:
                return -1

        with (
            self.path.open("rb") as file,
            mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data,
        ):
            first = data.find(b"\\") if self.quote else -1  # One byte is found far sooner than two.
            found = first >= 0 and data.find(f"\\{self.quote}".encode(), first) >= 0
        return found and fitting(backslash=True) > fitting(backslash=False)

    def ruled_columns(self) -> list[int]:
        """Return where each fixed-width column starts, if dashes under the header show it."""
        try:
            rulers = (t for t in islice(self.lines(), 20) if re.fullmatch(r" *-+( +-+)+\s*", t))
            return [dashes.start() for dashes in re.finditer("-+", next(rulers, ""))]
        except csv.Error:
            return []

    def fixed(self, starts: list[int]) -> NumberedRows:
        """Yield each line's number and its cells, cut at the starts of fixed-width columns.

        A line with text where the ruler has a gap is left whole, and so does not fit the header.
        """
        for line, text in enumerate(self.lines(), 1):
            if len(text) < starts[1] or "".join(text[at - 1 : at] for at in starts[1:]).strip():
                yield line, [text.strip()]
            else:
                yield line, [text[a:b].strip() for a, b in pairwise([0, *starts[1:], None])]


def text_grid(file: File, source: Source, find: Finder, scratch: Path, role: str) -> Grid:
    """Open a text file as a grid of cells, working out its encoding, its separator and its header.

    Each usual separator is tried, and the one under which the header fits best is kept.
    """
    path, encoding = as_utf8(file, source.encoding, scratch, role)
    text, errors = _Text(file.name, path, source.quote, role), list[InputError]()

    def attempt(rows: partial[NumberedRows], form: str, separator: str | None) -> Iterator[Grid]:
        head: list[tuple[int, Cells]] = []
        try:
            head.extend(islice(rows(), rows_to_search(source)))
        except InputError as error:
            errors.append(error)
        if any(filled(cells) for _, cells in head):
            layout = find([cells for _, cells in head])
            yield Grid(file.name, f"{encoding} text, {form}", rows, head, layout, path, separator)

    grids = [
        grid
        for mark in source.separator or ",;\t|"
        for grid in attempt(partial(text.delimited, mark), f"separator {mark!r}", mark)
    ]
    if source.separator is None and (starts := text.ruled_columns()):
        grids += attempt(partial(text.fixed, starts), "fixed columns", None)
    if not grids:
        raise errors[0] if errors else InputError(f"{file.name} is empty")
    grid = max(grids, key=lambda grid: grid.layout.score)
    if (mark := grid.separator) and text.escapes_by_backslash(mark, len(grid.headers)):
        form = f"separator {mark!r}, quotes escaped by \\"
        (grid,) = attempt(partial(text.delimited, mark, True), form, mark)
    elif errors and grid.layout.score < 1:
        raise errors[0]
    else:
        grid.plain = mark is not None and mark.isascii() and source.quote == '"'
    _drop_trailing_separator(grid)
    if encoding == ASSUMED and source.encoding is None:
        message = f"{file.name} is not Unicode, and was read as Windows Western European text."
        grid.notes.append(finding("code_page", message, subject=role, role=role))
    return grid


def _drop_trailing_separator(grid: Grid) -> None:
    """Drop the header's empty last cell if most rows are one cell shorter than the header.

    Some programs end the header with a separator, and no other row.
    """
    widths = [len(cells) for _, cells in grid.head[grid.layout.start :] if len(cells) > 1]
    shorter = grid.headers[:-1]
    if filled(shorter) and not grid.headers[-1] and widths.count(len(shorter)) > len(widths) / 2:
        grid.layout, grid.plain = grid.layout._replace(headers=shorter), False
