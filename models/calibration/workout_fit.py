"""Weighted least squares of a structural model's LGD on realised LGD, with optional priors."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy  # It loads its optimisers, which is slow, only when one is called.

from ..domain import Floats
from .estimate import Estimate, Shift, independent_shifts, sandwich

RESIDUAL_DEVIATION = 0.33
"""The typical deviation of one realised LGD from its expectation.

It sets how much the data weigh against the priors.
"""


class Unknown(NamedTuple):
    """A parameter to be estimated: its starting value, its bounds and an optional prior.

    With a finite `deviation`, the parameter has a normal prior whose mean is `start`.
    """

    start: float
    low: float
    high: float
    deviation: float = np.inf


@dataclass(frozen=True)
class WorkoutFit:
    """An LGD model's parameters as fitted to workouts, and its LGD for each workout."""

    estimates: dict[str, Estimate]
    fitted: Floats
    """The model's LGD for each workout."""
    unidentified: list[str]
    """Parameters that ended on a bound, or that the prior decided more than the data did."""
    shifts: Sequence[Shift] = ()
    """The estimates' errors, with their correlations, as independent shifts."""


def fit_workouts(
    model: Callable[[Mapping[str, float]], Floats],
    realised: Floats,
    weights: Floats,
    unknowns: Mapping[str, Unknown],
) -> WorkoutFit:
    """Fit an LGD model's unknown parameters to realised LGDs by weighted least squares, within
    their bounds and pulled towards any priors.

    `model` takes the parameters by name and returns an LGD for each workout. The standard errors
    allow for residuals of unequal variance, and include the uncertainty of the priors.
    """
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
    covariance = sandwich(jacobian, np.concatenate([fit.fun[:n], np.ones(len(names))]))
    errors = np.sqrt(np.diag(covariance))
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
        independent_shifts(names, covariance),
    )
