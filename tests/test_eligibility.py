"""What may count for capital, article by article, against sums done by hand."""

from datetime import date

import numpy as np
import pytest
from made_up import Segment, series
from pytest import approx  # noqa: PT013

FIRM = {"balance": 1e6, "effective_maturity": 2.5, "downturn_lgd": 0.1, "expected_lgd": 0.1}
BAD = {"in_default": True, "default_date": date(2019, 6, 30)}
"""In its eighth year, in which property needs 80% and all else 100%."""


def firms(regime="crr3", capital=(), asset_class="corporate", ccf=0.3, **segment):
    pins = {"lgd": 0.5} | ({"ccf": ccf} if ccf else {})
    settings = {"regime": regime, "capital": dict(capital)}
    return Segment(asset_class=asset_class, parameters=pins, settings=settings, **segment)


@pytest.mark.parametrize(
    ("regime", "asset_class", "loan", "approach", "lgd"),
    [
        ("crr3", "corporate", {"sales": 5e8}, "advanced", 0.25),
        ("crr3", "corporate", {"sales": 5.1e8}, "foundation", 0.40),
        ("crr3", "corporate", {"group_sales": 5.1e8}, "foundation", 0.40),
        ("crr3", "corporate", {"sales": 5.1e8, "specialised_lending": True}, "advanced", 0.125),
        ("basel3", "corporate", {"sales": 5.1e8}, "foundation", 0.40),
        ("basel3", "corporate", {"specialised_lending": True}, "advanced", 0.25),
        ("basel3", "hvcre", {"sales": 5.1e8}, "advanced", 0.25),
        ("crr3", "hvcre", {"sales": 5.1e8}, "advanced", 0.125),
        ("basel2", "corporate", {"sales": 5.1e8}, "advanced", 0.10),
        ("crr3", "bank", {}, "foundation", 0.45),
        ("basel3", "financial", {}, "foundation", 0.45),
        ("basel2", "bank", {}, "advanced", 0.10),
        ("basel3", "public_sector", {}, "foundation", 0.45),
        ("crr3", "public_sector", {"downturn_lgd": 0.01, "expected_lgd": 0.01}, "advanced", 0.05),
    ],
)
def test_who_may_have_an_own_lgd(regime, asset_class, loan, approach, lgd):
    row = firms(regime, asset_class=asset_class).value(FIRM | loan)
    assert (row["approach"], row["regulatory_lgd"]) == (approach, approx(lgd))


def test_a_barred_firm_is_on_the_foundation_approach_in_everything():
    loan = FIRM | {"sales": 1e9, "undrawn": 1e6, "effective_maturity": 5, "revolving": True}
    row, bad = firms().value(loan), firms().value(loan | BAD)
    assert (row["ead"], row["maturity"]) == (1.4e6, 2.5)
    assert row["rwa"] == approx(1.4e6 * 0.9232 * 40 / 45, rel=1e-4)  # CRE99, at an LGD of 45%
    assert (bad["rwa"], bad["basel_el"]) == (0, 0.4 * 1.4e6)


@pytest.mark.parametrize(("year", "floor"), [(2027, 0.125), (2028, 0.2), (2029, 0.25)])
def test_specialised_lendings_floor_is_phased_in(year, floor):
    rows = firms().results(FIRM | {"specialised_lending": True}, as_of=date(year, 1, 31))
    assert rows["regulatory_lgd"].to_pylist() == [approx(floor)]


def test_public_bodies_have_their_own_pd_floor_and_no_sme_relief():
    loan = FIRM | {"pd": 0, "sales": 1e6}
    rows = [firms(r, asset_class="regional_government").value(loan) for r in ("crr3", "basel3")]
    assert [(row["regulatory_pd"], row["sme_support"]) for row in rows] == [
        (0.0003, 0),
        (0.0005, 0),
    ]


@pytest.mark.parametrize(
    ("regime", "ccf", "loan", "factor"),
    [
        ("crr3", 0.3, {}, 0.3),
        ("crr3", 0.3, {"repayment": "annuity"}, 0.4),
        ("crr3", 0.3, {"repayment": "annuity", "revolving": True}, 0.3),
        ("basel3", 0.9, {"revolving": False}, 0.4),
        ("basel2", 0.3, {"repayment": "annuity"}, 0.3),
        ("basel3", None, {"cancellable": True}, 0.1),
        ("crr3", None, {"cancellable": True}, 0),
        ("basel2", None, {}, 0.75),
    ],
)
def test_whose_conversion_factor(regime, ccf, loan, factor):
    assert firms(regime, ccf=ccf).value({"balance": 0, "undrawn": 1000} | loan)["ead"] == approx(
        1000 * factor
    )


