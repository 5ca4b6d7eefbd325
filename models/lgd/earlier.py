"""The five earlier LGD functions of Frye (2013), Table 1, with his parameters as defaults.

Each gives cLGD, the LGD to expect in a year whose default rate is cDR. Three of them work through
the systematic factor Z that produces that default rate, where ρ is the asset correlation:

    Z = (√(1 − ρ) Φ⁻¹(cDR) − Φ⁻¹(PD)) / √ρ

The defaults make each function agree with Frye-Jacobs at a PD of 3%, an expected loss of 1% and a ρ
of 10%. The examples take that loan in a year at the 98th percentile, where Z = 2.054, cDR is 9.72%,
and Frye-Jacobs gives 0.397.
"""

import numpy as np
from scipy.special import betaincinv, ndtr, ndtri

from ..domain import Floats, Real, checked
from ..lognormal import put
from .frye import lgd_function, risk_index


def _probit(default_rate: Real) -> Floats:
    """Return Φ⁻¹ of a default rate, and refuse a rate that is not strictly between 0 and 1."""
    return np.asarray(ndtri(checked("default_rate", default_rate, above=0, below=1)))


def _systematic_factor(default_rate: Real, pd: Real, rho: Real) -> Floats:
    """Return the value Z of the systematic factor that gives a default rate. A high Z is bad."""
    rho = checked("rho", rho, above=0, below=1)
    threshold = ndtri(checked("pd", pd, above=0, below=1))
    return np.asarray((np.sqrt(1 - rho) * _probit(default_rate) - threshold) / np.sqrt(rho))


def frye_2000(
    default_rate: Real, pd: Real, rho: Real, mu: Real = 0.696, sigma_q: Real = 0.0447
) -> Floats:
    """Return the LGD at a default rate by Frye (2000), where recovery is linear in the factor.

        cLGD = 1 − (μ − σq Z)

    Table 1 prints a plus before σq, with which LGD would fall as defaults rise.

    Args:
        default_rate: cDR, the year's default rate.
        pd: PD, the probability of default.
        rho: ρ, the asset correlation.
        mu: μ, the mean recovery.
        sigma_q: σq, the recovery's standard deviation times its sensitivity to the factor.

    Returns:
        cLGD, the LGD to expect at that default rate.

    Example:
        By hand, 1 − (0.696 − 0.0447 × 2.054) = 0.396.

        >>> frye_2000(0.0972, pd=0.03, rho=0.1).round(3).item()
        0.396
    """
    recovery = checked("mu", mu) - checked("sigma_q", sigma_q) * _systematic_factor(
        default_rate, pd, rho
    )
    return 1 - recovery


def pykhtin(
    default_rate: Real,
    pd: Real,
    rho: Real,
    mu: Real = -0.384,
    sigma: Real = 0.3,
    beta: Real = 0.251,
) -> Floats:
    """Return the LGD at a default rate by Pykhtin's model, a put on lognormal collateral.

        cLGD = put(1, m, v),   where m = μ − σβZ and v = σ² (1 − β²)

    The Y of Table 1 is −Z.

    Args:
        default_rate: cDR, the year's default rate.
        pd: PD, the probability of default.
        rho: ρ, the asset correlation.
        mu: μ, the mean of the log of the collateral per unit of exposure.
        sigma: σ, the standard deviation of that log.
        beta: β, its correlation with the factor Y.

    Returns:
        cLGD, the LGD to expect at that default rate.

    Example:
        By hand, m = −0.384 − 0.3 × 0.251 × 2.054 = −0.5387 and √v = 0.2904, so d = −1.855. The put
        is Φ(1.855) − e^(−0.4965) Φ(1.565) = 0.9682 − 0.6087 × 0.9412 = 0.395.

        >>> pykhtin(0.0972, pd=0.03, rho=0.1).round(3).item()
        0.395
    """
    sigma = checked("sigma", sigma, at_least=0)
    beta = checked("beta", beta, at_least=-1, at_most=1)
    m = checked("mu", mu) - sigma * beta * _systematic_factor(default_rate, pd, rho)
    return put(1.0, m, sigma**2 * (1 - beta**2))


