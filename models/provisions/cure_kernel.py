"""The compiled form of `Hazards.cure_chance`, for thousands of loans.

It is the same code, compiled with no licence to round differently, so its results are the same to
the bit.
"""

import numpy as np

from ..domain import Floats, Integers
from ..lgd.cure import PATH_YEARS, Hazards, Terms, summed_over_quarters
from .kernel_parts import inlined, kernel, packed

_of_one_loan = inlined(summed_over_quarters)


def cure_chance(
    hazards: Hazards, log_ltv: Floats, prices: Floats, path: Integers, age: Integers
) -> Floats:
    """Return each loan's chance of a cure. `prices` has a column for each path."""
    if path.max(initial=0) >= prices.shape[1] or min(path.min(initial=0), age.min(initial=0)) < 0:
        raise ValueError("A loan has no path of prices, or an age below zero.")
    chance = np.zeros(len(path))
    _each_loan(*packed(hazards.odds_of(log_ltv), path, age, hazards.terms(prices)), chance)  # type: ignore[call-arg]
    return chance


def load_kernel() -> None:
    """Value one loan, so that the kernel is compiled or, after the first time, read from disk."""
    first = np.zeros(1, np.int64)
    cure_chance(Hazards(*[0.0] * 6), np.zeros(1), np.zeros((len(PATH_YEARS), 1)), first, first)


@kernel
def _each_loan(
    of_loan: Floats, path: Integers, age: Integers, terms: Terms, chance: Floats
) -> None:
    for i in range(len(chance)):
        chance[i] = _of_one_loan(of_loan[i], path[i], age[i], terms)