def test_a_foundation_bank_may_measure_maturity():
    loan = FIRM | {"effective_maturity": 1}
    for chosen, weight in (("fixed", 0.923168), ("measured", 0.732784)):
        segment = firms(
            approach="foundation", asset_class="bank", capital={"foundation_maturity": chosen}
        )
        assert segment.value(loan)["rwa"] == approx(weight * 1e6, abs=1)


def test_zero_sales_are_unknown_and_a_group_has_its_largest():
    rwa = [
        firms().value(FIRM | s)["rwa"]
        for s in ({}, {"sales": 0}, {"sales": 1e6, "group_sales": 6e7}, {"group_sales": 6e7})
    ]
    assert rwa == [approx(0.9232e6 * 25 / 45, rel=1e-4)] * 4


@pytest.mark.parametrize(
    ("regime", "security", "loan", "lgd"),
    [
        ("crr3", "financial", {"balance": 0, "undrawn": 1000, "collateral_value": 300}, 0.4 * 0.7),
        ("crr3", "receivables", {"balance": 0, "undrawn": 1000, "collateral_value": 500}, 0.25),
        ("crr3", "real_estate", {"seniority": "subordinated_bond", "collateral_value": 1000}, 0.42),
        ("crr3", "financial", {"seniority": "senior_subordinated_bond"}, 0.75),
        ("basel3", "financial", {"seniority": "subordinated_bond", "collateral_value": 200}, 0.6),
        (
            "basel2",
            "real_estate",
            {"seniority": "subordinated_bond", "collateral_value": 9e3},
            0.75,
        ),
    ],
)
def test_what_collateral_does_to_a_foundation_lgd(regime, security, loan, lgd):
    segment = firms(regime, approach="foundation", collateral_type=security)
    assert segment.value(loan)["regulatory_lgd"] == approx(lgd)


@pytest.mark.parametrize(
    ("options", "loan", "rwa"),
    [
        ({"collateral_type": "financial"}, {"collateral_value": 300}, 700),
        ({"collateral_type": "financial"}, {"collateral_value": 300, "undrawn": 500}, 1200 * 0.8),
        ({"collateral_type": "financial"}, BAD | {"collateral_value": 600, "own": 0.1}, 300),
        ({"collateral_type": "real_estate"}, BAD | {"collateral_value": 10, "own": 0.1}, 900),
        ({"collateral_type": "real_estate"}, BAD | {"own": 0.1}, 1350),
        (
            {"collateral_type": "real_estate", "income_producing": True},
            BAD | {"collateral_value": 10, "own": 0.1},
            1350,
        ),
        ({}, {"pd": 0.005}, 1000),
        ({"capital": {"sound_firms_relief": True}}, {"pd": 0.005}, 650),
        ({"capital": {"sound_firms_relief": True}}, {"pd": 0.0051}, 1000),
        ({"capital": {"sound_firms_relief": True}, "regime": "basel3"}, {"pd": 0.005}, 1000),
        (
            {"capital": {"sound_firms_relief": True}, "approach": "standardised"},
            {"pd": 0.005},
            1000,
        ),
    ],
)
def test_standardised_weights(options, loan, rwa):
    assert firms(**options).value(loan | {"expected_lgd": loan.get("own")})[
        "standardised_rwa"
    ] == approx(rwa)


def test_the_transitional_weight_ends_with_2032():
    segment = firms(capital={"sound_firms_relief": True})
    found = [
        segment.results({"pd": 0.005}, as_of=date(y, 1, 31))["standardised_rwa"][0].as_py()
        for y in (2032, 2033)
    ]
    assert found == [650, 1000]


DOUBLED = series(np.r_[np.full(216, 100.0), np.full(24, 200.0)])
"""Monthly. Two years at 200 make a mean of 125 over eight years, and of 133 over six."""
EARLY = {"origination_date": date(2015, 1, 31)}


@pytest.mark.parametrize(
    ("asset_class", "loan", "value"),
    [
        ("corporate", EARLY, 1250),
        ("residential_mortgage", EARLY, 4000 / 3),
        ("corporate", EARLY | {"valuation_date": date(2026, 1, 31)}, 625),
        ("corporate", EARLY | {"value_at_origination": 1500}, 1500),
        ("corporate", {"origination_date": date(2026, 1, 31)}, 1000),
    ],
)
def test_revalued_property_is_capped(asset_class, loan, value):
    segment = Segment(
        "collateral",
        observed={"house_prices": DOUBLED},
        asset_class=asset_class,
        settings={"regime": "crr3"},
    )
    assert segment.value({"collateral_value": 1000} | loan)["capital_collateral"] == approx(
        value, rel=0.012
    )


