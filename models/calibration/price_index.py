"""Estimation of a property price index's trend, gap, speed of reversion and volatility."""

import math
from dataclasses import dataclass, fields

import numpy as np

from ..domain import Floats, Integers
from ..lgd.market import MOMENTUM, PULL, Market, MomentumMarket
from ..lognormal import b
from .estimate import Estimate, need_at_least

LEAST_YEARS = 5


def pairs_a_year_apart(months: Integers) -> tuple[Integers, Integers]:
    """Return the positions of the earlier and later observations that lie twelve months apart."""
    _, earlier, later = np.intersect1d(months + 12, months, return_indices=True)
    return earlier, later


@dataclass(frozen=True)
class IndexFit:
    """The estimated parameters of one price index, which `lgd/market.py` defines."""

    trend_slope: Estimate
    gap: Estimate
    kappa: Estimate
    sigma: Estimate
    recent_fall: Estimate
    excess_growth: Estimate
    growth_vol: Estimate

    def market(self, forecast: str = "reversion") -> Market:
        """Return a model that forecasts the property price index, built from the fitted parameters.

        `forecast` chooses between reversion to the trend and momentum.
        """
        kind = MomentumMarket if forecast == "momentum" else Market
        return kind(
            **{f.name: getattr(self, f.name).value for f in fields(kind) if hasattr(self, f.name)}
        )


def fit_index(
    months: Integers,
    log_index: Floats,
    trend_slope: float | None = None,
    momentum: float = MOMENTUM,
    pull: float = PULL,
) -> IndexFit:
    """Estimate a log price index's trend, its latest distance from that trend, its speed of
    reversion and its volatility.

    The trend is a least-squares line, unless `trend_slope` is given, and the gap is the index's
    distance above it. The speed κ and the volatility σ come from the gap's autoregression at a step
    of one year. Published indices are smoothed, so their own step would understate the risk. A gap
    that does not shrink gives κ = 0.

    `momentum` and `pull` are not estimated. They only define the yearly surprises whose size is
    `growth_vol`.
    """
    earlier, later = pairs_a_year_apart(months)
    years = len(np.unique(months[later] // 12))
    need_at_least(years, LEAST_YEARS, "yearly changes")
    t = (months - months.mean()) / 12
    slope_weights = t / (t @ t)
    slope = float(slope_weights @ log_index) if trend_slope is None else trend_slope
    gap = log_index - log_index.mean() - slope * t

    before, after = gap[earlier], gap[later]
    squares = max(float(before @ before), 1e-24)
    # A gap that is gone within a year has no measurable speed. So at least 1% of it is taken to
    # remain, which caps κ at 4.6.
    persistence = min(max(float(before @ after) / squares, 0.01), 1.0)
    kappa = abs(math.log(persistence))
    innovation = float(np.mean((after - persistence * before) ** 2))
    sigma = math.sqrt(innovation / b(2 * kappa, 1.0))

    # The slope's standard error allows for the gap's autocorrelation, through the gap's variogram,
    # which is σ² b(κ, distance) / 2.
    variogram = sigma**2 * b(kappa, np.abs(t[:, None] - t)) / 2
    slope_error = math.sqrt(max(-float(slope_weights @ variogram @ slope_weights), 0))
    freedom = years - 3
    kappa_error = math.sqrt(innovation / squares * len(before) / years) / persistence
    last_year = float(log_index[-1] - np.interp(months[-1] - 12, months, log_index))
    first, second = pairs_a_year_apart(months[later])
    growth = after - before
    surprises = growth[second] - momentum * growth[first] + pull * before[second]
    growth_vol = math.sqrt(np.mean(surprises**2)) if len(surprises) else 0.0
    return IndexFit(
        Estimate(slope, slope_error, freedom),
        Estimate(float(gap[-1]), slope_error * float(t[-1]), freedom),
        Estimate(kappa, kappa_error, freedom),
        Estimate(sigma, sigma / math.sqrt(2 * years), freedom),
        Estimate(max(-last_year, 0.0)),
        Estimate(last_year - slope),
        Estimate(growth_vol, growth_vol / math.sqrt(2 * (years - 1)), freedom),
    )
