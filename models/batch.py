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


@dataclass(frozen=True)
class Batch:
    def take(self, rows: Flags | Integers) -> Self:
        """The same fields for some of the loans."""
        at = places(rows)
        return type(self)(*(getattr(self, field.name)[at] for field in fields(self)))

    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))
