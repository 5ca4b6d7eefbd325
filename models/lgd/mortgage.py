"""Frontczak and Rostek's model as the monthly run applies it to a loan secured on property.

The run departs from the paper in three ways. Prices are rebased, so that today's indexed value is
the starting point. A single property's price may stray from its index. And a downturn conditions
the index on the default factor. With C the indexed value and r the discount rate:

    m   = ln((1 − cost) C) − r · liquidation_years − property_vol² / 2 + the index's move
    v   = the index's variance + property_vol²
    LGD = (1 − γ) [put(N + max(EAD − I, 0), m, v) − put(N, m, v)] / EAD

N is the senior claims, I the insurance, and γ the residual recovery.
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
    """What a forced sale costs, how long it takes, and what is recovered beyond it.

    Attributes:
        cost: k, the share of the property's value that is lost in the sale.
        residual_recovery: γ, the share of a shortfall that is recovered by other means.
        property_vol: The standard deviation of one property's log price around its index.
        liquidation_years: The years from the default to the sale.
    """

    cost: float
    residual_recovery: float
    property_vol: float
    liquidation_years: Real

    def log_proceeds(self, value: Real, rate: Real) -> Floats:
        """Return the mean log of a sale's net proceeds if the price index does not move.

        The proceeds are discounted at `rate` to the date of default.
        """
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
    """Return the LGD of a loan secured on property, given a forecast of its price index.

    `move` and `variance` are the mean and variance of the change in the log index from today until
    the sale. `value` is the property's indexed value today.
    """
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
    """Return the derivatives of a mortgage's expected LGD in collateral value and time to sale.

    They are the paper's Delta and Tau, for a sale in t years.
    """
    growth = sale.log_proceeds(1.0, rate) + market.move(t)
    v = market.variance(t) + sale.property_vol**2
    m_prime, v_prime = market.move_slope(t) - rate, market.variance_slope(t)
    uninsured = np.maximum(ead - insurance, 0)
    in_m, in_v = tranche_slopes(senior_claims, uninsured, log(value) + growth, v)
    scale = (1 - sale.residual_recovery) / ead * np.exp(growth + v / 2)
    return scale * in_m, scale * value * (in_m * m_prime + in_v * v_prime)
