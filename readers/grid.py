"""A file of rows and cells, with its header found: delimited text, or a sheet of a workbook."""

import csv
import re
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date, datetime
from itertools import islice
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook

from ..schemas.errors import InputError, nearest
from ..schemas.sources import Source
from . import limits
from .encoding import ASSUMED, as_utf8
from .faults import Note
from .files import File
from .headers import Cells, Finder, Layout, filled

NumberedRows = Iterator[tuple[int, Cells]]
"""Each row with the line on which it begins."""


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
    notes: list[Note] = field(default_factory=list)


def text_grid(file: File, source: Source, find: Finder, scratch: Path, role: str) -> Grid:
    """Try each usual separator, and keep the one under which the header fits best."""
    path, encoding = as_utf8(file, source.encoding, scratch, role)
    grids, errors = [], []
    for separator in source.separator or ",;\t|":

        def rows(separator: str = separator) -> NumberedRows:
            return _text_rows(file.name, path, separator)

        head: list[tuple[int, Cells]] = []
        try:
            head.extend(islice(rows(), limits.HEADER_ROWS))
        except InputError as error:
            errors.append(error)
        if any(filled(cells) for _, cells in head):
            form = f"{encoding} text, separator {separator!r}"
            layout = find([cells for _, cells in head])
            grids.append(Grid(file.name, form, rows, head, layout, path, separator))
    if errors and not any(grid.layout.score >= 1 for grid in grids):
        raise errors[0]
    if not grids:
        raise InputError(f"{file.name} is empty")
    grid = max(grids, key=lambda grid: grid.layout.score)
    if encoding == ASSUMED and source.encoding is None:
        message = (
            f"{file.name} is not Unicode, and was read as Windows Western European text. "
            f"If accented names look wrong, set {role}.encoding."
        )
        grid.notes.append(Note("warning", "code_page", message))
    return grid


def _text_rows(name: str, path: Path, separator: str) -> NumberedRows:
    with path.open(encoding="utf-8-sig", newline="") as file:

        def lines() -> Iterator[str]:
            while text := file.readline(limits.LINE_BYTES):
                if len(text) == limits.LINE_BYTES:
                    raise csv.Error(f"the line is over the limit of {limits.LINE_BYTES:,} bytes")
                yield "" if text == "\x1a" else text  # MS-DOS marks the end of a file.

        reader = csv.reader(lines(), delimiter=separator, skipinitialspace=True, strict=True)
        line = 1
        try:
            for cells in reader:
                yield line, cells
                line = reader.line_num + 1
        except csv.Error as error:
            cause = "the file is cut off, or a quote is never closed"
            cause = cause if "end of data" in str(error) else f"the row cannot be read: {error}"
            raise InputError(f"{name}, line {line}: {cause}") from None


def sheet_grid(file: File, source: Source, find: Finder, role: str) -> Grid:
    """The configured sheet, or the only one that looks like the table wanted."""
    notes = _inspect(file) if zipfile.is_zipfile(file.path) else []
    try:
        with file.path.open("rb") as stream:
            workbook = CalamineWorkbook.from_filelike(stream)
        names = workbook.sheet_names
        if source.sheet is not None and source.sheet not in names:
            hint = nearest(source.sheet, names)
            raise InputError(f"{file.name} has no sheet {source.sheet!r}. {hint}")
        sheets = {
            name: workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for name in ([source.sheet] if source.sheet else names)
        }
    except CalamineError as error:
        raise InputError(f"{file.name} cannot be read as a workbook: {error}") from None

    grids = {}
    for name, sheet in sheets.items():

        def rows(name: str = name) -> NumberedRows:
            return ((n, [_cell(value) for value in row]) for n, row in enumerate(sheets[name], 1))

        if sheet:
            head = list(islice(rows(), limits.HEADER_ROWS))
            layout = find([cells for _, cells in head])
            grids[name] = Grid(file.name, f"sheet {name!r}", rows, head, layout, notes=notes)
    if not grids:
        raise InputError(f"{file.name} is empty")
    best = max(grids.values(), key=lambda grid: grid.layout.score)
    rivals = [name for name, grid in grids.items() if grid.layout.score > best.layout.score / 2]
    if len(rivals) > 1 and best.layout.score >= 1:
        raise InputError(f"{file.name}: the sheets {rivals} could each be meant. Set {role}.sheet.")
    return best


def _cell(value: object) -> str:
    """A typed cell as text that has one reading."""
    if isinstance(value, float):
        text = f"{value:.0f}" if value.is_integer() else repr(value)
        return text + "0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text
    if isinstance(value, datetime):
        value = value.date()
    return value.isoformat() if isinstance(value, date) else str(value)


def _inspect(file: File) -> list[Note]:
    """Refuse a sheet too large to load, and warn of cells that will read as empty but are not."""
    broken = 0
    with zipfile.ZipFile(file.path) as archive:
        for name in archive.namelist():
            if not re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                continue
            xml = archive.read(name)
            broken += xml.count(b' t="e"') + len(re.findall(rb"</f>(?:<v ?/>|<v></v>)?</c>", xml))
            if corner := re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', xml[:5000]):
                width = sum((c - 64) * 26**p for p, c in enumerate(reversed(corner[1])))
                if width * int(corner[2]) > limits.WORKBOOK_CELLS:
                    limit = f"{limits.WORKBOOK_CELLS:,} cells"
                    raise InputError(f"{file.name} has a sheet over the limit of {limit}")
    message = (
        f"{file.name} has {broken:,} cells that hold an error such as #N/A, or a formula with no "
        "stored result. Any in a column that is used were read as empty."
    )
    return [Note("warning", "error_cells", message)] if broken else []
