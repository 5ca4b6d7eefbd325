"""Contracts, guarantees, POCI loans and the split of a provision, on loans valued in memory."""

from datetime import date

import numpy as np
import pytest
from made_up import Segment, workouts
from pytest import approx  # noqa: PT013
from scipy.stats import norm

PINS = {"lgd": 0.5, "ccf": 0.5}
FIRM = {"drift": 0, "drift_mean": 0, "drift_speed": 0, "drift_vol": 0, "drift_corr": 0}
LOAN = {"balance": 1e5, "interest_rate": 0.06, "maturity_date": date(2031, 11, 30), "pd": 0.02}
LOAN |= {"watch_list": True, "repayment": "linear"}
BAD = {"balance": 1e5, "in_default": True}


def lifetime(balances, rate=0.06):
    """At a PD of 2% and an LGD of a half."""
    j, hazard = np.arange(1, len(balances) + 1), 1 - 0.98 ** (1 / 12)
    return ((1 - hazard) ** (j - 1) * hazard * 0.5 * balances * (1 + rate) ** (-j / 12)).sum()


@pytest.mark.parametrize(
    ("terms", "balances", "rate"),
    [
        ({"payment_months": 12}, np.repeat([100, 80, 60, 40, 20], 12), 0.06),
        ({"balloon": 4e4}, 100 - np.arange(60), 0.06),
        (
            {"interest_only_until": date(2029, 10, 31)},
            np.r_[[100] * 35, 100 - 4 * np.arange(25)],
            0.06,
        ),
        (
            {"interest_only_until": date(2029, 11, 29)},
            np.r_[[100] * 35, 100 - 4 * np.arange(25)],
            0.06,
        ),
        ({"interest_only_until": date(2040, 1, 1)}, np.full(60, 100), 0.06),
        ({"interest_only_until": date(2020, 1, 1)}, 100 - np.arange(60) / 0.6, 0.06),
        (
            {"repayment": "bullet", "accrued_interest": 2e3, "effective_rate": 0.08},
            np.full(60, 102),
            0.08,
        ),
    ],
)
def test_a_contract_is_repaid_as_it_says(terms, balances, rate):
    found = Segment(parameters=PINS).value(LOAN | terms)
    assert found["provision"] == approx(lifetime(1e3 * balances, rate), abs=0.02)


def test_a_loan_lives_for_its_days():
    days = {date(2026, 12, 1): 1, date(2027, 1, 29): 60, date(2027, 2, 14): 76}
    for due, count in days.items():
        loan = {"balance": 1e7, "pd": 0.02, "maturity_date": due, "repayment": "bullet"}
        expected = 5e6 * (1 - 0.98 ** (count / 365.25))
        assert Segment(parameters=PINS).value(loan)["provision"] == approx(expected, rel=0.02)


def test_basels_maturity_comes_from_the_cash_flows():
    """Five yearly instalments of 20, with interest of 6, 4.8, 3.6, 2.4 and 1.2."""
    firms, flows = Segment(asset_class="corporate", parameters=PINS), 26 - 1.2 * np.arange(5)
    loans = {"payment_months": 12}, {"repayment": "bullet"}, {"effective_maturity": 4}
    expected = [flows @ np.arange(1, 6) / flows.sum(), 5, 4]
    assert [firms.value(LOAN | loan)["maturity"] for loan in loans] == approx(expected, abs=1e-3)


def test_cover_comes_off_the_exposure_and_does_not_age():
    cash = Segment(collateral_type="financial", parameters=PINS | {"haircut": 0.25, "ageing": 0.2})
    covered = BAD | {"collateral_value": 4e4, "senior_claims": 1e4, "insurance": 2e4}
    assert cash.value(covered)["provision"] == 0.5 * (100 - 20 - 20) * 1e3
    old = cash.value(covered | {"default_date": date(2022, 11, 30)})
    assert old["provision"] == approx(6e4 * (1 - 0.5 * np.exp(-0.8)), abs=0.01)
    assert old["expected_lgd"] * 1e5 == approx(old["provision"])
    assert cash.value(covered | {"expected_lgd": 0.1})["provision"] == 1e4
    assert Segment(parameters=PINS).value(covered)["provision"] == 4e4
    amortising = Segment(parameters=PINS).value(LOAN | {"payment_months": 12, "insurance": 5e4})
    assert amortising["provision"] == approx(lifetime(np.repeat([5e4, 3e4, 1e4], 12)), abs=0.02)


@pytest.mark.parametrize("model", ["collateral", "recovery", "vehicle"])
def test_a_full_guarantee_leaves_no_loss_under_any_model(model):
    past = workouts(["2020-01-01"])[:0].assign(vehicle_age=0.0)
    loan = {"collateral_value": 5e4, "insurance": 1e5, "default_date": date(2022, 11, 30)}
    segment = Segment(model, past, parameters={"ageing": 0.2})
    for state in (BAD, LOAN):
        found = segment.value(state | loan)
        assert (found["provision"], found["pool_provision"], found["downturn_lgd"]) == (0, 0, 0)
    assert segment.value(BAD | loan | {"insurance": 1e4})["provision"] > 1e4


def test_past_guarantees_do_not_count_twice():
    past = workouts(["2020-01-01"] * 6, realised_lgd=[0.6, 0.3] * 3, insurance=[0, 50] * 3)
    assert Segment(past=past).model.parameters["lgd"] == approx(0.6)


