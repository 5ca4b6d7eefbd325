"""Why provisions moved, overlays, and the commands that explain and compare."""

import json
import math
from decimal import Decimal
from unittest import mock

import lgdflow
import pytest
from scipy.stats import norm
from support import DATA, cli, report_text

LOAN = {"pd": 0.02, "maturity_date": "2030-11-30", "repayment": "bullet"}
OVERLAY = '[[overlays]]\nname = "Floods"\nreason = "Not modelled"\nowner = "Credit risk"\n'
UNEXPLAINED = """
    WITH now AS (FROM loan_results WHERE as_of = (SELECT max(as_of) FROM runs)),
    before AS (FROM all_loan_results
               WHERE run_id = (SELECT arg_max(previous_run_id, as_of) FROM runs)),
    moved AS (SELECT loan_id, sum(amount) AS amount FROM provision_movement
              WHERE as_of = (SELECT max(as_of) FROM runs) GROUP BY loan_id)
    SELECT count(*) FROM now FULL JOIN before USING (loan_id) FULL JOIN moved USING (loan_id)
    WHERE coalesce(now.provision, 0) - coalesce(before.provision, 0) <> coalesce(amount, 0)"""


def drivers(project):
    rows = project.rows("FROM provision_movement WHERE as_of = (SELECT max(as_of) FROM runs)")
    assert project.value(UNEXPLAINED) == 0
    return {(row["loan_id"], row["driver"]): float(row["amount"]) for row in rows}


def test_each_change_lands_on_its_own_driver(project):
    project.change('"tape.csv"', '"tape.csv"\n[write_offs]\npath = "lost.csv"')
    project.write("lost.csv", "loan_id,date,amount\nL7,2026-11-10,400\nL6,2027-03-01,1\n")
    short, bad = LOAN | {"maturity_date": "2026-12-31"}, {"defaulted": 1}
    project.tape(LOAN, LOAN, LOAN, short, LOAN, LOAN, bad).run("2026-10")
    assert project.value("SELECT count(*) FROM provision_movement") == 0
    changed = [
        LOAN | {"balance": 1500},
        LOAN | {"pd": 0.03},
        LOAN | bad,
        short,
        LOAN | {"expected_lgd": 0.6},
    ]
    project.tape(*changed, LOAN | {"loan_id": "N"}).run()
    assert drivers(project) == {
        ("L1", "exposure"): 5,
        ("L2", "pd"): 5,
        ("L3", "stage_transfer"): 490,
        ("L4", "time"): 0.84 - 1.68,
        ("L5", "collateral"): 2,
        ("L6", "repaid"): -10,
        ("L7", "write_off"): -400,
        ("L7", "left_over"): -100,
        ("N", "new"): 10,
    }
    transfer = project.rows(
        "SELECT stage_1, stage_3, total FROM allowance_movement WHERE driver = 'transfer_to_3'"
    )
    assert transfer == [{"stage_1": -10, "stage_3": 10, "total": 0}]
    stage_3 = "SELECT c0030, c0080 FROM f_12_01 WHERE row_code = '0360' AND as_of = '2026-11-30'"
    assert project.rows(stage_3) == [{"c0030": 100, "c0080": 400}]


def test_parameters_overlays_and_a_skipped_month(project):
    project.tape(LOAN).run("2026-08")
    project.change("lgd = 0.5", "lgd = 0.6").add(OVERLAY + "expires = 2026-12-31\namount = 3").run()
    assert drivers(project) == {("L1", "parameters"): 2, ("L1", "overlays"): 3}
    assert any("spans 3 months" in warning for warning in project.result.warnings)
    project.run("2027-01")
    assert drivers(project) == {("L1", "overlays"): -3}
    assert any("expired" in warning for warning in project.result.warnings)


def test_a_change_of_basis_and_booked_provisions(project):
    project.tape(LOAN | {"booked_provision": 30}).run("2026-09")
    project.change('"ifrs9"', '"booked"').tape(
        LOAN | {"balance": 2000, "booked_provision": 70}
    ).run("2026-10")
    assert drivers(project) == {
        ("L1", "basis"): 20,
        ("L1", "exposure"): 30,
        ("L1", "booked_coverage"): 10,
    }
    project.change('"booked"', '"ifrs9"').change("lgd = 0.5", "lgd = 0.4").run()
    assert any("lowered the provision by 20%" in warning for warning in project.result.warnings)


def test_a_rejected_row_is_not_shown_as_repaid(project):
    project.under("tape", "tolerate_rejects = 0.5").tape(LOAN, LOAN, LOAN).run("2026-10")
    assert drivers(project.tape(LOAN, LOAN, LOAN | {"pd": "x"}).run()) == {("L3", "rejected"): -10}


