"""Possible values that look wrong give a warning, and ordinary books give none."""

import json

import lgdflow
import pytest
from lgdflow.schemas.findings import CATALOGUE, Finding
from lgdflow.schemas.inputs import SCENARIO_PATHS, WORKOUTS
from lgdflow.schemas.quality import FINDINGS
from lgdflow.schemas.tape import TAPE
from lgdflow.steps.read.intake import declared_warning
from made_up import calibrated, series
from pytest import approx  # noqa: PT013
from support import SIMPLE, Project, cli, report_text

pytestmark = pytest.mark.xdist_group("review")

DOUBTFUL = [
    ("rates_in_percent", {"interest_rate": 0.5}),
    ("rates_too_low", {"interest_rate": 0.0004}),
    ("pds_in_percent", {"pd": 0.12}),
    ("pds_in_percent", {"pd": 0.05, "regulatory_pd": 0.001}),
    ("pds_in_percent", {"pd_at_origination": 0.5}),
    ("pds_too_low", {"regulatory_pd": 0.0002}),
    ("lgd_too_low", {"expected_lgd": 0.004}),
    ("lgds_swapped", {"expected_lgd": 0.4, "downturn_lgd": 0.3}),
    ("weights_too_low", {"standardised_weight": 0.0035}),
    ("collateral_unit", {"collateral_value": 2}),
    ("collateral_unit", {"collateral_value": 2e5}),
    ("claims_too_high", {"collateral_value": 2000, "senior_claims": 1000}),
    ("insurance_unit", {"balance": 1e5, "insurance": 25}),
    ("balloon_unit", {"balance": 1e5, "balloon": 25}),
    ("debt_unit", {"total_debt": 3}),
    ("provision_unit", {"booked_provision": 2000}),
    ("limit_for_undrawn", {"undrawn": 1500}),
    ("empty_accounts", {"balance": 0}),
    ("large_credit", {"balance": -1e6, "undrawn": 1}),
    ("months_for_years", {"effective_maturity": 36}),
    ("months_for_days", {"days_past_due": 2}),
    ("mostly_late", {"days_past_due": 100}),
    ("sign_reversed", {"days_past_due": -40}),
    ("flag_reversed", {"defaulted": "Y"}),
    ("placeholder", {"balance": 9_999_999}),
    ("placeholder", {"obligor_id": "0000"}),
    ("placeholder", {"origination_date": "1900-01-01"}),
    ("day_for_month", {"origination_date": "2020-01-06"}),
    ("dates_too_early", {"maturity_date": "1981-03-15"}),
    ("dates_too_late", {"maturity_date": "2090-03-15"}),
    ("dates_out_of_order", {"origination_date": "2021-03-15", "default_date": "2020-03-15"}),
    ("ignored_field", {"initial_ecl": 5}),
    ("ignored_field", {"insurance": 500}),
]


@pytest.fixture(scope="module")
def doubted(tmp_path_factory):
    """Each doubtful loan fills a segment of its own, in a book that is otherwise ordinary."""
    project = Project(tmp_path_factory.mktemp("doubted"))
    ordinary = {"pd": 0.02, "interest_rate": 0.05, "defaulted": 0}
    for n in range(len(DOUBTFUL)):
        project.add(SIMPLE[SIMPLE.index("[segments.loans]") :].replace("loans", f"s{n}"))
    loans = [
        ordinary | loan | {"segment": f"s{n}"}
        for n, (_, loan) in enumerate(DOUBTFUL)
        for _ in range(20)
    ]
    return project.tape(*loans, *[ordinary] * 20).ingested(FINDINGS, "review")


@pytest.mark.parametrize(("n", "code"), [(n, code) for n, (code, _) in enumerate(DOUBTFUL)])
def test_a_doubt_is_raised(doubted, n, code):
    found = [row for row in doubted if row["code"] == code and row["segment"] in (None, f"s{n}")]
    assert any(row["severity"] == "warning" and row["loans"] % 20 == 0 for row in found)


def test_every_doubt_is_tested_and_none_falls_on_ordinary_loans(doubted):
    declared = {
        doubt.code for column in (*TAPE.columns, *WORKOUTS.columns) for doubt in column.doubts
    }
    assert declared - {code for code, _ in DOUBTFUL} == {
        "ids_cut_short",
        "lgd_in_percent",
        "total_as_loan",
        "outsize_loan",
    }
    assert [row for row in doubted if row["segment"] == "loans"] == []
    assert declared <= CATALOGUE.keys()


