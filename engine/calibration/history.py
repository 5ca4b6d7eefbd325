"""Holds what was known about a segment on a given day: its economic series and its workouts."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...models.calendar import DAYS_PER_YEAR, day_number, month_numbers
from ...models.calibration.survival import closing_weights
from ...models.domain import Floats, Integers
from ...models.lgd.indexation import MEAN, PriceIndex
from ...schemas.config import Segment
from ...schemas.inputs import SERIES

_NO_ROWS: pd.DataFrame = SERIES.arrow.empty_table().to_pandas(date_as_object=False)
"""The rows of a series that the segment does not have."""


def days(dates: ArrayLike) -> Integers:
    """Return dates as numbers of days since 1970."""
    return np.asarray(dates, dtype="datetime64[D]").astype(np.int64)


def outcomes(rows: pd.DataFrame) -> tuple[Floats, Floats, Integers]:
    """Return the realised LGDs, the weights and the years of default of resolved workouts."""
    return rows["realised_lgd"].to_numpy(), rows["weight"].to_numpy(), rows["year"].to_numpy()


@dataclass(frozen=True)
class History:
    """A segment's economic series and workouts, as they were known on the date `as_of`."""

    name: str
    segment: Segment
    as_of: date
    """The date of the run or, in the backtest, the earlier date on which a forecast is made."""
    observations: Mapping[str, pd.DataFrame]
    """The rows of `SERIES`, by the series' name. Some may have been published after `as_of`."""
    workouts: pd.DataFrame
    on_property: bool
    """Whether the segment's LGD model moves collateral with a price index."""
    supervisory_lgd: float
    """The supervisor's LGD for a senior unsecured claim."""

    def known_at(self, day: date) -> "History":
        """Return the history as it was known on an earlier day."""
        return replace(self, as_of=day, workouts=workouts_at(self.workouts, day))

    def with_cures(self, cures: bool) -> "History":
        """Return a copy of the history with the segment's `cures` setting switched on or off.

        The copy keeps the cached properties, which do not depend on that setting.
        """
        other = replace(self, segment=self.segment.model_copy(update={"cures": cures}))
        vars(other).update(vars(self) | vars(other))
        return other

    def series(self, role: str) -> "pd.Series[float] | None":
        """Return one of the segment's economic series, with at most one value for each month.

        It has only the observations that were published by `as_of`. Several in one month are
        averaged.

        Args:
            role: The series' key in the segment's `series`, such as `default_rate` or
                `unemployment`.

        Returns:
            The values, indexed by months since 1970, or None if the segment has no such series.
        """
        rows = self._rows(role)
        if rows.empty:
            return None
        months, place = np.unique(month_numbers(days(rows["date"])), return_inverse=True)
        return pd.Series(np.bincount(place, rows["value"]) / np.bincount(place), months)

    @cached_property
    def prices(self) -> PriceIndex | None:
        """Return the segment's property price index by region, or None if it has none."""
        rows = self._rows("house_prices")
        regions, dates = rows["region"].fillna("").to_numpy(), days(rows["date"])
        values, curves = np.log(rows["value"].to_numpy()), {}
        for region, at in pd.Series(regions).groupby(regions).indices.items():
            curves[str(region) or None] = dates[at], values[at]
        return PriceIndex(curves) if curves else None

    @cached_property
    def spells(self) -> pd.DataFrame:
        """Return the segment's past defaults (workouts) with an exposure, both open and resolved,
        with the duration and the weight that each has in fitting.

        Four columns are added: `resolved`, the `years` that each has lasted, its `weight` and its
        `year` of default. A blank valuation date becomes the default date, and a blank seniority
        becomes `loan`. Blank senior claims, insurance and interest rates become 0.
        """
        rows = self.workouts[self.workouts["ead"].to_numpy() > 0]
        start, end, valued = (
            rows[name].to_numpy() for name in ("default_date", "resolution_date", "valuation_date")
        )
        resolved = ~np.isnat(end)
        years = (
            np.where(resolved, days(end), day_number(self.as_of)) - days(start)
        ) / DAYS_PER_YEAR
        amounts = "senior_claims", "insurance", "interest_rate"
        return rows.assign(
            resolved=resolved,
            years=years,
            weight=closing_weights(years, resolved),
            year=rows["default_date"].dt.year,
            valuation_date=np.where(np.isnat(valued), start, valued),
            seniority=rows["seniority"].fillna("loan"),
            **{name: np.nan_to_num(rows[name].to_numpy()) for name in amounts},
        ).copy()  # Copying joins the columns into few blocks, so rows are picked faster.

    @cached_property
    def resolved(self) -> pd.DataFrame:
        """Return the workouts that were resolved by `as_of`, as a pandas frame.

        Besides the workouts' fields it has the `year` of default, the `years` that each workout
        took, and a `weight` that lets the resolved workouts stand for those still open. Workouts
        with no exposure are left out.
        """
        return self.spells[self.spells["resolved"]]

    def value_at(self, rows: pd.DataFrame, day: Integers) -> Floats:
        """Return each workout's collateral value, indexed from its valuation date to the given day.

        The value is NaN for a workout with no collateral. It stays as it was given if the segment
        has no price index, or if its model is not one for property.
        """
        value = rows["collateral_value"].to_numpy(float)
        if self.prices is None or not self.on_property:
            return value
        then = self.log_prices(rows, days(rows["valuation_date"]))
        return np.asarray(value * np.exp(self.log_prices(rows, day) - then))

    def log_prices(self, rows: pd.DataFrame, day: Integers) -> Floats:
        """Return the log price index of each workout's region on a given day, or 0 if none."""
        if self.prices is None:
            return np.zeros(len(rows))
        codes = {region: code for code, region in enumerate(self.prices.regions) if region}
        place, names = pd.factorize(rows["region"])
        region = np.array([*(codes.get(name, MEAN) for name in names), MEAN])[place]
        return self.prices.log_level(region, day)

    @cached_property
    def published(self) -> dict[str, pd.DataFrame]:
        """Return the rows of each of the segment's series that were published by `as_of`."""
        used = [name for _, name in self.segment.series]
        return {
            name: rows[days(rows["known"]) <= day_number(self.as_of)]
            for name, rows in self.observations.items()
            if name in used
        }

    def _rows(self, role: str) -> pd.DataFrame:
        """Return the published observations of the economic series that the segment uses for one
        purpose, such as its default rate.

        The default rate stands in for a credit cycle that the segment does not name.
        """
        name = getattr(self.segment.series, role)
        if name is None and role == "credit_cycle":
            name = self.segment.series.default_rate
        return self.published.get(name, _NO_ROWS)


def workouts_at(workouts: pd.DataFrame, day: date) -> pd.DataFrame:
    """Return the workouts as they were known on an earlier day.

    Later defaults are left out. A workout that was resolved later is open and has no outcome, and
    one that was valued later has no collateral value.
    """
    then = np.datetime64(day)
    rows = workouts[workouts["default_date"].to_numpy() <= then]
    end = rows["resolution_date"].to_numpy()
    closed, valued_later = end <= then, rows["valuation_date"].to_numpy() > then
    return rows.assign(
        resolution_date=np.where(closed, end, np.datetime64("NaT")),
        realised_lgd=np.where(closed, rows["realised_lgd"].to_numpy(float), np.nan),
        provision_lgd=np.where(closed, rows["provision_lgd"].to_numpy(float), np.nan),
        cured=rows["cured"].astype("boolean").where(closed),
        collateral_value=np.where(valued_later, np.nan, rows["collateral_value"].to_numpy(float)),
    )
