"""Tests the fallbacks, LGDs, provisions and capital of loans in memory against written-out sums."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lgdflow.engine.fallbacks import all_fallbacks
from lgdflow.engine.lgd import BUILT_IN
from lgdflow.schemas.movement import DRIVERS
from made_up import AS_OF, Segment, movement, series, workouts
from pytest import approx  # noqa: PT013
from scipy.stats import norm

WHOLE = {
    "pd_at_origination": 0.01,
    "regulatory_pd": 0.01,
    "days_past_due": 0,
    "interest_rate": 0.05,
    "repayment": "linear",
}
WHOLE |= {"maturity_date": date(2030, 11, 30), "effective_maturity": 3, "region": "North"}
WHOLE |= {"collateral_value": 1000, "valuation_date": date(2025, 11, 30)}
BAD = {"in_default": True, "default_date": date(2026, 11, 30)}
LONG_AGO = date(2023, 11, 30)
JUNIOR = {"seniority": "subordinated_bond", "senior_claims": 2e4, "collateral_value": 5e4}
JUNIOR |= {"interest_rate": 0.001, "in_default": True, "default_date": AS_OF}
PRICES = pd.concat(
    series(
        100 * np.exp(growth * np.arange(20) + 0.03 * np.sin(np.arange(20))), step=12, region=name
    )
    for name, growth in (("North", 0.04), ("South", 0.01))
)
PINS = {"long_run_pd": 0.02}
SEGMENTS = {
    "homes": lambda **o: Segment(
        "collateral", observed={"house_prices": PRICES}, parameters=PINS, **o
    ),
    "unindexed": lambda **o: Segment("collateral", parameters=PINS, **o),
    "firms": lambda **o: Segment("recovery", parameters=PINS | {"drift": 0, "drift_mean": 0}, **o),
    "table 3": lambda **o: Segment("recovery", parameters=PINS, **o),
    "unfloored": lambda: SEGMENTS["firms"](settings={"capital": {"floor_defaulted_lgd": False}}),
    "ageing": lambda: Segment(
        "collateral", observed={"house_prices": PRICES}, parameters=PINS | {"ageing": 0.2}
    ),
    "loans": lambda **o: Segment(parameters={"lgd": 0.5, "ccf": 0.1, "ageing": 0.2}, **o),
    "lines": lambda: Segment(parameters={"lgd": 0.5, "ccf": 0.6}),
    "eu homes": lambda: SEGMENTS["homes"](settings={"regime": "crr3"}),
    "eu loans": lambda: SEGMENTS["loans"](
        collateral_type="real_estate", settings={"regime": "crr3"}
    ),
    "material": lambda: Segment(
        parameters={"lgd": 0.5}, settings={"default": {"material_share": 0.01}}
    ),
    "graded": lambda: Segment(parameters={"lgd": 0.5}, pd_curves="curves.csv"),
    "staged": lambda: Segment(parameters={"lgd": 0.5}, staging={"own_stage": True}),
    "cecl": lambda: Segment(parameters={"lgd": 0.5} | PINS, settings={"provision_basis": "cecl"}),
    "dollars": lambda: Segment(parameters={"lgd": 0.5}, settings={"currency": "USD"}),
    "cars": lambda **o: Segment(
        "vehicle", workouts(["2020-01-01"])[:0].assign(vehicle_age=0.0), **o
    ),
}
FALLBACKS = [
    ("no_pd", "homes", {"pd": None}),
    ("no_grade", "graded", {}),
    ("no_origination_pd", "homes", {"pd_at_origination": None}),
    ("no_own_stage", "staged", {}),
    ("own_stage_overruled", "staged", {"stage": 1, "poci": True, "initial_ecl": 0}),
    ("late_in_stage_1", "staged", {"stage": 1, "days_past_due": 31}),
    ("no_arrears", "homes", {"days_past_due": None}),
    ("no_default_date", "homes", {"in_default": True}),
    ("earlier_default", "homes", BAD | {"default_start": date(2026, 1, 5)}),
    ("no_amount_past_due", "material", {"days_past_due": 91}),
    ("immaterial_arrears", "homes", {"immaterial": True}),
    ("looks_defaulted", "homes", {"default_date": date(2020, 1, 1)}),
    ("original_rate_kept", "homes", {"discount_rate_kept": 0.09}),
    ("effective_rate_cut", "homes", {"effective_rate_cut": True}),
    ("recoveries_capped", "cecl", BAD | {"balance": 0, "assessed_outcomes": "1:300"}),
    ("no_initial_ecl", "homes", {"poci": True}),
    ("no_rate", "homes", {"interest_rate": None}),
    ("no_maturity", "homes", {"maturity_date": None}),
    ("past_maturity", "homes", {"maturity_date": date(2026, 11, 30)}),
    ("no_repayment", "homes", {"repayment": None}),
    ("schedule_mismatch", "homes", {"repayment_plan": "0:500"}),
    ("balloon_above_balance", "homes", {"balloon": 1001, "repayment": "linear"}),
    ("default_ccf", "homes", {"undrawn": 5}),
    ("no_collateral", "homes", {"collateral_value": 0}),
    ("no_valuation_date", "homes", {"valuation_date": None}),
    ("no_region", "homes", {"region": None}),
    ("unknown_region", "homes", {"region": "West"}),
    ("before_index", "homes", {"valuation_date": date(2000, 1, 1)}),
    ("not_indexed", "unindexed", {}),
    ("in_credit", "loans", {"balance": -5}),
    ("interest_prepaid", "loans", {"accrued_interest": -5}),
    ("over_limit", "loans", {"undrawn": -5}),
    ("paid_ahead", "loans", {"days_past_due": -5}),
    ("boundary", "firms", {"collateral_value": None}),
    ("claims_ahead_capped", "firms", JUNIOR | {"collateral_value": None}),
    ("table_3", "table 3", {}),
    ("junior_safer", "unfloored", JUNIOR),
    ("own_lgd", "homes", {"downturn_lgd": 0.6}),
    ("ageing_despite_cover", "ageing", BAD | {"collateral_value": 3e3, "default_date": LONG_AGO}),
    ("frye_pd", "loans", BAD),
    ("no_effective_maturity", "firms", {"effective_maturity": None}),
    ("sales_not_in_euros", "dollars", {"sales": 1e6}),
    ("zero_sales", "firms", {"sales": 0}),
    ("own_lgd_barred", "firms", {"sales": 6e8}),
    ("taken_to_revolve", "lines", {"undrawn": 100, "repayment": "bullet"}),
    ("term_loan_ccf", "lines", {"undrawn": 100}),
    ("provisions_pd", "homes", {"regulatory_pd": None}),
    ("long_run_pd", "homes", {"regulatory_pd": None, "pd": None}),
    ("value_capped", "eu homes", {}),
    ("uncapped_value", "eu loans", {}),
    ("non_performing", "homes", {"non_performing_start": AS_OF}),
    ("no_non_performing_date", "homes", {"non_performing_start": AS_OF, "non_performing": True}),
    ("no_forbearance_date", "homes", BAD | {"non_performing_until": date(2027, 11, 30)}),
    ("pd_floor", "homes", {"regulatory_pd": 0.0001}),
    ("lgd_floor", "homes", {"collateral_value": 1e5}),
    ("ead_floor", "loans", {"undrawn": 100, "revolving": True}),
    ("maturity_bound", "firms", {"effective_maturity": 6}),
]


@pytest.mark.parametrize(("code", "segment", "loan"), FALLBACKS)
def test_each_fallback_is_marked_alone(code, segment, loan):
    with_others = {"long_run_pd": "no_pd,", "no_non_performing_date": "non_performing,"}
    beside = (with_others | {"claims_ahead_capped": "boundary,"}).get(code, "")
    assert SEGMENTS[segment]().value(WHOLE | loan)["fallbacks"] == beside + code


def test_a_whole_row_needs_no_fallback_and_every_one_is_tested():
    assert [SEGMENTS[s]().value(WHOLE)["fallbacks"] for s in ("homes", "firms", "loans")] == [
        None
    ] * 3
    own = {code: text for model in BUILT_IN.values() for code, text in model.fallbacks.items()}
    assert [code for code, _, _ in FALLBACKS] == [
        c for c in all_fallbacks(own) if c[:6] != "blank_"
    ]


def test_what_stands_in_for_a_pd():
    both = Segment(parameters={"lgd": 0.5, "long_run_pd": 0.02, "latest_default_rate": 0.03})
    neither = SEGMENTS["loans"]()
    for segment, loan, expected in (
        (both, {"pd": None}, (0.03, 0.02)),
        (both, {"pd": None, "regulatory_pd": 0.04}, (0.03, 0.04)),
        (both, {"pd": 0.05}, (0.05, 0.05)),
        (neither, {"pd": None, "regulatory_pd": 0.04}, (0.04, 0.04)),
        (neither, {"pd": 0.05, "regulatory_pd": 0.04} | BAD, (1, 1)),
    ):
        row = segment.value(loan)
        assert (row["pd"], row["regulatory_pd"]) == expected


@pytest.mark.parametrize(
    ("loan", "name", "expected"),
    [
        ({"maturity_date": date(2027, 2, 28)}, "remaining_months", 3),
        ({"maturity_date": date(2027, 3, 1)}, "remaining_months", 4),
        ({"maturity_date": date(2027, 3, 30)}, "remaining_months", 4),
        ({"maturity_date": date(2026, 12, 1)}, "remaining_months", 1),
        ({"maturity_date": date(2020, 1, 1), "repayment": "linear"}, "repayment", "bullet"),
        ({}, "remaining_months", 60),
        (BAD | {"default_start": date(2026, 8, 22)}, "years_in_default", 100 / 365.25),
        ({"in_default": True, "days_past_due": 10}, "years_in_default", 0),
        (BAD | {"default_date": date(2022, 11, 30), "days_past_due": 100}, "years_in_default", 4),
        ({"default_date": date(2022, 11, 30)}, "years_in_default", 0),
        ({"undrawn": 500}, "expected_drawing", 50),
        ({"collateral_value": 2000, "senior_claims": 500}, "ltv", 0.75),
        ({"probation_until": date(2026, 11, 30)}, "stage_reason", "probation"),
        ({"probation_until": date(2026, 10, 31)}, "stage_reason", "performing"),
        (BAD, "probation_until", date(2027, 2, 28)),
        (BAD | {"probation_until": date(2028, 6, 30)}, "probation_until", date(2028, 6, 30)),
    ],
)
def test_a_loans_inputs(loan, name, expected):
    assert SEGMENTS["loans"]().value(loan)[name] == expected


def test_an_undated_valuation_is_indexed_from_origination():
    loan = {"collateral_value": 1000, "region": "South", "origination_date": date(2016, 11, 30)}
    growth = np.exp(0.01 * 10 + 0.03 * (np.sin(19) - np.sin(9)))
    assert SEGMENTS["homes"]().value(loan)["indexed_value"] == approx(1000 * growth)


def put(strike, m, v):
    """Return the expected shortfall below `strike` of a lognormal value with log moments m, v."""
    d = (np.log(strike) - m) / v**0.5
    return strike * norm.cdf(d) - np.exp(m + v / 2) * norm.cdf(d - v**0.5)


def test_a_homes_lgds_follow_its_own_region():
    segment = SEGMENTS["homes"]()
    for region in ("North", "South"):
        slope, gap, kappa, sigma = (
            segment.model.parameters.get(n, region)
            for n in ("trend_slope", "gap", "kappa", "sigma")
        )
        loan = WHOLE | {
            "region": region,
            "interest_rate": 0.07,
            "senior_claims": 100,
            "insurance": 50,
        }
        row = segment.value(loan)
        m = np.log(0.75 * row["indexed_value"]) - 0.07 * 1.5 + slope * 2.5 - 0.25**2 / 2
        v = sigma**2 * (1 - np.exp(-5 * kappa)) / (2 * kappa) + 0.25**2
        for name, mean in (
            ("long_run_lgd", m),
            ("expected_lgd", m - gap * (1 - np.exp(-2.5 * kappa))),
        ):
            assert row[name] == approx(0.9 * (put(1050, mean, v) - put(100, mean, v)) / 1000)


def test_a_firms_stand_in_value_is_no_collateral():
    segment = SEGMENTS["firms"](collateral_type="real_estate", approach="foundation")
    small, large = (segment.value({"total_debt": debt}) for debt in (None, 4000))
    assert (small["ltv"], small["regulatory_lgd"]) == (None, 0.4)
    assert small["indexed_value"] != large["indexed_value"]
    bond = {"seniority": "senior_unsecured_bond", "senior_claims": 1000, "total_debt": 4000}
    assert segment.value(bond)["indexed_value"] == large["indexed_value"]  # The same loans and debt


def frye(pd, lgd, rho, quantile=0.999):
    """Return the downturn LGD by Frye and Jacobs's function, written out again."""
    rate = norm.cdf((norm.ppf(pd) + rho**0.5 * norm.ppf(quantile)) / (1 - rho) ** 0.5)
    return norm.cdf(norm.ppf(rate) - (norm.ppf(pd) - norm.ppf(pd * lgd)) / (1 - rho) ** 0.5) / rate


