"""Ultimate LGD of corporate debt.

Jacobs, "An option theoretic model for ultimate loss-given-default with systematic recovery risk and
stochastic returns on defaulted debt". Claims are paid in order of rank from a recovery value R.
When the loan is resolved, τ years after default, ln R has the mean m and the variance v:

    m = ln R + ᾱτ + (α₀ − ᾱ) b(κ, τ) − (β² + ν²) τ / 2
    v = (β² + ν²) τ + (η/κ)² (τ − 2 b(κ, τ) + b(2κ, τ)) + 2νς (η/κ) (τ − b(κ, τ))

In a downturn they become m − β √τ Φ⁻¹(quantile) and v − β² τ. For a loan of λ at the coupon c,
followed by a bond of B at the coupon γ that is resolved at the same time:

    K        = λ e^(cτ)
    loan LGD = put(K, m, v) / K
    bond LGD = 1 − e^(−γτ) [B − put(K + B, m, v) + put(K, m, v)] / B

`RecoveryProcess` lists the symbols in m and v, and `lognormal.py` defines b and put.
"""

from dataclasses import dataclass
from math import factorial
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy.special import ndtri

from ..domain import Floats, Real, checked, require
from ..lognormal import b, density, log, put, tranche_loss


@dataclass(frozen=True, kw_only=True)
class RecoveryProcess:
    """The random process that a defaulted firm's recovery value R follows until resolution.

    R is lognormal, and its drift is itself random and reverts to a mean. `drift_vol = 0` gives the
    constant-drift model, and `nu = 0` as well gives Merton's.

    Args:
        beta: β, the volatility of R that is shared with defaults.
        nu: ν, the volatility that is R's own.
        drift: α₀, the drift at the time of default.
        drift_mean: ᾱ, the level that the drift reverts to.
        drift_speed: κ, the speed of that reversion.
        drift_vol: η, the volatility of the drift.
        drift_corr: ς, the correlation of the drift's shocks with R's own.

    Example:
        With a constant drift, the variance over two years is (0.3² + 0.4²) × 2 = 0.5, and the mean
        is 0.1 × 2 − 0.5 / 2 = −0.05.

        >>> process = RecoveryProcess.constant_drift(beta=0.3, nu=0.4, drift=0.1)
        >>> process.mean(2).round(9).item(), process.variance(2).round(9).item()
        (-0.05, 0.5)
    """

    beta: Real
    nu: Real
    drift: Real
    drift_mean: Real
    drift_speed: Real
    drift_vol: Real
    drift_corr: Real

    def __post_init__(self) -> None:
        for name in ("beta", "nu", "drift_vol"):
            checked(name, getattr(self, name), at_least=0, at_most=3)
        for name in ("drift", "drift_mean"):
            checked(name, getattr(self, name), at_least=-3, at_most=3)
        checked("drift_speed", self.drift_speed, at_least=0)
        checked("drift_corr", self.drift_corr, at_least=-1, at_most=1)

    @classmethod
    def constant_drift(cls, *, beta: Real, nu: Real, drift: Real) -> "RecoveryProcess":
        """Return a recovery process whose drift never changes."""
        still = {"drift_speed": 0.0, "drift_vol": 0.0, "drift_corr": 0.0}
        return cls(beta=beta, nu=nu, drift=drift, drift_mean=drift, **still)

    @classmethod
    def merton(cls, *, volatility: Real, drift: Real) -> "RecoveryProcess":
        """Return Merton's recovery process: a constant drift, and only systematic volatility."""
        return cls.constant_drift(beta=volatility, nu=0.0, drift=drift)

    def mean(self, t: Real) -> Floats:
        """Return the expected log growth, over t years, of the value from which a defaulted firm's
        creditors are paid.

        This is the mean of ln(R_t / R_0), where R is the recovery value.
        """
        reversion = (self.drift - self.drift_mean) * b(self.drift_speed, t)
        return np.asarray(self.drift_mean * t + reversion - (self.beta**2 + self.nu**2) * t / 2)

    def variance(self, t: Real) -> Floats:
        """Return the variance of the log growth, over t years, of the value from which a defaulted
        firm's creditors are paid.

        The log growth is ln(R_t / R_0), where R is the recovery value. This replaces the printed
        (3.11), which can be negative.
        """
        of_b, of_b_squared = _integrals_of_b(self.drift_speed, t)
        cross = 2 * self.nu * self.drift_corr * self.drift_vol * of_b
        own = (self.beta**2 + self.nu**2) * t
        return np.asarray(np.maximum(own + self.drift_vol**2 * of_b_squared + cross, 0))

    def covariance(self, t: Real, later: Real) -> Floats:
        """Return the covariance between a defaulted firm's log recovery value after t years and its
        further growth up to a later time.

        The two are linked because the random drift carries over from one period to the next:

            b(κ, later − t) [η² b(κ, t)² / 2 + νςη b(κ, t)]
        """
        eta, first = self.drift_vol, b(self.drift_speed, t)
        with_drift = eta**2 * first**2 / 2 + self.nu * self.drift_corr * eta * first
        return np.asarray(b(self.drift_speed, later - t) * with_drift)

    def moments(self, t: Real, quantile: Real | None = None) -> tuple[Floats, Floats]:
        """Return the mean and variance of the log growth, over t years, of the value from which a
        defaulted firm's creditors are paid.

        With a `quantile`, they are conditional on the default factor being at that quantile.
        """
        if quantile is None:
            return self.mean(t), self.variance(t)
        z = ndtri(checked("quantile", quantile, above=0, below=1))
        shock = self.beta * np.sqrt(t)
        return self.mean(t) - shock * z, np.maximum(self.variance(t) - shock**2, 0)


