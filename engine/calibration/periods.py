"""Resamples and aligns economic series, each of which is indexed by months since 1970."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ...models.calendar import month_numbers
from ...models.lgd.indexation import MEAN, Curve
from .history import History


def months_per_step(series: "pd.Series[float]") -> int:
    """Return the median number of months between observations, or 12 if there is only one."""
    return max(int(np.median(np.diff(series.index))), 1) if len(series) > 1 else 12


def yearly_change(series: "pd.Series[float]") -> "pd.Series[float]":
    """Return each observation less the one twelve months before it, where there is one."""
    return (series - series.set_axis(series.index + 12)).dropna()


def yearly_means(series: "pd.Series[float]", last_month: int | None = None) -> "pd.Series[float]":
    """Return a series' mean over each twelve-month span, counting back from `last_month`.

    `last_month` defaults to the series' last. Each span is labelled by its final month, and is left
    out if it has under three quarters of its observations.
    """
    last = int(series.index[-1]) if last_month is None else last_month
    known = series[series.index <= last]
    spans = known.groupby(last - 12 * ((last - known.index) // 12))
    return spans.mean()[spans.count() >= 0.75 * 12 / months_per_step(series)]


def probit(rates: "pd.Series[float]") -> "pd.Series[float]":
    """Return the probit Φ⁻¹ of each rate in a series, leaving out any that is not positive."""
    positive = rates[rates > 0]
    return pd.Series(ndtri(positive.to_numpy()), index=positive.index)


def by_month(curve: Curve) -> "pd.Series[float]":
    """Return a log price index as a monthly series, taking the last observation of each month."""
    months = month_numbers(curve[0])
    last = np.r_[np.diff(months) > 0, True]
    return pd.Series(curve[1][last], index=months[last])


def mean_log_price(history: History) -> "pd.Series[float] | None":
    """Return the monthly log price index for the mean of a segment's regions, or None if none."""
    return by_month(history.prices.curves[MEAN]) if history.prices else None


def align_series(**series: "pd.Series[float]") -> tuple[pd.DataFrame, float]:
    """Return several series as columns over their common months, and the observations per year."""
    frame = pd.DataFrame(series).dropna()
    return frame, 12 / min(months_per_step(frame.iloc[:, 0]), 12)


def as_years(months: "pd.Index[int]") -> "pd.Index[float]":
    """Return month numbers as fractional calendar years, each at the end of its month."""
    return 1970 + (months + 1) / 12


def at_even_steps(series: "pd.Series[float]", step: int) -> "pd.Series[float]":
    """Return a series at even steps of `step` months, interpolating linearly across any gaps."""
    months = np.arange(series.index[-1], series.index[0] - 1, -step)[::-1]
    return pd.Series(np.interp(months, series.index, series), index=months)
