"""Sales, recoveries and vanished defaults in the write-off file, and files that come by month."""

import pytest
from support import Project, report_text

pytestmark = pytest.mark.xdist_group("sales")

SETTINGS = """
[segments.cards]
asset_class = "qrre"
lgd_model = "average"
parameters = { lgd = 0.5, long_run_pd = 0.02 }
[write_offs]
path = "lost.csv"
"""
BALANCES = {
    "whole": (1000,),
    "dear": (1000,),
    "for nothing": (1000,),
    "part": (1000, 600, 600),
    "stays": (1000, 1000),
    "in two": (1000,),
    "mostly unexplained": (1000,),
    "sold to zero": (1000, 0),
    "just zero": (1000, 0),
    "settles late": (1000,),
    "bad debt": (1000,),
    "slip": (1000,),
}
"""From September on. Each is in default with an LGD of a half, and bears no interest."""
ENTRIES = """loan_id,date,amount,kind,segment,amount_sold
whole,2026-10-15,400,Sale,,
dear,2026-10-15,40000,sale,,
for nothing,2026-10-15,0,sale,,
part,2026-10-15,230,sale,,400
stays,2026-10-15,400,sale,,
in two,2026-10-05,200,sale,,400
in two,2026-10-25,250,sale,,
mostly unexplained,2026-10-15,230,sale,,400
sold to zero,2026-10-15,400,sale,,
part,2026-11-15,-5,sale,,
bad debt,2026-10-15,1000,,,
slip,2026-10-15,1000,,,
whole,2026-11-15,-25,sale,,
settles late,2026-11-03,450,sale,,
bad debt,2026-11-15,60,sale,,
slip,2026-11-15,1251,recovery,,
old card,2026-11-15,12,recovery,CARDS,
old loan,2020-01-15,90,,,
old loan,2026-11-15,9,recovery,,
"""


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("sales")).add(SETTINGS)
    project.write("lost.csv", ENTRIES)
    for month in range(3):
        loans = [{"loan_id": n, "balance": b[month]} for n, b in BALANCES.items() if b[month:]]
        project.tape(*(loan | {"defaulted": 1} for loan in loans)).run(f"2026-{month + 9:02}")
    return project


def moved(book, month):
    names = "status", "sold", "gross_sold", "sale_gain", "recovered", "charge"
    rows = book.rows(f"FROM loan_movement WHERE month(as_of) = {month}")
    return {row["loan_id"]: tuple(row[name] for name in names) for row in rows}


def test_a_sale_gains_its_price_less_the_net_amount_and_is_no_impairment(book):
    assert moved(book, 10) == {
        "whole": ("sold", -500, 1000, -100, 0, 0),
        "dear": ("sold", -500, 1000, 39_500, 0, 0),
        "for nothing": ("sold", -500, 1000, -500, 0, 0),
        "part": ("continuing", -200, 400, 30, 0, 0),
        "stays": ("continuing", 0, 0, 0, 0, 0),
        "in two": ("sold", -500, 1000, -50, 0, 0),
        "mostly unexplained": ("sold", -200, 400, 30, 0, -300),
        "sold to zero": ("continuing", -500, 1000, -100, 0, 0),
        "just zero": ("continuing", 0, 0, 0, 0, -500),
        "settles late": ("repaid", 0, 0, 0, 0, -500),
        "bad debt": ("write_off", 0, 0, 0, 0, 500),
        "slip": ("write_off", 0, 0, 0, 0, 500),
    }


def test_a_price_in_another_month_than_the_loan_leaves(book):
    """A loan is sold once, and the price of a debt that was written off is a recovery."""
    found = moved(book, 11)
    assert [found[name] for name in ("part", "stays", "whole", "settles late", "bad debt")] == [
        ("continuing", 0, 0, -5, 0, 0),
        ("sold", -500, 1000, -100, 0, 0),
        ("off_book", 0, 0, -25, 0, 0),
        ("off_book", 0, 1000, -550, 0, 0),
        ("off_book", 0, 0, 0, 60, -60),
    ]
    form = "SELECT c0125 FROM f_12_01 WHERE row_code = '0520' AND month(as_of) = 11"
    october, november = -100 + 39_500 - 500 + 30 - 50 + 30 - 100, -5 - 100 - 25 - 550
    assert book.value(form) == october + november


def test_a_recovery_from_before_the_first_run_takes_the_files_segment(book):
    off_book = "SELECT loan_id, segment, recovered FROM loan_movement WHERE loan_id LIKE 'old%'"
    assert [tuple(row.values()) for row in book.rows(f"{off_book} ORDER BY ALL")] == [
        ("old card", "cards", 12),
        ("old loan", None, 9),
    ]