def test_a_loan_can_outlive_its_segment(project):
    project.tape(LOAN).run("2026-10")
    project.change("segments.loans", "segments.other").change("lgd = 0.5", "lgd = 0.7")
    assert drivers(project.tape(LOAN | {"segment": "other"}).run()) == {("L1", "parameters"): 4}


def test_the_demo_has_every_driver_and_stage(demo):
    found = {driver for _, driver in drivers(demo)}
    assert found == {
        "new",
        "repaid",
        "sold",
        "write_off",
        "left_over",
        "net_interest",
        "modification",
        "stage_transfer",
        "time",
        "exposure",
        "pd",
        "collateral",
        "assessment",
        "exchange_rates",
        "parameters",
        "overlays",
    }
    assert set(demo.column("SELECT stage FROM stage_summary")) == {"1", "2", "3", "POCI"}
    up, base, down = demo.column(
        "SELECT ecl FROM scenarios WHERE as_of = '2026-11-30' ORDER BY position"
    )
    assert up < base < down


def test_an_overlay_is_shared_to_the_cent(project):
    project.add(OVERLAY + 'expires = 2027-01-01\namount = 100\nfilter = "balance < 5000"')
    project.tape(LOAN, LOAN, LOAN, LOAN | {"balance": 9000}).run()
    shares = project.column("SELECT overlay FROM loan_results ORDER BY loan_id")
    assert sorted(shares[:3]) == [Decimal("33.33"), Decimal("33.33"), Decimal("33.34")]
    assert shares[3] == 0
    assert project.value("SELECT sum(model_provision) FROM loan_results") == 120


@pytest.mark.parametrize(("share_by", "shares"), [("model_provision", [25, 75]), ("ead", [50, 50])])
def test_an_amount_is_shared_as_the_overlay_says(project, share_by, shares):
    project.add(f'{OVERLAY}expires = 2027-01-01\namount = 100\nshare_by = "{share_by}"')
    loans = project.tape(LOAN, LOAN | {"pd": 0.06}).scored()
    assert [loan["overlay"] for loan in loans.values()] == shares


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ('amount = 1\nfilter = "stage = 3"', "covers no loan"),
        ('amount = 1\nfilter = "stge = 3"', "'stage'"),
        ("amount = -50", "below zero"),
        ("amount = 1\nuplift = 1", "not both"),
    ],
)
def test_a_faulty_overlay_is_refused(project, settings, message):
    assert (
        message in project.add(OVERLAY + "expires = 2027-01-01\n" + settings).tape(LOAN).refused()
    )


def test_explain_can_be_redone_by_hand(demo):
    loan_id = demo.value(
        "SELECT min(loan_id) FROM loan_results WHERE as_of = '2026-11-30' AND segment = "
        "'Mortgages' AND stage = 2 AND ltv > 0.7 AND senior_claims + insurance = 0"
    )
    told = lgdflow.explain(demo.out, loan_id)
    terms = told["lgd_model"]
    m, v, claim = terms["expected_m"], terms["expected_v"], terms["exposure"]
    loss = norm.expect(
        lambda x: claim - math.exp(x), loc=m, scale=v**0.5, lb=m - 9, ub=math.log(claim)
    )
    sold, cured = (1 - terms["residual_recovery"]) * loss / claim, terms["expected_cure_chance"]
    assert (1 - cured) * sold + cured * terms["cure_lgd"] == pytest.approx(
        told["lgd"]["expected_lgd"]
    )
    weights = {row["scenario"]: row["weight"] for row in told["ecl_by_scenario"]}
    by_hand = sum(
        weights[r["scenario"]] * r["alive"] * r["hazard"] * r["lgd"] * r["ead"] * r["discount"]
        for r in told["ecl_by_month"]
    )
    assert by_hand == pytest.approx(float(told["provision"]["model_provision"]), abs=0.011)
    capital = told["capital"]
    assert capital["risk_weight"] * float(capital["ead"]) == pytest.approx(
        float(capital["rwa"]), abs=0.02
    )


@pytest.mark.parametrize("basis", ["pool", "cecl"])
def test_explain_serves_every_kind_of_loan(worked, basis):
    worked.change('"booked"', f'"{basis}"').run()
    for loan_id in ("00001", "00003", "00004", "00006", "00010", "00011"):
        status, out, err = cli("explain", loan_id, "-c", worked.config, "--json")
        assert status == 0, err
        (row,) = json.loads(out)["ecl_by_scenario"]
        assert row["sum_of_months"] == pytest.approx(float(row["stored_ecl"]), abs=0.011)
    assert "ECL BY MONTH" in cli("explain", "00001", "-c", worked.config).out
    assert cli("explain", "1", "-c", worked.config).status == 2


