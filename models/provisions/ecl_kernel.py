"""The compiled inner loop of `ecl_fast`, which goes through each loan's life a year at a time.

A `Year` holds twelve monthly values (see `year_vector.py`). `work` is the working array of the loan
in hand, with a column for each month and the rows that `kernel_parts.py` names. `years` holds the
first month of each year of the loan's horizon.
"""

import math

import numpy as np

from ..domain import Floats, Integers
from .ecl import CURE_GRID
from .kernel_parts import (
    LOG_STRIKE,
    LOSS,
    OWED,
    WEIGHT,
    Contracts,
    amortise,
    inlined,
    kernel,
    log,
    put,
)
from .year_vector import (
    MONTHS,
    Year,
    any_negative,
    floor,
    larger,
    months_from,
    picked_from,
    set_year,
    smaller,
    total,
    year_from,
)

_FIRST_CELL, _CELLS_PER_UNIT = float(CURE_GRID[0]), float(1 / np.diff(CURE_GRID).mean())
_NEGLIGIBLE_ABOVE_D = 5.5
"""A year is skipped if the put's d exceeds this in every month.

The put is then worth less than 1e-8 of its strike.
"""
Curves = tuple[Floats, Floats, Floats, Floats]
"""The four arrays of `Outlook.curves`."""
Cures = tuple[Floats, Floats, Floats, float]
"""Each loan's collateral value today, followed by the three fields of a `CureTable`."""
Weights = tuple[float, float, float, float]


@inlined
def _shortfall(
    curves: Curves, at: tuple[int, int, int], value: float, strike: Year, distance: Year
) -> Year:
    """Return the expected amount by which the collateral's sale falls short of a debt, for a
    default in each of twelve consecutive months.

    The debt is `strike`. `at` is the price curve, the scenario and the first of the months.
    `distance` is the log of the collateral's `value` divided by the strike.
    """
    moves, growths, deviations, inverses = curves
    curve, _, month = at
    d = (distance + year_from(moves, at)) * year_from(inverses, (curve, month))
    if not any_negative(d - _NEGLIGIBLE_ABOVE_D):
        return 0.0 * strike
    return put(strike, value * year_from(growths, at), d, year_from(deviations, (curve, month)))


@inlined
def _write_sale_losses(
    curves: Curves,
    path: tuple[int, int],
    years: range,
    collateral: tuple[float, float, float],
    share: float,
    work: Floats,
) -> None:
    """Write to the scratch array what a secured loan would lose when its collateral is sold, for a
    default in each future month.

    `path` is the price curve and the scenario. `collateral` is the collateral's value, the log of
    that value, and the claims that rank ahead of the loan. `share` is the share of a shortfall that
    is lost.
    """
    (curve, scenario), (value, level, senior) = path, collateral
    for month in years:
        strike = senior + year_from(work, (OWED, month)) + 1e-300
        distance = level - year_from(work, (LOG_STRIKE, month))
        loss = _shortfall(curves, (curve, scenario, month), value, strike, distance)
        set_year(work, (LOSS, month), share * loss)
    if senior > 0:
        above_senior = level - math.log(senior)
        for month in years:
            loss, at = year_from(work, (LOSS, month)), (curve, scenario, month)
            senior_shortfall = _shortfall(curves, at, value, senior + 0.0 * loss, above_senior)
            set_year(work, (LOSS, month), loss - share * senior_shortfall)
    if share > 1:
        for month in years:
            loss, owed = year_from(work, (LOSS, month)), year_from(work, (OWED, month))
            set_year(work, (LOSS, month), smaller(loss, owed))


@inlined
def _allow_for_cures(
    cures: Cures, path: tuple[int, int], years: range, log_today: float, work: Floats
) -> None:
    """Replace a loan's loss for each month of default with the average of its losses in a sale and
    in a cure, weighted by the chance of a cure.

    This is `cure.blend`. The losses are read from the scratch array `work`, and written back to it.
    """
    (curve, scenario), (_, table, moves, cure_lgd) = path, cures
    for month in years:
        log_ltv = year_from(work, (LOG_STRIKE, month)) - log_today
        curing = _cure_chance(table, moves, (curve, scenario, month), log_ltv)
        on_cure = cure_lgd * year_from(work, (OWED, month))
        loss = larger(year_from(work, (LOSS, month)), on_cure)
        set_year(work, (LOSS, month), loss + curing * (on_cure - loss))