_OF_B = [1 / factorial(n + 2) for n in range(16)]
"""The coefficients of the power series in −κt of ∫ b du / t² and, below, of ∫ b² du / t³."""
_OF_B_SQUARED = [(2 ** (n + 2) - 2) / factorial(n + 3) for n in range(16)]


def _integrals_of_b(kappa: Real, t: Real) -> tuple[Floats, Floats]:
    """Return the integrals over time of the mean-reversion factor (1 − e^(−κu)) / κ and of its
    square.

    The factor is b(κ, u), and u runs from 0 to t. Where κt is small, the closed forms lose their
    digits to cancellation, so power series are used.
    """
    if not np.any(kappa):  # A short cut for a constant drift, which the fits use.
        return np.asarray(t**2 * _OF_B[0]), np.asarray(t**3 * _OF_B_SQUARED[0])
    small = np.asarray(kappa * t) < 0.25
    x, k = np.where(small, kappa * t, 0.0), np.where(small, 1.0, kappa)
    return (
        np.where(small, t**2 * polyval(-x, _OF_B), (t - b(k, t)) / k),
        np.where(small, t**3 * polyval(-x, _OF_B_SQUARED), (t - 2 * b(k, t) + b(2 * k, t)) / k**2),
    )


def loan_lgd(
    process: RecoveryProcess,
    *,
    recovery_value: Real,
    principal: Real,
    coupon: Real,
    t_loan: Real,
    ahead: Real = 0.0,
    quantile: Real | None = None,
) -> Floats:
    """Return the ultimate LGD of a corporate loan, by Jacobs's model.

    The loan's claim K accrues at its coupon until the loan is resolved. The LGD is the expected
    shortfall on that claim, divided by the claim.

    Args:
        process: The process that the recovery value follows.
        recovery_value: R, the value at default from which the claims are paid.
        principal: λ, the loan's principal, in the same unit as R.
        coupon: c, the continuous rate at which the claim accrues.
        t_loan: τ, the years from default until the loan is resolved.
        ahead: The claims that are paid before the loan.
        quantile: The default factor's quantile for a downturn LGD, or None for the expected LGD.

    Returns:
        The LGD, as a fraction of the accrued claim.

    Example:
        With no volatility, drift or coupon, a value of 60 leaves 40 of a loan of 100 unpaid.

        >>> merton = RecoveryProcess.merton(volatility=0.0, drift=0.0)
        >>> loan_lgd(merton, recovery_value=60, principal=100, coupon=0, t_loan=1).round(9).item()
        0.4
    """
    _check_claim(recovery_value, principal, coupon, ahead, t_loan)
    claim = principal * np.exp(coupon * t_loan)
    mean, v = process.moments(t_loan, quantile)
    return np.asarray(tranche_loss(ahead, claim, log(recovery_value) + mean, v) / claim)


