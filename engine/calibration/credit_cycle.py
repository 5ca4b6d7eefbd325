"""Fits a segment's PD parameters: their level, their dynamics and their response to scenarios.

The level comes from the segment's own default rate. The rest comes from its credit cycle, which is
that same default rate unless the segment names another series.
"""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from ...models.calibration.estimate import Estimate, TooLittleDataError, regress
from ...models.calibration.lgd_regression import ordinary_regression
from ...models.calibration.reversion import PdFit, correlation, fit_collateral, fit_pd
from ...models.calibration.vasicek import fit_frye, fit_vasicek
from ...models.lgd.frye import lgd_function
from ...schemas.errors import DomainError, counted
from ...schemas.table import Row
from .history import History
from .periods import (
    align_series,
    as_years,
    at_even_steps,
    mean_log_price,
    months_per_step,
    probit,
    yearly_change,
    yearly_means,
)
from .record import Calibration

LEAST_YEARS = 5


def calibrate_levels(history: History, calibration: Calibration) -> None:
    """Record a segment's long-run PD, its latest default rate and its asset correlation."""
    own, cycle = history.series("default_rate"), history.series("credit_cycle")
    if own is not None and own.max() > 0:
        years = len(own) * months_per_step(own) / 12
        mean = Estimate(own.mean(), own.std() / np.sqrt(years))
        level = calibration.estimate("long_run_pd", mean, "Mean of the default rate", len(own))
        if own.iloc[-1] > 0:
            calibration.record(
                "latest_default_rate", own.iloc[-1], "calibrated", "Latest observation"
            )
        calibration.chart(
            "defaults", x=as_years(own.index), observed=own, fitted=[level] * len(own)
        )
    if (long_run := calibration.settled("long_run_pd")) is not None:
        calibration.default(
            "latest_default_rate", long_run, "No positive latest rate: the long-run PD"
        )
    if cycle is not None and len(yearly := yearly_means(cycle)) >= LEAST_YEARS:
        with suppress(TooLittleDataError):
            note = "Vasicek likelihood of the credit cycle's yearly means"
            calibration.estimate(
                "asset_correlation", fit_vasicek(yearly.to_numpy())[1], note, len(yearly)
            )


def calibrate_dynamics(history: History, calibration: Calibration) -> None:
    """Estimate from past default rates how fast a segment's PD reverts to its mean and how volatile
    it is, and test that it reverts and that LGD moves with defaults.

    The tests are Hui et al.'s and Frye's. The estimates and the tests' results are recorded in
    `calibration`.
    """
    own, cycle = history.series("default_rate"), history.series("credit_cycle")
    if cycle is not None and cycle.max() > 0:
        try:
            _fit_pd_dynamics(history, calibration, cycle)
        except TooLittleDataError as error:
            message = f"The PD dynamics could not be fitted to the credit cycle: {error}."
            calibration.report("short_cycle", message)
    for name in ("pd_speed", "pd_vol"):
        calibration.default(name, 0.0, "No credit cycle to fit")
    if own is not None:
        _test_frye(history, calibration, own)


def _fit_pd_dynamics(history: History, calibration: Calibration, cycle: "pd.Series[float]") -> None:
    """Fit PD's speed of reversion and volatility to the credit cycle, and test for reversion.

    The method is Hui et al.'s. The unit-root test is only reported: the fitted speed is used
    whatever its result.
    """
    step = months_per_step(cycle)
    rates = at_even_steps(cycle[cycle > 0], step)
    fit, n = fit_pd(rates.to_numpy(), 12 / step), len(rates)
    if bridged := n - int((cycle > 0).sum()):
        message = (
            f"The run interpolated {counted(bridged, 'period')} in which the credit cycle is "
            "missing or zero."
        )
        calibration.report("cycle_gaps", message)
    outcome = "Rejected: PD reverts" if fit.reverts else "Not rejected; the fitted speed is used"
    calibration.test(
        "Hui et al.", f"Unit root in log PD (ADF, {fit.lags} lags)", fit.unit_root, n, outcome
    )
    # The likelihood ratio is the weaker evidence, as its critical values fail at a unit root.
    if fit.likelihood_ratio.p_value < 0.05:
        outcome = "Rejected" if fit.reverts else "Rejected, but only by this laxer test"
    else:
        outcome = "Not rejected"
    calibration.test(
        "Hui et al.", "No reversion (likelihood ratio)", fit.likelihood_ratio, n, outcome
    )
    speed = fit.pd_speed._replace(value=max(fit.pd_speed.value, 0.0))
    calibration.estimate("pd_speed", speed, "Maximum likelihood, and at least zero", n)
    calibration.estimate("pd_vol", fit.pd_vol, "Maximum likelihood", n)
    if (prices := mean_log_price(history)) is not None:
        with suppress(TooLittleDataError):
            _test_correlation(calibration, fit, rates, prices, step)


