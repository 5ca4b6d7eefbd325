"""The capital rules, against regulators' examples and calculations by hand."""

from decimal import Decimal

import numpy as np
import pytest
from lgdflow.models.capital import backstop, pd_bands
from lgdflow.models.capital.irb import risk_weight
from lgdflow.models.capital.shortfall import capital_effect
from lgdflow.schemas import forms
from lgdflow.schemas.regimes import REGIMES
from support import DATA, read_csv

REFERENCE = DATA / "reference"
FIRMS = """
[segments.firms]
asset_class = "corporate"
lgd_model = "average"
collateral_type = "real_estate"
parameters = { lgd = 0.05, long_run_pd = 0.02, ccf = 0.1 }
"""
FIRM = {"segment": "firms", "balance": 100, "pd": 0.01, "effective_maturity": 2.5}


@pytest.mark.parametrize("case", read_csv(REFERENCE / "el_vs_provisions_examples.csv"))
def test_provisions_against_expected_loss(case):
    x = {name: Decimal(value) for name, value in case.items() if name not in ("case", "regime")}
    effect = capital_effect(
        REGIMES[case["regime"]],
        performing=x["prov_nondefaulted"] - x["el_nondefaulted"],
        defaulted=x["prov_defaulted"] - x["el_defaulted"],
        rwa=x["irb_rwa"],
    )
    for name in list(x)[5:]:
        assert getattr(effect, name.removesuffix("_basel2")) == x[name]


@pytest.mark.parametrize(
    ("asset_class", "maturity", "percent"),
    [
        ("hvcre", 2.5, 111.5013),
        ("financial", 2.5, 117.9494),
        ("corporate", 1, 73.2784),
        ("corporate", 5, 124.0475),
    ],
)
def test_derived_risk_weights(asset_class, maturity, percent):
    assert 100 * risk_weight(asset_class, 0.01, 0.45, maturity) == pytest.approx(percent, abs=1e-4)


def test_bands_and_backstop_factors_match_their_tables():
    rows = read_csv(REFERENCE / "pd_bands.csv")
    wanted = [
        (r["c0803_row"], float(r["pd_from_pct_inclusive"]), r["parent_row"] or None) for r in rows
    ]
    assert [(band.row_code, band.low, band.parent) for band in pd_bands.BANDS] == wanted
    rows = read_csv(REFERENCE / "npe_backstop_factors.csv")
    one, years = np.ones(10), np.arange(1, 11)
    for column, secured, immovable in (
        ("unsecured", 0, 0),
        ("secured_other", 1, 0),
        ("secured_immovable", 1, 1),
    ):
        cover = backstop.minimum_cover(one, secured * one, immovable * one > 0, years)
        assert cover.tolist() == [float(row[column]) for row in rows]


def test_shortfall_is_netted_over_the_book(project):
    project.change('"ifrs9"', '"booked"')
    pairs = ((60, 20), (10, 50), (20, 25))
    loans = [
        {"balance": el * 200, "pd": 0.01, "downturn_lgd": 0.5, "booked_provision": p}
        for el, p in pairs
    ]
    summary = project.tape(*loans).run().result.summary
    assert (summary["basel_el"], summary["shortfall"], summary["excess"]) == (90, 0, 5)


@pytest.mark.parametrize(
    ("regime", "approach", "secured", "unsecured"),
    [
        ("basel2", "foundation", 0.3786, 0.45),
        ("basel3", "foundation", 0.28, 0.40),
        ("crr3", "advanced", 0.16, 0.25),
    ],
)
def test_collateral_blend(project, regime, approach, secured, unsecured):
    project.change("basel3", regime).add(FIRMS + f'approach = "{approach}"')
    junior = FIRM | {"seniority": "subordinated_bond"}
    loans = project.tape(
        FIRM | {"collateral_value": 100}, FIRM, junior, FIRM | {"defaulted": 1}
    ).scored()
    assert loans["L1"]["regulatory_lgd"] == pytest.approx(secured, abs=5e-5)
    assert loans["L2"]["regulatory_lgd"] == pytest.approx(unsecured)
    if approach == "foundation":
        assert loans["L3"]["regulatory_lgd"] == 0.75
        assert (loans["L4"]["rwa"], float(loans["L4"]["basel_el"])) == (
            0,
            pytest.approx(100 * unsecured),
        )


@pytest.mark.parametrize(
    ("regime", "scaling", "pd_floor", "ead"),
    [("basel2", 1.06, 0.0003, 110), ("basel3", 1, 0.0005, 120), ("crr3", 1, 0.0005, 120)],
)
def test_floors_and_scaling(project, regime, scaling, pd_floor, ead):
    project.change("basel3", regime).add(FIRMS)
    known = FIRM | {"balance": 1e6, "downturn_lgd": 0.45}
    loans = project.tape(known, FIRM | {"pd": 0}, FIRM | {"undrawn": 100}).scored()
    assert float(loans["L1"]["rwa"]) == pytest.approx(
        923_200 * scaling, abs=60
    )  # 92.32% in annex 5
    assert (loans["L2"]["pd"], loans["L2"]["regulatory_pd"]) == (0, pd_floor)
    assert loans["L3"]["ead"] == ead


def test_sme_adjustment_and_supporting_factor(project):
    project.change("basel3", "crr3").add(FIRMS)
    sme = FIRM | {"balance": 2.5e6, "downturn_lgd": 0.45, "sales": 5e6}
    loans = project.tape(sme, sme | {"obligor_id": "A"}, sme | {"obligor_id": "A"}).run().loans()
    before = 0.7240 * 2.5e6  # Annex 5, sales of €5 million
    assert float(loans["L1"]["rwa"]) == pytest.approx(before * 0.7619, rel=2e-4)
    assert float(loans["L2"]["rwa"]) == pytest.approx(before * (0.7619 + 0.85) / 2, rel=2e-4)
    assert project.value("SELECT c0300 FROM c_08_01 WHERE level = 'total'") == 2


