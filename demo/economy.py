"""A made-up economy: 25 years with a property bust in the middle and a milder recession later."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import ndtr, ndtri

from ..models.domain import Floats, Integers

REGIONS = ("Capital", "Coast", "Highlands", "Lakes", "Midlands", "North")
LONG_RUN_PD = {
    "mortgages": 0.010,
    "commercial_property": 0.022,
    "corporates": 0.018,
    "personal_loans": 0.035,
    "cards": 0.040,
}
MONTHS = np.arange(np.datetime64("2001-01"), np.datetime64("2026-12"))
"""The months of the made-up history. The demo's code knows a month by its position here."""


def month_ends(months: Integers) -> "np.typing.NDArray[np.datetime64]":
    """Return the date of the last day of each month, given the months' positions in `MONTHS`."""
    return np.asarray((MONTHS[0] + months + 1).astype("datetime64[D]") - 1)


@dataclass(frozen=True)
class Economy:
    """The made-up economy's monthly history of credit stress, prices, unemployment and rates.

    Attributes:
        stress: The standardised default factor. A high value is a bad month.
        house_prices: The log index of house prices, by region and month.
        commercial_prices: The log index of commercial property prices.
        unemployment: The unemployment rate.
        short_rate: The short-term interest rate.
    """

    stress: Floats
    house_prices: Floats
    commercial_prices: Floats
    unemployment: Floats
    short_rate: Floats

    @classmethod
    def draw(cls, random: np.random.Generator) -> "Economy":
        """Draw the made-up economy's history: fixed booms and busts, with random noise added."""
        year = 2001 + np.arange(len(MONTHS)) / 12

        def hump(centre: float, width: float) -> Floats:
            return np.asarray(np.exp(-(((year - centre) / width) ** 2) / 2))

        def wander(size: float, memory: float = 0.95) -> Floats:
            shocks = random.standard_normal(len(year)) * size * np.sqrt(1 - memory**2)
            return np.asarray(lfilter([1], [1, -memory], shocks))

        stress = (
            2.6 * hump(2010, 1.3)
            + 1.3 * hump(2020.7, 0.7)
            + 0.7 * hump(2002.5, 1)
            + wander(0.4, 0.9)
        )
        stress = (stress - stress.mean()) / stress.std()
        cycle = (
            0.17 * hump(2007.2, 1.9)
            - 0.13 * hump(2011.5, 2.2)
            + 0.05 * hump(2024, 2)
            - 0.012 * stress
        )
        swing, growth = (1.5, 1.25, 0.6, 0.8, 1.0, 0.85), (0.042, 0.036, 0.022, 0.028, 0.03, 0.024)
        houses = [
            g * (year - 2001) + s * cycle + wander(0.025, 0.97)
            for s, g in zip(swing, growth, strict=True)
        ]
        return cls(
            stress,
            np.log(100) + np.array(houses),
            np.log(100) + 0.022 * (year - 2001) + 1.5 * cycle + wander(0.04),
            0.062 + 0.013 * stress + wander(0.003),
            np.maximum(0.032 - 0.034 * hump(2016.5, 4.5) - 0.003 * stress + wander(0.003), -0.004),
        )

    def default_rate(self, segment: str) -> Floats:
        """Return a segment's yearly default rate in each month, from the economy's stress.

        The rate follows Vasicek's formula around the segment's long-run PD.
        """
        rho = 0.02 if segment in ("personal_loans", "cards") else 0.05
        return np.asarray(
            ndtr((ndtri(LONG_RUN_PD[segment]) + np.sqrt(rho) * self.stress) / np.sqrt(1 - rho))
        )

    def write(self, folder: Path, random: np.random.Generator) -> None:
        """Write the made-up series of prices, unemployment, rates and losses as CSV files."""
        monthly = np.arange(len(MONTHS))
        quarterly = monthly[2::3]

        def save(name: str, months: Integers, **columns: Floats) -> None:
            values = {column: series[months].round(5) for column, series in columns.items()}
            pd.DataFrame({"date": month_ends(months), **values}).to_csv(
                folder / f"{name}.csv", index=False
            )

        def noisy(series: Floats, size: float) -> Floats:
            return series * np.exp(size * random.standard_normal(len(series)))

        folder.mkdir(parents=True, exist_ok=True)
        save(
            "house_prices",
            quarterly,
            **dict(zip(REGIONS, np.exp(self.house_prices).round(2), strict=True)),
        )
        save("commercial_prices", quarterly, value=np.exp(self.commercial_prices).round(2))
        save(
            "economy", monthly, unemployment=self.unemployment.round(3), short_rate=self.short_rate
        )
        prices = self.house_prices.mean(axis=0)
        ltv = 0.66 * np.exp(
            lfilter([0.03], [1, -0.97], prices - prices[0]) - prices + prices[0] + 0.07
        )
        save(
            "book_history",
            quarterly,
            **{segment: noisy(self.default_rate(segment), 0.04) for segment in LONG_RUN_PD},
            mortgage_loss_rate=noisy(
                self.default_rate("mortgages") * 0.055 * (ltv / 0.66) ** 3, 0.06
            ),
            mortgage_ltv=ltv,
        )


def write_scenarios(folder: Path) -> None:
    """Write the made-up upside, baseline and downside scenarios as CSV files.

    Each has three years of quarters. The configuration moves them to begin at each as-of date.
    """
    t = np.arange(1, 13) / 4
    shock = np.sin(np.pi / 2 * np.minimum(t / 2, 1.4))
    folder.mkdir(parents=True, exist_ok=True)
    for name, houses, offices, jobless in (
        ("upside", 0.05 * t, 0.04 * t, -0.008 * shock),
        ("baseline", 0.025 * t, 0.015 * t, 0.002 * shock),
        ("downside", -0.2 * shock, -0.3 * shock, 0.035 * shock),
    ):
        path = {
            "date": [f"{2027 + q // 4} Q{q % 4 + 1}" for q in range(12)],
            "house_prices": (100 * np.exp(houses)).round(1),
            "commercial_prices": (100 * np.exp(offices)).round(1),
            "unemployment": (0.055 + jobless).round(4),
        }
        pd.DataFrame(path).to_csv(folder / f"{name}.csv", index=False)


def write_rates(path: Path, months: Integers) -> None:
    """Write a CSV file of made-up exchange rates, in dollars to the euro, for the given months.

    Each rate is dated on its month's last weekday. The newest comes first, as in the ECB's file.
    """
    days = np.busday_offset(month_ends(months), 0, roll="backward")
    rates = pd.DataFrame({"Date": days, "USD": (1.12 + 0.04 * np.sin(months / 2)).round(4)})
    rates[::-1].to_csv(path, index=False)
