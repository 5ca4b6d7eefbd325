"""The provision for a pool of secured retail loans.

Hui, Lo, Wong and Man (2006), "Measuring provisions for collateralised retail lending". The pool's
PD, D, reverts in logs and is correlated with lognormal collateral V. With constant parameters, the
provision P for a horizon of t years is:

    E[D] = D^(e^(−κt)) · exp((κ ln θ − σ_D²/2) b(κ, t) + σ_D² b(2κ, t) / 2)
    m    = ln V + (r − s − σ_V²/2) t + ρ σ_D σ_V b(κ, t)
    P    = e^(−rt) E[D] put(L − I, m, σ_V² t)

`Period` and `pool_provision` list the symbols, and `lognormal.py` defines b and put.
"""

from dataclasses import dataclass

import numpy as np

from ..domain import Floats, Real, checked
from ..lognormal import b, log, put


@dataclass(frozen=True, kw_only=True)
class Period:
    """The pool model's parameters for one stretch of time.

    A list of periods, in calendar order, spans the horizon.

    Args:
        years: The length of the period.
        pd_speed: κ, the speed at which the log of the PD reverts.
        pd_mean: θ, the level that the PD reverts to.
        pd_vol: σ_D, the volatility of the PD.
        collateral_vol: σ_V, the volatility of the collateral's value.
        correlation: ρ, the correlation of the two. It is negative if defaults rise as prices fall.

    Example:
        At a speed of ln 2 with no volatility, a PD covers half of its log distance to θ in a year.
        So a PD of 1% that reverts to 4% reaches 2%.

        >>> year = Period(years=1, pd_speed=np.log(2), pd_mean=0.04, pd_vol=0)
        >>> pool_moments(0.01, [year])[0].round(9).item()
        0.02
    """

    years: Real
    pd_speed: Real
    pd_mean: Real
    pd_vol: Real
    collateral_vol: Real = 0.0
    correlation: Real = 0.0

    def __post_init__(self) -> None:
        checked("horizon", self.years, at_least=0, at_most=100)
        checked("pd_speed", self.pd_speed, at_least=0)
        checked("pd_mean", self.pd_mean, above=0)
        checked("pd_vol", self.pd_vol, at_least=0, at_most=5)
        checked("collateral_vol", self.collateral_vol, at_least=0, at_most=5)
        checked("correlation", self.correlation, at_least=-1, at_most=1)


def pool_moments(pd: Real, periods: list[Period]) -> tuple[Floats, Floats, Floats]:
    """Return a loan pool's expected PD at the horizon, the covariance of its log PD with its log
    collateral value, and that log value's variance.

    The three results are E[D], the covariance of ln D with ln V, and the variance of ln V. They are
    the integrals (7) to (10). The paper's t runs back from the horizon, so a shock decays at the
    speeds of the periods that follow it.
    """
    mean = log(checked("pd", pd, at_least=0, at_most=1))
    variance = covariance = collateral_variance = np.zeros(())
    for period in periods:
        kappa, sigma, t = period.pd_speed, period.pd_vol, period.years
        decay = np.maximum(np.exp(-kappa * t), 1e-300)  # Never 0, so that a PD of 0 stays 0.
        mean = mean * decay + (kappa * np.log(period.pd_mean) - sigma**2 / 2) * b(kappa, t)
        variance = variance * decay**2 + sigma**2 * b(2 * kappa, t)
        shared = period.correlation * sigma * period.collateral_vol
        covariance = covariance * decay + shared * b(kappa, t)
        collateral_variance = collateral_variance + period.collateral_vol**2 * t
    return np.exp(mean + variance / 2), covariance, collateral_variance


def pool_provision(
    *,
    pd: Real,
    loan: Real,
    collateral: Real,
    periods: list[Period],
    rate: Real,
    rental_yield: Real,
    insurance: Real = 0.0,
) -> Floats:
    """Return the provision for a pool of secured loans, as its expected PD times the discounted
    value of a put on its collateral.

    The model is Hui, Lo, Wong and Man's. This is the paper's (6), with the insurance of its
    footnote 6.

    Args:
        pd: D, the pool's probability of default today.
        loan: L, the amount of the loans.
        collateral: V, the collateral's value today.
        periods: The parameters of PD and collateral, in calendar order. Their lengths add up to the
            horizon t. One period gives the model with constant parameters.
        rate: r, the risk-free rate.
        rental_yield: s, the yield of the collateral, which lowers the growth of its value.
        insurance: I, the amount of the loans that insurance covers.

    Returns:
        P, the provision, in the same unit as `loan`.

    Example:
        The paper's text to its Figure 4 gives a provision of 1.1%.

        >>> years = Period(years=3, pd_speed=0, pd_mean=0.08, pd_vol=0.11, collateral_vol=0.3)
        >>> pool_provision(pd=0.05, loan=1, collateral=1, periods=[years], rate=0.025,
        ...     rental_yield=0.05).round(3).item()
        0.011
    """
    uninsured = checked("loan", loan, at_least=0) - checked("insurance", insurance, at_least=0)
    r = checked("rate", rate, at_least=-1, at_most=1)
    s = checked("rental_yield", rental_yield, at_least=-1, at_most=1)
    t = sum(np.asarray(period.years) for period in periods)
    expected_pd, covariance, v = pool_moments(pd, periods)
    m = log(checked("collateral", collateral, at_least=0)) + (r - s) * t - v / 2 + covariance
    return np.asarray(np.exp(-r * t) * expected_pd * put(np.maximum(uninsured, 0), m, v))


def provision_given_default(provision: Real, pd: Real) -> Floats:
    """Return a loan pool's provision divided by its PD, which is the pool model's counterpart of
    LGD.

    The paper shows it in Figure 5.

    Args:
        provision: P, the provision from `pool_provision`.
        pd: D, the pool's probability of default today.

    Returns:
        P / D, in the same unit as the provision.

    Example:
        A provision of 1.1% at a PD of 5% gives 0.011 / 0.05 = 22%.

        >>> provision_given_default(0.011, pd=0.05).round(9).item()
        0.22
    """
    return checked("provision", provision, at_least=0) / checked("pd", pd, above=0, at_most=1)


def pd_multiplier(t: Real, *, pd_speed: float, pd_vol: float, mean_ratio: float) -> Floats:
    """Return the expected PD after t years as a multiple of today's PD.

    The multiple is E[D] / D, when the long-run level θ is `mean_ratio` times today's D.
    """
    period = Period(years=t, pd_speed=pd_speed, pd_mean=mean_ratio, pd_vol=pd_vol)
    return pool_moments(1.0, [period])[0]
