"""Yearly views of series that are indexed by month number."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ...models.calendar import month_numbers
from ...models.lgd.indexation import MEAN, Curve
from .history import History


def step_of(series: "pd.Series[float]") -> int:
    """The usual number of months between observations."""
    return max(int(np.median(np.diff(series.index))), 1) if len(series) > 1 else 12


def yearly_change(series: "pd.Series[float]") -> "pd.Series[float]":
    """Each observation less the one twelve months before it, where there is one."""
    return (series - series.set_axis(series.index + 12)).dropna()


def yearly_means(series: "pd.Series[float]", last_month: int | None = None) -> "pd.Series[float]":
    """Means of whole twelve-month spans, counted back from the last and labelled by their end."""
    last = int(series.index[-1]) if last_month is None else last_month
    known = series[series.index <= last]
    spans = known.groupby(last - 12 * ((last - known.index) // 12))
    return spans.mean()[spans.count() >= 0.75 * 12 / step_of(series)]


def probit(rates: "pd.Series[float]") -> "pd.Series[float]":
    """Φ⁻¹ of the rates that are above zero."""
    positive = rates[rates > 0]
    return pd.Series(ndtri(positive.to_numpy()), index=positive.index)


def by_month(curve: Curve) -> "pd.Series[float]":
    """A log index with the last observation of each month."""
    months = month_numbers(curve[0])
    last = np.r_[np.diff(months) > 0, True]
    return pd.Series(curve[1][last], index=months[last])


def mean_log_price(history: History) -> "pd.Series[float] | None":
    return by_month(history.prices.curves[MEAN]) if history.prices else None


def side_by_side(**series: "pd.Series[float]") -> tuple[pd.DataFrame, float]:
    """The months that all have, and how many of those fall in a year."""
    frame = pd.DataFrame(series).dropna()
    return frame, 12 / min(step_of(frame.iloc[:, 0]), 12)


def as_years(months: "pd.Index[int]") -> "pd.Index[float]":
    """Month numbers as fractional years, each at its month's end."""
    return 1970 + (months + 1) / 12


def evenly(series: "pd.Series[float]", step: int) -> "pd.Series[float]":
    """Straight lines across any gaps, for the estimators that need even steps."""
    months = np.arange(series.index[-1], series.index[0] - 1, -step)[::-1]
    return pd.Series(np.interp(months, series.index, series), index=months)
