"""The two regressions of LGD on the default rate that Frye (2013) compares with his function.

cDR is the default rate, and cLGD the LGD, to expect in a given year's conditions.
"""

from dataclasses import dataclass

import numpy as np
import scipy  # It loads its optimisers, which is slow, only when one is called.
from scipy.special import chdtrc, log_ndtr, logsumexp, ndtr, ndtri, softmax

from ..domain import Floats, checked
from ..lgd.frye import lgd_function, risk_index
from .estimate import Estimate, Significance, need_at_least, regress, two_sided_t_test


@dataclass(frozen=True)
class LinearLgd:
    """A fitted straight line, cLGD = intercept + slope × cDR, and the test of its significance."""

    intercept: Estimate
    slope: Estimate
    test: Significance

    def at(self, default_rate: float) -> float:
        """Return the LGD that the fitted line gives at a default rate."""
        return self.intercept.value + self.slope.value * default_rate


def ordinary_regression(default_rate: Floats, lgd: Floats) -> LinearLgd:
    """Regress yearly LGD on the yearly default rate, by ordinary least squares.

    Years with no defaults are left out. The test is the t-test of a slope of zero.
    """
    rates = checked("default_rate", default_rate, at_least=0, at_most=1)
    intercept, slope = regress(checked("lgd", lgd)[rates > 0], rates[rates > 0]).coefficients
    t = slope.value / max(slope.std_error, 1e-12)
    return LinearLgd(intercept, slope, two_sided_t_test(t, slope.freedom))


_FACTOR = np.linspace(-6, 6, 241)
"""The values of the systematic factor Z over which the likelihood is integrated."""


def exact_regression(
    defaults: Floats, lgd: Floats, *, loans: int, pd: float, rho: float, sigma: float
) -> LinearLgd:
    """Fit a line of yearly LGD on the default rate by Frye's exact maximum likelihood.

    The likelihood is (14) and (15), which allow for noise in the observed default rate. `defaults`
    is D, each year's number of defaults among `loans` loans. `rho` is the asset correlation ρ, and
    `sigma` is σ, the standard deviation of one loan's LGD.

    The test is the likelihood ratio against the Frye-Jacobs LGD function. It has one degree of
    freedom: the line has only one parameter more, as the function takes its level from the same
    data.
    """
    counts = checked("defaults", defaults, at_least=0, at_most=loans)
    d, observed = counts[counts > 0, None], checked("lgd", lgd)[counts > 0, None]
    need_at_least(len(d), 3, "years with defaults")
    checked("pd", pd, above=0, below=1)
    checked("rho", rho, above=0, below=1)
    probit = (ndtri(pd) + np.sqrt(rho) * _FACTOR) / np.sqrt(1 - rho)
    rate = np.maximum(ndtr(probit), 1e-300)
    prior = d * log_ndtr(probit) + (loans - d) * log_ndtr(-probit) - _FACTOR**2 / 2
    precision = d / checked("sigma", sigma, above=0) ** 2

    def joint(conditional_lgd: Floats) -> Floats:
        return np.asarray(prior - precision * (observed - conditional_lgd) ** 2 / 2)

    def cost(line: Floats) -> tuple[float, Floats]:
        fitted = line[0] + line[1] * rate
        terms = joint(fitted)
        pull = softmax(terms, axis=1) * precision * (fitted - observed)
        return -float(logsumexp(terms, axis=1).sum()), np.array([pull.sum(), (pull * rate).sum()])

    mean_lgd = float(np.sum(d * observed) / np.sum(d))
    fit = scipy.optimize.minimize(cost, np.array([mean_lgd, 0.0]), jac=True, method="BFGS")
    curvature = [(cost(fit.x + h)[1] - cost(fit.x - h)[1]) / 2e-5 for h in 1e-5 * np.eye(2)]
    errors = np.sqrt(np.abs(np.diag(np.linalg.inv(curvature))))
    checked("the mean LGD", mean_lgd, at_least=0, at_most=1)
    simple = logsumexp(joint(lgd_function(rate, risk_index(pd, pd * mean_lgd, rho))), axis=1).sum()
    ratio = max(2 * (-float(fit.fun) - float(simple)), 0.0)
    intercept, slope = (Estimate(float(v), float(e)) for v, e in zip(fit.x, errors, strict=True))
    return LinearLgd(intercept, slope, Significance(ratio, float(chdtrc(1, ratio))))
