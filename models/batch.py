"""A base for dataclasses that hold one array per field, with one element per loan."""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from .domain import Flags, Integers


def places(rows: Flags | Integers) -> Integers:
    """Flags as positions, which are quicker for picking from many arrays."""
    given: NDArray[Any] = np.asarray(rows)
    return np.flatnonzero(given) if given.dtype == bool else given


def no_texts(count: int) -> NDArray[np.object_]:
    """Return a column of None that takes no memory. NumPy is slow to copy or compare objects."""
    return np.broadcast_to(np.array(None), count)


def is_blank(values: NDArray[Any]) -> bool:
    """Return whether this is such a column, without looking at its rows."""
    return values.strides == (0,) and len(values) > 0 and values[0] is None


def picked(values: NDArray[Any], at: Integers) -> NDArray[Any]:
    """Return `values[at]`."""
    return no_texts(len(at)) if is_blank(values) else values[at]


@dataclass(frozen=True)
class Batch:
    def take(self, rows: Flags | Integers) -> Self:
        """The same fields for some of the loans."""
        at = places(rows)
        return type(self)(*(picked(getattr(self, field.name), at) for field in fields(self)))

    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))
