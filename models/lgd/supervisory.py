"""The supervisors' downturn methods: Regulation 2021/930 and EBA/GL/2019/03."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..domain import Floats, Integers

LOOK_BACK_MONTHS = 20 * 12  # Regulation 2021/930, article 3
ADD_ON, ADD_ON_CAP = 0.15, 1.05  # EBA/GL/2019/03, paragraph 36
LEAST_WORKOUTS = 10
"""A year or a period with fewer resolved defaults gives no average."""


def add_on(long_run_lgd: Floats) -> Floats:
    """The floor for a bank that can neither observe nor model the impact."""
    return np.asarray(np.minimum(long_run_lgd + ADD_ON, ADD_ON_CAP))


def us_mapping(expected_lgd: Floats) -> Floats:
    """The US agencies' 2006 proposal, which the final rule dropped. A benchmark only."""
    return 0.08 + 0.92 * expected_lgd


@dataclass(frozen=True)
class Downturn:
    first_month: int
    last_month: int
    indicators: tuple[str, ...]


def downturn_periods(stress: Mapping[str, tuple[Integers, Floats]], now: int) -> list[Downturn]:
    """The worst twelve months of each indicator in twenty years, merged when a year or less apart.

    Each indicator is given as months, and twelve-month values for which higher is worse.
    """
    worst = []
    for name, (months, values) in stress.items():
        recent = months > now - LOOK_BACK_MONTHS
        if recent.any() and np.ptp(values[recent]) > 0:
            worst.append((int(months[recent][np.argmax(values[recent])]), name))
    periods: list[Downturn] = []
    for month, name in sorted(worst):
        if periods and month - 12 <= periods[-1].last_month + 12:
            last = periods.pop()
            periods.append(Downturn(last.first_month, month, (*last.indicators, name)))
        else:
            periods.append(Downturn(month - 11, month, (name,)))
    return periods


def worst_years(year: Integers, ead: Floats, realised_lgd: Floats) -> list[int]:
    """The two years of default that lost most per unit defaulted (¶37), or none."""
    years = [int(y) for y in np.unique(year) if np.sum(year == y) >= LEAST_WORKOUTS]
    years.sort(key=lambda y: -float(np.average(realised_lgd[year == y], weights=ead[year == y])))
    return years[:2] if len(years) > 1 else []


def reference_value(year: Integers, ead: Floats, realised_lgd: Floats) -> float | None:
    """The mean of those years' average LGDs."""
    means = [
        np.maximum(realised_lgd[year == y], 0).mean() for y in worst_years(year, ead, realised_lgd)
    ]
    return float(np.mean(means)) if means else None


def materially_below(estimate: float, benchmark: float) -> bool:
    """By over a tenth of it, and by over a point. The guidelines give no threshold."""
    return benchmark - estimate > max(0.1 * benchmark, 0.01)
