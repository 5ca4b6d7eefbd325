"""Tests how rank, cover, ageing and the chance of default enter LGD, against written-out sums."""

import math
from datetime import date

import numpy as np
import pytest
from lgdflow.engine.explain import ecl_by_month, lgd_terms
from made_up import AS_OF, Segment, calibrated, workouts
from pytest import approx  # noqa: PT013
from scipy.integrate import quad
from scipy.stats import norm
from test_cures import IN_SLUMP, LOAN, homes

STILL = dict.fromkeys(("beta", "nu", "drift", "drift_mean", "drift_speed", "drift_vol"), 0.0)
STILL |= {"t_loan": 2, "t_bond": 2, "loan_coupon": 0.07, "long_run_pd": 0.02}
BAD = {"in_default": True, "default_date": date(2022, 11, 30)}
BOND = {"seniority": "subordinated_bond", "interest_rate": 0.002}


def codes(row):
    return (row["fallbacks"] or "").split(",")


def test_claims_ahead_accrue_for_loans_and_bonds():
    firms, left = Segment("recovery", parameters=STILL), 6200 - 5000 * math.exp(0.14)
    terms = {"collateral_value": 6200, "senior_claims": 5000, "interest_rate": 0.1}
    assert firms.value(terms)["expected_lgd"] == approx(1 - left / (1000 * math.exp(0.2)))
    assert firms.value(terms | BOND)["expected_lgd"] == approx(1 - math.exp(-0.004) * left / 1000)
    amortising = terms | {"repayment": "linear", "maturity_date": date(2027, 11, 30)}
    months = ecl_by_month(firms.model, firms.model.stored_loans(firms.results(amortising)))
    assert months[3]["lgd"] == approx(1 - left / (750 * math.exp(0.2)))


def test_the_fit_lets_claims_ahead_accrue():
    value = np.linspace(160, 260, 40)
    lost = 1 - np.clip(value * math.exp(-0.1 * 2) - 100 * math.exp(0.07 * 2), 0, 100) / 100
    past = workouts(
        ["2020-01-01"] * 40, 2.0, collateral_value=value, senior_claims=100.0, realised_lgd=lost
    )
    pins = {"beta": 0, "nu": 0.001, "loan_coupon": 0.07}
    drift = calibrated("recovery", past, parameters=pins).parameters.get("drift", "loan")
    assert drift == approx(-0.1, abs=0.001)


def test_an_unvalued_bond_never_gains_from_claims_ahead():
    firms = Segment("recovery", parameters={"long_run_pd": 0.02, "unvalued_lgd": 0.01})
    ahead = (0, 0.1, 300, 1000, 3000, 1e5)
    lgds = firms.results(*(BOND | {"senior_claims": n} for n in ahead))["expected_lgd"].to_pylist()
    assert lgds[1] == approx(lgds[0], abs=1e-4)
    assert lgds[1] < lgds[2] < lgds[3] == approx(lgds[4]) == approx(lgds[5])


def test_a_bond_that_is_safer_than_the_loan_ahead_is_named_or_floored():
    behind = {"collateral_value": 10_000, "senior_claims": 5000, "interest_rate": 0.0}
    ahead = {"collateral_value": 10_000, "balance": 5000, "interest_rate": 0.06}
    paper, ranked = (
        Segment("recovery", parameters={"long_run_pd": 0.02}, respect_rank=on)
        for on in (False, True)
    )
    assert "junior_safer" in codes(paper.value(behind | BOND))
    assert "junior_safer" not in codes(paper.value(behind | BOND | {"collateral_value": 5000}))
    bond = ranked.value(behind | BOND)
    assert "junior_safer" not in codes(bond)
    terms = lgd_terms(ranked.model, ranked.model.stored_loans(ranked.results(behind | BOND)))
    assert (terms["valued_as"], terms["beta"]) == ("loan", 0.1816)
    for name in ("expected_lgd", "downturn_lgd"):
        assert paper.value(behind | BOND)[name] < paper.value(ahead)[name] < bond[name]
        assert bond[name] >= paper.value(behind)[name] == ranked.value(behind)[name]


