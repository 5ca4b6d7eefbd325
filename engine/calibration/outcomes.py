"""Fits the parameters that workouts give under any LGD model.

Those are a workout's duration, the average LGD, the effect of the discount rate, the downturn's
inputs and the error of the mean LGD.
"""

from contextlib import suppress

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ...models.calibration.average import (
    LEAST_WORKOUTS,
    error_of_mean,
    long_run_average,
)
from ...models.calibration.estimate import TooLittleDataError
from ...models.calibration.survival import mean_duration
from ...models.domain import Floats
from .downturn import calibrate_downturn
from .history import History, outcomes
from .record import Calibration


def calibrate_duration(
    calibration: Calibration, name: str, spells: pd.DataFrame, default: float
) -> float:
    """Estimate the mean years from default to resolution, record that under the given parameter
    name, and return it.

    It is the Kaplan-Meier mean, held between one month and 30 years. With too few resolved workouts
    it is `default`.
    """
    resolved = spells["resolved"].to_numpy()
    if resolved.sum() >= LEAST_WORKOUTS:
        mean = mean_duration(spells["years"].to_numpy(), resolved)
        within = mean._replace(value=min(max(mean.value, 1 / 12), 30))
        return calibration.estimate(
            name, within, "Kaplan-Meier mean, open workouts included", len(spells)
        )
    return calibration.default(name, default, "Too few resolved workouts")


def calibrate_discounting(history: History, calibration: Calibration, level: str | None) -> None:
    """Estimate and record the factor that converts an LGD discounted at the supervisor's rate, as
    for capital, to one at the effective interest rate, as for provisions.

    Realised LGDs are discounted at the supervisor's rate, but a provision is discounted at the
    loan's effective rate (IFRS 9, B5.5.44). The factor is the ratio of the workouts' mean LGDs at
    those two rates. None is recorded if the level of LGD is pinned, since a pinned LGD is taken to
    serve both purposes.
    """
    rows = history.resolved.dropna(subset="provision_lgd")
    if len(rows) >= LEAST_WORKOUTS and level not in history.segment.parameters:
        own, capital = (
            rows[n].clip(lower=0) @ rows["weight"] for n in ("provision_lgd", "realised_lgd")
        )
        if capital > 0:
            note = "Workouts' mean LGD at their effective rates, over that at the rate for capital"
            calibration.record(
                "effective_rate_factor", own / capital, "calibrated", note, sample=len(rows)
            )


def record_margin_of_mean(
    history: History, calibration: Calibration, rows: pd.DataFrame, fitted: Floats
) -> None:
    """Record the margin of conservatism that is added to LGD for estimation error, from the
    differences between past defaults' realised and fitted LGDs.
    """
    (realised, weights, year), confidence = outcomes(rows), history.segment.margin_confidence
    margin = ndtri(confidence) * error_of_mean(realised - fitted, weights, year)
    note = f"One-sided {100 * confidence:g}% bound on the mean LGD, with years as clusters"
    calibration.record("margin_estimation", margin, "calibrated", note, sample=len(rows))


def calibrate_outcomes(history: History, calibration: Calibration, fitted: Floats) -> None:
    """Estimate a segment's average realised LGD and the effect of downturns, and chart its fit.

    `fitted` is the LGD that the model gives each resolved workout, or NaN for one to leave out.
    """
    with suppress(TooLittleDataError):
        average = long_run_average(*outcomes(history.resolved))
        note = "Realised LGD by number of defaults, reweighted for open workouts"
        calibration.estimate("observed_average", average, note, len(history.resolved))
    calibrate_downturn(history, calibration)

    rows, fitted = history.resolved[~np.isnan(fitted)], fitted[~np.isnan(fitted)]
    (realised, weights, _), n = outcomes(rows), len(rows)
    if n >= 4 * LEAST_WORKOUTS and np.ptp(fitted) > 0:
        groups = np.array_split(np.lexsort((weights, realised, fitted)), min(10, n // 10))
        predicted = [np.average(fitted[group], weights=weights[group]) for group in groups]
        observed = [np.average(realised[group], weights=weights[group]) for group in groups]
        calibration.chart("workouts", x=predicted, observed=observed, fitted=predicted)
