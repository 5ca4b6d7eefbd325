"""Each summary, form and report query: given rows, and the rows worked out by hand from them."""

from datetime import date
from decimal import Decimal

import lgdflow
import pytest
from given_book import OCTOBER, SETTINGS, given_job, store
from lgdflow.engine.lgd import model_cards
from lgdflow.reports.disclosures import merged
from lgdflow.reports.facts import gather
from lgdflow.schemas.findings import Finding
from lgdflow.schemas.forms import FORMS
from lgdflow.schemas.loans import POOLS
from lgdflow.schemas.parameters import PARAMETERS
from lgdflow.schemas.top_down import TOP_DOWN
from lgdflow.steps.close.step import summarise
from lgdflow.warehouse.manifest import Manifest, StoredRun
from lgdflow.warehouse.sql import SQL, load_sql

pytestmark = pytest.mark.xdist_group("summaries")

_ = None
RANGES = ("homes", _, 0, 8), ("firms", _, 0.1, 30), ("firms", "loan", 0.2, 12)
FITTED = [
    ("homes", _, _, "gap", 0.1, 0.01, "calibrated", 80, "Fitted"),
    ("homes", "North", _, "gap", 0.3, 0.02, "calibrated", 80, "Fitted"),
    ("homes", "South", _, "gap", -0.2, 0.02, "calibrated", 80, "Fitted"),
    ("homes", _, _, "trend_until", 2026.0, _, "calibrated", _, "Fitted"),
    ("homes", _, _, "observed_average", 0.33, 0.03, "calibrated", 50, "Mean"),
    ("firms", _, "loan", "beta", 0.12, 0.04, "calibrated", 60, "Fitted"),
    *(
        (segment, _, seniority, f"downturn_{name}", value + more, _, "calibrated", losses, "Range")
        for segment, seniority, more, losses in RANGES
        for name, value in (("estimate", 0.4), ("low", 0.3), ("high", 0.55))
    ),
]
FORMED = [
    ("homes", 10, 3, 1000.0, 0.03, 3.0, 0.1),
    ("homes", 16, 3, 3000.0, 0.07, 45.0, 0.2),
    ("homes", 16, 1, 500.0, 0.02, 1.0, 0.1),
]


def summed_up(root, **options):
    """Every result and report query, by name."""
    job = given_job(root, **options)
    summarise(job)
    for table, rows in (
        (PARAMETERS, FITTED),
        (POOLS, FORMED),
        (TOP_DOWN, [("homes", 0.002, 1.1, 1.0, 0.003, 0.5, 0.4, 12, None)]),
    ):
        store(
            job.folder.result(table), table, [dict(zip(table.names, r, strict=True)) for r in rows]
        )
    run = {"run_id": "r", "as_of": job.as_of, "created_at": "2026-12-03T00:00", "software": {}}
    manifest = Manifest(**run, config=job.config, lgd_models=model_cards(job.config))
    facts = gather(StoredRun(job.folder, manifest))
    return facts | {"disclosures": merged(map(Finding.from_row, facts["findings"]), facts)}


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    return summed_up(tmp_path_factory.mktemp("given"))


def check(rows, names, *expected):
    def plain(value):
        return float(value) if isinstance(value, Decimal) else value

    assert [[plain(row[name]) for name in names.split()] for row in rows] == [
        [pytest.approx(v, abs=1e-9) if isinstance(v, float) else v for v in row] for row in expected
    ]


def check_columns(rows, **expected):
    check(rows, " ".join(expected), *zip(*expected.values(), strict=True))


def test_every_query_has_its_test():
    helpers = {
        "cube",
        "irb_cells",
        "irb_lines",
        "irb_loans",
        "obligor_sets",
        "book_totals",
        "pools",
    }  # Behind others.
    queries = {path.stem for part in ("summaries", "report") for path in (SQL / part).iterdir()}
    assert {name for name in queries - helpers if f"test_{name}" not in globals()} == set()
    assert all(table.name in queries for table in FORMS.values())


def test_capital_summary(found):
    shortfall = (128.6 - 48 - 1) + (240 - 200 - 2)
    backstop = 380 - 200 - (240 - 200 - 2)  # H2 has all of the defaulted loans' shortfall.
    check_columns(
        found["capital_summary"],
        loans=[6],
        balance=[7500],
        ead=[8000],
        rwa=[4765],
        basel_el=[368.6],
        basel_el_defaulted=[240],
        provision=[248],
        provision_defaulted=[200],
        overlay=[3],
        other_eligible_performing=[1],
        other_eligible_defaulted=[2],
        shortfall=[shortfall],
        excess=[0],
        cet1_deduction=[shortfall],
        tier2_cap=[28.59],
        npe_backstop=[backstop],
        standardised_rwa=[10_000],
        output_floor=[0.55],
        floored_rwa=[5500],
        cet1_ratio_before=[0.1],
        cet1_ratio_after=[(1000 - shortfall - backstop) / 10_000],
        cet1_effect_bp=[-shortfall - backstop],
    )


