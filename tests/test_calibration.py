"""Tests each step of the calibration on a made-up history whose answer is known."""

import numpy as np
import pandas as pd
import pytest
from lgdflow import InputError
from lgdflow.schemas.evidence import DOWNTURN_PERIODS, FITTED_CURVES, MODEL_TESTS
from lgdflow.schemas.parameters import PARAMETERS
from lgdflow.schemas.quality import FINDINGS
from made_up import calibrated, series, workouts
from pytest import approx  # noqa: PT013
from scipy.signal import lfilter
from scipy.stats import norm


def codes(calibration):
    """Return the codes of a calibration's findings."""
    return {row["code"] for row in calibration.rows[FINDINGS]}


def origin(calibration, name):
    """Return whether a parameter was pinned, calibrated or given a default."""
    return next(row["origin"] for row in calibration.rows[PARAMETERS] if row["name"] == name)


def in_years(first, count, each):
    """Return `each` mid-year dates in every one of `count` years, starting with `first`."""
    return np.repeat([f"{year}-06-30" for year in range(first, first + count)], each)


def test_levels_come_from_the_segments_own_rate_and_dynamics_from_the_cycle():
    own = series([0.01, 0.05, 0.02, 0.04], step=12)
    factor = norm.ppf((np.arange(200) + 0.5) / 200)
    cycle = series(norm.cdf((norm.ppf(0.1) + 0.2**0.5 * factor) / 0.8**0.5), step=12)
    found = calibrated(observed={"default_rate": own, "credit_cycle": cycle}).parameters
    assert (found["long_run_pd"], found["latest_default_rate"]) == approx((0.03, 0.04))
    assert found["asset_correlation"] == approx(0.2, abs=0.005)


def test_a_long_run_pd_is_as_sure_as_its_years_make_it():
    rates = np.tile([0.01, 0.03], 8)
    found = calibrated(observed={"default_rate": series(rates, step=3)})
    (row,) = (row for row in found.rows[PARAMETERS] if row["name"] == "long_run_pd")
    assert row["std_error"] == approx(rates.std(ddof=1) / 4**0.5)


def test_the_risk_free_rate_is_the_latest_and_is_never_reused():
    old = {"segment": "s", "region": None, "seniority": None, "origin": "calibrated"}
    reused = [old | {"name": "risk_free_rate", "value": 0.07}]
    found = calibrated(observed={"short_rate": series([0.01, 0.02])}, reused=reused)
    assert found.parameters["risk_free_rate"] == 0.02


def test_a_latest_rate_of_zero_gives_way_to_the_long_run_pd():
    found = calibrated(observed={"default_rate": series([0.04, 0.02, 0], step=12)})
    assert found.parameters["latest_default_rate"] == approx(0.02)
    assert (origin(found, "latest_default_rate"), "short_cycle" in codes(found)) == (
        "default",
        True,
    )


@pytest.mark.parametrize(("memory", "speed"), [(0.7, 0.3 * 4), (0.99, 0.01 * 4), (1.0, 0.0)])
def test_pd_reverts_as_fast_as_it_did_whatever_the_unit_root_test_says(memory, speed):
    shocks = np.random.default_rng(0).normal(0, 0.05, 600)
    rates = series(0.02 * np.exp(lfilter([1], [1, -memory], shocks)), step=3)
    prices = series(100 * np.exp(np.cumsum(-shocks)), step=3)
    found = calibrated(observed={"default_rate": rates.drop(300), "house_prices": prices})
    assert found.parameters["pd_speed"] == approx(speed, rel=0.2, abs=0.04)
    assert found.parameters["pd_speed"] > 0
    assert found.parameters["pd_vol"] == approx(0.05 * 2, rel=0.1)
    assert "cycle_gaps" in codes(found)
    assert found.rows[MODEL_TESTS][-1]["conclusion"].startswith("Rejected: ρ = -")


def test_fryes_function_is_kept_where_it_holds_and_rejected_where_lgd_is_steeper():
    rates = norm.cdf(norm.ppf(0.03) + 0.3 * np.sin(np.arange(20)))
    held = norm.cdf(norm.ppf(rates) - 0.4) / rates + 0.005 * (-1) ** np.arange(20)
    for lgd, outcome in ((held, "Not rejected"), (12 * rates, "Rejected: LGD is steeper")):
        past = workouts(in_years(2005, 20, 3), realised_lgd=np.repeat(lgd, 3))
        found = calibrated("average", past, {"default_rate": series(rates, "2024-12", 12)})
        tests = {row["test"]: row["conclusion"] for row in found.rows[MODEL_TESTS]}
        assert tests["Frye-Jacobs holds (Alternative A)"] == outcome


