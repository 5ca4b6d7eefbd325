"""Decides each column's decimal mark and date order from all of its values.

A column that fits both readings follows the file's other columns, if they agree. Otherwise the
file is refused: nothing is guessed.
"""

from typing import NamedTuple

from ..schemas.errors import InputError
from ..schemas.table import Kind
from ..warehouse.duck import Connection
from .cells import Input
from .dates import date_format_of
from .raw import Raw
from .request import Request
from .style import Style


class _Evidence(NamedTuple):
    """What a column's values show about its decimal mark, or about the order of its day and month.

    `first` counts the values that fit only a decimal point, or only the day first. `second` counts
    those that fit only a decimal comma, or only the month first.
    """

    first: int
    second: int
    doubtful: str | None
    """A value that fits both readings, with different results."""
    percent: bool = False
    half_converted: bool = False
    last_day_number: int | None = None


_NUMBERS = """struct_pack(
    first := count(*) FILTER (fits_point({t}_digits) AND NOT fits_comma({t}_digits)),
    second := count(*) FILTER (fits_comma({t}_digits) AND NOT fits_point({t}_digits)),
    doubtful := min({t}) FILTER (fits_both({t}_digits)),
    percent := count(*) FILTER (contains({t}, '%')) > 0)"""
_DAYS = r"""
    CASE WHEN has_slashes({t}) THEN regexp_extract({t}, '^\d+')::INTEGER END AS {t}_a,
    CASE WHEN has_slashes({t}) THEN regexp_extract({t}, '^\d+\D+(\d+)', 1)::INTEGER END AS {t}_b,
    CASE WHEN is_day_number({t}) THEN TRY_CAST({t}[:5] AS INTEGER) END AS {t}_serial,
    CASE WHEN {t} LIKE '____-__-__%' THEN TRY_CAST({t}[:10] AS DATE) END AS {t}_plain"""
_DATES = """struct_pack(
    first := count(*) FILTER ({t}_a > 12 AND {t}_b <= 12),
    second := count(*) FILTER ({t}_b > 12 AND {t}_a <= 12),
    doubtful := min({t})
        FILTER ({t}_a <> {t}_b AND greatest({t}_a, {t}_b) <= 12 AND is_slashed({t})),
    half_converted := coalesce(min(greatest({t}_a, {t}_b)) > 12
        AND max(day(coalesce({t}_plain, DATE '1899-12-30' + {t}_serial))) <= 12, false),
    last_day_number := max({t}_serial))"""


def survey(
    connection: Connection, request: Request, raw: Raw, texts: dict[Input, str], relation: str
) -> dict[Input, Style]:
    """Scan a file's columns of numbers and dates, and return each one's decimal mark or date order.

    `texts` gives each such column's name in `relation`. For a number, the relation must also have
    that name with the ending `_digits`.
    """
    if not texts:
        return {}
    dated = {given: given.column.kind is Kind.DATE for given in texts}
    days = ", ".join(["*", *(_DAYS.format(t=t) for given, t in texts.items() if dated[given])])
    counts = ", ".join(
        (_DATES if dated[given] else _NUMBERS).format(t=t) for given, t in texts.items()
    )
    rows = connection.execute(f"SELECT {counts} FROM (SELECT {days} FROM {relation})").fetchall()
    found = {given: _Evidence(**row) for given, row in zip(texts, rows[0], strict=True)}
    return {
        given: (_date_style if dated[given] else _number_style)(
            request,
            raw,
            given,
            own,
            [e for peer, e in found.items() if dated[peer] == dated[given]],
        )
        for given, own in found.items()
    }


def _choose_reading(own: _Evidence, peers: list[_Evidence]) -> bool | None:
    """Choose a column's decimal mark, or its order of day and month, from its own values or else
    from the file's other columns.

    True means a decimal point or the day first, and False means a comma or the month first. None
    means that nothing settles it, although the choice would change a value.
    """
    if own.first or own.second or own.doubtful is None:
        return own.first >= own.second
    first, second = any(peer.first for peer in peers), any(peer.second for peer in peers)
    return first if first != second else None


def _number_style(
    request: Request, raw: Raw, given: Input, own: _Evidence, peers: list[_Evidence]
) -> Style:
    """Return a column's decimal mark as a style, or raise `InputError` if nothing settles it."""
    if request.source.decimal is not None:
        return Style(request.source.decimal, some_percent=own.percent)
    point, column = _choose_reading(own, peers), given.column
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
    request: Request, raw: Raw, given: Input, own: _Evidence, peers: list[_Evidence]
) -> Style:
    """Return a column's order of day and month, or raise `InputError` if nothing settles it."""
    if date_format_of(request.source, given.column) is not None:
        return Style(half_converted=own.half_converted)
    if (day_first := _choose_reading(own, peers)) is None:
        raise InputError(
            f"{raw.name}, {given.column.name}: {own.doubtful!r} could have the day or the month "
            f'first, and no value settles it. Set {request.role}.date_format, such as "%d/%m/%Y".'
        )
    return Style(
        day_first=day_first,
        mixed=own.first > 0 < own.second,
        slashed=bool(own.first or own.second or own.doubtful),
        half_converted=own.half_converted,
        last_day_number=own.last_day_number,
    )
