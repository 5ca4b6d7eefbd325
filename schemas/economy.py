"""The possible and the usual values of each kind of economic series and scenario variable."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray


class Measure(NamedTuple):
    """What the values of one kind of economic variable can be, and what they usually are."""

    level: bool
    """Whether the variable is a level, which is above zero and may have any base. Otherwise it is a
    rate, which is a fraction below one."""
    signed: bool = False
    """Whether the variable can be negative."""
    usual: tuple[float, float] = (0, math.inf)
    """The range in which the median of the variable's values usually lies."""
    yearly_factor: float = math.inf
    """The largest factor by which the variable plausibly rises or falls from one value to the next,
    within a year."""

    def leaps(self, years: ArrayLike, values: ArrayLike) -> NDArray[np.bool_]:
        """Return, for each move of an economic variable from one value to the next, whether the
        move is implausibly large.

        The limit is `yearly_factor`, which is compounded if the values are over a year apart.
        """
        moves = np.abs(np.diff(np.log(np.maximum(values, 1e-9))))
        return np.asarray(moves > np.maximum(np.diff(years), 1) * math.log(self.yearly_factor))


_PRICES = Measure(level=True, yearly_factor=1.6)
_DEFAULTS = Measure(level=False, usual=(0.0003, 0.25))

MEASURES = {
    "house_prices": _PRICES,
    "commercial_prices": _PRICES,
    "gdp": Measure(level=True, yearly_factor=1.35),
    "ltv": Measure(level=True, yearly_factor=1.6),
    "default_rate": _DEFAULTS,
    "credit_cycle": _DEFAULTS,
    "unemployment": Measure(level=False, usual=(0.004, 0.35), yearly_factor=5),
    "short_rate": Measure(level=False, signed=True, usual=(-0.02, 0.2)),
    "loss_rate": Measure(level=False, signed=True, usual=(-0.01, 0.12)),
}
