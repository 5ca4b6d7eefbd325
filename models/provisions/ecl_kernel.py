"""The compiled inner loop of `ecl_fast`.

Library calls would stop the compiler from doing several months at once, so exp, log and the
normal distribution are written out as polynomials. Each is good to one part in a hundred million.
"""

import math
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from scipy.special import erfcx

from ..domain import Floats, Integers
from .ecl import CURE_GRID
from .exposure import SCHEDULE

F = TypeVar("F", bound=Callable[..., Any])


def compiled(*licences: str) -> Callable[[F], F]:
    options = {
        "nogil": True,
        "error_model": "numpy",
        "fastmath": {"contract", *licences},
        "forceinline": True,
        "_nrt": False,  # No reference is counted for a slice, and so no kernel can allocate.
    }

    def compile_later(function: F) -> F:
        try:
            return cast("F", numba.njit(function, cache=True, **options))
        except RuntimeError:  # There is nowhere to keep it, so each process compiles anew.
            return cast("F", numba.njit(function, **options))

    return compile_later


def _polynomial(function: Callable[[Any], Any], low: float, high: float) -> tuple[float, ...]:
    fitted = Chebyshev.interpolate(function, 9, domain=[low, high])
    return tuple(np.asarray(fitted.convert(kind=Polynomial).coef, float).tolist())


_LN_2 = math.log(2)
_TWO_TO_THE = _polynomial(np.exp2, -0.5, 0.5)
_ATANH = tuple(2 / (2 * n + 1) for n in range(10))
_MILLS = _polynomial(lambda t: erfcx((4 / t - 4) / math.sqrt(2)) / (2 * t), 0.25, 1.0)
"""Φ(−x) = e^(−x²/2) · t · P(t), with t = 4 / (4 + x), for x ≥ 0."""
_FIRST_CELL, _CELLS_PER_UNIT = float(CURE_GRID[0]), float(1 / np.diff(CURE_GRID).mean())
_SAFE = 5.5
"""The last months are skipped where d is above this: their put is below 1e-8 of its strike."""
_ROUNDER = 1.5 * 2**52
"""Adding this rounds a double to a whole number, and leaves that number in its lowest bits."""


@compiled()
def _evaluate(c: tuple[float, ...], x: float) -> float:
    y = x * x
    even = c[0] + y * (c[2] + y * (c[4] + y * (c[6] + y * c[8])))
    return even + x * (c[1] + y * (c[3] + y * (c[5] + y * (c[7] + y * c[9]))))


@compiled()
def _exp(x: float) -> float:
    power = (x if x > -600.0 else -600.0) * (1 / _LN_2)
    rounded = power + _ROUNDER
    scale = np.int64((np.float64(rounded).view(np.int64) + 1023) << 52).view(np.float64)
    return float(scale * _evaluate(_TWO_TO_THE, power - (rounded - _ROUNDER)))


@compiled()
def fast_log(x: float) -> float:
    bits = np.float64(x).view(np.int64)
    power = (bits - 0x3FE6A09E667F3BCD) >> 52  # Leaves a mantissa between √½ and √2.
    mantissa = np.int64(bits - (power << 52)).view(np.float64)
    s = float((mantissa - 1) / (mantissa + 1))
    return float(np.int32(power) * _LN_2 + s * _evaluate(_ATANH, s * s))


@compiled()
def fast_put(strike: float, forward: float, d: float, deviation: float) -> float:
    """K Φ(−d) − F Φ(−d − √v). As K φ(d) = F φ(d + √v), one exponential serves both tails."""
    e = d + deviation
    near, far = 4 + abs(d), 4 + abs(e)
    both = 4 / (near * far)
    t, u = both * far, both * near
    tails = (-t if d < 0 else t) * _evaluate(_MILLS, t) - (-u if e < 0 else u) * _evaluate(
        _MILLS, u
    )
    intrinsic = (strike if d < 0 else 0.0) - (forward if e < 0 else 0.0)
    return intrinsic + strike * _exp(-0.5 * d * d) * tails


@compiled()
def amortise(
    balance: float,
    growth: float,
    payment: float,
    due: int,
    every: int,
    monthly: float,
    owed: Floats,
    discount: Floats,
) -> None:
    """Fill in each month's opening balance and discount factor. The first instalment is `due`."""
    factor = 1.0
    if due == every == 1:  # The usual case is quicker without the test.
        for j in range(len(owed)):
            factor *= monthly
            owed[j], discount[j] = balance, factor
            balance = balance * growth - payment
        return
    for j in range(len(owed)):
        factor *= monthly
        owed[j], discount[j] = balance, factor
        if j + 1 == due:
            balance, due = balance * growth - payment, due + every


@compiled()
def follow_plan(life: int, before_end: Floats, principal: Floats, owed: Floats) -> None:
    """Take off the payments of a schedule, which are in the order of their dates."""
    paid, next_one = 0.0, 0
    for j in range(len(owed)):
        while next_one < len(principal) and life - before_end[next_one] <= j:
            paid += principal[next_one] if life - before_end[next_one] >= 1 else 0.0
            next_one += 1
        owed[j] = max(owed[j] - paid, 0.0)


@compiled()
def _cure_chances(
    table: Floats, move: Floats, cover: float, distance: Floats, chance: Floats
) -> None:
    """`table` is by cell and month. `cover` less `distance` is the log LTV at today's value."""
    last_cell, last_month = len(table) - 1.000001, table.shape[1] - 1
    for j in range(len(chance)):
        place = (cover - distance[j] - move[j + 1] - _FIRST_CELL) * _CELLS_PER_UNIT
        place = place if place > 0.0 else 0.0
        chance[j] = place if place < last_cell else last_cell
    for j in range(len(chance)):  # Only this loop cannot do several months at once.
        month, cell = np.uint64(min(j + 1, last_month)), np.int32(chance[j])
        below, above = table[np.uint64(cell), month], table[np.uint64(cell + 1), month]
        chance[j] = below + (chance[j] - cell) * (above - below)


