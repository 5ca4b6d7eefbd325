"""Tests the error of the downturn LGD, the margin that rests on it, and what set that LGD."""

import math
from datetime import date

import numpy as np
import pytest
from lgdflow.models.calibration.estimate import worst_errors
from lgdflow.schemas.errors import InputError
from lgdflow.schemas.quality import FINDINGS
from made_up import Segment, calibrated, workouts
from pytest import approx  # noqa: PT013
from scipy.stats import norm
from support import cli, report_text

Z = norm.ppf(0.9)
CALM = {"trend_slope": 0.0, "gap": 0.0, "kappa": 0.0, "sigma": 0.0, "discount_rate": 0.0}
CALM |= {"liquidation_years": 1, "long_run_pd": 0.02}


def began(n):
    return [f"{2010 + i % 10}-03-31" for i in range(n)]


def frye(lgd):
    rate = norm.cdf((norm.ppf(0.02) + 0.1**0.5 * norm.ppf(0.999)) / 0.9**0.5)
    risk = (norm.ppf(0.02) - norm.ppf(0.02 * lgd)) / 0.9**0.5
    return norm.cdf(norm.ppf(rate) - risk) / rate


def cards(lost, **options):
    past = workouts(["2020-03-31"] * len(lost), realised_lgd=np.array(lost, float))
    pins = {"long_run_pd": 0.02, "asset_correlation": 0.1}
    return calibrated("average", past, parameters=pins, **options)


def warnings(calibration):
    return {row["code"]: row["message"] for row in calibration.rows[FINDINGS]}


@pytest.mark.parametrize("confidence", [0.9, 0.975])
def test_the_average_models_margin_goes_through_fryes_function(confidence):
    lost = [0.1, 0.9, 0.0, 0.7, 0.3, 1.0] * 5
    step = norm.ppf(confidence) * np.std(lost, ddof=1) / math.sqrt(30)
    on_mean, on_downturn = (
        cards(lost, margin=margin, margin_confidence=confidence) for margin in ("mean", "downturn")
    )
    assert on_mean.parameters["margin_estimation"] == approx(step)
    assert on_downturn.parameters["margin_estimation"] == approx(frye(0.5 + step) - frye(0.5))
    assert "downturn_estimate" not in on_mean.parameters
    assert "few_losses" not in warnings(on_mean) | warnings(on_downturn)


def test_few_losses_are_warned_of_with_their_range():
    lost = [0.1, 0.9, 0.0, 0.7, 0.3, 1.0] * 3
    step = Z * np.std(lost, ddof=1) / math.sqrt(18)
    message = warnings(cards(lost))["few_losses"]
    assert "rests on 15 losses" in message
    assert f"it is {frye(0.5):.1%}" in message
    assert f"from {frye(0.5 - step):.1%} to {frye(0.5 + step):.1%}" in message
    assert "few_losses" not in warnings(cards(lost, approach="standardised"))
    assert warnings(cards([1.0] * 40, reused=cards(lost).parameters.rows))["few_losses"] == message


def test_workouts_that_all_lost_nothing_leave_a_margin():
    found = cards([0.0] * 9, margin="downturn").parameters
    assert found["margin_estimation"] == approx(frye(Z / 10))


def sales(n, seed, cost=0.5, residual_recovery=0.1, property_vol=0.25):
    """Return made-up forced sales, whose prices stray from their valuations."""
    random = np.random.default_rng(seed)
    value = random.uniform(100, 170, n)
    stray = property_vol * random.standard_normal(n) - property_vol**2 / 2
    unpaid = np.maximum(1 - (1 - cost) * value * np.exp(stray) / 100, 0)
    return workouts(began(n), collateral_value=value, realised_lgd=(1 - residual_recovery) * unpaid)


def errors_from_the_truth(n, books):
    """Return how many standard errors each made-up book's downturn LGD lies from its true one."""
    random, found = np.random.default_rng(n), []
    for seed in range(books):
        cost, other, vol = random.uniform((0.15, 0, 0.1), (0.6, 0.3, 0.4))
        past = sales(n, seed, cost, other, vol)
        forward = 0.75 * (1 - cost) * past["collateral_value"] / 100
        d = np.log(forward) / vol - vol / 2
        true = (1 - other) * np.mean(norm.cdf(-d) - forward * norm.cdf(-d - vol))
        rows = calibrated("collateral", past, parameters=CALM, margin="downturn").parameters.rows
        (row,) = (row for row in rows if row["name"] == "downturn_estimate")
        found.append((row["value"] - true) / row["std_error"])
    return np.array(found)


