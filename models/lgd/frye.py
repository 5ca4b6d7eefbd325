"""LGD as a function of the default rate.

Frye (2013), "Loss given default as a function of the default rate". It needs no parameter beyond
PD, expected loss and correlation, so it serves where no collateral can be modelled.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from ..domain import Floats, Real, checked, require


def conditional_default_rate(pd: Real, rho: Real, quantile: Real = 0.999) -> Floats:
    """The default rate of a large portfolio at a quantile of its Vasicek distribution: (10).

    >>> conditional_default_rate(0.03, 0.1, 0.98).round(4).item()
    0.0972
    """
    pd = checked("pd", pd, at_least=0, at_most=1)
    rho = checked("rho", rho, at_least=0, below=1)
    z = ndtri(checked("quantile", quantile, above=0, below=1))
    return np.asarray(ndtr((ndtri(pd) + np.sqrt(rho) * z) / np.sqrt(1 - rho)))


def risk_index(pd: Real, el: Real, rho: Real) -> Floats:
    """k of (3). It is infinite where nothing is ever lost."""
    pd = checked("pd", pd, above=0, below=1)
    el = checked("el", el, at_least=0)
    require("el", el, el <= pd, "at most pd")
    rho = checked("rho", rho, at_least=0, below=1)
    return np.asarray((ndtri(pd) - ndtri(el)) / np.sqrt(1 - rho))


def lgd_function(default_rate: Real, k: Real) -> Floats:
    """The LGD to expect at a default rate: (3).

    >>> lgd_function(0.1035, risk_index(0.0224, 0.0134, 0.176)).round(2).item()
    0.66
    """
    rate = checked("default_rate", default_rate, above=0, at_most=1)
    require("k", np.asarray(k), np.asarray(k) >= 0, "at least 0")
    probit = np.minimum(ndtri(rate), 40)  # Finite, so that k = ∞ gives 0 at a rate of 1.
    return np.asarray(ndtr(probit - k) / rate)


def frye_jacobs_lgd(pd: Real, el: Real, rho: Real, quantile: Real = 0.999) -> Floats:
    """The LGD function at a quantile of the default rate."""
    k = risk_index(pd, el, rho)
    return lgd_function(conditional_default_rate(pd, rho, quantile), k)


def alternative_a(default_rate: Real, pd: Real, el: Real, rho: Real, a: Real) -> Floats:
    """(4), which has the same expected loss but is flatter (a > 0) or steeper (a < 0)."""
    risk_index(pd, checked("el", el, above=0), rho)
    a = checked("a", a, at_least=-50, at_most=50)
    scale = (el / pd) ** a
    require("a", a, np.asarray(el / scale < 1), "small enough that el / (el / pd)^a is below 1")
    k = (ndtri(pd) - ndtri(el / scale)) / np.sqrt(1 - rho)
    rate = checked("default_rate", default_rate, above=0, at_most=1)
    return np.asarray(scale * ndtr(ndtri(rate) - k) / rate)


def lgd_response(shift: Floats, pd: float, lgd: float, rho: float) -> Floats:
    """The LGD function at a default rate `shift` probits above `pd`, over its value at `pd`."""
    k = risk_index(pd, pd * lgd, rho)
    rate = np.maximum(ndtr(ndtri(pd) + shift), 1e-12)
    return np.where(shift == 0, 1.0, lgd_function(rate, k) / lgd_function(pd, k))
