"""Loans in other currencies: their rates, their conversion, and what a change of rate does."""

import lgdflow
import pytest
from lgdflow.schemas.inputs import EXCHANGE_RATES
from pytest import approx  # noqa: PT013
from support import Project

pytestmark = pytest.mark.xdist_group("currencies")

ECB = """Date,USD,GBP,CYP,RUB,
2026-12-01,9,9,N/A,N/A,
2026-11-27,1.25,0.8,N/A,N/A,
2026-10-30,1,0.8,N/A,90,
"""
USD = {"currency": "usd", "defaulted": 1}


def rated(project, text=ECB, settings=""):
    """Give the project a file of exchange rates, and a tape with one loan in dollars."""
    project.add(f'[exchange_rates]\npath = "rates.csv"\n{settings}').write("rates.csv", text)
    return project.tape(USD)


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        (ECB, ""),
        ("Date, USD, GBP, \n27 November 2026, 1.25, 0.8, \n", ""),
        ("date,currency,rate\n2026-11-27,USD,1.25\n2026-11-27,GBP,0.8", ""),
        ("CURRENCY,TIME_PERIOD,OBS_VALUE\nUSD,2026-11,1.25\nGBP,2026-11,0.8", ""),
        ("date,EUR,GBP\n2026-11-30,1.25,1.5625", 'base = "USD"\ninverted = true'),
        ("date,EUR,USD\n2026-11-30,1.25,1.5625", 'base = "GBP"'),
    ],
)
def test_rates_are_read_and_crossed(project, text, settings):
    rates = {
        row["currency"]: row["rate"]
        for row in rated(project, text, settings).ingested(EXCHANGE_RATES)
    }
    assert [rates[code] for code in ("EUR", "USD", "GBP")] == approx([1, 0.8, 1.25])


@pytest.mark.parametrize(
    ("text", "currency", "words"),
    [
        (ECB, "CYP", "has no rate"),
        (ECB, "RUB", r"has a stale rate, of 2026-10-30[^:]*:\n  tape.csv, line 2, currency: 'RUB'"),
        ("date,USD\n2026-11-22,1.2", "USD", "stale"),
        ("date,EUR,USD\n2026-11-30,1.25,1.5", "USD", "not the file's base"),
    ],
)
def test_a_missing_or_stale_rate_is_a_fault(project, text, currency, words):
    with pytest.raises(lgdflow.InputError, match=words):
        rated(project, text).tape({"currency": currency}).checked()


def test_a_rate_serves_for_seven_days(project):
    (loan,) = rated(project, "date,USD\n2026-11-23,1.25").ingested()
    assert loan["balance"] == 800


def test_collateral_and_rejected_rows_are_converted_too(project):
    rated(project).under("tape", "tolerate_rejects = 0.25").add('[collateral]\npath = "homes.csv"')
    project.write(
        "homes.csv", "loan_id,collateral_id,collateral_value,currency\nL2,A,100,\nL3,B,100,GBP"
    )
    own = {"collateral_value": 100, "insurance": 50, "collateral_currency": "GBP"}
    rows = project.tape(USD | own, USD, USD, USD | {"pd": "x"}).ingested()
    assert [row["indexed_value"] for row in project.scored().values()] == [125, 80, 125]
    assert (rows[0]["balance"], rows[0]["insurance"], rows[0]["original_balance"]) == (
        800,
        40,
        1000,
    )


@pytest.mark.parametrize("currency", ["KWD", "XYZ"])
def test_a_row_with_no_usable_rate_is_not_weighed_at_face_value(project, currency):
    rated(project, "date,USD,KWD\n2026-11-30,1,\n2026-10-01,1,0.01")
    project.under("tape", "tolerate_rejects = 0.2")
    with pytest.raises(lgdflow.InputError, match=r"50\.00% of the balance"):
        project.tape(*[{}] * 9, {"currency": currency, "balance": 90}).checked()


def test_rates_that_are_upside_down_or_jump_are_doubted(project):
    rated(project, "date,USD,JPY\n2026-10-30,1.2,1.6\n2026-11-30,120,160")
    assert any("one JPY worth over a tenth" in w for w in project.run("2026-10").result.warnings)
    assert any("price of USD moved by -99%" in w for w in project.run().result.warnings)


