"""Tests that `init --from` drafts settings that read a made-up export, and marks its guesses."""

import tomllib
from datetime import date

import lgdflow
import pytest
from lgdflow.schemas.inputs import STORED_COLLATERAL
from reading import write_sheets
from support import Project, cli


def drafted(folder, files):
    """Write the files, run `init --from` on the first of them, and return the drafted project."""
    for name, text in files.items():
        (folder / name).write_text(text)
    (config,) = lgdflow.init(folder / "project", source=folder / next(iter(files), "t.xlsx"))
    return Project(config.parent, config.read_text())


def fields(project, names):
    """Read a project's tape, and return each loan's values of the space-separated fields."""
    return [[loan[name] for name in names.split()] for loan in project.ingested()]


def test_a_german_export(tmp_path):
    text = (
        "Kreditbestand\nKontonummer;Kunde;Produkt;Restschuld "
        "EUR;Zinssatz;Fälligkeit;Objektwert;Filiale\n"
        "001;K1;Baufinanzierung;150.000,00;3,15;15.03.41;250.000,00;07\n"
        "002;K1;Dispo;1.200,50;11,9;31.12.99;;07\n"
    )
    project = drafted(tmp_path, {"t.csv": text})
    assert fields(
        project, "loan_id obligor_id balance interest_rate maturity_date collateral_value"
    )[0] == [*("001", "K1", 150_000, 0.0315, date(2041, 3, 15), 250_000)]
    segments = tomllib.loads(project.text)["segments"]
    assert {name: s["asset_class"] for name, s in segments.items()} == {
        "Baufinanzierung": "residential_mortgage",
        "Dispo": "qrre",
    }
    assert 'keep = ["Filiale"]' in project.text
    assert any("guessed" in warning for warning in project.run().result.warnings)
    project.text = project.text.replace("# GUESS", "#")
    assert "guessed" not in str(project.add("").checked().warnings)


def test_a_core_systems_panel_of_records(tmp_path):
    rows = [
        f"D|{day}|{n}|2000|$1,500.00|{state}|60|01/15/2024|IO\n"
        for day in ("20261031", "20261130")
        for n, state in ((7, "Charged Off"), (8, "Current"))
    ]
    header = (
        "H|LOANS\nREC|AS_OF_DT|ACCT_NBR|ORIG_BAL|CUR_PRIN_BAL|LOAN_STATUS|TERM|ORIG_DT|REPAY_TYP\n"
    )
    project = drafted(tmp_path, {"t.txt": header + "".join(rows)})
    assert 'currency = "USD"' in project.text
    assert fields(project, "loan_id balance defaulted maturity_date repayment") == [
        ["7", 1500, True, date(2029, 1, 15), "bullet"],
        ["8", 1500, False, date(2029, 1, 15), "bullet"],
    ]


def test_negative_balances_and_segments_by_their_collateral(tmp_path):
    header = "Opn Date,KEY,Scheme,Lim,Bal,Coll Val,CC\n"
    rows = "2020-01-31,0012,X1,900,-700.5,0,KES\n2021-01-31,0013,X2,90000,-80000,250000,KES\n"
    project = drafted(tmp_path, {"t.csv": header + rows})
    assert fields(project, "loan_id balance undrawn currency")[0] == ["0012", 700.5, 199.5, "KES"]
    classes = [s["asset_class"] for s in tomllib.loads(project.text)["segments"].values()]
    assert classes == ["other_retail", "residential_mortgage"]
    assert '# columns.days_past_due = ""' in project.text


def test_closed_accounts_and_months_in_arrears(tmp_path):
    rows = "1,500,0,Live\n2,0,0,Redeemed\n3,700,3,Possession\n"
    project = drafted(tmp_path, {"t.csv": "Account,Owed,Months in Arrears,Status\n" + rows})
    assert fields(project, "loan_id days_past_due defaulted") == [["1", 0, False], ["3", 91, True]]


@pytest.mark.parametrize("deal", ["Product End Date", "Fixed Rate End Date"])
def test_the_end_of_a_rate_is_no_maturity(tmp_path, deal):
    text = f"Account,Owed,{deal},Redemption Due,Spare\n1,500,2028-01-31,2045-01-31,\n"
    project = drafted(tmp_path, {"t.csv": text})
    assert fields(project, "maturity_date") == [[date(2045, 1, 31)]]
    assert f"Other dates are in {deal}\n" in project.text
    assert '# defaults.repayment = "annuity"' in project.text