def test_the_error_is_as_large_as_the_distance_from_the_true_downturn_lgd():
    assert 0.6 < math.sqrt(np.mean(errors_from_the_truth(60, books=25) ** 2)) < 1.3


def test_the_margin_grows_as_the_sales_get_fewer_and_ignores_their_order():
    def margin(past):
        found = calibrated("collateral", past, parameters=CALM, margin="downturn")
        return found.parameters["margin_estimation"]

    past = sales(400, 0)
    margins = [margin(past[:n]) for n in (400, 40, 4)]
    assert margins == sorted(margins)
    assert margins[1] < margin(past[:0])
    assert margin(past[::-1]) == approx(margins[0], rel=1e-4)


def test_with_no_workouts_the_margin_is_that_of_the_prior():
    pins = CALM | {"residual_recovery": 0.0, "property_vol": 0.0}
    found = calibrated("collateral", parameters=pins, margin="downturn")
    # At an LTV of 80% and a fall of 25%, each point of cost loses 0.75 / 0.8 of a point.
    assert found.parameters["margin_estimation"] == approx(Z * 0.15 * 0.75 / 0.8)
    assert "no_margin" not in warnings(found)
    pinned = calibrated("collateral", parameters=pins | {"cost": 0.3}, margin="downturn")
    assert pinned.parameters["margin_estimation"] == 0


def test_a_parameter_at_its_bound_leaves_the_doubt_to_the_others():
    """The first error moves a parameter that can rise by only 0.06, and the third has no effect."""
    moves, least, most = np.array([[0.1, 0, 0]]), np.array([-1.0]), np.array([0.06])
    effects = np.array([4.0, 3.0, 0.0])
    assert worst_errors(effects, 1, moves, least, most) == approx([0.6, 0.8, 0], abs=1e-5)
    assert worst_errors(-effects, 1, moves, least, most) == approx([-0.8, -0.6, 0])


def test_the_margin_holds_when_nothing_is_recovered_beyond_the_sale():
    past = sales(200, 3, residual_recovery=-0.3)
    free, held = (
        calibrated("collateral", past, parameters=CALM | pin, margin="downturn").parameters
        for pin in ({}, {"residual_recovery": 0})
    )
    assert free["residual_recovery"] == approx(0, abs=1e-4)
    assert free["margin_estimation"] > 0.9 * held["margin_estimation"] > 0


def test_each_class_of_debt_has_its_own_margin():
    random, n = np.random.default_rng(1), 330
    value = random.uniform(50, 120, n)
    lost = np.maximum(1 - value * np.exp(0.4 * random.standard_normal(n)) / 100, 0)
    classes = ["loan"] * 300 + ["senior_secured_bond"] * 30
    past = workouts(began(n), collateral_value=value, realised_lgd=lost, seniority=classes)
    firms = Segment("recovery", past, parameters={"long_run_pd": 0.02}, margin="downturn")
    rows = [
        firms.value({"collateral_value": 600, "seniority": name})
        for name in ("loan", "senior_secured_bond", "subordinated_bond")
    ]
    many, few, none = (row["regulatory_lgd"] - row["downturn_lgd"] for row in rows)
    assert 0 < 2 * many < min(few, none)
    get = firms.model.parameters.get
    assert get("margin_at_lgd_45", "subordinated_bond") == get(
        "margin_at_lgd_45", "senior_secured_bond"
    )


def test_a_plug_in_with_no_errors_gets_that_of_its_mean_residual():
    lost = np.array([0.2, 0.6] * 10)
    past = workouts(["2020-03-31"] * 20, collateral_value=100.0, realised_lgd=lost)
    pins = {"long_run_pd": 0.02, "asset_correlation": 0.1}
    found = calibrated("vehicle", past.assign(vehicle_age=2.0), parameters=pins, margin="downturn")
    step = Z * np.std(lost, ddof=1) / math.sqrt(20)
    assert found.parameters["margin_estimation"] == approx(frye(0.4 + step) - frye(0.4))


def test_no_margin_enters_a_provision():
    plain, prudent = (
        Segment("collateral", sales(30, 2), parameters=CALM, margin=margin)
        for margin in ("mean", "downturn")
    )
    loan = {"collateral_value": 1200, "in_default": True, "default_date": date(2026, 1, 31)}
    before, after = plain.value(loan), prudent.value(loan)
    assert after["provision"] == before["provision"]
    assert after["downturn_lgd"] == before["downturn_lgd"]
    assert after["regulatory_lgd"] > after["downturn_lgd"] + 0.01


