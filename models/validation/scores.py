"""How well out-of-time estimates matched realised LGD, with bootstrap intervals."""

import math
from typing import NamedTuple

import numpy as np

from ..domain import Floats, Integers
from .statistics import spearman


class Score(NamedTuple):
    """A measure of accuracy, with its 90% bootstrap interval.

    Attributes:
        value: The measure on the sample itself.
        low: The 5th percentile over the bootstrap's samples.
        high: The 95th percentile.
    """

    value: float
    low: float
    high: float


def accuracy(
    estimated: Floats, realised: Floats, year: Integers, draws: int, exposure: Floats | None = None
) -> dict[str, Score]:
    """Return the bias, RMSE and rank correlation of estimated LGDs, with bootstrap intervals.

    The bias is estimated less realised LGD, and is given both by number and by exposure. The
    bootstrap makes `draws` samples, resampling within each yearly cohort. It draws from the
    workouts in the order of their values, so the order in which they are given changes nothing.
    """
    exposure = np.ones(len(year)) if exposure is None else exposure
    order = np.lexsort((estimated, exposure, realised, year))
    estimated, realised = estimated[order], realised[order]
    year, exposure = year[order], exposure[order]
    random = np.random.default_rng(0)
    cohorts = [np.flatnonzero(year == y) for y in np.unique(year)]
    samples = np.concatenate([random.choice(c, (draws, len(c))) for c in cohorts], axis=1)

    samples = np.vstack([np.arange(len(year)), samples])  # The first is the sample itself.
    errors = (estimated - realised)[samples]
    measured = {
        "bias": errors.mean(axis=1),
        "bias_by_exposure": np.average(errors, 1, exposure[samples]),
        "rmse": np.sqrt(np.mean(errors**2, axis=1)),
        "spearman": spearman(estimated, realised, samples),
    }
    return {
        name: Score(float(values[0]), *np.quantile(values[1:], [0.05, 0.95]).tolist())
        for name, values in measured.items()
    }


def traffic_light(p_value: float) -> str:
    """Return a test's colour: red for a p-value below 1%, amber below 5%, and otherwise green.

    A missing p-value is grey. The thresholds are conventions, not rules.
    """
    if math.isnan(p_value):
        return "grey"
    return "red" if p_value < 0.01 else "amber" if p_value < 0.05 else "green"
