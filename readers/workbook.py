"""Chooses the sheets of a workbook that are to be read, and reports those that are left."""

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
from .headers import Finder, Layout, filled, is_date, is_number, rows_to_search
from .workbook_marks import open_marks


def sheet_grids(
    file: File, source: Source, find: Finder, role: str, others: Sequence[Source]
) -> list[Grid]:
    """Return a grid for each configured sheet of a workbook, or else for the likeliest sheet.

    `others` are the project's other sources in the same file. A sheet that one of them names is not
    reported as unread.
    """
    grids, marks = _load_sheets(file, source, find), open_marks(file)
    chosen = _configured_sheets(file, source, list(grids)) or [_best_sheet(file, grids, role)]
    if not (read := [name for name in chosen if grids[name].head]):
        raise InputError(f"{file.name}: the sheet {chosen[0]!r} is empty")
    first = grids[read[0]]
    for name in read:
        grid = grids[name]
        if grid.layout.score <= first.layout.score / 2 and _has_rows_like(grid, first):
            _continue_table(grid, first)
        if len(read) > 1:
            grid.name += f"/{name}"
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
    first.notes += _report_unread_sheets(file, source, role, read, first, left, shared=bool(others))
    return [grids[name] for name in read]


def _load_sheets(file: File, source: Source, find: Finder) -> dict[str, Grid]:
    """Read every worksheet of a workbook into a grid with its header found, by the sheet's name."""
    grids = {}
    try:
        with file.path.open("rb") as stream:
            workbook = CalamineWorkbook.from_filelike(stream)
        for sheet in workbook.sheets_metadata:
            if sheet.typ == SheetTypeEnum.WorkSheet:
                values = workbook.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
                rows = partial(_rows, values)
                head = list(islice(rows(), rows_to_search(source)))
                layout = find([cells for _, cells in head]) if head else Layout(0, [], 0)
                grids[sheet.name] = Grid(file.name, f"sheet {sheet.name!r}", rows, head, layout)
    except CalamineError as error:
        if "limit exceeded" in str(error):
            limit = f"{limits.WORKBOOK_CELLS:,} cells"
            raise InputError(f"{file.name} has a sheet over the limit of {limit}") from None
        raise InputError(f"{file.name} cannot be read as a workbook: {error}") from None
    return grids


def _rows(values: Sequence[Sequence[object]]) -> NumberedRows:
    """Yield each row of a sheet as its line number and its cells' text."""
    return ((line, [cell_text(value) for value in row]) for line, row in enumerate(values, 1))


def cell_text(value: object) -> str:
    """Return the value of a typed cell as text that can be parsed in only one way.

    For example, 1.234 becomes "1.2340", so that its point cannot be taken for a thousands
    separator.
    """
    if isinstance(value, int | float) and not isinstance(value, bool):
        if abs(value) >= 1e15:  # A spreadsheet keeps 15 digits, so as an id this is damaged.
            return f"{value:.14E}"
        text = f"{value:.0f}" if float(value).is_integer() else repr(value)
        return text + "0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text
    if isinstance(value, datetime):
        value = value.date()
    return value.isoformat() if isinstance(value, date) else "" if value is None else str(value)


def _patterns(source: Source) -> list[str]:
    """Return the source's `sheet` setting as a list of names or wildcards, which may be empty."""
    return [source.sheet] if isinstance(source.sheet, str) else source.sheet or []


def _matching(patterns: list[str], names: list[str]) -> list[str]:
    """Return the sheets' names that match any of the names or wildcards, in the patterns' order."""
    found = ([p] if p in names else [n for n in names if fnmatchcase(n, p)] for p in patterns)
    return list(dict.fromkeys(name for matches in found for name in matches))


def _configured_sheets(file: File, source: Source, names: list[str]) -> list[str]:
    """Return the sheets that the `sheet` setting selects, and refuse an entry that matches none."""
    for pattern in _patterns(source):
        if not _matching([pattern], names):
            raise InputError(f"{file.name} has no sheet {pattern!r}. {nearest(pattern, names)}")
    return _matching(_patterns(source), names)


def _best_sheet(file: File, grids: dict[str, Grid], role: str) -> str:
    """Return the name of the sheet whose header fits best, and refuse if several could be meant."""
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
    """Return whether a sheet's first row has the same kinds of value as the table's rows."""

    def kind(cell: str) -> str:
        return "number" if is_number(cell) else "date" if is_date(cell) else "text"

    row = next((cells for _, cells in grid.head if filled(cells)), [])
    known = {(at, kind(c)) for cells in table.sample for at, c in enumerate(cells) if c.strip()}
    fits = [(at, kind(cell)) in known for at, cell in enumerate(row) if cell.strip()]
    return len(fits) > 1 and sum(fits) >= 0.75 * len(fits) and any(map(is_number, row))


def _continue_table(grid: Grid, table: Grid) -> None:
    """Give a worksheet that has no header the header of the main sheet, so that its rows are read
    as a continuation of that sheet.
    """
    rows, width = grid.rows, len(table.headers)

    def padded() -> NumberedRows:
        return ((line, cells + [""] * (width - len(cells))) for line, cells in rows())

    grid.rows, grid.head = padded, list(islice(padded(), limits.HEADER_ROWS))
    grid.layout, grid.form = Layout(0, table.headers, 0), f"{grid.form}, with no header"


def _report_unread_sheets(
    file: File,
    source: Source,
    role: str,
    read: list[str],
    table: Grid,
    left: dict[str, Grid],
    *,
    shared: bool,
) -> Iterator[Finding]:
    """Yield findings that name the unread sheets, with a warning for each that may hold more rows.

    If the table seems to go on in a sheet that has no header, and `sheet` is not set, this raises
    `InputError`. `shared` says that another input reads the same workbook.
    """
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
