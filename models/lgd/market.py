"""Two forecasts of a property price index: reversion to a trend, and momentum.

Reversion is the process of Frontczak and Rostek (2014), with a linear trend. Momentum goes beyond
their paper. A "move" is a change in the log index from today.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

import numpy as np
from scipy.special import ndtr, ndtri

from ..domain import Floats, Real
from ..lognormal import b

MOMENTUM, PULL = 0.70, 0.05
"""The defaults of `MomentumMarket`'s two constants.

They are constants because values that are estimated from one index forecast less well. They were
chosen on a small grid, with US and European indices in view.
"""
_YEARS = np.arange(141.0)


@dataclass(frozen=True)
class Market:
    """A forecast in which a log price index reverts to a linear trend.

    Attributes:
        trend_slope: The trend's growth per year.
        gap: How far the log index stands above the trend today.
        kappa: κ, the speed at which the gap closes.
        sigma: σ, the volatility of the log index.
        recent_fall: How far the log index fell over the last year, or 0 if it rose.
        excess_growth: The log index's change over the last year, less `trend_slope`.
    """

    trend_slope: Real
    gap: Real
    kappa: Real
    sigma: Real
    recent_fall: Real = 0.0
    excess_growth: Real = 0.0

    def move(self, t: Real) -> Floats:
        """Return the expected change in the log price index over the next t years.

        move = trend_slope · t − gap (1 − e^(−κt))
        """
        return np.asarray(self.trend_slope * t + self.gap * np.expm1(-self.kappa * t))

    def move_slope(self, t: Real) -> Floats:
        """Return the yearly rate at which the expected log price index is changing at time t."""
        return np.asarray(self.trend_slope - self.gap * self.kappa * np.exp(-self.kappa * t))

    def move_after_scenario(self, end: float, change: float, last_year: Real, t: Floats) -> Floats:
        """Return the expected change in the log index from today to times after a scenario ends.

        By time `end`, the scenario has moved the log index by `change`. Its distance from this
        forecast then decays at the speed κ. `last_year`, the change in the scenario's last year,
        matters only to `MomentumMarket`.
        """
        left = (change - self.move(end)) * np.exp(-self.kappa * np.maximum(t - end, 0))
        return np.asarray(self.move(t) + left)

    def past_log_index(self, t: Real) -> Floats:
        """Return the log price index at times t within the last year, less today's level.

        Such times are negative, and the year's change is spread evenly over them. The result is 0
        for today and for later times.
        """
        return np.asarray((self.trend_slope + self.excess_growth) * np.minimum(t, 0))

    def on_trend(self) -> Self:
        """Return a copy of the price forecast in which today's index is on its long-run trend and
        is growing at the trend's rate.

        The copy's `gap` and `excess_growth` are zero.
        """
        return replace(self, gap=0.0, excess_growth=0.0)

    def variance(self, t: Real) -> Floats:
        """Return the variance of the change in the log price index over t years, σ² b(2κ, t)."""
        return np.asarray(self.sigma**2 * b(2 * self.kappa, t))

    def variance_slope(self, t: Real) -> Floats:
        """Return the yearly rate at which the log price index's variance is growing at time t."""
        return np.asarray((self.sigma * np.exp(-self.kappa * t)) ** 2)

    def conditional(self, t: Real, correlation: float, quantile: float) -> tuple[Floats, Floats]:
        """Return the mean and variance of the log index's change over t years in a downturn.

        The downturn puts the default factor at its `quantile`. With ρ the `correlation` between
        that factor and falls in prices, and v the usual variance, the mean falls by ρ √v
        Φ⁻¹(quantile) and the variance shrinks to (1 − ρ²) v.
        """
        variance = self.variance(t)
        move = self.move(t) - correlation * np.sqrt(variance) * ndtri(quantile)
        return move, (1 - correlation**2) * variance

    def floored(self, move: Floats, minimum_fall: Real) -> Floats:
        """Return a downturn's change in the log index, deepened if need be to a minimum fall.

        Prices must fall by at least `minimum_fall`, and also give up any gap above the trend and
        repeat last year's fall. A `minimum_fall` of 0 switches this floor off.

        History before a bust is calm, so its volatility alone understates the bust. Last year's
        fall counts because house prices have momentum: the gap closes early in a bust, while the
        worst is still to come.
        """
        ceiling = np.log1p(-minimum_fall) - np.maximum(self.gap, 0) - self.recent_fall
        return np.where(np.asarray(minimum_fall) > 0, np.minimum(move, ceiling), move)


