"""Tests that bad input stops a run with status 2, and with a message that names its place."""

import gzip
import io
import zipfile

import lgdflow
import pytest
from support import cli, no_report

HEADER = "loan_id,segment,balance,pd\n"


def good(count):
    """Return the text of a tape that has this many valid loans."""
    return HEADER + "".join(f"{n:05d},loans,1000.50,0.01\n" for n in range(count))


@pytest.mark.parametrize(
    ("tape", "wanted"),
    [
        (
            "loan_id,segment,Outstanding\n1,loans,5\n",
            ["no column for balance", 'balance = "Outstanding"'],
        ),
        (good(2) + "X,loans,10,1.5\n", ["tape.csv, line 4, pd: '1.5'", "tape.percent"]),
        (good(2) + "X,loans,NaN,0.1\n", ["line 4, balance: 'NaN'"]),
        (good(200) + "X,loans,inf,0.1\n", ["line 202, balance: 'inf'"]),
        (good(200) + "X,loans,1e999,0.1\n", ["line 202, balance: '1e999'"]),
        (good(200) + "X,loans,5,nan\n", ["line 202, pd: 'nan'"]),
        (good(3) + "00001,loans,10,0.1\n", ["line 3, loan_id: '00001'", "line 5, loan_id"]),
        (good(1) + "00000,loans,x,0.1\n", ["line 2, loan_id", "line 3, balance: 'x'"]),
        (
            HEADER + "A,loans,abc,\nB,loans,1e14,\nC,loans,,\n",
            ["line 2, balance: 'abc'", "line 3, balance: '1e14'", "line 4, balance: (empty)"],
        ),
        (good(500) + "X,loans,10,0.1,9\n", ["1 fault ", "line 502", "5 fields"]),
        (good(500) + "X,loans,1,000,\n", ["line 502", "5 fields"]),
        (good(500) + "X,loa", ["line 502", "cut off"]),
        (good(500) + 'X,"loa', ["line 502", "cut off"]),
        (HEADER, ["has no loans"]),
        ("", ["is empty"]),
        (good(1) + '\n"two\nlines",loans,1,0.1\nX,lons,1,0.1\n', ["line 6, segment: 'lons'"]),
        (good(2) + "Total,,2001.01,\n", ["line 4, balance", "2,001.00"]),
        (good(1) + "Subtotal,loans,5,0.1\n" + "Y,loans,5,0.1\n", ["line 3, loan_id"]),
        (good(1) + "X,loans,$5,0.1\n", ["line 3, balance: '$5'", "not in EUR"]),
        (
            good(1) + 'X,loans,12k,0.1\nY,loans,0x10,0.1\nZ,loans,"1,00,0",0.1\n',
            ["'12k'", "'0x10'", "'1,00,0'"],
        ),
        (good(1) + "X,loans,5,(0.10)\n", ["line 3, pd: '(0.10)'", "below 0"]),
        (HEADER + "A,loans,5,2%\nB,loans,5,0.5\n", ["line 3, pd", "no % sign"]),
        ("loan_id;segment;balance\nA;loans;1.234\n", ["'1.234'", "tape.decimal"]),
        (
            "loan_id;segment;balance\nA;loans;1.234\nB;loans;1,5\nC;loans;2.5\n",
            ["line 2", "line 3"],
        ),
        (
            "loan_id,segment,balance,maturity_date\nA,loans,5,01/02/2030\n",
            ["'01/02/2030'", "tape.date_format"],
        ),
        (
            "loan_id,segment,balance,maturity_date\nA,loans,5,01-02-03\nB,loans,5,2030-02-30\n",
            ["line 2", "line 3"],
        ),
        ("loan_id,segment,balance,maturity_date\nA,loans,5.5,9999-12-31\n", ["tape.missing"]),
        (
            "loan_id,segment,balance,valuation_date\nA,loans,5,2026-12-01\n",
            ["after the as-of date"],
        ),
        (
            "loan_id,segment,balance,currency\nA,loans,5,eur\nB,loans,5,USD\n",
            ["1 fault ", "line 3, currency: 'USD'"],
        ),
        (
            "loan_id,segment,balance,defaulted,days_past_due\nA,loans,5.5,maybe,1.5\n",
            ["'maybe'", "'1.5'"],
        ),
        ("loan_id,segment,balance,Balance\nA,loans,5,6\n", ["more than one column"]),
        ("loan_id,segment,balance,PD (%)\nA,loans,5,0.4\n", ["in percent?"]),
        ("loan_id,segment,balance,sales\nA,loans,5,20000\n", ["tape.sales_unit"]),
        (HEADER + "x" * 1001 + ",loans,5,0.1\n", ["line 2", "limit of 1,000"]),
        (HEADER + "A,loans,5," + "9" * 140_000 + "\n", ["line 2", "limit"]),
        (HEADER.strip() + ",x" * 5000 + "\n", ["limit of 5,000 columns"]),
        ((HEADER + "Кредит,loans,5,0.1\n").encode("cp1251"), ["line 2", "tape.encoding"]),
        (HEADER.encode() + b"\xebM\xc3\xbcller,loans,5,0.1\n", ["line 2", "not valid UTF-8"]),
        (gzip.compress(good(5000).encode())[:-50], ["cut off"]),
        (gzip.compress(b"0" * 60_000_000), ["unpacks to more"]),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(1, 200)), ["is not text"]),
    ],
    ids=lambda value: "" if isinstance(value, str | bytes) else value[0],
)
def test_a_faulty_tape(project, tape, wanted):
    project.write("tape.csv", tape)
    message = project.refused()
    for words in wanted:
        assert words in message


