"""A change to the world that a what-if or a sensitivity supposes."""

from dataclasses import dataclass

import numpy as np

from ..models.domain import Flags, Floats


@dataclass(frozen=True)
class Shock:
    house_prices: float = 0.0
    """The relative change in today's value of property, by the prices that its segment follows."""
    commercial_prices: float = 0.0
    pd: float = 0.0
    """The relative change in every PD but that at origination."""
    unemployment: float = 0.0
    """The points that are added to the unemployment rate in every scenario."""

    def on_pd(self, pd: Floats, unless: Flags | bool = False) -> Floats:
        return np.where(unless, pd, np.minimum(pd * (1 + self.pd), 1)) if self.pd else pd