def economy(jobs, homes):
    """Return series whose credit cycle follows unemployment and prices with these effects."""
    t = np.arange(80)
    unemployment, log_price = 0.06 + 0.02 * np.sin(t / 5), 0.01 * t + 0.1 * np.cos(t / 3)
    cycle = norm.cdf(-2 + jobs * unemployment + homes * (log_price - 0.01 * t))
    given = {"unemployment": unemployment, "house_prices": np.exp(log_price), "credit_cycle": cycle}
    return {role: series(values, step=3) for role, values in given.items()}


def moving(*variables):
    """Return the rows of a scenario that has a path for each of these variables."""
    return [{"scenario": "bust", "variable": variable} for variable in variables]


def test_the_response_to_scenarios_is_that_of_the_past():
    found = calibrated(observed=economy(8, -1.5), paths=moving("unemployment", "house_prices"))
    get = found.parameters.get
    assert (get("unemployment_effect"), get("price_effect")) == approx((8, -1.5))
    assert get("normal_price_growth") == approx(0.04, abs=0.005)
    assert codes(found) & {"perverse_response", "no_scenario_response"} == set()


def test_a_response_is_fitted_only_where_it_is_needed_and_makes_sense():
    perverse = calibrated(observed=economy(8, 0.2), paths=moving("unemployment", "house_prices"))
    assert perverse.parameters["unemployment_effect"] == approx(8, rel=0.1)
    assert ("price_effect" in perverse.parameters, "perverse_response" in codes(perverse)) == (
        False,
        True,
    )
    direct = calibrated(observed=economy(8, -1), paths=moving("unemployment", "default_rate"))
    assert "unemployment_effect" not in direct.parameters
    blind = calibrated("collateral", paths=moving("unemployment"))
    assert {"no_scenario_response", "no_scenario_prices"} <= codes(blind)
    assert "no_scenario_prices" not in codes(calibrated(paths=moving("unemployment")))


def test_each_region_has_its_own_price_process():
    t = np.arange(800) / 4
    gap = lfilter(
        [0.06 * (1 - np.exp(-0.25)) ** 0.5],
        [1, -np.exp(-0.125)],
        np.random.default_rng(1).standard_normal(800),
    )
    north, south = 0.03 * t + gap, 0.01 * t - 0.2 * (t == t[-1])
    regions = {"North": np.exp(north), "South": np.exp(south), "New": np.ones(8)}
    prices = pd.concat(series(values, step=3, region=name) for name, values in regions.items())
    found = calibrated("collateral", observed={"house_prices": prices})
    get = found.parameters.get
    slopes = [get("trend_slope", region) for region in ("North", "South", None, "New")]
    assert slopes == approx([0.03, 0.01, 0.02, 0.02], abs=5e-4)
    assert (get("kappa", "North"), get("sigma", "North")) == approx((0.5, 0.06), rel=0.2)
    assert (get("gap", "South"), get("recent_fall", "South")) == approx((-0.2, 0.19), abs=2e-3)
    assert (get("minimum_fall"), get("factor_correlation")) == (0.25, 0.55)
    assert "short_index" in codes(found)


@pytest.mark.parametrize(("homes", "correlation"), [(-1.5, 1), (1.5, 0)])
def test_the_factor_correlation_is_that_of_falls_with_defaults(homes, correlation):
    found = calibrated("collateral", observed=economy(0, homes))
    assert found.parameters["factor_correlation"] == approx(correlation)
    assert ("perverse_correlation" in codes(found)) == (homes > 0)


