"""Checks a totals row or a trailer record against the rows above it."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import pyarrow as pa
import pyarrow.compute as pc

from ..schemas.errors import counted
from ..schemas.findings import Finding, finding
from ..warehouse.duck import Connection
from .faults import Fault
from .headers import is_number
from .raw import Raw

TOTAL_LABEL = (
    r"(?i)(.+ )?(grand|sub|sous)?[- ]?(totals?|totale|totaal)( .+)?:?"
    r"|(sum|summe|gesamt|gesamtsumme|gesamtergebnis|zwischensumme):?"
)
WRITTEN = "written "
"""The prefix of a column with a field's amount as written, before any expression or default."""

_CURRENCY = re.compile(r"\b[A-Z]{3}\b|[A-Z]{0,2}[$€£¥₹]|\b(kr|zł|Kč)\b")
_STAMP = re.compile(r"20\d\d[01]\d[0-3]\d(\d{6})?|\d\d\.\d\d\.\d{4}")


def is_amount(cell: str) -> bool:
    """Return whether a cell is a number, with or without a currency, or an accountant's dash."""
    bare = _CURRENCY.sub("", cell).strip()
    return is_number(bare) or bare in ("-", "–")


@dataclass
class Totals:
    """The count of the rows that were read and the sums of their amounts, accepted or not.

    Nothing is rounded.
    """

    rows: int = 0
    sums: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))

    def add(self, batch: pa.Table, names: list[str]) -> None:
        """Add a batch of rows to the running row count, and to the running sums of the named
        columns.
        """
        self.rows += len(batch)
        for name in names:
            self.sums[name] += pc.sum(batch[name]).as_py() or 0


def total_agrees(total: float, found: float) -> bool:
    """Return whether a stated total equals the sum found, to the nearest cent.

    A total that has more than two decimals must agree to three.
    """
    places = 3 if abs(total - round(total, 2)) > 1e-4 + 1e-15 * abs(total) else 2
    return abs(total - found) <= 0.5 * 0.1**places + 1e-14 * abs(total)


def _amount(connection: Connection, text: str, mark: str) -> float | None:
    """Parse a cell's text as a number with this decimal mark, or return None if it is not one."""
    reader = "with_point" if mark == "." else "with_comma"
    sql = f"SELECT {reader}(digits($1)) * sign_of($1)"
    amount: float | None = connection.execute(sql, [text.strip()]).fetchall()[0][0]
    return amount


def check_totals_row(
    connection: Connection,
    raw: Raw,
    amounts: Mapping[str, tuple[int, str]],
    read: Totals,
    role: str,
) -> Iterator[Fault | Finding]:
    """Compare a file's totals row with its rows' sums, and yield a fault for each difference.

    A finding follows, which says that the row was left out. `amounts` gives the position and the
    decimal mark of each field that is an amount.
    """
    if raw.totals is None:
        return
    (line, cells), compared = raw.totals, 0
    for name, (at, mark) in amounts.items():
        text = cells[at] if at < len(cells) else ""
        if is_amount(text) and any(map(str.isdigit, text)):
            total, found = _amount(connection, text, mark), read.sums[WRITTEN + name]
            compared += 1
            if total is None or not total_agrees(total, found):
                reason = f"in the totals row is not the rows' sum, {found:,.2f}"
                yield Fault(raw.name, line, name, text.strip(), reason, fatal=True)
    outcome = "agrees with the rows" if compared else "has no amount to check"
    message = f"{raw.name}: The totals row on line {line} {outcome}, and was left out."
    if not compared and amounts and any(map(is_number, cells)):
        message += " Its figures are in columns that are not used."
        yield finding("totals_row", message, subject=role, role=role)
    else:
        yield finding("totals_row", message, routine=True)


def check_trailer(
    connection: Connection, raw: Raw, read: Totals, kept: Totals, role: str
) -> Iterator[Finding]:
    """Yield a finding that says whether a trailer record's figures match the rows' count or sums.

    Trailers have no common layout, so a figure that ties to nothing is a warning and not a fault. A
    count may include the header and the trailer themselves, and a sum may be in cents.
    """
    if raw.trailer is None:
        return
    line, cells = raw.trailer
    own_too = {line, max(line - 1, read.rows + 2)}
    counts = {kept.rows, read.rows, *own_too}
    sums = [s * unit for totals in (kept, read) for s in totals.sums.values() for unit in (1, 100)]

    def ties(text: str) -> bool:
        values = [v for mark in ".," if (v := _amount(connection, text, mark)) is not None]
        return any(v in counts or any(total_agrees(v, found) for found in sums) for v in values)

    figures = [cell for cell in cells[1:] if is_amount(cell) and not _STAMP.fullmatch(cell.strip())]
    if loose := [repr(cell.strip()) for cell in figures if not ties(cell)]:
        verb = "is" if len(loose) == 1 else "are"
        message = (
            f"{raw.name}: In the trailer on line {line}, {' and '.join(loose)} {verb} neither the "
            f"number of rows, {kept.rows:,}, nor a sum of their amounts. Rows may be missing."
        )
        yield finding("trailer", message, subject=role)
    else:
        outcome = "agrees with the rows" if figures else "has no figure to check"
        if own_too & {_amount(connection, cell, ".") for cell in figures}:
            outcome += (
                f", if it counts the header and itself as well as the {counted(read.rows, 'row')}"
            )
        message = f"{raw.name}: The trailer on line {line} {outcome}."
        yield finding("trailer", message, routine=True)
