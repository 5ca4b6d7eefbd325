"""The run's gross loans and provisions against the general ledger's balances."""

import lgdflow
import pytest
from support import report_text

pytestmark = pytest.mark.slow

SETTINGS = """
[write_offs]
path = "lost.csv"
[journal.accounts]
allowance = "1290"
commitment_provision = "2650"
[ledger]
path = "ledger.csv"
accounts = { gross_loans = ["1200", "1210"] }
"""
OCTOBER = {"1200": 2000, "1210": 40, "1290": -1020, "2650": -100, "9999": 7}
NOVEMBER = {"1200": 1700, "1210": 40, "1290": -870, "2650": -50}


def closed(project, balances, settings=""):
    """Run two months in default at an LGD of a half, and return November's check and warnings."""
    project.change("lgd = 0.5", "lgd = 0.5, ccf = 0.5").add(SETTINGS + settings)
    project.write("lost.csv", "loan_id,date,amount\nL1,2026-11-10,300")
    for month, owed, undrawn, ledger in (("10", 2000, 400, OCTOBER), ("11", 1700, 200, balances)):
        lines = (f"{code},{balance}" for code, balance in ledger.items())
        project.write("ledger.csv", "\n".join(["account,balance", *lines]))
        project.tape({"defaulted": 1, "balance": owed, "accrued_interest": 40, "undrawn": undrawn})
        project.run(f"2026-{month}")
    rows = project.rows("FROM ledger_check WHERE month(as_of) = 11")
    told = [warning for warning in project.result.warnings if "[ledger_" in warning]
    return {row["role"]: row["difference"] for row in rows if not row["agrees"]}, told


@pytest.mark.parametrize(
    ("balances", "settings"),
    [
        (NOVEMBER, ""),
        ({code: abs(balance) for code, balance in NOVEMBER.items()}, ""),
        (NOVEMBER | {"1200": 1704.5}, "tolerance = 4.5"),
        (OCTOBER, "posted = false"),
        (OCTOBER | {"1200": 1700, "1290": -720}, 'posted = ["write_off"]'),
    ],
    ids=["trial balance", "positive", "within tolerance", "not posted", "partly posted"],
)
def test_a_ledger_that_agrees(project, balances, settings):
    assert closed(project, balances, settings) == ({}, [])
    assert project.column("SELECT agrees FROM ledger_check") == [True] * 6


def test_a_difference_is_told_and_printed(project):
    differences, told = closed(project, NOVEMBER | {"1210": 41.01, "1290": -1020})
    assert {role: float(d) for role, d in differences.items()} == {
        "gross_loans": 1.01,
        "allowance": 150,
    }
    assert ["ledger.posted = false" in warning for warning in sorted(told)] == [True, False]
    assert "Allowance 1,020.00 0.00 870.00 150.00 No" in report_text(project.result)
    assert lgdflow.replay(project.result.folder) == []


def test_an_account_that_the_file_lacks_is_told(project):
    differences, (told,) = closed(project, {c: b for c, b in NOVEMBER.items() if c != "2650"})
    assert (differences, "no account 2650" in told) == ({"commitment_provision": -50}, True)


def test_a_balance_of_nothing_has_no_minus_sign(project):
    project.add('[ledger]\npath = "ledger.csv"').tape({})
    project.write("ledger.csv", "account,balance\ncommitment_provision,-5")
    assert any("5.00, against 0.00 in" in told for told in project.run().result.warnings)


def test_an_allowance_that_turns_negative_before_it_is_posted(project):
    project.change("ifrs9", "cecl").add('[assessments]\npath = "expected.csv"')
    project.add('[ledger]\npath = "ledger.csv"\nposted = false')
    project.write("expected.csv", "loan_id,date,amount\nL1,2027-06-30,300")
    project.write("ledger.csv", "account,balance\ngross_loans,0\nallowance,-700")
    project.tape({"defaulted": 1}).run("2026-10")
    project.tape({"defaulted": 1, "balance": 0, "partial_write_offs": 1000}).run()
    check = "SELECT ledger, to_post, run FROM ledger_check WHERE role = 'allowance' AND agrees"
    assert project.rows(f"{check} AND to_post <> 0") == [
        {"ledger": 700, "to_post": -1000, "run": -300}
    ]


def test_roles_in_one_account_are_compared_together(project):
    project.add('[ledger]\npath = "ledger.csv"').tape({"defaulted": 1, "undrawn": 200})
    project.add('accounts = { allowance = "P", commitment_provision = ["P"] }')
    project.change("lgd = 0.5", "lgd = 0.5, ccf = 0.5")
    project.write("ledger.csv", "account,balance\ngross_loans,1000\nP,-500\nP,-50")
    rows = project.run().rows("SELECT role, run, agrees FROM ledger_check")
    assert [tuple(row.values()) for row in rows] == [
        ("gross_loans", 1000, True),
        ("allowance + commitment_provision", 550, True),
    ]
    with pytest.raises(lgdflow.InputError, match="share only some"):
        project.change('["P"]', '["P", "Q"]').checked()
