"""Weighted least squares of a structural model's LGD on realised LGD, with optional priors."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy  # It loads its optimisers, which is slow, only when one is called.

from ..domain import Floats
from .estimate import Estimate, sandwich

RESIDUAL_DEVIATION = 0.33
"""Typical deviation of one realised LGD from its expectation. It weighs data against priors."""


class Unknown(NamedTuple):
    """A parameter's starting value and bounds. With a `deviation`, the start is also its prior."""

    start: float
    low: float
    high: float
    deviation: float = np.inf


@dataclass(frozen=True)
class WorkoutFit:
    estimates: dict[str, Estimate]
    fitted: Floats
    """The model's LGD for each workout."""
    unidentified: list[str]
    """Parameters that ended on a bound, or that the prior decided more than the data did."""


def fit_workouts(
    model: Callable[[Mapping[str, float]], Floats],
    realised: Floats,
    weights: Floats,
    unknowns: Mapping[str, Unknown],
) -> WorkoutFit:
    """Estimates, with errors that allow for unequal variances and count the prior's own."""
    names = list(unknowns)
    if not names:
        return WorkoutFit({}, model({}), [])
    start, low, high, deviation = np.array(list(unknowns.values())).T
    root = np.sqrt(weights / weights.mean()) / RESIDUAL_DEVIATION

    def predict(x: Floats) -> Floats:
        return model(dict(zip(names, x.tolist(), strict=True)))

    def residuals(x: Floats) -> Floats:
        return np.concatenate([root * (predict(x) - realised), (x - start) / deviation])

    fit = scipy.optimize.least_squares(residuals, start, bounds=(low, high), ftol=1e-7)
    n, jacobian = len(realised), np.asarray(fit.jac)
    errors = np.sqrt(
        np.diag(sandwich(jacobian, np.concatenate([fit.fun[:n], np.ones(len(names))])))
    )
    remaining = np.diag(np.linalg.pinv(jacobian.T @ jacobian)) / deviation**2
    weak = (remaining > 0.5) | (np.minimum(fit.x - low, high - fit.x) < 1e-4)
    freedom = max(n - len(names), 1)
    return WorkoutFit(
        {
            name: Estimate(float(fit.x[i]), float(errors[i]), freedom)
            for i, name in enumerate(names)
        },
        predict(fit.x),
        [name for i, name in enumerate(names) if weak[i]],
    )
