"""A bank's own term structure of PD, as a yearly rate for each month."""

import numpy as np

from ..domain import Floats, Integers
from .exposure import LONGEST_LIFE

_LEAST_SURVIVAL = 1e-300


def yearly_rates(months: Integers, cumulative: Floats) -> Floats:
    """Convert a curve of cumulative PDs to the yearly PD that applies in each future month.

    The result covers months 0 to `LONGEST_LIFE`. The hazard is constant between the curve's points,
    and the last hazard continues after the last point.

    If 10% default within one year and 28% within two, the second year's PD is 0.18 / 0.9 = 20%:

    >>> yearly_rates(np.array([12, 24]), np.array([0.1, 0.28]))[[12, 13, 99]].round(9).tolist()
    [0.1, 0.2, 0.2]
    """
    log_survival = np.log(np.maximum(1 - np.r_[0, cumulative], _LEAST_SURVIVAL))
    rates = -np.expm1(12 * np.diff(log_survival) / np.diff(np.r_[0, months]))
    rates = np.where(cumulative >= 1, 1.0, rates)
    return np.asarray(rates[np.searchsorted(months[:-1], np.arange(LONGEST_LIFE + 1))])


def matrix_curves(matrix: Floats) -> Floats:
    """Return cumulative PDs by grade and year, from a one-year migration matrix.

    The matrix's last column is default. The curves stop where a grade is as good as certain to have
    defaulted, so that the last year's hazard is not rounding error.

    One grade with a PD of 10% reaches 0.1 + 0.9 × 0.1 = 19% in two years:

    >>> matrix_curves(np.array([[0.9, 0.1]]))[0, :2].round(9).tolist()
    [0.1, 0.19]
    """
    curves = [matrix[:, -1]]
    while len(curves) < LONGEST_LIFE // 12:
        later = np.minimum(matrix[:, -1] + matrix[:, :-1] @ curves[-1], 1)
        if np.any((later > 1 - 1e-9) & (later < 1)):
            break
        curves.append(later)
    return np.column_stack(curves)


def equivalent_yearly_pd(
    rates: Floats, rows: Integers, start: Integers, months: Integers
) -> Floats:
    """Return each loan's constant yearly PD that matches its PD curve over a span of months.

    `rates` holds yearly PDs by curve and month, and `rows` is each loan's curve. The span is the
    `months` that follow month `start`, and the loan is taken to survive until `start`.
    """
    log_survival = np.log(np.maximum(1 - rates[:, 1:], _LEAST_SURVIVAL)).cumsum(axis=1)
    summed = np.column_stack([np.zeros(len(rates)), log_survival])
    first = np.minimum(start, LONGEST_LIFE - months)
    return np.asarray(-np.expm1((summed[rows, first + months] - summed[rows, first]) / months))
