"""The compiled form of `Hazards.cure_chance`, for thousands of loans.

It does the same arithmetic in the same order, so its results are the same to the bit.
"""

import numpy as np

from ..domain import Floats, Integers
from ..lgd.cure import PATH_YEARS, QUARTERS, Hazards, SharedFactors
from .kernel_parts import kernel, packed

_AT_ONCE = 512
"""How many loans go through the quarters together. They fit in the processor's first cache."""


def cure_chance(
    hazards: Hazards, log_ltv: Floats, prices: Floats, path: Integers, age: Integers
) -> Floats:
    """Return each loan's chance of curing before its property is sold, using compiled code.

    The arguments are those of `Hazards.cure_chance`.
    """
    if path.max(initial=0) >= prices.shape[1] or min(path.min(initial=0), age.min(initial=0)) < 0:
        raise ValueError("A loan has no path of prices, or an age below zero.")
    kind = path * (QUARTERS + 1) + np.minimum(age, QUARTERS)
    order = np.argsort(kind.astype(np.min_scalar_type(kind.max(initial=0))), kind="stable")
    given = packed(
        hazards.ltv_odds_factor(log_ltv[order]), kind[order], hazards.shared_factors(prices)
    )
    in_order, chance = np.zeros(len(path)), np.empty(len(path))
    _sum_quarters(*given, np.empty(_AT_ONCE), in_order)  # type: ignore[call-arg]
    chance[order] = in_order
    return chance


def load_kernel() -> None:
    """Load the compiled cure kernel by running it on one dummy loan.

    The kernel is compiled the first time, and read from disk after that.
    """
    first = np.zeros(1, np.int64)
    cure_chance(Hazards(*[0.0] * 6), np.zeros(1), np.zeros((len(PATH_YEARS), 1)), first, first)


@kernel
def _sum_quarters(
    loan_factor: Floats, kind: Integers, terms: SharedFactors, still_open: Floats, chance: Floats
) -> None:
    """Add up each defaulted loan's chance of curing over the remaining quarters of its workout, and
    write the totals to an output array.

    The output array is `chance`. `loan_factor` is each loan's own factor in the odds against a
    cure. `kind` encodes its path of prices and its age, and neighbours of one kind are computed
    together. `still_open` is working space for S, the chance that a workout is still open.
    """
    level_factor, growth_factor, age_factor, unsold, bounds = terms
    least, most, start = bounds[0], bounds[1], 0
    while start < len(kind):
        stop = start + 1
        while stop < min(start + _AT_ONCE, len(kind)) and kind[stop] == kind[start]:
            stop += 1
        path, age = divmod(kind[start], QUARTERS + 1)
        odds, so_far = loan_factor[start:stop], chance[start:stop]
        for i in range(len(odds)):
            still_open[i] = 1.0
        for ahead in range(QUARTERS - age):
            level, stays = level_factor[ahead, path], unsold[age + ahead]
            shared = growth_factor[ahead, path] * age_factor[age + ahead]
            for i in range(len(odds)):
                hazard = 1 / (1 + min(max(odds[i] * level, least), most) * shared)
                so_far[i] += still_open[i] * hazard
                still_open[i] *= (1 - hazard) * stays
        start = stop
