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
"""How long a what-if's rise in unemployment lasts, if the scenario has no path of unemployment."""


@dataclass(frozen=True)
class CycleResponse:
    """How the probit of PD responds to unemployment and to property prices.

    Attributes:
        unemployment_effect: The change in probit PD per unit of change in unemployment.
        price_effect: The change in probit PD per unit of change in log prices beyond normal growth.
        normal_price_growth: The yearly growth of log prices that leaves PD unchanged.
    """

    unemployment_effect: float
    price_effect: float
    normal_price_growth: float


@dataclass(frozen=True)
class Scenario:
    """An economic scenario: future paths of property prices, unemployment or the default rate.

    Only the changes from month 0 matter. A scenario with no paths leaves prices and PD to follow
    their calibrated processes.

    Attributes:
        paths: The path of each of `prices`, `unemployment` and `default_rate` that is given.
        added_unemployment: A what-if's rise in unemployment, where there is no path to add it to.
    """

    paths: Mapping[str, Path]
    added_unemployment: float = 0.0

    def ratio(self, variable: str, month: int) -> float:
        """Return a variable's value `month` months from now, divided by its value today.

        Args:
            variable: `prices`, `unemployment` or `default_rate`.
            month: The number of months after the as-of date.

        Returns:
            The ratio, which is 1 if the scenario has no path for the variable.

        Example:
            Prices that fall from 100 to 80 over a year stand at 90 after six months.

            >>> scenario = Scenario({"prices": (np.array([0, 12]), np.array([100.0, 80.0]))})
            >>> scenario.ratio("prices", 6), scenario.ratio("unemployment", 6)
            (0.9, 1.0)
        """
        if variable not in ("prices", "unemployment", "default_rate"):
            raise LgdflowError(f"{variable!r} is not prices, unemployment or default_rate")
        if variable not in self.paths:
            return 1.0
        months, values = self.paths[variable]
        return float(_values_in_months(variable, np.array(month), months, values) / values[0])

    def price_move(self, market: Market, t: Floats) -> Floats:
        """Return the change in the log price index from today to each time t in this scenario.

        Prices follow the scenario's path over its span. After that, the `market`'s forecast carries
        on from where the path ends. With no path of prices, that forecast applies throughout.
        """
        if "prices" not in self.paths:
            return market.move(t)
        months, prices = self.paths["prices"]
        end, change = months[-1] / 12, np.log(prices / prices[0])
        year_before = np.interp(end - 1, months / 12, change) + market.past_log_index(end - 1)
        tail = market.move_after_scenario(end, change[-1], change[-1] - year_before, t)
        return np.where(t <= end, np.interp(t, months / 12, change), tail)

    def pd_shift(
        self, response: CycleResponse, months: Floats, fade_months: int
    ) -> tuple[Floats, Floats]:
        """Return, for each month, how much the scenario shifts the probit of PD, and a weight from
        0 to 1 by which it suspends PD's reversion to its long-run level.

        These are the `shift` and `hold` of a `PdPath`. After a path ends, both fade to zero in a
        straight line over `fade_months`. If no path drives PD, both are zero. A what-if's added
        unemployment is not a forecast, so it shifts PD on top of reversion and replaces none of it.
        """

        def left_after(last_month: int) -> Floats:
            return np.asarray(np.clip(1 - (months - last_month) / fade_months, 0, 1))

        shift, hold = np.zeros(len(months)), np.zeros(len(months))
        for variable, change in self._probit_changes(response).items():
            at = self.paths[variable][0]
            left = left_after(at[-1])
            shift = shift + _values_in_months(variable, months, at, change) * left
            hold = np.maximum(hold, left)
        if self.added_unemployment and "default_rate" not in self.paths:
            rise = response.unemployment_effect * self.added_unemployment
            shift = shift + rise * left_after(SHOCK_MONTHS) * (months > 0)
        return shift, hold

    def _probit_changes(self, response: CycleResponse) -> dict[str, Floats]:
        """Return, for each variable of the scenario, such as unemployment, the shift that it causes
        in the probit of PD at each date of its own path.

        A path of the default rate sets the change directly, and the other variables are then
        ignored.
        """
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


def _values_in_months(variable: str, months: Floats, at: Integers, values: Floats) -> Floats:
    """Expand a scenario variable, such as unemployment, from the dates that the scenario gives to a
    value for each requested month.

    The scenario gives `values` at the months `at`. A price is a level at the end of its period, and
    is interpolated. A rate holds throughout the period that ends at its month.
    """
    if variable == "prices":
        return np.asarray(np.interp(months, at, values))
    return np.asarray(values[np.searchsorted(at[:-1], months)])