def test_each_loan_gets_the_margin_of_its_own_cover():
    """Sixty well-covered defaults say nothing about a sale's cost, so its prior's doubt stays."""
    past = workouts(began(60), collateral_value=2000.0, realised_lgd=0.0)
    pins = CALM | {"residual_recovery": 0.0, "property_vol": 0.0}
    options = {"margin": "downturn", "settings": {"regime": "basel2"}, "asset_class": "corporate"}
    homes = Segment("collateral", past, parameters=pins, **options)
    step = Z * 0.15 * (61 / 60) ** 0.5  # The errors are corrected for a small sample.
    for value in (500, 1000, 1250, 9000):
        row = homes.value({"collateral_value": value})
        wanted = max(1 - 0.75 * (0.75 - step) * value / 1000, 0)
        assert row["regulatory_lgd"] == approx(wanted, abs=0.01)
    pinned = Segment("collateral", past, parameters=pins | {"margin_estimation": 0.02}, **options)
    row = pinned.value({"collateral_value": 1000})
    assert row["regulatory_lgd"] == approx(row["downturn_lgd"] + 0.02)


SEGMENTS = """
[segments.calm]
asset_class = "residential_mortgage"
lgd_model = "collateral"
parameters = { sigma = 0.03, long_run_pd = 0.02 }

[segments.wild]
asset_class = "residential_mortgage"
lgd_model = "collateral"
parameters = { sigma = 0.3, long_run_pd = 0.02 }

[segments.firms]
asset_class = "corporate"
lgd_model = "recovery"
parameters = { long_run_pd = 0.02 }

[segments.cards]
asset_class = "other_retail"
lgd_model = "average"
downturn = ["add_on"]
workouts = "workouts.csv"
margin = "downturn"
parameters = { long_run_pd = 0.02 }
"""
WORKOUTS = "loan_id,default_date,resolution_date,ead,realised_lgd\n" + "".join(
    f"W{n},2020-03-31,2021-03-31,100,{n % 2 * 0.8}\n" for n in range(10)
)


def bank(project):
    project.write("workouts.csv", WORKOUTS)
    project.add(SEGMENTS)
    loans = [
        {"segment": "calm", "balance": 600, "collateral_value": 800},
        {"segment": "calm", "balance": 300, "collateral_value": 1200},
        {"segment": "calm", "balance": 100},
        {"segment": "wild", "collateral_value": 1300},
        {"segment": "firms", "balance": 750, "insurance": 100},
        {"segment": "firms", "balance": 250, "collateral_value": 200},
        {"segment": "cards"},
        {"segment": "loans", "balance": 800},
        {"segment": "loans", "balance": 200, "downturn_lgd": 0.99},
    ]
    return project.tape(*loans)


def test_the_run_says_what_set_each_downturn_lgd(project):
    bank(project).run(report=True)
    rows = project.rows("FROM downturn_causes")
    assert {(row["segment"], row["cause"]): row["share"] for row in rows} == approx(
        {
            ("calm", "minimum_fall"): 0.9,
            ("calm", "expected_floor"): 0.1,
            ("wild", "conditioning"): 1,
            ("firms", "unvalued_floor"): 0.75,
            ("firms", "conditioning"): 0.25,
            ("cards", "add_on"): 1,
            ("loans", "frye_jacobs"): 0.8,
            ("loans", "own"): 0.2,
        }
    )
    assert [row["floored_ead"] for row in rows if row["cause"] == "minimum_fall"] == [300]
    text = report_text(project.result)
    assert "The minimum fall in prices on 90% of EAD" in text
    assert "The 99.9% conditioning on 100% of EAD" in text
    step = Z * np.std([0, 0.8] * 5, ddof=1) / math.sqrt(10)
    assert f"cards 5 55.0% {0.55 - step:.1%} {0.55 + step:.1%} 90.0%" in text


def test_a_reused_margin_keeps_its_method(project):
    bank(project).run("2026-10")
    cli("approve", "2026-10", "--by", "Model risk", "-c", project.config)
    project.change('currency = "EUR"', 'currency = "EUR"\ncalibration = "2026-10"').run()
    asked = cli("what-if", "--set", "segments.cards.margin_confidence=0.99", "-c", project.config)
    assert "margin_estimation with margin_confidence = 0.9" in asked.err
    project.change('margin = "downturn"', "")
    with pytest.raises(InputError, match='margin_estimation with margin = "downturn"'):
        project.run()
