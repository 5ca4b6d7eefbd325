"""Expected credit loss, month by month, as IFRS 9 and CECL define it.

    ECL = Σ alive(j − 1) · hazard(j) · LGD(j) · EAD(j) · (1 + i)^(−j/12)

    j          the month, counted from 1
    alive(j)   the chance that the loan has neither defaulted nor been prepaid after j months
    hazard(j)  the chance that a loan which is alive defaults in month j
    LGD(j)     the share of the exposure that a default in month j loses
    EAD(j)     the exposure in month j
    i          the effective interest rate

This file is the definition, and what `lgdflow explain` prints. `ecl_fast` gives the same sums for a
whole book.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..batch import Batch
from ..domain import Floats, Integers
from ..lgd.cure import blend
from ..lognormal import tranche_loss
from .exposure import Exposure
from .pd_path import PdPath

CURE_GRID = np.arange(-3.5, 2.5, 0.05)
"""The log LTVs at default for which the chance of a cure is tabulated.

The chance follows a straight line between them, and stays level outside them.
"""


class CureTable(NamedTuple):
    """A segment's tabulated chances of a cure, and the LGD of a loan that cures.

    Attributes:
        chance: The chance of a cure by price curve, scenario, point of `CURE_GRID` and month of
            default. A month after the last takes the last month's chance.
        move: The change in the collateral's log value from today to the default, by price curve,
            scenario and month.
        lgd: The LGD of a default that cures.
    """

    chance: Floats
    move: Floats
    lgd: float

    def cure_chance(self, curve: Integers, log_ltv: Floats, first_month: int) -> Floats:
        """Return the chance that a default cures, by loan, scenario and month of default.

        `log_ltv` is by loan and month, from `first_month` on, and uses today's collateral value.
        """
        month = first_month + np.arange(log_ltv.shape[1])
        at_default = log_ltv[:, None] - self.move[..., month][curve]
        cell, share = np.divmod(np.interp(at_default, CURE_GRID, np.arange(len(CURE_GRID))), 1)
        path = curve[:, None, None], np.arange(self.chance.shape[1])[:, None]
        month = month.clip(max=self.chance.shape[3] - 1)
        below, above = (
            self.chance[*path, np.minimum(cell.astype(np.int64) + up, len(CURE_GRID) - 1), month]
            for up in (0, 1)
        )
        return np.asarray(below + share * (above - below))


@dataclass(frozen=True, eq=False)
class Outlook:
    """The forecasts of PD, prepayment and collateral prices that a segment's loans share.

    The last axis of each array is the month of default, from 0 for today. A price curve is one
    forecast of collateral prices, such as a region's.

    Attributes:
        pd: How the yearly PD develops.
        prepayment_rate: The share of loans that is repaid early each year.
        move: The mean change in the collateral's log value from today to its sale, by price curve
            and scenario.
        variance: The variance of that log value, by price curve.
        loss_share: The share of a shortfall that is not recovered by other means. An adjustment
            for the effective rate can take it above 1, but no loss then exceeds the claim.
        lgd_scale: By scenario, LGD divided by what it would be at the usual default rate.
        cures: The chances of a cure, or None if the segment does not model cures.
    """

    pd: PdPath
    prepayment_rate: float
    move: Floats
    variance: Floats
    loss_share: float
    lgd_scale: Floats
    cures: CureTable | None = None

    @cached_property
    def curves(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Return the monthly forecasts of collateral prices, as arrays of expected change and of
        volatility for the compiled ECL loop.

        The arrays start at month 1. The four arrays are the mean move of the log value, the value's
        expected growth factor, the standard deviation of the log value, and one over that
        deviation.
        """
        move, variance = self.move[..., 1:].copy(), self.variance[:, 1:]
        deviation = np.sqrt(np.maximum(variance, 1e-24))
        return move, np.exp(move + variance[:, None] / 2), deviation, 1 / deviation

    def default_chances(self, yearly: Floats) -> tuple[Floats, Floats]:
        """Convert yearly PDs into each month's chance that a loan has not yet defaulted or been
        prepaid, and its chance of then defaulting in that month.

        These are alive(j − 1) and hazard(j). `yearly` holds the yearly PDs q(j), and its last axis
        is the month j from 1.

            hazard(j) = 1 − (1 − q(j))^(1/12)
            alive(j)  = alive(j − 1) · (1 − hazard(j)) · (1 − prepayment_rate)^(1/12)
        """
        with np.errstate(divide="ignore"):
            hazard = -np.expm1(np.log1p(-yearly) / 12)
        staying = (1 - hazard[..., :-1]) * (1 - self.prepayment_rate) ** (1 / 12)
        alive = np.concatenate([np.ones_like(hazard[..., :1]), staying.cumprod(axis=-1)], axis=-1)
        return alive, hazard