def test_the_downturn_is_the_highest_of_the_chosen_methods():
    pins = {"lgd": 0.3, "long_run_pd": 0.04, "observed_impact": 0.07, "reference_value": 0.2}
    loan = {"regulatory_pd": 0.02}
    cards = Segment(asset_class="qrre", parameters=pins, settings={"quantile": 0.99})
    assert cards.value(loan)["downturn_lgd"] == approx(frye(0.02, 0.3, 0.04, 0.99))
    assert cards.value(loan | BAD)["downturn_lgd"] == approx(frye(0.04, 0.3, 0.04, 0.99))
    own = Segment(parameters=pins | {"asset_correlation": 0.1})
    assert own.value(loan)["downturn_lgd"] == approx(frye(0.02, 0.3, 0.1))
    for methods, lgd in (
        (["observed", "reference_value"], 0.37),
        (["reference_value"], 0.3),
        ([], 0.3),
    ):
        assert Segment(parameters=pins, downturn=methods).value(loan)["downturn_lgd"] == approx(lgd)


def test_a_boom_or_a_bust_is_undone_in_the_long_run():
    row = Segment("collateral", parameters={"gap": -0.3, "kappa": 1}, downturn=["add_on"]).value(
        WHOLE
    )
    assert row["expected_lgd"] < row["long_run_lgd"] == approx(row["downturn_lgd"] - 0.15)
    pins = {"gap": -0.3, "kappa": 1, "observed_impact": 0.05}
    plain = Segment("collateral", parameters=pins, downturn=[]).value(WHOLE)
    assert plain["downturn_lgd"] == row["long_run_lgd"] == approx(plain["observed_lgd"] - 0.05)
    assert plain["us_mapping_lgd"] == approx(0.08 + 0.92 * row["expected_lgd"])