def test_segment_summary(found):
    check_columns(
        found["segment_summary"],
        segment=["homes", "firms", "banks", "cards"],
        asset_class=["residential_mortgage", "corporate", "financial", "qrre"],
        lgd_model=["collateral", "recovery", "average", "average"],
        approach=["advanced", "foundation", "advanced", "advanced"],
        loans=[3, 2, 1, 0],
        balance=[1900, 2600, 3000, 0],
        ead=[2000, 3000, 3000, 0],
        provision=[216, 29, 3, 0],
        overlay=[3, 0, 0, 0],
        basel_el=[254, 112.8, 1.8, 0],
        rwa=[1765, 2400, 600, 0],
        defaulted_ead=[600, 0, 0, 0],
        pd=[34 / 1400, 184.8 / 3000, 0.001, _],
        expected_lgd=[0.21, 0.4, 0.45, _],
        long_run_lgd=[0.235, 0.4, 0.45, _],
        conditional_unfloored_lgd=[0.31, 0.45, _, _],  # Without H3, whose LGD is the bank's.
        conditional_lgd=[0.375, 0.45, _, _],
        frye_jacobs_lgd=[0.34, 0.5, 0.55, _],
        observed_lgd=[0.335, _, _, _],
        add_on_lgd=[0.385, 0.55, 0.6, _],
        reference_value_lgd=[0.42, _, _, _],
        us_mapping_lgd=[0.272, 0.45, 0.49, _],
        downturn_lgd=[0.36, 0.45, 0.55, _],
        regulatory_lgd=[0.41, 0.35, 0.5, _],
        one_year_loss=[1 + 4.8, 1.44 + 144, 1.35, 0],
        price_fall_cost=[0.5 + 36, _, _, _],
        delay_cost=[0.1 + 18, _, _, _],
        booked_provision=[230, _, 8, 0],
        pool_provision=[258, 41, 7, 0],
        ifrs9_provision=[213, 29, 3, 0],
        cecl_provision=[238, 59, 17, 0],
    )


SUMS = "loans balance ead provision overlay basel_el rwa"


def test_ltv_summary(found):
    check(
        found["ltv_summary"],
        f"segment band {SUMS} expected_lgd downturn_lgd",
        ("banks", "Under 50%", 1, 3000, 3000, 3, 0, 1.8, 600, 0.45, 0.55),
        ("firms", "120% and over", 1, 2000, 2400, 20, 0, 0.3, 1500, 0.3, 0.35),
        ("firms", "Unsecured", 1, 600, 600, 9, 0, 112.5, 900, 0.8, 0.85),
        ("homes", "50–60%", 1, 1000, 1000, 4, 3, 7, 400, 0.1, 0.3),
        ("homes", "100–120%", 1, 500, 600, 200, 0, 240, 1125, 0.4, 0.5),
        ("homes", "Unsecured", 1, 400, 400, 12, 0, 7, 240, 0.2, 0.3),
    )


def test_stage_summary(found):
    check(
        found["stage_summary"],
        f"stage reason {SUMS}",
        ("1", "low_risk", 1, 3000, 3000, 3, 0, 1.8, 600),
        ("1", "performing", 2, 1600, 1600, 13, 3, 119.5, 1300),
        ("2", "forborne", 1, 400, 400, 12, 0, 7, 240),
        ("3", "defaulted", 1, 500, 600, 200, 0, 240, 1125),
        ("POCI", "poci", 1, 2000, 2400, 20, 0, 0.3, 1500),
    )


def test_scenarios(found):
    check(found["scenarios"], "scenario weight ecl", ("up", 0.25, 169.4), ("down", 0.75, 270.2))


def test_overlays(found):
    check(
        found["overlays"],
        "overlay reason owner expires expired loans amount",
        ("Floods", "Not modelled", "Credit risk", date(2026, 11, 30), False, 1, 3),
        ("Old", "Not modelled", "Credit risk", date(2026, 11, 29), True, 0, 0),
    )


