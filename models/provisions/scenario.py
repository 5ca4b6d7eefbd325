"""What a scenario does to prices and to PD, and how both return to the calibrated process."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from ...schemas.errors import LgdflowError
from ..domain import Floats, Integers
from ..lgd.market import Market

Path = tuple[Integers, Floats]
"""Months after the as-of date, starting with 0, and a variable's value at each."""
SHOCK_MONTHS = 36
"""How long a supposed rise in unemployment lasts in a scenario that has no path of it."""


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
    added_unemployment: float = 0.0
    """A what-if's rise in unemployment, where there is no path to add it to."""

    def ratio(self, variable: str, month: int) -> float:
        """The variable `month` months from now over today's. It is 1 where there is no path."""
        if variable not in ("prices", "unemployment", "default_rate"):
            raise LgdflowError(f"{variable!r} is not prices, unemployment or default_rate")
        if variable not in self.paths:
            return 1.0
        months, values = self.paths[variable]
        return float(_along(variable, np.array(month), months, values) / values[0])

    def price_move(self, market: Market, t: Floats) -> Floats:
        """The path over its span. After it, the forecast carries on from where it ends."""
        if "prices" not in self.paths:
            return market.move(t)
        months, prices = self.paths["prices"]
        end, change = months[-1] / 12, np.log(prices / prices[0])
        year_before = np.interp(end - 1, months / 12, change) + market.past(end - 1)
        tail = market.beyond(end, change[-1], change[-1] - year_before, t)
        return np.where(t <= end, np.interp(t, months / 12, change), tail)

    def pd_shift(
        self, response: CycleResponse, months: Floats, fade_months: int
    ) -> tuple[Floats, Floats]:
        """In each month: the change in probit PD, and how far it stands in reversion's place.

        Both fade in a straight line after the path. With no driver of PD, both are zero.
        Added unemployment is no forecast, so it shifts PD on top of reversion and replaces none.
        """

        def left_after(last_month: int) -> Floats:
            return np.asarray(np.clip(1 - (months - last_month) / fade_months, 0, 1))

        shift, hold = np.zeros(len(months)), np.zeros(len(months))
        for variable, change in self._drivers(response).items():
            at = self.paths[variable][0]
            left = left_after(at[-1])
            shift = shift + _along(variable, months, at, change) * left
            hold = np.maximum(hold, left)
        if self.added_unemployment and "default_rate" not in self.paths:
            rise = response.unemployment_effect * self.added_unemployment
            shift = shift + rise * left_after(SHOCK_MONTHS) * (months > 0)
        return shift, hold

    def _drivers(self, response: CycleResponse) -> dict[str, Floats]:
        """By variable, the change in probit PD at each point of its path."""
        changes = {}
        for variable, (at, value) in self.paths.items():
            if variable == "default_rate":
                return {variable: ndtri(value) - ndtri(value[0])}
            if variable == "unemployment" and response.unemployment_effect:
                changes[variable] = response.unemployment_effect * (value - value[0])
            if variable == "prices" and response.price_effect:
                surprise = np.log(value / value[0]) - response.normal_price_growth * at / 12
                changes[variable] = response.price_effect * surprise
        return changes


def _along(variable: str, months: Floats, at: Integers, values: Floats) -> Floats:
    """A price is a level at its period's end. A rate holds throughout the period that it ends."""
    if variable == "prices":
        return np.asarray(np.interp(months, at, values))
    return np.asarray(values[np.searchsorted(at[:-1], months)])
