"""What-ifs and sensitivities against full runs with the same change, and the reverse stress
test."""

import json
import math
import shutil
from decimal import Decimal
from statistics import NormalDist

import lgdflow
import pandas as pd
import pytest
from lgdflow.warehouse.sealing import hash_files
from pytest import approx  # noqa: PT013
from support import DATA, Project, cli

pytestmark = pytest.mark.xdist_group("what_if")

MORE = """
[capital]
cet1 = 9e6
total_rwa = 60e6
[scenarios.calm]
path = "calm.csv"
weight = 0.7
base = { house_prices = 100, unemployment = 0.05 }
[scenarios.bust]
path = "bust.csv"
weight = 0.3
base = { house_prices = 100, unemployment = 0.05 }
"""
TOTALS = ("provision", "basel_el", "rwa", "shortfall", "cet1_ratio_after")


def scenarios(project, rise=0):
    for name, prices, jobless in (("calm", 102, 0.05), ("bust", 80, 0.09)):
        project.write(
            f"{name}.csv", f"date,house_prices,unemployment\n2027-11-30,{prices},{jobless + rise}"
        )


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    folder = shutil.copytree(DATA / "worked", tmp_path_factory.mktemp("what_if") / "book")
    project = Project(folder, (folder / "lgdflow.toml").read_text()).change('"booked"', '"ifrs9"')
    scenarios(project.under("segments.homes.parameters", "unemployment_effect = 9").add(MORE))
    return project.run()


def after(found):
    return {row["measure"]: row["after"] for row in found["whole_book"]}


def test_with_no_change_it_gives_the_stored_figures_and_stores_nothing(book):
    before = hash_files(book.out)
    status, out, _ = cli("what-if", "-c", book.config, "--json")
    found = json.loads(out)
    changes = {float(row["change"]) for part in list(found)[1:] for row in found[part]}
    assert (status, changes, hash_files(book.out)) == (0, {0}, before)
    assert after(found)["provision"] == str(book.result.summary["provision"])


def test_a_what_if_equals_a_full_run_with_the_same_change(book, tmp_path):
    other = Project(shutil.copytree(book.folder, tmp_path / "other"), book.text)
    other.change("lgd = 0.517", "lgd = 0.6").change("basel3", "crr3").add(
        "[staging]\npd_ratio = 2.5"
    )
    tape = pd.read_csv(other.folder / "tape.csv", dtype={"loan_id": str})
    other.write(
        "tape.csv",
        tape.assign(pd=tape["pd"] * 1.5, collateral_value=tape["collateral_value"] * 0.75).to_csv(
            index=False
        ),
    )
    scenarios(other, rise=0.015625)
    settings = {"segments.personal.parameters.lgd": 0.6, "regime": "crr3", "staging.pd_ratio": 2.5}
    found = lgdflow.what_if(
        book.out,
        settings=settings,
        shocks={"pd": "+50%", "house_prices": -0.25, "unemployment": 0.015625},
    )
    summary = other.run().result.summary
    assert [after(found)[name] for name in TOTALS] == [summary[name] for name in TOTALS]
    stages = {row["stage"]: row for row in found["by_stage"] if row["measure"] == "loans"}
    assert (
        stages["2"]["before"]
        < stages["2"]["after"]
        == other.value("SELECT count(*) FROM loan_results WHERE stage = 2")
    )


def test_the_sensitivities_are_what_ifs(book):
    stored = book.column("SELECT provision FROM sensitivities ORDER BY position")
    changes = {
        1: {
            "scenarios": {"bust": book.folder / "bust.csv"},
            "settings": {"scenarios.bust.weight": 1, "scenarios.calm.weight": 0},
        },
        3: {"shocks": {"house_prices": -0.2}},
        4: {"settings": {"staging.pd_ceiling": 0}},
    }
    for place, change in changes.items():
        assert after(lgdflow.what_if(book.out, **change))["provision"] == stored[place]


@pytest.mark.parametrize(("loans", "stage"), [("true", 1), ("staging_pd > 0.03", 2)])
def test_a_scenario_alone_is_a_what_if_where_stages_are_overridden(project, loans, stage):
    """The bust alone takes the PD past both the ceiling and the second filter's threshold."""
    project.change("lgd = 0.5", "lgd = 0.5, unemployment_effect = 25")
    scenarios(project.add(MORE.replace("0.7", "0.99").replace("0.3", "0.01")))
    project.add(f"[staging]\npd_ceiling = {0.03 if stage == 1 else 1}")
    project.add(
        f"""[[stage_overrides]]
        name = "By hand"
        reason = "Made up."
        owner = "Risk"
        expires = 2030-01-31
        filter = "{loans}"
        stage = {stage}"""
    )
    project.tape({"pd": 0.02, "maturity_date": "2036-11-30"}).run()
    assert project.loans()["L1"]["stage_reason"] == "performing"
    weights = {"scenarios.bust.weight": 1, "scenarios.calm.weight": 0}
    alone = after(lgdflow.what_if(project.out, settings=weights))
    found = project.rows("FROM sensitivities ORDER BY position")[1]
    assert found["provision"] == alone["provision"]
    assert found["stage_2_balance"] == 1000 * (stage - 1)


