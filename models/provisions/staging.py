"""IFRS 9 stages, each with its reason."""

from typing import NamedTuple

import numpy as np

from ...schemas.staging import Staging, Trigger
from ..domain import Flags, Floats, Integers

REASONS = (
    ("poci", 2),
    ("default_probation", 3),
    ("defaulted", 3),
    ("override", 0),
    ("own_stage", 0),
    ("days_past_due", 2),
    ("forborne", 2),
    ("watch_list", 2),
    ("pd_deterioration", 2),
    ("high_pd", 2),
    ("probation", 2),
    ("low_risk", 1),
    ("performing", 1),
)
"""Each reason for a stage, with the stage that it gives. A loan takes the first that applies.

A stage of 0 stands for the one that the bank gives. A POCI loan in default is in stage 3.
"""
OVERRIDE = REASONS.index(("override", 0))


class Stages(NamedTuple):
    """Each loan's IFRS 9 stage, the reason for it, and the end of any probation."""

    stage: Integers
    reason: Integers
    """The position of the reason in `REASONS`."""
    held_until: Integers
    """The last month in which the loan must stay out of stage 1, whatever it does next."""


def assign_stages(
    rules: Staging,
    month: int,
    *,
    defaulted: Flags,
    default_probation: Flags,
    poci: Flags,
    days_past_due: Floats,
    forborne: Flags,
    watch_list: Flags,
    pd: Floats,
    pd_at_origination: Floats,
    held_until: Integers,
    own_stage: Integers,
) -> Stages:
    """Return each loan's IFRS 9 stage in `month`, with its reason and the end of its probation.

    `own_stage` is the stage that the bank gives, or 0 if it gives none. `held_until` is the last
    month of a probation that an earlier run began. A loan with no PD at origination (NaN) is never
    moved by the relative test of PD. Overrides are applied afterwards, by the caller.
    """
    # The margin keeps rounding from moving a loan whose PD has risen by exactly `pd_ratio`.
    worse = (pd > rules.pd_floor) & (pd > rules.pd_ratio * pd_at_origination * (1 + 1e-12))
    high, low_risk = pd > rules.pd_ceiling, pd <= rules.low_risk_pd
    late = days_past_due > rules.late_days
    triggers: dict[Trigger, Flags] = {
        "days_past_due": late,
        "forborne": forborne,
        "watch_list": watch_list,
        "pd_deterioration": worse & ~low_risk,
        "high_pd": high & ~low_risk,
    }
    # The tests are in the order of `REASONS`. The one for an override never holds here.
    decided = [poci, default_probation, defaulted, np.zeros_like(poci), own_stage > 0]
    tests = [*decided, *triggers.values(), held_until >= month, worse | high]
    reason = np.full(len(pd), len(tests))
    for place in reversed(range(len(tests))):
        reason[np.flatnonzero(tests[place])] = place
    stage = np.array([stage for _, stage in REASONS])[reason]
    stage = np.where(defaulted, 3, np.where(stage == 0, np.minimum(own_stage, 2), stage))

    hold = defaulted * rules.cure_months
    for name, on in triggers.items():
        at = np.flatnonzero(on)
        hold[at] = np.maximum(hold[at], rules.probation.get(name, rules.probation_months))
    until = np.maximum(held_until, np.where(hold > 0, month + hold, 0))
    return Stages(stage, reason, np.where(until > month, until, 0))
