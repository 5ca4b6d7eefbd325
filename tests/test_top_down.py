"""Tests Schomburg's top-down forecast on made-up series whose answers are worked out by hand."""

import lgdflow
import numpy as np
import pytest
from lgdflow.schemas.parameters import PARAMETERS
from lgdflow.schemas.quality import FINDINGS
from lgdflow.schemas.top_down import TOP_DOWN, TOP_DOWN_SCENARIOS
from made_up import calibrated, series
from pytest import approx  # noqa: PT013
from support import report_text


def codes(calibration):
    """Return the codes of a calibration's findings."""
    return {row["code"] for row in calibration.rows[FINDINGS]}


def top_down(beta, negative=()):
    """Return a calibration on a made-up loss rate, and the last changes in unemployment and LTV.

    `beta` is the loss rate's elasticity to unemployment, and `negative` lists the years in which
    the rate is below zero.
    """
    t = np.arange(14)
    unemployment, ltv = 0.06 + 0.02 * np.sin(t), 0.7 + 0.05 * np.cos(1.7 * t)
    loss = 1.05**t * unemployment**beta * ltv**2
    loss *= 0.002 / loss[-1]
    loss[list(negative)] *= -1
    given = {"loss_rate": loss, "unemployment": unemployment, "ltv": ltv}
    found = calibrated(observed={role: series(v, step=12) for role, v in given.items()})
    return found, unemployment[-1] / unemployment[-2], ltv[-1] / ltv[-2]


def test_the_top_down_forecast_repeats_last_years_changes():
    found, x, y = top_down(1.5)
    fitted = [found.parameters[f"top_down_{name}"] for name in ("alpha", "beta", "chi")]
    assert fitted == approx([1.05, 1.5, 2])
    (row,) = found.rows[TOP_DOWN]
    assert (row["loss_rate"], row["next_loss_rate"]) == approx(
        (0.002, 0.002 * 1.05 * x**1.5 * y**2)
    )
    assert (row["substitution_rate"], row["years"]) == approx((1.5 * y / (2 * x), 13))
    assert "top_down_sign" in codes(top_down(-1)[0]) - codes(found)


def test_years_of_negative_losses_are_left_out_of_the_top_down_fit():
    found, _, _ = top_down(1.5, negative=(12, 13))
    (row,) = found.rows[TOP_DOWN]
    assert (row["years"], row["next_loss_rate"], "top_down_years" in codes(found)) == (
        11,
        None,
        True,
    )


UNEMPLOYMENT = np.array([0.05, 0.06, 0.08, 0.07, 0.055, 0.04, 0.05])
LTV = np.array([0.7, 0.65, 0.72, 0.8, 0.66, 0.625, 0.6])
LOSS = 1.05 ** np.arange(-6, 1) * (UNEMPLOYMENT / 0.05) ** 2 * (LTV / 0.6) ** 3 * 0.002
"""Yearly means that follow z = 1.05 x² y³, and end with x = 1.25 and y = 0.96."""
REPEATED = 0.002 * 1.05 * 1.25**2 * 0.96**3
BUST = {
    "unemployment": {0: 0.1, 6: 0.1, 12: 0.12, 24: 0.3},
    "house_prices": {0: 200, 3: 200, 6: 160, 9: 160, 12: 100, 24: 50},
    "commercial_prices": {0: 100, 12: 125},
}
CALM = {"unemployment": {0: 0.07, 12: 0.07}, "house_prices": {0: 90, 12: 90}}


def forecast(scenarios, *model, quarterly=False, loss=LOSS, **segment):
    """Return a calibration under scenarios that are given by name as a weight and their paths.

    In the quarterly series each year ends a tenth above its mean, at 5.5% and 66% in the last.
    """
    shape, step = ([0.9, 1, 1, 1.1], 3) if quarterly else ([1], 12)
    yearly = {"loss_rate": loss, "unemployment": UNEMPLOYMENT, "ltv": LTV}
    observed = {role: series(np.outer(v, shape).ravel(), step=step) for role, v in yearly.items()}
    paths = [
        {"scenario": name, "variable": variable, "month": month, "value": value}
        for name, (_, given) in scenarios.items()
        for variable, path in given.items()
        for month, value in path.items()
    ]
    weights = {name: {"path": "s", "weight": weight} for name, (weight, _) in scenarios.items()}
    options = {"observed": observed, "paths": paths, "settings": {"scenarios": weights}}
    return calibrated(*model, **options, **segment)


def changes(row):
    """Return a scenario's x and y."""
    return row["unemployment_change"], row["ltv_change"]


def test_each_scenarios_next_year_is_divided_by_last_years_mean():
    """In the bust, unemployment averages 1.1 times today's, and LTV 1, 1.25, 1.25 and 2 times."""
    found = forecast({"bust": (0.3, BUST), "calm": (0.7, CALM)}, "collateral", quarterly=True)
    bust, calm = found.rows[TOP_DOWN_SCENARIOS]
    assert changes(bust) == approx((0.055 * 1.1 / 0.05, 0.66 * 1.375 / 0.6))
    assert changes(calm) == approx((1.1, 1.1))
    rates = 0.0021 * 1.21**2 * 1.5125**3, 0.0021 * 1.1**5
    assert (bust["next_loss_rate"], calm["next_loss_rate"]) == approx(rates)
    (row,) = found.rows[TOP_DOWN]
    assert row["weighted_loss_rate"] == approx(0.3 * rates[0] + 0.7 * rates[1])
    assert (*changes(row), row["next_loss_rate"]) == approx((1.25, 0.96, REPEATED))
    assert "top_down_repeats" not in codes(found)


