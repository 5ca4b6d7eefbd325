"""Works out the loss of individually assessed loans, from the recoveries that the bank expects."""

import numpy as np

from ..models.domain import Flags, Floats
from ..models.pairs import Pairs, has_pairs
from .loans import Loans


def assessed_loss(loans: Loans) -> tuple[Flags, Floats]:
    """Return which loans are individually assessed, and the weighted loss of each that is.

    No outcome of an assessment can recover more than is owed.
    """
    outcomes = Pairs.parse(loans.assessed_outcomes, loans.exchange_rate)
    assessed = np.diff(outcomes.starts) > 0
    shortfall = np.maximum(loans.exposure.today[outcomes.owner] - outcomes.second, 0)
    return assessed, outcomes.total(outcomes.first * shortfall)[assessed]


def expected_recoveries(loans: Loans) -> Floats:
    """Return what each loan is expected to pay of the amounts that were written off it.

    CECL takes this off the allowance, which can then be negative (ASC 326-20-30-1). It is what an
    assessment recovers beyond the exposure, and no outcome counts for more than was written off.
    """
    if not (loans.recoverable_write_offs > 0).any():
        return np.zeros(len(loans))
    outcomes = Pairs.parse(loans.assessed_outcomes, loans.exchange_rate)
    beyond = outcomes.second - loans.exposure.today[outcomes.owner]
    most = np.nan_to_num(loans.recoverable_write_offs)[outcomes.owner]
    return outcomes.total(outcomes.first * np.clip(beyond, 0, most))


def recoveries_capped(loans: Loans) -> Flags:
    """Return which loans have nothing drawn, and are expected to pay more than was written off."""
    capped = has_pairs(loans.assessed_outcomes) & (loans.drawn == 0)
    if capped.any():
        these = loans.take(capped)
        outcomes = Pairs.parse(these.assessed_outcomes, these.exchange_rate)
        most = these.exposure.today + np.nan_to_num(these.recoverable_write_offs)
        capped[capped] = outcomes.total(outcomes.first * outcomes.second) > most + 0.005
    return np.asarray(capped)