def test_a_crash_is_not_counted_as_a_cost_of_the_sale():
    """Prices halve during each workout, and the short rate was 3% at default and is 1% today."""
    random, n = np.random.default_rng(2), 4000
    value = random.uniform(100, 400, n)
    ahead = random.choice([0, 30.0], n)
    cover = random.choice([0, 20.0], n)
    net = 0.65 * value / 2 * random.lognormal(-(0.3**2) / 2, 0.3, n) * np.exp(-0.08 * 2)
    lgd = 0.8 * np.clip(100 - cover + ahead - net, 0, 100 - cover) / 100
    value[0] = np.nan
    past = workouts(
        ["2015-11-30"] * n,
        2.0,
        realised_lgd=lgd,
        collateral_value=value,
        senior_claims=ahead,
        insurance=cover,
    )
    observed = {"house_prices": series([200] * 6 + [100] * 11, step=12)}
    observed["short_rate"] = series([0.03] * 6 + [0.01] * 11, step=12)
    found = calibrated("collateral", past, observed)
    fitted = [found.parameters[name] for name in ("cost", "residual_recovery", "property_vol")]
    assert fitted == approx([0.35, 0.2, 0.3], abs=0.02)
    assert found.parameters["liquidation_years"] == approx(2, abs=0.002)
    assert (found.parameters["discount_rate"], found.parameters["risk_free_rate"]) == approx(
        (0.06, 0.01)
    )
    assert "unsecured_workouts" in codes(found)
    chart = [row for row in found.rows[FITTED_CURVES] if row["chart"] == "workouts"]
    assert [row["observed"] for row in chart] == approx([row["x"] for row in chart], abs=0.02)


def test_property_with_no_history_takes_the_stated_defaults():
    found = calibrated("collateral")
    stated = {"cost": 0.25, "residual_recovery": 0.1, "property_vol": 0.25, "sigma": 0.1}
    stated |= {"liquidation_years": 1.5, "rental_yield": 0.05, "behavioural_life": 25, "ccf": 0.4}
    stated |= {"pool_horizon": 3, "risk_free_rate": 0.025, "prepayment_rate": 0, "ageing": 0}
    assert {name: found.parameters[name] for name in stated} == stated
    assert codes(found) == {"no_index", "no_short_rate", "no_workouts", "no_margin"}
    cards = calibrated(asset_class="qrre", settings={"regime": "basel2"}).parameters
    assert (cards["ccf"], cards["behavioural_life"]) == (0.75, 3)


def test_each_seniority_has_its_own_recovery_process():
    random, n = np.random.default_rng(3), 3000
    year, factor = random.integers(0, 20, n), np.sqrt(2) * np.sin(np.arange(20) * 0.9)
    factor = (factor - factor.mean()) / factor.std(ddof=1)
    value = random.uniform(50, 200, n)
    shock = (0.4**2 - 0.15**2) ** 0.5 * random.standard_normal(n) - 0.15 * factor[year]
    final = value * np.exp((-0.05 - 0.08) * 2 + shock * 2**0.5)
    lgd = np.clip(1 - (final - 20) / (100 * np.exp(0.05 * 2)), 0, 1)
    loans = workouts(
        [f"{2000 + y}-06-30" for y in year],
        2.0,
        realised_lgd=lgd,
        collateral_value=value,
        senior_claims=20.0,
        interest_rate=0.05,
    )
    bonds = workouts(["2010-06-30"] * 6, 3.0, realised_lgd=0.7, seniority="subordinated_bond")
    cycle = {"credit_cycle": series(norm.cdf(-2 + 0.3 * factor), "2019-12", 12)}
    found = calibrated("recovery", pd.concat([loans, bonds], ignore_index=True), cycle)
    get = found.parameters.get
    assert [get(name, "loan") for name in ("drift", "beta", "nu")] == approx(
        [-0.05, 0.15, 0.37], abs=0.03
    )
    assert (get("t_loan"), get("t_bond")) == approx((2, 3), abs=0.002)
    assert [found.parameters.is_default("drift", s) for s in ("loan", "subordinated_bond")] == [
        False,
        True,
    ]
    assert "unvalued_workouts" in codes(found)


def test_a_slow_recovery_that_stands_for_open_ones_weighs_as_they_would():
    def drift(count):
        years = np.r_[[1.0] * 30, [3.0] * count]
        lgd = np.r_[np.tile([0.1, 0.3], 15), np.resize([0.6, 0.8], count)]
        known = {"collateral_value": 100.0, "interest_rate": 0.05}
        past = workouts(["2015-01-01"] * len(years), years, realised_lgd=lgd, **known)
        still_open = (
            workouts(["2024-11-30"] * (30 - count), np.nan, **known) if count < 30 else None
        )
        found = calibrated("recovery", pd.concat([past, still_open], ignore_index=True))
        return found.parameters.get("drift", "loan")

    assert drift(10) == approx(drift(30), abs=1e-3)


