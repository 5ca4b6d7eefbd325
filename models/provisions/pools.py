"""Hui, Lo, Wong and Man's model as the monthly run applies it: to each loan's own amounts.

The paper values a pool of like loans. Its provision is proportional to the pool's size, so the
sum over such loans is the paper's figure. Unlike a pool of mixed loans, it never lets one
borrower's home or guarantee cover another's debt.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..domain import Floats, Integers, Real
from ..lognormal import b, log, tranche_loss
from .exposure import Exposure
from .hui import pd_multiplier

BANDS_PER_UNIT = 20
"""The view `pools` sums loans by five-point bands of LTV."""


def horizon_years(life: Integers, longest: int) -> Integers:
    """Return each loan's remaining months rounded up to whole years, and at most `longest`."""
    return np.minimum(-(-life // 12), longest)


def cumulative_pd(pd: Floats, years: Integers) -> Floats:
    return 1 - (1 - pd) ** years


@dataclass(frozen=True, kw_only=True)
class PdDrift:
    """How PD is expected to move. It is the same for secured and unsecured loans."""

    pd_speed: float
    pd_vol: float
    mean_ratio: float
    """The long-run PD over the latest default rate."""

    def expected_pd(self, pd: Floats, years: Integers) -> Floats:
        """Return E[D], the chance of default over each loan's horizon after that drift."""
        growth = pd_multiplier(np.arange(years.max(initial=0) + 1.0), **vars(self))
        return np.asarray(np.minimum(cumulative_pd(pd, years) * growth[years], 1))


class Proceeds(NamedTuple):
    """The mean and variance of the log of what each loan's collateral fetches at its horizon."""

    m: Floats
    v: Floats


@dataclass(frozen=True, kw_only=True)
class SaleTerms:
    cost: float
    property_vol: float
    factor_correlation: float
    pd_speed: float
    pd_vol: float
    risk_free_rate: float
    rental_yield: float

    def proceeds(self, value: Floats, sigma: Real, years: Integers) -> Proceeds:
        """Return the moments in the paper's (6), in which prices fall as defaults rise."""
        t = years.astype(float)
        v = sigma**2 * t + self.property_vol**2
        covariance = -self.factor_correlation * sigma * self.pd_vol * b(self.pd_speed, t)
        drift = (self.risk_free_rate - self.rental_yield) * t
        return Proceeds(log((1 - self.cost) * value) + drift - v / 2 + covariance, v)


def mean_shortfall(
    exposure: Exposure, years: Integers, ahead: Floats, insurance: Floats, proceeds: Proceeds
) -> Floats:
    """Return the put in the paper's (6) on each loan's tranche, averaged over its horizon's months.

    The paper takes the closing balance, which would give a maturing loan no provision. This is the
    definition, which `explain` prints. `pool_kernel` gives the same for a whole book.
    """
    months = 12 * int(years.max())
    uninsured = np.maximum(exposure.schedule(months) - insurance[:, None], 0)
    loss = tranche_loss(ahead[:, None], uninsured, proceeds.m[:, None], proceeds.v[:, None])
    within = exposure.lived(months) * (np.arange(months) < 12 * years[:, None])
    return np.asarray(np.sum(loss * within, axis=1) / (12 * years))
