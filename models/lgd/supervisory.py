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
    """Return the EBA's fallback downturn LGD: long-run LGD plus 15 points, capped at 105%.

    It is the floor for a bank that can neither observe nor model the impact of a downturn.
    """
    return np.asarray(np.minimum(long_run_lgd + ADD_ON, ADD_ON_CAP))


def us_mapping(expected_lgd: Floats) -> Floats:
    """Return the downturn LGD that the US agencies proposed in 2006: 0.08 + 0.92 × expected LGD.

    The final rule dropped this formula, so it is only a benchmark.
    """
    return 0.08 + 0.92 * expected_lgd


@dataclass(frozen=True)
class Downturn:
    """A downturn period: its first and last months, and the indicators that were worst in it."""

    first_month: int
    last_month: int
    indicators: tuple[str, ...]


def downturn_periods(stress: Mapping[str, tuple[Integers, Floats]], now: int) -> list[Downturn]:
    """Return the downturn periods of the last twenty years, from economic indicators.

    Each indicator's worst twelve months are a period, and periods that lie a year or less apart are
    merged. `stress` gives each indicator's month numbers and its twelve-month values, for which
    higher is worse. `now` is the number of the current month.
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
    """Return the two years of default with the highest loss per unit of exposure.

    This follows EBA/GL/2019/03, paragraph 37. A year counts only if it has `LEAST_WORKOUTS`
    resolved defaults, and the list is empty unless two years count.
    """
    years = [int(y) for y in np.unique(year) if np.sum(year == y) >= LEAST_WORKOUTS]
    years.sort(key=lambda y: -float(np.average(realised_lgd[year == y], weights=ead[year == y])))
    return years[:2] if len(years) > 1 else []


def reference_value(year: Integers, ead: Floats, realised_lgd: Floats) -> float | None:
    """Return the EBA's reference value for downturn LGD: the mean LGD of the two worst years.

    Each year's LGD is an average by number of defaults, in which gains count as zero. The result is
    None if `worst_years` finds no years.
    """
    means = [
        np.maximum(realised_lgd[year == y], 0).mean() for y in worst_years(year, ead, realised_lgd)
    ]
    return float(np.mean(means)) if means else None


def materially_below(estimate: float, benchmark: float) -> bool:
    """Return whether an LGD is below a benchmark by over a tenth of it and by over one point.

    The guidelines give no threshold, so these two are lgdflow's own.
    """
    return benchmark - estimate > max(0.1 * benchmark, 0.01)
