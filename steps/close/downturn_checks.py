"""Compares downturn LGD with the worst observed downturn, and with the EBA's reference value.

Loans that defaulted had less collateral than a sound book has, so today's book is not like them.
Today's model therefore also values those same loans, with the collateral that they had just before
their downturn or their year of default began.
"""

from collections.abc import Iterator
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from ...engine.calibration.downturn import defaulted_in_downturn
from ...engine.calibration.history import History
from ...engine.calibration.past_loans import valued_on, workouts_as_loans
from ...engine.segment_model import SegmentModel
from ...models.calendar import day_number, last_days, month_number
from ...models.calibration.average import error_of_mean
from ...models.domain import Floats, Integers
from ...models.lgd.supervisory import materially_below, worst_years
from ...schemas.evidence import DOWNTURN_PERIODS
from ...schemas.table import Row
from ...warehouse.duck import fetch
from ..calibrate.cohorts import lgds_and_ltv
from ..job import Job
from ..value.sums import open_sums

_BOOK = """
    -- Capital uses the bank's downturn LGD only for performing loans under the advanced approach.
    WITH advanced_performing AS (
        FROM cube_sums
        WHERE loan_approach = 'advanced' AND NOT defaulted
    )

    SELECT
        segment,
        weighted(downturn_lgd, ead) AS lgd,
        -- Whether the bank's own LGD replaces the model's on over half of the exposure.
        amount_if(ead, ',' || fallbacks || ',' LIKE '%,own_lgd,%') > sum(ead) / 2 AS own
    FROM advanced_performing
    GROUP BY segment
    HAVING sum(ead) > 0
    ORDER BY segment"""


def downturn_checks(
    job: Job, models: dict[str, SegmentModel], histories: dict[str, History]
) -> Iterator[Row]:
    """Yield comparisons of each segment's downturn LGD with the losses of its worst periods.

    Each row is for one benchmark: the observed downturn or the reference value. A segment is
    checked only if it has performing loans under the advanced approach, where capital uses the
    bank's downturn LGD.
    """
    with job.connect() as connection:
        open_sums(job, connection, "cube")
        books = fetch(connection, _BOOK)
    periods = job.folder.results(DOWNTURN_PERIODS)
    for book in books:
        model, history = models[book["segment"]], histories[book["segment"]]
        own = [row for row in periods if row["segment"] == model.name]
        for benchmark, rows, day, weights in _benchmarks(history, own):
            lost = rows["realised_lgd"].clip(lower=0).to_numpy()
            realised, same, binding = float(np.average(lost, weights=weights)), None, False
            if not book["own"] and not model.lgd.missing_parameters:
                estimates = _downturn_lgd(model, history, rows, day)
                same = float(np.average(estimates, weights=weights))
                binding = benchmark == "observed" and _beyond_chance(lost - estimates, weights)
            yield {
                "segment": model.name,
                "benchmark": benchmark,
                "workouts": len(rows),
                "realised_lgd": realised,
                "same_loans_lgd": same,
                "book_lgd": book["lgd"],
                "light": _light(realised, same, book["lgd"], binding=binding),
            }


def _beyond_chance(errors: Floats, weights: Floats) -> bool:
    """Return whether workouts lost more than estimated by more than chance explains, at 5%."""
    error = error_of_mean(errors, weights, np.arange(len(errors)))
    return bool(np.average(errors, weights=weights) > stdtrit(len(errors) - 1, 0.95) * error)


def _light(realised: float, same_loans: float | None, book: float, *, binding: bool) -> str:
    """Return "green", "amber" or "red", according to whether the model's downturn LGD is materially
    below the LGD realised in the segment's worst period.

    The light is red if the model's LGD for the same loans is materially below, and the gap is
    `binding`: it is to the observed downturn, and chance does not explain it. Any other material
    gap is amber, since the guidelines ask the bank to justify it.
    """
    if same_loans is not None and materially_below(same_loans, realised):
        return "red" if binding else "amber"
    return "amber" if materially_below(book, realised) else "green"


def _benchmarks(
    history: History, periods: list[dict[str, Any]]
) -> Iterator[tuple[str, pd.DataFrame, Integers, Floats]]:
    """Yield the workouts of a segment's worst downturn, and those of its two worst years.

    Each item holds the benchmark's name, its workouts, the day before each workout's downturn or
    year of default began, and the workouts' weights.
    """
    resolved = history.resolved
    if measured := [row for row in periods if row["realised_lgd"] is not None]:
        worst = max(measured, key=lambda row: row["realised_lgd"])
        first, last = (month_number(worst[name]) for name in ("first_month", "last_month"))
        rows = resolved[defaulted_in_downturn(resolved, first, last)]
        yield "observed", rows, last_days(np.full(len(rows), first - 1)), rows["weight"].to_numpy()
    if years := worst_years(
        *(resolved[name].to_numpy() for name in ("year", "ead", "realised_lgd"))
    ):
        rows = resolved[resolved["year"].isin(years)]
        day = np.array([day_number(date(year - 1, 12, 31)) for year in rows["year"]])
        yield (
            "reference_value",
            rows,
            day,
            1 / rows.groupby("year")["year"].transform("size").to_numpy(),
        )


def _downturn_lgd(
    model: SegmentModel, history: History, rows: pd.DataFrame, day: Integers
) -> Floats:
    """Return the downturn LGD that today's model gives each past default, with its collateral at
    its value on a given earlier date.
    """
    then = valued_on(history, rows, day)
    return lgds_and_ltv(model, workouts_as_loans(model, history, then))["downturn_lgd"]
