"""Which rate discounts a loan whose rate has changed, and what a concession costs."""

import pytest
from pytest import approx  # noqa: PT013
from support import Project, report_text

pytestmark = pytest.mark.xdist_group("concessions")

EASED, BAD, REJECTED = {"forborne": 1}, {"defaulted": 1}, {"pd": "x"}
RATES = {
    "floats": ((9, {}), (2, {}), (3, {}), (3, {})),
    "eased": ((9, {"watch_list": 1}), (2, EASED), (2, EASED), (2, {})),
    "eased, floats on": ((9, {}), (2, EASED), (1, {}), (9, {})),
    "steps back": ((9, {}), (2, EASED), (9, EASED), (9, EASED)),
    "penalty": ((9, {}), (12, BAD), (9, BAD), (8, BAD)),
    "raised": ((9, {}), (11, EASED), (11, EASED), (13, EASED)),
    "own rate": tuple((r, EASED | {"effective_rate": e}) for r, e in ((9, 0.1), (2, 0.1)) * 2),
    "own, floats": tuple((r, EASED | {"effective_rate": (r + 1) / 100}) for r in (9, 8, 7, 7)),
    "rejected": ((9, {}), (9, REJECTED), (2, EASED), (2, EASED)),
    "blank": ((9, BAD), (None, BAD), (9, BAD), (9, BAD)),
    "renumbered": ((9, {"days_past_due": 100}),),
    "new number": (None, *[(2, EASED | {"previous_loan_id": "renumbered"})] * 3),
}
"""Each loan's rate in percent, and its flags, from August to November. All are bullets of 1,000."""
SETTINGS = "[default]\nforborne_probation_months = 12\n[journal]\npost_modifications = true"


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("eased")).under("tape", "tolerate_rejects = 0.5")
    project.add(SETTINGS)
    for month in range(4):
        rows = ((name, *terms[month]) for name, terms in RATES.items() if any(terms[month:][:1]))
        usual = {"maturity_date": "2029-09-30", "repayment": "bullet", "pd": 0.01}
        loans = (
            usual | {"loan_id": name, "interest_rate": rate and rate / 100} | flags
            for name, rate, flags in rows
        )
        project.tape(*loans).run(f"2026-{month + 8:02}")
    return project


def by_month(book, view, column):
    rows = book.rows(f"SELECT loan_id, list({column} ORDER BY as_of) AS x FROM {view} GROUP BY 1")
    return {row["loan_id"]: [float(value) for value in row["x"]] for row in rows}


def loss(points, months, rate=0.09):
    """Return the value of a monthly annuity of so many points a year on 1,000."""
    return 1000 * points / 1200 * (1 - (1 + rate / 12) ** -months) / (rate / 12)


def test_a_concession_keeps_the_original_rate_and_the_market_moves_it(book):
    assert by_month(book, "loan_results", "round(100 * effective_rate, 6)") == {
        "floats": [9, 2, 3, 3],
        "eased": [9, 9, 9, 9],
        "eased, floats on": [9, 9, 8, 9],
        "steps back": [9, 9, 9, 9],
        "penalty": [9, 9, 9, 9],
        "raised": [9, 9, 9, 9],
        "own rate": [10, 10, 10, 10],
        "own, floats": [10, 9, 8, 8],
        "rejected": [9, 9, 9],
        "blank": [9, 9, 9, 9],
        "renumbered": [9],
        "new number": [9, 9, 9],
    }


def test_the_gain_is_the_present_value_of_the_interest_that_changed(book):
    found = by_month(book, "loan_movement", "modification_gain")
    right = dict.fromkeys(found, (0, 0, 0)) | {
        "eased": (-loss(7, 36), 0, 0),
        "eased, floats on": (-loss(7, 36), 0, 0),
        "steps back": (-loss(7, 36), loss(7, 35), 0),
        "penalty": (0, 0, -loss(1, 34)),
        "raised": (loss(2, 36), 0, 0),
        "own rate": (-loss(7, 36, 0.1), loss(7, 35, 0.1), -loss(7, 34, 0.1)),
        "new number": (-loss(7, 36), 0, 0),
        "rejected": (0, -loss(7, 35), 0),
    }
    assert found == {name: approx(list(gains), abs=0.011) for name, gains in right.items()}


def test_the_discount_unwinds_and_never_repeats_what_the_allowance_covers(book):
    found = by_month(book, "loan_movement", "closing_discount")
    assert found["eased"] == approx([loss(7, months) for months in (36, 35, 34)], abs=0.01)
    assert found["new number"] == [0, 0, 0]
    held = "SELECT sum(credit - debit) FROM journal WHERE account = 'concession_discount'"
    assert float(book.value(held)) == approx(sum(months[-1] for months in found.values()))


def test_a_restructuring_under_a_new_number_starts_the_long_probation(book):
    assert str(book.loans()["new number"]["default_until"]) == "2027-09-30"


