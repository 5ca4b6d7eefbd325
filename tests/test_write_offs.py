"""Write-offs, reversals and recoveries: in which month they count, and what they use."""

import pytest
from support import Project

pytestmark = pytest.mark.xdist_group("write_offs")

OVERLAY = """
[write_offs]
path = "lost.csv"
[[overlays]]
name = "Floods"
reason = "Not modelled"
owner = "Credit risk"
expires = 2030-01-01
filter = "loan_id LIKE 'overlaid%'"
uplift = 0.2
"""
BALANCES = {
    "partial": (1000, 700, 700),
    "beyond": (1000, 200, 200),
    "full": (1000,),
    "small": (1000,),
    "overlaid": (1000,),
    "overlaid too": (1000, 450, 450),
    "reversed": (1000, 600, 750),
    "stays": (1000, 1000, 1000),
    "gone first": (1000,),
    "late": (1000, 1000),
    "revised": (1000, 900, 900),
    "withdrawn": (1000, 900, 900),
    "renumbered": (1000, 1000),
}
"""From September on. Each is in default with an LGD of a half."""
OCTOBER = """loan_id,date,amount,kind
ancient,2019-05-01,900,
partial,2026-09-30,11,
partial,2026-10-01,100,Write-off
partial,2026-10-31,200,partial
beyond,2026-10-15,800,
full,2026-10-15,1000,
small,2026-10-15,120,
overlaid,2026-10-15,560,
overlaid too,2026-10-15,550,
reversed,2026-10-15,400,
stays,2026-10-15,300,
revised,2026-10-15,100,
withdrawn,2026-10-15,100,
nobody,2026-10-15,77,
reversed,2026-11-02,-100,
reversed,2026-11-03,50,reversal
full,2026-11-10,30,recovery
ancient,2026-11-10,5,Recovery
gone first,2026-11-01,640,
renumbered,2026-11-20,250,
"""
NOVEMBER = (
    OCTOBER.replace("revised,2026-10-15,100", "revised,2026-10-15,110").replace(
        "withdrawn,2026-10-15,100,\n", ""
    )
    + "late,2026-10-31,1000,\n"
)


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("losses")).add(OVERLAY)
    for month, entries in enumerate((OCTOBER, OCTOBER, NOVEMBER)):
        loans = [{"loan_id": n, "balance": b[month]} for n, b in BALANCES.items() if b[month:]]
        loans += [{"loan_id": "R2", "previous_loan_id": "renumbered", "balance": 750}] * (
            month == 2
        )
        project.write("lost.csv", entries)
        project.tape(*(loan | {"defaulted": 1} for loan in loans)).run(f"2026-{month + 9:02}")
    return project


def moved(book, month):
    names = "loss", "recovered", "write_off", "repaid", "left_over", "exposure", "overlays"
    rows = book.rows(f"FROM loan_movement WHERE month(as_of) = {month}")
    found = {row["loan_id"]: {name: row[name] for name in names if row[name]} for row in rows}
    return {loan_id: amounts for loan_id, amounts in found.items() if amounts}


def test_a_write_off_uses_the_allowance_up_to_the_loss(book):
    assert moved(book, 10) == {
        "partial": {"loss": 300, "write_off": -300, "exposure": 150},
        "beyond": {"loss": 800, "write_off": -500, "exposure": 100},
        "full": {"loss": 1000, "write_off": -500},
        "small": {"loss": 120, "write_off": -120, "left_over": -380},
        "overlaid": {"loss": 560, "write_off": -560, "overlays": -40},
        "overlaid too": {"loss": 550, "write_off": -550, "exposure": 225, "overlays": -5},
        "reversed": {"loss": 400, "write_off": -400, "exposure": 200},
        "stays": {"loss": 300, "write_off": -300, "exposure": 300},
        "gone first": {"repaid": -500},
        "revised": {"loss": 100, "write_off": -100, "exposure": 50},
        "withdrawn": {"loss": 100, "write_off": -100, "exposure": 50},
    }


