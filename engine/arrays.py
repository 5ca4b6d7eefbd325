"""Between Arrow columns and NumPy arrays, without a Python object per loan."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..models.domain import Flags, Floats, Integers
from ..schemas.errors import LgdflowError
from ..schemas.table import Kind, Table

NO_DATE = -(10**6)
"""Stands for a missing date among days since 1970."""


def _empty(column: pa.ChunkedArray) -> bool:
    """Most fields are, on any one tape, and Arrow would work through each of their rows."""
    return bool(column.null_count == len(column))


def _filled(column: pa.ChunkedArray, missing: float) -> NDArray[Any]:
    if _empty(column):
        return np.full(len(column), missing)
    return np.asarray((column.fill_null(missing) if column.null_count else column).to_numpy())


def taken(table: pa.Table, places: Integers | pa.Array) -> pa.Table:
    """Return `table.take(places)`, with no work for an empty column or for consecutive rows."""
    if isinstance(places, np.ndarray) and len(places) and (np.diff(places) == 1).all():
        return table.slice(places[0], len(places))
    at = pa.array(places)
    nothing = cache(lambda kind: pa.nulls(len(at), kind))
    found = [nothing(c.type) if _empty(c) else c.take(at) for c in table.columns]
    return pa.table(found, table.schema.names)


def merged(parts: list[pa.Table], order: Integers) -> pa.Table:
    """Return the rows of all `parts` in this order, unless they have none.

    The list is emptied, and each column is let go once it is copied, so no row is held twice.
    """
    names, columns = parts[0].column_names, pa.concat_tables(parts).columns
    parts.clear()
    at = pa.array(order)
    for place, column in enumerate(columns):
        columns[place] = column[: len(at)] if _empty(column) else column.take(at)
    return pa.table(columns, names)


def numbers(column: pa.ChunkedArray, missing: float = np.nan) -> Floats:
    if pa.types.is_decimal(column.type):
        return cents_of(column) / 100
    if _empty(column):
        return np.full(len(column), float(missing))
    return _filled(column.cast(pa.float64()), float(missing))


def flags(column: pa.ChunkedArray, missing: bool = False) -> Flags:
    return _filled(column, missing)


def absent(column: pa.ChunkedArray) -> Flags:
    if column.null_count in (0, len(column)):
        return np.full(len(column), _empty(column))
    return np.asarray(column.is_null().to_numpy())


def day_numbers(column: pa.ChunkedArray) -> Integers:
    return _filled(column.cast(pa.int32()), NO_DATE).astype(np.int64)


def codes(column: pa.ChunkedArray, names: Sequence[str | None], other: int = 0) -> Integers:
    """Each value's place among `names`, or `other`."""
    if _empty(column):
        return np.full(len(column), names.index(None) if None in names else other, np.int64)
    return _filled(pc.index_in(column, pa.array(names, pa.string())), other).astype(np.int64)


def plain(column: pa.ChunkedArray) -> NDArray[Any]:
    """Any column as NumPy has it: a missing value is NaN, NaT or None, and a missing flag is no."""
    if pa.types.is_boolean(column.type):
        return flags(column)
    if pa.types.is_string(column.type) and _empty(column):
        return np.full(len(column), None)
    return numbers(column) if pa.types.is_integer(column.type) else np.asarray(column.to_numpy())


def named(places: Integers, names: Sequence[str | None]) -> pa.Array:
    return pa.array(names, pa.string()).take(places)


def cents(amounts: Floats) -> Integers:
    """Amounts rounded to whole cents. This is the last gate against a number that is not one."""
    if not np.all(np.abs(amounts) < 9e15):
        raise LgdflowError("A model gave an amount that is not finite, or is too large to store.")
    return np.rint(amounts * 100).astype(np.int64)


def cents_of(column: pa.ChunkedArray) -> Integers:
    """A decimal column in cents, with 0 for a missing value."""
    array = column.combine_chunks()
    if not len(array):
        return np.zeros(0, np.int64)
    step = array.type.byte_width // 8  # A decimal from a file has a second word, for its sign.
    words = np.frombuffer(array.buffers()[1], np.int64)[step * array.offset :: step][: len(array)]
    return np.where(absent(column), 0, words) if column.null_count else words.copy()


def money(in_cents: Integers, missing: Flags | None = None) -> pa.Array:
    """Return a decimal column of these cents."""
    words = np.array(in_cents, np.int64)
    valid = None if missing is None else pa.array(~missing).buffers()[1]
    return pa.Array.from_buffers(Kind.MONEY.arrow, len(in_cents), [valid, pa.py_buffer(words)])


def with_added(table: pa.Table, **in_cents: Integers) -> pa.Table:
    for name, amount in in_cents.items():
        summed = money(cents_of(table[name]) + amount)
        table = table.set_column(table.column_names.index(name), name, summed)
    return table


def to_table(table: Table, columns: Mapping[str, Any]) -> pa.Table:
    """NaN becomes missing. Money is given in cents, and dates may be given as days."""

    def convert(kind: Kind, values: Any) -> pa.Array:
        if not isinstance(values, np.ndarray):
            return values
        if kind is Kind.MONEY:
            return money(values)
        if kind is Kind.DATE and values.dtype.kind == "i":
            return pa.array(values.astype(np.int32), mask=values == NO_DATE).cast(kind.arrow)
        return pa.array(values, kind.arrow, from_pandas=True)

    return pa.table([convert(c.kind, columns[c.name]) for c in table.columns], schema=table.arrow)
