"""Defines the shock that a what-if or a sensitivity applies to prices, PDs or unemployment."""

from dataclasses import dataclass

import numpy as np

from ..models.domain import Flags, Floats


@dataclass(frozen=True)
class Shock:
    """A supposed change in property prices, PDs or unemployment. By default nothing changes."""

    house_prices: float = 0.0
    """The relative change in today's value of property, in segments that follow house prices."""
    commercial_prices: float = 0.0
    """The relative change in today's value of property, in segments that follow commercial property
    prices."""
    pd: float = 0.0
    """The relative change in every PD except the PD at origination."""
    unemployment: float = 0.0
    """The points that are added to the unemployment rate in every scenario."""

    def apply_to_pd(self, pd: Floats, unless: Flags | bool = False) -> Floats:
        """Return PDs scaled by a what-if's relative shock to PD and capped at 1, leaving unchanged
        any that the caller exempts.
        """
        return np.where(unless, pd, np.minimum(pd * (1 + self.pd), 1)) if self.pd else pd
