"""Holds the amounts of a batch of loans' movement while they are worked out."""

from typing import Self

import numpy as np
import pyarrow as pa

from ...models.domain import Flags, Integers
from ...schemas.movement import AMOUNTS, STATUSES
from ...schemas.table import Kind
from ..arrays import cents_of, codes, money


class Amounts(dict[str, Integers]):
    """The money columns of `loan_movement` by name, in cents, with each loan's status.

    A column that has not been set is zero.
    """

    def __init__(self, status: Integers) -> None:
        super().__init__()
        self.status = status
        """Each loan's status, as a position in `STATUSES`."""

    def __missing__(self, name: str) -> Integers:
        return self.setdefault(name, np.zeros(len(self.status), np.int64))

    @classmethod
    def from_table(cls, rows: pa.Table) -> Self:
        """Return the amounts of a table that has `status` and any of the movement's columns."""
        moved = cls(codes(rows["status"], STATUSES))
        moved.update({name: cents_of(rows[name]) for name in AMOUNTS if name in rows.schema.names})
        return moved

    def has_status(self, *names: str) -> Flags:
        """Return which loans have one of the named statuses."""
        return np.asarray(np.array([name in names for name in STATUSES])[self.status])

    def opening_amounts(self, at: Integers | slice = slice(None)) -> tuple[Integers, Integers]:
        """Return the chosen loans' opening gross amount, and their opening allowance on it, both
        at today's exchange rates.
        """
        provision = self["opening"][at] + self["exchange_rates"][at]
        commitment = self["opening_commitment"][at] + self["commitment_exchange"][at]
        return self["opening_gross"][at] + self["gross_exchange"][at], provision - commitment

    def opening_discount(self, at: Integers) -> Integers:
        """Return the chosen loans' opening discount from concessions, at today's exchange rates."""
        return self["opening_discount"][at] + self["discount_exchange"][at]

    def discount_left(self, at: Integers) -> Integers:
        """Return the chosen loans' opening discount, less the share that was written off.

        The reversal of a write-off adds its share in the same way.
        """
        lost = np.minimum(self["loss"][at] / np.maximum(self.opening_amounts(at)[0], 1), 1)
        return np.asarray(np.rint(self.opening_discount(at) * (1 - lost)), np.int64)

    def columns(self) -> dict[str, pa.Array]:
        """Return every amount as an Arrow column. One that is zero for all loans is left empty.

        Most amounts are zero in most months, and an empty column costs nothing to move or to sum.
        `with_zeros` fills them in when the movement is stored.
        """
        empty = pa.nulls(len(self.status), Kind.MONEY.arrow)
        filled = {name: money(amount) for name, amount in self.items() if amount.any()}
        return dict.fromkeys(AMOUNTS, empty) | filled


def with_zeros(movement: pa.Table) -> pa.Table:
    """Return rows of `loan_movement` with zero in place of every empty amount."""
    columns = dict(zip(movement.column_names, movement.columns, strict=True))
    zeros = money(np.zeros(len(movement), np.int64))
    for name in (name for name in AMOUNTS if name in columns and columns[name].null_count):
        partly = columns[name].null_count < len(movement)
        columns[name] = money(cents_of(columns[name])) if partly else zeros
    return pa.table(columns)