def test_a_doubt_names_its_field_and_the_setting_that_mends_it(doubted):
    found = next(row for row in doubted if row["code"] == "rates_in_percent")
    assert found["subject"] == "interest_rate"
    assert found["remedy"] == "If the column is in percent, list interest_rate in tape.percent."


def test_a_plug_in_may_warn_with_a_code_of_its_own():
    found = declared_warning("old_cars", "Most cars are old.", 3, subject="age", role="tape")
    assert found == Finding("warning", "old_cars", "Most cars are old.", 3, subject="age")


@pytest.mark.parametrize(
    ("loans", "wanted"),
    [
        ([{"balance": -1000}] * 2 + [{}], r'derived\.balance = "-balance"'),
        ([{"obligor_id": f"12345678901234{n}0"} for n in range(3)], r"15th digit.*tape\.trust_ids"),
    ],
)
def test_some_doubts_refuse_the_book(project, loans, wanted):
    with pytest.raises(lgdflow.InputError, match=wanted):
        project.tape(*loans).checked()


@pytest.mark.parametrize(
    ("last", "wanted"), [(20_000, "as a totals row would"), (1e9, "over 80% of the whole book")]
)
def test_one_loan_against_the_rest(project, last, wanted):
    warnings = project.tape(*[{}] * 20, {"balance": last}).checked().warnings
    assert [wanted in warnings[0], "neither a default flag" in warnings[1]] == [True, True]


def test_one_file_in_another_unit(project):
    project.change('"tape.csv"', '"*.csv"').tape(*[{"pd": 0.004}] * 12, name="a.csv")
    project.tape(*({"loan_id": f"B{n}", "pd": 0.4} for n in range(8)), name="b.csv")
    assert project.checked().warnings[0].startswith("b.csv: Most performing loans have a pd above")


def test_a_control_total_that_was_not_found_is_not_claimed(project):
    project.tape({}).under("tape", 'control_file = "c.csv"').write("c.csv", "loans,Sum\n1,999\n")
    result = project.checked()
    assert "no total of balance" in result.warnings[0]
    assert "The tape matches its control total of loans. [control_totals]" in result.notes


def test_workouts_are_doubted_and_those_left_out_are_counted(project):
    project.change('"average"', '"collateral"').change("lgd = 0.5, ", "").tape({})
    project.under("segments.loans", 'workouts = "w.csv"')
    project.write(
        "w.csv",
        "loan_id,default_date,resolution_date,ead,realised_lgd\nW,2020-01-31,2021-01-31,5,4\n",
    )
    warnings = " ".join(project.checked().warnings)
    assert "segments.loans.workouts.percent" in warnings
    assert (
        "no collateral_value are left out of the fit of a sale's costs, and of cures. "
        "This affects 1 workout." in warnings
    )


def test_a_blank_is_a_fallback_only_in_a_column_that_is_otherwise_filled(project):
    full = {"senior_claims": 5, "obligor_id": "A", "defaulted": 0}
    loans = project.tape(full | {"insurance": 1}, full, {}).scored()
    blanks = [[c for c in loan["fallbacks"].split(",") if "blank" in c] for loan in loans.values()]
    assert blanks == [[], [], ["blank_obligor_id", "blank_senior_claims", "blank_defaulted"]]


def test_ordinary_accounts_below_zero(project):
    project.change("lgd = 0.5", "lgd = 0.5, ccf = 0.5").under("tape", "control_balance = 1964.8")
    odd = {"balance": -35.2, "undrawn": 5000}, {"undrawn": -50}, {"days_past_due": -30}
    loans = project.tape(*odd).run().loans()
    assert [(loan["balance"], loan["ead"], loan["stage"]) for loan in loans.values()] == [
        (0, 2500, 1),
        (1000, 1000, 1),
        (1000, 1000, 1),
    ]


@pytest.mark.parametrize(
    ("settings", "ties"),
    [
        ("control_balance = 3.372", True),
        ("control_balance = 3.373", False),
        ("control_balance = 3.36", True),
        ('control_loans = 3\ncontrol_balance = 3.372\nfilter = "line < 4"', True),
        ('control_loans = 2\ncontrol_balance = 2.248\nfilter = "line < 4"', True),
        ('control_loans = 3\ncontrol_balance = 2.248\nfilter = "line < 4"', False),
        ('control_balance = 3.372\nderived.balance = "balance * 1000"', True),
    ],
)
def test_control_totals_are_those_of_the_file(project, settings, ties):
    project.under("tape", f'decimal = "."\n{settings}').tape(*[{"balance": 1.124}] * 3)
    assert cli("check", "-c", project.config, "--as-of", "2026-11").status == (0 if ties else 2)