@pytest.mark.parametrize(
    ("old", "new", "wanted"),
    [
        ("provision_basis", "provison_basis", "The nearest known one is 'provision_basis'"),
        ('provision_basis = "ifrs9"', "", "provision_basis is missing"),
        ("basel3", "basel4", "'basel2', 'basel3' or 'crr3'"),
        ("lgd_model", "lgd_modle", "segments.loans.lgd_modle is not a known key"),
        ("lgd = 0.5", "lgdd = 0.5", "nearest known one is 'lgd'"),
        ("lgd = 0.5", "lgd = 50", "parameters.lgd is 50"),
        ("lgd = 0.5", "lgd = nan", "finite"),
        ("lgd = 0.5, ", "", "no parameters.lgd"),
        (", long_run_pd = 0.02", "", "line 2, pd"),
        ('"ifrs9"', '"booked"', "line 2, booked_provision"),
        ('"tape.csv"', '"nowhere.csv"', "there is no file"),
        ('"tape.csv"', '"tape.csv"\npercent = ["rate"]', "no field 'rate'"),
        ('"tape.csv"', '"tape.csv"\ncolumns.balance = "balanse"', "no column 'balanse'"),
        ('"tape.csv"', '"tape.csv"\ndefaults.defaulted = "perhaps"', "defaults.defaulted"),
        ('"tape.csv"', '"tape.csv"\ncontrol_loans = 2', "control total is 2"),
        ('"tape.csv"', '"tape.csv"\ncontrol_balance = 1000.01', "control total is 1,000.01"),
        ('"tape.csv"', '"tape.csv"\nderived.pd = "balance / 0"', "line 2, pd"),
        ('"tape.csv"', '"tape.csv"\nderived.pd = "segment::DOUBLE"', "cannot be derived"),
        ("[tape]", "[tape", "not valid TOML"),
    ],
)
def test_a_faulty_configuration(project, old, new, wanted):
    assert wanted in project.tape({}).change(old, new).refused()


@pytest.mark.parametrize(
    "expression",
    [
        "(SELECT count(*) FROM 'tape.csv')",
        "current_setting('threads')",
        "random()",
        "sum(balance) OVER ()",
        "1) FROM 'tape.csv' WHERE (1",
        "1; SELECT 2",
        "current_date",
    ],
)
def test_an_expression_reaches_only_its_row(project, expression):
    assert (
        "tape.derived.undrawn"
        in project.tape({}).under("tape", f'derived.undrawn = "{expression}"').refused()
    )