def test_the_banks_own_lgds_replace_the_models():
    segment = SEGMENTS["homes"]()
    row = segment.value(WHOLE | {"expected_lgd": 0.3})
    assert (row["expected_lgd"], row["conditional_lgd"], row["lgd_delta"]) == (0.3, None, None)
    assert row["downturn_lgd"] == approx(frye(0.01, 0.3, 0.15))
    for given_lgd, counts in ((0.35, 0.35), (0.2, 0.3)):
        assert (
            segment.value({"expected_lgd": 0.3, "downturn_lgd": given_lgd})["downturn_lgd"]
            == counts
        )
    old = BAD | {"default_date": date(2022, 11, 30), "expected_lgd": 0.3}
    assert SEGMENTS["loans"]().value(old)["provision"] == 300


def test_every_lgd_of_a_loan_in_default_ages():
    loan = WHOLE | BAD | {"default_date": date(2022, 11, 30)}
    fresh, aged = (Segment("collateral", parameters={"ageing": a}).value(loan) for a in (0, 0.2))
    for name in ("expected_lgd", "long_run_lgd", "conditional_lgd", "price_fall_lgd", "delay_lgd"):
        assert 1 - aged[name] == approx((1 - fresh[name]) * np.exp(-0.8))
    assert aged["lgd_delta"] == approx(fresh["lgd_delta"] * np.exp(-0.8))
    assert 1000 - aged["provision"] == approx((1000 - fresh["provision"]) * np.exp(-0.8), abs=0.01)


