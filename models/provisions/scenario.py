"""What a scenario does to prices and to PD, and how both return to the calibrated process."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from ...schemas.errors import LgdflowError
from ..domain import Floats, Integers
from ..lgd.mortgage import Market

Path = tuple[Integers, Floats]
"""Months after the as-of date, starting with 0, and a variable's value at each."""


@dataclass(frozen=True)
class CycleResponse:
    """The change in probit PD per unit of change in unemployment and in log prices."""

    unemployment_effect: float
    price_effect: float
    normal_price_growth: float


@dataclass(frozen=True)
class Scenario:
    """Only changes from month 0 matter. With no paths, it is the calibrated process."""

    paths: Mapping[str, Path]
    """By `prices`, `unemployment` or `default_rate`."""

    def ratio(self, variable: str, month: int) -> float:
        """The variable `month` months from now over today's. It is 1 where there is no path."""
        if variable not in ("prices", "unemployment", "default_rate"):
            raise LgdflowError(f"{variable!r} is not prices, unemployment or default_rate")
        if variable not in self.paths:
            return 1.0
        months, values = self.paths[variable]
        return float(np.interp(month, months, values) / values[0])

    def price_move(self, market: Market, t: Floats) -> Floats:
        """The path over its span. After it, the distance from the trend decays at κ."""
        if "prices" not in self.paths:
            return market.move(t)
        months, prices = self.paths["prices"]
        end, change = months[-1] / 12, np.log(prices / prices[0])
        left = (change[-1] - market.move(end)) * np.exp(-market.kappa * np.maximum(t - end, 0))
        return np.asarray(
            np.where(t <= end, np.interp(t, months / 12, change), market.move(t) + left)
        )

    def pd_shift(self, response: CycleResponse, months: Floats, fade_months: int) -> Floats:
        """The change in probit PD in each month. It fades in a straight line after the path."""
        changes = []
        for variable, (at, value) in self.paths.items():
            if variable == "default_rate":
                changes = [(at, ndtri(value) - ndtri(value[0]))]
                break
            if variable == "unemployment":
                changes.append((at, response.unemployment_effect * (value - value[0])))
            else:
                surprise = np.log(value / value[0]) - response.normal_price_growth * at / 12
                changes.append((at, response.price_effect * surprise))
        shift = np.zeros(len(months))
        for at, change in changes:
            shift += np.interp(months, np.r_[at, at[-1] + fade_months], np.r_[change, 0])
        return shift
