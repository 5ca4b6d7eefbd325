"""Flows over the year and the quarter, and banks with standardised segments."""

import json

import lgdflow
import pytest
from lgdflow.demo.bank import write_bank
from support import SIMPLE, Project, cli, no_report, no_warehouse, report_text

pytestmark = pytest.mark.xdist_group("periods")
BAD = {"defaulted": 1}
CARS = SIMPLE[SIMPLE.index("[segments") :].replace("loans", "cars") + 'approach = "standardised"'


@pytest.mark.slow
def test_flows_run_from_the_start_of_their_period(project):
    def form(month, columns="c0010, c0040, c0090, c0100, period_start::VARCHAR, missing_runs"):
        (row,) = project.rows(
            f"SELECT {columns} FROM f_12_01 WHERE row_code = '0520' AND month(as_of) = {month}"
        )
        return tuple(row.values())

    project.change("[tape]", "year_starts = 9\n[tape]")
    for month, balance in ((8, 1000), (9, 800), (10, 700), (12, 100)):
        project.tape(BAD | {"balance": balance}).run(f"2026-{month:02}")
    assert form(10) == (-500, 150, 0, -350, "2026-08-31", 0)
    assert form(12) == (-500, 450, 0, -50, "2026-08-31", 1)
    assert "The year's flows run from 2026-08-31, and runs are missing for 2026-11." in " ".join(
        project.result.warnings
    )
    # Provisions fell by 300 in two months, on a mean of 400.
    assert project.result.summary["cost_of_risk"] == pytest.approx(-300 / 400 * 6)
    september = project.value("SELECT rwa FROM capital_summary WHERE month(as_of) = 9")
    assert (
        project.value("SELECT rwa FROM cr8 WHERE month(as_of) = 12 AND position = 1") == september
    )
    status, out, _ = cli("roll-forward", "2026-09", "2026-12", "-o", project.out, "--json")
    assert (status, [(row["driver"], row["total"]) for row in json.loads(out)][:3]) == (
        0,
        [("opening", "400.00"), ("exposure", "-350.00"), ("closing", "50.00")],
    )
    assert cli("roll-forward", "2026-11", "2026-12", "-o", project.out).status == 2

    project.tape(BAD | {"balance": 900}).run("2026-09").tape(BAD | {"balance": 100}).run("2026-12")
    assert form(12)[:4] == (-500, 400, 50, -50)  # October is stale, and opens 50 below September.


@pytest.mark.slow
def test_a_quarter_can_begin_before_the_accounting_year(project):
    project.change("[tape]", "year_starts = 11\n[tape]")
    for month, balance in (("09", 1000), ("10", 2000), ("11", 4000)):
        project.tape({"balance": balance}).run(f"2026-{month}")
    september = project.value("SELECT rwa FROM capital_summary WHERE month(as_of) = 9")
    flow = project.column(
        "SELECT rwa FROM cr8 WHERE month(as_of) = 11 AND rwa > 1 ORDER BY position"
    )
    assert [float(rwa / september) for rwa in flow] == pytest.approx([1, 3, 4], abs=1e-4)


def test_a_standardised_segment_is_outside_the_comparison(project):
    loan = {"balance": 1e6, "pd": 0.01, "expected_lgd": 0.4, "downturn_lgd": 0.4}
    project.change("ifrs9", "booked").add(CARS)
    project.tape(*[loan | {"booked_provision": 1000}] * 2).run("2026-10")
    summary = (
        project.tape(
            loan | {"booked_provision": 1000}, loan | {"booked_provision": 5e4, "segment": "cars"}
        )
        .run()
        .result.summary
    )
    irb = project.loans()["L1"]["rwa"]
    assert (summary["shortfall"], summary["irb_rwa"], summary["rwa"]) == (3000, irb, irb + 750_000)
    assert summary["tier2_cap"] == round(irb * 6 / 1000, 2)
    november = "WHERE month(as_of) = 11"
    assert project.value(f"SELECT ead FROM cr6 {november} AND level = 'total'") == 1e6
    assert project.column(f"SELECT rwa FROM cr8 {november} AND rwa <> 0 ORDER BY position") == [
        2 * irb,
        -irb,
        irb,
    ]
    assert project.rows(
        f"SELECT standardised_specific, irb_allowances FROM cr1 {november} AND label = 'Total'"
    ) == [{"standardised_specific": 5e4, "irb_allowances": 1000}]
    assert "outside this comparison: cars" in report_text(project.result)


def test_with_no_irb_segment_under_cecl_the_report_leaves_out_what_does_not_apply(project):
    project.change("ifrs9", "cecl").under("segments.loans", 'approach = "standardised"')
    made = BAD | {"origination_date": "2025-03-01"}
    text = report_text(
        project.tape(made).run("2026-10").tape(made | {"balance": 1200}).run().result
    )
    assert (
        "Provisions stand at EUR 600 on the CECL basis. The charge since October is EUR 100" in text
    )
    assert "Amortised cost by year of origination" in text
    for words in (
        "Basel expected loss",
        "Basel EL",
        "CR6:",
        "CR8:",
        "Stage migration",
        "F 12.01:",
        "shortfall",
    ):
        assert (
            words
            not in text.split("Data quality and controls Of")[0]
            + text.split("Method and limits A")[-1]
        )


@pytest.mark.slow
def test_twelve_journals_sum_to_the_years_roll_forward(tmp_path):
    first, *_, last = write_bank(tmp_path, 3000, months=13)
    config = (tmp_path / "lgdflow.toml").read_text()
    project = Project(tmp_path, "year_starts = 12\n" + config)
    with no_report(), no_warehouse():
        lgdflow.backfill(project.config, first, last, direct=True)

    def posted(where):
        return project.value(
            f"SELECT sum(credit - debit) FROM journal WHERE entry <> 'opening' AND {where}"
        )

    rows = lgdflow.roll_forward(project.out, first, last)
    stored = project.rows(
        f"SELECT * EXCLUDE (run_id, as_of) FROM roll_forward WHERE as_of = '{last}'"
    )
    assert (rows, rows[0]["missing_runs"]) == (stored, 0)

    def line(driver, measure="provision"):
        return sum(r["total"] for r in rows if (r["measure"], r["driver"]) == (measure, driver))

    provisions = "account IN ('allowance', 'commitment_provision')"
    assert posted(provisions) == line("closing") - line("opening")
    assert posted(f"{provisions} AND entry = 'write_off'") == line("write_off") < 0
    assert posted(f"{provisions} AND entry = 'exchange'") == line("exchange_rates") != 0
    for entry, driver in (("write_off", "write_off"), ("sale", "sold")):
        gone = posted(f"account = 'gross_loans' AND entry = '{entry}'")
        assert gone == -line(driver, "gross_amount") > 0
    assert project.value(
        "SELECT count(*) FROM loan_movement WHERE status = 'continuing' AND loss > 0"
    )
    ledger = project.value("SELECT sum(credit - debit) FROM journal WHERE account = 'allowance'")
    assert ledger == project.value(
        f"SELECT sum(allowance) FROM loan_results WHERE as_of = '{last}'"
    )
    charged = project.value("SELECT sum(impairment_charge) FROM capital_summary")
    lost = -line("write_off", "gross_amount")
    no_expense = sum(map(line, ("exchange_rates", "net_interest", "sold")))
    discounts = posted("account = 'concession_discount' AND entry = 'impairment'")
    assert charged == line("closing") - line("opening") - no_expense + lost + discounts