@dataclass(frozen=True)
class MomentumMarket(Market):
    """A forecast in which a log price index has momentum as well as a pull towards its trend.

    With d(j) the growth in excess of the trend in year j, and g(j) the gap at that year's end:

        d(j) = momentum · d(j − 1) − pull · g(j − 1)        g(j) = g(j − 1) + d(j)

    d(0) is `excess_growth` and g(0) is `gap`. Within a year, the gap follows a straight line.

    Attributes:
        momentum: The share of a year's excess growth that carries into the next year.
        pull: The share of the gap that is taken off the next year's growth.
        growth_vol: The standard deviation of the surprise in each year's d. If it is 0, κ and σ
            alone give the variance.
    """

    momentum: float = MOMENTUM
    pull: float = PULL
    growth_vol: Real = 0.0

    def move(self, t: Real) -> Floats:
        """Return the expected change in the log price index over t years, with momentum."""
        per_growth, per_gap, _ = (
            np.interp(t, _YEARS, x) for x in _gap_responses(self.momentum, self.pull)
        )
        return np.asarray(
            self.trend_slope * t + self.excess_growth * per_growth + self.gap * per_gap
        )

    def move_slope(self, t: Real) -> Floats:
        """Return the expected change in the log price index during the year that contains t."""
        return self.move(np.floor(t) + 1) - self.move(np.floor(t))

    def move_after_scenario(self, end: float, change: float, last_year: Real, t: Floats) -> Floats:
        """Return the expected change in the log index from today to times after a scenario ends.

        The forecast starts afresh at time `end`, from the gap that the scenario's `change` has left
        and from the growth of its `last_year`.
        """
        gap = self.gap + change - self.trend_slope * end
        then = replace(self, gap=gap, excess_growth=last_year - self.trend_slope)
        return change + then.move(np.maximum(t - end, 0))

    def variance(self, t: Real) -> Floats:
        """Return the variance of the log index's change over t years, allowing for momentum.

        It is the larger of the reverting process's variance and that of the surprises in growth. A
        surprise carries on into later years as growth does, which the reverting process leaves out.
        """
        return np.maximum(super().variance(t), self._momentum_variance(t))

    def variance_slope(self, t: Real) -> Floats:
        """Return the yearly rate at which the log price index's variance is growing at time t."""
        rise = self._momentum_variance(np.floor(t) + 1) - self._momentum_variance(np.floor(t))
        return np.where(
            self._momentum_variance(t) > super().variance(t), rise, super().variance_slope(t)
        )

    def _momentum_variance(self, t: Real) -> Floats:
        """Return the variance of the log price index after t years that comes from random shocks to
        its yearly growth, which momentum carries forward.
        """
        return np.asarray(
            self.growth_vol**2 * np.interp(t, _YEARS, _gap_responses(self.momentum, self.pull)[2])
        )


def price_given_default(pd: Floats, asset_correlation: Real, shared: Real) -> Floats:
    """Return the expected price of a property if its loan defaults, divided by its expected price.

    With z the default factor, the log price falls by `shared` × z, and a loan defaults with
    Vasicek's chance p(z). Weighting the price by p(z) φ(z) / PD gives

        ratio = Φ(Φ⁻¹(PD) − shared · √asset_correlation) / PD
    """
    pd = np.clip(pd, 1e-9, 1.0)
    return np.asarray(ndtr(ndtri(pd) - shared * np.sqrt(asset_correlation)) / pd)


@lru_cache
def _gap_responses(momentum: float, pull: float) -> tuple[Floats, Floats, Floats]:
    """Return, for each future year, how a price index's distance from its trend responds to today's
    growth, today's distance and random shocks, when prices have momentum.

    That distance is the gap. The three arrays are the gap's change per unit of today's excess
    growth d(0), its change per unit of today's gap g(0), and its variance per unit of variance in
    the yearly surprises.
    """
    step = np.array([[momentum, -pull], [momentum, 1 - pull]])
    per_growth, per_gap = np.array(
        [np.linalg.matrix_power(step, j)[1] for j in range(len(_YEARS))]
    ).T
    surprise = per_growth + per_gap  # A surprise enters both d and g of its own year.
    return per_growth, per_gap - 1, np.r_[0, np.cumsum(surprise**2)[:-1]]
