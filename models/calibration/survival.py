"""How long workouts take, counting those that are still open."""

import math
from dataclasses import dataclass

import numpy as np

from ..domain import Flags, Floats
from .estimate import Estimate

LARGEST_WEIGHT = 10.0
"""No resolved workout stands for more than this many, or one case could decide the fit."""


@dataclass(frozen=True)
class KaplanMeier:
    """A Kaplan-Meier survival curve: the share of cases that outlasts each observed duration.

    Attributes:
        times: The distinct durations, in years and in rising order.
        survival: The share of cases that lasts longer than each of `times`.
    """

    times: Floats
    survival: Floats

    @classmethod
    def fit(cls, years: Floats, ended: Flags) -> "KaplanMeier":
        """Estimate the survival curve from durations, of which those not `ended` are censored."""
        times, position, leaving = np.unique(years, return_inverse=True, return_counts=True)
        at_risk = np.cumsum(leaving[::-1])[::-1]
        return cls(times, np.cumprod(1 - np.bincount(position, ended) / at_risk))

    def share_lasting(self, years: Floats) -> Floats:
        """Return the share of cases that lasts at least the given number of years."""
        return np.concatenate([[1.0], self.survival])[np.searchsorted(self.times, years)]


def mean_duration(years: Floats, resolved: Flags) -> Estimate:
    """Estimate the mean length of a workout in years, allowing for those that are still open.

    The mean is the area under the Kaplan-Meier curve. Beyond the longest observation, the workouts
    that remain are taken to close at the sample's mean rate.
    """
    curve = KaplanMeier.fit(years, resolved)
    area = curve.share_lasting(curve.times) @ np.diff(curve.times, prepend=0.0)
    closed = int(resolved.sum())
    mean = float(area + curve.survival[-1] * years.sum() / closed)
    weights = closing_weights(years, resolved)[resolved]
    spread = math.sqrt(weights**2 @ (years[resolved] - mean) ** 2) / float(weights.sum())
    return Estimate(mean, spread, closed - 1)


def closing_weights(years: Floats, resolved: Flags) -> Floats:
    """Return a weight for each past default that corrects for slow workouts being under-represented
    among those that have closed.

    A workout that takes t years is seen to close only if it has been observed for t years. So its
    weight is the inverse of the chance of being observed that long, up to `LARGEST_WEIGHT`. Slow
    workouts, which lose more, thereby regain their share. An open workout's weight is 0.
    """
    watched = KaplanMeier.fit(years, ~resolved).share_lasting(years)
    return np.where(resolved, 1 / np.maximum(watched, 1 / LARGEST_WEIGHT), 0.0)