def bond_lgd(
    process: RecoveryProcess,
    *,
    recovery_value: Real,
    principal: Real,
    coupon: Real,
    ahead: Real,
    t_loan: Real,
    t_bond: Real,
    quantile: Real | None = None,
) -> Floats:
    """Return the ultimate LGD of a bond that ranks behind other claims, by Jacobs's model.

    The claims ahead are paid at `t_loan`, and what is left keeps growing as R does. The bond takes
    at most its principal from that at `t_bond`, discounted at its coupon. This replaces (3.13) to
    (3.17), which do not evaluate as printed. A deeper tranche is valued in the same way, with all
    the claims that rank before it as `ahead`.

    Args:
        process: The process that the recovery value follows.
        recovery_value: R, the value at default from which the claims are paid.
        principal: B, the bond's principal, in the same unit as R.
        coupon: γ, the continuous rate that discounts the bond's recovery.
        ahead: K, the claims that are paid before the bond, as they stand at `t_loan`.
        t_loan: τ, the years from default until those claims are paid.
        t_bond: τ_B, the years from default until the bond is resolved. It is at least `t_loan`.
        quantile: The default factor's quantile for a downturn LGD, or None for the expected LGD.
            The downturn's shock acts only until `t_loan`.

    Returns:
        The LGD, as a fraction of the principal.

    Example:
        With no volatility, drift or coupon, a value of 120 leaves 20 after claims of 100. So a bond
        of 50 loses 30, which is 60%.

        >>> merton = RecoveryProcess.merton(volatility=0.0, drift=0.0)
        >>> bond_lgd(merton, recovery_value=120, principal=50, coupon=0, ahead=100,
        ...     t_loan=1, t_bond=1).round(9).item()
        0.6
    """
    _check_claim(recovery_value, principal, coupon, ahead, t_loan)
    t_bond = checked("t_bond", t_bond, at_most=30)
    require("t_bond", t_bond, t_bond >= t_loan, "at least t_loan")
    mean, v = process.moments(t_loan, quantile)
    m = log(recovery_value) + mean
    paid = principal - tranche_loss(ahead, principal, m, v)
    if np.any(t_bond > t_loan):
        # Given x = ln R at `t_loan`, the log growth until `t_bond` is normal. Its mean is
        # growth + slope (x − m), and its variance is `spread`.
        c = process.covariance(t_loan, t_bond)
        slope = c / np.where(v > 0, v, np.inf)
        growth = process.mean(t_bond) - process.mean(t_loan)
        spread = process.variance(t_bond) - process.variance(t_loan) - 2 * c - c * slope
        later = _expected_later_payment(
            ahead, principal, m, v, growth, slope, np.maximum(spread, 0)
        )
        paid = np.where(t_bond > t_loan, later, paid)
    return np.asarray(1 - np.exp(-coupon * t_bond) * paid / principal)


def _check_claim(value: Real, principal: Real, coupon: Real, ahead: Real, t_loan: Real) -> None:
    """Refuse a loan's or a bond's terms if any lies outside the model's domain."""
    checked("recovery_value", value, at_least=0)
    checked("principal", principal, above=0)
    checked("coupon", coupon, at_least=-1, at_most=1)
    checked("ahead", ahead, at_least=0)
    checked("t_loan", t_loan, at_least=0, at_most=30)


# The tanh-sinh rule on (0, 1). Its nodes crowd at the ends, where the integrand below bends.
_STEPS = np.arange(-45, 46) / 16
_NODES = (1 + np.tanh(np.pi / 2 * np.sinh(_STEPS))) / 2
_WEIGHTS = np.pi / 64 * np.cosh(_STEPS) / np.cosh(np.pi / 2 * np.sinh(_STEPS)) ** 2
_TAIL = 7.5


def _expected_later_payment(*arguments: Real) -> Floats:
    """Return the expected payment to a bond that is resolved later than the claims ahead of it.

    The payment is E[min(principal, (R − ahead)⁺ G)], where R is the recovery value when the claims
    ahead are paid, and G is its growth from then on. It is computed as an integral, over the
    standardised ln R, of a put on G. The range is split where the remainder would just cover the
    principal.
    """
    ahead, principal, m, v, growth, slope, spread = (np.asarray(a)[..., None] for a in arguments)
    deviation = np.sqrt(v)

    def position(value: Floats) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            z = (np.log(value) - m) / deviation
        return np.asarray(np.clip(np.nan_to_num(z), -_TAIL, _TAIL))

    def panel(low: Floats, high: Real) -> Floats:
        z = low + (high - low) * _NODES
        left = np.maximum(np.exp(m + deviation * z) - ahead, 0)
        paid = principal - put(principal, log(left) + growth + slope * deviation * z, spread)
        return np.asarray(np.sum((high - low) * _WEIGHTS * density(z) * paid, axis=-1))

    covered = position(ahead + principal * np.exp(-growth))
    return panel(position(ahead), covered) + panel(covered, _TAIL)


