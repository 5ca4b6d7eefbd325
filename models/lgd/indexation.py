"""Regional price indices, for carrying a valuation from one date to another."""

from collections.abc import Mapping

import numpy as np

from ..calendar import DAYS_PER_YEAR
from ..domain import Flags, Floats, Integers

MEAN = 0
"""The code of the index that stands in for a missing or unknown region."""

Curve = tuple[Integers, Floats]
"""Dates, as days since 1970 in rising order, and the log index on each."""


class PriceIndex:
    """The log price index of each region, on any day.

    An index follows a straight line between its observations, and stays level before the first and
    after the last. A region's code is its position in `regions`.
    """

    def __init__(self, curves: Mapping[str | None, Curve]) -> None:
        named = sorted(region for region in curves if region is not None)
        self.regions: list[str | None] = [None, *named]
        """Region names by code."""
        self.curves = [curves.get(None) or _mean_curve(curves), *(curves[name] for name in named)]
        self._by_day: dict[int, Floats] = {}

    def log_level(self, codes: Integers, days: Integers) -> Floats:
        """Return the log price index for each pair of a region's code and a day."""
        level = np.empty(len(codes))
        for code in np.flatnonzero(np.bincount(codes)).tolist():
            chosen = np.flatnonzero(codes == code)
            first = self.curves[code][0][0]
            level[chosen] = self._daily_levels(code).take(days[chosen] - first, mode="clip")
        return level

    def _daily_levels(self, code: int) -> Floats:
        """Return a region's log index on every day from its first observation to its last.

        The table is kept, because looking a day up is quicker than interpolating.
        """
        if code not in self._by_day:
            dates, levels = self.curves[code]
            self._by_day[code] = np.interp(np.arange(dates[0], dates[-1] + 1), dates, levels)
        return self._by_day[code]

    def log_average(self, today: int, years: int) -> Floats:
        """Return the log of each region's average price index over the `years` up to `today`.

        The average takes one value for each month, and the result is in the order of the codes.
        """
        days = today - DAYS_PER_YEAR * np.arange(12 * years) / 12
        return np.log([np.exp(np.interp(days, *curve)).mean() for curve in self.curves])

    def predates(self, codes: Integers, days: Integers) -> Flags:
        """Return whether each day lies before the first observation of its region's index."""
        return np.asarray(days < np.array([dates[0] for dates, _ in self.curves])[codes])


def _mean_curve(curves: Mapping[str | None, Curve]) -> Curve:
    """Return the average of all regions' log price indices.

    The average is chained from the regions' changes, so that it does not jump where one region's
    series starts or ends.
    """
    days = np.unique(np.concatenate([dates for dates, _ in curves.values()]))
    levels = np.array([np.interp(days, *c, left=np.nan, right=np.nan) for c in curves.values()])
    changes = np.diff(levels, axis=1)
    mean_change = np.nansum(changes, axis=0) / np.maximum(np.isfinite(changes).sum(axis=0), 1)
    return days, np.nanmean(levels[:, 0]) + np.concatenate([[0.0], np.cumsum(mean_change)])