def test_all_three_margins_reach_capital_and_none_a_provision():
    margins = {"margin_data": 0.01, "margin_change": 0.02, "margin_estimation": 0.04}
    segment = Segment(parameters={"lgd": 0.4, **margins}, downturn=[])
    row, bad = segment.value({}), segment.value(BAD)
    assert (row["regulatory_lgd"], row["basel_el"], row["provision"]) == approx((0.47, 4.7, 4))
    assert (bad["basel_el"], bad["rwa"], bad["provision"]) == approx((400, 12.5 * 70, 400))


def test_floors_can_spare_loans_in_default():
    for spared, lgd in ((False, 0.3), (True, 0.1)):
        options = {"capital": {"floor_defaulted_lgd": not spared}}
        segment = Segment(parameters={"lgd": 0.1}, downturn=[], settings=options)
        assert [segment.value(loan)["regulatory_lgd"] for loan in ({}, BAD)] == [0.3, lgd]


def test_a_cards_floors_and_conversion_factor():
    cards = Segment(asset_class="qrre", parameters={"lgd": 0.6, "ccf": 0.01})
    revolver, transactor = ({"pd": 0, "undrawn": 1000, "transactor": t} for t in (False, True))
    assert [cards.value(loan)["regulatory_pd"] for loan in (revolver, transactor)] == [
        0.001,
        0.0005,
    ]
    assert [cards.value(revolver | {"cancellable": c})["ead"] for c in (None, False)] == [
        1050,
        1200,
    ]
    assert [cards.value(loan)["standardised_rwa"] for loan in (revolver, transactor)] == [825, 495]


