"""The yearly PD in each future month: the tape's, then reversion, and a scenario in its place."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from ..domain import Flags, Floats, Integers


@dataclass(frozen=True)
class PdPath:
    """What a segment's loans share. The last axis is the month, from 0 for today."""

    multiplier: Floats
    """With no scenario, PD over today's. It is 1 for twelve months."""
    shift: Floats
    """By scenario: the change in probit PD."""
    hold: Floats
    """By scenario: 1 while it replaces reversion, and then falling to 0."""
    graded: Floats
    """By grade and scenario: the bank's own yearly PD. Grade 0 stands for a loan with none."""

    @property
    def moved(self) -> Flags:
        """By scenario and month: whether PD differs from its path with no scenario."""
        return np.asarray((self.hold > 0) | (self.shift != 0))

    def yearly(self, pd: Floats, months: int) -> Floats:
        """q(j) by PD, scenario and month j from 1."""
        span = slice(1, months + 1)
        path = np.minimum(pd[:, None, None] * self.multiplier[span], 1)
        yearly = np.repeat(path, len(self.shift), axis=1)
        if len(moved := np.flatnonzero(self.moved[:, span].any(axis=0))):
            hold, alone = self.hold[:, 1 + moved], _probit(path[..., moved])
            probit = alone + hold * (_probit(pd)[:, None, None] - alone) + self.shift[:, 1 + moved]
            yearly[..., moved] = np.where(self.moved[:, 1 + moved], ndtr(probit), path[..., moved])
        return yearly

    def of_loans(self, pd: Floats, grade: Integers, months: int) -> Floats:
        """The same by loan, with the bank's curve for one that has a grade."""
        own = self.graded[grade, :, 1 : months + 1]
        return np.where((grade > 0)[:, None, None], own, self.yearly(pd, months))

    def next_year(self, pd: Floats, weights: Floats) -> Floats:
        """The chance of default within twelve months, weighted over the scenarios."""
        if not self.moved[:, 1].any():
            return pd
        distinct, place = np.unique(pd, return_inverse=True)
        # No PD reverts within the year, and many months share a shift.
        shifts, which = np.unique(self.shift[:, 1:13], return_inverse=True)
        surviving = 1 - np.vstack([ndtr(_probit(distinct) + shifts[:, None]), distinct])
        by_scenario = np.where(self.moved[:, 1:13], which, -1)
        chances = (
            1 - math.prod(surviving[n] for n in months) ** (1 / 12) for months in by_scenario
        )
        return np.asarray(sum(w * one for w, one in zip(weights, chances, strict=True)))[place]


def shifted(rates: Floats, shift: Floats) -> Floats:
    """Yearly PDs, moved in probits."""
    return np.where(shift == 0, rates, ndtr(ndtri(rates) + shift))


def _probit(pd: Floats) -> Floats:
    """Finite, so that two can be blended."""
    return np.asarray(np.clip(ndtri(pd), -40, 40))
