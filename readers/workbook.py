"""Chooses a workbook's sheets, and accounts for those that are left."""

import re
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from fnmatch import fnmatchcase
from functools import cache, partial
from itertools import islice

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

from ..schemas.errors import InputError, counted, listed, nearest
from ..schemas.findings import Finding, finding
from ..schemas.sources import Source
from . import limits
from .files import File
from .grid import Grid, NumberedRows
from .headers import Finder, Layout, filled, head_rows, is_date, is_number
from .workbook_marks import open_marks


def sheet_grids(
    file: File, source: Source, find: Finder, role: str, others: Sequence[Source]
) -> list[Grid]:
    """The configured sheets, or the only one that looks like the table wanted.

    `others` are the project's other sources in the same file.
    """
    grids, marks = _load(file, source, find), open_marks(file)
    chosen = _configured(file, source, list(grids)) or [_best(file, grids, role)]
    if not (read := [name for name in chosen if grids[name].head]):
        raise InputError(f"{file.name}: the sheet {chosen[0]!r} is empty")
    first = grids[read[0]]
    for name in read:
        grid = grids[name]
        if grid.layout.score <= first.layout.score / 2 and _has_rows_like(grid, first):
            _continue(grid, first)
        grid.name += f"/{name}" * (len(read) > 1)
        grid.formatted = cache(partial(marks.formatted, name))
        if errors := marks.errors(name):
            message = (
                f"{grid.name} has {counted(errors, 'cell')} with an error such as #N/A, or with a "
                "formula that has no stored result. In the columns that are used, such cells were "
                "read as empty."
            )
            grid.notes.append(finding("error_cells", message, subject=role))
    claimed = [name for other in others for name in _matching(_patterns(other), list(grids))]
    left = {n: grid for n, grid in grids.items() if grid.head and n not in (*chosen, *claimed)}
    first.notes += _account(file, source, role, read, first, left, shared=bool(others))
    return [grids[name] for name in read]


def _load(file: File, source: Source, find: Finder) -> dict[str, Grid]:
    grids = {}
    try:
        with file.path.open("rb") as stream:
            workbook = CalamineWorkbook.from_filelike(stream)
        for sheet in workbook.sheets_metadata:
            if sheet.typ == SheetTypeEnum.WorkSheet:
                values = workbook.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
                rows = partial(_rows, values)
                head = list(islice(rows(), head_rows(source)))
                layout = find([cells for _, cells in head]) if head else Layout(0, [], 0)
                grids[sheet.name] = Grid(file.name, f"sheet {sheet.name!r}", rows, head, layout)
    except CalamineError as error:
        if "limit exceeded" in str(error):
            limit = f"{limits.WORKBOOK_CELLS:,} cells"
            raise InputError(f"{file.name} has a sheet over the limit of {limit}") from None
        raise InputError(f"{file.name} cannot be read as a workbook: {error}") from None
    return grids


def _rows(values: Sequence[Sequence[object]]) -> NumberedRows:
    return ((line, [cell_text(value) for value in row]) for line, row in enumerate(values, 1))


def cell_text(value: object) -> str:
    """A typed cell as text that has one reading."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        if abs(value) >= 1e15:  # A spreadsheet keeps 15 digits, so as an id this is damaged.
            return f"{value:.14E}"
        text = f"{value:.0f}" if float(value).is_integer() else repr(value)
        return text + "0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text
    if isinstance(value, datetime):
        value = value.date()
    return value.isoformat() if isinstance(value, date) else "" if value is None else str(value)


def _patterns(source: Source) -> list[str]:
    return [source.sheet] if isinstance(source.sheet, str) else source.sheet or []


def _matching(patterns: list[str], names: list[str]) -> list[str]:
    found = ([p] if p in names else [n for n in names if fnmatchcase(n, p)] for p in patterns)
    return list(dict.fromkeys(name for matches in found for name in matches))


def _configured(file: File, source: Source, names: list[str]) -> list[str]:
    for pattern in _patterns(source):
        if not _matching([pattern], names):
            raise InputError(f"{file.name} has no sheet {pattern!r}. {nearest(pattern, names)}")
    return _matching(_patterns(source), names)


def _best(file: File, grids: dict[str, Grid], role: str) -> str:
    scores = {name: grid.layout.score for name, grid in grids.items() if grid.head}
    if not scores:
        raise InputError(f"{file.name} is empty")
    best = max(scores, key=scores.__getitem__)
    rivals = [name for name, score in scores.items() if score > scores[best] / 2]
    if len(rivals) > 1 and scores[best] >= 1:
        raise InputError(
            f"{file.name}: the sheets {rivals} could each be meant. Set {role}.sheet to one of "
            "them, or to a list of those that make the table."
        )
    return best


def _has_rows_like(grid: Grid, table: Grid) -> bool:
    """Whether its first row could be one of the table's, by what kind of value each cell holds."""

    def kind(cell: str) -> str:
        return "number" if is_number(cell) else "date" if is_date(cell) else "text"

    row = next((cells for _, cells in grid.head if filled(cells)), [])
    known = {(at, kind(c)) for cells in table.sample for at, c in enumerate(cells) if c.strip()}
    fits = [(at, kind(cell)) in known for at, cell in enumerate(row) if cell.strip()]
    return len(fits) > 1 and sum(fits) >= 0.75 * len(fits) and any(map(is_number, row))


def _continue(grid: Grid, table: Grid) -> None:
    """Read a sheet with no header as more rows of the table."""
    rows, width = grid.rows, len(table.headers)

    def padded() -> NumberedRows:
        return ((line, cells + [""] * (width - len(cells))) for line, cells in rows())

    grid.rows, grid.head = padded, list(islice(padded(), limits.HEADER_ROWS))
    grid.layout, grid.form = Layout(0, table.headers, 0), f"{grid.form}, with no header"


def _account(
    file: File,
    source: Source,
    role: str,
    read: list[str],
    table: Grid,
    left: dict[str, Grid],
    *,
    shared: bool,
) -> Iterator[Finding]:
    """Name each sheet that was not read, the louder the more it looks like the table."""
    others = []
    for name, grid in left.items():
        headed = grid.layout.score > table.layout.score / 2 >= 0.5
        goes_on = not headed and _has_rows_like(grid, table)
        figures = sum(any(map(is_number, c)) and len(filled(c)) > 1 for _, c in grid.head)
        advice = f"To read it too, set {role}.sheet = {[*read, name]}."
        if goes_on and source.sheet is None:
            raise InputError(f"{file.name}: the table seems to go on in sheet {name!r}. {advice}")
        if headed or goes_on or (figures and source.sheet is None and not shared):
            message = f"{file.name}: The sheet {name!r} may hold more rows, and was not read."
            yield finding("unread_sheet", f"{message} {advice}", subject=role)
        else:
            others.append(repr(name))
    if others:
        message = f"{file.name}: These sheets were not read: {listed(others)}."
        yield finding("unread_sheet", message, routine=True)