def test_the_margin_is_that_of_what_the_model_leaves_unexplained():
    """Each year's homes are worth less, and lose exactly what the model says."""
    value = np.repeat([160.0, 130, 100, 70], 10)
    pins = {"residual_recovery": 0, "property_vol": 0.001, "discount_rate": 0}
    lgd = np.maximum(1 - 0.8 * value / 100, 0)
    past = workouts(in_years(2018, 4, 10), 0.25, realised_lgd=lgd, collateral_value=value)
    found = calibrated("collateral", past, parameters=pins).parameters
    assert found["margin_estimation"] < 0.01 < lgd.std() / 10


def test_the_average_counts_defaults_and_lets_slow_workouts_stand_for_open_ones():
    """Four closed in a year. Of the four that ran on, one was watched for long enough to close."""
    began = ["2020-01-01"] * 5 + ["2024-11-30"] * 3 + ["2020-01-01"]
    years = np.array([1, 1, 1, 1, 3, np.nan, np.nan, np.nan, 1])
    lgd = [-0.1, 0.1, 0.2, 0.1, 0.9, np.nan, np.nan, np.nan, 1]
    past = workouts(began, years, realised_lgd=lgd, ead=[1e6, 1, 1, 1, 1, 1, 1, 1, 0.0])
    found = calibrated("average", past).parameters
    assert (found["lgd"], found["observed_average"]) == approx([(0.4 + 4 * 0.9) / 8] * 2)


def test_the_margin_is_a_bound_on_the_mean_with_years_as_clusters():
    yearly = np.array([0.3, 0.5, 0.4, 0.6])
    past = workouts(in_years(2018, 4, 10), 0.25, realised_lgd=np.repeat(yearly, 10))
    margin = norm.ppf(0.9) * yearly.std(ddof=1) / 2
    assert calibrated("average", past).parameters["margin_estimation"] == approx(margin)
    pinned = calibrated("average", past, parameters={"lgd": 0.4})
    assert (pinned.parameters["margin_estimation"], "no_margin" in codes(pinned)) == (0, False)


def test_ageing_is_the_decay_of_recoveries_with_time():
    years = np.random.default_rng(4).exponential(1.5, 3000)
    past = workouts(["2000-06-30"] * 3000, years, realised_lgd=1 - 0.7 * np.exp(-0.1 * years))
    assert calibrated("average", past).parameters["ageing"] == approx(0.1, abs=0.015)


def test_the_downturn_is_where_the_indicators_were_worst():
    """Unemployment peaks in 2012, and that year's and the next one's defaults lose more."""
    lgd = np.repeat([0.2, 0.2, 0.7, 0.5, 0.4], 10)
    past = workouts(in_years(2010, 5, 10), 0.25, realised_lgd=lgd)
    peak, slump = np.arange(2008, 2026) == 2012, np.arange(2008, 2026) >= 2020
    observed = {"unemployment": series(0.05 + 0.05 * peak, "2025-12", 12)}
    observed["gdp"] = series(100 - 5.0 * slump, "2025-12", 12)
    observed["house_prices"] = series(100 - 9.0 * slump, "2025-12", 12)
    found = calibrated("average", past, observed, downturn=["observed", "reference_value"])
    periods = [
        (str(r["first_month"]), str(r["last_month"]), r["indicators"], r["workouts"])
        for r in found.rows[DOWNTURN_PERIODS]
    ]
    assert periods == [
        ("2012-01-31", "2012-12-31", "unemployment", 20),
        ("2020-01-31", "2020-12-31", "GDP, prices", 0),
    ]
    assert found.parameters["observed_impact"] == approx(0.6 - 0.4)
    assert found.parameters["reference_value"] == approx(0.6)
    with pytest.raises(InputError, match=r"parameters\.reference_value"):
        calibrated("average", past[:10], downturn=["reference_value"])


def test_a_pin_wins_over_a_reused_value_and_that_over_an_estimate():
    observed = {"default_rate": series([0.01, 0.03], step=12)}
    old = {"long_run_pd": 0.07, "latest_default_rate": 0.08, "ccf": 0.6}
    usual = {"segment": "s", "region": None, "seniority": None, "origin": "calibrated"}
    reused = [usual | {"name": name, "value": value} for name, value in old.items()]
    reused.append(usual | {"segment": "other", "name": "pool_horizon", "value": 9})
    found = calibrated(observed=observed, reused=reused, parameters={"ccf": 0.5}).parameters
    assert [found[name] for name in (*old, "pool_horizon")] == [0.07, 0.03, 0.5, 3]
