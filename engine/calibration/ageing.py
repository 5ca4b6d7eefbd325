"""Fits the rate at which a loan's LGD rises with its time in default."""

from contextlib import suppress
from functools import cache

import numpy as np

from ...models.calibration.average import fit_ageing
from ...models.calibration.estimate import TooLittleDataError
from ...models.domain import Floats, Integers
from ...models.lgd.in_default import aged_value
from ...schemas.config import Config
from ..loans import Loans
from ..segment_model import SegmentModel
from .history import History, days, outcomes
from .past_loans import valued_on, workouts_as_loans
from .record import Calibration


def calibrate_ageing(
    config: Config, history: History, calibration: Calibration, fitted: Floats
) -> None:
    """Estimate and record `ageing`, the yearly decay in default of the recovery or the collateral.

    `fitted` is the LGD that the model gives each resolved workout, or NaN for one to leave out.
    """
    rows, fitted = history.resolved[~np.isnan(fitted)], fitted[~np.isnan(fitted)]
    model = SegmentModel(history.name, config, calibration.parameters)

    @cache
    def at_default() -> Loans:
        then = valued_on(history, rows, days(rows["default_date"]))
        return workouts_as_loans(model, history, then).loans.changed(
            defaulted=np.ones(len(rows), bool)
        )

    def rise_as_collateral_decays(rate: float, workout: Integers, age: Floats) -> Floats:
        fresh, share = model.uncovered_part(at_default().take(workout))
        aged = fresh.changed(indexed_value=aged_value(fresh.indexed_value, rate, age))
        return np.asarray(share * (model.lgd.expected(aged) - model.lgd.expected(fresh)))

    rise = rise_as_collateral_decays if history.segment.ageing_of == "collateral" else None
    realised, weights, year = outcomes(rows)
    if calibration.any_unsettled("ageing"):
        with suppress(TooLittleDataError):
            ageing = fit_ageing(realised, fitted, rows["years"].to_numpy(), weights, year, rise)
            note = "Losses of workouts by how long they had run"
            calibration.estimate("ageing", ageing, note, len(rows))
    calibration.default("ageing", 0.0, "Too few long workouts")