def test_allowance_movement(found):
    check(
        found["allowance_movement"],
        "driver stage_1 stage_2 stage_3 poci total",
        ("opening", 14, 54, 150, 0, 218),
        ("transfer_to_1", 11, -11, 0, 0, 0),
        ("transfer_to_2", -2, 2, 0, 0, 0),
        ("transfer_to_3", 0, -30, 30, 0, 0),
        ("transfer_to_poci", 0, 0, 0, 0, 0),
        ("new", 9, 0, 0, 20, 29),
        ("bought_impaired", 0, 0, 0, 0, 0),
        ("repaid", -7, 0, 0, 0, -7),
        ("sold", 0, 0, 0, 0, 0),
        ("write_off", 0, 0, -110, 0, -110),
        ("left_over", 0, 0, -40, 0, -40),
        ("rejected", 0, -13, 0, 0, -13),
        ("basis", 0, 0, 10, 0, 10),
        ("exchange_rates", 0, 0, 0, 0, 0),
        ("stage_transfer", -8, 6, 160, 0, 158),
        ("time", -1, 0, 0, 0, -1),
        ("net_interest", 0, 0, 0, 0, 0),
        ("modification", 0, 0, 0, 0, 0),
        ("exposure", -4, 0, 0, 0, -4),
        ("pd", 2, 0, 0, 0, 2),
        ("collateral", 3, 0, 0, 0, 3),
        ("assessment", 0, 0, 0, 0, 0),
        ("parameters", -2, 0, 0, 0, -2),
        ("booked_coverage", 0, 4, 0, 0, 4),
        ("overlays", 1, 0, 0, 0, 1),
        ("closing", 16, 12, 200, 20, 248),
    )
    check_columns(found["allowance_movement"], commitment_provision=[11, *[_] * 24, 35])


def test_movement_summary(found):
    written_off = [row for row in found["movement_summary"] if row["status"] == "write_off"]
    check(
        written_off,
        "segment loans opening write_off left_over loss",
        ("homes", 1, 100, -60, -40, 60),
        ("homes", 1, 50, -50, 0, 80),
    )


def test_journal(found):
    """H3 brings its allowance of 2 from the firms."""
    check(
        [row for row in found["journal"] if row["segment"] == "homes"],
        "entry account debit credit",
        ("impairment", "impairment_charge", 132, 0),
        ("impairment", "allowance", 0, 112),
        ("impairment", "commitment_provision", 0, 20),
        ("recovery", "cash", 6, 0),
        ("recovery", "impairment_charge", 0, 6),
        ("rejected_rows", "allowance", 12, 0),
        ("rejected_rows", "commitment_provision", 1, 0),
        ("rejected_rows", "impairment_charge", 0, 13),
        ("transfer", "transfers", 2, 0),
        ("transfer", "allowance", 0, 2),
        ("write_off", "allowance", 110, 0),
        ("write_off", "impairment_charge", 30, 0),
        ("write_off", "gross_loans", 0, 140),
    )
    charge, mean_gross = 248 - 218 + 140 - 6, (6400 + 7500) / 2
    check(
        found["capital_summary"],
        "impairment_charge cost_of_risk",
        (charge, 12 * charge / mean_gross),
    )


def test_postings(found):
    check(
        found["postings"],
        "entry charge provisions gross_loans",
        ("impairment", 153, 153, 0),
        ("recovery", -6, 0, 0),
        ("rejected_rows", -13, -13, 0),
        ("write_off", 30, -110, -140),
    )


def test_roll_forward(found):
    check(
        [
            r
            for r in found["roll_forward"]
            if (r["measure"], r["segment"]) == ("gross_amount", "homes")
        ],
        "driver stage_1 stage_2 stage_3 total",
        ("opening", 1800, 840, 240, 2880),
        ("transfer_to_2", -420, 420, 0, 0),
        ("transfer_to_3", 0, -510, 510, 0),
        ("repaid", -700, 0, -100, -800),
        ("write_off", 0, 0, -140, -140),
        ("rejected", 0, -330, 0, -330),
        ("exposure", -100, -20, -10, -130),
        ("reclassified", 420, 0, 0, 420),
        ("closing", 1000, 400, 500, 1900),
    )
    check(found["roll_forward"][:1], "period_start missing_runs", (date(2026, 10, 31), 10))


def test_modifications(found):
    """H3 was in stage 1 when it was modified. H1 was back in stage 1 before the period opened."""
    check(
        found["modifications"],
        "segment lifetime_cost lifetime_gain gain back_in_stage_1",
        ("banks", 0, 0, 0, 3000),
        ("homes", 488, -25, -41, 0),
    )


def test_year_by_class(found):
    check(
        found["year_by_class"][-4:],
        "segment opening new repaid write_off other closing",
        ("homes", 205, 0, -7, -110, 128, 216),
        ("firms", 2, 29, 0, 0, -2, 29),
        ("banks", 11, 0, 0, 0, -8, 3),
        (_, 218, 29, -7, -110, 118, 248),
    )


def test_vintages(tmp_path, found):
    made = [date(2026, 4, 1), date(2026, 3, 31), date(2022, 3, 31), _, date(2022, 4, 1), _]

    def tape(rows):
        return [
            row
            | {"origination_date": day, "days_past_due": 30 + (row["loan_id"] == "H3")}
            | {"maturity_date": date(2040, 1, 1) if row["segment"] == "homes" else _}
            for row, day in zip(rows, made, strict=True)
        ]

    def as_cecl(rows):
        return [row | {"cecl_provision": row["ifrs9_provision"]} for row in rows]

    settings = {"provision_basis": "cecl", "year_starts": 4}
    check(
        summed_up(tmp_path, settings=settings, tape=tape, loan_results=as_cecl)["vintages"],
        "segment quality vintage gross_amount",
        ("banks", "current", "undated", 3000),
        ("firms", "current", "2023", 600),
        ("firms", "current", "revolving", 2000),
        ("homes", "current", "2027", 1000),
        ("homes", "in_default", "2026", 500),
        ("homes", "past_due", "earlier", 400),
    )
    assert found["vintages"] == []


