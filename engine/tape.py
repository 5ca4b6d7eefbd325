"""A segment's rows of the tape while they are prepared, and the fallbacks that each has needed."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..models.domain import Flags, Floats, Integers
from ..models.lgd.indexation import PriceIndex
from ..schemas.errors import LgdflowError
from . import arrays
from .fallbacks import Fallbacks


class TapeRows:
    """Each method gives one field as an array, with one element per loan."""

    def __init__(
        self, table: pa.Table, as_of: date, prices: PriceIndex | None, fallbacks: Fallbacks
    ) -> None:
        self.table, self.as_of, self.prices = table, as_of, prices
        self._fallbacks = fallbacks
        self.marks: Integers = np.zeros(len(table), np.int64)
        """Each loan's fallbacks, as bits."""
        self.indexed = False
        """A model of property has carried the valuations to the as-of date."""

    def numbers(self, name: str, missing: float = np.nan) -> Floats:
        return arrays.numbers(self.table[name], missing)

    def flags(self, name: str, missing: bool = False) -> Flags:
        return arrays.flags(self.table[name], missing)

    def absent(self, name: str) -> Flags:
        return arrays.absent(self.table[name])

    def days(self, name: str) -> Integers:
        """Days since 1970, or `NO_DATE`."""
        return arrays.day_numbers(self.table[name])

    def codes(self, name: str, names: Sequence[str | None], other: int = 0) -> Integers:
        return arrays.codes(self.table[name], names, other)

    def floor(self, name: str, code: str) -> None:
        """Raise a field's negative values to zero, and mark that fallback."""
        if (below := self.numbers(name) < 0).any():
            self.mark(code, below)
            self.replace(name, pc.max_element_wise(self.table[name], 0, skip_nulls=False))

    def replace(self, name: str, values: pa.ChunkedArray) -> None:
        self.table = self.table.set_column(self.table.column_names.index(name), name, values)

    def mark(self, code: str, where: Flags) -> None:
        """Record that these loans needed a fallback."""
        if code not in self._fallbacks:
            raise LgdflowError(f"The LGD model marks {code!r}, which is not among its fallbacks.")
        self.marks |= fallback_bit(self._fallbacks, code, where)


def fallback_bit(fallbacks: Fallbacks, code: str, where: Flags) -> Integers:
    return where.astype(np.int64) << list(fallbacks).index(code)


def fallback_codes(fallbacks: Fallbacks, marks: Integers) -> pa.Array:
    """Each loan's codes as comma-separated text."""
    distinct, place = np.unique(marks, return_inverse=True)
    texts = [",".join(c for i, c in enumerate(fallbacks) if b >> i & 1) or None for b in distinct]
    return arrays.named(place, texts)