def test_a_rejected_row_changes_no_other_loan(project):
    project.change("other_retail", "corporate").add('[collateral]\npath = "c.csv"')
    project.under("tape", "tolerate_rejects = 0.9")
    project.write("c.csv", "loan_id,collateral_id,collateral_value\nL1,P,800\nL2,P,800\n")
    first, second = {"obligor_id": "A"}, {"obligor_id": "A", "balance": 3000, "defaulted": 1}
    whole = project.tape(first, second).scored()["L1"]
    assert (whole["indexed_value"], whole["defaulted"]) == (200, True)
    assert project.tape(first, second | {"pd": "x"}).scored() == {"L1": whole}
    assert project.tape(first, second, second | {"loan_id": "L2"}).scored() == {"L1": whole}
    with pytest.raises(lgdflow.InputError, match="its balance is unknown"):
        project.tape(first, second | {"balance": "x"}).checked()


def test_a_reporting_date_is_checked_only_where_it_is_mapped(project):
    project.tape({"reporting_date": "2026-11-28"}, {"reporting_date": "2026-10-31"})
    assert "another month" in project.checked().warnings[0]
    with pytest.raises(lgdflow.InputError, match=r"is not in November 2026.*\n.*line 3"):
        project.under("tape", 'columns.reporting_date = "reporting_date"').checked()


def test_a_filter_that_leaves_nothing_says_so(project):
    with pytest.raises(lgdflow.InputError, match=r"tape\.filter leaves out all 2 rows"):
        project.tape({}, {}).under("tape", 'filter = "balance < 0"').checked()


USUAL = {"interest_rate": 0.05, "origination_date": "2020-03-04", "forborne": 0, "defaulted": 0}


@pytest.fixture(scope="module")
def october(tmp_path_factory):
    """Return a project that has run October with 30 ordinary loans, and those loans."""
    loans = [USUAL | {"loan_id": f"{n:03}", "forborne": int(n < 10)} for n in range(30)]
    return Project(tmp_path_factory.mktemp("october")).tape(*loans).run("2026-10"), loans


@pytest.mark.parametrize(
    ("change", "wanted"),
    [
        (lambda loan: {"balance": 990}, ""),
        (lambda loan: {}, "the very same file"),
        (lambda loan: {"loan_id": loan["loan_id"].lstrip("0") or "0"}, "spelt differently"),
        (lambda loan: {"loan_id": "N" + loan["loan_id"]}, "Only 0% of the loan ids"),
        (lambda loan: {"interest_rate": 0.005}, "interest_rate changed by a factor of 0.1"),
        (lambda loan: {"interest_rate": None}, "interest_rate fell from 100% to 0%"),
        (lambda loan: {"origination_date": "2020-04-03"}, "origination_date of 30 loans"),
        (lambda loan: {"forborne": 0}, "Every forborne flag has gone"),
    ],
)
def test_against_last_month(october, change, wanted):
    project, loans = october
    warnings = " ".join(project.tape(*(loan | change(loan) for loan in loans)).checked().warnings)
    assert wanted in warnings if wanted else warnings == ""


@pytest.mark.parametrize(
    ("part", "values", "wanted"),
    [
        ("default_rate", [0.02, 0.03], ""),
        ("default_rate", [0.5, 0.6], "typically 55.000%"),
        ("unemployment", [0.0005, 0.0006], "series.s.percent"),
        ("short_rate", [0.25, 0.5], "unusual for short_rate"),
        ("house_prices", [200, 100], "leaps from one figure to the next, last in September 2026"),
    ],
)
def test_a_series_is_held_against_its_part(project, part, values, wanted):
    project.add('[series]\ns = "s.csv"').under("segments.loans", f'series.{part} = "s"').tape(USUAL)
    project.write("s.csv", "date,value\n2026Q2,{}\n2026Q3,{}\n".format(*values))
    warnings = " ".join(project.checked().warnings)
    assert wanted in warnings if wanted else warnings == ""


def scenario(project, variable, values, settings=""):
    """Give the project one scenario, with a value of the variable for each year from 2026."""
    project.add(f'[scenarios.s]\npath = "s.csv"\nweight = 1\n{settings}').tape(USUAL)
    rows = "".join(f"{2026 + n}-11-30,{value}\n" for n, value in enumerate(values))
    project.write("s.csv", f"date,{variable}\n{rows}")
    return project


