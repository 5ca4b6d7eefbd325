"""Month-ends, which are the only dates that a run can be as of."""

import calendar
import re
from datetime import date

from ..schemas.errors import InputError


def month_end(day: date, offset: int = 0) -> date:
    """Return the last day of the month that lies `offset` months after the month of `day`."""
    year, month = divmod(day.year * 12 + day.month - 1 + offset, 12)
    return date(year, month + 1, calendar.monthrange(year, month + 1)[1])


def months_between(earlier: date, later: date) -> int:
    """Return the number of calendar months from one date to another, ignoring the days."""
    return (later.year - earlier.year) * 12 + later.month - earlier.month


def parse_month(given: str | date) -> date:
    """Return the month-end that `2026-11` or `2026-11-30` means, and refuse any other date."""
    found = re.fullmatch(r"([12]\d{3})-(0[1-9]|1[0-2])(?:-(\d\d))?", str(given))
    if found:
        end = month_end(date(int(found[1]), int(found[2]), 1))
        if found[3] is None or int(found[3]) == end.day:
            return end
    raise InputError(f"The as-of date {str(given)!r} is not a month-end. Write it like 2026-11.")


def month_range(first: str | date, last: str | date) -> list[date]:
    """Return every month-end from the first month to the last, both included."""
    start, end = parse_month(first), parse_month(last)
    if end < start:
        raise InputError(
            f"The range of months ends ({end:%Y-%m}) before it begins ({start:%Y-%m})."
        )
    return [month_end(start, offset) for offset in range(months_between(start, end) + 1)]


def period_start(day: date, length: int, first_month: int) -> date:
    """Return the last month-end before the reporting period that contains `day`.

    Periods are `length` months long, and one of them begins in the calendar month `first_month`.
    The examples are a financial year that begins in April, and a calendar quarter.

    >>> period_start(date(2026, 11, 30), 12, 4), period_start(date(2026, 12, 31), 3, 1)
    (datetime.date(2026, 3, 31), datetime.date(2026, 9, 30))
    """
    return month_end(day, -1 - (day.month - first_month) % length)


def months_in(text: str) -> list[date]:
    """Return the month-ends that a text names: one, as `2026-11`, or `2026-01..2026-11`."""
    first, dots, last = text.partition("..")
    if dots and not (first and last):
        raise InputError(f"The range {text!r} needs both its ends, as in 2026-01..2026-11.")
    return month_range(first, last if dots else first)
