"""The test of whether estimated LGDs fit the losses in each decile, and on which side they miss.

This is the Hosmer-Lemeshow test, adapted to an outcome that is not a yes or a no. With d a
workout's realised less its estimated LGD, each group of workouts has the score

    z = Σd / √(Σd² + allowance for skew)

and Σz² over the groups is χ². The estimates are out of sample, so every group is a degree of
freedom. Σd² is the variance of Σd if the estimates are true. A variance about the group's own mean
would be almost nothing in a group that happened to have no loss, and would fail a true model.
`skew_allowances` gives the allowance, which is 0 unless a group's rarer outcome was too rare.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import chdtrc

from ..calibration.estimate import Significance
from ..domain import Floats

LEAST_EXPECTED = 5
"""The least count that a cell of a χ² test should expect."""

Side = Literal["too low", "too high", "both"]


class Group(NamedTuple):
    """One or more neighbouring deciles of the estimated LGD.

    Attributes:
        lowest: The lowest estimate in the group.
        highest: The highest estimate in the group.
        workouts: The number of its workouts.
        gap: Their mean realised LGD less their mean estimate.
        score: The group's z, which is positive if the estimates were too low.
    """

    lowest: float
    highest: float
    workouts: int
    gap: float
    score: float


def merged(cells: Floats, least: float) -> Floats:
    """Add up neighbouring rows of a table, from the first on, until each of the first two columns
    reaches `least` in every row.

    What is left over joins the last full row. If no row fills up, the result is one row of totals.
    """
    starts, filling = [0], np.zeros(2)
    for place, cell in enumerate(cells):
        filling += cell[:2]
        if filling.min() >= least - 1e-9:
            starts.append(place + 1)
            filling = np.zeros(2)
    return np.add.reduceat(cells, starts[:-1] or [0])


def skew_allowances(estimated: Floats, errors: Floats) -> Floats:
    """Return what to add to each squared error, so that a lack of rare losses does not shrink a
    variance.

    Where losses are rare, a sample that has too few by chance also has small squared errors, so its
    shortage looks significant. The same holds for recoveries where those are rare. If a loan loses
    all or nothing, adding (2e − 1)d to d² gives exactly the true variance, e(1 − e), with e the
    estimate. So the allowance is φ(2e − 1)d, and its mean is 0 if the estimates are true.

    φ says how near to all or nothing the outcomes are. It is the errors' variance, as a share of
    the most that the estimates or the mean realised LGD allow. It is 1 if the sample expects too
    few losses or recoveries to show that.
    """
    lost = np.clip(estimated, 0, 1)
    sparse = min(lost.sum(), (1 - lost).sum()) < LEAST_EXPECTED - 1e-9
    realised = np.mean(estimated + errors)
    most = min(np.mean(lost * (1 - lost)), realised * (1 - realised))
    share = 1 if sparse or errors.var() >= most else errors.var() / most
    return np.asarray(share * (2 * lost - 1) * errors)


def decile_groups(estimated: Floats, realised: Floats) -> list[Group]:
    """Group workouts by the decile of their estimated LGD, and return each group with its score.

    Equal estimates stay together, in the decile of their middle rank. Deciles are merged until each
    group expects to lose, and to recover, `LEAST_EXPECTED` whole exposures. A sample that expects
    fewer is one group.
    """
    order = np.lexsort((realised, estimated))
    estimates, errors = estimated[order], (realised - estimated)[order]
    _, tie, size = np.unique(estimates.round(9), return_inverse=True, return_counts=True)
    decile = (10 * (size.cumsum() - size / 2) // len(estimates)).astype(np.int64)[tie]
    lost = np.clip(estimates, 0, 1)
    terms = (
        lost,
        1 - lost,
        np.ones(len(lost)),
        errors,
        errors**2,
        skew_allowances(estimates, errors),
    )
    cells = np.column_stack([np.bincount(decile, term) for term in terms]).astype(float)
    groups, first = [], 0
    for _, _, count, total, squares, allowance in merged(cells, LEAST_EXPECTED):
        n, score = int(count), total / np.sqrt(max(squares + max(allowance, 0), 1e-12))
        lowest, highest = estimates[[first, first + n - 1]].tolist()
        groups.append(Group(lowest, highest, n, float(total / n), float(score)))
        first += n
    return groups


def fit_of(groups: Sequence[Group]) -> Significance:
    """Return the sum of the groups' squared scores, with its p-value under χ²."""
    statistic = sum(group.score**2 for group in groups)
    return Significance(statistic, float(chdtrc(len(groups), statistic)))


def failing_side(groups: Sequence[Group]) -> Side:
    """Return whether estimates that do not fit their deciles were too low, too high, or both.

    The groups that lost more than estimated are tested apart from those that lost less, so that a
    large surplus in some cannot hide a shortfall in others. A side is at fault if its groups fail
    the test together at 5%, or if one of them fails alone at 1%. Unless just one side is at fault,
    the answer is `both`.
    """

    def at_fault(side: Sequence[Group]) -> bool:
        alone = any(fit_of([group]).p_value < 0.01 for group in side)
        return bool(side) and (alone or fit_of(side).p_value < 0.05)

    low = at_fault([group for group in groups if group.score > 0])
    high = at_fault([group for group in groups if group.score < 0])
    return "both" if low == high else "too low" if low else "too high"
