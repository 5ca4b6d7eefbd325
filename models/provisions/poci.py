"""Loans that were credit-impaired when they were bought or made: IFRS 9, 5.5.13 and 5.5.14."""

import numpy as np

from ..domain import Flags, Floats, Integers


def unexpired(life: Integers, age: Integers, amortising: Flags) -> Floats:
    """The share of the day-one ECL that belongs to months still to come, by their exposure.

    >>> unexpired(np.array([2, 2]), np.array([2, 2]), np.array([False, True])).tolist()
    [0.5, 0.3]
    """
    term = life + age
    return np.asarray(life / term * np.where(amortising, (life + 1) / (term + 1), 1))


def poci_provision(lifetime_ecl: Floats, initial_ecl: Floats, discount: Floats) -> Floats:
    """The change in ECL. A gain can lift the loan no higher than what is owed."""
    return np.asarray(np.maximum(lifetime_ecl - initial_ecl, -discount))