@compiled("reassoc")
def _weigh(
    chances: Floats, rows: Integers, weights: Floats, s: int, loss: Floats, start: int, end: int
) -> float:
    """Σ chance of default × discounted loss, with the chance interpolated among four rows."""
    a, b = chances[rows[0], s, start:end], chances[rows[1], s, start:end]
    c, d = chances[rows[2], s, start:end], chances[rows[3], s, start:end]
    wa, wb, wc, wd = weights[0], weights[1], weights[2], weights[3]
    lost, total = loss[start:end], 0.0
    for j in range(len(lost)):
        total += (wa * a[j] + wb * b[j] + wc * c[j] + wd * d[j]) * lost[j]
    return total


@compiled()
def sum_months(
    loans: Integers,
    rows: Integers,
    weights: Floats,
    chances: Floats,
    months: Integers,
    amounts: tuple[Floats, Floats, Floats, Floats],
    contract: tuple[Integers, Integers, Integers, Integers],
    plan: tuple[Integers, Floats, Floats],
    timing: tuple[Floats, Floats],
    severity: tuple[Floats, Integers, Floats, Floats],
    insurance: Floats,
    curves: tuple[Floats, Floats, Floats, Floats],
    loss_share: float,
    lgd_scale: Floats,
    cures: tuple[Floats, Floats, Floats, float],
    work: Floats,
    sums: Floats,
) -> None:
    """Write each loan's twelve-month and whole ECL, by scenario, into `sums`.

    `lgd_scale` has no rows unless LGD follows the scenarios, nor the table of cures without them.
    `work` is seven rows of zeros, each with room for the longest life in whole vectors.
    """
    balance, extras, grown, payment = amounts
    life, repayment, payment_months, instalments = contract
    (starts, before_end, principal), (monthly_discount, last_month) = plan, timing
    flat_lgd, curve, log_value, ahead = severity
    moves, growths, deviations, inverse = curves
    today, cure_table, cure_move, cure_lgd = cures
    owed, discount, loss, strike = work[0], work[1], work[2], work[3]
    distance, uninsured, curing = work[4], work[5], work[6]

    for k, i in enumerate(loans):
        n, extra, senior = months[i], extras[i] - insurance[i], ahead[i]
        every = payment_months[i]
        count = instalments[i]
        monthly = monthly_discount[i]
        due = life[i] - (count - 1) * every
        amortise(balance[i], grown[i], payment[i], due, every, monthly, owed[:n], discount[:n])
        if repayment[i] == SCHEDULE:
            first, last = starts[i], starts[i + 1]
            follow_plan(life[i], before_end[first:last], principal[first:last], owed[:n])
        if n == life[i] and last_month[i] < 1:
            discount[n - 1] *= last_month[i] * _exp(fast_log(monthly) * (last_month[i] - 1))
        secured = math.isnan(flat_lgd[i, 0])
        padded = (n + 3) // 4 * 4  # Whole vectors. The months beyond n are never summed.
        if secured:
            level, value = log_value[i], math.exp(log_value[i])
            for j in range(padded):
                claim = owed[j] + extra
                strike[j] = senior + (claim if claim > 0 else 0.0) + 1e-300
                distance[j] = level - fast_log(strike[j])
                uninsured[j] = (claim if claim > 0 else 0.0) * discount[j]

        for s in range(chances.shape[1]):
            if secured:
                move, growth = moves[curve[i], s], growths[curve[i], s]
                deviation, per = deviations[curve[i]], inverse[curve[i]]
                n = months[i]
                while n > 0 and (distance[n - 1] + move[n - 1]) * per[n - 1] > _SAFE:
                    n -= 1
                padded = (n + 3) // 4 * 4
                for j in range(padded):
                    d = (distance[j] + move[j]) * per[j]
                    loss[j] = fast_put(strike[j], value * growth[j], d, deviation[j]) * discount[j]
                if senior > 0:
                    above = level - fast_log(senior)
                    for j in range(padded):
                        d = (above + move[j]) * per[j]
                        loss[j] -= (
                            fast_put(senior, value * growth[j], d, deviation[j]) * discount[j]
                        )
            elif s < flat_lgd.shape[1] or len(lgd_scale):  # Else the last scenario's loss stands.
                flat = flat_lgd[i, min(s, flat_lgd.shape[1] - 1)]
                for j in range(padded):
                    claim = owed[j] + extra
                    loss[j] = flat * (claim if claim > 0 else 0.0) * discount[j]
            share = loss_share if secured else 1.0
            if secured and len(cure_table) and today[i] > 0:
                loss[n : months[i]], n, c = 0.0, months[i], curve[i]
                padded = (n + 3) // 4 * 4
                cover = level - math.log(today[i])
                _cure_chances(cure_table[c, s], cure_move[c, s], cover, distance, curing[:padded])
                for j in range(padded):
                    sold = share * loss[j]
                    loss[j] = sold + curing[j] * (cure_lgd * uninsured[j] - sold)
                share = 1.0
            for j in range(n if len(lgd_scale) else 0):
                all_of_it = (owed[j] + extra) * discount[j] / max(share, 1e-300)
                loss[j] = min(loss[j] * lgd_scale[s, j], max(loss[j], all_of_it))
            year = _weigh(chances, rows[k], weights[k], s, loss, 0, min(n, 12))
            rest = _weigh(chances, rows[k], weights[k], s, loss, 12, n) if n > 12 else 0.0
            sums[i, 0, s], sums[i, 1, s] = share * max(year, 0.0), share * max(year + rest, 0.0)
