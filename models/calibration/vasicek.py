"""Frye's (2013) estimates from yearly default rates and LGDs, and the test of Alternative A.

PD is the probability of default, EL the expected loss rate, and ρ the asset correlation.
"""

from dataclasses import dataclass

import numpy as np
import scipy  # It loads its optimisers, which is slow, only when one is called.
from scipy.special import expit, ndtri

from ..domain import Floats, checked
from ..lgd.frye import alternative_a, frye_jacobs_lgd, risk_index
from ..search import minimise
from .estimate import (
    Estimate,
    Significance,
    TooLittleDataError,
    mean_of,
    need_at_least,
    two_sided_t_test,
)

_LOGIT_RHO = np.linspace(-14, 4.5, 38)


def vasicek_rho(default_rates: Floats) -> Floats:
    """Return the asset correlation ρ that maximises the Vasicek likelihood of default rates.

    The likelihood is Frye's (12). The last axis of `default_rates` is the year, and other axes hold
    separate samples. A year with no default counts in PD, but has no term in the likelihood.
    """
    positive = default_rates > 0
    x = ndtri(np.where(positive, default_rates, 0.5))
    sums = positive.sum(-1).astype(float), x.sum(-1), (x**2).sum(-1)

    def cost(logit: Floats, n: Floats, first: Floats, second: Floats, c: Floats) -> Floats:
        rho = expit(logit)
        squares = (1 - rho) * second - 2 * np.sqrt(1 - rho) * c * first + n * c**2
        return np.asarray(n * logit / 2 + squares / (2 * rho))

    return np.asarray(expit(minimise(cost, _LOGIT_RHO, *sums, ndtri(default_rates.mean(-1)))))


def fit_vasicek(default_rate: Floats) -> tuple[Estimate, Estimate]:
    """Estimate PD and the asset correlation ρ from yearly default rates.

    PD is the plain mean of the rates, and ρ maximises the likelihood (12).
    """
    rates = checked("default_rate", default_rate, at_least=0, below=1)
    years = int(np.sum(rates > 0))
    need_at_least(years, 3, "years with defaults")
    if np.ptp(rates) == 0:
        raise TooLittleDataError("the default rate never changes")
    rho = float(vasicek_rho(rates))
    return mean_of(rates), Estimate(rho, rho * (1 - rho) * np.sqrt(2 / (years - 1)), years - 1)


@dataclass(frozen=True)
class FryeFit:
    """A portfolio's estimated Frye-Jacobs LGD function, and its test against Alternative A.

    Attributes:
        pd: PD, the mean of the yearly default rates.
        el: EL, the mean of the yearly loss rates.
        rho: ρ, the asset correlation.
        k: The LGD risk index.
        downturn_lgd: The LGD function at the chosen quantile of the default rate.
        a: Alternative A's parameter. At a = 0, Alternative A is the Frye-Jacobs function.
        a_test: The t-test of a = 0.
        years: The number of years in the sample.
    """

    pd: Estimate
    el: Estimate
    rho: Estimate
    k: float
    downturn_lgd: float
    a: Estimate
    a_test: Significance
    years: int


def fit_frye(default_rate: Floats, lgd: Floats, quantile: float = 0.999) -> FryeFit:
    """Estimate a portfolio's Frye-Jacobs LGD function from its yearly default rates and LGDs.

    The result also tests whether a steeper or a flatter function, Alternative A, fits better.
    """
    pd, rho = fit_vasicek(default_rate)
    rates, lgd = np.asarray(default_rate), checked("lgd", lgd, at_least=-1, at_most=5)
    el = mean_of(rates * lgd)
    checked("the mean LGD", el.value / pd.value, above=0, below=1)
    a = _fit_alternative_a(rates[rates > 0], lgd[rates > 0], pd.value, el.value, rho.value)
    return FryeFit(
        pd,
        el,
        rho,
        float(risk_index(pd.value, el.value, rho.value)),
        float(frye_jacobs_lgd(pd.value, el.value, rho.value, quantile)),
        a,
        two_sided_t_test(a.value / max(a.std_error, 1e-12), a.freedom),
        len(rates),
    )


def _fit_alternative_a(rates: Floats, lgd: Floats, pd: float, el: float, rho: float) -> Estimate:
    """Estimate how much flatter or steeper than the Frye-Jacobs function yearly LGD is in the
    default rate.

    The estimate is the parameter a of Frye's Alternative A. The method is least squares, weighted
    by the default rate as the variance in (9) implies. A level is fitted beside the slope a, so
    that luck in the sample's mean LGD is not read as a slope.
    """

    def residuals(x: Floats) -> Floats:
        return np.asarray(np.sqrt(rates) * (x[1] * alternative_a(rates, pd, el, rho, x[0]) - lgd))

    largest = min(0.99 * np.log(el) / np.log(el / pd), 40)
    fit = scipy.optimize.least_squares(residuals, [0.0, 1.0], bounds=([-40, 0], [largest, np.inf]))
    freedom, jacobian = len(rates) - 2, np.asarray(fit.jac)
    variance = fit.fun @ fit.fun / freedom * np.linalg.pinv(jacobian.T @ jacobian)[0, 0]
    return Estimate(float(fit.x[0]), float(np.sqrt(variance)), freedom)
