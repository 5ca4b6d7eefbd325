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
    """Log indices by region: straight between observations, and level outside them."""

    def __init__(self, curves: Mapping[str | None, Curve]) -> None:
        named = sorted(region for region in curves if region is not None)
        self.regions: list[str | None] = [None, *named]
        """Region names by code."""
        self.curves = [curves.get(None) or _mean_curve(curves), *(curves[name] for name in named)]
        self._by_day: dict[int, Floats] = {}

    def log_level(self, codes: Integers, days: Integers) -> Floats:
        """The log index of each region code on each day."""
        level = np.empty(len(codes))
        for code in np.flatnonzero(np.bincount(codes)).tolist():
            chosen = np.flatnonzero(codes == code)
            first = self.curves[code][0][0]
            level[chosen] = self._daily(code).take(days[chosen] - first, mode="clip")
        return level

    def _daily(self, code: int) -> Floats:
        """Return a region's log index on each day that it spans. To look up is quicker than to
        interpolate."""
        if code not in self._by_day:
            dates, levels = self.curves[code]
            self._by_day[code] = np.interp(np.arange(dates[0], dates[-1] + 1), dates, levels)
        return self._by_day[code]

    def log_average(self, today: int, years: int) -> Floats:
        """By region code, the log of the index's mean over the years up to `today`, by month."""
        days = today - DAYS_PER_YEAR * np.arange(12 * years) / 12
        return np.log([np.exp(np.interp(days, *curve)).mean() for curve in self.curves])

    def predates(self, codes: Integers, days: Integers) -> Flags:
        """Whether each day lies before its region's first observation."""
        return np.asarray(days < np.array([dates[0] for dates, _ in self.curves])[codes])


def _mean_curve(curves: Mapping[str | None, Curve]) -> Curve:
    """The mean of the log indices, chained so that a region's start or end causes no jump."""
    days = np.unique(np.concatenate([dates for dates, _ in curves.values()]))
    levels = np.array([np.interp(days, *c, left=np.nan, right=np.nan) for c in curves.values()])
    changes = np.diff(levels, axis=1)
    mean_change = np.nansum(changes, axis=0) / np.maximum(np.isfinite(changes).sum(axis=0), 1)
    return days, np.nanmean(levels[:, 0]) + np.concatenate([[0.0], np.cumsum(mean_change)])
