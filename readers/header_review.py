"""Checks a file's headers and titles for missing columns, wrong units and the wrong month."""

import json
import re
from collections.abc import Iterator
from datetime import date
from functools import cache

from ..schemas.errors import InputError, listed
from ..schemas.findings import Finding, finding
from ..schemas.table import Kind
from ..schemas.tape import REPORTING_DATE
from ..warehouse.duck import Connection
from .cells import SYMBOLS, Input
from .grid import Grid
from .headers import filled, key
from .mapping import Plan
from .raw import Raw
from .request import Request
from .usual_names import suggest
from .workbook_marks import FormatTest, is_percent

_CODES = {
    *" ".join(SYMBOLS.values()).split(),
    *("CHF", "HUF", "RON", "BGN", "TRY", "RUB", "UAH", "ZAR", "NGN", "KES", "EGP", "ILS", "KRW"),
    *("AED", "SAR", "QAR", "KWD", "BHD", "OMR", "JOD", "TND", "IDR", "MYR", "THB", "PHP", "CLP"),
}
_PERCENT = re.compile(r"(?i)%|percent|\b(pct|bps?)\b")
_DATED = re.compile(r"\b(20\d{6}|\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4}|[A-Z][a-z]{2,8} 20\d\d)\b")
_SCALE = re.compile(
    r"(?i:thousands|millions|tausend|milliers|\b(?:mio|mln|mn|tsd)\b|(?<![\d,.])000s?\b)"
    r"|[$€£][km]\b|\b[kKmMT][$€£]|\([kKmM]\)|\b[kKmMT](?:EUR|USD|GBP|CHF|SEK)\b"
)


def currencies_in(header: str) -> tuple[str, set[str]]:
    """Return the currency code or symbol that a header contains, and the codes that it could mean.

    For example, "Balance (£)" gives "£" and GBP. Both are empty if the header names no currency.
    """
    for word in re.findall(r"(?<![A-Za-z])[kKmMT]?([A-Z]{3})(?![A-Za-z])", header):
        if word in _CODES:
            return word, {word}
    for symbol in sorted(SYMBOLS, key=len, reverse=True):
        if not symbol.isalpha() and symbol in header:
            return symbol, set(SYMBOLS[symbol].split())
    return "", set()


def review_headers(
    connection: Connection, plan: Plan, content: Grid | Raw, as_of: date | None
) -> Iterator[Finding]:
    """Yield warnings where a file's headers or titles suggest a wrong column, unit or month.

    A plain contradiction, such as a missing required column, raises `InputError`.
    """
    yield from _check_columns(plan)
    for name, given in plan.fields.items():
        if name not in plan.derived and given.file_number == 0:  # A lookup has a review of its own.
            if given.column.kind is Kind.AMOUNT:
                yield from _check_amount(plan.request, given, content)
            else:
                yield from _check_rate(plan, given, content)
    if as_of and plan.request.monthly:
        yield from _check_title_date(connection, content, as_of, plan.request.role)
    if as_of and plan.request.monthly and REPORTING_DATE.name not in plan.request.table.names:
        yield from _check_reporting_date(connection, plan, as_of)


def _check_columns(plan: Plan) -> Iterator[Finding]:
    """Refuse a file that lacks a required column, and warn of columns that seem wrongly mapped."""
    request, role, (name, headers, _) = plan.request, plan.request.role, plan.files[0]
    absent = [c for c in request.table.columns if c.name not in (*plan.fields, *plan.derived)]
    unused = plan.unused_headers
    guesses = suggest(
        unused, [c.name for c in absent if c.name not in (*plan.name_clashes, *request.unread)]
    )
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
    for file in plan.files[1:-1]:
        for field in (
            n for n, given in plan.fields.items() if given.file_number == 0 and n != "loan_id"
        ):
            if key(field) in map(key, file.headers) and not plan.sample_values(
                0, plan.fields[field].at
            ):
                message = (
                    f"{name}: Its column for {field} seems to be empty, but was used in place of "
                    f"the one in {file.name}."
                )
                yield finding("lookup_hidden", message, subject=field, role=role)
    for field in plan.name_clashes:
        message = f"{name}: The column {field} does not seem to hold that field, and was not used."
        yield finding("unlike_field", message, subject=field, role=role)
    if guesses:
        message = f"{name}: Some columns that look like fields were not used.{advice}"
        yield finding("unmapped_columns", message, subject=role, role=role)


def _is_formatted(content: Grid | Raw, given: Input, test: FormatTest) -> bool:
    """Return whether a spreadsheet column has a number in a given sort of display format, such as a
    percentage or another currency.
    """
    formatted = content.formatted if isinstance(content, Grid) else None
    return formatted is not None and given.at in formatted(test)


