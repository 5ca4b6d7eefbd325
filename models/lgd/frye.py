"""LGD as a function of the default rate.

Frye (2013), "Loss given default as a function of the default rate". The function needs no parameter
beyond PD, the expected loss rate EL and the asset correlation ρ, so it serves where no collateral
can be modelled. cDR and cLGD are the default rate and the LGD to expect in a given year's
conditions.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from ..domain import Floats, Real, checked, require


def conditional_default_rate(pd: Real, rho: Real, quantile: Real = 0.999) -> Floats:
    """Return a large portfolio's default rate at a quantile of its Vasicek distribution.

    This is the paper's (10):

        cDR = Φ((Φ⁻¹(PD) + √ρ Φ⁻¹(quantile)) / √(1 − ρ))

    Args:
        pd: PD, the probability of default.
        rho: ρ, the asset correlation.
        quantile: How bad the year is. At 0.999, one year in a thousand is worse.

    Returns:
        cDR, the default rate in such a year.

    Example:
        The paper's (10) gives 9.72%.

        >>> conditional_default_rate(0.03, 0.1, 0.98).round(4).item()
        0.0972
    """
    pd = checked("pd", pd, at_least=0, at_most=1)
    rho = checked("rho", rho, at_least=0, below=1)
    z = ndtri(checked("quantile", quantile, above=0, below=1))
    return np.asarray(ndtr((ndtri(pd) + np.sqrt(rho) * z) / np.sqrt(1 - rho)))


def risk_index(pd: Real, el: Real, rho: Real) -> Floats:
    """Return the LGD risk index k, the one parameter of the Frye-Jacobs LGD function (3).

        k = (Φ⁻¹(PD) − Φ⁻¹(EL)) / √(1 − ρ)

    Args:
        pd: PD, the probability of default.
        el: EL, the expected loss rate, which is PD times the expected LGD.
        rho: ρ, the asset correlation.

    Returns:
        k. It is 0 where a default loses everything, and infinite where nothing is ever lost.

    Example:
        The paper's Table 1 gives k = 0.470.

        >>> risk_index(0.03, 0.01, 0.1).round(3).item()
        0.47
    """
    pd = checked("pd", pd, above=0, below=1)
    el = checked("el", el, at_least=0)
    require("el", el, el <= pd, "at most pd")
    rho = checked("rho", rho, at_least=0, below=1)
    return np.asarray((ndtri(pd) - ndtri(el)) / np.sqrt(1 - rho))


def lgd_function(default_rate: Real, k: Real) -> Floats:
    """Return the LGD to expect at a default rate, by the Frye-Jacobs function (3).

        cLGD = Φ(Φ⁻¹(cDR) − k) / cDR

    Args:
        default_rate: cDR, the year's default rate.
        k: The LGD risk index, from `risk_index`.

    Returns:
        cLGD, the LGD to expect at that default rate.

    Example:
        The paper's worked example, after its (13), gives 65.9%.

        >>> lgd_function(0.1035, k=0.2276).round(3).item()
        0.659
    """
    rate = checked("default_rate", default_rate, above=0, at_most=1)
    require("k", np.asarray(k), np.asarray(k) >= 0, "at least 0")
    # The probit is kept finite, so that k = ∞ gives an LGD of 0 even at a default rate of 1.
    probit = np.minimum(ndtri(rate), 40)
    return np.asarray(ndtr(probit - k) / rate)


def frye_jacobs_lgd(pd: Real, el: Real, rho: Real, quantile: Real = 0.999) -> Floats:
    """Return the Frye-Jacobs downturn LGD: the LGD function at a quantile of the default rate.

    Args:
        pd: PD, the probability of default.
        el: EL, the expected loss rate, which is PD times the expected LGD.
        rho: ρ, the asset correlation.
        quantile: How bad the year is. At 0.999, one year in a thousand is worse.

    Returns:
        cLGD, the LGD to expect in such a year.

    Example:
        An expected LGD of a third rises to 39.69% in the first row of
        `tests/data/reference/frye.csv`.

        >>> frye_jacobs_lgd(pd=0.03, el=0.01, rho=0.1, quantile=0.98).round(4).item()
        0.3969
    """
    k = risk_index(pd, el, rho)
    return lgd_function(conditional_default_rate(pd, rho, quantile), k)


def alternative_a(default_rate: Real, pd: Real, el: Real, rho: Real, a: Real) -> Floats:
    """Return the LGD to expect at a default rate, by a variant of the Frye-Jacobs function whose
    extra parameter makes it flatter or steeper.

    Frye calls the variant Alternative A. This is the paper's (4). It keeps the expected loss of the
    Frye-Jacobs function:

        cLGD = (EL/PD)ᵃ Φ(Φ⁻¹(cDR) − k) / cDR
        k    = (Φ⁻¹(PD) − Φ⁻¹(EL / (EL/PD)ᵃ)) / √(1 − ρ)

    Args:
        default_rate: cDR, the year's default rate.
        pd: PD, the probability of default.
        el: EL, the expected loss rate.
        rho: ρ, the asset correlation.
        a: The shape. The function is Frye-Jacobs at 0, flatter above 0 and steeper below.

    Returns:
        cLGD, the LGD to expect at that default rate.

    Example:
        The first row of `tests/data/reference/frye.csv` gives 39.63%.

        >>> alternative_a(0.097153, pd=0.03, el=0.01, rho=0.1, a=0.01).round(4).item()
        0.3963
    """
    risk_index(pd, checked("el", el, above=0), rho)
    a = checked("a", a, at_least=-50, at_most=50)
    scale = (el / pd) ** a
    require("a", a, np.asarray(el / scale < 1), "small enough that el / (el / pd)^a is below 1")
    k = (ndtri(pd) - ndtri(el / scale)) / np.sqrt(1 - rho)
    rate = checked("default_rate", default_rate, above=0, at_most=1)
    return np.asarray(scale * ndtr(ndtri(rate) - k) / rate)


def lgd_response(shift: Floats, pd: float, lgd: float, rho: float) -> Floats:
    """Return the factor by which Frye-Jacobs LGD changes when the default rate shifts from `pd`.

    `shift` is the change in the probit of the default rate, and `lgd` is the expected LGD. The
    factor is the LGD function at the shifted rate, divided by the function at `pd`.
    """
    k = risk_index(pd, pd * lgd, rho)
    rate = np.maximum(ndtr(ndtri(pd) + shift), 1e-12)
    return np.where(shift == 0, 1.0, lgd_function(rate, k) / lgd_function(pd, k))
