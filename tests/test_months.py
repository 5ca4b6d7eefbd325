"""What one month's run takes from the runs before it."""

import pytest
from lgdflow.warehouse.register import Entry
from pytest import approx  # noqa: PT013
from support import Project

pytestmark = pytest.mark.xdist_group("months")

OVERLAY = """
[[overlays]]
name = "Floods"
reason = "Not modelled"
owner = "Credit risk"
expires = 2026-11-30
amount = 7
"""
WORKOUTS = """loan_id,default_date,resolution_date,ead,realised_lgd
L2,2026-03-31,,1000,
L6,2026-04-30,,1000,
L3,2020-01-31,2026-01-31,1000,0
L4,2026-10-15,2026-11-15,1000,0.9
"""


@pytest.fixture(scope="module")
def year(tmp_path_factory):
    """Runs twelve, eleven and one month before November, and then November's."""
    project = Project(tmp_path_factory.mktemp("year")).add(
        OVERLAY + '[write_offs]\npath = "lost.csv"'
    )
    project.under("segments.loans", 'workouts = "w.csv"').write("w.csv", WORKOUTS)
    entries = "L4,2026-11-10,400", "L5,2026-10-31,300", "L6,2026-06-15,250"
    project.write("lost.csv", "\n".join(["loan_id,date,amount", *entries]))
    project.tape(*[{"pd": 0.02}] * 8).run("2025-11")
    renumbered = {"pd": 0.02, "loan_id": "N7", "previous_loan_id": "L7"}
    reused = {"pd": 0.02, "origination_date": "2025-12-05", "defaulted": 1}
    project.tape(*[{"pd": 0.02}] * 6, renumbered | {"defaulted": 1}, reused).run("2025-12")
    project.tape(*[{"pd": 0.02, "balance": 2000}] * 5).run("2026-10")
    return project.tape(*[{"pd": 0.02, "balance": 3000}] * 3).run()


def november(project, table, columns="*"):
    """Return the rows of a warehouse table for November 2026."""
    return project.rows(f"SELECT {columns} FROM {table} WHERE as_of = '2026-11-30'")


def test_the_trend_is_of_twelve_months_with_this_one(year):
    months = [str(row["month"])[:7] for row in november(year, "trend", "month")]
    assert months == ["2025-12", "2026-10", "2026-11"]


def test_a_jump_is_measured_from_the_last_run(year):
    jumps = [warning for warning in year.result.warnings if "moved by" in warning]
    assert jumps == [
        "The number of loans moved by -40% since the run for October 2026. Check that the tape is "
        "complete. If such moves are usual, raise tape.jump. [jump]"
    ]


def test_a_booked_loss_since_the_last_run_is_a_write_off_and_wins_over_a_workouts(year):
    closed = november(year, "loan_movement", "loan_id, status, loss")
    found = {row["loan_id"]: (row["status"], row["loss"]) for row in closed}
    assert (found["L4"], found["L5"]) == (("write_off", 400), ("repaid", 0))


def test_a_write_off_in_a_month_that_had_no_run_is_not_late(year):
    entries = year.rows("SELECT month(as_of) AS run, status FROM write_offs WHERE loan_id = 'L6'")
    assert entries == [{"run": 10, "status": "counted"}]


def test_last_years_pds_meet_the_defaults_that_began_since(year):
    """L2 and L4 to L7 defaulted. L3's old default merely closed, and L8 is now another loan."""
    (test,) = (r for r in november(year, "validation_tests") if r["method"].startswith("Jeffreys"))
    assert (test["sample"], test["statistic"]) == (8, approx(5 / 8))


def test_an_overlay_holds_on_the_day_it_expires(year):
    assert november(year, "loan_results", "sum(overlay) AS total") == [{"total": 7}]


def test_a_poci_loan_in_default_is_non_performing_and_in_no_stage(project):
    project.change("basel3", "crr3").tape({"defaulted": 1}, {"defaulted": 1, "poci": 1}).run()
    (total,) = project.rows("FROM eu_cr1 WHERE label = 'Total'")
    assert (total["provision_non_performing"], total["provision_stage_3"]) == (-1000, -500)


def test_other_provisions_and_the_backstop_reach_the_cet1_ratio(project):
    """Six years in default and unsecured, so all 1,000 must be covered. EL is 500."""
    project.change("basel3", "crr3").change("ifrs9", "booked").add(OVERLAY)
    project.add("[capital]\ncet1 = 10000\ntotal_rwa = 100000\nother_eligible_defaulted = 50")
    bad = {"defaulted": 1, "default_date": "2020-01-31", "booked_provision": 100}
    summary = project.tape(bad).run().result.summary
    assert (summary["shortfall"], summary["npe_backstop"]) == (500 - 107 - 50, 1000 - 107 - 343)
    assert summary["cet1_ratio_after"] == approx((10_000 - 893) / 100_000)


def test_a_rerun_that_changes_only_how_a_loan_is_recognised_makes_the_next_month_stale(project):
    """No result holds the origination date, but November tells a reused id by it."""
    project.tape({"origination_date": "2021-03-15"}).run("2026-10").run("2026-11")
    project.tape({"origination_date": "2019-08-02"}).run("2026-10")
    assert project.column("SELECT month(as_of) FROM runs WHERE is_stale") == [11]


def test_the_run_that_was_approved_last_outranks_one_that_was_made_later():
    def run(name, made, approved=None):
        times = {"created_at": f"2026-12-{made}T09:00Z"}
        times["approved_at"] = approved and f"2026-12-{approved}T09:00Z"
        return Entry(run_id=name, as_of="2026-11-30", **times)

    runs = run("first", 11, approved=14), run("second", 12, approved=13), run("draft", 15)
    assert [r.run_id for r in sorted(runs, key=lambda r: r.rank)] == ["draft", "second", "first"]
