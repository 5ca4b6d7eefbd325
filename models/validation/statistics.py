"""Test statistics for LGD and PD.

The t-test, generalised AUC, stability index and Jeffreys test follow the ECB's instructions for
reporting validation results (February 2019). Small p-values are adverse.
"""

import math

import numpy as np
from scipy.special import betainc, stdtr

from ..calibration.estimate import Estimate, Significance, mean_of
from ..domain import Floats, Integers
from .deciles import decile_groups, fit_of, skew_allowances

SEGMENT_EDGES = np.array([0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0])
"""Where each of the ECB's twelve LGD segments after the first begins."""
LEAST_CLUSTERS = 4
"""The least number of years of default on which a t-test is clustered by year."""


def lgd_segments(lgd: Floats) -> Integers:
    """Return which of the ECB's twelve LGD segments each LGD falls in, numbered from 0.

    An LGD that misses a segment's edge only by the computer's rounding counts as on the edge.
    """
    return np.searchsorted(SEGMENT_EDGES, lgd + 1e-12, side="right").astype(np.int64)


def segment_shares(lgd: Floats) -> Floats:
    """Return the share of the LGDs that falls in each of the ECB's twelve LGD segments."""
    return np.bincount(lgd_segments(lgd), minlength=12) / len(lgd)


def segment_table(estimated: Floats, realised: Floats) -> Floats:
    """Count workouts by the ECB segment of estimated LGD (rows) and realised LGD (columns)."""
    cell = 12 * lgd_segments(estimated) + lgd_segments(realised)
    return np.bincount(cell, minlength=144).reshape(12, 12).astype(float)


def _skew_of_mean(estimated: Floats, realised: Floats) -> float:
    """Return what the allowance for skew adds to the variance of the mean error."""
    total = float(skew_allowances(estimated, realised - estimated).sum())
    return max(total, 0) / len(estimated) ** 2


def t_test(estimated: Floats, realised: Floats, *, skew: bool = False) -> Significance:
    """Test whether realised LGD exceeds estimated LGD on average, by a one-sided paired t-test.

    The null hypothesis is that the estimates are high enough (the ECB's section 2.6.2.1). With
    `skew`, the variance includes any `skew_allowances`, which are no part of the ECB's test.
    """
    excess = mean_of(realised - estimated)
    allowance = _skew_of_mean(estimated, realised) if skew else 0
    t = excess.value / max(math.sqrt(excess.std_error**2 + allowance), 1e-12)
    return Significance(t, float(stdtr(excess.freedom, -t)))


def clustered_t_test(estimated: Floats, realised: Floats, year: Integers) -> Significance:
    """Test whether realised LGD exceeds estimated LGD, allowing for shocks that a year shares.

    The mean error is that of `t_test`. Its standard error is the jackknife's, which leaves out one
    year of default at a time. The degrees of freedom are one less than the effective number of
    years, n² / Σn_year², and at least 1. The usual clustered error, with a degree of freedom for
    each year, is the same for years of equal size, but too small where a bad year holds many of the
    defaults. The variance includes any `skew_allowances`. The result is NaN with fewer than
    `LEAST_CLUSTERS` years.
    """
    _, place, size = np.unique(year, return_inverse=True, return_counts=True)
    if len(size) < LEAST_CLUSTERS:
        return Significance(math.nan, math.nan)
    errors, n = realised - estimated, len(year)
    without = (errors.sum() - np.bincount(place, errors)) / (n - size)
    variance = (len(size) - 1) * np.mean((without - errors.mean()) ** 2)
    variance += _skew_of_mean(estimated, realised)
    t = float(errors.mean() / max(math.sqrt(variance), 1e-12))
    return Significance(t, float(stdtr(max(n**2 / np.sum(size**2.0) - 1, 1), -t)))


def slope_test(estimated: Floats, realised: Floats) -> Significance:
    """Test whether losses rise with the estimates by less than the estimates themselves claim.

    Under true estimates, realised LGD has a slope of 1 on them, so the errors are not correlated
    with them. This is the one-sided score test of that, with a variance as in `deciles`. It is NaN
    if the estimates are all equal.
    """
    if np.ptp(estimated) < 1e-9:
        return Significance(math.nan, math.nan)
    errors, apart = realised - estimated, estimated - estimated.mean()
    variance = apart**2 @ errors**2 + max(apart**2 @ skew_allowances(estimated, errors), 0)
    score = float(apart @ errors / math.sqrt(max(variance, 1e-24)))
    return Significance(score, float(stdtr(len(errors) - 2, score)))


def generalised_auc(table: Floats) -> Estimate:
    """Return the generalised AUC, which measures how well estimated LGDs rank realised ones.

    It is Somers' D of a `segment_table`, on a scale from 0 to 1 (the ECB's annex 3.2). It is NaN if
    all the estimates lie in one segment.
    """
    rows, columns = (np.sign(np.subtract.outer(np.arange(n), np.arange(n))) for n in table.shape)
    net_agreement = rows @ table @ columns.T
    total, row_totals = table.sum(), table.sum(axis=1, keepdims=True)
    x, w = np.sum(table * net_agreement), total**2 - np.sum(row_totals**2)
    if w == 0:
        return Estimate(math.nan)
    spread = np.sum(table * (w * net_agreement - x * (total - row_totals)) ** 2)
    return Estimate(float((x / w + 1) / 2), float(np.sqrt(spread) / w**2))


def stability_index(before: Floats, after: Floats) -> float:
    """Return the population stability index between two sets of shares by segment.

    The index is NaN if a segment is empty in one set and not in the other.
    """
    used = (before > 0) | (after > 0)
    p, q = before[used], after[used]
    return float((q - p) @ np.log(q / p)) if np.all(p * q > 0) else math.nan


def jeffreys(pd: float, obligors: int, defaults: int) -> float:
    """Return the p-value of the Jeffreys test of a PD against the observed number of defaults.

    The null hypothesis is that the PD is high enough (the ECB's section 2.5.3.1).
    """
    return float(betainc(defaults + 0.5, obligors - defaults + 0.5, pd))


def spearman(estimated: Floats, realised: Floats, samples: Integers) -> Floats:
    """Return Spearman's rank correlation of estimated and realised LGD in each resample.

    Each row of `samples` holds the positions of one resample. The correlation is NaN where either
    the estimates or the outcomes are all equal.
    """

    def centred_ranks(values: Floats) -> Floats:
        distinct, code = np.unique(values, return_inverse=True)
        cells = code[samples] + len(distinct) * np.arange(len(samples))[:, None]
        ties = np.bincount(cells.ravel(), minlength=len(samples) * len(distinct))
        below = ties.reshape(len(samples), -1).cumsum(axis=1).ravel() - ties / 2
        return np.asarray(below[cells] - samples.shape[1] / 2)

    x, y = centred_ranks(estimated), centred_ranks(realised)
    spread = np.sqrt(np.sum(x**2, axis=-1) * np.sum(y**2, axis=-1))
    return np.asarray(np.sum(x * y, axis=-1) / np.where(spread > 0, spread, np.nan))


def hosmer_lemeshow(estimated: Floats, realised: Floats) -> Significance:
    """Test whether mean realised LGD matches the estimates within each decile of the estimates.

    The module `deciles` has the method.
    """
    return fit_of(decile_groups(estimated, realised))