def test_stage_overrides(found):
    check(found["stage_overrides"], "override stage loans balance amount", ("Coast", 2, 1, 400, 7))


def test_what_is_assessed_and_what_is_a_liability(found):
    check_columns(
        found["segment_summary"],
        allowance=[186, 24, 3, 0],
        commitment_provision=[30, 5, 0, 0],
        assessed_loans=[1, 0, 0, 0],
        assessed_balance=[500, 0, 0, 0],
        assessed_provision=[200, 0, 0, 0],
    )
    check(found["capital_summary"], "allowance commitment_provision", (213, 35))


def test_accrued_interest_is_part_of_the_gross_amount(tmp_path):
    found = summed_up(tmp_path, loan_results=first(accrued_interest=40))
    gross = next(row for row in found["ifrs7_credit_quality"] if row["level"] == "total")
    amounts = found["cr1"][0]["non_defaulted"], found["cr6"][-1]["on_balance"], gross["total"]
    assert amounts == (6440, 7540, 7540)


def test_stage_migration(found):
    check(
        found["stage_migration"],
        "stage_from stage_to loans balance loss",
        ("1", "1", 1, 1000, 0),
        ("1", "2", 1, 400, 0),
        ("1", "repaid", 1, 700, 0),
        ("2", "1", 1, 3000, 0),
        ("2", "3", 1, 500, 0),
        ("2", "rejected", 1, 330, 0),
        ("3", "write_off", 2, 240, 140),
        ("new", "1", 1, 600, 0),
        ("new", "POCI", 1, 2000, 0),
    )


def test_trend(found):
    november = date(2026, 11, 30), "ifrs9", 6, 7500, 248, 368.6, 117.6, 4765
    check(found["trend"], " ".join(OCTOBER), OCTOBER.values(), november)


def test_fallbacks(found):
    check(
        found["findings"],
        "code severity segment loans balance",
        ("boundary", "warning", "firms", 1, 600),
        ("no_rate", "warning", "homes", 2, 1500),
        ("no_rate", "warning", "firms", 1, 2000),
        ("unknown_region", "warning", "homes", 1, 1000),
        ("two_pds", "warning", "banks", 1, 3000),
        ("two_pds", "warning", "firms", 2, 2600),
        ("expired_overlay", "warning", _, _, _),
        *[("missing_runs", "warning", _, _, _)] * 2,
    )
    assert found["findings"][3]["remedy"].endswith("add them to the price index: Nowhere.")


def test_breakdowns(tmp_path, found):
    check(
        summed_up(tmp_path, settings={"report": {"breakdowns": ["Stage", "region"]}})["breakdowns"],
        "breakdown value loans ead provision expected_lgd downturn_lgd",
        ("stage", "1", 3, 4600, 16, (100 + 480 + 1350) / 4600, (300 + 510 + 1650) / 4600),
        ("stage", "2", 2, 2800, 32, (80 + 720) / 2800, (120 + 840) / 2800),
        ("stage", "3", 1, 600, 200, 0.4, 0.5),
        ("region", "Nowhere", 1, 1000, 4, 0.1, 0.3),
        ("region", _, 5, 7000, 244, 2870 / 7000, 3420 / 7000),
    )
    assert found["breakdowns"] == []


def test_cr1(found):
    check(
        found["cr1"],
        "label defaulted non_defaulted allowances irb_allowances net_value",
        ("Loans", 500, 6400, 204, 204, 6696),
        ("Debt securities", 0, 600, 9, 9, 591),
        ("Off-balance-sheet exposures", 200, 1000, 35, 35, 1165),
        ("Total", 700, 8000, 248, 248, 8452),
    )


def test_eu_cr1(found):
    check_columns(
        found["eu_cr1"],
        label=["Loans and advances", "Debt securities", "Off-balance-sheet exposures", "Total"],
        performing=[6400, 600, 1000, 8000],
        performing_stage_1=[4000, 600, 0, 4600],
        performing_stage_2=[400, 0, 0, 400],
        non_performing=[500, 0, 200, 700],
        non_performing_stage_2=[0, 0, 0, 0],
        non_performing_stage_3=[500, 0, 200, 700],
        provision_performing=[-34, -9, -5, -48],
        provision_stage_1=[-7, -9, 0, -16],
        provision_stage_2=[-12, 0, 0, -12],
        provision_non_performing=[-170, 0, -30, -200],
        provision_non_performing_stage_2=[0, 0, 0, 0],
        provision_stage_3=[-170, 0, -30, -200],
        collateral_performing=[1000 + 1600 + 3000, 0, _, 5600],
        collateral_non_performing=[400, 0, _, 400],
    )


