"""Frontczak and Rostek's model as the monthly run applies it to a loan secured on property.

Prices are rebased so that today's indexed value is the starting point, one property strays from
its index, and a downturn conditions the index on the default factor.
"""

from dataclasses import dataclass

import numpy as np

from ..domain import Floats, Real
from ..lognormal import log, tranche_loss, tranche_slopes
from .market import Market

LEAST_DISCOUNT_RATE = 0.05
"""With no short rate, proceeds are discounted at the higher of this and the loan's own rate."""


@dataclass(frozen=True)
class Sale:
    """What a forced sale costs, how long it takes, and what is recovered beyond it."""

    cost: float
    residual_recovery: float
    property_vol: float
    liquidation_years: Real

    def log_proceeds(self, value: Real, rate: Real) -> Floats:
        """Mean log of the proceeds, discounted to the default date, if the index stands still."""
        net = log((1 - self.cost) * value)
        return np.asarray(net - rate * self.liquidation_years - self.property_vol**2 / 2)


def mortgage_lgd(
    *,
    ead: Real,
    value: Real,
    senior_claims: Real,
    insurance: Real,
    rate: Real,
    move: Real,
    variance: Real,
    sale: Sale,
) -> Floats:
    """LGD when the log index changes by `move`, with `variance`, from today until the sale."""
    m = sale.log_proceeds(value, rate) + move
    v = variance + sale.property_vol**2
    loss = tranche_loss(senior_claims, np.maximum(ead - insurance, 0), m, v)
    return np.asarray((1 - sale.residual_recovery) * loss / ead)


def mortgage_slopes(
    *,
    ead: Real,
    value: Real,
    senior_claims: Real,
    insurance: Real,
    rate: Real,
    market: Market,
    t: Real,
    sale: Sale,
) -> tuple[Floats, Floats]:
    """The paper's Delta and Tau of the expected LGD, for a sale in t years."""
    growth = sale.log_proceeds(1.0, rate) + market.move(t)
    v = market.variance(t) + sale.property_vol**2
    m_prime, v_prime = market.move_slope(t) - rate, market.variance_slope(t)
    uninsured = np.maximum(ead - insurance, 0)
    in_m, in_v = tranche_slopes(senior_claims, uninsured, log(value) + growth, v)
    scale = (1 - sale.residual_recovery) / ead * np.exp(growth + v / 2)
    return scale * in_m, scale * value * (in_m * m_prime + in_v * v_prime)
