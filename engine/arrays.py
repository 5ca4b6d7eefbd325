"""Converts between Arrow columns and NumPy arrays, without making a Python object for each loan."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..models.batch import blank_column, is_blank
from ..models.domain import Flags, Floats, Integers
from ..schemas.errors import LgdflowError
from ..schemas.table import Kind, Table

NO_DATE = -(10**6)
"""The number that stands for a missing date in an array of days since 1970."""


def _all_missing(column: pa.ChunkedArray) -> bool:
    """Return whether every value in a column is missing.

    Most fields are empty on any one tape. Callers skip them, as Arrow would work through each row.
    """
    return bool(column.null_count == len(column))


def _nulls_filled(column: pa.ChunkedArray, missing: float) -> NDArray[Any]:
    """Return a column of numbers or flags as an array, with `missing` in place of each null."""
    if _all_missing(column):
        return np.full(len(column), missing)
    if not column.null_count:
        return np.asarray(column.to_numpy())
    if pa.types.is_boolean(column.type):
        return np.asarray(column.fill_null(missing).to_numpy())
    return _raw_values(column, column.type.to_pandas_dtype(), missing)


def _raw_values(column: pa.ChunkedArray, kind: type, missing: float) -> NDArray[Any]:
    """Return a copy of the raw numbers in a column's memory, with `missing` for each null."""
    if _all_missing(column):
        return np.full(len(column), missing, kind)
    step = column.type.byte_width // np.dtype(kind).itemsize  # A long decimal has a second word.
    words: NDArray[Any] = np.concatenate(
        [
            np.frombuffer(part.buffers()[1], kind)[step * part.offset :: step][: len(part)]
            for part in column.chunks
            if len(part)
        ]
    )
    if column.null_count:
        words[absent(column)] = missing
    return words


def as_slice(places: Integers) -> Integers | slice:
    """Return row positions as a slice if they are consecutive, and otherwise as they are.

    A slice picks rows without copying them.
    """
    consecutive = len(places) and (np.diff(places) == 1).all()
    return slice(places[0], places[-1] + 1) if consecutive else places


def take_rows(table: pa.Table, places: Integers | pa.Array) -> pa.Table:
    """Return the rows of a table at the given positions, as `table.take` does but faster.

    It does no work for an empty column, or for consecutive rows.
    """
    if isinstance(places, np.ndarray) and isinstance(as_slice(places), slice):
        return table.slice(places[0], len(places))
    columns, at = table.columns, pa.array(places)
    filled = [place for place, column in enumerate(columns) if not _all_missing(column)]
    found = dict(zip(filled, table.select(filled).take(at).columns, strict=True)) if filled else {}
    nothing = cache(lambda kind: pa.nulls(len(at), kind))
    return pa.Table.from_arrays(
        [found[n] if n in found else nothing(c.type) for n, c in enumerate(columns)],
        table.schema.names,
    )


def concat_in_order(parts: list[pa.Table], order: Integers) -> pa.Table:
    """Concatenate several tables, and return their rows in the given order.

    The list `parts` is emptied, and each column is released once it is copied, so that no row is
    held twice.
    """
    names, columns = parts[0].column_names, pa.concat_tables(parts).columns
    # The positions are checked once here, and not again for each column. An empty table has none.
    rows = sum(map(len, parts))
    if rows and not 0 <= order.min(initial=0) <= order.max(initial=0) < rows:
        raise IndexError("The order names a row that the tables do not have.")
    parts.clear()
    at = pa.array(order.astype(np.int32))
    for place, column in enumerate(columns):
        same = _all_missing(column)
        columns[place] = column[: len(at)] if same else pc.take(column, at, boundscheck=False)
    return pa.table(columns, names)


def numbers(column: pa.ChunkedArray, missing: float = np.nan) -> Floats:
    """Return a numeric column as an array of floats, with each null as `missing`, or as 0 in a
    decimal column of money.

    A decimal column of money always has 0 in place of a null.
    """
    if pa.types.is_decimal(column.type):
        return cents_of(column) / 100
    if _all_missing(column):
        return np.full(len(column), float(missing))
    if column.null_count and not pa.types.is_floating(column.type):
        column = column.cast(pa.float64())
    return np.asarray(_nulls_filled(column, float(missing)), float)


def flags(column: pa.ChunkedArray, missing: bool = False) -> Flags:
    """Return a boolean column as an array, with `missing` in place of each null."""
    return _nulls_filled(column, missing)