@pytest.mark.parametrize("basis", ["ifrs9", "cecl", "pool"])
def test_a_sale_costs_at_least_what_a_cure_does(basis):
    segment = homes({"pd_speed": 0, "prepayment_rate": 0}, settings={"provision_basis": basis})
    rich = LOAN | {"collateral_value": 5e4}
    row = segment.value(rich | BAD | {"default_date": AS_OF})
    assert (row["provision"], row["downturn_lgd"]) == approx((0.02 * 900, 0.018))
    assert (row["lgd_delta"], row["lgd_tau"]) == (0, 0)
    uninsured = rich | {"insurance": 0, "balance": 1e4, "collateral_value": 5e5}
    flat = segment.value(uninsured | {"expected_lgd": 0.02})["provision"]
    assert segment.value(uninsured)["provision"] == approx(flat, abs=0.01)


@pytest.mark.parametrize("repayment", ["bullet", "linear"])
def test_the_effective_rate_cannot_lose_more_than_everything(repayment):
    loan = {"collateral_value": 1, "repayment": repayment, "maturity_date": date(2029, 11, 30)}
    scaled = Segment("recovery", parameters=STILL | {"effective_rate_factor": 1.3})
    assert scaled.value(loan | BAD)["provision"] == 1000
    assert scaled.value(loan)["provision"] == scaled.value(loan | {"expected_lgd": 1})["provision"]


@pytest.mark.parametrize("basis", ["ifrs9", "pool"])
def test_aged_collateral_is_worth_less_and_nothing_else_changes(basis):
    options = {"cures": False, "settings": {"provision_basis": basis}}
    pins = {"cost": 0.4, "ageing": 0.15, "long_run_pd": 0.02}
    aged = Segment("collateral", parameters=pins, ageing_of="collateral", **options)
    fresh = Segment("collateral", parameters=pins | {"ageing": 0}, **options)
    kept, loan = math.exp(-0.15 * 1461 / 365.25), LOAN | BAD | {"collateral_value": 3000}
    got, wanted = aged.value(loan), fresh.value(loan | {"collateral_value": 3000 * kept})
    for name in ("provision", "expected_lgd", "downturn_lgd", "delay_lgd", "lgd_tau"):
        assert got[name] == approx(wanted[name])
    assert (got["indexed_value"], got["lgd_delta"]) == approx((3000, wanted["lgd_delta"] * kept))
    terms = lgd_terms(aged.model, aged.model.stored_loans(aged.results(loan)))
    assert terms["aged_value"] == approx(3000 * kept)
    assert aged.value(loan | {"collateral_value": 3e4})["provision"] == 0


def test_the_warning_of_ageing_needs_good_cover_and_a_large_effect():
    segment = Segment("collateral", parameters={"ageing": 0.15})
    loans = [
        BAD | {"collateral_value": 3000},
        BAD | {"collateral_value": 3000, "senior_claims": 1900},
        BAD | {"collateral_value": 3000, "expected_lgd": 0.5},
        BAD | {"collateral_value": 3000, "default_date": date(2026, 11, 29)},
        {"collateral_value": 3000},
    ]
    warned = ["ageing_despite_cover" in codes(segment.value(loan)) for loan in loans]
    assert warned == [True, False, False, False, False]


