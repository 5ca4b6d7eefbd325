"""Fits each region's property prices and their correlation with defaults, and tests their fall."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from ...models.calibration.estimate import TooLittleDataError
from ...models.calibration.price_index import fit_index
from ...models.calibration.reversion import correlation
from ...models.domain import Floats, Integers
from ...models.lgd.indexation import PriceIndex
from ...models.lgd.market import MOMENTUM, PULL, Market
from ...models.validation.prices import LEAST_YEARS, Window, forecast_windows
from ...schemas.errors import counted
from ...schemas.parameters import Parameters
from ...schemas.table import Row
from ..calibration.history import History
from ..calibration.periods import (
    align_series,
    as_years,
    by_month,
    mean_log_price,
    probit,
    yearly_change,
)
from ..calibration.record import Calibration

MINIMUM_FALL = 0.25
FACTOR_CORRELATION = 0.55
"""The default correlation of price falls with defaults. It is close to that of US house prices and
mortgage delinquency."""
_NO_INDEX = {"trend_slope": 0.0, "gap": 0.0, "kappa": 0.0, "sigma": 0.10}


def fit_market(history: History, calibration: Calibration) -> None:
    """Record the parameters of each region's property prices, and their correlation with defaults.

    A region whose index is too short takes the parameters of the regions' mean. With no index that
    is long enough, prices are assumed to stay level.
    """
    if calibration.settled("gap") is not None:
        note = "The gap is pinned, so the market's state is too"
        calibration.default("recent_fall", 0.0, note)
        calibration.pin_at_zero("excess_growth", note)
    if "sigma" in history.segment.parameters:
        calibration.pin_at_zero("growth_vol", "Sigma is pinned, so the variance is too")
    if history.segment.price_forecast == "momentum":
        calibration.default("momentum", MOMENTUM)
        calibration.default("pull", PULL)
    short, constants = [], _momentum_parameters(calibration.parameters)
    if history.prices is not None:
        for region, curve in zip(history.prices.regions, history.prices.curves, strict=True):
            try:
                _fit_region(calibration, region, by_month(curve), constants)
            except TooLittleDataError:
                short.append(region)
    if named := [region for region in short if region is not None]:
        message = (
            f"The price index is too short to fit in {counted(len(named), 'region')}, where the "
            f"parameters of the regions' mean apply instead: {', '.join(named)}."
        )
        calibration.report("short_index", message)
    if calibration.any_unsettled(*_NO_INDEX):
        message = (
            "There is no price index long enough to fit, so the market's behaviour is assumed. The "
            "parameters that are not pinned assume level prices with a volatility of 10%."
        )
        calibration.report("no_index", message)
    for name, value in (
        _NO_INDEX | dict.fromkeys(("recent_fall", "excess_growth", "growth_vol"), 0.0)
    ).items():
        calibration.default(name, value, "No price index to fit")
    calibration.default("minimum_fall", MINIMUM_FALL)
    _fit_factor_correlation(history, calibration)


def _fit_region(
    calibration: Calibration,
    region: str | None,
    index: "pd.Series[float]",
    constants: dict[str, float],
) -> None:
    """Fit the trend, gap, reversion speed and volatility of one region's prices, and record them.

    Under a reused calibration the trend stays as it was, and today's gap is measured from it.
    """
    months, n = index.index.to_numpy(), len(index)
    fit = fit_index(
        months, index.to_numpy(), calibration.settled("trend_slope", region), **constants
    )
    note = "Least squares on the log index"
    if region is None:
        note += " (mean of the regions)"
    slope = calibration.estimate("trend_slope", fit.trend_slope, note, n, region=region)
    # The trend's level is found again over its own period, in case the index has been rebased.
    years = as_years(index.index).to_numpy()
    until = calibration.record(
        "trend_until", years[-1], "calibrated", "End of the fit", region=region
    )
    detrended = index.to_numpy() - slope * years
    trend = slope * years + detrended[years <= max(until, years[0])].mean()
    gap = fit.gap._replace(value=float(index.iloc[-1] - trend[-1]))
    calibration.estimate("gap", gap, "Latest log index less its trend", n, region=region)
    calibration.estimate("recent_fall", fit.recent_fall, "Latest twelve months", n, region=region)
    calibration.estimate(
        "excess_growth", fit.excess_growth, "Latest twelve months", n, region=region
    )
    calibration.estimate(
        "growth_vol",
        fit.growth_vol,
        "Errors of the momentum forecast, a year ahead",
        n,
        region=region,
    )
    for name, estimate in (("kappa", fit.kappa), ("sigma", fit.sigma)):
        calibration.estimate(name, estimate, "Autoregression at a one-year step", n, region=region)
    if region is None:
        calibration.chart("prices", x=years, observed=index, fitted=trend)


def _momentum_parameters(parameters: Parameters) -> dict[str, float]:
    """Return the house price forecast's two momentum parameters by name, or {} if it has no
    momentum.

    `momentum` is the share of a year's excess growth that the next year keeps. `pull` is the share
    of the gap from the trend that a year takes off growth.
    """
    return {name: parameters[name] for name in ("momentum", "pull") if name in parameters}


def _fit_factor_correlation(history: History, calibration: Calibration) -> None:
    """Estimate and record how strongly falls in property prices are correlated with defaults.

    The estimate is at least 0. With too little data, `FACTOR_CORRELATION` applies.
    """
    prices, cycle = mean_log_price(history), history.series("credit_cycle")
    if prices is not None and cycle is not None:
        changes, overlap = align_series(x=yearly_change(prices), y=yearly_change(probit(cycle)))
        try:
            rho, _ = correlation(changes["x"].to_numpy(), changes["y"].to_numpy(), overlap)
        except TooLittleDataError:
            pass
        else:
            note = "Yearly changes in log prices and in the probit of the credit cycle"
            if rho.value > 0 and calibration.any_unsettled("factor_correlation"):
                message = (
                    f"Prices and defaults rose together (their correlation is {rho.value:.2f}), so "
                    "factor_correlation is 0 and the downturn rests on minimum_fall alone."
                )
                calibration.report("perverse_correlation", message, subject="factor_correlation")
            kept = rho._replace(value=max(-rho.value, 0.0))
            calibration.estimate("factor_correlation", kept, note, len(changes))
    calibration.default(
        "factor_correlation", FACTOR_CORRELATION, "No prices and defaults to compare"
    )


def backtest_floor(prices: PriceIndex, parameters: Parameters, quantile: float) -> Row:
    """Test how often past house prices fell further than the downturn LGD assumes, and return that
    share with a traffic light, as a row of validation results.

    The windows overlap, so there is no p-value. The traffic light goes by the share of windows that
    were breached: green up to 0.4%, and amber up to 1%.
    """
    found: list[Window] = []
    constants = _momentum_parameters(parameters)

    def market_of(months: Integers, logs: Floats) -> Market:
        fit = fit_index(months, logs, None, **constants)
        return replace(fit.market("momentum"), **constants) if constants else fit.market()

    for curve in prices.curves[1:] or prices.curves:
        index = by_month(curve)
        months = index.index.to_numpy()
        found += forecast_windows(
            months,
            index.to_numpy(),
            months[months % 6 == 5].tolist(),
            horizon=1 + parameters["liquidation_years"],
            least_years=LEAST_YEARS,
            factor_correlation=parameters["factor_correlation"],
            minimum_fall=parameters["minimum_fall"],
            quantile=quantile,
            market_of=market_of,
        )
    share = float(np.mean([w.realised < w.floored for w in found])) if found else math.nan
    light = (
        "grey" if not found else "green" if share <= 0.004 else "amber" if share <= 0.01 else "red"
    )
    test = {"test": "Prices stayed above the downturn fall", "method": "Share of windows breached"}
    return test | {"statistic": share, "sample": len(found), "light": light}