def test_backstop_and_cet1_ratio(project):
    project.change("basel3", "crr3").change('"ifrs9"', '"booked"').add(
        "[capital]\ncet1 = 10000\ntotal_rwa = 100000"
    )
    bad = {
        "defaulted": 1,
        "booked_provision": 100,
        "expected_lgd": 0.1,
        "origination_date": "2020-01-01",
    }
    dates = ("2024-11-30", "2024-11-29", "2020-06-30")
    old = bad | {"default_date": "2020-06-30", "origination_date": "2019-04-25"}
    project.tape(*(bad | {"default_date": day} for day in dates), old).run()
    assert [loan["minimum_cover"] for _, loan in sorted(project.loans().items())] == [
        0,
        350,
        1000,
        0,
    ]
    summary = project.result.summary
    assert (summary["shortfall"], summary["npe_backstop"]) == (0, 250 + 900)
    assert summary["cet1_effect_bp"] == pytest.approx(-115)


@pytest.mark.parametrize(
    ("regime", "weight", "floor"),
    [("basel2", 0.35, None), ("basel3", 0.30, 0.65), ("crr3", 0.371875, 0.55)],
)
def test_standardised_weight_and_output_floor(project, regime, weight, floor):
    project.change("basel3", regime).change("other_retail", "residential_mortgage")
    project.change('"average"', '"average"\ncollateral_type = "real_estate"')
    summary = (
        project.tape({"balance": 80_000, "collateral_value": 100_000, "pd": 0.0005})
        .run()
        .result.summary
    )
    assert float(summary["standardised_rwa"]) == pytest.approx(80_000 * weight)
    assert summary["output_floor"] == floor
    if floor:
        assert float(summary["floored_rwa"]) == pytest.approx(floor * 80_000 * weight)


def test_other_eligible_amounts_and_the_supervisors_consent(project):
    project.change('"ifrs9"', '"booked"').add(
        "[capital]\nother_eligible_performing = 1\ndefaulted_excess_offsets = false"
    )
    good = {"pd": 0.02, "downturn_lgd": 0.5, "booked_provision": 4}
    summary = project.tape(good, {"defaulted": 1, "booked_provision": 530}).run().result.summary
    assert (summary["shortfall"], summary["excess"]) == (10 - 4 - 1, 30)


def test_a_default_spreads_to_the_obligor_outside_retail(project):
    project.add(FIRMS)
    same = {"obligor_id": "A", "pd": 0.01}
    unknown = [FIRM | {"obligor_id": "ND5", "days_past_due": days} for days in (200, 0)]
    loans = project.tape(FIRM | same | {"days_past_due": 91}, FIRM | same, same, *unknown).scored()
    assert [loans[f"L{n}"]["defaulted"] for n in range(1, 6)] == [True, True, False, True, False]


@pytest.mark.parametrize("regime", REGIMES)
def test_templates_tie_to_the_summary(worked, regime):
    summary = worked.change("basel3", regime).run().result.summary
    wanted = {name: summary[name] for name in ("ead", "rwa", "basel_el")}
    for level in ("band", "subtotal", "total"):
        assert worked.rows(
            "SELECT sum(ead) ead, sum(rwa) rwa, sum(basel_el) basel_el FROM cr6 WHERE level = "
            f"'{level}'"
        ) == [wanted]
        assert worked.rows(
            "SELECT sum(c0040) ead, sum(c0090) rwa, sum(c0100) basel_el FROM c_08_03 WHERE "
            f"level = '{level}'"
        ) == [wanted]
    assert (
        worked.value(
            "SELECT count(*) FROM c_08_03 WHERE asset_class = 'qrre' AND row_code IS NOT NULL"
        )
        == 17
    )
    parent, *children = worked.column(
        "SELECT sum(c0040) FROM c_08_03 WHERE row_code IN ('0130', '0140', '0150', '0160') GROUP "
        "BY row_code ORDER BY row_code"
    )
    assert (
        parent
        == sum(children)
        == worked.value(
            "SELECT sum(ead) FROM loan_results WHERE regulatory_pd >= 0.1 AND NOT defaulted"
        )
    )
    on_edge = "SELECT c0040 FROM c_08_03 WHERE asset_class = 'qrre' AND row_code = '0060'"
    assert worked.value(on_edge) == Decimal("4313.81") + Decimal(
        "20161.69"
    )  # PDs of 0.50% and 0.57%
    assert worked.rows("SELECT c0040, c0300 FROM c_08_01 WHERE level = 'total'") == [
        {"c0040": None, "c0300": 60}
    ]
    assert worked.value("SELECT c0010 FROM f_12_01 WHERE row_code = '0520'") is None


def test_templates_have_every_published_code():
    layout = read_csv(REFERENCE / "report_layouts.csv")
    for name, table in (
        ("C 08.01", forms.C_08_01),
        ("C 08.03", forms.C_08_03),
        ("F 12.01", forms.F_12_01),
        ("BCBS CR6", forms.CR6),
        ("BCBS CR1", forms.CR1),
        ("EU CR1", forms.EU_CR1),
    ):
        codes = [
            row["code"] for row in layout if (row["template"], row["axis"]) == (name, "column")
        ]
        added = [f"010{n}" for n in range(1, 8)] * (name == "C 08.01")  # By CRR3
        assert [code for code, _ in map(forms.heading, table.columns) if code] == codes + added
