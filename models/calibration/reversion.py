"""Estimation of the pool model: Hui, Lo, Wong and Man (2006), equations (13) to (20).

The regression (13) explains each period's change in the log default rate by its last level. Its
intercept is α, its slope is β, and the standard deviation of its residuals is σ.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from ..domain import Floats, checked
from .estimate import (
    Estimate,
    Significance,
    TooLittleDataError,
    need_at_least,
    regress,
    two_sided_t_test,
)
from .unit_root import dickey_fuller


def long_run_level(alpha: float, beta: float, sigma: float) -> float:
    """Return the long-run level that the default rate reverts to, from the coefficients of a
    regression of its log changes on its log level.

    The level is θ, and the regression is the paper's (13):

        θ = exp((2α + σ²) / (−2β))

    The printed (17) misplaces the Itô term. This form gives the paper's own θ:

    >>> round(long_run_level(-0.6368, -0.1499, 0.0370), 4)
    0.0144
    """
    return math.exp(min((2 * alpha + sigma**2) / (-2 * beta), 700))


@dataclass(frozen=True)
class PdFit:
    """The estimated yearly parameters of a default rate whose logarithm reverts to a mean.

    Attributes:
        pd_speed: κ, the speed of reversion.
        pd_mean: θ, the long-run level. It is None if the estimated speed is not positive.
        pd_vol: σ_D, the volatility.
        likelihood_ratio: The test against a log default rate with no drift and no reversion.
        unit_root: The augmented Dickey-Fuller test (20).
        lags: The number of lags in that test, chosen by Akaike's criterion (AIC).
        residuals: The residuals of the regression (13).
    """

    pd_speed: Estimate
    pd_mean: Estimate | None
    pd_vol: Estimate
    likelihood_ratio: Significance
    unit_root: Significance
    lags: int
    residuals: Floats

    @property
    def reverts(self) -> bool:
        """Return whether the default rate's mean reversion is significant at 5%.

        The unit root must be rejected, and the estimated speed must be positive.
        """
        return self.unit_root.p_value < 0.05 and self.pd_speed.value > 0


def fit_pd(default_rate: Floats, per_year: float) -> PdFit:
    """Estimate a default rate's speed of reversion, long-run level and volatility.

    The method is maximum likelihood, on evenly spaced observations of which there are `per_year` a
    year.
    """
    x = np.log(checked("default_rate", default_rate, above=0, at_most=1))
    need_at_least(len(x), 12, "observations")
    change, n = np.diff(x), len(x) - 1
    fit = regress(change, x[:-1])
    alpha, beta = fit.coefficients
    sigma = _root_mean_square(fit.residuals)
    unit_root, lags = dickey_fuller(x, most_lags=min(10, n // 5))

    theta = None
    if beta.value < 0:
        level = long_run_level(alpha.value, beta.value, sigma)
        # The standard error of ln θ is that of the fitted change at ln θ, divided by the slope.
        at_level = math.hypot(sigma / math.sqrt(n), beta.std_error * (math.log(level) - x.mean()))
        theta = Estimate(level, level * at_level / -beta.value, beta.freedom)
    return PdFit(
        Estimate(-beta.value * per_year, beta.std_error * per_year, beta.freedom),
        theta,
        _yearly_volatility(sigma, n, per_year),
        _likelihood_ratio(change, fit.residuals, restrictions=2),
        unit_root,
        lags,
        fit.residuals,
    )


@dataclass(frozen=True)
class CollateralFit:
    """The estimated yearly parameters of a lognormal collateral price.

    Attributes:
        drift: The price's expected rate of growth.
        collateral_vol: σ_V, its volatility.
        likelihood_ratio: The test against a log price with no drift.
        residuals: The changes in the log price, less their drift.
    """

    drift: Estimate
    collateral_vol: Estimate
    likelihood_ratio: Significance
    residuals: Floats


def fit_collateral(price: Floats, per_year: float) -> CollateralFit:
    """Estimate the yearly drift and volatility of a lognormal collateral price from its history.

    The estimates are the paper's (18) and (19). As in the paper, the log price is given no drift
    unless the test finds one at 5%.
    """
    change = np.diff(np.log(checked("price", price, above=0)))
    n = len(change)
    need_at_least(n + 1, 12, "observations")
    test = _likelihood_ratio(change, change - change.mean(), restrictions=1)
    alpha = float(change.mean()) if test.p_value < 0.05 else 0.0
    sigma = _root_mean_square(change - alpha)
    drift = Estimate((alpha + sigma**2 / 2) * per_year, sigma / math.sqrt(n) * per_year, n - 1)
    return CollateralFit(drift, _yearly_volatility(sigma, n, per_year), test, change - alpha)


def correlation(x: Floats, y: Floats, overlap: float = 1.0) -> tuple[Estimate, Significance]:
    """Return the sample correlation of two series, and its t-test (the paper's footnote 13).

    `overlap` is how many observations share one independent period, as in `regress`.
    """
    n = len(x) / overlap
    need_at_least(int(n), 4, "independent observations")
    _root_mean_square(x - x.mean())
    _root_mean_square(y - y.mean())
    rho = float(np.corrcoef(x, y)[0, 1])
    t = rho * math.sqrt((n - 2) / max(1 - rho**2, 1e-12))
    return Estimate(rho, (1 - rho**2) / math.sqrt(n - 1), n - 2), two_sided_t_test(t, n - 2)


def _root_mean_square(residuals: Floats) -> float:
    """Return the root mean square of residuals, and refuse a series that has no variation."""
    deviation = float(np.sqrt(np.mean(residuals**2)))
    if deviation < 1e-10:
        raise TooLittleDataError("the series has no random variation")
    return deviation


def _yearly_volatility(sigma: float, n: int, per_year: float) -> Estimate:
    """Convert a volatility per period to a yearly one, with its standard error from n changes."""
    yearly = sigma * math.sqrt(per_year)
    return Estimate(yearly, yearly / math.sqrt(2 * n), n - 1)


def _likelihood_ratio(restricted: Floats, free: Floats, restrictions: int) -> Significance:
    """Return the likelihood-ratio test of a restricted fit against a free one, from residuals."""
    ratio = max(
        2 * len(free) * math.log(_root_mean_square(restricted) / _root_mean_square(free)), 0.0
    )
    return Significance(ratio, float(chdtrc(restrictions, ratio)))