@pytest.mark.parametrize(
    ("header", "valued"),
    [("Indexed Valuation", date(2026, 11, 30)), ("Unindexed Valuation", date(2015, 6, 30))],
)
def test_an_indexed_value_is_not_indexed_again(tmp_path, header, valued):
    text = f"Account,Owed,{header},Valuation Date\n1,90000,250000,2015-06-30\n"
    project = drafted(tmp_path, {"t.csv": text})
    assert fields(project, "collateral_value valuation_date") == [[250_000, valued]]
    assert "by its collateral, not its name" in project.text


def test_a_workbook_with_no_ids(tmp_path):
    sheets = {
        name: [["Owed", "LTV"], [owed, 0.8]] for name, owed in (("North", 400), ("South", 800))
    }
    write_sheets(tmp_path / "t.xlsx", Cover=[["Made up"]], **sheets)
    assert fields(drafted(tmp_path, {}), "balance collateral_value") == [[400, 500], [800, 1000]]


def test_esmas_annex_2(tmp_path):
    loans = (
        "RREL3,RREL6,Currency Denomination,RREL30 Current Principal "
        "Balance,RREL35,RREL43,RREL69,RREL72\n"
        "A,2026-11-30,SEK,100.5,FRXX,3.5,PERF,ND5\nB,2026-11-30,SEK,0,BLLT,ND5,RDMD,ND5\n"
        "C,2026-11-30,SEK,50,BLLT,ND4-2027-03-31,DFLT,2026-01-31\n"
    )
    homes = "RREC2,RREC4,RREC5,RREC13\nA,P,RBLD,200.5\nA,G,GUAR,900\nC,Q,RBLD,ND1\n"
    project = drafted(tmp_path, {"loans.csv": loans, "collateral.csv": homes})
    assert [row["collateral_value"] for row in project.ingested(STORED_COLLATERAL)] == [200.5]
    assert fields(project, "loan_id currency interest_rate repayment defaulted") == [
        ["A", "SEK", 0.035, "annuity", False],
        ["C", "SEK", None, "bullet", True],
    ]


def piped(width, **cells):
    """Return a pipe-separated line of `width` cells, empty but for those given as `c1`, `c2` and so
    on.
    """
    return "|".join(str(cells.get(f"c{at}", "")) for at in range(1, width + 1)) + "\n"


def test_freddie_macs_two_files(tmp_path):
    ids = "F20Q10000001", "F20Q10000002"
    made = "".join(
        piped(31, c2=202003, c4=205002, c6="025", c11=160_000, c12=80, c17="OH", c20=n) for n in ids
    )
    months = [(ids[0], 202610, "0", ""), (ids[0], 202611, "03", ""), (ids[1], 202611, "0", "01")]
    paid = "".join(
        piped(35, c1=n, c2=m, c3="100000.00", c4=late, c9=end, c11="3.125")
        for n, m, late, end in months
    )
    with pytest.raises(lgdflow.InputError, match="one of two files"):
        drafted(tmp_path, {"orig.txt": made})
    project = drafted(tmp_path, {"orig.txt": made, "perf.txt": paid})
    assert fields(
        project,
        "balance interest_rate collateral_value insurance days_past_due region maturity_date",
    ) == [[100_000, 0.03125, 200_000, 25_000, 91, "OH", date(2050, 2, 28)]]


def test_fannie_maes_file(tmp_path):
    loan = {
        "c2": "100000000001",
        "c9": "6.5",
        "c10": "90000.00",
        "c14": "082026",
        "c19": "092056",
        "c20": 90,
    }
    rows = "".join(
        piped(110, **loan, c3=month, c12="0.00", c31="TX", c40="00")
        for month in ("102026", "112026")
    )
    assert fields(
        drafted(tmp_path, {"2026Q3.csv": rows}),
        "balance collateral_value days_past_due origination_date",
    ) == [[90_000, 100_000, 0, date(2026, 8, 31)]]


def test_nothing_is_overwritten(project):
    status, _, err = cli("init", project.tape({}).folder, "--from", project.folder / "tape.csv")
    assert (status, "exists already" in err) == (2, True)
