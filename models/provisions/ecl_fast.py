"""The monthly sums of `ecl`, for millions of loans.

There is no coarser time grid. The chance of default in a month depends on the loan only
through its PD, so it is tabulated on a fixed grid of log PD and interpolated by cubics. The result
is within 0.001% of the plain sum, give or take 1e-8 of the balance, and the same in any batch.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..domain import Floats, Integers
from .ecl import CureTable, Outlook, Severity
from .ecl_kernel import sum_months
from .exposure import Exposure
from .pd_path import PdPath

_NO_CURES = CureTable(np.empty((0, 0, 0, 0)), np.empty((0, 0, 0)), 0.0)
_STEP = 0.04
_SMOOTH_UP_TO = 0.5
"""Above this yearly PD the survival curve bends too sharply to interpolate."""


def expected_credit_loss(
    pd: Floats,
    grade: Integers,
    exposure: Exposure,
    severity: Severity,
    outlook: Outlook,
    horizon: Integers,
) -> tuple[Floats, Floats]:
    """ECL by loan and scenario: over the first twelve months, and over `horizon` months."""
    sums, months = np.zeros((len(pd), 2, len(outlook.pd.shift))), np.minimum(horizon, exposure.life)
    scaled = outlook.lgd_scale[:, 1:].copy() if (outlook.lgd_scale != 1).any() else np.empty((0, 0))
    plan, cures = exposure.payments, outlook.cures or _NO_CURES
    shared = packed(
        months,
        (exposure.balance, exposure.extra, exposure.balloon, exposure.rate),
        (exposure.life, exposure.repayment, exposure.payment_months, exposure.instalments),
        (plan.starts, plan.first, plan.second),
        (exposure.effective_rate, exposure.last_month),
        (severity.flat_lgd, severity.curve, severity.log_value, severity.ahead),
        severity.insurance,
        outlook.curves,
        outlook.loss_share,
        scaled,
        (severity.value, *cures),
    )
    for group in _tables(pd, grade, outlook, months):
        sum_months(*packed(*group), *shared, sums)  # type: ignore[call-arg]
    return sums[:, 0], sums[:, 1]


def packed(*values: Any) -> tuple[Any, ...]:
    """Arrays in one layout, read-only. For each other mix the kernel would be compiled again."""

    def one(value: Any) -> Any:
        if not isinstance(value, np.ndarray):
            return packed(*value) if isinstance(value, tuple) else float(value)
        view = np.ascontiguousarray(value).view()
        view.flags.writeable = False
        return view

    return tuple(map(one, values))


def load_kernel() -> None:
    """Value one loan, so that the kernel is compiled or, after the first time, read from disk."""
    one, code, path = np.ones(1), np.ones(1, np.int64), np.ones((1, 2))
    exposure = Exposure(one, one, one, one, code, one, code, code, code, one, np.full(1, None), one)
    severity = Severity(one[:, None], 0 * code, one, one, one, one)
    outlook = Outlook(PdPath(path[0], path, path, path[None]), 0, path[None], path, 1, path)
    expected_credit_loss(one / 100, 0 * code, exposure, severity, outlook, code)


def _tables(
    pd: Floats, grade: Integers, outlook: Outlook, months: Integers
) -> Iterator[tuple[Integers, Integers, Floats, Floats]]:
    """Groups of loans, each loan's four rows and weights, and the chances of default by row."""
    for loans, nodes, rows, weights in _stencils(pd * (grade == 0), outlook):
        alive, hazard = outlook.default_chances(outlook.pd.yearly(nodes, int(months[loans].max())))
        yield loans, rows, weights * pd[loans, None], alive * hazard / nodes[:, None, None]
    if len(loans := np.flatnonzero(grade)):
        alive, hazard = outlook.default_chances(outlook.pd.graded[..., 1 : months[loans].max() + 1])
        yield loans, *_exactly(grade[loans]), alive * hazard


def _exactly(row: Integers) -> tuple[Integers, Floats]:
    return np.repeat(row[:, None], 4, 1), np.tile([1.0, 0, 0, 0], (len(row), 1))


def _stencils(pd: Floats, outlook: Outlook) -> Iterator[tuple[Integers, Floats, Integers, Floats]]:
    """Groups of loans: the PDs to tabulate, and each loan's four rows and weights among them."""
    smooth = pd * outlook.pd.multiplier.max() <= _SMOOTH_UP_TO
    loans = np.flatnonzero(smooth & (pd > 0))
    if len(loans):
        cell, x = np.divmod(np.log(np.maximum(pd[loans], 1e-30)) / _STEP, 1)
        first = int(cell.min()) - 1
        offset = (cell - first).astype(np.int16)
        order = np.argsort(offset, kind="stable")  # PreviousRuns then share rows in the cache.
        used = np.convolve(np.bincount(offset)[1:], np.ones(4)) > 0
        rows = (np.cumsum(used) - 1)[offset[order, None] + np.arange(-1, 3)]
        x = x[order]
        lagrange = [
            -x * (x - 1) * (x - 2) / 6,
            (x + 1) * (x - 1) * (x - 2) / 2,
            -(x + 1) * x * (x - 2) / 2,
            (x + 1) * x * (x - 1) / 6,
        ]
        nodes = np.exp((first + np.flatnonzero(used)) * _STEP)
        yield loans[order], nodes, rows, np.column_stack(lagrange)
    rough = np.flatnonzero(~smooth)
    for start in range(0, len(rough), 1024):
        loans = rough[start : start + 1024]
        nodes, row = np.unique(pd[loans], return_inverse=True)
        yield loans, nodes, *_exactly(row)
