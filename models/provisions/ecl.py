"""Expected credit loss, month by month, as IFRS 9 and CECL define it.

    ECL = Σ alive(j − 1) · hazard(j) · LGD(j) · EAD(j) · (1 + i)^(−j/12)

This file is the definition, and what `lgdflow explain` prints. `ecl_fast` gives the same sums for
a whole book.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..batch import Batch
from ..domain import Floats, Integers
from ..lognormal import tranche_loss
from .exposure import Exposure
from .pd_path import PdPath

CURE_GRID = np.arange(-3.5, 2.5, 0.05)
"""Log LTVs at default. Between them a chance of cure is straight, and outside them level."""


class CureTable(NamedTuple):
    chance: Floats
    """By curve, scenario, `CURE_GRID` and month of default. Later months are like the last."""
    move: Floats
    """By curve, scenario and month: the change in the collateral's log value by the default."""
    lgd: float

    def of(self, curve: Integers, log_ltv: Floats, first_month: int) -> Floats:
        """By loan, scenario and month, for `log_ltv` by loan and month at today's value."""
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
    """What a segment's loans share. The last axis is the month, from 0 for today."""

    pd: PdPath
    prepayment_rate: float
    move: Floats
    """By curve and scenario: mean change in the collateral's log value from today to its sale."""
    variance: Floats
    """By curve: the variance of that log value."""
    loss_share: float
    """The share of a shortfall that is not recovered by other means."""
    lgd_scale: Floats
    """By scenario: LGD over what it would be at the usual default rate."""
    cures: CureTable | None = None

    @cached_property
    def curves(self) -> tuple[Floats, Floats, Floats, Floats]:
        """From month 1: the move, the expected growth factor, the deviation and its inverse."""
        move, variance = self.move[..., 1:].copy(), self.variance[:, 1:]
        deviation = np.sqrt(np.maximum(variance, 1e-24))
        return move, np.exp(move + variance[:, None] / 2), deviation, 1 / deviation

    def default_chances(self, yearly: Floats) -> tuple[Floats, Floats]:
        """alive(j − 1) and hazard(j), from yearly PDs whose last axis is the month j from 1."""
        with np.errstate(divide="ignore"):
            hazard = -np.expm1(np.log1p(-yearly) / 12)
        staying = (1 - hazard[..., :-1]) * (1 - self.prepayment_rate) ** (1 / 12)
        alive = np.concatenate([np.ones_like(hazard[..., :1]), staying.cumprod(axis=-1)], axis=-1)
        return alive, hazard


@dataclass(frozen=True)
class Severity(Batch):
    """What each loan loses in default: a flat LGD, or else a tranche of lognormal collateral."""

    flat_lgd: Floats
    """By loan, with one column or one per scenario. NaN where the loss depends on collateral."""
    curve: Integers
    log_value: Floats
    ahead: Floats
    insurance: Floats
    """So much of the exposure is covered, and loses nothing."""
    value: Floats
    """Of the collateral today, where a default can cure. Elsewhere it is 0."""

    def loss(self, ead: Floats, outlook: Outlook, first_month: int) -> Floats:
        """LGD(j) · EAD(j) by loan, scenario and month, for `ead` by loan and month."""
        sold = self.loss_in_sale(ead, outlook, first_month)
        if outlook.cures is None:
            return sold
        claim, value = np.maximum(ead - self.insurance[:, None], 0), self.value[:, None]
        log_ltv = np.log((self.ahead[:, None] + claim + 1e-300) / np.maximum(value, 1e-9))
        chance = outlook.cures.of(self.curve, log_ltv, first_month) * (value > 0)[:, None]
        return np.asarray(sold + chance * (outlook.cures.lgd * claim[:, None] - sold))

    def loss_in_sale(self, ead: Floats, outlook: Outlook, first_month: int) -> Floats:
        """The same for a default that does not cure."""
        span = slice(first_month, first_month + ead.shape[1])
        m = self.log_value[:, None, None] + outlook.move[..., span][self.curve]
        v = outlook.variance[:, None, span][self.curve]
        claim = np.maximum(ead - self.insurance[:, None], 0)[:, None]
        secured = outlook.loss_share * tranche_loss(self.ahead[:, None, None], claim, m, v)
        flat = self.flat_lgd[..., None] * claim
        loss = np.where(np.isnan(flat), secured, flat)
        return np.minimum(loss * outlook.lgd_scale[:, span], np.maximum(loss, claim))


@dataclass(frozen=True)
class Schedule:
    """Each term of the sum, by loan, scenario and month."""

    alive: Floats
    hazard: Floats
    ead: Floats
    loss: Floats
    discount: Floats

    @property
    def ecl(self) -> Floats:
        return self.alive * self.hazard * self.loss * self.discount


def ecl_schedule(
    pd: Floats,
    grade: Integers,
    exposure: Exposure,
    severity: Severity,
    outlook: Outlook,
    months: int,
) -> Schedule:
    """A last part-month has that share of a month's hazard, and ends at maturity."""
    ead, lived = exposure.schedule(months), exposure.lived(months)
    discount = (1 + exposure.effective_rate[:, None]) ** (-lived.cumsum(axis=1) / 12)
    alive, hazard = outlook.default_chances(outlook.pd.of_loans(pd, grade, months))
    loss = severity.loss(ead, outlook, first_month=1)
    return Schedule(alive, hazard * lived[:, None], ead[:, None], loss, discount[:, None])
