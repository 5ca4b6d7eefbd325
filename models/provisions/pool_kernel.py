"""The compiled form of `pools.mean_shortfall`, for millions of loans.

It agrees with that definition to one part in a hundred million of the exposure. A loan's result
does not depend on which other loans are in its batch.
"""

import math

import numpy as np

from ..domain import Floats, Integers
from .exposure import Exposure
from .kernel_parts import (
    OWED,
    WEIGHT,
    Contracts,
    amortise,
    contracts_of,
    inlined,
    kernel,
    log,
    packed,
    put,
    working_array,
)
from .pools import Proceeds
from .year_vector import MONTHS, Year, larger, total, year_from


def mean_shortfall(
    exposure: Exposure, years: Integers, ahead: Floats, insurance: Floats, proceeds: Proceeds
) -> Floats:
    """Return the expected amount by which a sale of each loan's collateral would fall short of its
    debt, averaged over the months of its horizon, using compiled code.
    """
    sums = np.zeros(len(years))
    arguments = packed(
        np.minimum(12 * years, exposure.life),
        contracts_of(exposure),
        exposure.extra - insurance,
        (ahead, np.maximum(proceeds.m, -500), np.maximum(proceeds.v, 1e-24)),
    )
    _sum_shortfalls(*arguments, working_array(), sums)  # type: ignore[call-arg]
    return np.maximum(sums, 0) / (12 * years)


def load_kernel() -> None:
    """Load the compiled pool kernel by running it on one dummy loan.

    The kernel is compiled the first time, and read from disk after that.
    """
    one, code = np.ones(1), np.ones(1, np.int64)
    exposure = Exposure(one, one, one, one, code, one, code, code, code, one, np.full(1, None), one)
    mean_shortfall(exposure, code, one, one, Proceeds(one, one))


@inlined
def _put_at(strike: Year, mean: float, forward: float, deviation: float) -> Year:
    """Return the expected amount by which a loan's lognormal sale proceeds fall short of each of
    twelve monthly amounts owed.

    Each result is a put, with the amount owed as its strike. `mean` and `deviation` are those of
    the log of the proceeds, and `forward` is their expectation.
    """
    return put(strike, forward, (mean - log(strike)) * (1 / deviation), deviation)


@kernel
def _sum_shortfalls(
    months: Integers,
    contracts: Contracts,
    beyond_balance: Floats,
    security: tuple[Floats, Floats, Floats],
    work: Floats,
    sums: Floats,
) -> None:
    """Add up, over the months of each loan's horizon, the expected amount by which a sale of its
    collateral would fall short of its debt.

    `months` holds the horizons, and the totals are added to `sums`. `security` holds the claims
    ahead of each loan, and the mean and variance of its log proceeds. `beyond_balance` is what is
    owed in default beside the principal, less insurance.
    """
    ahead, m, v = security
    for i in range(len(months)):
        amortise(contracts, i, months[i], 1.0, work)
        sale = m[i], math.exp(m[i] + v[i] / 2), math.sqrt(v[i])
        for month in range(0, months[i], MONTHS):
            claim = larger(year_from(work, (OWED, month)) + beyond_balance[i], 0.0)
            loss = _put_at(ahead[i] + claim + 1e-300, *sale)
            if ahead[i] > 0:
                loss = loss - _put_at(ahead[i] + 0.0 * claim, *sale)
            sums[i] += total(loss * year_from(work, (WEIGHT, month)))
