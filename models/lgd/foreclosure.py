"""The firm value at which a bank does best to foreclose: Jacobs, after Carey and Gordy.

The firm is worth V and owes 1: a loan of λ at the coupon c, and a bond for the rest at the coupon
γ. `foreclosure_boundary` lists the other symbols.

    C    = cλ + γ(1 − λ) + δ                                the firm's fixed yearly outflow
    K    = λ e^(cτ)                                         the loan's claim at resolution
    D(V) = e^(−rτ) [K − put(K, ln V + (r − σ²/2) τ, σ²τ)]   the loan's worth in default
    ψ(V) = xᵃ ₁F₁(a; 2a + 2 − 2(r − ρ)/σ²; −x)              the worth of waiting

Here x = 2C / (σ²V), a is the positive root of σ² a (a + 1) / 2 − (r − ρ) a − r, and ₁F₁ is Kummer's
function. A unit that is paid when the firm's value falls to a boundary is worth ψ at today's value,
divided by ψ at the boundary.
"""

import numpy as np
from scipy.special import log_expit, logsumexp

from ..domain import Floats, Real, checked, require
from ..lognormal import put
from ..search import minimise

_LOG_VALUE_PER_LOAN = np.linspace(np.log(1e-3), np.log(1e3), 93)


def foreclosure_boundary(
    *,
    loan_share: Real,
    loan_coupon: Real,
    bond_coupon: Real,
    dividend: Real,
    payout_rate: Real,
    rate: Real,
    sigma: Real,
    t_loan: Real,
) -> Floats:
    """Return the firm value, per unit of total debt, at which the bank does best to foreclose.

    The boundary is the V that minimises (cλ/r − D(V)) / ψ(V). A coupon so low that the bank would
    foreclose at once is refused.

    Args:
        loan_share: λ, the loan's share of the firm's debt.
        loan_coupon: c, the loan's coupon.
        bond_coupon: γ, the bond's coupon.
        dividend: δ, the fixed yearly dividend, per unit of debt.
        payout_rate: ρ, the share of its value that the firm also pays out each year.
        rate: r, the risk-free rate.
        sigma: σ, the volatility of the firm's value.
        t_loan: τ, the years from default until the loan is resolved.

    Returns:
        The boundary V, or 0 where the bank would never foreclose.

    Example:
        This made-up firm is the second row of `tests/data/reference/foreclosure.csv`.

        >>> foreclosure_boundary(loan_share=0.4098, loan_coupon=0.0592, bond_coupon=0.073,
        ...     dividend=0.0174, payout_rate=0.0261, rate=0.0419, sigma=0.3003,
        ...     t_loan=1.0861).round(4).item()
        0.6191
    """
    share = checked("loan_share", loan_share, above=0, at_most=1)
    c = checked("loan_coupon", loan_coupon, above=0, at_most=1)
    r = checked("rate", rate, above=0, at_most=1)
    sigma = checked("sigma", sigma, at_least=1e-3, at_most=3)
    t = checked("t_loan", t_loan, at_least=0, at_most=30)
    require(
        "loan_coupon",
        c,
        c / r > np.exp((c - r) * t),
        "high enough that the loan is worth more alive than repaid, or the bank forecloses at once",
    )
    bond_interest = checked("bond_coupon", bond_coupon, at_least=0, at_most=1) * (1 - share)
    outflow = c * share + bond_interest + checked("dividend", dividend, at_least=0, at_most=1)
    growth = r - checked("payout_rate", payout_rate, at_least=0, at_most=1)

    # Amounts are per unit of the loan, so that one grid serves every loan share.
    found = minimise(_log_objective, _LOG_VALUE_PER_LOAN, c, r, sigma, t, outflow / share, growth)
    return np.where(found > _LOG_VALUE_PER_LOAN[0], share * np.exp(found), 0.0)


def _log_objective(
    log_value: Floats,
    c: Floats,
    r: Floats,
    sigma: Floats,
    t: Floats,
    outflow: Floats,
    growth: Floats,
) -> Floats:
    """Return the log of the quantity that is minimised to find the firm value at which a bank does
    best to foreclose.

    The quantity is (c/r − D(V)) / ψ(V). Amounts are per unit of the loan, so λ is 1. `log_value` is
    ln V, `t` is τ, `outflow` is C, and `growth` is r − ρ.
    """
    variance, claim = sigma**2, np.exp(c * t)
    shortfall = put(claim, log_value + (r - variance / 2) * t, variance * t)
    in_default = np.exp(-r * t) * (claim - shortfall)
    half = growth / variance - 0.5
    a = half + np.sqrt(half**2 + 2 * r / variance)
    x = 2 * outflow / (variance * np.exp(log_value))
    return np.log(c / r - in_default) - _log_psi(a, 2 * a + 2 - 2 * growth / variance, x)


_STEPS = np.arange(-90, 91) / 15


def _log_psi(a: Floats, b: Floats, x: Floats) -> Floats:
    """Return the log of the hypergeometric function that values a bank's option to delay
    foreclosing on a firm.

    The function is ψ = xᵃ ₁F₁(a; b; −x), the worth of waiting. The result leaves out a term that
    does not depend on x.

    The function itself overflows at small σ. So Euler's integral of uᵃ⁻¹ (1 − u)ᵇ⁻ᵃ⁻¹ e^(−xu) is
    summed in logarithms, over the logit of u, on nodes that spread out from its peak.
    """
    a, b, x = a[..., None], b[..., None], x[..., None]
    peak = 2 * a / (b + x + np.sqrt((b + x) ** 2 - 4 * a * x))
    width = 1 / np.sqrt(peak * (1 - peak) * (b + x - 2 * x * peak))
    w = np.log(peak / (1 - peak)) + width * np.sinh(_STEPS)
    log_u = log_expit(w)
    terms = a * np.log(x) + a * log_u + (b - a) * log_expit(-w) - x * np.exp(log_u)
    return np.asarray(logsumexp(terms + np.log(width * np.cosh(_STEPS)), axis=-1))