def test_check_finds_a_write_off_with_no_rate(project):
    rated(project).change("[tape]", 'write_offs = "lost.csv"\n[tape]')
    project.write(
        "lost.csv", "loan_id,date,amount,currency\nL1,2020-01-05,6,SEK\nL1,2026-11-05,6,SEK"
    )
    with pytest.raises(lgdflow.InputError, match="line 3, currency") as caught:
        project.checked()
    assert "line 2" not in str(caught.value)


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    """The dollar falls by a fifth. L2 is written off, L3 moves to another entity, and L4 to
    euros. L7 leaves with a workout that lost 500 dollars."""
    project = rated(Project(tmp_path_factory.mktemp("dollars"))).change(
        "lgd = 0.5", "lgd = 0.5, ccf = 0.5"
    )
    project.change(
        "[tape]", 'write_offs = "lost.csv"\nassessments = "a.csv"\n[tape]\nkeep = ["Entity"]'
    )
    project.add('[journal]\nby = ["Entity"]\naccounts.allowance = "1290"')
    project.write("lost.csv", "loan_id,date,amount\nL2,2026-11-05,600")
    project.write("a.csv", "loan_id,date,amount\nL5,2027-11-30,300")
    project.under("segments.loans", 'workouts = "w.csv"').write(
        "w.csv",
        "loan_id,default_date,resolution_date,ead,realised_lgd\nL7,2026-01-31,2026-11-14,1000,0.5",
    )
    a, b = USD | {"Entity": "North"}, USD | {"Entity": "South"}
    live = a | {"defaulted": 0, "balance": 1234.56, "pd": 0.03}
    project.tape(a | {"undrawn": 400}, a, a, a, a, live, a).run("2026-10")
    later = a | {"undrawn": 400}, b | {"loan_id": "L3"}, a | {"loan_id": "L4", "currency": ""}
    return project.tape(*later, a | {"loan_id": "L5"}, live | {"loan_id": "L6"}).run(warehouse=True)


def test_a_change_of_rate_is_a_driver_of_its_own(book):
    moved = book.rows("SELECT loan_id, driver, amount::DOUBLE FROM provision_movement ORDER BY ALL")
    assert [tuple(row.values()) for row in moved] == [
        ("L1", "exchange_rates", -120),
        ("L2", "exchange_rates", -100),
        ("L2", "write_off", -400),
        ("L3", "exchange_rates", -100),
        ("L4", "exchange_rates", -100),
        ("L4", "exposure", 100),
        ("L5", "exchange_rates", -140),
        ("L6", "exchange_rates", -3.71),
        ("L7", "exchange_rates", -100),
        ("L7", "write_off", -400),
    ]
    assert book.value("SELECT loss FROM loan_movement WHERE loan_id = 'L7'") == 400
    assert (book.loans()["L1"]["currency"], book.loans()["L1"]["original_balance"]) == ("USD", 1000)
    (flow,) = book.rows("FROM loan_movement WHERE loan_id = 'L6'")
    assert (float(flow["rwa_exchange"]), flow["rwa_size"]) == (
        approx(-0.2 * float(flow["opening_rwa"]), abs=0.01),
        0,
    )
    other = (
        "SELECT c0090::DOUBLE FROM f_12_01 WHERE month(as_of) = 11 AND label LIKE "
        "'Total%' ORDER BY position"
    )
    assert book.column(other) == [643.71, -20]


def test_each_units_ledger_equals_its_provisions(book):
    posted = book.rows(
        """SELECT "Entity", currency, sum(credit - debit)::DOUBLE FROM journal
           WHERE account IN ('allowance', 'commitment_provision') GROUP BY ALL ORDER BY ALL"""
    )
    assert [tuple(row.values()) for row in posted] == [
        ("North", "EUR", 500),
        ("North", "USD", 480 + 560 + 14.81),
        ("South", "USD", 400),
    ]
    sums = (
        'SELECT DISTINCT sum(debit - credit) FROM journal GROUP BY as_of, "Entity", currency, entry'
    )
    assert book.column(sums) == [0]
    assert book.column("SELECT impairment_charge FROM capital_summary ORDER BY as_of") == [
        None,
        180,
    ]
    assert book.column("SELECT DISTINCT account FROM journal WHERE ledger_code = '1290'") == [
        "allowance"
    ]
    assert any("no ledger code" in warning for warning in book.result.warnings)
    assert lgdflow.verify(book.out) == lgdflow.replay(book.result.folder) == []