def test_the_decay_of_collateral_is_fitted():
    """Each made-up sale fetches its value, decayed at 10% for each year that it was watched."""
    value = np.tile([90.0, 110, 130, 2000], 10)
    years = np.repeat([0.25, 0.6], 20)
    pins = dict.fromkeys(("cost", "residual_recovery", "sigma", "discount_rate"), 0.0)
    pins |= {"property_vol": 0.0, "liquidation_years": 1}
    lost = np.maximum(1 - value * np.exp(-0.4 * (years > 0.5)) / 100, 0)
    past = workouts(["2020-01-01"] * 40, years, collateral_value=value, realised_lgd=lost)
    found = calibrated("collateral", past, parameters=pins, ageing_of="collateral").parameters
    # The fit sets the workouts that were open at half a year against all, so half the loss is bias.
    rates = np.linspace(0, 2, 20_001)[:, None]
    bias = np.mean(lost - np.maximum(1 - value / 100, 0))
    errors = np.maximum(1 - value * np.exp(-0.5 * rates) / 100, 0) + bias - lost
    assert found["ageing"] == approx(rates[np.argmin((errors[:, 20:] ** 2).sum(1)), 0], abs=0.002)
    assert found["ageing"] > 0.3


MORTGAGES = {"trend_slope": 0.02, "gap": 0.1, "kappa": 0.2, "sigma": 0.08, "cost": 0.3}
MORTGAGES |= {"factor_correlation": 0.55, "asset_correlation": 0.15, "discount_rate": 0.08}
MORTGAGE = {"collateral_value": 1400, "interest_rate": 0.05, "valuation_date": AS_OF}


def lgd_given_default(pd):
    """Return ∫ p(z) LGD(z) φ(z) dz / PD for the made-up mortgage."""
    index = 0.08**2 * -math.expm1(-0.4 * 2.5) / 0.4
    v = (1 - 0.55**2) * index + 0.25**2

    def term(z):
        m = math.log(0.7 * 1400) - 0.12 + 0.05 + 0.1 * math.expm1(-0.5) - 0.25**2 / 2
        m -= 0.55 * math.sqrt(index) * z
        d = (m - math.log(1000)) / math.sqrt(v)
        lgd = 0.9 * (norm.cdf(-d) - math.exp(m + v / 2) / 1000 * norm.cdf(-d - math.sqrt(v)))
        return norm.cdf((norm.ppf(pd) + 0.15**0.5 * z) / 0.85**0.5) * lgd * norm.pdf(z)

    return quad(term, -9, 9)[0] / pd


@pytest.mark.parametrize("pd", [0.001, 0.01, 0.3])
def test_lgd_weighted_by_the_chance_of_default(pd):
    weighted, plain = (
        Segment("collateral", parameters=MORTGAGES, weight_by_default=on).value(
            MORTGAGE | {"pd": pd}
        )
        for on in (True, False)
    )
    assert plain["expected_lgd"] + 0.01 < weighted["expected_lgd"]
    assert 0 < weighted["expected_lgd"] - lgd_given_default(pd) < 0.0005
    assert weighted["provision"] > 1.05 * plain["provision"]
    assert weighted["price_fall_lgd"] > plain["price_fall_lgd"]
    for name in ("conditional_lgd", "conditional_unfloored_lgd", "pool_provision"):
        assert weighted[name] == plain[name]


def test_the_weighting_leaves_defaults_and_scenarios_alone():
    weighted, plain = (homes(weight_by_default=on, **IN_SLUMP) for on in (True, False))
    assert weighted.value(LOAN | BAD) == plain.value(LOAN | BAD)
    assert weighted.value(LOAN)["provision"] == plain.value(LOAN)["provision"]
    assert weighted.value(LOAN)["expected_lgd"] > plain.value(LOAN)["expected_lgd"]
    nearby = weighted.value(LOAN | {"collateral_value": 1501})["expected_lgd"]
    slope = nearby - weighted.value(LOAN)["expected_lgd"]
    assert weighted.value(LOAN)["lgd_delta"] == approx(slope, rel=0.01)


@pytest.mark.parametrize(
    "setting", ["weight_by_default = true", "respect_rank = true", 'ageing_of = "collateral"']
)
def test_a_model_refuses_a_setting_that_it_cannot_use(project, setting):
    project.tape({}).under("segments.loans", setting)
    assert setting.split()[0] in project.refused()
