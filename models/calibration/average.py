"""Averages of realised LGD, and how LGD grows with time in default."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from ..domain import Floats, Integers
from ..lgd.in_default import aged_lgd
from .estimate import Estimate, need_at_least
from .workout_fit import Unknown, fit_workouts

LEAST_WORKOUTS = 5


def long_run_average(realised_lgd: Floats, weights: Floats, year: Integers) -> Estimate:
    """Return the long-run average of realised LGD, with its standard error.

    The average is by number of defaults, not by exposure. A gain counts as zero, and a loss above
    100% counts in full (EBA/GL/2017/16, paragraphs 150, 160 and 162). `weights` lets resolved
    workouts stand for open ones, and `year` is each workout's year of default.
    """
    need_at_least(len(realised_lgd), LEAST_WORKOUTS, "resolved workouts")
    floored = np.maximum(realised_lgd, 0)
    mean = float(np.average(floored, weights=weights))
    return Estimate(mean, error_of_mean(floored - mean, weights, year), len(floored) - 1)


def error_of_mean(residuals: Floats, weights: Floats, year: Integers) -> float:
    """Return the standard error of a weighted mean over workouts, allowing for bad and good years.

    The error is computed twice, once treating the workouts as independent and once treating only
    the default years as independent, and the larger is returned. Defaults of one year share their
    luck, so a history of few years tells less than its number of workouts suggests.
    """
    scores = weights * (residuals - np.average(residuals, weights=weights)) / weights.sum()
    yearly = np.bincount(np.unique(year, return_inverse=True)[1], scores)
    return math.sqrt(max(s @ s * len(s) / max(len(s) - 1, 1) for s in (scores, yearly)))


def fit_ageing(
    realised_lgd: Floats,
    at_default: Floats,
    years: Floats,
    weights: Floats,
    year: Integers,
    rise: Callable[[float, Integers, Floats], Floats] | None = None,
) -> Estimate:
    """Estimate `ageing`, the yearly rate at which expected recovery decays with time in default.

    The estimate is the value with which `aged_lgd` best predicts a workout's realised loss from
    each half-year at which the workout was still open. A workout enters the fit once for each such
    half-year, so the standard error is scaled back to the number of workouts.

    `at_default` is the model's LGD for a fresh default. It is first corrected for the mean error of
    each default year, because the longest workouts all come from the earliest years. `years` is how
    long each workout took, and `year` is its year of default.

    `rise` replaces `aged_lgd` with another way of ageing. It takes the rate, the positions of
    workouts and their ages, and returns how far each one's LGD has risen.
    """
    ages = np.arange(0.5, 10.5, 0.5)
    workout, age = np.nonzero(years[:, None] > ages)
    distinct = len(np.unique(workout))
    need_at_least(distinct, 20, "workouts of over six months")
    cohort = np.unique(year, return_inverse=True)[1]
    bias = np.bincount(cohort, weights * (realised_lgd - at_default)) / np.bincount(cohort, weights)
    fresh = (at_default + bias[cohort])[workout]

    def aged(free: Mapping[str, float]) -> Floats:
        if rise is None:
            return aged_lgd(fresh, free["ageing"], ages[age])
        return np.asarray(fresh + rise(free["ageing"], workout, ages[age]))

    fit = fit_workouts(
        aged,
        realised_lgd[workout],
        weights[workout],
        {"ageing": Unknown(0.01, 0.0, 5.0)},
    ).estimates["ageing"]
    value = fit.value if fit.value > 1e-6 else 0.0
    return Estimate(value, fit.std_error * math.sqrt(len(workout) / distinct), distinct - 1)