def tasche(
    default_rate: Real, pd: float, rho: float, expected_lgd: float = 0.333, v: float = 1.0
) -> Floats:
    """Return the LGD at a default rate by Tasche's model, in which loss is beta-distributed.

    The further a borrower falls beyond the threshold of default, the higher the quantile of its
    loss. Table 1's integral over the defaulters' own shocks is taken at 2,000 points. At v = 1 the
    model is the Frye-Jacobs function.

    Args:
        default_rate: cDR, the year's default rate.
        pd: PD, the probability of default.
        rho: ρ, the asset correlation.
        expected_lgd: ELGD, the mean of the beta distribution.
        v: The beta distribution's variance, as a fraction of the greatest that it can have.

    Returns:
        cLGD, the LGD to expect at that default rate.

    Example:
        At v = 1 the result is that of Frye-Jacobs, which is 0.397 in the first row of
        `tests/data/reference/frye.csv`.

        >>> tasche(0.0972, pd=0.03, rho=0.1, expected_lgd=1 / 3).round(3).item()
        0.397
    """
    checked("expected_lgd", expected_lgd, above=0, below=1)
    factor = _systematic_factor(default_rate, pd, rho)[..., None]
    if checked("v", v, above=0, at_most=1) == 1:
        return lgd_function(default_rate, risk_index(pd, pd * expected_lgd, rho))
    rank = (np.arange(2000) + 0.5) / 2000  # A defaulter's rank among all, by its own shock.
    own = -ndtri(np.asarray(default_rate)[..., None] * rank)
    depth = 1 - ndtr(-np.sqrt(rho) * factor - np.sqrt(1 - rho) * own) / pd
    size = (1 - v) / v
    loss = betaincinv(expected_lgd * size, (1 - expected_lgd) * size, np.maximum(depth, 0))
    return np.asarray(loss.mean(axis=-1))


def giese(default_rate: Real, a0: Real = 0.872, a1: Real = 0.278, a2: Real = 0.5) -> Floats:
    """Return the LGD to expect in a year with a given default rate, by Giese's power formula.

        cLGD = 1 − a₀ (1 − cDR^a₁)^a₂

    Table 1 prints PD where it means cDR.

    Args:
        default_rate: cDR, the year's default rate.
        a0: a₀, the recovery at a default rate of zero.
        a1: a₁, the power of the default rate.
        a2: a₂, the power of the bracket.

    Returns:
        cLGD, the LGD to expect at that default rate.

    Example:
        By hand, 0.0972^0.278 = 0.5231, and 1 − 0.872 × √0.4769 = 0.398.

        >>> giese(0.0972).round(3).item()
        0.398
    """
    rate = checked("default_rate", default_rate, at_least=0, at_most=1)
    shape = (1 - rate ** checked("a1", a1, above=0)) ** checked("a2", a2, above=0)
    return np.asarray(1 - checked("a0", a0) * shape)


def hillebrand(
    default_rate: Real, intercept: Real = 0.253, slope: Real = 0.422, noise: Real = 0.5
) -> Floats:
    """Return the LGD to expect in a year with a given default rate, by Hillebrand's model.

    The model is a probit with a second factor. Table 1's integral over the second factor has this
    closed form:

        cLGD = Φ((intercept + slope Φ⁻¹(cDR)) / √(1 + noise²))

    Args:
        default_rate: cDR, the year's default rate.
        intercept: Table 1's a − bdc/e.
        slope: Table 1's bd/e, the response to the probit of the default rate.
        noise: Table 1's b √(1 − d²), the weight of the second factor.

    Returns:
        cLGD, the LGD to expect at that default rate.

    Example:
        By hand, Φ⁻¹(0.0972) = −1.298, and Φ((0.253 − 0.422 × 1.298) / √1.25) = Φ(−0.264) = 0.396.

        >>> hillebrand(0.0972).round(3).item()
        0.396
    """
    index = checked("intercept", intercept) + checked("slope", slope) * _probit(default_rate)
    return np.asarray(ndtr(index / np.sqrt(1 + checked("noise", noise) ** 2)))