@pytest.mark.parametrize(
    ("paths", "segment", "x", "y", "sources"),
    [
        (BUST, {}, 1.1, 2, "scenario scenario"),
        (BUST, {"scenario_prices": "commercial_prices"}, 1.1, 0.8, "scenario scenario"),
        (BUST, {"collateral_type": "other_physical"}, 1.1, 0.96, "scenario last_year"),
        (CALM, {"scenario_prices": "commercial_prices"}, 1, 0.96, "scenario last_year"),
        ({"house_prices": {0: 100, 3: 80}}, {}, 1.25, 1.25, "last_year scenario"),
        ({"unemployment": {0: 0.04, 3: 0.06}}, {}, 1.5, 0.96, "scenario last_year"),
        ({"default_rate": {0: 0.01, 12: 0.05}}, {}, 1.25, 0.96, "last_year last_year"),
    ],
)
def test_a_driver_that_a_scenario_does_not_determine_repeats(paths, segment, x, y, sources):
    """The series are yearly, so LTV is taken in the twelfth month."""
    found = forecast({"only": (1, paths)}, **segment)
    (row,) = found.rows[TOP_DOWN_SCENARIOS]
    assert (*changes(row), row["next_loss_rate"]) == approx((x, y, 0.0021 * x**2 * y**3))
    assert f"{row['unemployment_source']} {row['ltv_source']}" == sources
    notes = [note for note in found.rows[FINDINGS] if note["code"] == "top_down_repeats"]
    assert len(notes) == sources.count("last_year")


def test_with_no_scenarios_there_is_only_the_forecast_that_repeats():
    found = forecast({})
    (row,) = found.rows[TOP_DOWN]
    assert (row["next_loss_rate"], row["weighted_loss_rate"]) == (approx(REPEATED), None)
    assert not found.rows[TOP_DOWN_SCENARIOS]
    assert "top_down_repeats" not in codes(found)


def test_no_scenario_has_a_forecast_after_a_year_without_losses():
    found = forecast({"bust": (1, BUST)}, loss=np.r_[LOSS[:-1], 0])
    (row,), (bust,) = found.rows[TOP_DOWN], found.rows[TOP_DOWN_SCENARIOS]
    assert (row["weighted_loss_rate"], bust["next_loss_rate"]) == (None, None)


def test_a_reused_calibration_is_fitted_afresh_and_takes_todays_scenarios():
    old = forecast({"calm": (1, CALM)}, loss=LOSS**2).rows[PARAMETERS]
    found = forecast({"bust": (1, BUST)}, reused=old)
    assert found.rows[TOP_DOWN][0]["weighted_loss_rate"] == approx(0.0021 * 1.1**2 * 2**3)


def test_a_run_stores_reports_and_replays_the_forecasts(project):
    """A second segment has none of the series, and so has no forecast."""
    years = zip(range(2020, 2027), LOSS, UNEMPLOYMENT, LTV, strict=True)
    project.write(
        "past.csv", "date,a,b,c\n" + "".join("{}-11-30,{},{},{}\n".format(*y) for y in years)
    )
    project.write(
        "bust.csv", "date,unemployment,house_prices\n2026-11-30,0.05,100\n2027-11-30,0.06,80\n"
    )
    project.write("calm.csv", "date,unemployment\n2026-11-30,0.05\n2027-11-30,0.05\n")
    project.add(
        """series = { loss_rate = "a", unemployment = "b", ltv = "c" }
        [segments.others]
        asset_class = "other_retail"
        lgd_model = "average"
        parameters = { lgd = 0.5, long_run_pd = 0.02 }
        [series]
        a = { path = "past.csv", columns.value = "a" }
        b = { path = "past.csv", columns.value = "b" }
        c = { path = "past.csv", columns.value = "c" }
        [scenarios]
        bust = { path = "bust.csv", weight = 0.25 }
        calm = { path = "calm.csv", weight = 0.75 }"""
    )
    project.tape({"balance": 1e6}, {"segment": "others"}).run()
    bust, calm = 0.0021 * 1.2**2 * 1.25**3, 0.0021 * 0.96**3
    assert project.column("SELECT next_loss_rate FROM top_down_scenarios") == approx([bust, calm])
    assert project.value("SELECT weighted_loss_rate FROM top_down") == approx(
        bust / 4 + calm * 0.75
    )
    words = report_text(project.result)
    assert "loans 0.20% 0.29%" in words
    assert (
        "loans bust 25.0% 1.200 1.250 0.591% 5,906 loans calm 75.0% 1.000 0.960* 0.186% 1,858"
        in words
    )
    assert lgdflow.replay(lgdflow.runs(project.out)[-1]["folder"]) == []


def test_a_bank_without_the_series_sees_no_forecast(project):
    project.write("bust.csv", "date,unemployment\n2026-11-30,0.05\n2027-11-30,0.06\n")
    project.add('[scenarios]\nbust = { path = "bust.csv", weight = 1 }').tape({}).run()
    assert project.rows("FROM top_down_scenarios") == []
    assert "top-down" not in report_text(project.result).lower()
