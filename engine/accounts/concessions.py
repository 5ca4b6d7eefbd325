"""Measures what concessions cost, as the present value of the interest given up (IFRS 9, 5.4.3).

`sql/classify/concessions.sql` finds the concessions, and the rate that each one gives up.
"""

import numpy as np
import pyarrow as pa

from ...models.domain import Floats, Integers
from ...models.pairs import has_pairs
from ...schemas.config import Config
from ..arrays import cents, numbers
from ..loans import Loans
from .amounts import Amounts


def concession_discount(loans: Loans, conceded: Floats, allowance: Floats) -> Floats:
    """Return how far each loan's concession lowers its carrying amount, or NaN if it has none.

    `conceded` is the yearly rate that has been given up. The allowance of a loan that is in default
    or assessed is what it will not pay of its whole gross amount, for any reason. So only the
    discount beyond that allowance counts, or the same loss would be taken twice.
    """
    discount = np.full(len(loans), np.nan)
    if len(at := np.flatnonzero(np.abs(conceded) > 0)):
        these = loans.take(at)
        whole = these.exposure.value_of_interest(conceded[at])
        covered = these.defaulted | has_pairs(these.assessed_outcomes)
        beyond = np.maximum(whole - np.maximum(allowance[at], 0), 0)
        discount[at] = np.where(covered, beyond, whole)
    return discount


def book_modifications(
    moved: Amounts,
    at: Integers,
    old_terms: Loans,
    new_terms: Loans,
    facts: pa.Table,
    config: Config,
) -> None:
    """Set the modification gain, and the amortised cost before it, of the loans at the rows `at`.

    The gain compares two contracts on today's balance. `facts` has each of those loans'
    `conceded_before` and `rate_conceded`.
    """
    before, after = (
        cents(loans.exposure.value_of_interest(numbers(facts[name], 0)))
        for loans, name in ((old_terms, "conceded_before"), (new_terms, "rate_conceded"))
    )
    gross, allowance = moved.opening_amounts(at)
    moved["modification_gain"][at] = before - after
    moved["modified_cost"][at] = gross - allowance
    if config.journal.post_modifications:
        moved["modified_cost"][at] -= moved.opening_discount(at)
