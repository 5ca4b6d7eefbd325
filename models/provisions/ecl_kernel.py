"""The compiled inner loop of `ecl_fast`. It goes through each loan's life a year at a time."""

import math

import numpy as np

from ..domain import Floats, Integers
from .ecl import CURE_GRID
from .kernel_parts import OWED, WEIGHT, Contracts, amortise, inlined, kernel, log, put
from .year_vector import (
    MONTHS,
    Year,
    any_negative,
    floor,
    larger,
    months_from,
    picked_from,
    smaller,
    total,
    year_from,
)

_FIRST_CELL, _CELLS_PER_UNIT = float(CURE_GRID[0]), float(1 / np.diff(CURE_GRID).mean())
_SAFE = 5.5
"""A year is skipped where d is above this all through it: its put is below 1e-8 of its strike."""
Curves = tuple[Floats, Floats, Floats, Floats]
Weights = tuple[float, float, float, float]


@inlined
def _shortfall(
    curves: Curves, at: tuple[int, int, int], value: float, strike: Year, distance: Year
) -> Year:
    """Return the put at `strike`, for a curve, a scenario and the year that begins in a month.

    `distance` is the log of the collateral's `value` over the strike.
    """
    moves, growths, deviations, inverses = curves
    curve, _, month = at
    d = (distance + year_from(moves, at)) * year_from(inverses, (curve, month))
    if not any_negative(d - _SAFE):
        return 0.0 * strike
    return put(strike, value * year_from(growths, at), d, year_from(deviations, (curve, month)))


@inlined
def _cure_chance(table: Floats, moves: Floats, at: tuple[int, int, int], log_ltv: Year) -> Year:
    """Return the chance of a cure, between two cells of `table`. `log_ltv` is at today's value."""
    (curve, scenario, month), (_, _, cells, months) = at, table.shape
    at_default = log_ltv - year_from(moves, (curve, scenario, month + 1))
    place = smaller(larger((at_default - _FIRST_CELL) * _CELLS_PER_UNIT, 0.0), cells - 1.000001)
    cell = floor(place)
    entry = cell * months + smaller(months_from(month + 1), months - 1)
    below = picked_from(table, (curve, scenario, 0, 0), entry)
    above = picked_from(table, (curve, scenario, 1, 0), entry)
    return below + (place - cell) * (above - below)


@inlined
def _cubic_weights(x: float, scale: float) -> Weights:
    """Return Lagrange's weights on four rows, at `x` of the way from the second to the third."""
    return (
        -x * (x - 1) * (x - 2) / 6 * scale,
        (x + 1) * (x - 1) * (x - 2) / 2 * scale,
        -(x + 1) * x * (x - 2) / 2 * scale,
        (x + 1) * x * (x - 1) / 6 * scale,
    )


@inlined
def _default_chance(chances: Floats, row: int, weights: Weights, scenario: int, month: int) -> Year:
    """Return the chance of default in each month, from the four rows of `chances` around `row`."""
    return (
        weights[0] * year_from(chances, (row - 1, scenario, month))
        + weights[1] * year_from(chances, (row, scenario, month))
        + weights[2] * year_from(chances, (row + 1, scenario, month))
        + weights[3] * year_from(chances, (row + 2, scenario, month))
    )


@kernel
def sum_months(
    loans: Integers,
    place: Floats,
    scale: Floats,
    chances: Floats,
    first_place: float,
    months: Integers,
    contracts: Contracts,
    beyond_balance: Floats,
    monthly_discount: Floats,
    severity: tuple[Floats, Integers, Floats, Floats],
    curves: Curves,
    loss_share: float,
    lgd_scale: Floats,
    cures: tuple[Floats, Floats, Floats, float],
    work: Floats,
    sums: Floats,
) -> None:
    """Write the twelve-month and the whole ECL of these `loans`, by scenario, into `sums`.

    The first five arguments are a group of `ecl_fast`. The others' rows are those of all loans.
    `lgd_scale` has no rows unless LGD follows the scenarios, nor the table of cures without them.
    Whatever goes by month must hold whole years.
    """
    flat_lgd, curve, log_value, ahead = severity
    today, cure_table, cure_moves, cure_lgd = cures

    for n, i in enumerate(loans):
        cell = math.floor(place[n])
        row, weights = cell - int(first_place), _cubic_weights(place[n] - cell, scale[n])
        amortise(contracts, i, months[i], monthly_discount[i], work)
        secured, senior, level = math.isnan(flat_lgd[i, 0]), ahead[i], log_value[i]
        can_cure = secured and len(cure_table) > 0 and today[i] > 0
        value = math.exp(level) if secured else 0.0
        above_senior = level - math.log(senior) if secured and senior > 0 else 0.0
        log_today = math.log(today[i]) if can_cure else 0.0

        for month in range(0, months[i], MONTHS):
            claim = larger(year_from(work, (OWED, month)) + beyond_balance[i], 0.0)
            strike, weight = senior + claim + 1e-300, year_from(work, (WEIGHT, month))
            log_strike = log(strike) if secured else strike
            for scenario in range(chances.shape[1]):
                at = curve[i], scenario, month
                if secured:
                    loss = _shortfall(curves, at, value, strike, level - log_strike)
                    if senior > 0:
                        loss = loss - _shortfall(
                            curves, at, value, senior + 0.0 * claim, above_senior
                        )
                    loss = loss_share * loss
                else:
                    loss = flat_lgd[i, min(scenario, flat_lgd.shape[1] - 1)] * claim
                if can_cure:
                    curing = _cure_chance(cure_table, cure_moves, at, log_strike - log_today)
                    loss = loss + curing * (cure_lgd * claim - loss)
                if len(lgd_scale):
                    scaled = loss * year_from(lgd_scale, (scenario, month))
                    loss = smaller(scaled, larger(loss, claim))
                chance = _default_chance(chances, row, weights, scenario, month)
                in_year = total(chance * loss * weight)
                if month == 0:
                    sums[i, 0, scenario] = sums[i, 1, scenario] = in_year
                else:
                    sums[i, 1, scenario] += in_year
