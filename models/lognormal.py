"""The two pieces that every structural model here is built from."""

import numpy as np
from scipy.special import exprel, ndtr

from .domain import Floats, Real


def b(kappa: Real, t: Real) -> Floats:
    """(1 − e^(−κt)) / κ, which tends to t as κ tends to 0.

    >>> float(b(0.0, 2.0))
    2.0
    """
    return np.asarray(t * exprel(-kappa * t))


def log(value: Real) -> Floats:
    """The logarithm, with ln 0 = −∞ and no warning: a worthless asset is a valid input."""
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(value))


def put(strike: Real, m: Real, v: Real) -> Floats:
    """E[max(K − X, 0)], where ln X is normal with mean m and variance v.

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
    """Expected shortfall on a claim that is paid from X after the claims ahead of it.

    It lies between 0 and the claim. The bounds only remove rounding error in the difference.
    """
    loss = np.array(put(ahead + claim, m, v))
    if np.any(ahead):  # Few loans have claims ahead, so only theirs are valued.
        ahead, m, v = np.broadcast_arrays(ahead, m, v, loss)[:3]
        junior = ahead != 0
        loss[junior] -= put(ahead[junior], m[junior], v[junior])
    return np.asarray(np.clip(loss, 0.0, claim))


def tranche_slopes(ahead: Real, claim: Real, m: Real, v: Real) -> tuple[Floats, Floats]:
    """Derivatives of `tranche_loss` in m and in v, each per unit of E[X].

    They are −W and (φ(d + √v) − φ(d* + √v)) / (2√v) − W / 2, with W = Φ(−d − √v) − Φ(−d* − √v),
    where d belongs to the upper strike and d* to the lower.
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
    """φ, the standard normal density."""
    return np.asarray(np.exp(-np.square(z) / 2) / np.sqrt(2 * np.pi))