def test_a_non_performing_loan_in_stage_2_is_not_among_the_performing(tmp_path):
    found = summed_up(tmp_path, loan_results=first(stage=2, non_performing=True))
    check(
        found["eu_cr1"][:1],
        "performing_stage_2 non_performing_stage_2 provision_stage_2 "
        "provision_non_performing_stage_2",
        (400, 1000, -12, -4),
    )


H1 = 1000, 0, _, 1000, 0.02, 1, 0.35, _, 400, 7, 4
H2 = 500, 200, 0.5, 600, 1, 1, 0.55, _, 1125, 240, 200
H3 = 400, 0, _, 400, 0.05, 1, 0.35, _, 240, 7, 12
F1 = 2000, 1000, 0.4, 2400, 0.0005, 1, 0.25, 2, 1500, 0.3, 20
F2 = 600, 0, _, 600, 0.25, 1, 0.75, 4.5, 900, 112.5, 9
K1 = 3000, 0, _, 3000, 0.0012, 1, 0.5, 1, 600, 1.8, 3
BANDED = [
    *(("band", "0070", *H1), ("sub_band", "0090", *H1)),
    *(("band", "0100", *H3), ("sub_band", "0120", *H3)),  # 5% is the lower edge of 0120.
    ("band", "0170", *H2),
    ("subtotal", _, 1900, 200, 0.5, 2000, 0.32, 2, 0.41, _, 1765, 254, 216),
    *(("band", "0010", *F1), ("sub_band", "0020", *F1)),
    *(("band", "0130", *F2), ("sub_band", "0150", *F2)),
    ("subtotal", _, 2600, 1000, 0.4, 3000, 0.0504, 1, 0.35, 2.5, 2400, 112.8, 29),
    *(("band", "0010", *K1), ("sub_band", "0030", *K1), ("subtotal", _, *K1)),
    ("total", _, 7500, 1200, 5 / 12, 8000, 794.8 / 8000, 3, 3370 / 8000, 1.75, 4765, 368.6, 248),
]


def test_cr6(found):
    filled = [row for row in found["cr6"] if row["ead"]]
    names = "on_balance off_balance ccf ead pd obligors lgd maturity rwa basel_el provision"
    check(filled, f"level row_code {names}", *BANDED)
    check(filled[-1:], "rwa_density", [4765 / 8000])
    assert len(found["cr6"]) == 3 * 18 + 1


def test_c_08_03(found):
    filled = [row for row in found["c_08_03"] if row["c0040"]]
    names = " ".join(f"c{code:04d}" for code in range(10, 111, 10))
    check(filled, f"level row_code {names}", *((*row[:-1], -row[-1]) for row in BANDED))


def test_c_08_01(found):
    check_columns(
        found["c_08_01"],
        asset_class=["residential_mortgage", "corporate", "financial", _],
        c0010=[0.32, 0.0504, 0.0012, 794.8 / 8000],
        c0020=[2100, 3600, 3000, 8700],
        c0030=[0, 0, 3000, 3000],
        c0040=[_, _, _, _],
        c0090=[2100, 3600, 3000, 8700],
        c0100=[200, 1000, 0, 1200],
        c0110=[2000, 3000, 3000, 8000],
        c0120=[100, 400, 0, 500],
        c0140=[0, 0, 3000, 3000],
        c0180=[0, 0, 3000, 3000],
        c0190=[1400, 0, 0, 1400],
        c0200=[0, 0, 0, 0],
        c0210=[0, 1600, 0, 1600],
        c0230=[0.41, 0.35, 0.5, 3370 / 8000],
        c0240=[_, _, 0.5, 0.5],
        c0250=[_, 913, 365, 639],
        c0255=[1765, 2500, 600, 4865],
        c0256=[0, -100, 0, -100],
        c0260=[1765, 2400, 600, 4765],
        c0270=[0, 0, 600, 600],
        c0280=[254, 112.8, 1.8, 368.6],
        c0290=[-216, -29, -3, -248],
        c0300=[2, 1, 1, 3],
    )