def absent(column: pa.ChunkedArray) -> Flags:
    """Return which values of a column are missing."""
    if column.null_count in (0, len(column)):
        return np.full(len(column), _all_missing(column))
    return np.asarray(column.is_null().to_numpy())


def day_numbers(column: pa.ChunkedArray) -> Integers:
    """Return a column of dates as days since 1970, with `NO_DATE` for a missing one."""
    return _raw_values(column, np.int32, NO_DATE).astype(np.int64)


def codes(column: pa.ChunkedArray, names: Sequence[str | None], other: int = 0) -> Integers:
    """Return each text's position in `names`, or `other` for one that is not among them."""
    if _all_missing(column):
        return np.full(len(column), names.index(None) if None in names else other, np.int64)
    return _nulls_filled(pc.index_in(column, pa.array(names, pa.string())), other).astype(np.int64)


def as_numpy(column: pa.ChunkedArray) -> NDArray[Any]:
    """Return a column of any type as a NumPy array.

    A missing value becomes NaN, NaT or None, and a missing flag becomes False.
    """
    if pa.types.is_boolean(column.type):
        return flags(column)
    return numbers(column) if pa.types.is_integer(column.type) else np.asarray(column.to_numpy())


def texts(column: pa.ChunkedArray) -> NDArray[np.object_]:
    """Return a column of text as an array of strings, with None for a missing one.

    The array for a wholly blank column takes no memory, and cannot be changed.
    """
    return blank_column(len(column)) if _all_missing(column) else as_numpy(column)


def names_from_codes(places: Integers, names: Sequence[str | None]) -> pa.Array:
    """Return a column of text that has, for each code, the name at that position in `names`."""
    return pa.array(names, pa.string()).take(places)


def cents(amounts: Floats) -> Integers:
    """Return amounts rounded to whole cents, as integers.

    It raises an error for an amount that is not finite or is too large. This is the last check
    before such an amount would be stored.
    """
    if not -9e15 < amounts.min(initial=0) <= amounts.max(initial=0) < 9e15:
        raise LgdflowError("A model gave an amount that is not finite, or is too large to store.")
    return np.rint(amounts * 100).astype(np.int64)


def cents_of(column: pa.ChunkedArray) -> Integers:
    """Return a decimal column of money as whole cents, with 0 for a missing value."""
    return _raw_values(column, np.int64, 0)


def money(in_cents: Integers, missing: Flags | None = None) -> pa.Array:
    """Return amounts in cents as a decimal column of money, with nulls where `missing` is true."""
    return _column_from_raw(Kind.MONEY, np.array(in_cents, np.int64), missing)


def _column_from_raw(kind: Kind, words: NDArray[Any], missing: Flags | None) -> pa.Array:
    """Return an Arrow column that shares an array's memory, with nulls where `missing` is true."""
    valid = None
    if missing is not None and missing.any():
        valid = pa.py_buffer(np.packbits(~missing, bitorder="little"))
    return pa.Array.from_buffers(kind.arrow, len(words), [valid, pa.py_buffer(words)])


def with_added(table: pa.Table, **in_cents: Integers) -> pa.Table:
    """Return a copy of an Arrow table with amounts in cents added, row by row, to the money columns
    that the keyword arguments name.
    """
    columns = dict(zip(table.column_names, table.columns, strict=True))
    for name, amount in in_cents.items():
        columns[name] = money(cents_of(columns[name]) + amount)
    return pa.table(columns)


def to_table(table: Table, columns: Mapping[str, Any]) -> pa.Table:
    """Build an Arrow table with the schema of `table` from arrays given by column name.

    NaN becomes a missing value. Money is given in cents, and dates may be given as days since 1970.
    """

    def convert(kind: Kind, values: Any) -> pa.Array:
        if not isinstance(values, np.ndarray):
            return values
        if kind is Kind.MONEY:
            return money(values)
        if kind is Kind.DATE and values.dtype.kind == "i":
            return pa.array(values.astype(np.int32), mask=values == NO_DATE).cast(kind.arrow)
        if is_blank(values):
            return pa.nulls(len(values), kind.arrow)
        if values.dtype == np.float64 == kind.arrow.to_pandas_dtype():
            words = np.ascontiguousarray(values)
            return _column_from_raw(kind, words, np.isnan(words))
        return pa.array(values, kind.arrow, from_pandas=True)

    return pa.table([convert(c.kind, columns[c.name]) for c in table.columns], schema=table.arrow)
