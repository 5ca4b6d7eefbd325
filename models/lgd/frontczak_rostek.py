"""LGD of a loan secured on property.

Frontczak and Rostek (2014), "Estimating LGD with stochastic collateral". The loss is a spread of
puts on collateral whose log value reverts to a trend Ψ. The log of the sale's net proceeds,
discounted to the date of default, has the mean m and the variance v:

    m     = ln((1 − k) C) − r (T − T_D) + Ψ(T) − (Ψ(0) − Y₀) e^(−κT)
    v     = σ² b(2κ, T)
    LGD   = (1 − γ) [put(EAD + N, m, v) − put(N, m, v)] / EAD
    Delta = −(1 − γ) F W / (C · EAD)
    Tau   = (1 − γ) F / EAD · [(φ(d + √v) − φ(d* + √v)) v′ / (2√v) − W (m′ + v′/2)]

F is e^(m + v/2), the expected proceeds, and a prime is a derivative in T. `collateral_lgd` lists
the inputs' symbols, and `lognormal.py` defines b, put, d, d* and W.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..domain import Floats, Real, checked, require
from ..lognormal import b, log, tranche_loss, tranche_slopes


@dataclass(frozen=True, kw_only=True)
class Trend:
    """The trend Ψ to which the collateral's log value reverts.

        Ψ(t) = level + slope t + cos_amplitude cos(cos_frequency t)
                               + sin_amplitude sin(sin_frequency t)

    The paper's constant, linear and seasonal trends each set some of these terms.

    Args:
        level: The constant term.
        slope: The growth per year.
        cos_amplitude: The size of the seasonal cosine.
        cos_frequency: Its frequency in radians a year. The default is one cycle a year.
        sin_amplitude: The size of the seasonal sine.
        sin_frequency: Its frequency in radians a year. The default is one cycle a year.

    Example:
        After two years, a linear trend stands at 0.06 + 0.02 × 2 = 0.1.

        >>> Trend(level=0.06, slope=0.02).at(2).round(9).item()
        0.1
    """

    level: Real = 0.0
    slope: Real = 0.0
    cos_amplitude: Real = 0.0
    cos_frequency: Real = 2 * np.pi
    sin_amplitude: Real = 0.0
    sin_frequency: Real = 2 * np.pi

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            checked(f"trend_{name}", value)

    def at(self, t: Real) -> Floats:
        """Return Ψ(t), the trend of the collateral's log value t years from today."""
        cos = self.cos_amplitude * np.cos(self.cos_frequency * t)
        sin = self.sin_amplitude * np.sin(self.sin_frequency * t)
        return np.asarray(self.level + self.slope * t + cos + sin)

    def derivative(self, t: Real) -> Floats:
        """Return Ψ′(t), the trend's rate of change t years from today."""
        cos = self.cos_amplitude * self.cos_frequency * np.sin(self.cos_frequency * t)
        sin = self.sin_amplitude * self.sin_frequency * np.cos(self.sin_frequency * t)
        return np.asarray(self.slope - cos + sin)


class CollateralLgd(NamedTuple):
    """A secured loan's expected LGD, and its sensitivities to collateral value and time."""

    lgd: Floats
    delta: Floats
    """Delta, the change in LGD per unit of collateral value."""
    tau: Floats
    """Tau, the change in LGD per year of delay in the sale."""


def collateral_lgd(
    *,
    ead: Real,
    collateral: Real,
    t_default: Real,
    t_liquidation: Real,
    cost: Real,
    rate: Real,
    residual_recovery: Real,
    kappa: Real,
    sigma: Real,
    trend: Trend,
    senior_claims: Real = 0.0,
    y0: Real = 0.0,
) -> CollateralLgd:
    """Return a secured loan's expected LGD by Frontczak and Rostek's model, with its sensitivities
    to the collateral's value and to the time of the sale.

    The formulas are those of the paper's sections 3 and 4, with two corrections. The printed (4.1)
    closes a bracket too early, and (4.3) with (4.6) takes a logarithm twice.

    Args:
        ead: EAD, the exposure at default.
        collateral: C, the collateral's value today.
        t_default: T_D, the years until the default.
        t_liquidation: T, the years from today until the sale. The paper also writes it T_L.
        cost: k, the cost of the sale as a share of its price.
        rate: r, the continuous rate that discounts the proceeds to the date of default.
        residual_recovery: γ, the share of a shortfall that is recovered by other means.
        kappa: κ, the speed at which the log value reverts to its trend.
        sigma: σ, the volatility of the log value.
        trend: Ψ, the trend.
        senior_claims: N, the claims on the collateral that rank ahead of the loan.
        y0: Y₀, the start of the log value's process. Any value but 0 moves today's value from C.

    Returns:
        A `CollateralLgd`: the `lgd`, its slope `delta` in C, and its slope `tau` in T.

    Example:
        These are the inputs of the paper's Figure 1, for a first lien at an LTV of 100%. The result
        is in the third row of `tests/data/reference/collateral.csv`.

        >>> collateral_lgd(ead=100, collateral=100, t_default=1, t_liquidation=1.5, cost=0.05,
        ...     rate=0.05, residual_recovery=0.25, kappa=2, sigma=0.3, y0=0.04,
        ...     trend=Trend(level=0.06)).lgd.round(4).item()
        0.047
    """
    ead = checked("ead", ead, above=0)
    senior_claims = checked("senior_claims", senior_claims, at_least=0)
    collateral = checked("collateral", collateral, at_least=0)
    t_default = checked("t_default", t_default, at_least=0)
    t = checked("t_liquidation", t_liquidation, at_most=100)
    require("t_liquidation", t, t >= t_default, "at least t_default")
    cost = checked("cost", cost, at_least=0, at_most=1)
    rate = checked("rate", rate, at_least=-1, at_most=1)
    gamma = checked("residual_recovery", residual_recovery, at_least=0, at_most=1)
    kappa = checked("kappa", kappa, at_least=0)
    sigma = checked("sigma", sigma, at_least=0, at_most=3)
    pull = (trend.at(0.0) - checked("y0", y0)) * np.exp(-kappa * t)

    growth = -rate * (t - t_default) + trend.at(t) - pull
    m = log((1 - cost) * collateral) + growth
    v = sigma**2 * b(2 * kappa, t)
    m_prime = -rate + trend.derivative(t) + kappa * pull
    v_prime = sigma**2 * np.exp(-2 * kappa * t)

    scale = (1 - gamma) / ead
    forward_per_unit = (1 - cost) * np.exp(growth + v / 2)
    in_m, in_v = tranche_slopes(senior_claims, ead, m, v)
    return CollateralLgd(
        lgd=scale * tranche_loss(senior_claims, ead, m, v),
        delta=scale * forward_per_unit * in_m,
        tau=scale * forward_per_unit * collateral * (in_m * m_prime + in_v * v_prime),
    )
