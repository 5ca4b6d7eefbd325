"""The compiled form of `pools.mean_shortfall`, for millions of loans.

It is within one part in a hundred million of the exposure, and the same in any batch.
"""

import math

import numpy as np

from ..domain import Floats, Integers
from .ecl_fast import packed
from .ecl_kernel import amortise, compiled, fast_log, fast_put, follow_plan
from .exposure import LONGEST_LIFE, SCHEDULE, Exposure
from .pools import Proceeds


def mean_shortfall(
    exposure: Exposure, years: Integers, ahead: Floats, insurance: Floats, proceeds: Proceeds
) -> Floats:
    """Return each loan's shortfall in a sale, averaged over the months of its horizon."""
    sums, plan = np.zeros(len(years)), exposure.payments
    arguments = packed(
        np.minimum(12 * years, exposure.life),
        (exposure.balance, exposure.extra, *exposure.level_payments, exposure.last_month),
        (exposure.life, exposure.repayment, exposure.payment_months, exposure.instalments),
        (plan.starts, plan.first, plan.second),
        (ahead, insurance, np.maximum(proceeds.m, -500), np.maximum(proceeds.v, 1e-24)),
    )
    _sum_shortfalls(*arguments, np.zeros((2, LONGEST_LIFE)), sums)  # type: ignore[call-arg]
    return sums / (12 * years)


def load_kernel() -> None:
    """Value one loan, so that the kernel is compiled or, after the first time, read from disk."""
    one, code = np.ones(1), np.ones(1, np.int64)
    exposure = Exposure(one, one, one, one, code, one, code, code, code, one, np.full(1, None), one)
    mean_shortfall(exposure, code, one, one, Proceeds(one, one))


@compiled()
def _sum_shortfalls(
    months: Integers,
    amounts: tuple[Floats, Floats, Floats, Floats, Floats],
    contract: tuple[Integers, Integers, Integers, Integers],
    plan: tuple[Integers, Floats, Floats],
    security: tuple[Floats, Floats, Floats, Floats],
    work: Floats,
    sums: Floats,
) -> None:
    balance, extra, grown, payment, last_month = amounts
    life, repayment, payment_months, instalments = contract
    starts, before_end, principal = plan
    ahead, insurance, m, v = security
    owed, loss = work[0], work[1]

    for i, n in enumerate(months):
        every, count = payment_months[i], instalments[i]
        due = life[i] - (count - 1) * every
        amortise(balance[i], grown[i], payment[i], due, every, 1.0, owed[:n], loss[:n])
        if repayment[i] == SCHEDULE:
            first, last = starts[i], starts[i + 1]
            follow_plan(life[i], before_end[first:last], principal[first:last], owed[:n])

        mean, senior, beyond = m[i], ahead[i] + 1e-300, extra[i] - insurance[i]
        forward, deviation = math.exp(mean + v[i] / 2), math.sqrt(v[i])
        theirs = fast_put(senior, forward, (mean - fast_log(senior)) / deviation, deviation)
        for j in range((n + 7) // 8 * 8):  # Whole vectors. The months beyond n are never summed.
            claim = owed[j] + beyond
            strike = senior + (claim if claim > 0 else 0.0)
            d = (mean - fast_log(strike)) / deviation
            loss[j] = fast_put(strike, forward, d, deviation) - theirs
        if n == life[i]:  # A last part-month counts by its share.
            loss[n - 1] *= last_month[i]
        sums[i] = max(loss[:n].sum(), 0.0)
