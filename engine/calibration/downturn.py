"""Finds the inputs of the supervisors' downturn methods in a segment's history.

Those are the downturn periods, the impact observed in the worst of them, and the reference value.
"""

from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd

from ...models.calendar import month_number, month_numbers
from ...models.calibration.average import error_of_mean
from ...models.calibration.estimate import Estimate
from ...models.domain import Flags
from ...models.lgd.supervisory import LEAST_WORKOUTS, downturn_periods, reference_value, worst_years
from ...models.months import month_end
from ...schemas.errors import InputError
from ...schemas.evidence import DOWNTURN_PERIODS
from .history import History, days, outcomes
from .periods import mean_log_price, months_per_step, yearly_change
from .record import Calibration

EPOCH = date(1970, 1, 1)
LAG_MONTHS = 12
"""A default that begins within this many months after a downturn still belongs to it."""


def calibrate_downturn(history: History, calibration: Calibration) -> None:
    """Find a segment's past economic downturns, and record how far they raised realised LGD and the
    mean LGD of the two worst years.

    Those two figures are the observed impact and the EBA's reference value. The observed impact is
    the mean LGD of the worst period less the long-run average, and at least zero. A period counts
    only if it has `LEAST_WORKOUTS` resolved workouts.
    """
    rows, now = history.resolved, month_number(history.as_of)
    lgd, weights = np.maximum(rows["realised_lgd"].to_numpy(), 0), rows["weight"].to_numpy()
    worst = []
    stress = {name: (s.index.to_numpy(), s.to_numpy()) for name, s in _indicators(history).items()}
    for period in downturn_periods(stress, now):
        within = defaulted_in_downturn(rows, period.first_month, period.last_month)
        mean = None
        if within.sum() >= LEAST_WORKOUTS:
            mean = float(np.average(lgd[within], weights=weights[within]))
            worst.append((mean, int(within.sum()), error_of_mean(*outcomes(rows[within]))))
        calibration.add(
            DOWNTURN_PERIODS,
            first_month=month_end(EPOCH, period.first_month),
            last_month=month_end(EPOCH, period.last_month),
            indicators=", ".join(period.indicators),
            workouts=int(within.sum()),
            realised_lgd=mean,
        )
    if worst:
        impact = max(max(worst)[0] - float(np.average(lgd, weights=weights)), 0.0)
        note = "Realised LGD in the worst downturn, less its long-run average"
        _, sample, error = max(worst)
        calibration.estimate("observed_impact", Estimate(impact, error), note, sample)
    by_year = [rows[name].to_numpy() for name in ("year", "ead", "realised_lgd")]
    if (reference := reference_value(*by_year)) is not None:
        error = error_of_mean(*outcomes(rows[rows["year"].isin(worst_years(*by_year))]))
        note = "Mean realised LGD of the two worst default years"
        calibration.estimate("reference_value", Estimate(reference, error), note, len(rows))


def defaulted_in_downturn(workouts: pd.DataFrame, first_month: int, last_month: int) -> Flags:
    """Return which workouts defaulted during a downturn or in the twelve months after it."""
    began = month_numbers(days(workouts["default_date"]))
    return np.asarray((began >= first_month) & (began <= last_month + LAG_MONTHS))


def require_downturn_inputs(methods: Sequence[str], calibration: Calibration) -> None:
    """Raise an error if a configured downturn method lacks the parameter that it needs.

    A method that the configuration asks for is never replaced by another.
    """
    for method, name in (("observed", "observed_impact"), ("reference_value", "reference_value")):
        if method in methods and calibration.any_unsettled(name):
            raise InputError(
                f"segments.{calibration.segment}.downturn lists {method}, but the workouts are too "
                f"few to give it. Pin parameters.{name}, or use add_on."
            )


def _indicators(history: History) -> "dict[str, pd.Series[float]]":
    """Return the economic series that identify downturns, signed so that higher is worse.

    Rates are averaged over twelve months. Prices and GDP are given as their fall over twelve
    months.
    """
    found = {}
    cycle = "credit_cycle" if history.segment.series.credit_cycle else "default_rate"
    for role in (cycle, "loss_rate", "unemployment"):
        if (series := history.series(role)) is not None:
            found[role.replace("_", " ")] = (
                series.rolling(max(12 // months_per_step(series), 1)).mean().dropna()
            )
    if (prices := mean_log_price(history)) is not None:
        found["prices"] = -yearly_change(prices)
    if (gdp := history.series("gdp")) is not None:
        found["GDP"] = -yearly_change(gdp.apply(np.log))
    return found
