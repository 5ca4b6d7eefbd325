"""The yearly PD that applies to a loan in each future month.

With no scenario, it is the tape's PD for twelve months, and then reverts towards a long-run level.
A scenario replaces that reversion over its span, by shifting the probit of the tape's PD. A loan
with a grade follows the bank's own curve.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from ..domain import Flags, Floats, Integers


@dataclass(frozen=True)
class PdPath:
    """How the yearly PD of a segment's loans develops, month by month, in each scenario.

    The last axis of each array is the month, from 0 for today.

    Attributes:
        multiplier: The PD with no scenario, as a multiple of today's. It is 1 for twelve months.
        shift: By scenario, the change in the probit of the PD.
        hold: By scenario, how far the scenario replaces reversion. It is 1 over the scenario's
            span, and then falls to 0.
        graded: By grade and scenario, the yearly PD of the bank's own curves. Grade 0 stands for a
            loan that has no curve.
    """

    multiplier: Floats
    shift: Floats
    hold: Floats
    graded: Floats

    @property
    def moved(self) -> Flags:
        """Return, for each scenario and future month, whether the scenario changes PD from what it
        would be with no scenario.
        """
        return np.asarray((self.hold > 0) | (self.shift != 0))

    def yearly(self, pd: Floats, months: int) -> Floats:
        """Project each of today's PDs into the yearly PD that applies in each scenario and future
        month.

        The result is q(j), for each month j from 1. With p(j) = PD × multiplier(j), the path with
        no scenario:

            Φ⁻¹(q) = Φ⁻¹(p) + hold · (Φ⁻¹(PD) − Φ⁻¹(p)) + shift
        """
        span = slice(1, months + 1)
        path = np.minimum(pd[:, None, None] * self.multiplier[span], 1)
        yearly = np.repeat(path, len(self.shift), axis=1)
        if len(moved := np.flatnonzero(self.moved[:, span].any(axis=0))):
            hold, alone = self.hold[:, 1 + moved], _probit(path[..., moved])
            probit = alone + hold * (_probit(pd)[:, None, None] - alone) + self.shift[:, 1 + moved]
            yearly[..., moved] = np.where(self.moved[:, 1 + moved], ndtr(probit), path[..., moved])
        return yearly

    def yearly_by_loan(self, pd: Floats, grade: Integers, months: int) -> Floats:
        """Return the yearly PD by loan, scenario and month, from the bank's curve if it has one."""
        own = self.graded[grade, :, 1 : months + 1]
        return np.where((grade > 0)[:, None, None], own, self.yearly(pd, months))

    def next_year(self, pd: Floats, weights: Floats) -> Floats:
        """Return each loan's chance of default within twelve months, weighted over scenarios."""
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


def shift_in_probits(rates: Floats, shift: Floats) -> Floats:
    """Return yearly PDs after adding `shift` to their probits: Φ(Φ⁻¹(PD) + shift)."""
    return np.where(shift == 0, rates, ndtr(ndtri(rates) + shift))


def _probit(pd: Floats) -> Floats:
    """Return Φ⁻¹(PD), kept finite so that two probits can be blended even at a PD of 0 or 1."""
    return np.asarray(np.clip(ndtri(pd), -40, 40))
