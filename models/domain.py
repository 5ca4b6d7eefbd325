"""Array types, and the guard that refuses an argument outside a model's domain."""

import math
import operator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..schemas.errors import DomainError

Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
Real = float | Floats


def checked(
    name: str,
    value: ArrayLike,
    *,
    above: float | None = None,
    at_least: float | None = None,
    below: float | None = None,
    at_most: float | None = None,
) -> Floats:
    """Return an argument as an array of floats, and refuse it if not finite or out of bounds.

    The `DomainError` names the argument, the rule and the first value that breaks it.

    >>> checked("pd", [0.1, 1.5], at_least=0, at_most=1)
    Traceback (most recent call last):
    lgdflow.schemas.errors.DomainError: pd must be finite and at least 0 and at most 1, but is 1.5
    """
    values = np.asarray(value, dtype=np.float64)
    bounds = (
        ("above", above, operator.gt),
        ("at least", at_least, operator.ge),
        ("below", below, operator.lt),
        ("at most", at_most, operator.le),
    )
    given = [(words, bound, holds) for words, bound, holds in bounds if bound is not None]
    if not values.size:
        return values
    ends = (values.min(), values.max()) if values.ndim else (float(values),)
    if all(math.isfinite(x) and all(holds(x, bound) for _, bound, holds in given) for x in ends):
        return values
    valid = np.all([np.isfinite(values), *(holds(values, bound) for _, bound, holds in given)], 0)
    rule = " and ".join(["finite", *(f"{words} {bound:g}" for words, bound, _ in given)])
    require(name, values, valid, rule)
    return values


def require(name: str, values: Floats, valid: Flags | np.bool_, rule: str) -> None:
    """Raise a `DomainError` that names the first of an argument's values to break a given rule.

    `valid` flags the values that keep the rule. This serves rules that `checked` cannot state, such
    as one that compares two arguments. `rule` completes the message "<name> must be ...".
    """
    if not valid.all():
        position = int(np.argmin(valid))
        value = np.broadcast_to(values, valid.shape).flat[position]
        raise DomainError(name, float(value), rule, position)
