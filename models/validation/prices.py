"""Out-of-time test of the price forecast, and of the fall that a downturn LGD assumes."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ..calibration.estimate import TooLittleDataError
from ..domain import Floats, Integers
from ..lgd.market import Market

LEAST_YEARS = 12
"""Of history before a refit."""


class Window(NamedTuple):
    """Changes in a log index over one horizon."""

    realised: float
    conditional: float
    floored: float
    forecast: float
    deviation: float
    """Of that forecast."""
    random_walk: float
    """With the mean drift so far."""


def windows(
    months: Integers,
    log_index: Floats,
    refits: Iterable[int],
    *,
    horizon: float,
    least_years: float,
    factor_correlation: float,
    minimum_fall: float,
    quantile: float,
    market_of: Callable[[Integers, Floats], Market],
) -> Iterator[Window]:
    """Refit one region at each month in `refits` that it has, on its data up to then."""
    for month in refits:
        known, end = months <= month, month + 12 * horizon
        if month not in months or end > months[-1] or month - months[0] < 12 * least_years:
            continue
        try:
            market = market_of(months[known], log_index[known])
        except TooLittleDataError:
            continue
        move, _ = market.conditional(horizon, factor_correlation, quantile)
        realised = np.interp(end, months, log_index) - log_index[known][-1]
        drift = 12 * (log_index[known][-1] - log_index[0]) / (month - months[0])
        floored, deviation = market.floored(move, minimum_fall), np.sqrt(market.variance(horizon))
        yield Window(
            *map(float, (realised, move, floored, market.move(horizon), deviation, drift * horizon))
        )
