"""Counting in months."""

import calendar
from datetime import date


def month_end(day, months_later=0):
    """Return the last day of the month that lies so many months after a day's."""
    year, month = divmod(12 * day.year + day.month - 1 + months_later, 12)
    return date(year, month + 1, calendar.monthrange(year, month + 1)[1])


def months_between(earlier, later):
    """Return the number of calendar months from one day's month to another's."""
    return 12 * (later.year - earlier.year) + later.month - earlier.month