def test_a_firm_with_no_value_loses_at_least_what_its_class_has():
    past = workouts(["2020-01-01"] * 5, realised_lgd=0.66, seniority="senior_unsecured_bond")
    firms = Segment("recovery", past, parameters=FIRM)
    ranks = "loan", "senior_unsecured_bond", "subordinated_bond"
    found = [firms.value(LOAN | {"seniority": rank}) for rank in ranks]
    assert [loan["expected_lgd"] for loan in found] == approx([0.4, 0.66, 0.75])
    assert all(loan["downturn_lgd"] > loan["expected_lgd"] for loan in found)
    assert found[0]["provision"] == approx(0.8 * lifetime(1e5 * (1 - np.arange(60) / 60)), abs=0.02)


def test_a_provision_takes_the_lgd_at_the_effective_rate_and_capital_does_not():
    past = workouts(["2020-01-01"] * 5, realised_lgd=0.4, provision_lgd=0.3)
    found = Segment(past=past).value(BAD)
    assert [found[n] for n in ("provision", "pool_provision", "basel_el")] == [3e4, 3e4, 4e4]
    assert Segment(past=past, parameters=PINS).value(BAD)["provision"] == 5e4


def test_a_homes_sale_is_discounted_at_the_effective_rate():
    """Prices stand still and the sale is sure: it brings 80% of the value, two years on."""
    pins = {"cost": 0.2, "liquidation_years": 2, "residual_recovery": 0, "trend_slope": 0, "gap": 0}
    homes = Segment("collateral", parameters=pins | {"sigma": 1e-4, "property_vol": 1e-4})
    loan = BAD | {"collateral_value": 1e5, "interest_rate": 0.03, "effective_rate": 0.05}
    assert homes.value(loan)["provision"] == approx(1e5 - 8e4 / 1.05**2, abs=1)


def test_under_cecl_each_scenario_has_the_lifetime_loss():
    found = Segment(parameters=PINS, settings={"provision_basis": "cecl"}).value(
        LOAN | {"watch_list": False}
    )
    assert [float(ecl) for ecl in found["scenario_ecl"]] == [
        approx(lifetime(1e5 * (1 - np.arange(60) / 60)), abs=0.02)
    ]


def test_a_day_one_ecl_runs_off_and_never_lifts_a_loan_above_what_is_owed():
    poci = LOAN | {"repayment": "bullet", "poci": True, "origination_date": date(2021, 11, 30)}
    segment, whole = Segment(parameters=PINS), lifetime(np.full(60, 1e5))
    changes = {"initial_ecl": 4e3}, {"initial_ecl": 2e4}, {"initial_ecl": 2e4, "poci_claim": 1.01e5}
    found = [segment.value(poci | change)["provision"] for change in changes]
    assert found == approx([whole - 2e3, 0, -1e3], abs=0.02)


@pytest.mark.parametrize("basis", ["ifrs9", "cecl", "pool", "booked"])
def test_the_undrawn_part_of_a_provision_is_a_liability(basis):
    segment = Segment(parameters=PINS, settings={"provision_basis": basis})
    found = segment.value(LOAN | {"repayment": "bullet", "undrawn": 6e5, "booked_provision": 80})
    assert found["commitment_provision"] == approx(0.75 * found["provision"], abs=0.02)
    assert found["allowance"] + found["commitment_provision"] == approx(found["provision"])


def test_a_blocked_card_draws_nothing_more_but_keeps_its_exposure_for_capital():
    card = {"balance": 500, "undrawn": 9500, "in_default": True}
    found = Segment(parameters=PINS, draws_in_default=False).value(card)
    assert (found["provision"], found["commitment_provision"], found["ead"]) == (250, 0, 5250)


def test_lgd_follows_a_scenario_by_fryes_function():
    def provision(**settings):
        points = (0, 0.02), (36, 0.08)
        paths = [
            {"scenario": "bust", "variable": "default_rate", "month": m, "value": v}
            for m, v in points
        ]
        pins = PINS | {"long_run_pd": 0.02, "asset_correlation": 0.19}
        top = {"scenarios": {"bust": {"path": "x", "weight": 1}}}
        segment = Segment(parameters=pins, paths=paths, settings=top, **settings)
        return [segment.value(loan)["provision"] for loan in (BAD, {"balance": 1e6, "pd": 0.02})]

    k = (norm.ppf(0.02) - norm.ppf(0.01)) / 0.9
    bust, usual = (norm.cdf(norm.ppf(rate) - k) / rate for rate in (0.08, 0.02))
    assert provision() == approx([5e4, 4e4])
    assert provision(lgd_follows_scenarios=True) == approx(np.array([5e4, 4e4]) * bust / usual)


def test_a_loan_that_was_bought_in_default_keeps_its_day_one_ecl():
    bought = {"origination_date": date(2026, 1, 31), "default_date": date(2025, 6, 30)}
    loan = LOAN | BAD | bought | {"poci": True, "initial_ecl": 4.5e4}
    assert Segment(parameters=PINS).value(loan)["provision"] == 5e3


def test_a_downturn_bears_only_on_what_is_not_covered():
    plain, covered = (Segment(parameters=PINS).value(LOAN | {"insurance": x}) for x in (0, 9.5e4))
    assert covered["downturn_lgd"] == approx(0.05 * plain["downturn_lgd"])