def test_eu_c_08_01(found):
    """F1's RWA, relief and EL split five to one, as its EAD does."""
    rows = found["eu_c_08_01"]
    check(
        [r for r in rows if (r["sheet"], r["approach"]) == ("total", "foundation") and r["c0020"]],
        "row_code c0020 c0100 c0105 c0110 c0210 c0256 c0260 c0280 c0290 c0300",
        ("0010", 3600, 1000, 1000, 3000, 1600, -100, 2400, 112.8, -29, 1),
        ("0015", 3000, 1000, 1000, 2400, 1600, -100, 1500, 0.3, -20, 1),
        ("0020", 2600, 0, 0, 2600, 1600, -83.33, 2150, 112.75, -24, _),
        ("0030", 1000, 1000, 1000, 400, 0, -16.67, 250, 0.05, -5, _),
        ("0070", 3600, 1000, 1000, 3000, 1600, -100, 2400, 112.8, -29, 1),
    )
    check(
        [r for r in rows if r["row_code"] == "0010"],
        "sheet approach adds_up c0110 c0101",
        ("corporate_other", "advanced", True, 3000, 0),
        ("retail_residential", "advanced", True, 2000, 200),
        ("total", "advanced", False, 5000, 200),
        ("corporate_specialised", "foundation", True, 600, 0),
        ("corporate_other", "foundation", True, 2400, 0),
        ("corporate_sme", "foundation", False, 2400, 0),
        ("corporate_large", "foundation", False, 600, 0),
        ("total", "foundation", False, 3000, 0),
    )
    homes = [
        r
        for r in rows
        if r["sheet"] == "retail_residential" and r["label"].startswith("of which on")
    ]
    check_columns(homes, row_code=["0017", "0018", "0019", "0900"], c0110=[1600, 0, 0, 0])


def test_the_eus_forms_add_up_to_the_book_once(found):
    for form, column in (("eu_cr6", "ead"), ("eu_c_08_01", "c0110"), ("eu_c_08_03", "c0040")):
        assert sum(row[column] for row in found[form] if row["adds_up"]) == 8000
    assert sum(abs(row["c0100"]) for row in found["eu_f_12_01"] if row["adds_up"]) == 248


def test_eu_f_12_01(found):
    """H2 comes to stage 3 with an allowance of 22, and is assessed there. W2 has no class."""
    check(
        [r for r in found["eu_f_12_01"] if "0360" <= r["row_code"] <= "0510" and r["c0080"]],
        "row_code c0010 c0030 c0040 c0070 c0080 c0100",
        *((code, -150, 40, -160, -10, 110, -170) for code in ("0360", "0430", "0490")),
        ("0500", -50, 0, 0, 0, 50, 0),
        ("0510", -100, 40, -160, -10, 60, -170),
    )
    closing = {row["row_code"]: row["c0100"] for row in found["eu_f_12_01"] if row["c0100"]}
    assert [closing[code] for code in ("0020", "0070", "0080", "0120", "0140", "0160")] == [
        -9,
        -9,
        -7,
        -3,
        -4,
        -16,
    ]


def test_finrep_lines(found):
    stages = "0010 0160 0180 0330 0360 0500 0510 0600 0740"
    check_columns(found["finrep_lines"][:9], row_code=stages.split())


def test_eu_cr6(found):
    rows = [r for r in found["eu_cr6"] if r["sheet"] == "retail_residential" and r["ead"]]
    names = "on_balance off_balance ccf ead pd obligors lgd maturity rwa basel_el provision"
    check(rows, f"level row_code {names}", *BANDED[:6])


def test_eu_c_08_03(tmp_path):
    """B has loans in both parts of the lowest range, and so counts twice in it."""
    found = summed_up(
        tmp_path,
        loan_results=lambda rows: [
            *rows[:4],
            rows[4] | {"regulatory_pd": 0.0012, "basel_el": 0.54},
            rows[5],
        ],
    )
    rows = [
        r for r in found["eu_c_08_03"] if (r["sheet"], r["approach"]) == ("total", "foundation")
    ]
    check(
        [r for r in rows if r["c0040"]],
        "row_code c0040 c0060",
        ("0010", 3000, 2),
        ("0020", 2400, 1),
        ("0030", 600, 1),
        (_, 3000, 1),
    )


def test_npe_backstop(found):
    check(
        found["backstop"],
        "year loans balance secured minimum_cover covered deduction",
        (5, 1, 500, 160, 380, 238, 142),
    )


def test_eligibility(found):
    check(
        [r for r in found["findings"] if r["code"] == "two_pds"],
        "segment loans",
        ("banks", 1),
        ("firms", 2),
    )


def test_form_checks(found, tmp_path):
    assert {row["form"] for row in found["form_checks"]} == {
        "C 04.00",
        "EU C 08.01",
        "EU C 08.03",
        "EU F 12.01",
    }
    assert not any(row["broken"] for row in found["form_checks"])
    unmeasured = summed_up(tmp_path, loan_results=first(finrep_class="loan household performing"))
    broken = {r["rules"]: r["first_broken"] for r in unmeasured["form_checks"] if r["broken"]}
    assert broken == {"v5053_m v09605_m": "c0100 r0160", "v5054_m": "r0010 c0100"}
    assert sum(row["code"] == "form_rule_broken" for row in unmeasured["findings"]) == 2