@cache
def _other_currency_test(currency: str | None) -> FormatTest:
    """Return a test of whether a header or a number format names a currency other than this one.

    In a number format, [$-409] is only a locale, and names no currency.
    """

    def test(text: str) -> bool:
        codes = currencies_in(re.sub(r"\[\$([^]-]*)[^]]*\]", r" \1 ", text))[1]
        return bool(currency and codes and currency.upper() not in codes)

    return test


def _titles(content: Grid | Raw) -> list[str]:
    """Return each row of text above a file's data as one string. A typed file has none."""
    return [" ".join(filled(row)) for _, row in content.titles] if isinstance(content, Grid) else []


def _check_amount(request: Request, given: Input, content: Grid | Raw) -> Iterator[Finding]:
    """Check that an amount's header, format and title name no other currency and no thousands.

    Another currency in the header or the format is refused. The other cases give warnings.
    """
    name, role, foreign = given.alias, request.role, _other_currency_test(request.currency)
    if foreign(given.header) or _is_formatted(content, given, foreign):
        word = currencies_in(given.header)[0] if foreign(given.header) else "another currency"
        raise InputError(
            f"{content.name}: the column {given.header!r} is in {word}, and the run is in "
            f"{request.currency}. Convert the amounts first, or in {role}.derived.{name}."
        )
    titles = _titles(content) if name in ("balance", "ead") else []
    if any(map(foreign, titles)):
        message = (
            f"{content.name}: Its title names another currency, but its amounts were read as "
            f"{request.currency}."
        )
        yield finding("title_currency", message, subject=role, role=role)
    if name != "sales" and any(map(_SCALE.search, [given.header, *titles])):
        message = (
            f"{content.name}: The column {given.header!r} seems to be in thousands or millions, "
            "but was read in units."
        )
        yield finding("amounts_scaled", message, subject=name, role=role)


def _check_rate(plan: Plan, given: Input, content: Grid | Raw) -> Iterator[Finding]:
    """Check that the `percent` setting agrees with a column's header and its number format.

    A column that would be divided by 100 twice is refused. A rate whose header speaks of percent,
    but which is read as fractions, gives a warning.
    """
    name, role = given.alias, plan.request.role
    named = given.header.replace("_", " ")
    if name in plan.request.percent:
        if _is_formatted(content, given, is_percent):
            raise InputError(
                f"{content.name}: the column {given.header!r} is formatted as percentages, so its "
                f"cells hold fractions already. Take {name} out of {role}.percent."
            )
    elif given.column.kind is Kind.RATE and _PERCENT.search(named):
        marked = "%" in "".join(plan.sample_values(0, given.at))
        if not marked and not _is_formatted(content, given, is_percent):
            message = (
                f"{content.name}: The column {given.header!r} seems to be in percent or basis "
                "points, but was read as fractions."
            )
            yield finding("header_in_percent", message, subject=name, role=role)


def _possible_months(connection: Connection, texts: list[str]) -> list[set[date]]:
    """Return, for each text that is a date, the ends of the months that it could fall in.

    A date such as 03/04/2026 has two, as either the day or the month may come first.
    """
    readings = connection.execute(
        """SELECT [last_day(plain_date(t)), last_day(day_first(t)), last_day(month_first(t))]
           FROM unnest(?::VARCHAR[]) AS cells(t)""",
        [texts],
    ).fetchall()
    return [months for (days,) in readings if (months := set(filter(None, days)))]


def _check_title_date(
    connection: Connection, content: Grid | Raw, as_of: date, role: str
) -> Iterator[Finding]:
    """Warn if a file's title has a date before the run's month, and none within it.

    A later date gives no warning, since it may be the day of the export.
    """
    if written := _DATED.findall(" / ".join(_titles(content))):
        months = set[date]().union(*_possible_months(connection, written))
        if as_of not in months and any(month < as_of for month in months):
            message = (
                f"{content.name}: Its title has a date before {as_of:%B %Y}, so it may be an old "
                "file."
            )
            yield finding("other_month", message, subject=role, role=role)


def _check_reporting_date(connection: Connection, plan: Plan, as_of: date) -> Iterator[Finding]:
    """Warn if an unmapped column that looks like a reporting date is not in the run's month.

    Such a column is never used, but it can still show that the file is stale.
    """
    role, (name, headers, _) = plan.request.role, plan.files[0]
    unused = {headers[at].strip(): at for at in plan.unused(0)}
    for header in suggest(unused, [REPORTING_DATE.name]).values():
        if any(
            as_of not in months
            for months in _possible_months(connection, plan.sample_values(0, unused[header]))
        ):
            message = (
                f"{name}: The column {header!r} holds another month than {as_of:%B %Y}. If it is "
                f"the tape's reporting date, map it as {role}.columns.reporting_date."
            )
            yield finding("other_month", message, subject=role, role=role)
