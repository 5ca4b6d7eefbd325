"""Ultimate LGD of corporate debt.

Jacobs, "An option theoretic model for ultimate loss-given-default with systematic recovery risk
and stochastic returns on defaulted debt". Claims are paid in order from a recovery value R.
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
    """R has volatilities β, shared with defaults, and ν, its own; its drift is itself random.

    `drift_vol = 0` gives the constant-drift model, and `nu = 0` as well gives Merton's.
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
        still = {"drift_speed": 0.0, "drift_vol": 0.0, "drift_corr": 0.0}
        return cls(beta=beta, nu=nu, drift=drift, drift_mean=drift, **still)

    @classmethod
    def merton(cls, *, volatility: Real, drift: Real) -> "RecoveryProcess":
        return cls.constant_drift(beta=volatility, nu=0.0, drift=drift)

    def mean(self, t: Real) -> Floats:
        """Mean of ln(R_t / R_0)."""
        reversion = (self.drift - self.drift_mean) * b(self.drift_speed, t)
        return np.asarray(self.drift_mean * t + reversion - (self.beta**2 + self.nu**2) * t / 2)

    def variance(self, t: Real) -> Floats:
        """Variance of ln(R_t / R_0). This replaces the printed (3.11), which can be negative."""
        of_b, of_b_squared = _integrals_of_b(self.drift_speed, t)
        cross = 2 * self.nu * self.drift_corr * self.drift_vol * of_b
        own = (self.beta**2 + self.nu**2) * t
        return np.asarray(np.maximum(own + self.drift_vol**2 * of_b_squared + cross, 0))

    def covariance(self, t: Real, later: Real) -> Floats:
        """Covariance of ln R_t with the growth from t to `later`, which the drift carries over."""
        eta, first = self.drift_vol, b(self.drift_speed, t)
        with_drift = eta**2 * first**2 / 2 + self.nu * self.drift_corr * eta * first
        return np.asarray(b(self.drift_speed, later - t) * with_drift)

    def moments(self, t: Real, quantile: Real | None = None) -> tuple[Floats, Floats]:
        """Mean and variance of ln(R_t / R_0), given the default factor's quantile if any."""
        if quantile is None:
            return self.mean(t), self.variance(t)
        z = ndtri(checked("quantile", quantile, above=0, below=1))
        shock = self.beta * np.sqrt(t)
        return self.mean(t) - shock * z, np.maximum(self.variance(t) - shock**2, 0)


_OF_B = [1 / factorial(n + 2) for n in range(16)]
_OF_B_SQUARED = [(2 ** (n + 2) - 2) / factorial(n + 3) for n in range(16)]


def _integrals_of_b(kappa: Real, t: Real) -> tuple[Floats, Floats]:
    """∫ b(κ, u) du and ∫ b(κ, u)² du from 0 to t, by series where the closed forms cancel."""
    if not np.any(kappa):  # A constant drift, as every fit has it.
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
    """LGD of a loan, whose claim accrues at its coupon until it is resolved.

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
    """LGD of a bond or a deeper tranche, behind claims of `ahead` that are paid at `t_loan`.

    What is left then keeps growing as R does. The bond takes at most its principal at `t_bond`,
    discounted at its coupon. This replaces (3.13) to (3.17), which do not evaluate as printed.
    """
    _check_claim(recovery_value, principal, coupon, ahead, t_loan)
    t_bond = checked("t_bond", t_bond, at_most=30)
    require("t_bond", t_bond, t_bond >= t_loan, "at least t_loan")
    mean, v = process.moments(t_loan, quantile)
    m = log(recovery_value) + mean
    paid = principal - tranche_loss(ahead, principal, m, v)
    if np.any(t_bond > t_loan):
        c = process.covariance(t_loan, t_bond)
        slope = c / np.where(v > 0, v, np.inf)
        growth = process.mean(t_bond) - process.mean(t_loan)
        spread = process.variance(t_bond) - process.variance(t_loan) - 2 * c - c * slope
        later = _paid_later(ahead, principal, m, v, growth, slope, np.maximum(spread, 0))
        paid = np.where(t_bond > t_loan, later, paid)
    return np.asarray(1 - np.exp(-coupon * t_bond) * paid / principal)


def _check_claim(value: Real, principal: Real, coupon: Real, ahead: Real, t_loan: Real) -> None:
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


def _paid_later(*arguments: Real) -> Floats:
    """E[min(principal, (R − ahead)⁺ G)], as an integral over the standardised ln R of a put on G.

    The range is split where the remainder would just cover the principal.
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
    loan_lgd: Floats
    bond_lgd: Floats
    loan_downturn_lgd: Floats
    bond_downturn_lgd: Floats

    @property
    def loan_markup(self) -> Floats:
        """Downturn over expected LGD, as the paper reports it."""
        return self.loan_downturn_lgd / checked("loan_lgd", self.loan_lgd, above=0)

    @property
    def bond_markup(self) -> Floats:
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
    """The paper's firm, which owes 1: a loan of `loan_share`, and a bond for the rest."""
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
"""The paper's estimates. Their drifts are high enough to understate the LGDs that it observes."""

SYSTEMATIC_SHARE = {s: float(p.beta / np.hypot(p.beta, p.nu)) for s, p in TABLE_3.items()}
"""β / √(β² + ν²), which is the recovery value's correlation with the default factor."""

MEAN_YEARS_TO_RESOLUTION = {"t_loan": 1.3102, "t_bond": 1.7346}
"""The paper's sample means for loans and for bonds."""
