"""A valuation stays what the valuer said, wherever it is given and whatever prices do."""

import shutil
import zipfile
from itertools import product

import lgdflow
import pytest
from pytest import approx  # noqa: PT013
from support import APPROACHES, DATA, REGIMES, SIMPLE, Project

PINS = {
    "collateral": "trend_slope = 0.02, gap = 0.07, recent_fall = 0, excess_growth = 0, "
    "kappa = 0.1, sigma = 0.06, property_vol = 0.21, cost = 0.27, residual_recovery = 0.1, "
    "liquidation_years = 1.4, discount_rate = 0.055, factor_correlation = 0.5",
    "average": "lgd = 0.43",
    "recovery": "drift = 0.03",
}
SEGMENTS = {f"{m}-{a}": (m, a) for m, a in product(PINS, APPROACHES)}
LEVELS = {"Up": (100, 131, 170), "Down": (100, 88, 61), "Back": (100, 160, 112)}
PROPERTIES = [
    {
        "region": region,
        "valuation_date": valued,
        "collateral_value": 410_000,
        "senior_claims": ahead,
    }
    for region in LEVELS
    for valued, ahead in (("2017-03-14", 0), ("2023-02-09", 37_000), ("2021-05-20", 450_000))
]
LOAN = {"balance": 263_000, "undrawn": 11_000, "pd": 0.017, "interest_rate": 0.041}
LOAN |= {"origination_date": "2017-03-14", "maturity_date": "2034-07-19", "repayment": "annuity"}


def write_prices(project, shock=0.0):
    """The index is level through November's last weeks, and takes the shock on the last day."""
    days = ("2015-12-31", "2022-06-30", "2026-10-31", "2026-11-30")
    rows = [
        f"{day},{region},{level}"
        for region, levels in LEVELS.items()
        for day, level in zip(days, (*levels, levels[-1] * (1 + shock)), strict=True)
    ]
    project.write("prices.csv", "\n".join(["date,region,value", *rows]))


def property_lender(folder, regime):
    """A made-up lender with a segment for each LGD model under each approach."""
    project = Project(folder, SIMPLE[: SIMPLE.index("[segments")].replace("basel3", regime))
    project.add('[series.prices]\npath = "prices.csv"')
    for name, (model, approach) in SEGMENTS.items():
        kind = "corporate" if approach == "foundation" else "residential_mortgage"
        project.add(
            f"""[segments.{name}]
            asset_class = "{kind}"
            approach = "{approach}"
            lgd_model = "{model}"
            collateral_type = "real_estate"
            series.house_prices = "prices"
            parameters = {{ {PINS[model]} }}"""
        )
    write_prices(project)
    return project


def loans_on(properties, prefix):
    """Yield a loan of each segment with each property. Every fourth property's is in default."""
    for segment, (number, given) in product(SEGMENTS, enumerate(properties)):
        status = {"defaulted": "yes", "default_date": "2022-04-11"} if number % 4 == 3 else {}
        yield LOAN | status | {"loan_id": f"{prefix}{segment}{number}", "segment": segment}, given


def pledge(project, *rows):
    """Give the project a collateral file with these rows."""
    project.add('[collateral]\npath = "homes.csv"')
    lines = [rows[0].keys(), *(row.values() for row in rows)]
    project.write("homes.csv", "\n".join(",".join(map(str, line)) for line in lines))
    return project


@pytest.mark.parametrize("regime", REGIMES)
def test_a_property_gives_the_same_results_from_the_tape_and_from_the_file(tmp_path, regime):
    project, filed = property_lender(tmp_path, regime), list(loans_on(PROPERTIES, "file"))
    project.add(
        """[[overlays]]
        name = "Older valuations"
        reason = "They predate the new flood maps."
        owner = "Credit risk"
        expires = 2030-01-01
        filter = "collateral_value = 410000 AND year(valuation_date) < 2022 AND region <> 'Up'"
        uplift = 0.3"""
    )
    pledge(
        project, *({"loan_id": a["loan_id"], "collateral_id": a["loan_id"]} | b for a, b in filed)
    )
    project.tape(*(a | b for a, b in loans_on(PROPERTIES, "tape")), *(loan for loan, _ in filed))
    loans = project.scored()
    for name in (loan["loan_id"] for loan, _ in filed):
        assert loans[name] == loans[name.replace("file", "tape")] | {"loan_id": name}
    assert loans["filecollateral-advanced3"]["overlay"] > 0