def test_a_firms_maturity_and_exposure():
    firms, foundation = SEGMENTS["firms"](), SEGMENTS["firms"](approach="foundation")
    loans = [{"effective_maturity": m} for m in (0.5, 3, 9, None)] + [
        {"maturity_date": date(2030, 11, 30)}
    ]
    assert [firms.value(loan)["maturity"] for loan in loans] == [1, 3, 5, 2.5, 4]
    row = foundation.value({"effective_maturity": 5, "undrawn": 1000, "cancellable": True})
    assert (row["maturity"], row["ead"]) == (2.5, 1100)


@pytest.mark.parametrize(
    ("regime", "loan", "rwa"),
    [
        ("basel3", {}, 1000),
        ("basel3", {"sales": 5e7}, 850),
        ("basel3", {"seniority": "senior_subordinated_bond"}, 1500),
        ("basel3", {"seniority": "senior_unsecured_bond"}, 1000),
        ("basel3", {"standardised_weight": 0.2}, 200),
        ("basel3", {"collateral_value": 2000}, 600),
        ("basel3", {"collateral_value": 2000, "senior_claims": 500}, 1000),
        ("basel3", BAD | {"expected_lgd": 0.1}, 1.5 * 900),
        ("basel3", BAD | {"expected_lgd": 0.2}, 800),
        ("basel2", {"sales": 5e7, "seniority": "subordinated_bond"}, 1000),
        ("crr3", {"sales": 5e7}, 761.9),
        ("crr3", {"sales": 5.1e7}, 1000),
        ("crr3", {"sales": 5e7, "obligor_owes": 5e6}, 500 * (0.7619 + 0.85)),
        ("crr3", {"sales": 5e7, "expected_lgd": 0.2} | BAD, 800),
        ("crr3", {"collateral_value": 1000}, 550 * 0.6 + 450),
    ],
)
def test_a_firms_standardised_rwa(regime, loan, rwa):
    firms = SEGMENTS["firms"](collateral_type="real_estate", settings={"regime": regime})
    assert firms.value(loan)["standardised_rwa"] == approx(rwa)


def test_standardised_rwa_is_net_of_the_provision_in_the_accounts():
    segment = SEGMENTS["loans"](settings={"provision_basis": "booked"})
    assert segment.value(BAD | {"booked_provision": 100})["standardised_rwa"] == 1.5 * 900


def test_a_firms_loan_that_has_yet_to_fall_has_todays_lgd():
    """With one payment left, the ECL is its PD times the expected LGD, claims ahead and all."""
    loan = WHOLE | {"balance": 1e6, "collateral_value": 1.5e6, "senior_claims": 8e5}
    loan |= {"maturity_date": date(2026, 12, 31), "interest_rate": 0.2}
    falling, flat = (
        SEGMENTS["firms"]().value(loan | {"repayment": r}) for r in ("linear", "bullet")
    )
    assert falling["provision"] == approx(flat["provision"], rel=1e-3)


def test_euro_thresholds_are_converted_and_the_sme_factor_can_be_switched_off():
    def factor(sales, **capital):
        options = {"regime": "crr3", "currency": "SEK", "capital": {"eur_rate": 0.1, **capital}}
        row = SEGMENTS["firms"](settings=options).value({"balance": 5e7, "sales": sales})
        return row["rwa"] / (row["rwa"] + row["sme_support"])

    found = factor(4e8), factor(6e8), factor(4e8, sme_supporting_factor=False)
    assert found == approx(((0.7619 + 0.85) / 2, 1, 1))


def test_a_home_counts_at_its_valuation_for_standardised_weights():
    loan = WHOLE | {"valuation_date": date(2016, 11, 30), "collateral_value": 1050}
    assert SEGMENTS["homes"]().value(loan)["standardised_rwa"] == 500  # CRE20.82, LTV of 95%


