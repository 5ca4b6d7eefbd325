"""Dates as whole numbers: days and months since the start of 1970."""

from datetime import date

import numpy as np

from .domain import Integers

DAYS_PER_YEAR = 365.25
# The calendar repeats every 400 years, and a table of those is much quicker than NumPy's dates.
_DAYS, _MONTHS = 146_097, 4_800
_MONTH_OF = np.arange(_DAYS).astype("datetime64[D]").astype("datetime64[M]").astype(np.int16)
_FIRST_DAY = np.arange(_MONTHS).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)


def day_number(day: date) -> int:
    """Return the number of days from 1 January 1970 to a date."""
    return (day - date(1970, 1, 1)).days


def month_number(day: date) -> int:
    """Return the number of months from January 1970 to a date's month."""
    return 12 * (day.year - 1970) + day.month - 1


def month_numbers(days: Integers) -> Integers:
    """Convert day numbers to the numbers of their months, both counted from January 1970."""
    cycles = days // _DAYS
    return np.asarray(_MONTHS * cycles + _MONTH_OF[days - _DAYS * cycles])


def last_days(months: Integers) -> Integers:
    """Return the day number of the last day of each month, given the months' numbers."""
    cycles = (months + 1) // _MONTHS
    return np.asarray(_DAYS * cycles + _FIRST_DAY[months + 1 - _MONTHS * cycles] - 1)
