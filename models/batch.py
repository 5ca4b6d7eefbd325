"""Batches of loans, held as dataclasses with one array for each field and one element per loan."""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from .domain import Flags, Integers


def row_positions(rows: Flags | Integers) -> Integers:
    """Return the positions of the selected rows, given either as flags or as positions.

    Positions are quicker than flags when the same rows are picked from many arrays.
    """
    given: NDArray[Any] = np.asarray(rows)
    return np.flatnonzero(given) if given.dtype == bool else given


def blank_column(count: int) -> NDArray[np.object_]:
    """Return a text column of `count` missing values (None) that takes no memory.

    NumPy is slow to copy or compare objects, so an empty column is one None, broadcast.
    """
    return np.broadcast_to(np.array(None), count)


def is_blank(values: NDArray[Any]) -> bool:
    """Return whether a column is the memory-free placeholder in which every value is None.

    `blank_column` makes such columns. The check does not scan the rows.
    """
    return values.strides == (0,) and len(values) > 0 and values[0] is None


def picked(values: NDArray[Any], at: Integers) -> NDArray[Any]:
    """Return a column's values at the given row numbers, without copying an all-None column."""
    return blank_column(len(at)) if is_blank(values) else values[at]


@dataclass(frozen=True)
class Batch:
    """A base for dataclasses in which every field is an array with one element per loan."""

    def take(self, rows: Flags | Integers) -> Self:
        """Return a batch of the same type that holds only the selected loans."""
        at = row_positions(rows)
        return type(self)(*(picked(getattr(self, field.name), at) for field in fields(self)))

    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))
