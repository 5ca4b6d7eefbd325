"""Jacobs's model as the monthly run applies it to one loan or bond of a firm."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..domain import Flags, Floats, Real
from .foreclosure import foreclosure_boundary
from .jacobs import RecoveryProcess, bond_lgd, loan_lgd

FIRM = {
    "firm_vol": 0.0432,  # Table 3, for loans
    "firm_rate": 0.04,
    "loan_coupon": 0.06,
    "bond_coupon": 0.08,
    "dividend": 0.01,
    "payout_rate": 0.02,
}
"""The terms of the typical firm whose foreclosure boundary is used, unless they are pinned."""


@dataclass(frozen=True)
class Claims:
    """Loans or bonds of one seniority class, with the terms that Jacobs's model needs.

    Attributes:
        bond: Whether the instruments are valued as bonds, and not as loans.
        ead: The exposure at default, which is taken as the principal.
        recovery_value: R, the value at default from which the firm's claims are paid.
        senior_claims: The claims that rank ahead of each instrument, as they stand at default.
        coupon: Each instrument's coupon.
        t_loan: τ, the years from default until loans are resolved.
        t_bond: τ_B, the years until bonds are resolved. It applies to bonds alone.
        loan_coupon: c, the rate at which the claims ahead accrue until they are paid, as in (3.12).
    """

    bond: bool
    ead: Floats
    recovery_value: Floats
    senior_claims: Floats
    coupon: Floats
    t_loan: Real
    t_bond: Real
    loan_coupon: float = FIRM["loan_coupon"]

    def lgd(self, process: RecoveryProcess, quantile: float | None = None) -> Floats:
        """Return each instrument's expected LGD, or its downturn LGD if a `quantile` is given."""
        claim = {
            "recovery_value": self.recovery_value,
            "principal": self.ead,
            "coupon": self.coupon,
            "ahead": self.senior_claims * np.exp(self.loan_coupon * self.t_loan),
            "t_loan": self.t_loan,
        }
        if self.bond:
            t_bond = np.maximum(self.t_bond, self.t_loan)
            # A coupon below zero would discount a full recovery to a gain, which counts as none.
            return np.maximum(bond_lgd(process, t_bond=t_bond, quantile=quantile, **claim), 0)
        return loan_lgd(process, quantile=quantile, **claim)


_SHARES = np.linspace(0.04, 1, 25)


class Unvalued(NamedTuple):
    """What a firm with no recovery value is taken to be worth, and to owe ahead of an exposure."""

    value: Floats
    ahead: Floats


def unvalued_firm(
    *,
    bond: Flags,
    claim: Floats,
    ahead: Floats,
    total_debt: Real,
    firm: dict[str, float],
    t_loan: float,
) -> Unvalued:
    """Estimate what each firm would be worth in default, as the value at which its bank would do
    best to foreclose, and return it with the claims ahead that count against it.

    This stand-in recovery value is the firm's foreclosure boundary times its debt, which is at
    least the `claim` plus the claims `ahead`. The boundary depends on the loans' share of that
    debt. It is close to linear in the share, so it is interpolated from a table.

    For a loan, the firm's loans are the loan itself and the claims ahead. A bond stands in for the
    loans, since a small creditor ahead of it cannot let the firm run down to its own claim. The
    claims ahead of a bond count only up to the bond's own amount, where its LGD is highest. Beyond
    that they would add more to the firm's assumed value than they take from it.
    """
    ahead = np.where(bond, np.minimum(ahead, claim), ahead)
    debt, loans = np.maximum(total_debt, claim + ahead), np.where(bond, claim, claim + ahead)
    boundary = _boundaries(t_loan, **firm)
    return Unvalued(np.interp(loans / debt, np.r_[0, _SHARES], boundary) * debt, ahead)


@lru_cache(maxsize=64)
def _boundaries(t_loan: float, *, firm_vol: float, firm_rate: float, **terms: float) -> Floats:
    """Tabulate the firm value, per unit of debt, at which a bank does best to foreclose, as loans
    go from 0% to 100% of a typical firm's debt.

    The table has an entry for a share of 0, and one for each of `_SHARES`.
    """
    found = foreclosure_boundary(
        loan_share=_SHARES, t_loan=t_loan, sigma=firm_vol, rate=firm_rate, **terms
    )
    return np.concatenate([[0.0], found])