@pytest.mark.parametrize("month", ["2026-13", "2026-11-15", "November", "2026-11..2026-10"])
def test_a_faulty_month(project, month):
    assert "month" in project.tape({}).refused(month)


def test_too_few_workouts_for_an_average(project):
    project.change("lgd = 0.5, ", "").under("segments.loans", 'workouts = "w.csv"')
    project.write("w.csv", "loan_id,default_date,ead\nA,2020-01-31,5\n")
    message = project.tape({"expected_lgd": 0.4}, {}).refused()
    assert ("line 2" in message, "line 3, expected_lgd" in message) == (False, True)


def test_an_outcome_with_no_resolution_date_is_flagged(project):
    project.under("segments.loans", 'workouts = "w.csv"').tape({})
    project.write("w.csv", "loan_id,default_date,ead,realised_lgd\nA,2020-01-31,5,0.4\n")
    assert "count as open" in project.checked().warnings[-1]


def test_tolerated_rejects_are_stored_and_counted(project):
    project.under("tape", "tolerate_rejects = 0.01").write(
        "tape.csv", good(500) + "X,loans,10,0.1,9\n"
    )
    project.run()
    assert project.result.summary["loans"] == 500
    assert project.rows("SELECT file, line, value FROM rejects") == [
        {"file": "tape.csv", "line": 502, "value": "X,loans,10,0.1,9"}
    ]
    project.write("tape.csv", good(500) + "00007,loans,10,0.1\n")
    assert project.run().result.summary["loans"] == 499
    assert project.column("SELECT line FROM rejects") == [9, 502]


@pytest.mark.parametrize("last", ["X,loans,900000,7\n", "X,loa"])
def test_tolerance_covers_neither_a_large_balance_nor_a_cut(project, last):
    project.under("tape", "tolerate_rejects = 0.01").write("tape.csv", good(500) + last)
    assert "line 502" in project.refused()


def test_check_lists_the_faults_of_every_file_at_once(project):
    project.add('[series.rates]\npath = "rates.csv"').under(
        "segments.loans", 'series.default_rate = "rates"'
    )
    project.write("rates.csv", "date,value\n2020-12-31,2.5\n2021-12-31,0.5\n")
    project.write("tape.csv", HEADER + "".join(f"{n},loans,x,0.1\n" for n in range(60)))
    status, _, err = cli("check", "-c", project.config, "--as-of", "2026-11")
    assert status == 2
    assert all(
        words in err for words in ("rates.csv, line 2", "series.rates.percent", "and 10 more")
    )
    assert "line 61," in cli("check", "-c", project.config, "--as-of", "2026-11", "--all").err
    assert not project.out.exists()


def test_doubtful_input_is_flagged(project):
    project.tape({"pd": 0.01}).run("2026-10")
    project.write(
        "tape.csv",
        "loan_id,segment,balance,pd,interest_rate,Colateral Value\nA,loans,5000,0.4,0.9,7",
    )
    warnings = " ".join(lgdflow.check(project.config, "2026-11").warnings)
    for words in (
        "+400%",
        "interest_rate are above 40%",
        "pd above 25%",
        'collateral_value = "Colateral Value"',
        "cut off",
    ):
        assert words in warnings


def test_a_workbook_that_unpacks_too_far_is_refused(project):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("[Content_Types].xml", b" " * 60_000_000)
    project.write("tape.csv", packed.getvalue())
    assert "unpacks to more" in project.refused()


def test_a_new_project_runs_once_its_tape_is_filled_in(tmp_path):
    assert cli("init", tmp_path).status == 0
    assert cli("init", tmp_path).status == 2
    header = (tmp_path / "tapes/template.csv").read_text().strip().split(",")
    row = {"loan_id": "1", "segment": "mortgages", "balance": "100", "pd": "0.01"}
    (tmp_path / "tapes/2026-11.csv").write_text(
        f"{','.join(header)}\n{','.join(row.get(n, '') for n in header)}\n"
    )
    with no_report():
        status, out, err = cli(
            "run", "-c", tmp_path / "lgdflow.toml", "--as-of", "2026-11", "--direct"
        )
    assert status == 0, err
    assert "report.pdf" in out
