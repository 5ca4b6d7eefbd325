"""Fits the parameters of the cure stage to open and resolved workouts alike."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...models.calendar import DAYS_PER_YEAR
from ...models.calibration.average import long_run_average
from ...models.calibration.cure import PRIORS, LogitFit, fit_hazards
from ...models.domain import Flags
from ..calibration.history import History, days
from ..calibration.record import Calibration
from .base import WorkoutGap

CURED_UP_TO = 0.02
"""The highest realised LGD at which a workout with a blank in `cured` counts as a cure."""
LEAST_RESOLVED, LEAST_OF_EACH = 20, 5
"""The fit needs this many resolved workouts, and this many each of cures and sales."""
_SLACK = 0.05
"""Quarters differ in length, so a workout within this share of a quarter's end counts as at it."""


def is_cure(workouts: pd.DataFrame) -> Flags:
    """Return which workouts ended in a cure.

    A resolved workout with a blank in `cured` counts as a cure if it lost no more than 2%.
    """
    marks, by_loss = workouts["cured"], workouts["realised_lgd"].to_numpy() <= CURED_UP_TO
    cured = np.where(pd.isna(marks.array), by_loss, marks.to_numpy(bool, na_value=False))
    return np.asarray(cured & workouts["resolved"].to_numpy())


def cure_gaps(workouts: pd.DataFrame) -> Iterator[WorkoutGap]:
    """Yield the workouts whose `cured` flag does not fit their resolution date or their loss."""
    marks, lost = workouts["cured"].astype("boolean"), workouts["realised_lgd"]
    cured, closed = marks.fillna(False).astype(bool), workouts["resolution_date"].notna()
    yield WorkoutGap("open_cures", cured & ~closed, "a cure but no resolution date count as open")
    yield WorkoutGap(
        "costly_cures", cured & (lost > 0.5), "a cure that lost over half count as cures"
    )
    yield WorkoutGap(
        "unmarked_cures",
        marks.isna() & closed & (lost <= CURED_UP_TO) & bool(cured.any()),
        "a blank in cured and next to no loss count as cures. Write no for a sale",
    )


def fit_cures(history: History, calibration: Calibration) -> bool:
    """Fit the chance of a cure and a cure's LGD, and return whether the segment has a cure stage.

    There is none if the workouts are too few and its coefficients are not all pinned. A reused
    calibration keeps the cure stage that it had, or stays without one.
    """
    rows = history.spells[history.spells["collateral_value"] > 0]
    cured, resolved = is_cure(rows), rows["resolved"].to_numpy()
    cures, closed = int(cured.sum()), int(resolved.sum())
    enough = closed >= LEAST_RESOLVED and min(cures, closed - cures) >= LEAST_OF_EACH
    if calibration.any_unsettled(*PRIORS) and (calibration.reuses or not enough):
        message = (
            "The cure stage was left out, so the chance of a cure is 0 and the costs of a sale "
            f"stand for all outcomes. Fitting it needs {LEAST_RESOLVED} resolved workouts with "
            f"collateral, including {LEAST_OF_EACH} each of cures and sales."
        )
        calibration.report("too_few_cures", message)
        return False
    if calibration.any_unsettled(*PRIORS):
        fit = _estimate_hazards(history, rows, cured, calibration)
        calibration.errors(fit.shifts)
        for name, estimate in fit.estimates.items():
            calibration.estimate(
                name, estimate, "Each quarter of open and closed workouts", len(rows)
            )
            if np.isnan(estimate.std_error):
                message = (
                    f"The workouts give {name} the wrong sign, so it is held at 0. The chance of a "
                    "cure may then fall too little in a downturn."
                )
                calibration.report("cure_slope_held", message, subject=name)
    _warn_of_double_counting(history, calibration, cures)
    if cures >= LEAST_OF_EACH:
        these = rows[cured]
        share = (1 - these["insurance"] / these["ead"]).clip(lower=0.01).to_numpy()
        lgd, weights = these["realised_lgd"].to_numpy() / share, these["weight"].to_numpy() * share
        mean = long_run_average(lgd, weights, these["year"].to_numpy())
        calibration.estimate("cure_lgd", mean, "Mean of the cures", cures)
    calibration.default("cure_lgd", 0.0, "Too few cures")
    return True


def _warn_of_double_counting(history: History, calibration: Calibration, cures: int) -> None:
    """Warn if a segment's pinned parameters could make cures count twice.

    A cost of sale that already allows for cures would count them a second time.
    """
    pins = history.segment.parameters
    if "cost" in pins and not PRIORS.keys() <= pins.keys():
        message = (
            "The cost of a sale is pinned, and cures = true. If that cost already allows for "
            "cures, they count twice."
        )
        calibration.report("cures_counted_twice", message)
    elif cures < LEAST_OF_EACH and calibration.any_unsettled("cost", "cure_lgd"):
        message = (
            "The chance of a cure is pinned, but the workouts show too few cures, so cures may "
            "count twice or lose nothing. Mark the cures in the workouts, or pin both cost and "
            "cure_lgd."
        )
        calibration.report("cures_counted_twice", message)


def _estimate_hazards(
    history: History, rows: pd.DataFrame, cured: Flags, calibration: Calibration
) -> LogitFit:
    """Estimate the hazards of cure and of sale from each quarter that each workout has lasted.

    A resolved workout ends in its last quarter. Of an open workout, only whole quarters count.
    """
    resolved, lived = rows["resolved"].to_numpy(), 4 * rows["years"].to_numpy()
    quarters = np.where(resolved, np.ceil(lived - _SLACK).clip(1), np.floor(lived + _SLACK)).astype(
        np.int64
    )
    which = np.repeat(np.arange(len(rows)), quarters)
    age = np.arange(len(which)) - (np.cumsum(quarters) - quarters)[which]
    watched = rows[["region", "collateral_value", "valuation_date"]].iloc[which]
    day = days(rows["default_date"])[which] + np.rint(age * DAYS_PER_YEAR / 4).astype(np.int64)
    claims = (rows["senior_claims"] + (rows["ead"] - rows["insurance"]).clip(lower=0)).to_numpy()
    last = age == quarters[which] - 1
    return fit_hazards(
        log_ltv=np.log(np.maximum(claims[which], 1e-9) / history.value_at(watched, day)),
        growth=history.log_prices(watched, day) - history.log_prices(watched, day - 365),
        age=age,
        cured=last & cured[which],
        sold=last & (resolved & ~cured)[which],
        held={name: value for name in PRIORS if (value := calibration.settled(name)) is not None},
    )