def _test_correlation(
    calibration: Calibration,
    fit: PdFit,
    rates: "pd.Series[float]",
    prices: "pd.Series[float]",
    step: int,
) -> None:
    """Test whether the shocks to PD and to prices are correlated, and record the result."""
    months = rates.index[(rates.index >= prices.index[0]) & (rates.index <= prices.index[-1])]
    shocks = fit_collateral(np.exp(np.interp(months, prices.index, prices)), 12 / step).residuals
    own = pd.Series(fit.residuals, index=rates.index[1:])[months[1:]].to_numpy()
    rho, test = correlation(own, shocks)
    outcome = f"{'Rejected' if test.p_value < 0.05 else 'Not rejected'}: ρ = {rho.value:.2f}"
    calibration.test("Hui et al.", "PD and prices uncorrelated (t-test)", test, len(own), outcome)


def _test_frye(history: History, calibration: Calibration, own: "pd.Series[float]") -> None:
    """Test Frye and Jacobs's LGD function against the segment's yearly default rates and LGDs.

    One test sets it against a steeper or flatter function, and another asks whether LGD depends on
    the default rate at all. Both need five years that each have at least three resolved workouts.
    """
    by_year = history.resolved.groupby("year")["realised_lgd"]
    rate = own.groupby(1970 + own.index // 12).last()
    years = pd.DataFrame(
        {"rate": rate[rate > 0], "lgd": by_year.mean()[by_year.count() >= 3]}
    ).dropna()
    if len(years) < LEAST_YEARS:
        return
    rates, lgd = years["rate"].to_numpy(), years["lgd"].to_numpy()
    # Frye and Jacobs's function is not defined for a mean LGD outside 0 to 1: a `DomainError`.
    with suppress(TooLittleDataError, DomainError):
        fit, line = fit_frye(rates, lgd), ordinary_regression(rates, lgd)
        shape = "steeper" if fit.a.value < 0 else "flatter"
        outcome = f"Rejected: LGD is {shape}" if fit.a_test.p_value < 0.05 else "Not rejected"
        calibration.test(
            "Frye", "Frye-Jacobs holds (Alternative A)", fit.a_test, len(years), outcome
        )
        outcome = "Rejected" if line.test.p_value < 0.05 else "Not rejected"
        calibration.test(
            "Frye", "LGD ignores the default rate (OLS)", line.test, len(years), outcome
        )
        order = np.argsort(rates, kind="stable")
        calibration.chart(
            "frye", x=rates[order], observed=lgd[order], fitted=lgd_function(rates[order], fit.k)
        )


def calibrate_scenario_response(
    history: History, calibration: Calibration, paths: Sequence[Row]
) -> None:
    """Fit how PD responds to unemployment and prices, for scenarios that give no default rate.

    It also warns if such scenarios cannot move PD, or if no scenario moves a property model's
    prices.
    """
    direct = {row["scenario"] for row in paths if row["variable"] == "default_rate"}
    moving = {row["variable"] for row in paths if row["scenario"] not in direct}
    drivers = {}
    if "unemployment" in moving and (unemployment := history.series("unemployment")) is not None:
        drivers["unemployment_effect"] = yearly_change(unemployment)
    if (
        history.segment.scenario_prices in moving
        and (prices := mean_log_price(history)) is not None
    ):
        drivers["price_effect"] = yearly_change(prices)
    if drivers and (cycle := history.series("credit_cycle")) is not None:
        with suppress(TooLittleDataError):
            _regress_cycle(calibration, yearly_change(probit(cycle)), drivers)
    if moving and all(
        calibration.settled(name) is None for name in ("unemployment_effect", "price_effect")
    ):
        message = (
            "The scenarios that give no default rate leave PD unchanged, because no response to "
            "them could be fitted by regressing a credit cycle on unemployment or prices."
        )
        calibration.report("no_scenario_response", message)
    prices_given = {row["variable"] for row in paths} & {history.segment.scenario_prices}
    if paths and history.on_property and not prices_given:
        message = (
            f"No scenario gives {history.segment.scenario_prices}, so LGD is the same in all of "
            "them."
        )
        calibration.report("no_scenario_prices", message, subject=history.segment.scenario_prices)


def _regress_cycle(
    calibration: Calibration, cycle: "pd.Series[float]", drivers: "dict[str, pd.Series[float]]"
) -> None:
    """Regress the credit cycle's yearly changes on unemployment and prices, and record the effects.

    A driver whose effect has the wrong sign is dropped, since a worse scenario would otherwise
    lower PD. The other driver is then fitted alone.
    """
    changes, overlap = align_series(cycle=cycle, **drivers)
    fit = regress(
        changes["cycle"].to_numpy(), *changes[list(drivers)].to_numpy().T, overlap=overlap
    )
    effects = dict(zip(drivers, fit.coefficients[1:], strict=True))
    for name, effect in effects.items():
        if (effect.value > 0) != (name == "unemployment_effect"):
            message = (
                f"The fitted {name} has the wrong sign ({effect.value:.2f}), so it was left out."
            )
            calibration.report("perverse_response", message, subject=name)
            if others := {other: series for other, series in drivers.items() if other != name}:
                _regress_cycle(calibration, cycle, others)
            return
    for name, effect in effects.items():
        calibration.estimate(
            name, effect, "Regression of the credit cycle's yearly changes", len(changes)
        )
    if "price_effect" in effects:
        growth = Estimate(changes["price_effect"].mean())
        calibration.estimate("normal_price_growth", growth, "Mean yearly change", len(changes))
