"""What the compiled kernels share: a put on lognormal collateral, and a loan's balance by month.

A kernel is an inner loop that Numba compiles. Library calls take one month at a time, so exp, log
and the normal distribution are written out as polynomials on a whole `Year`. Each is accurate to
one part in a hundred million.
"""

import hashlib
import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from scipy.special import erfcx

from ..domain import Floats, Integers
from .exposure import LONGEST_LIFE, SCHEDULE, Exposure
from .year_vector import (
    MONTHS,
    Year,
    absolute,
    binary_exponent,
    floor,
    if_negative,
    larger,
    two_to_the,
)

F = TypeVar("F", bound=Callable[..., Any])
_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "_nrt": False,  # Arrays are not reference-counted, so a kernel cannot allocate one.
}
OWED, WEIGHT, LOG_STRIKE, LOSS = _ROWS = range(4)
"""The rows of a kernel's working array, which has a column for each month.

They hold the amount owed, the discount weight, the log of the put's strike, and the loss.
"""
Contracts = tuple[
    tuple[Floats, Floats, Floats, Floats],
    tuple[Integers, Integers, Integers, Integers],
    tuple[Integers, Integers, Floats, Floats],
]


def kernel(function: F) -> F:
    """Decorate a numerical function so that Numba compiles it at its first call and caches it on
    disk.

    Numba notices a change only to the function's own file, but a kernel also takes code and
    constants from other files. So the name that it is cached under includes a hash of every source
    file in `models/`.
    """
    sources = (path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py")))
    function.__qualname__ += "_" + hashlib.sha256(b"".join(sources)).hexdigest()[:12]
    try:
        return cast("F", numba.njit(function, cache=True, **_OPTIONS))
    except RuntimeError:  # There is no folder for the cache, so each process compiles anew.
        return cast("F", numba.njit(function, **_OPTIONS))


def inlined(function: F) -> F:
    """Decorate a helper function so that Numba inlines it into the compiled functions that call it.

    Python itself cannot call such a function.
    """
    unwrapped = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast("F", numba.njit(function, forceinline=True, **unwrapped, **_OPTIONS))


def packed(*values: Any) -> tuple[Any, ...]:
    """Convert the arguments of a Numba-compiled function to uniform types: arrays become contiguous
    and read-only, and numbers become floats.

    Numba would compile the kernel again for each other mix of layouts and types.
    """

    def one(value: Any) -> Any:
        if not isinstance(value, np.ndarray):
            return packed(*value) if isinstance(value, tuple) else float(value)
        view = np.ascontiguousarray(value).view()
        view.flags.writeable = False
        return view

    return tuple(map(one, values))


def contracts_of(exposure: Exposure) -> Contracts:
    """Return the loans' balances, instalments, lives and repayment schedules as plain tuples of
    arrays, which compiled code can read.

    `amortise` reads them.
    """
    e, plan = exposure, exposure.payments
    growth, payment = e.level_payments
    first_due = e.life - (e.instalments - 1) * e.payment_months
    return (
        (e.balance, growth, payment, e.last_month),
        (e.life, e.repayment, e.payment_months, first_due),
        (plan.starts[:-1], plan.starts[1:], plan.first, plan.second),
    )


def working_array() -> Floats:
    """Return a zeroed scratch array in which compiled code keeps one loan's monthly figures, such
    as its balance and its loss.

    The array has a column for each month of the longest loan.
    """
    return np.zeros((len(_ROWS), LONGEST_LIFE + MONTHS))


def _horner(coefficients: Sequence[float]) -> Callable[[Year], Year]:
    """Return a compiled function that evaluates the polynomial with the given coefficients.

    The coefficients run from the constant term up.
    """
    first, second, *rest = map(float, coefficients)
    if not rest:
        return inlined(lambda x: first + x * second)
    higher = _horner([second, *rest])
    return inlined(lambda x: first + x * higher(x))


def _fitted_polynomial(
    function: Callable[[Any], Any], degree: int, low: float, high: float
) -> Callable[[Year], Year]:
    """Return a compiled polynomial that approximates `function` between `low` and `high`."""
    fitted = Chebyshev.interpolate(function, degree, domain=[low, high])
    return _horner(np.asarray(fitted.convert(kind=Polynomial).coef, float).tolist())


_LN_2, _ROOT_2 = math.log(2), math.sqrt(2)
_exp2 = _fitted_polynomial(np.exp2, 6, 0.0, 1.0)
_atanh_series = _horner([2 / (2 * n + 1) for n in range(6)])
_mills = _fitted_polynomial(lambda t: erfcx((4 / t - 4) / _ROOT_2) / (2 * t), 9, 0.25, 1.0)
"""The polynomial P in Φ(−x) = e^(−x²/2) · t · P(t), where t = 4 / (4 + x) and x ≥ 0."""


@inlined
def _bell(d: Year) -> Year:
    """Return e^(−d²/2), the unscaled normal density, for each of twelve monthly values d."""
    power = larger(d * d * (-0.5 / _LN_2), -865.0)
    whole = floor(power)
    return two_to_the(whole) * _exp2(power - whole)


@inlined
def log(x: Year) -> Year:
    """Return the natural logarithm of each of twelve positive monthly values, in compiled code."""
    power = binary_exponent(x * _ROOT_2)
    mantissa = x * two_to_the(0.0 - power)  # It lies between √½ and √2.
    s = (mantissa - 1.0) / (mantissa + 1.0)
    return power * _LN_2 + s * _atanh_series(s * s)


@inlined
def put(strike: Year, forward: Year, d: Year, deviation: Year) -> Year:
    """Return the expected payoff of a put on lognormal collateral, for twelve months at once.

    The payoff is K Φ(−d) − F Φ(−d − √v), where K is the `strike`, F is the `forward`, or expected
    value, and √v is the `deviation`. As K φ(d) = F φ(d + √v), one exponential serves both terms.
    """
    e = d + deviation
    near, far = 4.0 + absolute(d), 4.0 + absolute(e)
    both = 4.0 / (near * far)
    t, u = both * far, both * near
    bell = strike * _bell(d)
    first, second = bell * t * _mills(t), bell * u * _mills(u)
    return if_negative(d, strike - first, first) - if_negative(e, forward - second, second)


@inlined
def amortise(contracts: Contracts, i: int, months: int, discount: float, work: Floats) -> None:
    """Run down one loan's balance, and write each month's opening balance and discount factor to
    the scratch array.

    The loan is number `i`, the array is `work`, and `months` months are written. The weight is the
    discount factor, which is multiplied by `discount` each month. A last part-month counts by its
    share, and the months that fill up the last year have no weight.
    """
    balances, grown, payments, last_month = contracts[0]
    lives, repayment, payment_months, first_due = contracts[1]
    balance, growth, payment, weight = balances[i], grown[i], payments[i], 1.0
    life, every, due = lives[i], payment_months[i], first_due[i]
    for j in range(months):
        weight *= discount
        work[OWED, j], work[WEIGHT, j] = balance, weight
        if j + 1 == due:
            balance, due = balance * growth - payment, due + every
    for j in range(months, months + -months % MONTHS):
        work[OWED, j] = work[WEIGHT, j] = 0.0
    if months == life and last_month[i] < 1:
        work[WEIGHT, months - 1] = weight * last_month[i] * discount ** (last_month[i] - 1)
    if repayment[i] == SCHEDULE:
        starts, ends, before_end, principal = contracts[2]
        paid, next_one = 0.0, starts[i]
        for j in range(months):  # The payments are in the order of their dates.
            while next_one < ends[i] and life - before_end[next_one] <= j:
                paid += principal[next_one] if life - before_end[next_one] >= 1 else 0.0
                next_one += 1
            work[OWED, j] = max(work[OWED, j] - paid, 0.0)
