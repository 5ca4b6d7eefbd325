"""Presents a file as a SQL relation with the columns c0, c1, … and known line numbers.

Regular text takes the direct route: it goes straight to DuckDB, with its columns declared, since
DuckDB's own detection can lose rows without a word. Anything irregular takes one pass through
Python, which names each bad line.
"""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ..schemas.findings import Finding
from ..warehouse.duck import file_literal, literal
from . import limits
from .faults import Fault
from .grid import Grid, is_ruler
from .headers import Cells


class IrregularError(Exception):
    """Raised when DuckDB cannot safely read a file itself, so that it is read line by line."""


@dataclass
class Raw:
    """A file's unparsed rows as a SQL relation, with what was found while the file was opened."""

    name: str
    form: str
    headers: Cells
    types: list[str]
    sql: str
    sample: list[Cells]
    first_line: int | None
    """The first row's line, if rows are consecutive lines. It is None if `line` is a column."""
    expected_rows: int | None = None
    """The count of lines, set only on the direct route, where any fault means reading again."""
    spreadsheet: bool = False
    faults: list[Fault] = field(default_factory=list)
    other_records: int = 0
    """How many rows of another width the filter left out, such as header and trailer records."""
    totals: tuple[int, Cells] | None = None
    trailer: tuple[int, Cells] | None = None
    notes: list[Finding] = field(default_factory=list)

    def number_lines(self) -> None:
        """Add a column of line numbers to the SQL that gives a file's unparsed rows, if it has
        none.

        The column is called `line`.
        """
        if self.first_line is not None:
            line = f"row_number() OVER () + {self.first_line - 1} AS line"
            self.sql, self.first_line = f"(SELECT *, {line} FROM {self.sql})", None

    def add_column(self, at: int, sql: str, sql_type: str) -> None:
        """Add a computed column, at a given position, to the SQL for a file's unparsed rows."""
        self.sql = f"(SELECT *, {sql} AS c{at} FROM {self.sql})"
        self.types = [*self.types, *["VARCHAR"] * (at + 1 - len(self.types))]
        self.types[at] = sql_type


def read_directly(grid: Grid, types: list[str]) -> Raw:
    """Return a relation in which DuckDB reads a delimited file itself, which is the fast route.

    Every line after the header must be one whole row. Otherwise this raises `IrregularError`.
    """
    skip, width = grid.layout.start, len(grid.headers)
    if grid.text is None or grid.separator is None or skip >= len(grid.head):
        raise IrregularError
    if grid.head[skip][0] != skip + 1 or is_ruler(grid.head[skip][1]):
        raise IrregularError
    rows, separators = _count_lines_and_separators(grid.text, skip, ord(grid.separator))
    if separators != rows * (width - 1):  # DuckDB would let an extra empty field pass.
        raise IrregularError
    columns = ", ".join(f"c{i}: '{kind}'" for i, kind in enumerate(types))
    sql = (
        f"read_csv({file_literal(grid.text)}, auto_detect = false, header = false, skip = {skip}, "
        f"delim = {literal(grid.separator)}, quote = '\"', escape = '\"', strict_mode = true, "
        f"compression = 'none', hive_partitioning = false, dateformat = '%Y-%m-%d', "
        f"max_line_size = {limits.FIELD_CHARACTERS}, buffer_size = 8000000, "
        f"columns = {{{columns}}})"
    )
    return Raw(grid.name, grid.form, grid.headers, types, sql, grid.sample, skip + 1, rows)


def _count_lines_and_separators(path: Path, skip: int, separator: int) -> tuple[int, int]:
    """Count a file's lines, and its separators outside quotes, after the first `skip` lines.

    A file that does not end with a line break raises `IrregularError`.
    """
    lines = separators = 0
    quoted, last = False, b""
    with path.open("rb") as file:
        for _ in range(skip):
            file.readline(limits.LINE_BYTES)
        while chunk := file.read(1 << 20):
            data, last = np.frombuffer(chunk, np.uint8), chunk[-1:]
            found = data == separator
            if quoted or b'"' in chunk:
                inside = np.logical_xor.accumulate(data == ord('"')) ^ quoted
                found, quoted = found & ~inside, bool(inside[-1])
            lines += int(np.count_nonzero(data == ord("\n")))
            separators += int(np.count_nonzero(found))
    if last != b"\n":
        raise IrregularError
    return lines, separators