def test_with_no_index_the_cap_is_the_value_at_origination_and_basel_has_none():
    loan = {"collateral_value": 1000, "value_at_origination": 600}
    found = [
        firms(r, collateral_type="real_estate").value(loan)["capital_collateral"]
        for r in ("crr3", "basel3")
    ]
    assert found == [600, 1000]


@pytest.mark.parametrize(
    ("options", "loan", "cover"),
    [
        ({"collateral_type": "real_estate"}, {}, 320 * 0.8 + 680),
        ({"collateral_type": "real_estate"}, {"undrawn": 200}, 320 * 0.8 + 880),
        (
            {"collateral_type": "real_estate"},
            {"undrawn": 200, "cancellable": True},
            320 * 0.8 + 680,
        ),
        ({"collateral_type": "real_estate", "approach": "standardised"}, {}, 285 * 0.8 + 715),
        ({"collateral_type": "financial"}, {"default_date": date(2023, 6, 30)}, 600 * 0.25 + 400),
        ({"collateral_type": "other_physical"}, {}, 1000),
        ({}, {"default_date": date(2024, 6, 30), "partial_write_offs": 500}, 0.35 * 1500),
        ({}, {"default_date": date(2024, 6, 30), "poci": True, "poci_claim": 1200}, 0.35 * 1200),
    ],
)
def test_the_backstops_minimum_cover(options, loan, cover):
    secured = BAD | {"collateral_value": 700, "senior_claims": 100}
    assert firms(**options).value(secured | loan)["minimum_cover"] == approx(cover)


@pytest.fixture
def eu(project):
    firms = '[segments.{}]\nasset_class = "{}"\nlgd_model = "average"\nparameters.lgd = 0.5\n'
    project.change("basel3", "crr3").change('"ifrs9"', '"booked"')
    project.under(
        "tape", 'sales_unit = "units"\ndefaults = { booked_provision = 0, regulatory_pd = 0.01 }'
    )
    names = {"firms": "corporate", "homes": "residential_mortgage", "cards": "qrre"}
    return project.add("".join(firms.format(*pair) for pair in names.items()))


def test_what_an_sme_owes_is_its_groups_without_homes(eu):
    sme = {"segment": "firms", "balance": 2.5e6, "sales": 1e7}
    home = sme | {"segment": "homes"}
    loans = eu.tape(
        sme | {"obligor_id": "A", "connected_group": "Holding"},
        sme | {"obligor_id": "B", "connected_group": "Holding", "balance": 1e6},
        sme | {"obligor_id": "B", "balance": 1.5e6, "sales": ""},
        sme | {"obligor_id": "Holding"},
        home | {"obligor_id": "Holding"},
        *[home | {"obligor_id": "D"}] * 2,
        sme | {"obligor_id": "E"},
        {"obligor_id": "E", "balance": 2.5e6},  # A retail loan counts, if it is not on a home.
    ).scored()
    factors = [float(r["rwa"] / (r["rwa"] + r["sme_support"])) for r in loans.values()]
    mixed = (0.7619 + 0.85) / 2
    assert factors == approx([mixed] * 3 + [0.7619] * 2 + [mixed] * 3 + [1])


def test_a_groups_sales_are_its_largest_members(eu):
    member = {"segment": "firms", "connected_group": "Holding"}
    eu.tape(member | {"obligor_id": "A", "sales": 1e7}, member | {"obligor_id": "B", "sales": 6e7})
    assert [(r["group_sales"], r["sme_support"]) for r in eu.scored().values()] == [(6e7, 0)] * 2


def test_an_obligor_is_non_performing_once_over_a_fifth_is_late(eu):
    late = {"days_past_due": 900, "default_date": "2024-06-30"}
    pairs = (("A", 251), ("B", 250))
    eu.tape(
        *(
            row
            for who, size in pairs
            for row in ({"obligor_id": who}, late | {"obligor_id": who, "balance": size})
        )
    )
    loans = eu.scored()
    assert [
        (r["defaulted"], r["non_performing"], r["minimum_cover"])
        for r in (loans["L1"], loans["L3"])
    ] == [(False, True, 350), (False, False, 0)]
    assert not eu.change("crr3", "basel3").scored()["L1"]["non_performing"]


@pytest.mark.slow
def test_a_forborne_loan_stays_non_performing_for_a_year(eu):
    bad, eased = {"defaulted": 1, "default_date": "2024-06-30"}, {"forborne": 1}
    long_ago = eased | {"forbearance_date": "2024-09-30"}
    eu.tape(bad | eased, bad | long_ago, bad, bad, {"non_performing": 1}).run("2025-10")
    eu.tape({}, long_ago, eased, {}, {"non_performing": 1})

    def starts(month):
        return [row["non_performing_start"] for _, row in sorted(eu.run(month).loans().items())]

    first, flagged = date(2024, 6, 30), date(2025, 10, 31)
    assert starts("2025-11") == [first, None, first, None, flagged]
    assert starts("2026-10") == [None, None, first, None, flagged]
    assert starts("2026-11") == [None, None, None, None, flagged]


