"""Two forecasts of a property price index: the paper's reversion to a trend, and momentum."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

import numpy as np
from scipy.special import ndtri

from ..domain import Floats, Real
from ..lognormal import b

MOMENTUM, PULL = 0.70, 0.05
"""Chosen on a small grid with US and European indices in view. Estimating them did worse."""
_YEARS = np.arange(141.0)


@dataclass(frozen=True)
class Market:
    """A log price index that reverts at speed `kappa` to a linear trend, from `gap` above it."""

    trend_slope: Real
    gap: Real
    kappa: Real
    sigma: Real
    recent_fall: Real = 0.0
    """How far the log index fell over the last year, if it fell."""
    excess_growth: Real = 0.0
    """Its change over the last year, less the trend's."""

    def move(self, t: Real) -> Floats:
        """Expected change in the log index over t years."""
        return np.asarray(self.trend_slope * t + self.gap * np.expm1(-self.kappa * t))

    def move_slope(self, t: Real) -> Floats:
        return np.asarray(self.trend_slope - self.gap * self.kappa * np.exp(-self.kappa * t))

    def beyond(self, end: float, change: float, last_year: Real, t: Floats) -> Floats:
        """The move to times after `end`, by when it was `change`, with `last_year` in its last."""
        left = (change - self.move(end)) * np.exp(-self.kappa * np.maximum(t - end, 0))
        return np.asarray(self.move(t) + left)

    def past(self, t: Real) -> Floats:
        """The log index at times within the last year, less today's. It is 0 for later ones."""
        return np.asarray((self.trend_slope + self.excess_growth) * np.minimum(t, 0))

    def on_trend(self) -> Self:
        return replace(self, gap=0.0, excess_growth=0.0)

    def variance(self, t: Real) -> Floats:
        """Variance of that change."""
        return np.asarray(self.sigma**2 * b(2 * self.kappa, t))

    def variance_slope(self, t: Real) -> Floats:
        return np.asarray((self.sigma * np.exp(-self.kappa * t)) ** 2)

    def conditional(self, t: Real, correlation: float, quantile: float) -> tuple[Floats, Floats]:
        """The move and its variance, given that the default factor is at its quantile."""
        variance = self.variance(t)
        move = self.move(t) - correlation * np.sqrt(variance) * ndtri(quantile)
        return move, (1 - correlation**2) * variance

    def floored(self, move: Floats, minimum_fall: Real) -> Floats:
        """A downturn move of at least `minimum_fall`, plus any boom, plus last year's fall again.

        History before a bust is calm, so its volatility alone understates the bust. And house
        prices have momentum: the gap closes early in a bust, while the worst is still to come.
        """
        ceiling = np.log1p(-minimum_fall) - np.maximum(self.gap, 0) - self.recent_fall
        return np.where(np.asarray(minimum_fall) > 0, np.minimum(move, ceiling), move)


@dataclass(frozen=True)
class MomentumMarket(Market):
    """Each year keeps some of the last one's excess growth d, and closes some of the gap g:

        d(j) = momentum · d(j − 1) − pull · g(j − 1)        g(j) = g(j − 1) + d(j)

    The gap is straight within a year.
    """

    momentum: float = MOMENTUM
    pull: float = PULL
    growth_vol: Real = 0.0
    """Of the surprise in each year's d. With none, κ and σ alone give the variance."""

    def move(self, t: Real) -> Floats:
        of_growth, of_gap, _ = (
            np.interp(t, _YEARS, x) for x in _responses(self.momentum, self.pull)
        )
        return np.asarray(self.trend_slope * t + self.excess_growth * of_growth + self.gap * of_gap)

    def move_slope(self, t: Real) -> Floats:
        return self.move(np.floor(t) + 1) - self.move(np.floor(t))

    def beyond(self, end: float, change: float, last_year: Real, t: Floats) -> Floats:
        gap = self.gap + change - self.trend_slope * end
        then = replace(self, gap=gap, excess_growth=last_year - self.trend_slope)
        return change + then.move(np.maximum(t - end, 0))

    def variance(self, t: Real) -> Floats:
        """A surprise carries on as growth does, which the reverting process leaves out."""
        return np.maximum(super().variance(t), self._carried(t))

    def variance_slope(self, t: Real) -> Floats:
        rise = self._carried(np.floor(t) + 1) - self._carried(np.floor(t))
        return np.where(self._carried(t) > super().variance(t), rise, super().variance_slope(t))

    def _carried(self, t: Real) -> Floats:
        return np.asarray(
            self.growth_vol**2 * np.interp(t, _YEARS, _responses(self.momentum, self.pull)[2])
        )


@lru_cache
def _responses(momentum: float, pull: float) -> tuple[Floats, Floats, Floats]:
    """By year: the gap's change per unit of d(0) and of g(0), and its variance per unit of d's."""
    step = np.array([[momentum, -pull], [momentum, 1 - pull]])
    of_growth, of_gap = np.array([np.linalg.matrix_power(step, j)[1] for j in range(len(_YEARS))]).T
    surprise = of_growth + of_gap  # It is in both d and g of its own year.
    return of_growth, of_gap - 1, np.r_[0, np.cumsum(surprise**2)[:-1]]
