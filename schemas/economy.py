"""What each part that a series plays, and each scenario variable, can be and usually is."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray


class Measure(NamedTuple):
    level: bool
    """It is above zero, on any base. Otherwise it is a fraction below one."""
    signed: bool = False
    usual: tuple[float, float] = (0, math.inf)
    """Where the median of its values lies."""
    yearly_factor: float = math.inf
    """The most by which it rises or falls from one value to the next, within a year."""

    def leaps(self, years: ArrayLike, values: ArrayLike) -> NDArray[np.bool_]:
        """Whether each move is larger than that."""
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