@pytest.mark.parametrize("regime", REGIMES)
def test_a_price_shock_gives_what_a_run_on_a_fallen_index_gives(tmp_path, regime):
    project, filed = property_lender(tmp_path, regime), list(loans_on(PROPERTIES[:4], "file"))
    pairs = zip(product(filed, (0, 1)), PROPERTIES * 8, strict=True)
    pledge(
        project,
        *(
            {"loan_id": loan["loan_id"], "collateral_id": f"P{at}"} | given
            for at, (((loan, _), _), given) in enumerate(pairs)
        ),
    )
    project.tape(*(a | b for a, b in loans_on(PROPERTIES, "tape")), *(loan for loan, _ in filed))
    found = lgdflow.what_if(project.run().out, shocks={"house_prices": -0.2})
    sensitivity = project.value("SELECT provision FROM sensitivities WHERE label LIKE '%20%%'")
    write_prices(project, -0.2)
    fallen = {row["segment"]: row for row in project.run().rows("FROM segment_summary")}
    for row in found["by_segment"]:
        assert abs(row["after"] - fallen[row["segment"]][row["measure"]]) <= 0.02, row
    assert abs(sensitivity - project.result.summary["provision"]) <= 0.02
    assert all(row["change"] > 0 for row in found["whole_book"][:3])


def test_a_loan_has_the_sum_of_its_properties_each_on_its_own_index(tmp_path):
    """The claims on the second property are above its value, and take all of it but no more."""
    project = property_lender(tmp_path, "crr3").tape(LOAN | {"segment": "collateral-standardised"})
    given = {"loan_id": "L1", "valuation_date": "2015-12-31"}
    pledge(
        project,
        given | {"collateral_id": "A", "collateral_value": 3e5, "region": "Up", "senior_claims": 0},
        given
        | {"collateral_id": "B", "collateral_value": 4e5, "region": "Down", "senior_claims": 3e5},
    )
    (loan,) = project.run(warehouse=True).rows("FROM loans")
    assert (loan["indexed_value"], loan["senior_claims"]) == approx((510_000 + 244_000, 244_000))
    assert (loan["region"], loan["collateral_value"]) == ("Up", 700_000)
    explained = lgdflow.explain(project.out, "L1")
    assert [row["indexed_share"] for row in explained["properties"]] == approx([510_000, 244_000])
    assert explained["collateral"]["collateral_value"] == 700_000
    assert "collateral_value" not in explained["tape"]


@pytest.mark.parametrize("regime", REGIMES)
def test_for_capital_one_propertys_rise_does_not_hide_anothers_fall(tmp_path, regime):
    """L1 has both properties. L2 and L3 have one each, and L4 has their standardised values."""
    loan = LOAN | {"segment": "collateral-standardised", "origination_date": "2015-12-31"}
    held = {"collateral_value": 2e5 + 0.61 * 2e5, "valuation_date": "2026-11-30", "region": "Up"}
    project = property_lender(tmp_path, regime)
    project.tape(loan, loan, loan, loan | held | {"origination_date": "2026-11-30"})
    pledge(
        project,
        *(
            {"loan_id": name, "collateral_id": name + region, "region": region}
            | {"collateral_value": 2e5, "valuation_date": "2015-12-31"}
            for name, region in (("L1", "Up"), ("L1", "Down"), ("L2", "Up"), ("L3", "Down"))
        ),
    )
    both, risen, fallen, plain = project.scored().values()
    assert both["capital_collateral"] == approx(risen["capital_collateral"] + 122_000)
    assert (fallen["capital_collateral"], both["rwa"]) == (approx(122_000), plain["rwa"])


