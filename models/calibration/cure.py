"""Estimation of the quarterly hazards of cure and of sale that `lgd/cure.py` defines.

The data have one row for each quarter in which a workout was observed.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from ..domain import Flags, Floats, Integers
from ..lgd.cure import ltv_term
from .estimate import Estimate, Shift, independent_shifts

_CURE_PRIORS = {
    "cure_level": (-3, 2),
    "cure_ltv": (-2, 2),
    "cure_growth": (0, 10),
    "cure_age": (0, 1),
}
_SALE_PRIORS = {"sale_level": (-2.5, 2), "sale_age": (0, 1)}
PRIORS = _CURE_PRIORS | _SALE_PRIORS
"""The mean and standard deviation of each coefficient's normal prior."""
_SIGNS = {"cure_ltv": -1, "cure_growth": 1}
"""The sign that each slope must have. With the other, falling prices would make cures likelier."""


class LogitFit(NamedTuple):
    """The fitted coefficients of logistic hazards, and their errors."""

    estimates: dict[str, Estimate]
    shifts: list[Shift]
    """The estimates' errors, with their correlations, as independent shifts."""


def fit_hazards(
    *,
    log_ltv: Floats,
    growth: Floats,
    age: Integers,
    cured: Flags,
    sold: Flags,
    held: Mapping[str, float],
) -> LogitFit:
    """Estimate the coefficients of the cure and sale hazards from quarterly rows of workouts.

    The estimates are the posterior modes of two logistic regressions. The sale hazard is fitted to
    the rows that are not a cure. An open workout's quarters count as much as a closed one's, so
    censoring needs no weights.

    The coefficients in `held` keep their given values, and are not returned. A slope that comes out
    with the wrong sign is set to 0, and has no standard error.
    """
    terms = np.column_stack([np.ones(len(age)), ltv_term(log_ltv), growth, np.log1p(age)])
    bound: dict[str, float] = {}
    while True:
        found, shifts = _fit_logit(terms, cured, _CURE_PRIORS, {**held, **bound})
        wrong = [name for name in found if found[name].value * _SIGNS.get(name, 0) < 0]
        if not wrong:
            break
        bound[wrong[0]] = 0.0
    found |= {name: Estimate(0.0) for name in bound}
    sale = _fit_logit(terms[~cured][:, [0, 3]], sold[~cured], _SALE_PRIORS, held)
    return LogitFit(found | sale.estimates, shifts + sale.shifts)


def _fit_logit(
    terms: Floats,
    event: Flags,
    priors: Mapping[str, tuple[float, float]],
    held: Mapping[str, float],
) -> LogitFit:
    """Fit a logistic regression with normal priors, and return the estimate and standard error of
    each coefficient that the caller has not fixed.

    `held` gives the values of the fixed coefficients. `terms` has a column for each prior. Newton's
    method finds the posterior mode, and any step that would lower the posterior is halved.
    """
    free = [name for name in priors if name not in held]
    offset = terms @ np.array([held.get(name, 0.0) for name in priors])
    x = terms[:, [list(priors).index(name) for name in free]]
    mean, deviation = (np.array([priors[name][at] for name in free], float) for at in (0, 1))

    def posterior(beta: Floats) -> float:
        z = offset + x @ beta
        return float(
            event @ z - np.logaddexp(0, z).sum() - np.sum(((beta - mean) / deviation) ** 2) / 2
        )

    beta, height = mean, posterior(mean)
    for _ in range(100):
        p = expit(offset + x @ beta)
        curvature = (x.T * p * (1 - p)) @ x + np.diag(deviation**-2)
        step = np.linalg.solve(curvature, x.T @ (event - p) - (beta - mean) / deviation**2)
        if np.all(np.abs(step) < 1e-9):
            break
        while (reached := posterior(beta + step)) < height - 1e-9:
            step /= 2
        beta, height = beta + step, reached
    covariance = np.linalg.inv(curvature)
    estimates = map(Estimate, beta.tolist(), np.sqrt(np.diag(covariance)).tolist())
    return LogitFit(dict(zip(free, estimates, strict=True)), independent_shifts(free, covariance))
