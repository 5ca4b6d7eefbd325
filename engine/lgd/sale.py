"""Fits the cost and the duration of a forced sale of property to the workouts."""

import numpy as np
import pandas as pd

from ...models.calendar import DAYS_PER_YEAR, month_numbers
from ...models.calibration.average import LEAST_WORKOUTS, long_run_average
from ...models.calibration.cure import PRIORS as OF_CURES
from ...models.calibration.sale import PRIORS, fit_sale
from ...models.domain import Floats
from ...models.lgd.mortgage import LEAST_DISCOUNT_RATE, Sale, mortgage_lgd
from ...models.lgd.realised import DISCOUNT_SPREAD
from ...schemas.errors import counted
from ..calibration.history import History, days
from ..calibration.outcomes import calibrate_duration, record_margin_of_mean
from ..calibration.record import Calibration
from .cure_fit import fit_cures, is_cure

LIQUIDATION_YEARS = 1.5


def fit_sales(history: History, calibration: Calibration) -> Floats:
    """Fit the cost and duration of a forced sale, and return each resolved workout's fitted LGD.

    The LGD is NaN for a workout with no collateral value. If the segment has a cure stage, that is
    fitted first. The terms of a sale then rest on the sales alone, and a cure's LGD is NaN too.
    """
    valued = secured = (history.resolved["collateral_value"] > 0).to_numpy()
    if curing := history.segment.cures and fit_cures(history, calibration):
        secured = valued & ~is_cure(history.resolved)
        years = _duration_of_sales(history.resolved[secured], calibration)
    else:
        years = calibrate_duration(
            calibration, "liquidation_years", history.spells, LIQUIDATION_YEARS
        )
    rows, fitted = history.resolved[secured], np.full(len(secured), np.nan)
    # This comes before today's rate is recorded, which it would mistake for a pinned one.
    rate = _rate_at_default(history, calibration, history.resolved)
    if (short_rate := history.series("short_rate")) is not None:
        note = "Latest short rate plus five points"
        calibration.record(
            "discount_rate", short_rate.iloc[-1] + DISCOUNT_SPREAD, "calibrated", note
        )
    elif calibration.any_unsettled("discount_rate"):
        message = (
            "There is no short rate, so the proceeds of a sale are discounted at the higher of 5% "
            "and the loan's rate."
        )
        calibration.report("no_short_rate", message)

    loans = {name: rows[name].to_numpy() for name in ("ead", "senior_claims", "insurance")}
    if len(rows) and calibration.any_unsettled(*PRIORS):
        held = {name: value for name in PRIORS if (value := calibration.settled(name)) is not None}
        fit = fit_sale(
            realised_lgd=rows["realised_lgd"].to_numpy(),
            value_at_resolution=history.value_at(rows, days(rows["resolution_date"])),
            years=rows["years"].to_numpy(),
            rate=rate[secured],
            weights=rows["weight"].to_numpy(),
            held=held,
            **loans,
        )
        calibration.errors(fit.shifts)
        for name, estimate in fit.estimates.items():
            calibration.estimate(name, estimate, "Resolved workouts, shrunk to a prior", len(rows))
        if fit.unidentified:
            names = " and ".join(fit.unidentified)
            message = (
                f"The workouts say little about {names}, so the prior or a bound decided the "
                "estimate."
            )
            calibration.report("weakly_identified", message)
        if left_out := int((~(history.resolved["collateral_value"] > 0)).sum()):
            message = (
                f"The fit of a sale's costs leaves out {counted(left_out, 'resolved workout')} "
                "with no collateral value."
            )
            calibration.report("unsecured_workouts", message)
    elif calibration.any_unsettled(*PRIORS):
        message = "No resolved workout has a collateral value, so the costs of a sale are assumed."
        calibration.report("no_workouts", message)
        calibration.errors(
            {n: p.deviation} for n, p in PRIORS.items() if calibration.any_unsettled(n)
        )
    terms = {
        name: calibration.default(name, prior.start, "No workouts")
        for name, prior in PRIORS.items()
    }

    sale = Sale(**terms, liquidation_years=years)
    fitted[secured] = _lgd_with_known_prices(history, sale, rows, rate[secured])
    estimated = {"cost", *OF_CURES} - history.segment.parameters.keys()
    on_mean = curing and estimated and history.segment.margin == "mean"
    if on_mean and len(both := history.resolved[valued]) >= LEAST_WORKOUTS:
        # Whether a default cures is part of the error, so the margin rests on both outcomes.
        share = np.average(is_cure(both), weights=both["weight"])
        sold = _lgd_with_known_prices(history, sale, both, rate[valued])
        record_margin_of_mean(history, calibration, both, (1 - share) * sold)
    return fitted


def _lgd_with_known_prices(
    history: History, sale: Sale, rows: pd.DataFrame, rate: Floats
) -> Floats:
    """Return the model's LGD for each workout at default, had the path of prices been known."""
    sold = days(rows["default_date"]) + round(float(sale.liquidation_years) * DAYS_PER_YEAR)
    return mortgage_lgd(
        value=history.value_at(rows, sold),
        rate=rate,
        move=0.0,
        variance=0.0,
        sale=sale,
        **{name: rows[name].to_numpy() for name in ("ead", "senior_claims", "insurance")},
    )


def _duration_of_sales(sales: pd.DataFrame, calibration: Calibration) -> float:
    """Record the mean years from default to sale as `liquidation_years`, and return it."""
    if len(sales) < LEAST_WORKOUTS:
        return calibration.default("liquidation_years", LIQUIDATION_YEARS, "Too few sales")
    mean = long_run_average(*(sales[name].to_numpy() for name in ("years", "weight", "year")))
    within = mean._replace(value=min(max(mean.value, 1 / 12), 30))
    return calibration.estimate(
        "liquidation_years", within, "Mean of the sales, reweighted for open workouts", len(sales)
    )


def _rate_at_default(history: History, calibration: Calibration, rows: pd.DataFrame) -> Floats:
    """Return the discount rate that applied to each workout on its date of default.

    A pinned rate comes first, and then the short rate at the time plus five points. With neither,
    it is the higher of 5% and the workout's own interest rate.
    """
    short_rate = history.series("short_rate")
    if (pinned := calibration.settled("discount_rate")) is not None:
        return np.full(len(rows), pinned)
    if short_rate is None:
        return np.asarray(np.maximum(rows["interest_rate"].to_numpy(float), LEAST_DISCOUNT_RATE))
    months = month_numbers(days(rows["default_date"]))
    return np.asarray(np.interp(months, short_rate.index, short_rate) + DISCOUNT_SPREAD)