def test_claims_in_the_file_are_no_blank_on_the_tape(tmp_path):
    loan = LOAN | {"segment": "collateral-advanced"}
    project = property_lender(tmp_path, "basel3").tape(loan, loan | PROPERTIES[1], loan)
    pledge(project, {"loan_id": "L1", "collateral_id": "A"} | PROPERTIES[1])
    blank = ["blank_senior_claims" in row["fallbacks"] for row in project.scored().values()]
    assert blank == [False, False, True]


def test_without_an_index_a_shock_moves_the_value_under_any_model(project):
    """Under CRE32.11, 60% of the value is secured, at an LGD of 20% against 40%."""
    project.change("other_retail", "corporate")
    project.under("segments.loans", 'approach = "foundation"\ncollateral_type = "real_estate"')
    project.tape({"pd": 0.01, "balance": 1e6, "collateral_value": 1e6}).run()
    _, loss, *_ = lgdflow.what_if(project.out, shocks={"house_prices": -0.25})["whole_book"]
    assert (loss["before"], loss["after"]) == (2800, 3100)


def test_a_what_if_follows_another_index_into_the_collateral_file(tmp_path):
    project = property_lender(tmp_path, "crr3").add('[series.local]\npath = "local.csv"')
    project.write("local.csv", "date,value\n2015-12-31,100\n2026-10-31,57\n")
    pledge(project, {"loan_id": "L1", "collateral_id": "A"} | PROPERTIES[1])
    project.tape(LOAN | {"segment": "collateral-advanced"}).run()
    setting = {"segments.collateral-advanced.series.house_prices": "local"}
    found = lgdflow.what_if(project.out, settings=setting)["whole_book"][:3]
    summary = (
        project.change('house_prices = "prices"', 'house_prices = "local"').run().result.summary
    )
    assert all(row["before"] < row["after"] == summary[row["measure"]] for row in found)


@pytest.mark.slow
def test_a_run_of_format_2_is_valued_from_its_valuation_though_its_tape_was_overwritten(tmp_path):
    """An office was valued at 1,000,000, and release 1.1.0 stored its indexed 1,500,000 as that.

    By CRR article 126, 55% of the valuation weighs 60% and the rest of the 800,000 weighs 100%.
    The loan `second` is in default only through the probation of its obligor's rejected row.
    """
    with zipfile.ZipFile(DATA / "format-2-collateral.zip") as archive:
        archive.extractall(tmp_path)
    project = Project(tmp_path, (tmp_path / "lgdflow.toml").read_text())
    found = lgdflow.what_if(project.out, shocks={"house_prices": -0.4})["by_segment"]
    figures = {(row["segment"], row["measure"]): (row["before"], row["after"]) for row in found}
    assert figures["offices", "rwa"] == (800_000 - 0.4 * 550_000, 800_000 - 0.4 * 495_000)
    assert figures["firms", "provision"][0] > 1500

    shutil.copyfile(tmp_path / "2026-10.csv", tmp_path / "2026-11.csv")
    project.run(warehouse=True)
    office = project.rows("FROM loans WHERE loan_id = 'office' ORDER BY as_of")
    assert [row["collateral_value"] for row in office] == approx([1.5e6, 1.5e6, 1e6])
    assert [row["rwa"] for row in office] == [480_000, 480_000, 580_000]
    assert "field_emptied" not in project.column("SELECT code FROM findings")
    moved = project.value(
        "SELECT collateral FROM loan_movement WHERE loan_id = 'office' AND as_of = '2026-11-30'"
    )
    assert (moved, lgdflow.verify(project.out)) == (0, [])
    charged = "SELECT impairment_charge FROM capital_summary WHERE month(as_of) > 9 ORDER BY as_of"
    by_loan = "SELECT sum(charge) FROM loan_movement GROUP BY as_of ORDER BY as_of"
    assert project.column(by_loan) == project.column(charged)