def test_compare_with_another_run_and_another_system(worked):
    first = worked.run().result.run_id
    worked.change("lgd = 0.517", "lgd = 0.6").run()
    found = lgdflow.compare(worked.out, first, "2026-11")
    differing = {row["column"]: row["loans_that_differ"] for row in found["loans_in_both"]}
    assert (differing["expected_lgd"], differing["provision"]) == (10, 0)
    assert found["changed_parameters"] == [{"name": "personal.lgd", "first": 0.517, "second": 0.6}]

    theirs = worked.write(
        "theirs.csv", "".join((DATA / "worked/want.csv").read_text().splitlines(True)[:-1])
    )
    status, out, _ = cli("compare", first, theirs, "-c", worked.config, "--json")
    found = json.loads(out)
    assert (status, found["loans"]) == (0, {"in_both": 59, "only_in_first": 1, "only_in_second": 0})
    assert [row["loans_that_differ"] for row in found["loans_in_both"]] == [0] * 9
    assert "WHOLE BOOK" in cli("compare", first, "2026-11", "-c", worked.config).out


@pytest.mark.slow
def test_a_large_change_of_parameters_is_named_by_its_causes(project):
    """A year's ECL is 2% × LGD × (1,000 + ccf × 1,000): 13, then 16.32."""
    project.change("lgd = 0.5", "lgd = 0.5, ccf = 0.3, ageing = 0.1").add(
        "[execution]\npartition_rows = 2"
    )
    project.tape(*[LOAN | {"undrawn": 1000}] * 3).run("2026-09")
    project.change("lgd = 0.5, ccf = 0.3, ageing = 0.1", "lgd = 0.51, ccf = 0.6, ageing = 0.9")
    assert (
        "loans: Changed parameters raised the provision by 26%, mainly through ccf from 0.3 to 0.6."
        in report_text(project.run("2026-10").result).split("Loss given default")[0]
    )
    project.change("lgd = 0.51", "lgd = 0.55").run()
    assert not [warning for warning in project.result.warnings if "Changed parameters" in warning]
    project.add("[staging]\npd_ceiling = 0.01").run()
    assert any("through staging.pd_ceiling. " in line for line in project.result.warnings)
    assert {driver for _, driver in drivers(project)} == {"parameters"}


def test_a_change_in_how_the_tape_is_read_is_told(project):
    project.tape(LOAN).run("2026-10").under("tape", "defaults.undrawn = 500").run()
    assert any("than last time, by tape.defaults. " in line for line in project.result.warnings)


def test_a_new_definition_of_default_is_a_change_of_parameters_and_of_policy(project):
    """Arrears of 300 cease to be material, so 50% of 1,000 gives way to a performing loan's ECL."""
    project.add("[default]\nmaterial_retail_amount = 100")
    project.tape({"pd": 0.02, "days_past_due": 100, "amount_past_due": 300}).run("2026-10")
    loan = project.change("amount = 100", "amount = 500").run().loans()["L1"]
    (moved,) = project.rows("FROM loan_movement")
    assert (loan["stage"], moved["stage_transfer"], moved["rwa_quality"]) == (2, 0, 0)
    assert moved["parameters"] == loan["provision"] - 500
    assert moved["rwa_policy"] == loan["rwa"] - moved["opening_rwa"] != 0


def test_each_loan_meets_its_own_past_however_the_tape_is_shuffled(project):
    """Last month's results lie in several files, and are brought forward a few loans at a time."""
    project.add("[execution]\npartition_rows = 4")
    project.tape(*[LOAN | {"balance": 100 * n} for n in range(1, 12)]).run("2026-10")
    loans = [LOAN | {"loan_id": f"L{n}"} for n in (9, 2, 11, 20, 21, 22, 23, 24, 5, 1, 7, 3)]
    loans[2] |= {"loan_id": "renamed", "previous_loan_id": "L11"}
    with mock.patch.multiple("lgdflow.steps.bring_forward.continuing", AT_ONCE=4, BATCH_ROWS=2):
        moved = project.tape(*loans).run().rows("FROM loan_movement WHERE status <> 'new'")
    assert {row["loan_id"]: (row["opening"], row["previous_loan_id"]) for row in moved} == {
        f"L{n}": (n, None) for n in range(1, 11)
    } | {"renamed": (11, "L11")}
    assert {row["loan_id"] for row in moved if row["status"] == "repaid"} == {
        "L4",
        "L6",
        "L8",
        "L10",
    }