def test_a_segment_follows_its_own_price_path_and_the_fitted_response():
    def ecl(prices, **segment):
        paths = [
            {"scenario": "bust", "variable": v, "month": m, "value": x}
            for v, end in prices.items()
            for m, x in ((0, 100), (1, end), (120, end))
        ]
        options = {
            "scenarios": {"bust": {"path": "s", "weight": 1}},
            "staging": {"use_scenarios": False},
        }
        return Segment("collateral", paths=paths, settings=options, **segment).value(WHOLE)[
            "provision"
        ]

    both = {"house_prices": 100, "commercial_prices": 60}
    assert ecl(both) == ecl({"house_prices": 100})
    assert (
        ecl(both, scenario_prices="commercial_prices") == ecl({"house_prices": 60}) > 2 * ecl(both)
    )
    shifted = norm.cdf(norm.ppf(0.01) - np.log(0.6)) / 0.01
    responding = ecl({"house_prices": 60}, parameters={"price_effect": -1})
    assert responding == approx(shifted * ecl({"house_prices": 60}), rel=0.02)


CHANGES = st.fixed_dictionaries(
    {
        "balance": st.sampled_from([0, 8e4, 1e5, 123_456.78]),
        "pd": st.sampled_from([0.002, 0.01, 0.2]),
    },
    optional={
        "undrawn": st.just(2e4),
        "cancellable": st.booleans(),
        "in_default": st.booleans(),
        "days_past_due": st.sampled_from([40, 400]),
        "poci": st.booleans(),
        "initial_ecl": st.just(500),
        "interest_rate": st.sampled_from([0.03, 0.08]),
        "maturity_date": st.sampled_from(
            [date(2026, 11, 15), date(2027, 3, 31), date(2040, 6, 30)]
        ),
        "repayment": st.sampled_from(["annuity", "linear"]),
        "collateral_value": st.sampled_from([6e4, 2e5]),
        "region": st.sampled_from(["North", "South", "West"]),
        "seniority": st.just("senior_secured_bond"),
        "senior_claims": st.just(3e4),
        "insurance": st.just(1e4),
        "expected_lgd": st.just(0.3),
        "accrued_interest": st.just(300),
        "effective_rate": st.just(0.1),
        "payment_months": st.just(6),
        "balloon": st.just(2e4),
        "interest_only_until": st.just(date(2027, 6, 30)),
        "origination_date": st.just(date(2020, 6, 30)),
        "poci_claim": st.just(2e5),
        "assessed_outcomes": st.sampled_from([None, None, "0.5:1000 0.5:90000"]),
        "vehicle_age": st.sampled_from([1, 7]),
    },
)


@pytest.mark.parametrize("basis", ["ifrs9", "cecl", "pool"])
@pytest.mark.parametrize("name", ["homes", "firms", "loans", "cars"])
def test_with_unchanged_parameters_nothing_is_left_for_them(name, basis):
    """The last driver is a remainder, so this is what shows that the others miss nothing."""
    segment = SEGMENTS[name](settings={"provision_basis": basis})

    @settings(max_examples=4)
    @given(st.lists(st.tuples(CHANGES, CHANGES), min_size=12, max_size=12))
    def check(pairs):
        moved = movement(segment, *zip(*pairs, strict=True))
        for name in ("parameters", "rwa_model", "rwa_policy"):
            assert set(moved[name].to_pylist()) == {0}

    check()


@pytest.mark.parametrize(
    ("change", "drivers"),
    [
        ({"insurance": 2e4}, {"collateral"}),
        ({"senior_claims": 2e4}, {"collateral"}),
        ({"region": "South"}, {"collateral"}),
        ({"undrawn": 2e4}, {"exposure"}),
        ({"interest_rate": 0.1}, {"exposure"}),
        ({"maturity_date": date(2027, 2, 28)}, {"time", "exposure"}),
        ({"pd": 0.02}, {"pd"}),
        ({"forborne": True}, {"stage_transfer"}),
        (BAD, {"stage_transfer"}),
    ],
)
def test_each_field_moves_the_provision_under_its_own_driver(change, drivers):
    loan = WHOLE | {"balance": 1e5, "collateral_value": 1e5, "maturity_date": None}
    segment = SEGMENTS["homes"]()
    segment.history = SEGMENTS["unindexed"]().history  # So that no value moves by itself.
    (row,) = movement(segment, [loan], [loan | change]).to_pylist()
    assert {driver for driver in DRIVERS if row[driver]} == drivers


