"""Any number of pairs of figures for each loan, kept as text such as `6:300 36:500`.

Text fits in one column of the results, where an analyst can read it and the next month finds it.
"""

from typing import NamedTuple, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from .batch import is_blank
from .domain import Flags, Floats, Integers

Texts = NDArray[np.object_]
"""None for a loan that has no pair."""


def has_pairs(texts: Texts) -> Flags:
    """Return which loans have any pair."""
    if is_blank(texts):
        return np.zeros(len(texts), bool)
    return np.asarray(np.not_equal(texts, np.array(None)))


class Pairs(NamedTuple):
    starts: Integers
    """Loan i has the pairs from starts[i] up to starts[i + 1]."""
    first: Floats
    second: Floats

    @classmethod
    def parse(cls, texts: Texts, scale: Floats) -> Self:
        """Each loan's second figures are multiplied by its `scale`."""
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
        """The loan of each pair."""
        return np.searchsorted(self.starts, np.arange(len(self.first)), "right") - 1

    def total(self, values: Floats) -> Floats:
        """By loan, the sum of a value of each pair."""
        return np.bincount(self.owner, values, len(self.starts) - 1).astype(float)
