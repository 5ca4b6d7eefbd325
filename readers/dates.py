"""SQL that reads a column of dates: by a format that the user gives, or in any plain form."""

import re
from datetime import date

from ..schemas.errors import InputError
from ..schemas.sources import Source
from ..schemas.table import Column
from ..warehouse.duck import literal
from .headers import key
from .request import Request
from .style import Faults, Style

_DIRECTIVES = {"Yy": "year", "mbBj": "month", "dj": "day", "HI": "hour", "M": "minute"}
_OTHER_DIRECTIVES = "aASfgnpzZ%"


def date_format_of(source: Source, column: Column) -> str | None:
    """Return the date format that the source's settings give for a column, or None."""
    formats = source.date_format
    if not isinstance(formats, dict):
        return formats
    return next((form for name, form in formats.items() if key(name) == key(column.name)), None)


def epoch_of(pattern: str | None) -> date | None:
    """Return the date in a format such as "days since 1960-01-01", or None for any other format."""
    found = re.fullmatch(r"days since (\d{4}-[01]\d-[0-3]\d)", pattern or "")
    return date.fromisoformat(found[1]) if found else None


def check_format(pattern: str, setting: str, *, periods: bool) -> None:
    """Raise an `InputError` if a configured date format could not read any date rightly.

    With `periods`, the dates label a series' periods, so a year alone is enough.
    """
    try:
        if epoch_of(pattern):
            return
    except ValueError as error:
        raise InputError(f"{setting} is {pattern!r}: {error}.") from None
    used = re.findall("%-?(.)", pattern)
    parts = [part for letters, part in _DIRECTIVES.items() for d in used if d in letters]
    for wrong, reason in (
        (set(used) - set("".join(_DIRECTIVES) + _OTHER_DIRECTIVES), "has an unknown % code"),
        ("minute" in parts and "hour" not in parts, "has %M, which is minutes. The month is %m"),
        ("year" not in parts, "has no year"),
        ("month" not in parts and ("day" in parts or not periods), "has no month"),
        (len(set(parts)) < len(parts), "gives a part of the date twice"),
    ):
        if wrong:
            raise InputError(
                f"{setting} is {pattern!r}, which {reason}. "
                'Write it like "%d/%m/%Y", or "days since 1960-01-01".'
            )


def _by_format_sql(pattern: str, text: str) -> str:
    """Return SQL that reads text as a date in a configured format, or else gives NULL.

    A format with no day gives the month's last day, and one with no month gives the year's.
    """
    if epoch := epoch_of(pattern):
        number = rf"regexp_full_match({text}, '-?\d{{1,7}}(\.\d+)?')"
        return f"CASE WHEN {number} THEN DATE '{epoch}' + floor({text}::DOUBLE)::INTEGER END"
    text = text if re.search("%-?[HI]", pattern) else f"undated({text})"
    parsed = f"try_strptime({text}, {literal(pattern)})::DATE"
    if re.search("%-?[dj]", pattern):
        return parsed
    return (
        f"last_day({parsed})"
        if re.search("%-?[mbB]", pattern)
        else f"year_end(year({parsed})::VARCHAR)"
    )


def same_day_sql(request: Request, column: Column, text: str, code: str) -> str:
    """Return SQL for whether a cell holds the same day as a given date, such as 9999-12-31, however
    either is written.
    """
    pattern, given = date_format_of(request.source, column), literal(code)
    spellings = f"any_date({text}), month_first({text})"
    spellings += f", {_by_format_sql(pattern, text)}" if pattern else ""
    year = re.search(r"^\d{4}(?=\D|\d{4}$)|\d{4}$", code)
    likely = f"contains({text}, '{year[0]}') OR strlen({text}) < 9" if year else "true"
    return f"CASE WHEN {likely} THEN any_date({given}) IN ({spellings}) END"


def names_month_sql(request: Request, column: Column, text: str) -> str:
    """Return SQL for whether a cell's date names a month but no day, as "2026-11" does."""
    if (pattern := date_format_of(request.source, column)) and not epoch_of(pattern):
        return str(bool(re.search("%-?[mbB]", pattern)) and not re.search("%-?d", pattern))
    return f"names_month({text})"


def date_sql(request: Request, column: Column, text: str, style: Style) -> tuple[str, Faults]:
    """Return SQL that reads a cell's text as a date, and the faults to check it for.

    The caller must define the result as `{text}_date`, since the faults refer to it by that name.

    A cell that does not fit the configured format may be in any form that has only one reading. It
    may not be bare digits, which could mean anything.
    """
    pattern, role, zone = (
        date_format_of(request.source, column),
        request.role,
        request.source.timezone,
    )
    slashed = f"{'day' if style.day_first else 'month'}_first({text})"
    value = f"CASE WHEN is_slashed({text}) THEN {slashed} ELSE plain_date({text}) END"
    reason = f"is not a date in a known form. For two-digit years or others, set {role}.date_format"
    if pattern is not None:
        other = r"[\d.]+|\d{4}\D\d+\D\d+.*" if re.match(r"%Y\W%-?d", pattern) else r"\d+(\.\d+)?"
        plain = f"CASE WHEN NOT regexp_full_match({text}, '{other}') THEN plain_date({text}) END"
        value = f"coalesce({_by_format_sql(pattern, text)}, {plain})"
        reason = f"is not a date of the form {pattern}. {role}.date_format can be set by field"
    if zone is not None:
        local = f"timezone({literal(zone)}, TRY_CAST({text} AS TIMESTAMPTZ))::DATE"
        value = f"CASE WHEN is_zoned({text}) THEN {local} ELSE {value} END"
    if request.periods:
        value = f"coalesce({value}, year_end({text}))"
    faults = [(f"{text}_date IS NULL", reason)]
    if style.mixed:
        reason = f"could be day or month first, as the column has both. Set {role}.date_format"
        faults.append((f"is_slashed({text}) AND day_first({text}) <> month_first({text})", reason))
    if style.half_converted:
        reason = (
            "may have its day and month swapped: a spreadsheet has converted the column's dates "
            "only where both are 12 or less. Export the file again"
        )
        faults.append(
            (f"NOT has_slashes({text}) AND day({text}_date) <> month({text}_date)", reason)
        )
    return value, faults