class RecoveryLgd(NamedTuple):
    """The expected and the downturn LGDs of a firm's loan and of its bond."""

    loan_lgd: Floats
    bond_lgd: Floats
    loan_downturn_lgd: Floats
    bond_downturn_lgd: Floats

    @property
    def loan_markup(self) -> Floats:
        """Return the loan's downturn LGD divided by its expected LGD, as the paper reports it."""
        return self.loan_downturn_lgd / checked("loan_lgd", self.loan_lgd, above=0)

    @property
    def bond_markup(self) -> Floats:
        """Return the bond's downturn LGD divided by its expected LGD, as the paper reports it."""
        return self.bond_downturn_lgd / checked("bond_lgd", self.bond_lgd, above=0)


def recovery_lgd(
    process: RecoveryProcess,
    *,
    recovery_value: Real,
    loan_share: Real,
    loan_coupon: Real,
    bond_coupon: Real,
    t_loan: Real,
    t_bond: Real,
    quantile: Real = 0.999,
) -> RecoveryLgd:
    """Return the expected and downturn LGDs of the loan and the bond of Jacobs's model firm.

    The firm owes 1: a loan of `loan_share`, which is paid first, and a bond for the rest.

    Args:
        process: The process that the recovery value follows.
        recovery_value: R, the value at default, per unit of total debt.
        loan_share: λ, the loan's share of the debt.
        loan_coupon: c, the loan's coupon.
        bond_coupon: γ, the bond's coupon.
        t_loan: τ, the years from default until the loan is resolved.
        t_bond: τ_B, the years from default until the bond is resolved. It is at least `t_loan`.
        quantile: The default factor's quantile in the downturn.

    Returns:
        A `RecoveryLgd`: `loan_lgd`, `bond_lgd`, `loan_downturn_lgd` and `bond_downturn_lgd`.

    Example:
        This made-up firm is the second row of `tests/data/reference/recovery.csv`.

        >>> process = RecoveryProcess(beta=0.05, nu=0.3, drift=0.08, drift_mean=0.08,
        ...     drift_speed=0.5, drift_vol=0.5, drift_corr=0.3)
        >>> lgds = recovery_lgd(process, recovery_value=0.5, loan_share=0.5, loan_coupon=0.06,
        ...     bond_coupon=0.08, t_loan=1, t_bond=1.5)
        >>> [lgd.round(3).item() for lgd in lgds]
        [0.145, 0.804, 0.209, 0.876]
    """
    share = checked("loan_share", loan_share, above=0, below=1)
    checked("loan_coupon", loan_coupon, at_least=-1, at_most=1)
    checked("bond_coupon", bond_coupon, at_least=-1, at_most=1)

    def both(at: Real | None) -> tuple[Floats, Floats]:
        firm = {"recovery_value": recovery_value, "t_loan": t_loan}
        loan = loan_lgd(process, principal=share, coupon=loan_coupon, quantile=at, **firm)
        ranking = {"ahead": share * np.exp(loan_coupon * t_loan), "t_bond": t_bond}
        return loan, bond_lgd(
            process, principal=1 - share, coupon=bond_coupon, quantile=at, **ranking, **firm
        )

    return RecoveryLgd(*both(None), *both(quantile))


TABLE_3 = {
    seniority: RecoveryProcess(
        beta=beta, nu=nu, drift=a, drift_mean=a, drift_speed=k, drift_vol=eta, drift_corr=corr
    )
    for seniority, (beta, nu, k, a, eta, corr) in {
        "loan": (0.1816, 0.3683, 0.0396, 0.3708, 0.4885, 0.2088),
        "senior_secured_bond": (0.1654, 0.3041, 0.0440, 0.3366, 0.4443, 0.1899),
        "senior_unsecured_bond": (0.1382, 0.2438, 0.0550, 0.2807, 0.3704, 0.1583),
        "senior_subordinated_bond": (0.1202, 0.1735, 0.0442, 0.2245, 0.2968, 0.1269),
        "subordinated_bond": (0.1024, 0.1237, 0.0334, 0.1880, 0.1869, 0.0943),
    }.items()
}
"""The recovery process of each seniority class, as the paper's Table 3 estimates it.

The drifts are so high that these processes understate the LGDs that the paper observes.
"""

SYSTEMATIC_SHARE = {s: float(p.beta / np.hypot(p.beta, p.nu)) for s, p in TABLE_3.items()}
"""Table 3's β / √(β² + ν²) by class: the recovery value's correlation with the default factor."""

MEAN_YEARS_TO_RESOLUTION = {"t_loan": 1.3102, "t_bond": 1.7346}
"""The mean years from default to resolution in the paper's sample, for loans and for bonds."""
