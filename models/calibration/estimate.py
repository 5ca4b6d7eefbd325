"""What the estimators return, and the least squares that several of them share."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import scipy  # It loads its optimisers, which is slow, only when one is called.
from scipy.special import stdtr, stdtrit

from ...schemas.errors import InputError
from ..domain import Floats


class TooLittleDataError(InputError):
    """The sample is too short, or too uniform, for the estimator."""


def need_at_least(found: int, least: int, what: str) -> None:
    """Raise `TooLittleDataError` if a sample has fewer than `least` observations."""
    if found < least:
        raise TooLittleDataError(f"at least {least} {what} are needed, and there are {found}")


class Estimate(NamedTuple):
    """An estimated value with its standard error.

    Attributes:
        value: The estimate.
        std_error: Its standard error, which is NaN if the value was held fixed and not estimated.
        freedom: The degrees of freedom of the standard error.
    """

    value: float
    std_error: float = math.nan
    freedom: float = math.inf

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        """Return the lower and upper ends of the estimate's confidence interval, by Student's t."""
        half = float(stdtrit(self.freedom, (1 + level) / 2)) * self.std_error
        return self.value - half, self.value + half


class Significance(NamedTuple):
    """The result of a statistical test: its statistic and its p-value."""

    statistic: float
    p_value: float


def two_sided_t_test(statistic: float, freedom: float) -> Significance:
    """Return a t statistic with its two-sided p-value under Student's distribution."""
    return Significance(statistic, float(2 * stdtr(freedom, -abs(statistic))))


def mean_of(values: Floats) -> Estimate:
    """Return the mean of independent observations, with its standard error."""
    n = len(values)
    return Estimate(float(values.mean()), float(values.std(ddof=1) / math.sqrt(n)), n - 1)


@dataclass(frozen=True)
class Regression:
    """The result of a linear regression: its coefficients, residuals and R²."""

    coefficients: list[Estimate]
    """The intercept, and then one slope for each regressor."""
    residuals: Floats
    r_squared: float


def regress(y: Floats, *regressors: Floats, overlap: float = 1.0) -> Regression:
    """Regress y on the regressors and an intercept, by ordinary least squares.

    `overlap` is how many observations share one independent period. It is 4, for example, for
    yearly changes that are observed each quarter. The standard errors count each period once.
    """
    x = np.column_stack([np.ones(len(y)), *regressors])
    need_at_least(int(len(y) / overlap), x.shape[1] + 1, "independent observations")
    solution, _, rank, _ = np.linalg.lstsq(x, y, rcond=1e-10)
    if rank < x.shape[1]:
        raise TooLittleDataError("the explanatory series are constant, or move as one")
    residuals = y - x @ solution
    freedom = len(y) / overlap - x.shape[1]
    errors = np.sqrt(residuals @ residuals / freedom * np.diag(np.linalg.inv(x.T @ x)))
    total = float(np.sum((y - y.mean()) ** 2))
    return Regression(
        [Estimate(float(v), float(e), freedom) for v, e in zip(solution, errors, strict=True)],
        residuals,
        1 - float(residuals @ residuals) / total if total > 0 else 0.0,
    )


def sandwich(jacobian: Floats, residuals: Floats) -> Floats:
    """Return the robust (sandwich) covariance matrix of least-squares estimates.

    Unlike the usual form, it holds when the residuals' variances differ.
    """
    bread = np.linalg.pinv(jacobian.T @ jacobian)
    scores = jacobian * residuals[:, None]
    n, k = jacobian.shape
    return np.asarray(bread @ (scores.T @ scores) @ bread * n / max(n - k, 1))


Shift = dict[str, float]
"""How far one independent error, of one standard deviation, moves each of some estimates."""


def independent_shifts(names: Sequence[str], covariance: Floats) -> list[Shift]:
    """Split the correlated errors of the named estimates into errors that are independent.

    The shifts are the columns of a square root of the covariance matrix.
    """
    variances, axes = np.linalg.eigh(covariance)
    root = axes * np.sqrt(np.maximum(variances, 0))
    return [dict(zip(names, column.tolist(), strict=True)) for column in root.T]


def worst_errors(effects: Floats, z: float, moves: Floats, least: Floats, most: Floats) -> Floats:
    """Return the sizes of independent standard normal errors that raise a result most, among those
    that together lie within z standard deviations.

    `effects` is what one standard deviation of each error adds to the result. `moves` has a row for
    each parameter, with how far each error moves it. A parameter's whole move must lie between
    `least` and `most`. With no parameter at a bound, the sizes are in proportion to the effects.
    """
    direction = effects / max(float(np.linalg.norm(effects)), 1e-300)
    if np.all((least <= moves @ direction * z) & (moves @ direction * z <= most)):
        return np.asarray(z * direction)
    limits: Any = [
        scipy.optimize.NonlinearConstraint(lambda u: u @ u, -np.inf, z**2),
        scipy.optimize.LinearConstraint(moves, np.minimum(least, 0), np.maximum(most, 0)),
    ]

    def fall(sizes: Floats) -> float:
        return -float(direction @ sizes)

    start = np.zeros(len(effects))
    return scipy.optimize.minimize(fall, start, method="SLSQP", constraints=limits, tol=1e-10).x