def test_ifrs_7_35j_follows_a_modified_loan_back_to_stage_1(book):
    latest = book.rows("FROM modifications WHERE month(as_of) = 11")
    # The other loan that is back in stage 1 was in that stage when it was modified.
    assert [row["back_in_stage_1"] for row in latest] == [1000]
    assert "Modified loans over the year so far" in report_text(book.result)


@pytest.mark.slow
def test_the_discount_is_opened_and_cleared_when_the_setting_changes(project):
    terms = {"maturity_date": "2029-09-30", "repayment": "bullet"}
    project.add("[journal]\npost_modifications = false").tape(terms | {"interest_rate": 0.09})
    project.run("2026-08").tape(terms | EASED | {"interest_rate": 0.02}).run("2026-09")
    project.change("= false", "= true").run("2026-10").change("= true", "= false").run("2026-11")
    lines = project.rows("FROM journal WHERE account = 'concession_discount' ORDER BY as_of, entry")
    assert [(row["entry"], float(row["credit"] - row["debit"])) for row in lines] == [
        ("modification", approx(loss(7, 35) - loss(7, 36), abs=0.011)),
        ("opening", approx(loss(7, 36), abs=0.01)),
        ("opening", approx(-loss(7, 35), abs=0.01)),
    ]


@pytest.mark.slow
def test_a_partial_write_off_takes_its_share_of_the_discount_off_the_charge(project):
    terms = {"maturity_date": "2029-09-30", "repayment": "bullet", "interest_rate": 0.02}
    project.add(SETTINGS).add('[write_offs]\npath = "lost.csv"')
    project.write("lost.csv", "loan_id,date,amount\nL1,2026-10-15,400")
    project.tape(terms | {"interest_rate": 0.09}).run("2026-08").tape(terms | EASED).run("2026-09")
    project.tape(terms | EASED | {"balance": 600}).run("2026-10")
    charged = project.value("SELECT sum(discount_charge) FROM loan_movement")
    unwound = project.value("SELECT credit FROM journal WHERE account = 'interest_income'")
    right = [-0.4 * loss(7, 36), 0.6 * (loss(7, 36) - loss(7, 35))]
    assert [float(charged), float(unwound)] == approx(right, abs=0.02)


@pytest.mark.slow
def test_a_reversal_charges_the_discount_that_the_write_off_released(project):
    terms = {"maturity_date": "2029-09-30", "repayment": "bullet", "interest_rate": 0.02}
    part, whole = (terms | EASED | {"loan_id": name} for name in ("part", "whole"))
    project.add(SETTINGS).add('[write_offs]\npath = "lost.csv"')
    project.write(
        "lost.csv",
        "loan_id,date,amount\npart,2026-10-15,400\nwhole,2026-10-15,1000\n"
        "part,2026-11-15,-400\nwhole,2026-11-15,-1000",
    )
    project.tape(*(loan | {"interest_rate": 0.09, "forborne": 0} for loan in (part, whole)))
    project.run("2026-08").tape(part, whole).run("2026-09")
    project.tape(part | {"balance": 600}).run("2026-10").tape(part, whole).run()
    assert by_month(project, "loan_movement", "discount_charge") == {
        "part": approx([0, -0.4 * loss(7, 36), 0.4 * loss(7, 35)], abs=0.02),
        "whole": approx([0, -loss(7, 36), loss(7, 34)], abs=0.02),
    }


@pytest.mark.slow
def test_cecl_discounts_at_the_new_rate(project):
    project.change("ifrs9", "cecl").tape({"interest_rate": 0.09}).run("2026-10")
    project.tape(EASED | {"interest_rate": 0.02}).run()
    assert (project.loans()["L1"]["effective_rate"], project.rows("FROM modifications")) == (
        0.02,
        [],
    )


def test_a_schedule_may_add_interest_to_the_loan_but_must_then_repay_it(project):
    project.add('[repayments]\npath = "plan.csv"')
    project.tape({"balance": 100_000, "interest_rate": 0.12, "pd": 0.1, "days_past_due": 45})
    project.write("plan.csv", "loan_id,date,principal\nL1,2027-11-30,-12000\nL1,2028-11-30,112000")
    right = sum(
        0.5 * owed * 0.9 ** ((month - 1) / 12) * (1 - 0.9 ** (1 / 12)) / 1.12 ** (month / 12)
        for month, owed in enumerate([100_000] * 12 + [112_000] * 12, 1)
    )
    project.change(", long_run_pd = 0.02", "")
    assert float(project.scored()["L1"]["provision"]) == approx(right, abs=0.01)
    project.write("plan.csv", "loan_id,date,principal\nL1,2027-11-30,112000\nL1,2028-11-30,-12000")
    assert "plan.csv, line 3" in project.refused()
