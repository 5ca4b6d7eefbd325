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
from .collateral_values import CollateralValues
from .fallbacks import Fallbacks

_WORD = 63


class TapeRows:
    """Each method gives one field as an array, with one element per loan."""

    def __init__(
        self,
        table: pa.Table,
        as_of: date,
        prices: PriceIndex | None,
        collateral: CollateralValues,
        fallbacks: Fallbacks,
    ) -> None:
        self.table, self.as_of, self.prices, self.collateral = table, as_of, prices, collateral
        self._fallbacks = fallbacks
        self.marks: Integers = np.zeros((len(table), 1 + len(fallbacks) // _WORD), np.int64)
        """Each loan's fallbacks, as the bits of a few words."""
        self.indexed = False
        """A model of property has carried the valuations to the as-of date."""

    def unmarked(self) -> "TapeRows":
        """Return the same rows with no fallback marked, for a trial that must leave these alone."""
        return TapeRows(self.table, self.as_of, self.prices, self.collateral, self._fallbacks)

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
        set_mark(self.marks, self._fallbacks, code, where)


def set_mark(marks: Integers, fallbacks: Fallbacks, code: str, where: Flags) -> None:
    if where.any():
        word, bit = divmod(list(fallbacks).index(code), _WORD)
        marks[:, word] |= where.astype(np.int64) << bit


def fallback_codes(fallbacks: Fallbacks, marks: Integers) -> pa.Array:
    """Each loan's codes as comma-separated text."""
    words = pa.py_buffer(np.ascontiguousarray(marks))
    found = pa.Array.from_buffers(
        pa.binary(8 * marks.shape[1]), len(marks), [None, words]
    ).dictionary_encode()
    texts = [
        ",".join(code for at, code in enumerate(fallbacks) if row[at // _WORD] >> at % _WORD & 1)
        or None
        for row in (np.frombuffer(bits, np.int64).tolist() for bits in found.dictionary.to_pylist())
    ]
    return arrays.named(found.indices, texts)
