"""Statistics that compare last year's estimates with what happened to the same loans.

An obligor is one observation in all of them, because its loans tend to default together. The
argument `obligor` holds a code for each loan's obligor, with equal codes next to each other.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import betainc, expit, logit, ndtr, stdtr

from ..domain import Floats, Integers

_LEAST_PD = 1e-9
_LEAST_FACTOR_ERROR = 1e-4
"""The least standard error of a mean conversion factor, so that rounding to cents fails no test."""


class Comparison(NamedTuple):
    """An estimate beside its outcome.

    Attributes:
        expected: What the estimates foretold.
        realised: What happened.
        std_error: The standard error of the difference, or NaN if it cannot be measured.
    """

    expected: float
    realised: float
    std_error: float = math.nan


class Tails(NamedTuple):
    """The p-values of the two one-sided tests of an estimate.

    Attributes:
        too_low: Small if the outcome was above the estimate.
        too_high: Small if the outcome was below the estimate.
    """

    too_low: float
    too_high: float

    @property
    def two_sided(self) -> float:
        """Return the two-sided p-value, which is twice the smaller tail and at most 1."""
        return min(2 * min(self), 1.0)


def obligor_sums(obligor: Integers, *values: Floats) -> list[Floats]:
    """Return each obligor's number of loans, followed by its sum of each of the values."""
    starts = np.flatnonzero(np.diff(obligor, prepend=obligor[:1] - 1))
    loans = np.diff(starts, append=len(obligor)).astype(float)
    return [loans, *(np.add.reduceat(one, starts, dtype=float) for one in values)]


def obligor_means(obligor: Integers, *values: Floats) -> list[Floats]:
    """Return each obligor's mean of each of the values over its loans.

    The first obligor below defaulted on one loan of its two, which is half a default:

    >>> obligor_means(np.array([7, 7, 9]), np.array([1.0, 0.0, 0.0]))[0].tolist()
    [0.5, 0.0]
    """
    loans, *sums = obligor_sums(obligor, *values)
    return [one / loans for one in sums]


def binomial_tails(chance: float, trials: float, events: float) -> Tails:
    """Return the binomial chances of at least, and of at most, the given number of events.

    The incomplete beta function gives them exactly, and extends them to fractions of an event. If
    the trials' chances differ, their mean overstates both tails (Hoeffding, 1956).

    >>> [round(tail, 6) for tail in binomial_tails(0.5, 3, 3)]
    [0.125, 1.0]
    """
    at_least = betainc(events, trials - events + 1, chance) if events > 0 else 1.0
    at_most = betainc(trials - events, events + 1, 1 - chance) if events < trials else 1.0
    return Tails(float(at_least), float(at_most))


def shares_of_level(groups: Sequence[int]) -> list[float]:
    """Return the share of a test's level that the whole gets, and then each grouping's groups.

    `groups` is the number of groups in each grouping. The whole gets half, and the groupings divide
    the rest equally, each among its groups. The shares add up to 1, so a test that fails if any
    p-value is below its share of 5% has at most 5% of false alarms (Bonferroni's inequality).

    >>> shares_of_level([10, 2]), shares_of_level([])
    ([0.5, 0.025, 0.125], [1.0])
    """
    return [0.5 if groups else 1.0, *(0.5 / len(groups) / size for size in groups)]


def ranking(pd: Floats, defaults: Floats) -> Comparison:
    """Return the AUC that obligors' PDs imply, the AUC that they had, and its standard error.

    The AUC is the chance that an obligor that defaulted had a higher PD than one that did not, with
    a tie as a half. With r an obligor's mid-rank, D defaults and G others, it is

        AUC = (Σ default · r − D² / 2) / (D · G)

    The implied AUC puts each obligor's PD in place of its default, once all the odds have been
    scaled to give D defaults. So a wrong level of PD does not count against the ranking. Given D,
    Σ default · r has the variance Σ w (r − r̄)², with w = PD (1 − PD) and r̄ weighted by w.

    All three figures are NaN unless some obligors defaulted and some did not.
    """
    bad, good = defaults.sum(), len(pd) - defaults.sum()
    if not (bad > 0 and good > 0):
        return Comparison(math.nan, math.nan)
    distinct, place, sizes = np.unique(pd.round(12), return_inverse=True, return_counts=True)
    rank, scaled = sizes.cumsum() - sizes / 2, _scaled_to(distinct, sizes, bad)
    implied, found = (
        (np.sum(by_pd * rank) - bad**2 / 2) / (bad * good)
        for by_pd in (sizes * scaled, np.bincount(place, defaults))
    )
    weight = sizes * scaled * (1 - scaled)
    variance = np.sum(weight * (rank - np.average(rank, weights=weight)) ** 2)
    error = math.sqrt(variance) / (bad * good) if len(distinct) > 1 else math.nan
    return Comparison(float(implied), float(found), float(error))


