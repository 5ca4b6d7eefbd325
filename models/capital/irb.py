"""The IRB risk-weight functions: CRE31; Basel II ¶272 to 330; CRR articles 153 and 154."""

import numpy as np
from scipy.special import ndtr, ndtri

from ...schemas.config import RETAIL
from ...schemas.errors import InputError, nearest
from ..domain import Floats, Real, checked

CONFIDENCE = 0.999
FOUNDATION_MATURITY = 2.5  # CRE32.44
MATURITY_BOUNDS = (1.0, 5.0)  # CRE32.46
SME_SALES = 50.0  # € million; CRE31.8, art. 501(2)
QRRE_LIMIT = 100_000  # In euros, for one person: CRE30.24; art. 154(4)
FINANCIAL_MULTIPLIER = 1.25  # CRE31.7

# By asset class: the correlation at a PD of 1, the correlation at a PD of 0, and the factor on PD
# in the exponential that leads from one to the other.
_CORRELATIONS = {
    "corporate": (0.12, 0.24, 50),  # CRE31.5
    "bank": (0.12, 0.24, 50),
    "sovereign": (0.12, 0.24, 50),
    "regional_government": (0.12, 0.24, 50),
    "public_sector": (0.12, 0.24, 50),
    "financial": (0.12, 0.24, 50),
    "hvcre": (0.12, 0.30, 50),  # CRE31.11
    "residential_mortgage": (0.15, 0.15, 1),  # CRE31.14
    "qrre": (0.04, 0.04, 1),  # CRE31.15
    "other_retail": (0.03, 0.16, 35),  # CRE31.16
}


def asset_correlation(asset_class: str, pd: Real, sales_eur_m: Real = SME_SALES) -> Floats:
    """Return Basel's asset correlation R for an asset class and a PD.

    For a corporate, yearly sales below €50 million lower R by up to 0.04 (CRE31.8).
    """
    if asset_class not in _CORRELATIONS:
        raise InputError(f"No asset class {asset_class!r}. {nearest(asset_class, _CORRELATIONS)}")
    low, high, pace = _CORRELATIONS[asset_class]
    weight = np.expm1(-pace * pd) / np.expm1(-pace)
    r = low * weight + high * (1 - weight)
    if asset_class == "corporate":
        sales = np.clip(checked("sales_eur_m", sales_eur_m, at_least=0), 5, SME_SALES)
        r = r - 0.04 * (1 - (sales - 5) / 45)  # CRE31.8
    return np.asarray(r * FINANCIAL_MULTIPLIER if asset_class == "financial" else r)


def risk_weight(
    asset_class: str,
    pd: Real,
    lgd: Real,
    maturity_years: Real = FOUNDATION_MATURITY,
    sales_eur_m: Real = SME_SALES,
) -> Floats:
    """Return the IRB risk weight of a performing exposure, with no floor and no scaling factor.

    The weight is 12.5 times the capital requirement K. With R the asset correlation and M the
    maturity:

        K = LGD · [Φ((Φ⁻¹(PD) + √R Φ⁻¹(0.999)) / √(1 − R)) − PD]

    Outside retail, K is multiplied by the maturity adjustment:

        (1 + (M − 2.5) b) / (1 − 1.5 b),   where b = (0.11852 − 0.05478 ln PD)²

    That adjustment has a pole near a PD of 0.0003%, which only an unfloored sovereign can reach. So
    for a PD below 0.001%, it keeps the value that it has at 0.001%.

    Args:
        asset_class: `corporate`, `bank`, `sovereign`, `regional_government`, `public_sector`,
            `financial`, `hvcre`, `residential_mortgage`, `qrre` or `other_retail`.
        pd: The one-year probability of default.
        lgd: The loss given default.
        maturity_years: M, the effective maturity. Retail classes ignore it.
        sales_eur_m: The firm's yearly sales in millions of euros. Only `corporate` uses it.

    Returns:
        The risk weight as a fraction of EAD, so that 1.0 is 100%.

    Example:
        Basel II, annex 5, gives 92.32% for a corporate with a PD of 1% and an LGD of 45%.

        >>> risk_weight("corporate", 0.01, 0.45).round(4).item()
        0.9232
    """
    pd = checked("pd", pd, at_least=0, at_most=1)
    r = asset_correlation(asset_class, pd, sales_eur_m)
    stressed = ndtr((ndtri(pd) + np.sqrt(r) * ndtri(CONFIDENCE)) / np.sqrt(1 - r))
    k = checked("lgd", lgd, at_least=0, at_most=10) * (stressed - pd)
    if asset_class not in RETAIL:
        b = (0.11852 - 0.05478 * np.log(np.maximum(pd, 1e-5))) ** 2
        maturity = checked("maturity_years", maturity_years, at_least=0, at_most=100)
        k = k * (1 + (maturity - 2.5) * b) / (1 - 1.5 * b)
    return np.asarray(12.5 * np.maximum(k, 0))


def defaulted_risk_weight(lgd: Floats, best_estimate: Floats) -> Floats:
    """Return the IRB risk weight of a defaulted exposure: 12.5 × (LGD − best estimate of loss).

    The weight is at least 0. The sources are CRE31.3, and art. 153(1)(ii) and 154(1)(i).
    """
    return 12.5 * np.maximum(lgd - best_estimate, 0)


def sme_supporting_factor(owed_eur: Floats) -> Floats:
    """Return the factor by which the EU reduces the RWA of an SME, given what the SME owes.

    The factor is 0.7619 on the first €2.5 million and 0.85 on the rest (art. 501).
    """
    first = 2.5e6 / np.maximum(owed_eur, 2.5e6)
    return np.asarray(0.7619 * first + 0.85 * (1 - first))
