"""Hui, Lo, Wong and Man's model as the monthly run applies it: to each loan's own amounts.

The paper values a pool of identical loans. Its provision is proportional to the pool's size, so
valuing such loans one by one and adding them up gives the paper's figure. Real loans differ, and
pooling them would let one borrower's home or guarantee cover another's debt. `hui.py` gives the
formula and its symbols.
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
    """Return the chance of default within `years` at a constant yearly PD."""
    return 1 - (1 - pd) ** years


@dataclass(frozen=True, kw_only=True)
class PdDrift:
    """How the pool model expects PD to move, for secured and unsecured loans alike.

    Attributes:
        pd_speed: κ, the speed at which the log of the PD reverts.
        pd_vol: σ_D, the volatility of the PD.
        mean_ratio: θ / D, taken as the long-run PD divided by the latest default rate.
    """

    pd_speed: float
    pd_vol: float
    mean_ratio: float

    def expected_pd(self, pd: Floats, years: Integers) -> Floats:
        """Return each loan's chance of default over its horizon, scaled by the growth or fall that
        is expected in PD.

        This is E[D] in the paper.
        """
        growth = pd_multiplier(np.arange(years.max(initial=0) + 1.0), **vars(self))
        return np.asarray(np.minimum(cumulative_pd(pd, years) * growth[years], 1))


class Proceeds(NamedTuple):
    """The mean and variance of the log of what each loan's collateral fetches at its horizon."""

    m: Floats
    v: Floats


@dataclass(frozen=True, kw_only=True)
class SaleTerms:
    """The pool model's parameters that determine what collateral fetches in a sale.

    Attributes:
        cost: The share of the collateral's value that is lost in the sale.
        property_vol: The standard deviation of one property's log price around its index.
        factor_correlation: The correlation of falls in the price index with rises in PD.
        pd_speed: κ, the speed at which the log of the PD reverts.
        pd_vol: σ_D, the volatility of the PD.
        risk_free_rate: r, the risk-free rate.
        rental_yield: s, the yield of the collateral.
    """

    cost: float
    property_vol: float
    factor_correlation: float
    pd_speed: float
    pd_vol: float
    risk_free_rate: float
    rental_yield: float

    def proceeds(self, value: Floats, sigma: Real, years: Integers) -> Proceeds:
        """Return the mean and variance of the log of what each loan's collateral would fetch, net
        of costs, at the end of the loan's horizon.

        They are the moments in the paper's (6), in which prices fall as defaults rise. `sigma` is
        the volatility of the price index. The paper's V is (1 − cost) × `value`, its σ_V² t is
        sigma² t + property_vol², and its ρ σ_V is −factor_correlation × sigma.
        """
        t = years.astype(float)
        v = sigma**2 * t + self.property_vol**2
        covariance = -self.factor_correlation * sigma * self.pd_vol * b(self.pd_speed, t)
        drift = (self.risk_free_rate - self.rental_yield) * t
        return Proceeds(log((1 - self.cost) * value) + drift - v / 2 + covariance, v)


def mean_shortfall(
    exposure: Exposure, years: Integers, ahead: Floats, insurance: Floats, proceeds: Proceeds
) -> Floats:
    """Return each loan's expected shortfall in a sale, averaged over the months of its horizon.

    The shortfall is the put in the paper's (6), on the uninsured part of the loan and behind the
    claims `ahead`. The paper takes the closing balance, which would give a maturing loan no
    provision. This function is the definition, which `lgdflow explain` prints. `pool_kernel` gives
    the same for a whole book.
    """
    months = 12 * int(years.max())
    uninsured = np.maximum(exposure.schedule(months) - insurance[:, None], 0)
    loss = tranche_loss(ahead[:, None], uninsured, proceeds.m[:, None], proceeds.v[:, None])
    within = exposure.month_shares(months) * (np.arange(months) < 12 * years[:, None])
    return np.asarray(np.sum(loss * within, axis=1) / (12 * years))