def _scaled_to(pd: Floats, sizes: Integers, defaults: float) -> Floats:
    """Return the PDs of groups of obligors, with their odds scaled to give so many defaults.

    Newton's method finds the scale. Its steps are halved until they stay within what is known.
    """
    odds = logit(np.clip(pd, _LEAST_PD, 1 - _LEAST_PD))
    low, shift, high = -50.0, 0.0, 50.0
    while True:
        scaled: Floats = expit(odds + shift)
        excess = np.sum(sizes * scaled) - defaults
        if abs(excess) < 1e-9 * defaults or high - low < 1e-12:
            return scaled
        low, high = (low, shift) if excess > 0 else (shift, high)
        shift -= excess / max(np.sum(sizes * scaled * (1 - scaled)), 1e-300)
        if not low < shift < high:
            shift = (low + high) / 2


def ranking_p_value(auc: Comparison) -> float:
    """Return the p-value of the one-sided test that an AUC is as high as the PDs imply."""
    return float(ndtr((auc.realised - auc.expected) / auc.std_error))


def rate_ratio_tails(ratio: float, obligors: Sequence[float], defaults: Sequence[float]) -> Tails:
    """Test whether the second of two groups defaults `ratio` times as often as the first.

    Given all the defaults, those of the second group are binomial, with the chance
    ratio · n₂ / (n₁ + ratio · n₂). `too_high` is small if the real ratio is lower.
    """
    chance = ratio * obligors[1] / (obligors[0] + ratio * obligors[1])
    return binomial_tails(chance, sum(defaults), defaults[1])


def loss_errors(
    obligor: Integers, expected: Floats, realised: Floats, exposure: Floats
) -> tuple[float, float]:
    """Return two standard errors of a total loss: one to judge an excess, and one a shortfall.

    The first is √Σ (realised − expected)², over obligors. It is too small in a year without a large
    default, which would make true provisions look too high. So the second is at least
    √Σ expected · (exposure − expected), the most that losses between nothing and the whole exposure
    can vary.
    """
    _, expected, realised, exposure = obligor_sums(obligor, expected, realised, exposure)
    seen = np.sum((realised - expected) ** 2)
    most = np.sum(np.maximum(expected * (exposure - expected), 0))
    return math.sqrt(seen), math.sqrt(max(seen, most))


def loss_tails(loss: Comparison, overlay: float, prudent_error: float) -> Tails:
    """Test a total provision against the loss that followed, by the normal distribution.

    The provision was too low only if it was so with its overlays. It was too high only if it was so
    both with and without them, since an overlay is meant to lie above the model.
    """
    excess = loss.realised - loss.expected - overlay
    spare = loss.expected + min(overlay, 0) - loss.realised
    cent = 0.01
    return Tails(
        float(ndtr(-excess / max(loss.std_error, cent))),
        float(ndtr(-spare / max(prudent_error, cent))),
    )


def mean_factors(expected: Floats, realised: Floats) -> Comparison:
    """Return the means of obligors' estimated and realised conversion factors, with the standard
    error of their difference.
    """
    if len(expected) == 0:
        return Comparison(math.nan, math.nan)
    spread = (realised - expected).std(ddof=1) if len(expected) > 1 else math.nan
    error = np.maximum(spread / math.sqrt(len(expected)), _LEAST_FACTOR_ERROR)
    return Comparison(float(expected.mean()), float(realised.mean()), float(error))


def factor_tails(factor: Comparison, obligors: int) -> Tails:
    """Test a mean conversion factor by the paired t-test, whose `too_low` tail is the ECB's."""
    t = (factor.realised - factor.expected) / factor.std_error
    return Tails(float(stdtr(obligors - 1, -t)), float(stdtr(obligors - 1, t)))
