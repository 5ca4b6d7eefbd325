"""Takes out of the impairment charge the interest on credit-impaired loans (IFRS 9, 5.4.1).

Such a loan earns interest on its gross amount less its allowance. A loan system posts interest on
the whole gross amount, or else none. The difference goes between interest income and the allowance.
"""

import numpy as np

from ...models.domain import Integers
from ...models.pairs import has_pairs
from ..arrays import cents
from ..look_back import LookBack, TwoMonths
from .amounts import Amounts


def book_net_interest(
    moved: Amounts, at: Integers, months: TwoMonths, seen: LookBack, *, accrues: bool
) -> None:
    """Set the driver `net_interest` of the continuing loans in `seen`, which are at the rows `at`.

    It is the interest that the loan system accrued since the previous run, less the interest that
    the opening net amount earned at the effective rate. It applies to the loans that were in
    default or POCI in that run. `accrues` says whether the system accrues interest in default.

    For example, a loan of 100,000 with an allowance of 40,000 earns 1% in a month. The driver is
    1,000 − 600 = 400 if the system accrues, and −600 if it does not.
    """
    if not len(impaired := np.flatnonzero(seen.old.defaulted | seen.old.poci)):
        return
    at, old, config = at[impaired], seen.old.take(impaired), months.today.config
    gross, allowance = moved.opening_amounts(at)
    if config.journal.post_modifications:
        allowance = allowance + moved.opening_discount(at)
    # The loan system knows nothing of a rate that only this run has kept.
    kept = ~seen.tape.absent("discount_rate_kept")[impaired]
    years = (months.today.as_of - months.previous.as_of).days / 365
    by_system = (1 + np.where(kept, old.interest_rate, old.effective_rate)) ** years - 1
    accrued = cents(gross / 100 * by_system) * (accrues | ~old.defaulted)
    earned = cents(np.maximum(gross - allowance, 0) / 100 * ((1 + old.effective_rate) ** years - 1))
    moved["net_interest"][at] = difference = accrued - earned

    # The revaluations have put this amount under other drivers, so it is taken out of them. Accrued
    # interest raised the exposure: by all of it for an assessed loan, whose recoveries are fixed.
    assessed = has_pairs(old.assessed_outcomes)
    of_exposure = np.where(assessed, accrued, np.maximum(difference, 0)) * old.defaulted
    moved["exposure"][at] -= of_exposure
    if config.provision_basis == "booked":
        moved["booked_coverage"][at] -= difference - of_exposure
    else:
        assessed |= has_pairs(seen.new.assessed_outcomes)[impaired]
        moved["assessment"][at] -= (difference - of_exposure) * assessed
        moved["time"][at] -= (difference - of_exposure) * ~assessed