def test_cr8(found):
    check_columns(found["cr8"], rwa=[1850, 2255, 580, 70, 40, _, 0, -30, 4765])


def test_c_04_00(found):
    check_columns(
        found["c_04_00"],
        row_code=[f"0{n}" for n in (100, 110, 120, 130, 131, 140, 145, 150, 155, 160, 170)],
        c0010=[-79.6, 49, 0, 48, 1, 128.6, -38, 202, 240, 4765, _],
    )


def test_f_12_01(found):
    """W1's loss uses 60 of its 100, and W2's all of its 50 with 30 more written off directly."""
    check(
        found["f_12_01"],
        "row_code c0010 c0020 c0030 c0040 c0070 c0080 c0090 c0100 c0110 c0120",
        ("0010", -12, -9, 5, 0, 0, 0, 0, -16, 0, 0),
        ("0180", -45, 0, 0, 21, 0, 0, 12, -12, 0, 0),
        ("0360", -150, 0, 40, -160, -10, 110, 0, -170, 6, -30),
        ("0600", 0, _, 0, -15, 0, 0, 0, -15, 0, 0),
        ("0520", -207, -9, 45, -154, -10, 110, 12, -213, 6, -30),
        ("0530", 2, 0, -2, 0, 0, 0, 0, 0, 0, 0),
        ("0540", 9, 0, 0, -8, 0, 0, -1, 0, 0, 0),
        ("0560", 0, 0, 0, 30, 0, 0, 0, 30, 0, 0),
        ("0565", 0, _, 0, 5, 0, 0, 0, 5, 0, 0),
        ("0570", 11, 0, -2, 27, 0, 0, -1, 35, 0, 0),
    )


def test_ifrs7_credit_quality(found):
    check(
        [row for row in found["ifrs7_credit_quality"] if row["total"]],
        "label stage_1 stage_2 stage_3 poci total",
        ("0.00 to <0.15", 3000, 0, 0, 0, 3000),
        ("0.15 to <0.25", 0, 0, 0, 2000, 2000),
        ("0.75 to <2.50", 1000, 0, 0, 0, 1000),
        ("2.50 to <10.00", 0, 400, 0, 0, 400),
        ("10.00 to <100.00", 600, 0, 0, 0, 600),
        ("100 (default)", 0, 0, 500, 0, 500),
        ("Gross carrying amount", 4600, 400, 500, 2000, 7500),
        ("Allowance", -16, -12, -170, -15, -213),
        ("Net carrying amount", 4584, 388, 330, 1985, 7287),
        ("Undrawn commitments", 0, 0, 200, 1000, 1200),
        ("Provision for commitments", 0, 0, 30, 5, 35),
    )


def test_a_first_month_under_basel_2(tmp_path):
    settings = {"regime": "basel2", "capital": SETTINGS["capital"] | {"total_rwa": 4000}}
    found = summed_up(tmp_path, first_month=True, settings=settings)
    assert (found["allowance_movement"], found["stage_migration"]) == ([], [])
    check(found["f_12_01"][4:5], "c0010 c0040 c0100 c0120", (_, _, -213, _))
    check_columns(found["cr8"], rwa=[_] * 8 + [4765])
    names = "cet1_deduction tier1_deduction tier2_deduction npe_backstop floored_rwa cet1_effect_bp"
    check(found["capital_summary"], names, (0, 58.8, 58.8, _, _, -147.0))
    shown = {(row["level"], row["provision"] is not None) for row in found["cr6"]}
    assert shown == {("band", False), ("subtotal", True), ("total", True)}
    assert [row["code"] for row in found["findings"][6:]] == ["expired_overlay", "total_rwa"]
    assert [row["position"] for row in found["reconciliation"]] == [1, 2, 3, 6, 7, 8, 9, 10, 13]


def test_book(found):
    check_columns(
        found["book"],
        loans=[6],
        balance=[7500],
        ead=[8000],
        defaulted_ead=[600],
        provision=[248],
        overlay=[3],
        basel_el=[368.6],
        rwa=[4765],
        pd=[221.8 / 7400],
        expected_lgd=[2970 / 8000],
        long_run_lgd=[3020 / 8000],
        downturn_lgd=[3720 / 8000],
        regulatory_lgd=[3370 / 8000],
        price_fall_cost=[36.5],
        delay_cost=[18.1],
        booked_provision=[_],
        pool_provision=[306],
        ifrs9_provision=[245],
        cecl_provision=[314],
    )


def test_disclosures(found):
    check(
        found["disclosures"],
        "code loans balance segments",
        ("two_pds", 3, 5600, ["firms", "banks"]),
        ("no_rate", 3, 3500, ["homes", "firms"]),
        ("unknown_region", 1, 1000, ["homes"]),
        ("boundary", 1, 600, ["firms"]),
        ("expired_overlay", _, _, _),
        *[("missing_runs", _, _, _)] * 2,  # The year's, and the quarter's.
    )


