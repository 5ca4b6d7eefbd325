"""Decides each column's decimal mark and date order from all of its values.

A column that fits both readings follows the file's other columns, if they agree. Otherwise the
file is refused: nothing is guessed.
"""

from typing import NamedTuple

from ..schemas.errors import InputError
from ..schemas.table import Column, Kind
from ..warehouse.duck import Connection
from .cells import NUMERIC, Style
from .mapping import Request
from .raw import Raw


class _Evidence(NamedTuple):
    """How many values fit only the first reading (point, or day first), or only the second."""

    first: int
    second: int
    doubtful: str | None
    """A value that fits both, with different results."""
    percent: bool


_NUMBERS = """struct_pack(
    first := count(*) FILTER (fits_point({d}) AND NOT fits_comma({d})),
    second := count(*) FILTER (fits_comma({d}) AND NOT fits_point({d})),
    doubtful := min({t}) FILTER (fits_both({d})),
    percent := count(*) FILTER (contains({t}, '%')) > 0)"""
_DATES = """struct_pack(
    first := count(*) FILTER (day_first({d}) IS NOT NULL AND month_first({d}) IS NULL),
    second := count(*) FILTER (month_first({d}) IS NOT NULL AND day_first({d}) IS NULL),
    doubtful := min({t}) FILTER (day_first({d}) <> month_first({d})),
    percent := false)"""


def survey(
    connection: Connection, request: Request, raw: Raw, texts: dict[Column, str]
) -> dict[Column, Style]:
    """The style of each number and date column, given SQL for its text."""
    columns = [column for column in texts if column.kind in (*NUMERIC, Kind.DATE)]
    if not columns:
        return {}
    cells = ", ".join(f"{texts[column]} AS t{i}" for i, column in enumerate(columns))
    cores, counts = [], []
    for i, column in enumerate(columns):
        dated = column.kind is Kind.DATE
        cores.append(f"CASE WHEN is_slashed(t{i}) THEN t{i} END" if dated else f"digits(t{i})")
        counts.append((_DATES if dated else _NUMBERS).format(t=f"t{i}", d=f"d{i}"))
    core = ", ".join(f"{sql} AS d{i}" for i, sql in enumerate(cores))
    query = (
        f"SELECT {', '.join(counts)} FROM (SELECT *, {core} FROM (SELECT {cells} FROM {raw.sql}))"
    )
    found = [_Evidence(**row) for row in connection.execute(query).fetchall()[0]]

    def peers(dated: bool) -> list[_Evidence]:
        pairs = zip(columns, found, strict=True)
        return [evidence for column, evidence in pairs if (column.kind is Kind.DATE) == dated]

    return {
        column: _date_style(request, raw, column, evidence, peers(dated=True))
        if column.kind is Kind.DATE
        else _number_style(request, raw, column, evidence, peers(dated=False))
        for column, evidence in zip(columns, found, strict=True)
    }


def _decide(own: _Evidence, peers: list[_Evidence]) -> bool | None:
    """True for the first reading, False for the second, and None if it is open and matters."""
    if own.first or own.second or own.doubtful is None:
        return own.first >= own.second
    first, second = any(peer.first for peer in peers), any(peer.second for peer in peers)
    return first if first != second else None


def _number_style(
    request: Request, raw: Raw, column: Column, own: _Evidence, peers: list[_Evidence]
) -> Style:
    if request.source.decimal is not None:
        return Style(request.source.decimal, some_percent=own.percent)
    point = _decide(own, peers)
    if own.doubtful is not None and not own.first and not own.second:
        if column.kind is Kind.RATE:  # No rate runs into the thousands.
            point = "." in own.doubtful
        elif column.kind is Kind.COUNT:  # No count has decimals.
            point = "," in own.doubtful
        elif point is None and column.kind is Kind.NUMBER and "." in own.doubtful:
            point = True if "separator ','" in raw.form else None
    if point is None:
        raise InputError(
            f"{raw.name}, {column.name}: in {own.doubtful!r} the mark could be a decimal mark or "
            f'a thousands separator, and no value settles it. Set {request.role}.decimal to "." '
            'or ",".'
        )
    return Style("." if point else ",", mixed=own.first > 0 < own.second, some_percent=own.percent)


def _date_style(
    request: Request, raw: Raw, column: Column, own: _Evidence, peers: list[_Evidence]
) -> Style:
    if request.source.date_format is not None:
        return Style()
    if (day_first := _decide(own, peers)) is None:
        raise InputError(
            f"{raw.name}, {column.name}: {own.doubtful!r} could have the day or the month first, "
            f'and no value settles it. Set {request.role}.date_format, such as "%d/%m/%Y".'
        )
    return Style(day_first=day_first, mixed=own.first > 0 < own.second)
