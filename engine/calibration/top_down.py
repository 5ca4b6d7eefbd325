"""Fits Schomburg's top-down challenger, which forecasts a loss rate from unemployment and LTV."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ...models.calibration.cobb_douglas import fit_cobb_douglas
from ...models.calibration.estimate import TooLittleDataError
from ...models.provisions.scenario import Scenario
from ...models.provisions.schomburg import CobbDouglas, next_ltv, next_unemployment
from ...schemas.config import Config
from ...schemas.errors import counted, listed
from ...schemas.table import Row
from ...schemas.top_down import TOP_DOWN, TOP_DOWN_SCENARIOS
from ..segment_model import SegmentModel
from .history import History
from .periods import months_per_step, yearly_means
from .record import Calibration


def calibrate_top_down(
    config: Config, history: History, calibration: Calibration, paths: Sequence[Row]
) -> None:
    """Fit Schomburg's top-down model, and record its forecasts of next year's loss rate.

    One forecast repeats last year's changes, and there is one for each scenario of `paths`. They
    feed no provision, so the model is fitted afresh even when a calibration is reused. Nothing is
    done unless the segment has series of its loss rate, unemployment and LTV.
    """
    found = {role: history.series(role) for role in ("loss_rate", "unemployment", "ltv")}
    series = {role: values for role, values in found.items() if values is not None}
    if len(series) < len(found):
        return
    last = min(int(values.index[-1]) for values in series.values())
    levels = pd.DataFrame({role: yearly_means(values, last) for role, values in series.items()})
    before = levels.set_axis(levels.index + 12)
    changes = (levels / before.where(before != 0)).dropna(subset=["unemployment", "ltv"])
    changes = changes[changes["unemployment"] > 0]
    # Two negative rates would make a positive ratio, so the signs are tested first.
    usable = (levels["loss_rate"] > 0) & (before["loss_rate"] > 0)
    z = changes["loss_rate"].where(usable.reindex(changes.index, fill_value=False), 0).to_numpy()
    try:
        fit = fit_cobb_douglas(z, changes["unemployment"].to_numpy(), changes["ltv"].to_numpy())
    except TooLittleDataError as error:
        calibration.report("no_top_down", f"There is no top-down forecast: {error}.")
        return

    for name in ("alpha", "beta", "chi"):
        calibration.estimate(
            f"top_down_{name}", getattr(fit, name), "Least squares in logs", fit.years
        )
    if fit.years_left_out:
        message = (
            f"The top-down fit leaves out {counted(fit.years_left_out, 'year')} with no positive "
            "loss rate, in that year or the one before."
        )
        calibration.report("top_down_years", message)
    if fit.has_negative_elasticity:
        message = "In the top-down fit, losses fall as unemployment or LTV rises."
        calibration.report("top_down_sign", message)
    last_changes, last_year = changes.iloc[-1], levels.loc[changes.index[-1]]
    x, y = float(last_changes["unemployment"]), float(last_changes["ltv"])
    now, model = float(last_year["loss_rate"]), fit.model
    segment = SegmentModel(history.name, config, calibration.parameters, paths)
    scenarios = _scenario_changes(segment, series, last_year, last_changes)
    _note_repeated_changes(calibration, scenarios)
    rates = [_forecast(model, now, s["unemployment_change"], s["ltv_change"]) for s in scenarios]
    for scenario, rate in zip(scenarios, rates, strict=True):
        calibration.add(TOP_DOWN_SCENARIOS, **scenario, next_loss_rate=rate)
    calibration.add(
        TOP_DOWN,
        loss_rate=now,
        unemployment_change=x,
        ltv_change=y,
        next_loss_rate=_forecast(model, now, x, y),
        weighted_loss_rate=float(segment.weights @ np.array(rates)) if rates and now > 0 else None,
        substitution_rate=float(model.substitution_rate(x, y)) if model.chi else None,
        r_squared=fit.r_squared,
        years=fit.years,
    )
    grid = np.linspace(0.8, 1.25, 19)
    for factor in (0.8, 1.0, 1.25) if abs(model.chi) > 0.05 else ():
        curve = model.indifference_curve(factor, grid)
        calibration.chart("indifference", f"Losses × {factor:g}", x=grid, fitted=curve)


def _forecast(model: CobbDouglas, loss_rate: float, x: float, y: float) -> float | None:
    """Return next year's loss rate, or None unless this year's is positive."""
    return float(model.next_loss(loss_rate, 1.0, x, y)) if loss_rate > 0 else None


def _scenario_changes(
    segment: SegmentModel,
    series: "Mapping[str, pd.Series[float]]",
    last_year: "pd.Series[float]",
    last_changes: "pd.Series[float]",
) -> list[Row]:
    """Return each configured scenario's changes in unemployment and LTV, as the fit defines them.

    A change is next year's mean divided by the mean in `last_year`. A driver that the scenario
    does not give repeats its change in `last_changes`. The rows are those of `TOP_DOWN_SCENARIOS`,
    without their forecasts.
    """
    rows: list[Row] = []
    for (name, given), scenario in zip(
        segment.config.scenarios.items(), segment.scenarios, strict=False
    ):
        means = _next_means(segment, scenario, series)
        row: dict[str, object] = {"scenario": name, "weight": given.weight}
        for driver in ("unemployment", "ltv"):
            if driver in means:
                change, source = means[driver] / last_year[driver], "scenario"
            else:
                change, source = last_changes[driver], "last_year"
            row |= {f"{driver}_change": float(change), f"{driver}_source": source}
        rows.append(row)
    return rows


def _next_means(
    segment: SegmentModel, scenario: Scenario, series: "Mapping[str, pd.Series[float]]"
) -> dict[str, float]:
    """Return next year's mean of unemployment and of LTV, for each that a scenario determines.

    Each moves from its latest observation. LTV is a level on a date, so it is taken as often as its
    series is observed: at four quarter-ends, say. Property prices say nothing of the LTV of a
    segment that has another kind of collateral.
    """
    means, unemployment, ltv = {}, series["unemployment"], series["ltv"]
    if "unemployment" in scenario.paths and unemployment.iloc[-1] > 0:
        ratios = np.array([scenario.ratio("unemployment", month) for month in range(1, 13)])
        means["unemployment"] = next_unemployment(unemployment.iloc[-1], ratios)
    if "prices" in scenario.paths and (
        segment.secured_on_property or segment.collateral_type == "none"
    ):
        months = range(12, 0, -months_per_step(ltv))
        ratios = np.array([scenario.ratio("prices", month) for month in months])
        means["ltv"] = next_ltv(ltv.iloc[-1], ratios)
    return means


def _note_repeated_changes(calibration: Calibration, scenarios: Sequence[Row]) -> None:
    """Add a note for each driver that repeats last year's change in some scenario."""
    for driver, label in (("unemployment", "unemployment"), ("ltv", "LTV")):
        if names := [s["scenario"] for s in scenarios if s[f"{driver}_source"] == "last_year"]:
            message = (
                f"The top-down forecast repeats last year's change in {label} in the scenarios "
                f"that do not determine it: {listed(names)}."
            )
            calibration.report("top_down_repeats", message, subject=driver)