def test_forecasts(found):
    check(found["forecasts"], "segment top_down_loss one_year_loss", ("homes", 0.003 * 1900, 5.8))


def test_ltv_bands(found):
    check(
        found["ltv_bands"],
        "band loans ead provision share expected_lgd downturn_lgd",
        ("50–60%", 1, 1000, 4, 0.5, 0.1, 0.3),
        ("100–120%", 1, 600, 200, 0.3, 0.4, 0.5),
        ("Unsecured", 1, 400, 12, 0.2, 0.2, 0.3),
    )


def test_observed_averages(found):
    check(found["observed_averages"], "segment value", ("homes", 0.33))


def test_parameter_lines(found):
    check(
        [row for row in found["parameter_lines"] if row["note"] != "Range"],
        "name value std_error sample low high",
        ("gap", 0.1, 0.01, 80, -0.2, 0.3),
        ("observed_average", 0.33, 0.03, 50, _, _),
    )


def test_pool_horizons(found):
    check(
        found["pool_horizons"],
        "years pools ead cumulative_pd provision given_default",
        (1, 1, 500, 0.02, 1, 0.1),
        (3, 2, 4000, 0.06, 48, 0.2),
    )


def test_processes(found):
    check(found["processes"][:1], "segment seniority name value", ("firms", "loan", "beta", 0.12))
    assert {row["seniority"] for row in found["processes"]} == {"loan"}


def test_downturn_ranges(found):
    expected = ("firms", "loan", 12, 0.6, 0.5, 0.75), ("homes", _, 8, 0.4, 0.3, 0.55)
    check(found["downturn_ranges"], "segment seniority losses estimate low high", *expected)


def test_downturn_causes(found):
    check(
        found["downturn_causes"],
        "segment cause loans ead share downturn_lgd conditional_unfloored_lgd",
        ("homes", "minimum_fall", 2, 1600, 0.8, 0.375, 0.31),
        ("homes", "frye_jacobs", 1, 400, 0.2, 0.3, _),
        ("firms", "conditioning", 2, 3000, 1.0, 0.45, 0.45),
        ("banks", "frye_jacobs", 1, 3000, 1.0, 0.55, _),
    )


def test_reject_kinds(found):
    expected = ("The row", "is missing", 1), ("pd", "is missing", 1)
    check(found["reject_kinds"], "field reason faults", *expected)


def test_reconciliation(found):
    totals = [7, 7500, 3, 218, 1850, 6, 6, 7500, 8000, 700, 248, 146, 248, 164]
    check_columns(found["reconciliation"], expected=totals, found=totals)
    assert len(FAULTS) == len(totals)


def first(**values):
    return lambda rows: [rows[0] | values, *rows[1:]]


FAULTS = {
    "Rows read": {"sources": first(rows_read=8)},
    "Tape balance": {"tape": first(balance=1000.01)},
    "Overlay amounts": {"settings": {"overlays": [SETTINGS["overlays"][0] | {"amount": 3.01}]}},
    "Previous run's provisions": {"capital_summary": first(provision=219)},
    "Previous run's IRB RWA": {"loan_movement": first(opening_rwa=499)},
    "Loans = loans whose provision": {"loan_results": first(ifrs9_provision=2)},
    "Loans = loans whose Basel EL": {"loan_results": first(basel_el=7.02)},
    "Balance = IFRS 7": {"sql": ("coalesce(parent, row_code)::INTEGER", "row_code::INTEGER")},
    "EAD = CR6": {"sql": ("IN (pd_bands.row_code, parent)", "IN (pd_bands.row_code)")},
    "Exposure in default": {"sql": ("(gross, lines.defaulted)", "(gross, NOT lines.defaulted)")},
    "Provisions = F 12.01": {"sql": (' + "booked_coverage"', "")},
    "Write-off entries": {"write_offs": first(amount=61)},
    "Provisions = those of": {
        "sql": ("'gross_loans', -write_off)", "'gross_loans', 1 - write_off)")
    },
    "Impairment charge": {"loan_movement": first(charge=0)},
}


@pytest.mark.parametrize("name", FAULTS)
def test_each_check_fails_alone(tmp_path, monkeypatch, name):
    changes = dict(FAULTS[name])
    old, new = changes.pop("sql", ("", ""))
    for module in ("step", "journal"):
        monkeypatch.setattr(
            f"lgdflow.steps.close.{module}.load_sql", lambda n: load_sql(n).replace(old, new)
        )
    with pytest.raises(lgdflow.LgdflowError, match="Totals do not tie") as caught:
        summarise(given_job(tmp_path, **changes))
    failed, *others = str(caught.value).splitlines()[1:]
    assert len(others) == (name == "Previous run's provisions")  # The journal starts from them too.
    assert failed.startswith(name)
