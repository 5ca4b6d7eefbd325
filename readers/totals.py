"""Checks a totals row against the rows above it."""

from collections.abc import Mapping

from ..schemas.table import Kind
from ..warehouse.duck import Connection
from .faults import Fault, Note
from .headers import is_number
from .mapping import Plan, Request
from .query import Query
from .raw import Raw


def check_totals(
    connection: Connection,
    request: Request,
    plan: Plan,
    raw: Raw,
    query: Query,
    sums: Mapping[str, float],
) -> list[Fault]:
    """A fault for each amount whose total differs from its sum by more than rounding."""
    if raw.totals is None:
        return []
    (line, cells), faults, compared = raw.totals, [], 0
    for column, at in plan.inputs:
        text = cells[at].strip() if at < len(cells) else ""
        own = column.name in sums and column.name not in (*plan.derived, *request.defaults)
        if column.kind is not Kind.AMOUNT or not own or not is_number(text):
            continue
        reader = "with_point" if query.styles[column].decimal == "." else "with_comma"
        sql = f"SELECT {reader}(digits($1)) * sign_of($1)"
        total, compared = connection.execute(sql, [text]).fetchall()[0][0], compared + 1
        if total is None or abs(total - sums[column.name]) > 0.005 + 1e-12 * abs(total):
            reason = f"in the totals row is not the rows' sum, {sums[column.name]:,.2f}"
            faults.append(Fault(raw.name, line, column.name, text, reason, fatal=True))
    outcome = "agrees with the rows" if compared else "has no amount to check"
    message = f"{raw.name}: the totals row on line {line} {outcome}, and was left out."
    raw.notes.append(Note("note", "totals_row", message))
    return faults
