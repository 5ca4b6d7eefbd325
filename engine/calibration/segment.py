"""Runs the steps of a segment's calibration in order."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...schemas.config import Config
from ...schemas.parameters import PARAMETERS, Parameter
from ...schemas.table import Row
from ..lgd import fit_model, model_of, parameters_of
from .ageing import calibrate_ageing
from .credit_cycle import calibrate_dynamics, calibrate_levels, calibrate_scenario_response
from .downturn import calibrate_downturn, require_downturn_inputs
from .history import History
from .margin import calibrate_margins
from .outcomes import calibrate_discounting, calibrate_outcomes
from .record import Calibration
from .top_down import calibrate_top_down


def calibrate_segment(
    config: Config, history: History, paths: Sequence[Row] = (), reused: Sequence[Row] = ()
) -> Calibration:
    """Fit all of a segment's parameters to its history, and return the calibration.

    `paths` are the rows of the scenarios' paths. `reused` are the parameters of an approved run,
    which take the place of fresh estimates.
    """
    segment, model = history.segment, model_of(history.segment)
    calibration = Calibration(history.name, segment.parameters, parameters_of(model), reused)
    calibrate_levels(history, calibration)
    calibrate_dynamics(history, calibration)
    fitted = fit_model(model, history, calibration)
    fitted = np.full(len(history.resolved), np.nan) if fitted is None else fitted
    calibrate_outcomes(history, calibration, fitted)
    if not model.discounts_itself:
        calibrate_discounting(history, calibration, model.level)
    require_downturn_inputs(segment.downturn or (), calibration)
    calibrate_scenario_response(history, calibration, paths)
    calibrate_top_down(config, history, calibration, paths)
    _record_provision_terms(config, history, calibration)
    calibrate_ageing(config, history, calibration, fitted)
    calibrate_margins(config, history, calibration, fitted)
    _warn_of_unusual_parameters(calibration, parameters_of(model))
    return calibration


def calibrate_lgd(config: Config, history: History, reused: Sequence[Row] = ()) -> Calibration:
    """Fit only the parameters that the LGD of a fresh default needs, for the backtest.

    The backtest repeats the calibration for each year, so this leaves out the rest.
    """
    segment, model = history.segment, model_of(history.segment)
    calibration = Calibration(history.name, segment.parameters, parameters_of(model), reused)
    calibrate_levels(history, calibration)
    fit_model(model, history, calibration)
    if segment.downturn is not None:
        calibrate_downturn(history, calibration)
    calibration.default("ageing", 0.0)
    _record_provision_terms(config, history, calibration)
    return calibration


def _record_provision_terms(config: Config, history: History, calibration: Calibration) -> None:
    """Record the CCF, prepayment rate, life, pool horizon and risk-free rate of a segment.

    The risk-free rate is the latest short rate, if there is one. The others take standard values.
    """
    life = {"qrre": 3, "residential_mortgage": 25}.get(history.segment.asset_class, 5)
    # Cancellable lines take a commitment's factor too, as the supervisor's for them can be zero.
    calibration.default("ccf", config.rules.commitment_ccf, "The supervisor's factor")
    calibration.default("prepayment_rate", 0.0)
    calibration.default("behavioural_life", life)
    calibration.default("pool_horizon", 3)
    if (short_rate := history.series("short_rate")) is not None:
        calibration.record("risk_free_rate", short_rate.iloc[-1], "calibrated", "Latest short rate")
    calibration.default("risk_free_rate", 0.025, "No short_rate series")


def _warn_of_unusual_parameters(
    calibration: Calibration, declared: Mapping[str, Parameter]
) -> None:
    """Warn of each parameter that lies outside its usual range, giving its most extreme value."""
    for name, parameter in declared.items():
        low, high = parameter.usual
        rows = [row for row in calibration.rows[PARAMETERS] if row["name"] == name]
        if odd := [row["value"] for row in rows if not low <= row["value"] <= high]:
            verb = "is pinned at" if rows[0]["origin"] == "pinned" else "reaches"
            where = f", in {len(odd)} of {len(rows)} indices" if len(rows) > 1 else ""
            message = (
                f'The parameter "{parameter.doc}" ({name}) {verb} {max(odd, key=abs):.3g}. It is '
                f"outside the usual range of {low:g} to {high:g}{where}."
            )
            calibration.report("unusual_parameter", message, subject=name)