@pytest.mark.parametrize(
    ("variable", "values", "wanted"),
    [
        ("house_prices", [1, 0.8, 0.7], ""),
        ("house_prices", [100, 50], "factor of over 1.6"),
        ("house_prices", [3, 2.8, 2.5], "looks like a rate of growth"),
        ("house_prices", [100, 70, 45, 30], "falls by 70%"),
        ("default_rate", [0.5, 0.7], "scenarios.s.percent"),
    ],
)
def test_a_scenario_is_held_against_its_variable(project, variable, values, wanted):
    warnings = " ".join(scenario(project, variable, values).checked().warnings)
    assert wanted in warnings if wanted else warnings == ""


@pytest.mark.parametrize(("unit", "end"), [("year", 0.9**0.5), ("period", 0.9)])
def test_growth_rates_become_an_index(project, unit, end):
    scenario(
        project, "house_prices", [], f'growth.house_prices = "{unit}"\npercent = ["house_prices"]'
    )
    project.write("s.csv", "date,house_prices\n2027-05-31,0\n2027-11-30,-10\n")
    assert [row["value"] for row in project.ingested(SCENARIO_PATHS)] == approx(
        [100, 100, 100 * end]
    )


def test_a_scenario_with_periods_across_and_a_leap_from_its_base(project):
    settings = 'columns.house_prices = "HPI"\npercent = ["unemployment"]\n'
    scenario(project, "", [], settings + "base = { house_prices = 40, unemployment = 5 }")
    project.write("s.csv", "Variable,2026Q4,2027Q1\nHPI,100,90\nUnemployment,5,6\nGDP,1,1\n")
    assert [row["value"] for row in project.ingested(SCENARIO_PATHS)] == approx(
        [80, 100, 90, 0.05, 0.05, 0.06]
    )
    assert "by a factor of 2.5 in its first period" in project.checked().warnings[0]


def test_an_unusual_trend_gap_or_pin_gives_a_warning():
    prices = [1.12 ** min(n, 50) for n in range(70)]
    found = calibrated(
        "collateral",
        observed={"house_prices": series(prices, step=12)},
        parameters={"prepayment_rate": 0.9},
    )
    messages = [
        row["message"] for row in found.rows[FINDINGS] if row["code"] == "unusual_parameter"
    ]
    assert [text.split("(")[1].split(")")[0] for text in messages] == [
        "trend_slope",
        "gap",
        "prepayment_rate",
    ]


def test_the_demo_raises_no_false_alarm(demo):
    assert (
        demo.column("SELECT message FROM findings WHERE severity = 'warning' AND step = 'ingest'")
        == []
    )


def test_check_shows_what_it_read(project):
    project.under("tape", 'columns.balance = "Saldo"\ndefaults.repayment = "linear"')
    project.write(
        "tape.csv", "loan_id;segment;Saldo;maturity_date\nA;loans;1.000,5;31.01.2030\nB;loans;2;\n"
    )
    command = "check", "-c", project.config, "--as-of", "2026-11"
    fields = {
        row.pop("field"): list(row.values())
        for row in json.loads(cli(*command, "--json").out)["fields"]
    }
    assert fields["balance"] == [
        "tape",
        "Saldo",
        "amount",
        "decimal comma",
        "2",
        "1000.5",
        0,
        "1002.50",
    ]
    assert fields["maturity_date"][3:] == ["day first", "2030-01-31", "2030-01-31", 1, None]
    assert fields["repayment"][3] == "default linear"
    assert "balance Saldo amount decimal comma" in " ".join(cli(*command).out.split())


def test_the_summary_leads_with_what_most_affects_the_figures(project):
    project.under("tape", "tolerate_rejects = 0.4\ndefaults.interest_rate = 0.05")
    project.change('"tape.csv"', '"my_tapes/nov.csv"')
    loans = [
        {"pd": 0.02, "balance": 5000},
        {"maturity_date": "2020-01-31", "pd": 0.02, "interest_rate": 0.04},
    ]
    loans += [{"balance": 2000, "interest_rate": 0.04}, {"pd": "x", "balance": 500}]
    loans = [loan | {"regulatory_pd": 0.02} for loan in loans]
    summary = report_text(project.tape(*loans, name="my_tapes/nov.csv").run().result).split(
        "Capital."
    )[0]
    summary = summary[summary.index("Summary") :]
    leading = [
        "1 rejected row",
        CATALOGUE["rejected_rows"].sentence(),
        CATALOGUE["no_default_status"].sentence(),
        "no value for “interest rate”",
        "1 loan has no PD",
        "1 loan is past maturity",
    ]
    places = [summary.index(words) for words in leading]
    assert places == sorted(places)
    assert not [word for word in ("nov.csv", "tape.", "_") if word in summary]