def test_the_backstop_counts_write_offs_and_the_shortfall_of_the_loans_own_pool(eu):
    """L1 needs 35% of 1,500 and has 500 written off. L2's pool is short of its whole EL of 5."""
    eu.change("[tape]", 'write_offs = "lost.csv"\n[tape]')
    eu.write(
        "lost.csv", "loan_id,date,amount\nL1,2024-01-31,900\nL1,2025-01-31,600\nL1,2025-03-31,-100"
    )
    own = {"expected_lgd": 0.5, "downturn_lgd": 0.5}
    bad = {
        "defaulted": 1,
        "default_date": "2024-06-30",
        "expected_lgd": 0.01,
        "booked_provision": 10,
    }
    flagged = own | {"non_performing": 1, "non_performing_date": "2022-06-30"}
    eu.tape(bad, flagged, own | {"balance": 1e6}).run()
    assert eu.result.summary["npe_backstop"] == (525 - 500 - 10) + (1000 - 5)
    assert eu.column("SELECT non_performing FROM eu_cr1 WHERE label = 'Total'") == [2000]


def test_findings_on_pds_and_cards(eu):
    firm, card = {"segment": "firms", "obligor_id": "A"}, {"segment": "cards", "obligor_id": "P"}
    eu.tape(
        *(
            firm | {"connected_group": "G1"},
            firm | {"regulatory_pd": 0.02, "connected_group": "G2"},
            firm | {"obligor_id": "B"},
        ),
        *(card | {"undrawn": 49_001}, card | {"undrawn": 49_000, "regulatory_pd": 0.03}),
        card | {"obligor_id": "Q", "undrawn": 99_000, "collateral_value": 500},
        *[{"regulatory_pd": 0.009}] * 20,
    ).run()
    found = {row["code"]: row["loans"] for row in eu.rows("FROM findings WHERE step = 'score'")}
    wanted = {
        "two_pds": 2,
        "card_too_large": 2,
        "card_secured": 1,
        "pd_below_long_run": 20,
        "two_groups": 2,
    }
    assert {code: found.get(code) for code in wanted} == wanted


def test_the_bridge_from_provisions_to_expected_loss_in_default(eu):
    eu.change('"booked"', '"ifrs9"').change("[tape]", 'assessments = "a.csv"\n[tape]')
    eu.change("lgd = 0.5, long", "lgd = 0.5, effective_rate_factor = 0.9, ccf = 0.5, long")
    eu.under("segments.loans", "draws_in_default = false")
    eu.add(
        '[[overlays]]\nname = "X"\nreason = "Y"\nowner = "Z"\nexpires = '
        '2030-01-01\nsegment = "loans"\namount = 7'
    )
    eu.write("a.csv", "loan_id,date,amount\nL2,2027-11-30,300")
    bad = {"defaulted": 1}
    eu.tape(bad | {"undrawn": 200}, bad, bad | {"segment": "firms", "sales": 1e9}, {}).run()
    steps = eu.rows("SELECT step, sum(amount) AS amount FROM defaulted_bridge GROUP BY ALL")
    overlay = 7 - eu.loans()["L4"]["overlay"]
    assert {row["step"]: row["amount"] for row in steps if row["amount"]} == {
        "provision": 450 + 700 + 500 + overlay,
        "overlays": -overlay,
        "assessments": 450 - 700,
        "discounting": 50 + 50,
        "exposure": 50,
        "supervisory_lgd": 400 - 500,
        "basel_el": 550 + 500 + 400,
    }


@pytest.mark.slow
def test_write_offs_follow_a_loan_through_two_renumberings(eu):
    eu.change("[tape]", 'write_offs = "lost.csv"\n[tape]').write(
        "lost.csv", "loan_id,date,amount\nA,2025-01-31,200"
    )
    bad = {"defaulted": 1, "default_date": "2024-06-30"}
    for month, ids in (
        ("09", {"loan_id": "A"}),
        ("10", {"loan_id": "B", "previous_loan_id": "A"}),
        ("11", {"loan_id": "C", "previous_loan_id": "B"}),
    ):
        eu.tape(bad | ids).run(f"2026-{month}")
    assert eu.column("SELECT other_cover FROM loan_results") == [200] * 3


def test_a_fall_in_prices_counts_for_capital_under_any_model():
    halved = series(np.r_[np.full(216, 200.0), np.full(24, 100.0)])
    segment = firms(collateral_type="real_estate", observed={"house_prices": halved})
    loan = EARLY | {"collateral_value": 1000, "value_at_origination": 0}
    assert segment.value(loan)["capital_collateral"] == approx(500)
