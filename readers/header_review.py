"""What a file's headers say against its mapping: columns that it lacks, units, and the month."""

import json
import re
from collections.abc import Iterator
from datetime import date

from ..schemas.errors import InputError, listed
from ..schemas.table import Kind
from ..schemas.tape import REPORTING_DATE
from ..warehouse.duck import Connection
from .cells import SYMBOLS, Input
from .faults import Note
from .grid import Grid
from .headers import filled, key
from .mapping import Plan
from .raw import Raw
from .usual_names import suggest

_CODES = {
    *" ".join(SYMBOLS.values()).split(),
    *("CHF", "HUF", "RON", "BGN", "TRY", "RUB", "UAH", "ZAR", "NGN", "KES", "EGP", "ILS", "KRW"),
    *("AED", "SAR", "QAR", "KWD", "BHD", "OMR", "JOD", "TND", "IDR", "MYR", "THB", "PHP", "CLP"),
}
_PERCENT = re.compile(r"(?i)%|percent|\b(pct|bps?)\b")
_SCALE = re.compile(
    r"(?i:thousands|millions|tausend|milliers|\b(?:mio|mln|mn|tsd)\b|(?<![\d,.])000s?\b)"
    r"|[$€£][km]\b|\b[kKmMT][$€£]|\([kKmM]\)|\b[kKmMT](?:EUR|USD|GBP|CHF|SEK)\b"
)


def currencies_in(header: str) -> tuple[str, set[str]]:
    """How a header names a currency, and the codes that it could stand for."""
    for word in re.findall(r"(?<![A-Za-z])[kKmMT]?([A-Z]{3})(?![A-Za-z])", header):
        if word in _CODES:
            return word, {word}
    for symbol in sorted(SYMBOLS, key=len, reverse=True):
        if not symbol.isalpha() and symbol in header:
            return symbol, set(SYMBOLS[symbol].split())
    return "", set()


def review_headers(
    connection: Connection, plan: Plan, content: Grid | Raw, as_of: date | None
) -> Iterator[Note]:
    yield from _account_for_columns(plan)
    for name, given in plan.fields.items():
        if name not in plan.derived and given.offer == 0:  # A lookup has a review of its own.
            yield from _check_unit(plan, given, content)
    if as_of and plan.request.monthly and REPORTING_DATE.name not in plan.request.table.names:
        yield from _other_month(connection, plan, as_of)


def _account_for_columns(plan: Plan) -> Iterator[Note]:
    """Refuse a file that lacks a required field, and warn of columns that look like another."""
    request, role, (name, headers, _) = plan.request, plan.request.role, plan.offers[0]
    absent = [c for c in request.table.columns if c.name not in (*plan.fields, *plan.derived)]
    unused = plan.unused_headers
    guesses = suggest(unused, [column.name for column in absent])
    advice = "; ".join(f"{f} = {json.dumps(h, ensure_ascii=False)}" for f, h in guesses.items())
    advice = advice and f" If they are meant, add to {role}.columns: {advice}."

    for column in absent:
        for header in unused:
            if "%" in header and key(header).replace("%", "") == key(column.name):
                raise InputError(
                    f"{name}: is the column {header!r} in percent? Map it in {role}.columns "
                    f"as {column.name}, and if so list {column.name} in {role}.percent."
                )
    if lacking := [c.name for c in absent if c.required and c.name not in request.defaults]:
        raise InputError(
            f"{name}: the header has no column for {', '.join(lacking)}. Its columns are "
            f"{listed(map(repr, headers))}.{advice or f' Map yours in {role}.columns.'} If that "
            f"is not the header, set {role}.header_row, {role}.header or {role}.member."
        )
    if guesses:
        message = f"{name}: columns that look like fields were not used.{advice}"
        yield Note("warning", "unmapped_columns", message)


def _check_unit(plan: Plan, given: Input, content: Grid | Raw) -> Iterator[Note]:
    request, name, kind = plan.request, given.alias, given.column.kind
    about, role = f"{content.name}: the column {given.header!r}", request.role
    percentages = content.percentages if isinstance(content, Grid) else None
    if kind is Kind.AMOUNT:
        word, codes = currencies_in(given.header)
        if request.currency and codes and request.currency.upper() not in codes:
            raise InputError(
                f"{about} is in {word}, and the run is in {request.currency}. "
                f"Convert the amounts first, or in {role}.derived.{name}."
            )
        titles = content.titles if isinstance(content, Grid) and name in ("balance", "ead") else []
        said = [given.header, *(" ".join(filled(cells)) for _, cells in titles)]
        if name != "sales" and any(map(_SCALE.search, said)):
            message = (
                f"{about} seems to be in thousands or millions, and was read in units. "
                f'If so, set {role}.derived.{name} = "{name} * 1000".'
            )
            yield Note("warning", "amounts_scaled", message)
    elif name in request.percent:
        if percentages and given.at in percentages():
            raise InputError(
                f"{about} is formatted as percentages, so its cells hold fractions already. "
                f"Take {name} out of {role}.percent."
            )
    elif kind is Kind.RATE and _PERCENT.search(given.header.replace("_", " ")):
        formatted = percentages and given.at in percentages()
        if not formatted and "%" not in "".join(plan.cells(0, given.at)):
            message = (
                f"{about} seems to be in percent or basis points, and was read as fractions. "
                f"List {name} in {role}.percent, or scale it in {role}.derived."
            )
            yield Note("warning", "header_in_percent", message)


def _other_month(connection: Connection, plan: Plan, as_of: date) -> Iterator[Note]:
    """A column that is not mapped is never used. But it can still show that the file is stale."""
    name, headers, _ = plan.offers[0]
    unused = {headers[at].strip(): at for at in plan.unused(0)}
    for header in suggest(unused, [REPORTING_DATE.name]).values():
        readings = connection.execute(
            """SELECT [plain_date(t), day_first(t), month_first(t)]
               FROM unnest(?::VARCHAR[]) AS cells(t)""",
            [plan.cells(0, unused[header])],
        ).fetchall()
        months = [{(day.year, day.month) for day in days if day} for (days,) in readings]
        if any(found and (as_of.year, as_of.month) not in found for found in months):
            message = (
                f"{name}: the column {header!r} holds another month than {as_of:%B %Y}. If it is "
                f"the tape's reporting date, map it as {plan.request.role}.columns.reporting_date."
            )
            yield Note("warning", "other_month", message)
