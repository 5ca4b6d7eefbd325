"""Interest on the net amount of a loan in default (IFRS 9, 5.4.1(b)), and CECL's own entries."""

from datetime import date

import pytest
from made_up import Segment, movement
from pytest import approx  # noqa: PT013

BAD = {"in_default": True, "default_date": date(2026, 1, 31), "interest_rate": 0.12}
GROWTH = 1.12 ** (30 / 365)
"""What 1 becomes in November at 12%."""


def segment(basis="ifrs9", **options):
    return Segment(
        parameters={"lgd": 0.4, "ccf": 0.5}, settings={"provision_basis": basis}, **options
    )


def amounts(*arguments, **options):
    (row,) = movement(*arguments, **options).to_pylist()
    names = "stage_transfer", "time", "net_interest", "exposure", "assessment", "charge"
    return {name: float(row[name]) for name in names if abs(row[name]) > 0.015}


@pytest.mark.parametrize("accrues", [True, False])
def test_an_assessment_that_has_not_changed_makes_no_charge(accrues):
    then = BAD | {"balance": 100_000, "assessed_outcomes": "1:50000"}
    now = BAD | {"balance": 100_000 * GROWTH**accrues, "assessed_outcomes": f"1:{50_000 * GROWTH}"}
    interest = 50_000 * (GROWTH - 1) * (1 if accrues else -1)
    assert amounts(segment(), [then], [now], accrues=accrues) == approx(
        {"net_interest": interest}, abs=0.01
    )


def test_a_modelled_loan_is_impaired_only_if_its_recoveries_do_not_grow_with_its_interest():
    then, rate = BAD | {"balance": 100_000}, GROWTH - 1
    grown = amounts(segment(), [then], [then | {"balance": 100_000 * GROWTH}], accrues=True)
    assert grown == approx({"net_interest": 40_000 * rate}, abs=0.01)
    earned = 60_000 * rate
    assert amounts(segment(), [then], [then], accrues=False) == approx(
        {"net_interest": -earned, "time": earned, "charge": earned}, abs=0.01
    )


def test_a_cards_drawings_end_and_return_with_its_stage():
    cards = segment(draws_in_default=False)
    good = {"undrawn": 4000, "interest_rate": 0.12, "watch_list": True}
    assert amounts(cards, [good], [good | BAD]).keys() == {"stage_transfer", "charge"}
    assert amounts(cards, [good | BAD], [good]).keys() == {"stage_transfer", "charge"}
    assert amounts(cards, [good | BAD], [good | {"undrawn": 1000}])["exposure"] < 0


@pytest.mark.parametrize(
    ("outcomes", "written_off", "allowance"),
    [("1:3000", 20_000, -2000), ("0.5:400 0.5:9000", 5000, 300 - 2500), ("1:3000", None, 0)],
)
def test_under_cecl_alone_expected_recoveries_are_negative(outcomes, written_off, allowance):
    loan = BAD | {"assessed_outcomes": outcomes, "recoverable_write_offs": written_off}
    found = segment("cecl").value(loan)
    assert (found["provision"], found["ifrs9_provision"] >= 0) == (allowance, True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("setting", "balances", "accrues", "codes"),
    [
        ("", (1010, 1010, 1000, 900), True, ["interest_inferred"]),
        ("", (1010, 1000, 1000, 900), False, ["interest_inferred"]),
        ("", (900, 900, 900, 900), True, ["interest_assumed"]),
        ("accrues_in_default = false", (1010, 1010, 1000, 900), False, []),
        ("accrues_in_default = { loans = true }", (1000,) * 4, True, ["interest_contradicted"]),
    ],
)
def test_accrual_is_set_or_else_inferred_and_told(project, setting, balances, accrues, codes):
    project.add(f"[journal]\n{setting}")
    for month, owed in (("2026-10", (1000,) * 4), ("2026-11", balances)):
        project.tape(*({"defaulted": 1, "interest_rate": 0.12, "balance": b} for b in owed))
        project.run(month)
    debit = project.value("SELECT debit - credit FROM journal WHERE account = 'interest_income'")
    assert float(debit) == approx(2000 * (GROWTH - 1) * (1 if accrues else -1), abs=0.05)
    assert project.column("SELECT code FROM findings WHERE code LIKE 'interest%'") == codes


@pytest.mark.slow
def test_cecl_charges_neither_a_purchase_nor_a_recovery_that_was_expected(project):
    project.change("ifrs9", "cecl").add('[write_offs]\npath = "lost.csv"')
    project.add('[assessments]\npath = "{as_of:%m}.csv"')
    entries = "loan_id,date,amount,kind\nold,2024-03-01,900,\nold,2026-10-20,200,recovery"
    project.write("lost.csv", entries)
    old = {"loan_id": "old", "balance": 0, "defaulted": 1}
    bought = {"defaulted": 1, "poci": 1, "interest_rate": 0.1}
    given, modelled = bought | {"loan_id": "given", "initial_ecl": 450}, bought | {"loan_id": "own"}
    for month, expected, loans in (
        ("09", 300, []),
        ("10", 100, [given, modelled]),
        ("11", 5000, [modelled]),
        ("12", 700, [given, modelled]),
    ):
        project.write(f"{month}.csv", f"loan_id,date,amount\nold,2027-06-30,{expected}")
        project.tape(old, *loans).run(f"2026-{month}")
    found = project.rows(
        "FROM loan_movement WHERE month(as_of) IN (10, 12) ORDER BY as_of, loan_id"
    )
    assert [(r["closing"], r["bought_impaired"], r["charge"]) for r in found] == [
        *((500, 450, 50), (-100, 0, 0), (500, 500, 0)),
        *((500, 0, 500), (-700, 0, 0), (500, 0, 0)),  # A loan that was missing is not bought twice.
    ]
    assert project.column("SELECT month(as_of) FROM findings WHERE code = 'recoveries_capped'") == [
        11
    ]