def test_time_runs_through_the_months_that_had_no_run():
    loan = {"balance": 1e5, "maturity_date": date(2027, 2, 28), "repayment": "bullet"}
    (row,) = movement(SEGMENTS["loans"](), [loan], [loan], months=3).to_pylist()
    assert {driver for driver in DRIVERS if row[driver]} == {"time"}


def test_rwa_moves_by_size_and_then_by_quality():
    segment, loan = SEGMENTS["loans"](), {"balance": 1e5}
    before, after = segment.value(loan), segment.value({"balance": 1.5e5, "pd": 0.03})
    (row,) = movement(segment, [loan], [{"balance": 1.5e5, "pd": 0.03}]).to_pylist()
    found = [float(row[name]) for name in ("opening_rwa", "rwa_size", "rwa_quality", "rwa_policy")]
    rwa = before["rwa"]
    assert found == approx([rwa, rwa / 2, after["rwa"] - 1.5 * rwa, 0], abs=0.011)
    assert (row["opening_balance"], row["closing_balance"]) == (100_000, 150_000)


def test_a_floor_that_rises_with_the_year_moves_rwa_as_policy():
    """Specialised lending's floor goes from 12.5% to 20% in 2028."""
    firms = Segment(asset_class="corporate", parameters={"lgd": 0.01}, settings={"regime": "crr3"})
    loans = [{"balance": 1e6, "specialised_lending": True, "effective_maturity": 2.5}]
    (row,) = movement(firms, loans, loans, as_of=date(2028, 1, 31)).to_pylist()
    assert float(row["rwa_policy"] / row["opening_rwa"]) == approx(0.6, abs=1e-6)
    assert (row["rwa_size"], row["rwa_quality"], row["rwa_model"]) == (0, 0, 0)


CARD = {"lgd": 0.5, "ccf": 0.3, "latest_default_rate": 0.01, "long_run_pd": 0.01}


@pytest.mark.parametrize(
    ("change", "provision", "rwa"),
    [
        ({"parameters": CARD | {"ccf": 0.6}}, True, "rwa_model"),
        ({"parameters": CARD | {"lgd": 0.7}}, True, "rwa_model"),
        ({"parameters": CARD | {"behavioural_life": 9}}, True, None),
        ({"parameters": CARD | {"latest_default_rate": 0.03}}, True, None),
        ({"parameters": CARD | {"long_run_pd": 0.03}}, False, "rwa_model"),
        ({"settings": {"staging": {"late_days": 60}}}, True, None),
        ({"settings": {"regime": "basel2"}}, False, "rwa_policy"),
        ({"asset_class": "qrre"}, True, "rwa_policy"),
        (
            {
                "lgd_model": "collateral",
                "asset_class": "other_retail",
                "parameters": {"ccf": 0.6, "long_run_pd": 0.01, "latest_default_rate": 0.01},
            },
            True,
            "rwa_model",
        ),
    ],
)
def test_a_changed_setting_is_never_a_change_in_the_loan(change, provision, rwa):
    loan = {"balance": 1e4, "undrawn": 9e4, "days_past_due": 40, "pd": None}
    before, after = (Segment(**{"parameters": CARD} | given) for given in ({}, change))
    (row,) = movement(before, [loan], [loan], today=after).to_pylist()
    assert {driver for driver in DRIVERS if row[driver]} == ({"parameters"} if provision else set())
    assert [name for name in row if name.startswith("rwa_") and row[name]] == [rwa] * bool(rwa)


def test_a_drawing_and_a_new_ccf_in_one_month_are_told_apart():
    """At the old ccf the exposure goes from 37,000 to 44,000, and at the new one to 68,000."""
    before, after = Segment(parameters=CARD), Segment(parameters=CARD | {"ccf": 0.6})
    then, now = ({"balance": drawn, "undrawn": 1e5 - drawn} for drawn in (1e4, 2e4))
    (row,) = movement(before, [then], [now], today=after).to_pylist()
    assert (row["exposure"], row["parameters"]) == (7000 * 0.005, 24_000 * 0.005)
    flow = [float(row[name] / row["opening_rwa"]) for name in ("rwa_size", "rwa_model")]
    assert flow == approx([7 / 37, 24 / 37], abs=1e-6)