def test_on_the_pool_basis_a_sensitivity_is_a_what_if_too(worked):
    stored = worked.change('"booked"', '"pool"').run().column("SELECT provision FROM sensitivities")
    assert (
        after(lgdflow.what_if(worked.out, shocks={"house_prices": -0.1}))["provision"] == stored[0]
    )


def test_the_reverse_stress_test_finds_where_capital_gives_way(project):
    """Standardised RWA does not move, so the provision of 10 must rise by 30."""
    project.under("segments.loans", 'approach = "standardised"')
    project.add("[capital]\ncet1 = 150\ntotal_rwa = 1000").tape({"pd": 0.02}).run()
    found = lgdflow.what_if(project.out, reverse="pd", cet1_ratio="12%")
    assert found["reverse_stress_test"]["size"] == approx(3, abs=0.002)
    assert after(found)["cet1_ratio"] == approx(0.12, abs=1e-5)


def test_the_reverse_stress_test_comes_on_top_of_other_shocks(project):
    """The fall takes LTV past 60%, and so the weight from 60% to the borrower's 75% (CRE20.86).

    With RWA of 1,150, a ratio of 12% leaves room for the provision of 10 to rise by 12.
    """
    project.under("segments.loans", 'approach = "standardised"\ncollateral_type = "real_estate"')
    project.add("[capital]\ncet1 = 150\ntotal_rwa = 1000")
    project.tape({"pd": 0.02, "collateral_value": 2000}).run()
    fall = {"house_prices": -0.25}
    found = lgdflow.what_if(project.out, shocks=fall, reverse="pd", cet1_ratio="12%")
    assert found["reverse_stress_test"]["size"] == approx(1.2, abs=0.003)


def test_the_cet1_ratio_takes_the_change_in_provisions_and_in_rwa(book):
    """The bank's 9 million of CET1 and 60 million of RWA are those of the run as it was."""
    found = lgdflow.what_if(book.out, shocks={"pd": "+80%"})
    change = {row["measure"]: float(row["change"]) for row in found["whole_book"]}
    cet1 = 9e6 - change["provision"] - float(after(found)["shortfall"])
    assert min(change["provision"], change["rwa"]) > 1000
    assert after(found)["cet1_ratio"] == approx(cet1 / (60e6 + change["rwa"]))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--set segments.home.parameters.cost=0.3", "'homes'"),
        ("--set segments.homes.parameters.cst=0.3", "'cost'"),
        ("--set staging.pd_rato=2", "'pd_ratio'"),
        ("--set tape.defaults.pd=0.1", "read afresh"),
        ("--set staging.own_stage=true", "read afresh"),
        ("--shock house_prices=-20", "-100%"),
        ("--shock commercial_prices=-0.2", "No segment"),
        (
            "--shock unemployment=2% --set segments.homes.parameters.unemployment_effect=0",
            "No PD here",
        ),
        ("--reverse pd", "--cet1-ratio"),
    ],
)
def test_a_change_that_would_do_nothing_or_the_wrong_thing_is_refused(book, arguments, words):
    status, _, err = cli("what-if", "-c", book.config, *arguments.split())
    assert (status, words in err) == (2, True), err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--reverse commercial_prices --cet1-ratio 12%", "No segment on property follows"),
        ("--shock pd=50", "Write 50% or 5000%"),
        ("--shock unemployment=2", "two points as 0.02 or 2%"),
        ("--shock pd=1% --shock pd=2%", "given twice"),
    ],
)
def test_a_shock_that_would_mislead_is_refused(book, arguments, words):
    status, _, err = cli("what-if", "-c", book.config, *arguments.split())
    assert status == 2
    assert words in err


