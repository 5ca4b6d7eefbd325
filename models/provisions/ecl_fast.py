"""The monthly sums that `ecl.py` defines, computed quickly for millions of loans.

Every month is summed: there is no coarser time grid. The chance of default in a month depends on
the loan only through its PD, so it is tabulated on a fixed grid of log PD and interpolated by
cubics. The result is within 0.001% of the plain sum, give or take 1e-8 of the balance. A loan's
result does not depend on which other loans are in its batch.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ..domain import Floats, Integers
from .ecl import CureTable, Outlook, Severity
from .ecl_kernel import sum_months
from .exposure import Exposure
from .kernel_parts import contracts_of, packed, working_array
from .pd_path import PdPath

_NO_CURES = CureTable(np.empty((0, 0, 0, 0)), np.empty((0, 0, 0)), 0.0)
_STEP = 0.04
"""The spacing of the grid, in log PD."""
_SMOOTH_UP_TO = 0.5
"""Above this yearly PD the survival curve bends too sharply to interpolate."""
_SORTED_FROM_MONTHS = 60
"""With cures, loans whose mean horizon is longer than this are sorted by price curve and PD.

Neighbouring loans then find their tables in the processor's cache.
"""


class _Group(NamedTuple):
    """Loans that read their monthly chances of default from the same table.

    Attributes:
        loans: The loans' positions in the batch.
        place: Where each loan lies among the table's rows. A fraction lies between two rows.
        scale: What each loan's chances from the table are multiplied by.
        chances: The table, by row, scenario and month.
        first_place: The `place` of the table's first row.
    """

    loans: Integers
    place: Floats
    scale: Floats
    chances: Floats
    first_place: float


class _Grid(NamedTuple):
    """A table of monthly chances of default, per unit of PD, on the grid of PDs.

    It has a row for the PD e^(cell × `_STEP`) of each cell from `first` to `last`.
    """

    first: int
    last: int
    chances: Floats


_GRIDS: WeakKeyDictionary[Outlook, _Grid] = WeakKeyDictionary()


def expected_credit_loss(
    pd: Floats,
    grade: Integers,
    exposure: Exposure,
    severity: Severity,
    outlook: Outlook,
    horizon: Integers,
) -> tuple[Floats, Floats]:
    """Return each loan's twelve-month ECL and its ECL over its whole horizon, in each scenario.

    `horizon` is each loan's number of months.
    """
    sums, months = np.zeros((len(pd), 2, len(outlook.pd.shift))), np.minimum(horizon, exposure.life)
    scaled = outlook.lgd_scale[:, 1:].copy() if (outlook.lgd_scale != 1).any() else np.empty((0, 0))
    cures = outlook.cures or _NO_CURES
    whole_years = months + -months % 12
    paths = outlook.move, outlook.variance, outlook.lgd_scale, outlook.pd.shift
    if whole_years.max(initial=0) >= min(path.shape[-1] for path in paths):
        raise ValueError("The outlook ends before the loans do.")  # The kernel would read past it.
    terms = packed(
        months,
        contracts_of(exposure),
        exposure.extra - severity.insurance,
        np.exp(np.log1p(exposure.effective_rate) / -12),
        (severity.flat_lgd, severity.curve, severity.log_value, severity.ahead),
        outlook.curves,
        outlook.loss_share,
        scaled,
        (severity.value, *cures),
    )
    for group in _groups(pd, grade, severity.curve, outlook, whole_years):
        sum_months(*packed(*group), *terms, working_array(), sums)  # type: ignore[call-arg]
    np.maximum(sums, 0, out=sums)
    return sums[:, 0], sums[:, 1]


def load_kernel() -> None:
    """Load the compiled ECL kernel by running it on one dummy loan.

    The kernel is compiled the first time, and read from disk after that.
    """
    one, code, path = np.ones(1), np.ones(1, np.int64), np.ones((1, 13))
    exposure = Exposure(one, one, one, one, code, one, code, code, code, one, np.full(1, None), one)
    severity = Severity(one[:, None], 0 * code, one, one, one, one)
    outlook = Outlook(PdPath(path[0], path, path, path[None]), 0, path[None], path, 1, path)
    expected_credit_loss(one / 100, 0 * code, exposure, severity, outlook, code)


def _groups(
    pd: Floats, grade: Integers, curve: Integers, outlook: Outlook, months: Integers
) -> Iterator[_Group]:
    """Split the loans that can default into groups for the compiled ECL loop, and yield each group
    with its lookup table of monthly default probabilities.

    Most loans interpolate on the grid of PDs. Those whose PD is too high for that get an exact row
    for each distinct PD, and those with a grade get the row of the bank's own curve.
    """
    pd = pd * (grade == 0)
    smooth = pd * outlook.pd.multiplier.max() <= _SMOOTH_UP_TO
    if len(loans := np.flatnonzero(smooth & (pd > 0))):
        yield _interpolated_group(loans, pd[loans], curve, outlook, months[loans])
    rough = np.flatnonzero(~smooth)
    for start in range(0, len(rough), 1024):
        loans = rough[start : start + 1024]
        nodes, row = np.unique(pd[loans], return_inverse=True)
        chances = _per_unit_of_pd(nodes, outlook, int(months[loans].max()))
        yield _exact_group(loans, row, pd[loans], chances)
    if len(loans := np.flatnonzero(grade)):
        alive, hazard = outlook.default_chances(outlook.pd.graded[..., 1 : months[loans].max() + 1])
        yield _exact_group(loans, grade[loans], np.ones(len(loans)), alive * hazard)


def _exact_group(loans: Integers, row: Integers, scale: Floats, chances: Floats) -> _Group:
    """Pack loans for the compiled ECL loop, with a given table of monthly default probabilities and
    each loan's own row in it, which is read without interpolation.

    The kernel always reads four rows, so the table is padded. The three other rows have no weight.
    """
    return _Group(loans, row.astype(float), scale, np.pad(chances, [(1, 2), (0, 0), (0, 0)]), -1)


def _interpolated_group(
    loans: Integers, pd: Floats, curve: Integers, outlook: Outlook, months: Integers
) -> _Group:
    """Bundle loans for the compiled ECL loop so that their monthly default probabilities are
    interpolated from a table over a grid of PDs.
    """
    place = np.log(np.maximum(pd, 1e-30)) / _STEP
    first, last = math.floor(place.min()) - 1, math.floor(place.max()) + 2
    grid = _grid(outlook, first, last, int(months.max()))
    if outlook.cures and months.mean() > _SORTED_FROM_MONTHS:
        order = np.lexsort((place.astype(np.int16), curve[loans].astype(np.int16)))
        loans, place, pd = loans[order], place[order], pd[order]
    return _Group(loans, place, pd, grid.chances, grid.first)


def _grid(outlook: Outlook, first: int, last: int, months: int) -> _Grid:
    """Return a cached lookup table of default probabilities by PD, scenario and month, which covers
    at least the requested range of PDs and months.

    Each outlook has its own table. `first` and `last` are cells of the grid of log PD. The table is
    kept for later calls, and is rebuilt larger when a call needs more of it.
    """
    if known := _GRIDS.get(outlook):
        if known.first <= first and known.last >= last and known.chances.shape[2] >= months:
            return known
        first, last = min(first, known.first), max(last, known.last)
        months = max(months, known.chances.shape[2])
    nodes = np.exp(np.arange(first, last + 1) * _STEP)
    _GRIDS[outlook] = grid = _Grid(first, last, _per_unit_of_pd(nodes, outlook, months))
    return grid


def _per_unit_of_pd(pd: Floats, outlook: Outlook, months: int) -> Floats:
    """Return the probability of defaulting in each future month and scenario, for each of today's
    PDs, divided by that PD.
    """
    alive, hazard = outlook.default_chances(outlook.pd.yearly(pd, months))
    return alive * hazard / pd[:, None, None]
