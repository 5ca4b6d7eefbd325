"""Holds a segment's rows of the tape while they are prepared, and each row's fallbacks."""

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
"""The number of fallbacks whose marks fit in one signed 64-bit integer."""


class TapeRows:
    """A batch of loans as the tape has them, blanks included, and the fallbacks marked on each.

    The methods that read a field return an array with one element for each loan.
    """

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
        """Each loan's fallbacks, as one bit for each in a row of integers."""
        self.indexed = False
        """Whether `PropertyModel.prepare` has carried the valuations to the as-of date."""

    def unmarked(self) -> "TapeRows":
        """Return a copy of the tape's rows with their flags for assumed values cleared, so that a
        what-if can set flags without changing the real run's.
        """
        return TapeRows(self.table, self.as_of, self.prices, self.collateral, self._fallbacks)

    def numbers(self, name: str, missing: float = np.nan) -> Floats:
        """Return each loan's value of a numeric field.

        Args:
            name: The field, which is one of the tape's or one that the model declares.
            missing: The value to give a loan whose field is blank.

        Returns:
            An array of floats.
        """
        return arrays.numbers(self.table[name], missing)

    def flags(self, name: str, missing: bool = False) -> Flags:
        """Return each loan's value of a yes-or-no field.

        Args:
            name: The field, which is one of the tape's or one that the model declares.
            missing: The value to give a loan whose field is blank.

        Returns:
            An array of booleans.
        """
        return arrays.flags(self.table[name], missing)

    def absent(self, name: str) -> Flags:
        """Return which loans have a blank in a field.

        Args:
            name: The field, which is one of the tape's or one that the model declares.

        Returns:
            An array of booleans, which is true where the field is blank.
        """
        return arrays.absent(self.table[name])

    def days(self, name: str) -> Integers:
        """Return a date field in days since 1970, with `NO_DATE` for each blank."""
        return arrays.day_numbers(self.table[name])

    def codes(self, name: str, names: Sequence[str | None], other: int = 0) -> Integers:
        """Encode a text field as integers, giving each loan the position of its value in a list of
        names, or a default code if it is not listed.
        """
        return arrays.codes(self.table[name], names, other)

    def floor(self, name: str, code: str) -> None:
        """Raise a field's negative values to zero, and flag the loans concerned under the given
        warning code.
        """
        if (below := self.numbers(name) < 0).any():
            self.mark(code, below)
            self.replace(name, pc.max_element_wise(self.table[name], 0, skip_nulls=False))

    def replace(self, name: str, values: pa.ChunkedArray) -> None:
        """Replace the values of one field in these rows."""
        self.table = self.table.set_column(self.table.column_names.index(name), name, values)

    def mark(self, code: str, where: Flags) -> None:
        """Flag the loans that rely on a given assumption (a fallback), such as a substitute for a
        blank field, so that the run counts and discloses them.

        Args:
            code: The fallback, which is one of the model's `fallbacks`.
            where: An array of booleans, which is true for each loan that needed it.

        Raises:
            LgdflowError: The code is not a declared fallback.
        """
        if code not in self._fallbacks:
            raise LgdflowError(f"The LGD model marks {code!r}, which is not among its fallbacks.")
        set_mark(self.marks, self._fallbacks, code, where)


def set_mark(marks: Integers, fallbacks: Fallbacks, code: str, where: Flags) -> None:
    """Set, in each selected loan's bitmask, the bit which records that the loan relies on a given
    assumption, such as a substitute for a blank field.
    """
    if where.any():
        word, bit = divmod(list(fallbacks).index(code), _WORD)
        marks[:, word] |= where.astype(np.int64) << bit


def fallback_codes(fallbacks: Fallbacks, marks: Integers) -> pa.Array:
    """Decode each loan's bitmask of the assumptions made about it into comma-separated codes, such
    as "no_pd,no_rate", or null if there are none.
    """
    words = pa.py_buffer(np.ascontiguousarray(marks))
    found = pa.Array.from_buffers(
        pa.binary(8 * marks.shape[1]), len(marks), [None, words]
    ).dictionary_encode()
    texts = [
        ",".join(code for at, code in enumerate(fallbacks) if row[at // _WORD] >> at % _WORD & 1)
        or None
        for row in (np.frombuffer(bits, np.int64).tolist() for bits in found.dictionary.to_pylist())
    ]
    return arrays.names_from_codes(found.indices, texts)