def test_a_shock_to_unemployment_comes_on_top_of_reversion(project):
    """PD is on its way from 1% to 3%, and a point of unemployment adds 0.08 probits to that."""
    pins = "latest_default_rate = 0.01, pd_speed = 0.6, unemployment_effect = 8"
    project.change("long_run_pd = 0.02", f"long_run_pd = 0.03, {pins}")
    loan = {"pd": 0.01, "balance": 1e6, "forborne": "yes", "maturity_date": "2031-11-30"}
    found = lgdflow.what_if(project.tape(loan).run().out, shocks={"unemployment": "1%"})
    normal, alive = NormalDist(), 1.0
    for month in range(1, 61):
        reverting = 0.01 * 3 ** (1 - math.exp(-0.6 * max(month / 12 - 1, 0)))
        shift = 0.08 * min(1, 1 - (month - 36) / 24)
        alive *= (1 - normal.cdf(normal.inv_cdf(reverting) + shift)) ** (1 / 12)
    assert float(after(found)["provision"]) == approx(5e5 * (1 - alive), rel=1e-5)


def test_a_tiny_shock_to_unemployment_leaves_the_fitted_effect_of_prices_alone(demo):
    """The one scenario has prices alone, so the shock is what first asks for an effect."""
    path = demo.folder.parent / "prices-only.csv"
    path.write_text("date,house_prices\n2027-11-30,90\n")
    alone = {"scenarios": {"only": {"path": str(path), "weight": 1, "base": {"house_prices": 100}}}}
    plain, tiny, large = (
        after(lgdflow.what_if(demo.out, settings=alone, shocks={"unemployment": rise}))["provision"]
        for rise in (0, 1e-7, 0.02)
    )
    assert plain <= tiny < plain * Decimal("1.00001") < large / Decimal("1.05")


@pytest.fixture(scope="module")
def untidy(tmp_path_factory):
    """A run with spare series, cash flows, grades, and rows that were rejected for three causes."""
    project = Project(tmp_path_factory.mktemp("untidy")).change(", long_run_pd = 0.02", "")
    project.under("tape", "tolerate_rejects = 0.6").add("[staging]\nown_stage = true")
    project.under(
        "segments.loans",
        'workouts = "w.csv"\ncash_flows = "f.csv"\nseries.short_rate = "low"\npd_curves = "c.csv"',
    )
    for name, day, value in (("low", 2020, 0.01), ("high", 2020, 3.5), ("late", 2031, 0.02)):
        project.add(f'[series.{name}]\npath = "{name}.csv"')
        project.write(f"{name}.csv", f"date,value\n{day}-12-31,{value}\n{day + 1}-12-31,{value}\n")
    project.write("w.csv", "loan_id,default_date,resolution_date,ead\nA,2021-01-01,2022-01-01,9\n")
    project.write("f.csv", "loan_id,date,kind,amount\nA,2022-01-01,recovery,5\n")
    project.write("c.csv", "grade,year,cumulative_pd\nA,1,0.01\n")
    sound = {"grade": "A"}
    late = {"days_past_due": 100}, {"days_past_due": 150, "grade": "Z"}
    faulty = {"days_past_due": 70}, sound | {"segment": "cars"}, sound | {"stage": "n/k"}
    return project.tape(sound, sound, *late, *faulty).run()


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"segments.loans.series.short_rate": "late"}, "cash_flows, which the short rate"),
        ({"segments.loans.series.default_rate": "high"}, "3.5 of 2020-12-31 is 1 or more"),
        ({"segments.loans.series.gdp": "late"}, "no observation that was known"),
        ({"segments.loans.lgd_model": "vehicle", "segments.loans.parameters": {}}, "fields of"),
        ({"segments.loans.parameters.long_run_pd": 0.02}, "rejected row in tape.csv, line 6"),
        ({"staging.default_days": 60}, "rejected row in tape.csv, line 6"),
        ({"segments.cars": {"asset_class": "qrre", "lgd_model": "average"}}, "line 7"),
        ({"staging.own_stage": False}, "rejected row in tape.csv, line 8"),
        ({"staging.default_days": 120}, "line 4, pd"),
        ({"provision_basis": "booked"}, "line 2, booked_provision"),
    ],
)
def test_a_change_that_a_full_run_would_read_differently_is_refused(untidy, settings, words):
    with pytest.raises(lgdflow.InputError, match=words):
        lgdflow.what_if(untidy.out, settings=settings)


def test_rejected_rows_that_stay_rejected_do_not_stop_a_what_if(untidy):
    found = lgdflow.what_if(untidy.out, settings={"segments.loans.parameters.lgd": 0.6})
    assert after(found)["provision"] == 2 * 6 + 2 * 600


def test_a_grade_with_no_curve_is_refused_once_its_loan_performs(project):
    project.under("segments.loans", 'pd_curves = "c.csv"')
    project.write("c.csv", "grade,year,cumulative_pd\nA,1,0.01\n")
    project.tape({"days_past_due": 150, "grade": "Z"}).run()
    with pytest.raises(lgdflow.InputError, match="has no curve"):
        lgdflow.what_if(project.out, settings={"staging.default_days": 180})
