"""Out-of-time test of the price forecast, and of the fall that a downturn LGD assumes."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ..calibration.estimate import TooLittleDataError
from ..domain import Floats, Integers
from ..lgd.market import Market

LEAST_YEARS = 12
"""The years of history that an index needs before its first refit."""


class Window(NamedTuple):
    """One out-of-time test of a price forecast: the realised change, and what was predicted.

    Attributes:
        realised: The actual change in the log index over the horizon.
        conditional: The change that a downturn assumes, before the floor on the fall.
        floored: The change that a downturn assumes, after that floor.
        forecast: The expected change.
        deviation: The standard deviation of the forecast.
        random_walk: The change predicted by a random walk with the mean drift so far.
    """

    realised: float
    conditional: float
    floored: float
    forecast: float
    deviation: float
    random_walk: float


def forecast_windows(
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
    """Backtest a region's property price forecast: for each given past month, fit it to the data
    then known, and yield the forecast changes with the actual one.

    The past months are `refits`. Each forecast is fitted by `market_of` to the data up to its
    month. A month is skipped if the index has no observation in it, has too little history before
    it, or ends within the `horizon`, which is in years.
    """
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
