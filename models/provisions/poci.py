"""Purchased or originated credit-impaired (POCI) loans: IFRS 9, 5.5.13 and 5.5.14."""

import numpy as np

from ..domain import Flags, Floats, Integers


def unexpired_share(life: Integers, age: Integers, amortising: Flags) -> Floats:
    """Return the share of a purchased or originated credit-impaired loan's initial ECL that belongs
    to its remaining months.

    Months count by their exposure. With n months of `life` left in a term of M, the share is n / M
    for a bullet loan, and n(n + 1) / (M(M + 1)) for an `amortising` one. With two months left of
    four, these are 2/4 and 6/20:

    >>> unexpired_share(np.array([2, 2]), np.array([2, 2]), np.array([False, True])).tolist()
    [0.5, 0.3]
    """
    term = life + age
    return np.asarray(life / term * np.where(amortising, (life + 1) / (term + 1), 1))


def poci_provision(lifetime_ecl: Floats, initial_ecl: Floats, discount: Floats) -> Floats:
    """Return a POCI loan's provision: its lifetime ECL less what remains of its day-one ECL.

    A gain makes the provision negative, but can lift the loan no higher than what is owed. So the
    gain is at most the `discount`, which is what the borrower owes beyond the balance.
    """
    return np.asarray(np.maximum(lifetime_ecl - initial_ecl, -discount))