@pytest.mark.slow
def test_the_sale_of_a_part_takes_its_share_of_an_overlay_and_must_show_on_the_tape(project):
    project.add(SETTINGS).add(
        '[[overlays]]\nname = "More"\nreason = "Made up"\nowner = "Risk"\n'
        "expires = 2027-06-30\nuplift = 0.2"
    )
    sales = (f"{name},2026-11-15,230,sale,400" for name in ("part", "early"))
    project.write("lost.csv", "\n".join(["loan_id,date,amount,kind,amount_sold", *sales]))
    part, early = ({"loan_id": name, "defaulted": 1} for name in ("part", "early"))
    project.tape(part, early).run("2026-10").tape(part | {"balance": 600}, early).run()
    drivers = "SELECT sold, overlays, exposure, charge FROM loan_movement WHERE loan_id = 'part'"
    assert project.rows(drivers) == [{"sold": -240, "overlays": 0, "exposure": 0, "charge": 0}]
    (told,) = (warning for warning in project.result.warnings if "[part_sales_not" in warning)
    assert "lost.csv line 3." in told


def test_each_doubtful_entry_is_told(book):
    found = book.rows("FROM findings WHERE severity = 'warning' AND step = 'score'")
    assert {r["code"]: r["balance"] for r in found if r["code"][:3] not in ("no_", "mis")} == {
        "excessive_sales": 40_000,
        "sales_still_on_tape": 400,
        "sales_after_release": 450,
        "defaults_vanished": 1000 + 600 + 1000,
        "excessive_recoveries": 1251,
        "entries_without_segment": 9,
    }
    assert any(row["message"].endswith("releases provisions of 1,300.00.") for row in found)
    assert "Other income" in report_text(book.result)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("files", "loss", "severities"),
    [
        ({"10": ["10-05,100", "10-05,100"], "11": ["11-05,50"]}, 250, []),
        ({"10": ["10-05,100"], "11": ["10-05,100", "11-05,50"]}, 150, []),
        ({"11": ["10-05,100", "11-05,50"]}, 150, ["note"]),
        ({"11": ["11-05,50"]}, 50, ["warning"]),
    ],
    ids=["by month", "year to date", "by quarter", "missing"],
)
def test_every_month_since_the_previous_run_is_read(project, files, loss, severities):
    project.add('[write_offs]\npath = "{as_of:%Y-%m}.csv"')
    for month, entries in ({"09": []} | files).items():
        lines = (f"L1,2026-{entry}" for entry in entries)
        project.write(f"2026-{month}.csv", "\n".join(["loan_id,date,amount", *lines]))
    project.tape({"defaulted": 1}).run("2026-09")
    project.tape({"defaulted": 1, "balance": 1000 - loss}).run("2026-11")
    assert project.value("SELECT loss FROM loan_movement") == loss
    told = "SELECT severity FROM findings WHERE code = 'missing_write_off_files'"
    assert project.column(told) == severities


@pytest.mark.slow
@pytest.mark.parametrize(("december", "gain"), [("", -100), ("L1,2026-12-02,450,sale", -50)])
def test_a_sale_in_a_months_own_file_waits_until_its_loan_leaves(project, december, gain):
    project.add('[write_offs]\npath = "{as_of:%m}.csv"').tape({"defaulted": 1}, {})
    entries = {"09": "", "10": "L1,2026-10-30,400,sale", "11": "", "12": december}
    for month, entry in entries.items():
        project.write(f"{month}.csv", f"loan_id,date,amount,kind\n{entry}")
        if month == "12":
            assert "See 10.csv line 2." in " ".join(project.result.warnings)
            project.tape({"loan_id": "L2"})
        project.run(f"2026-{month}")
    assert project.column("SELECT sale_gain FROM loan_movement WHERE sale_gain <> 0") == [gain]


@pytest.mark.slow
def test_a_column_that_the_file_gains_makes_no_entry_count_twice(project):
    project.add('[write_offs]\npath = "lost.csv"').tape({"defaulted": 1}, {})
    project.write("lost.csv", "loan_id,date,amount\nL1,2026-05-05,100")
    project.run("2026-08")
    entries = "loan_id,date,amount,segment,kind\nL1,2026-05-05,100,loans,\n"
    project.write("lost.csv", entries + "L1,2026-11-05,150,loans,recovery")
    project.run("2026-09").run("2026-10").run("2026-11")
    assert any("[excessive_recoveries]" in warning for warning in project.result.warnings)
