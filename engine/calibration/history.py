"""What was known about a segment on a given day: its series and its workouts."""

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


def days(dates: ArrayLike) -> Integers:
    """Dates as days since 1970."""
    return np.asarray(dates, dtype="datetime64[D]").astype(np.int64)


def outcomes(rows: pd.DataFrame) -> tuple[Floats, Floats, Integers]:
    """Resolved workouts' realised LGDs, weights and years of default."""
    return rows["realised_lgd"].to_numpy(), rows["weight"].to_numpy(), rows["year"].to_numpy()


@dataclass(frozen=True)
class History:
    """All that was known about a segment at `as_of`."""

    name: str
    segment: Segment
    as_of: date
    observations: Mapping[str, pd.DataFrame]
    """Rows of `SERIES`, by the series' name. Some may not have been known yet."""
    workouts: pd.DataFrame
    on_property: bool
    """Its collateral follows the price index."""
    supervisory_lgd: float
    """Of a senior unsecured claim."""

    def known_at(self, day: date) -> "History":
        """The same as it stood on an earlier day."""
        return replace(self, as_of=day, workouts=workouts_at(self.workouts, day))

    def with_cures(self, cures: bool) -> "History":
        """Return the same for a segment with or without cures. What was worked out is kept."""
        other = replace(self, segment=self.segment.model_copy(update={"cures": cures}))
        vars(other).update(vars(self) | vars(other))
        return other

    def series(self, role: str) -> "pd.Series[float] | None":
        """The series that plays `role`, by months since 1970. Finer data are averaged."""
        rows = self._rows(role)
        if rows.empty:
            return None
        months, place = np.unique(month_numbers(days(rows["date"])), return_inverse=True)
        return pd.Series(np.bincount(place, rows["value"]) / np.bincount(place), months)

    @cached_property
    def prices(self) -> PriceIndex | None:
        rows = self._rows("house_prices")
        regions, dates = rows["region"].fillna("").to_numpy(), days(rows["date"])
        values, curves = np.log(rows["value"].to_numpy()), {}
        for region, at in pd.Series(regions).groupby(regions).indices.items():
            curves[str(region) or None] = dates[at], values[at]
        return PriceIndex(curves) if curves else None

    @cached_property
    def spells(self) -> pd.DataFrame:
        """The workouts with an exposure, with `resolved`, `years` so far, `weight` and `year`."""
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
        ).copy()  # The copy has its columns in few blocks, from which rows are picked faster.

    @cached_property
    def resolved(self) -> pd.DataFrame:
        return self.spells[self.spells["resolved"]]

    def value_at(self, rows: pd.DataFrame, day: Integers) -> Floats:
        """Each row's collateral, carried by its region's index to its day. NaN if it has none."""
        value = rows["collateral_value"].to_numpy(float)
        if self.prices is None or not self.on_property:
            return value
        then = self.log_prices(rows, days(rows["valuation_date"]))
        return np.asarray(value * np.exp(self.log_prices(rows, day) - then))

    def log_prices(self, rows: pd.DataFrame, day: Integers) -> Floats:
        """Each row's log index on its day. It is level if there is no index."""
        if self.prices is None:
            return np.zeros(len(rows))
        codes = {region: code for code, region in enumerate(self.prices.regions) if region}
        place, names = pd.factorize(rows["region"])
        region = np.array([*(codes.get(name, MEAN) for name in names), MEAN])[place]
        return self.prices.log_level(region, day)

    @cached_property
    def published(self) -> dict[str, pd.DataFrame]:
        """By name, the rows of the segment's series that had been published by `as_of`."""
        used = [name for _, name in self.segment.series]
        return {
            name: rows[days(rows["known"]) <= day_number(self.as_of)]
            for name, rows in self.observations.items()
            if name in used
        }

    def _rows(self, role: str) -> pd.DataFrame:
        name = getattr(self.segment.series, role)
        if name is None and role == "credit_cycle":
            name = self.segment.series.default_rate
        return self.published.get(name, _NO_ROWS)


def workouts_at(workouts: pd.DataFrame, day: date) -> pd.DataFrame:
    """Later defaults are gone, and a workout that was resolved later is open, with no outcome.

    A later valuation is not known either.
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