@inlined
def _cure_chance(table: Floats, moves: Floats, at: tuple[int, int, int], log_ltv: Year) -> Year:
    """Return the chance that a loan cures if it defaults in each of twelve consecutive months,
    interpolated by LTV from a precomputed table.

    `log_ltv` uses today's collateral value, and `moves` carries it to the date of default.
    """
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
    """Return the four weights that interpolate a cubic between neighbouring rows of a table, each
    multiplied by a given factor.

    These are Lagrange's weights for the point that lies `x` of the way from the second row to the
    third.
    """
    return (
        -x * (x - 1) * (x - 2) / 6 * scale,
        (x + 1) * (x - 1) * (x - 2) / 2 * scale,
        -(x + 1) * x * (x - 2) / 2 * scale,
        (x + 1) * x * (x - 1) / 6 * scale,
    )


@inlined
def _default_chance(chances: Floats, row: int, weights: Weights, scenario: int, month: int) -> Year:
    """Return a loan's probability of defaulting in each of twelve consecutive months, interpolated
    between four rows of a table by PD.
    """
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
    cures: Cures,
    work: Floats,
    sums: Floats,
) -> None:
    """Sum each loan's monthly losses into its twelve-month and full-horizon ECL, by scenario.

    The results are written into `sums`. The first five arguments are the fields of a `_Group` in
    `ecl_fast`, and cover only that group's loans. The other arrays by loan cover the whole batch.
    `beyond_balance` is what is owed in default beside the principal, less insurance.

    `lgd_scale` has no rows unless LGD follows the scenarios, and the table of cures has none unless
    the segment models cures. Every array by month must hold whole years.
    """
    flat_lgd, curve, log_value, ahead = severity
    today, cure_table, _, _ = cures

    for n, i in enumerate(loans):
        cell = math.floor(place[n])
        row, weights = cell - int(first_place), _cubic_weights(place[n] - cell, scale[n])
        amortise(contracts, i, months[i], monthly_discount[i], work)
        secured, senior, level = math.isnan(flat_lgd[i, 0]), ahead[i], log_value[i]
        can_cure = secured and len(cure_table) > 0 and today[i] > 0
        value = math.exp(level) if secured else 0.0
        log_today = math.log(today[i]) if can_cure else 0.0

        years = range(0, months[i], MONTHS)

        # Each loop does one thing, so that the processor can work on several years at once.
        for month in years:
            claim = larger(year_from(work, (OWED, month)) + beyond_balance[i], 0.0)
            set_year(work, (OWED, month), claim)
            if secured:
                set_year(work, (LOG_STRIKE, month), log(senior + claim + 1e-300))
        for scenario in range(chances.shape[1]):
            path = curve[i], scenario
            if secured:
                _write_sale_losses(curves, path, years, (value, level, senior), loss_share, work)
            else:
                lgd = flat_lgd[i, min(scenario, flat_lgd.shape[1] - 1)]
                for month in years:
                    set_year(work, (LOSS, month), lgd * year_from(work, (OWED, month)))
            if len(lgd_scale):
                for month in years:
                    loss = year_from(work, (LOSS, month))
                    most = larger(loss, year_from(work, (OWED, month)))
                    scaled = loss * year_from(lgd_scale, (scenario, month))
                    set_year(work, (LOSS, month), smaller(scaled, most))
            if can_cure:
                _allow_for_cures(cures, path, years, log_today, work)
            so_far = 0.0 * months_from(0)
            for month in years:
                loss = year_from(work, (LOSS, month))
                chance = _default_chance(chances, row, weights, scenario, month)
                so_far = so_far + chance * loss * year_from(work, (WEIGHT, month))
                if month == 0:
                    sums[i, 0, scenario] = total(so_far)
            sums[i, 1, scenario] = total(so_far)
