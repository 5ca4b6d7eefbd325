"""The two formulas that every structural model is built from, and the loss on a tranche.

    b(κ, t)      = (1 − e^(−κt)) / κ
    put(K, m, v) = K Φ(−d) − e^(m + v/2) Φ(−d − √v),   where d = (m − ln K) / √v

κ is a speed of mean reversion and t is a time. K is a strike, which here is an amount owed. m and v
are the mean and variance of ln X, where X is the lognormal value that pays the debt.
"""

import numpy as np
from scipy.special import exprel, ndtr

from .domain import Floats, Real


def b(kappa: Real, t: Real) -> Floats:
    """Return the mean-reversion factor b(κ, t) = (1 − e^(−κt)) / κ, for speed κ and time t.

    The factor tends to t as κ tends to 0.

    >>> float(b(0.0, 2.0))
    2.0
    """
    return np.asarray(t * exprel(-kappa * t))


def log(value: Real) -> Floats:
    """Return the natural logarithm, giving −∞ for zero without a warning.

    A worthless asset is a valid input to the models.
    """
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(value))


def put(strike: Real, m: Real, v: Real) -> Floats:
    """Return the expected payoff E[max(K − X, 0)] of a put with strike K on a lognormal value X.

    ln X has mean m and variance v. The payoff is not discounted. The result is also right for a
    worthless asset, a strike of zero and a variance of zero:

    >>> float(put(100.0, log(0.0), 0.04)), float(put(0.0, 1.0, 0.04)), float(put(3.0, 0.0, 0.0))
    (100.0, 0.0, 2.0)
    """
    forward, deviation = np.exp(m + v / 2), np.sqrt(v)
    with np.errstate(divide="ignore", invalid="ignore"):
        d = (m - np.log(strike)) / deviation
        value = strike * ndtr(-d) - forward * ndtr(-d - deviation)
    certain = (np.asarray(v) == 0) | (np.asarray(strike) == 0)
    return np.maximum(np.where(certain, strike - forward, value), 0.0)


def tranche_loss(ahead: Real, claim: Real, m: Real, v: Real) -> Floats:
    """Return the expected shortfall on a claim paid from a lognormal value after senior claims.

        loss = put(ahead + claim, m, v) − put(ahead, m, v)

    `ahead` is the amount that ranks before the claim, and m and v are the mean and variance of the
    log of the value. The loss lies between 0 and the claim. Clipping it to those bounds only
    removes rounding error in the difference.
    """
    loss = np.array(put(ahead + claim, m, v))
    if np.any(ahead):  # Few loans have claims ahead, so only theirs are valued.
        ahead, m, v = np.broadcast_arrays(ahead, m, v, loss)[:3]
        junior = ahead != 0
        loss[junior] -= put(ahead[junior], m[junior], v[junior])
    return np.asarray(np.clip(loss, 0.0, claim))


def tranche_slopes(ahead: Real, claim: Real, m: Real, v: Real) -> tuple[Floats, Floats]:
    """Return how the expected loss on a claim that ranks behind others changes with the mean and
    with the variance of the collateral's log value.

    The two results are the derivatives of `tranche_loss` in the mean m and in the variance v. Each
    is divided by the expected value, E[X] = e^(m + v/2):

        in m:   −W
        in v:   (φ(d + √v) − φ(d* + √v)) / (2√v) − W / 2
        W     = Φ(−d − √v) − Φ(−d* − √v)

    d is the put's d at the upper strike, `ahead + claim`, and d* is that at the lower, `ahead`.
    """
    deviation = np.sqrt(np.maximum(v, 1e-200))  # At v = 0, W is a step and φ vanishes.

    def distance(strike: Real) -> Floats:
        with np.errstate(invalid="ignore"):
            d = (m - log(strike)) / deviation + deviation
        return np.where(np.asarray(strike) == 0, np.inf, d)

    upper, lower = distance(ahead + claim), distance(ahead)
    w = ndtr(-upper) - ndtr(-lower)
    return -w, (density(upper) - density(lower)) / (2 * deviation) - w / 2


def density(z: Real) -> Floats:
    """Return φ(z), the standard normal density at z."""
    return np.asarray(np.exp(-np.square(z) / 2) / np.sqrt(2 * np.pi))
