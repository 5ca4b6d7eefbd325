"""The hazards of cure and of sale, from one row for each quarter that a workout was watched."""

from collections.abc import Mapping

import numpy as np
from scipy.special import expit

from ..domain import Flags, Floats, Integers
from ..lgd.cure import gearing
from .estimate import Estimate

_OF_CURES = {"cure_level": (-3, 2), "cure_ltv": (-2, 2), "cure_growth": (0, 10), "cure_age": (0, 1)}
_OF_SALES = {"sale_level": (-2.5, 2), "sale_age": (0, 1)}
PRIORS = _OF_CURES | _OF_SALES
"""Normal, by mean and deviation."""
_SIGNS = {"cure_ltv": -1, "cure_growth": 1}
"""With the other sign, a fall in prices would make cures likelier."""


def fit_hazards(
    *,
    log_ltv: Floats,
    growth: Floats,
    age: Integers,
    cured: Flags,
    sold: Flags,
    held: Mapping[str, float],
) -> dict[str, Estimate]:
    """Posterior modes. An open workout's quarters count as much as a closed one's, so censoring
    needs no weights. A slope that comes out with the wrong sign is held at 0, with no error."""
    terms = np.column_stack([np.ones(len(age)), gearing(log_ltv), growth, np.log1p(age)])
    bound: dict[str, float] = {}
    while True:
        found = _logit(terms, cured, _OF_CURES, {**held, **bound})
        wrong = [name for name in found if found[name].value * _SIGNS.get(name, 0) < 0]
        if not wrong:
            break
        bound[wrong[0]] = 0.0
    found |= {name: Estimate(0.0) for name in bound}
    return found | _logit(terms[~cured][:, [0, 3]], sold[~cured], _OF_SALES, held)


def _logit(
    terms: Floats,
    event: Flags,
    priors: Mapping[str, tuple[float, float]],
    held: Mapping[str, float],
) -> dict[str, Estimate]:
    """By Newton's method, halving any step that does not climb."""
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
    errors = np.sqrt(np.diag(np.linalg.inv(curvature)))
    return {
        name: Estimate(float(v), float(e)) for name, v, e in zip(free, beta, errors, strict=True)
    }