@dataclass(frozen=True)
class Severity(Batch):
    """What each loan loses in default: a flat LGD, or the shortfall on lognormal collateral.

    Attributes:
        flat_lgd: The LGD by loan, with one column or one for each scenario. It is NaN where the
            loss depends on collateral.
        curve: The position of each loan's price curve in the `Outlook`.
        log_value: The mean log of the collateral's net proceeds, if prices do not move.
        ahead: The claims on the collateral that rank ahead of the loan.
        insurance: The amount of the exposure that is covered, and so loses nothing.
        value: The collateral's value today if a default can cure, and otherwise 0.
    """

    flat_lgd: Floats
    curve: Integers
    log_value: Floats
    ahead: Floats
    insurance: Floats
    value: Floats

    def loss(self, ead: Floats, outlook: Outlook, first_month: int) -> Floats:
        """Return the amount lost in a default, by loan, scenario and month, allowing for cures.

        The amount is LGD(j) · EAD(j). `ead` is by loan and month, from `first_month` on. A forced
        sale is taken to lose at least as much as a cure.
        """
        sold = self.loss_in_sale(ead, outlook, first_month)
        if outlook.cures is None:
            return sold
        claim, value = np.maximum(ead - self.insurance[:, None], 0), self.value[:, None]
        log_ltv = np.log((self.ahead[:, None] + claim + 1e-300) / np.maximum(value, 1e-9))
        chance = outlook.cures.cure_chance(self.curve, log_ltv, first_month)
        blended = blend(sold, outlook.cures.lgd * claim[:, None], chance)
        return np.where((value > 0)[:, None], blended, sold)

    def loss_in_sale(self, ead: Floats, outlook: Outlook, first_month: int) -> Floats:
        """Return the amount lost in a default that does not cure, by loan, scenario and month.

        The outlook's `lgd_scale` applies, but cannot raise the loss above the uninsured exposure.
        """
        span = slice(first_month, first_month + ead.shape[1])
        m = self.log_value[:, None, None] + outlook.move[..., span][self.curve]
        v = outlook.variance[:, None, span][self.curve]
        claim = np.maximum(ead - self.insurance[:, None], 0)[:, None]
        secured = outlook.loss_share * tranche_loss(self.ahead[:, None, None], claim, m, v)
        flat = self.flat_lgd[..., None] * claim
        loss = np.where(np.isnan(flat), np.minimum(secured, claim), flat)
        return np.minimum(loss * outlook.lgd_scale[:, span], np.maximum(loss, claim))


@dataclass(frozen=True)
class Schedule:
    """The factors of the ECL formula, each by loan, scenario and month.

    `loss` is LGD(j) · EAD(j), and `discount` is the discount factor.
    """

    alive: Floats
    hazard: Floats
    ead: Floats
    loss: Floats
    discount: Floats

    @property
    def ecl(self) -> Floats:
        """Return each month's discounted expected credit loss, by loan and scenario."""
        return self.alive * self.hazard * self.loss * self.discount


def ecl_schedule(
    pd: Floats,
    grade: Integers,
    exposure: Exposure,
    severity: Severity,
    outlook: Outlook,
    months: int,
) -> Schedule:
    """Return the month-by-month breakdown of each loan's ECL in each scenario: its chances of
    survival and default, exposure, loss in default and discount factor.

    The breakdown covers the next `months`. If a loan's last month is only part of a month, it has
    that share of a month's hazard, and is discounted from the date of maturity.
    """
    ead, lived = exposure.schedule(months), exposure.month_shares(months)
    discount = (1 + exposure.effective_rate[:, None]) ** (-lived.cumsum(axis=1) / 12)
    alive, hazard = outlook.default_chances(outlook.pd.yearly_by_loan(pd, grade, months))
    loss = severity.loss(ead, outlook, first_month=1)
    return Schedule(alive, hazard * lived[:, None], ead[:, None], loss, discount[:, None])
