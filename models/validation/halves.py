"""Tests that compare the later half of a sample of defaults with its earlier half."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, stdtr

from ..calibration.estimate import Significance
from ..domain import Flags, Floats, Integers
from .deciles import LEAST_EXPECTED, merged
from .statistics import generalised_auc, lgd_segments, segment_table, stability_index

LEAST_IN_HALF = 10
"""The least number of workouts on each side of the date that cuts a sample in two."""


class Stability(NamedTuple):
    """How far the estimates' distribution moved between two halves of a sample.

    Attributes:
        shift: The population stability index.
        p_value: The p-value of Pearson's χ² test that both halves have one distribution.
    """

    shift: float
    p_value: float


def later_half(day: Integers) -> Flags | None:
    """Return which defaults came after the day that cuts the sample most evenly.

    Defaults of one day stay together. The result is `None` if that leaves fewer than
    `LEAST_IN_HALF` on either side.
    """
    distinct, count = np.unique(day, return_counts=True)
    later = day > distinct[np.argmin(np.abs(2 * count.cumsum() - len(day)))]
    return later if min(later.sum(), (~later).sum()) >= LEAST_IN_HALF else None


def fall_in_ranking(estimated: Floats, realised: Floats, later: Flags) -> Significance:
    """Test whether the generalised AUC is lower in the later half than in the earlier one.

    The ECB's test holds the first AUC fixed. Here both are samples, so the fall is divided by the
    standard error of their difference. The result is NaN if a half has too little to rank, which
    is fewer than `LEAST_EXPECTED` estimates outside its commonest LGD segment, or no loss outside
    its commonest one.
    """
    tables = [segment_table(estimated[half], realised[half]) for half in (~later, later)]
    apart = [table.sum() - table.sum(axis=1).max() for table in tables]
    if min(apart) < LEAST_EXPECTED or any(table.any(axis=0).sum() < 2 for table in tables):
        return Significance(math.nan, math.nan)
    first, last = map(generalised_auc, tables)
    fall = (first.value - last.value) / max(math.hypot(first.std_error, last.std_error), 1e-9)
    # An AUC's error rests on the estimates that differ from the rest, which may be few.
    return Significance(fall, float(stdtr(min(apart) - 1, -fall)))


def stability(estimated: Floats, later: Flags) -> Stability:
    """Return the stability index of the estimates between two halves, with a χ² test of it.

    Neighbouring LGD segments are merged until each expects `LEAST_EXPECTED` workouts in both
    halves. For the index, a segment that is still empty in one half counts half a workout there.
    Both figures are NaN if merging leaves nothing to compare, unless all the estimates were in one
    segment to begin with, and so did not move.
    """
    segment = lgd_segments(estimated)
    if segment.min() == segment.max():
        return Stability(0.0, 1.0)
    counts = [np.bincount(segment[half], minlength=12) for half in (~later, later)]
    seen: Floats = np.column_stack(counts).astype(float)
    expected = np.outer(seen.sum(axis=1), seen.sum(axis=0)) / len(segment)
    expected, seen = np.hsplit(merged(np.hstack([expected, seen]), LEAST_EXPECTED), 2)
    if len(seen) == 1:
        return Stability(math.nan, math.nan)
    pearson = np.sum((seen - expected) ** 2 / expected)
    filled = np.maximum(seen, 0.5)
    before, after = (filled / filled.sum(axis=0)).T
    return Stability(stability_index(before, after), float(chdtrc(len(seen) - 1, pearson)))
