"""Lists of pairs of figures, one list for each loan, kept as text such as `6:300 36:500`.

A repayment schedule is an example: each pair is a number of months before maturity and the
principal then due. Text fits in one column of the results, where an analyst can read it and the
next month's run can find it.
"""

from typing import NamedTuple, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from .batch import is_blank
from .domain import Flags, Floats, Integers

Texts = NDArray[np.object_]
"""A column with each loan's pairs as text, or None for a loan that has no pair."""


def has_pairs(texts: Texts) -> Flags:
    """Return whether each loan has a list of number pairs, such as the repayment schedule `6:300
    36:500`, rather than None.
    """
    if is_blank(texts):
        return np.zeros(len(texts), bool)
    return np.asarray(np.not_equal(texts, np.array(None)))


class Pairs(NamedTuple):
    """All loans' pairs of figures, parsed into flat arrays in the order of the loans.

    Attributes:
        starts: Loan i has the pairs from position `starts[i]` up to `starts[i + 1]`.
        first: The figure before the colon in each pair.
        second: The figure after the colon, multiplied by the loan's scale.
    """

    starts: Integers
    first: Floats
    second: Floats

    @classmethod
    def parse(cls, texts: Texts, scale: Floats) -> Self:
        """Parse each loan's text of number pairs, such as the repayment schedule `6:300 36:500`,
        into flat arrays.

        The second number of each pair is multiplied by the loan's `scale`, such as its exchange
        rate.
        """
        if not (given := has_pairs(texts)).any():
            return cls(np.zeros(len(texts) + 1, np.int64), np.zeros(0), np.zeros(0))
        lists = pc.split_pattern(pa.array(texts[given], pa.string()), " ")
        counts = np.zeros(len(texts), np.int64)
        counts[given] = pc.list_value_length(lists).to_numpy()
        figures = pc.split_pattern(lists.flatten(), ":").flatten().cast(pa.float64()).to_numpy()
        return cls(
            np.r_[0, counts.cumsum(dtype=np.int64)],
            figures[::2].copy(),
            figures[1::2] * scale.repeat(counts),
        )

    @property
    def owner(self) -> Integers:
        """Return the row number of the loan that owns each entry in the loans' joined lists, such
        as each payment of their repayment schedules.
        """
        return np.searchsorted(self.starts, np.arange(len(self.first)), "right") - 1

    def total(self, values: Floats) -> Floats:
        """Add up, loan by loan, a figure given for each entry in the loans' lists, such as each
        payment of their repayment schedules.

        `values` has one element per pair.
        """
        return np.bincount(self.owner, values, len(self.starts) - 1).astype(float)