def test_reversals_recoveries_and_late_entries_count_once(book):
    assert moved(book, 11) == {
        "reversed": {"loss": -150, "write_off": 150, "exposure": -75},
        "full": {"recovered": 30},
        "ancient": {"recovered": 5},
        "gone first": {"loss": 640},
        "late": {"loss": 1000, "write_off": -500},
        "R2": {"loss": 250, "write_off": -250, "exposure": 125},
    }
    form = "SELECT c0080, c0110, c0120 FROM f_12_01 WHERE row_code = '0520' AND month(as_of) = 11"
    october, november = 3430, 600  # The allowance used. The form runs from the start of the year.
    beyond = 300 + 500 + 640 + 500
    assert book.rows(form) == [{"c0080": october + november, "c0110": 35, "c0120": -beyond}]


def test_every_entry_that_is_not_simply_counted_is_told(book):
    others = book.rows(
        "SELECT loan_id, status FROM write_offs WHERE status <> 'counted' ORDER BY as_of, line"
    )
    assert [tuple(row.values()) for row in others] == [
        ("partial", "first_month"),
        ("nobody", "unmatched"),
        ("revised", "revised"),
        ("late", "late"),
    ]
    found = book.rows(
        "FROM findings WHERE code LIKE '%write_offs%' OR code LIKE '%entry%' ORDER BY as_of"
    )
    assert {row["code"]: row["balance"] for row in found} == {
        "unknown_entry_kind": None,
        "unmatched_write_offs": 77,
        "write_offs_not_on_tape": 300,
        "late_write_offs": 1000,
        "revised_write_offs": 110,
        "withdrawn_write_offs": 100,
    }
    assert any(row["message"].endswith("See lost.csv line 15.") for row in found)


def test_monthly_files_and_a_file_that_is_newly_configured(project):
    def month(name, balance, *entries):
        project.write(f"{name}.csv", "\n".join(["loan_id,date,amount", *entries]))
        project.tape({"defaulted": 1, "balance": balance}).run(name)

    month("2026-09", 1000)
    project.add('[write_offs]\npath = "{as_of:%Y-%m}.csv"')
    month("2026-10", 800, "L1,2026-09-05,70", "L1,2026-10-05,100", "L1,2026-10-05,100")
    month("2026-11", 750, "L1,2026-11-05,50")
    assert project.column("SELECT loss FROM loan_movement ORDER BY as_of") == [200, 50]
    assert project.column("SELECT code FROM findings WHERE code LIKE '%write_offs%'") == [
        "repeated_write_offs"
    ]


def test_a_loss_is_never_counted_twice_or_lost_in_silence(project):
    project.under("segments.loans", 'workouts = "w.csv"')
    project.write(
        "w.csv",
        "loan_id,default_date,resolution_date,ead,realised_lgd\nL3,2026-01-31,2026-09-14,1000,0.7",
    )
    entries = ["loan_id,date,amount", "L1,2026-09-10,100", "L2,2026-10-10,-50", "L3,2026-10-03,700"]
    project.write("lost.csv", "\n".join([*entries, "L4,2026-10-03,9000"]))
    project.change("[tape]", 'write_offs = "lost.csv"\n[tape]').tape({}, {}, {}, {}).run("2026-08")
    project.change("write_offs", "# write_offs").tape({"balance": 900}, {}).run("2026-09")
    assert any("this one has none" in warning for warning in project.result.warnings)
    project.change("# write_offs", "write_offs").run("2026-10")
    assert project.column("SELECT status FROM write_offs ORDER BY line") == [
        "late",
        "counted",
        "in_workout",
        "counted",
    ]
    assert project.column("SELECT sum(loss) FROM loan_movement WHERE loan_id = 'L3'") == [700]
    assert {"excessive_write_offs", "overdrawn_write_offs", "worked_out_write_offs"} <= {
        *project.column("SELECT code FROM findings")
    }
