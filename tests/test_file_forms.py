"""Tests that a file in any ordinary format or dialect gives the same result as a clean one."""

import csv
import gzip
import io
import tempfile
import zipfile
from datetime import date
from decimal import Decimal
from pathlib import Path
from unittest import mock

import duckdb
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lgdflow import InputError
from reading import series, tape

NAMES = ["loan_id", "segment", "balance", "pd", "maturity_date", "defaulted"]
BOOK = [
    ["00001", "loans", 1_000_000.0, 0.045, date(2030, 11, 30), False],
    ["Müller", "loans", 1.234, None, date(2031, 1, 2), True],
]
FRAME = pd.DataFrame(BOOK, columns=NAMES)


def read(folder, path="tape.csv", **source):
    """Read a tape, and return each loan's values of the fields in `NAMES` as a list."""
    return [
        list(row.values()) for row in tape(folder, path, **source).rows().select(NAMES).to_pylist()
    ]


def workbook(path):
    """Write the made-up book as a workbook with a cover sheet, a title and a totals row."""
    book = openpyxl.Workbook()
    book.active.append(["Made-up loans"])
    sheet = book.create_sheet("Loans")
    for row in (["Loan book"], [], NAMES, *BOOK, ["Total", None, 1_000_001.234]):
        sheet.append(row)
    book.save(path)


def database(path):
    """Write the made-up book as the only table of a DuckDB file."""
    with duckdb.connect(path) as connection:
        connection.from_df(FRAME).create("my loans")


def archive(path):
    """Write the made-up book as a zip of two CSV files whose columns are in different orders."""
    with zipfile.ZipFile(path, "w") as packed:
        packed.writestr("__MACOSX/._a.csv", b"\0\1")
        packed.writestr("a.csv", FRAME[:1].to_csv(index=False))
        packed.writestr("b.csv", FRAME[1:][NAMES[::-1]].to_csv(index=False, float_format="%.4f"))


@pytest.mark.parametrize(
    "write",
    [
        workbook,
        database,
        archive,
        FRAME.to_parquet,
        lambda path: path.write_bytes(gzip.compress(FRAME.to_csv().encode())),
    ],
)
def test_formats_are_known_by_their_contents(tmp_path, write):
    write(tmp_path / "it's [a] tape")
    assert read(tmp_path, "it's [a] tape") == BOOK


def test_local_forms_through_a_whole_run(project):
    project.write(
        "tape.csv",
        "Made-up extract\n\n Loan ID ,SEGMENT,Balance,PD,Maturity-Date,Defaulted\n"
        '007,loans,"1,000,000.00",4.5%,203006,N\n,,,,,\n008,loans,€ 12.50,ND5,2031 Q1,Y\n'
        'Total,,"1,000,012.50",,,\n\nPrinted on a Monday\n',
    )
    loans = project.scored()
    assert [loans["007"][name] for name in ("balance", "pd", "remaining_months")] == [
        1_000_000,
        0.045,
        43,
    ]
    assert (loans["008"]["balance"], loans["008"]["defaulted"]) == (Decimal("12.50"), True)


def test_mapping_across_several_files(project):
    project.change(
        'path = "tape.csv"',
        """path = "parts/{as_of:%Y%m}-*.csv"
        columns = { loan_id = "Konto", balance = "Saldo", segment = "Art", maturity_date = "Ende" }
        values.segment = { K = "loans" }
        missing = { pd = [99] }
        percent = ["pd"]
        defaults = { repayment = "linear" }
        date_format = "%d.%m.%y"
        filter = "Status <> 'closed'"
        derived.collateral_value = 'balance / ("LTV %" / 100)'
        control_file = "control.csv"
        """,
    )
    header = "Konto;Art;Saldo;PD;Ende;Status;LTV %\n"
    project.write(
        "parts/202611-a.csv", header + "1;K;1.600,00;1,5;01.02.30;open;80\n2;K;oops;1;;closed;\n"
    )
    project.write("parts/202611-b.csv", header + "3;k;400;99,0;;open;\n")
    project.write("control.csv", "loans,balance\n2,2000\n")
    loans = project.scored()
    assert [loans["1"][name] for name in ("pd", "indexed_value", "remaining_months")] == [
        0.015,
        2000,
        39,
    ]
    assert (loans.keys(), loans["3"]["pd"], loans["3"]["repayment"]) == ({"1", "3"}, 0.02, "linear")


NUMBERS = [
    lambda x: f"{x:.2f}",
    lambda x: f"{x:,.2f}",
    lambda x: f"{x:,.2f}".translate(str.maketrans(",.", ".,")),
    lambda x: f"{x:,.2f}\u00a0€".translate(str.maketrans(",.", "\u202f,")),
    lambda x: f"€{x:,.2f}".replace(",", "'"),
]
RATES = [
    repr,
    lambda x: f"{100 * x:.2f}%",
    lambda x: f"{x:.4f}".replace(".", ","),
    lambda x: f"{x:.4E}",
]
DATES = [
    "%Y-%m-%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%Y",
    "%Y%m%d",
    "%d-%b-%Y",
    "%B %d, %Y",
    "%Y-%m-%d 00:00:00",
    None,
]
ROWS = st.lists(
    st.tuples(
        st.text("01aé'\" ,;|\n=", min_size=1, max_size=6).filter(lambda text: text == text.strip()),
        st.integers(0, 10**12).map(lambda cents: cents / 100),
        st.none() | st.integers(0, 10_000).map(lambda points: points / 10_000),
        st.dates(date(1990, 1, 1), date(2060, 1, 1)),
        st.booleans(),
    ),
    max_size=8,
)


@pytest.mark.slow
@given(ROWS, st.data())
def test_a_book_survives_any_dialect(rows, data):
    def pick(*choices):
        return data.draw(st.sampled_from(choices))

    book = [
        [name, "loans", *rest]
        for name, *rest in [("first", 1234.5, 0.01, date(2030, 1, 31), True), *rows]
    ]
    number, rate, day = pick(*NUMBERS), pick(*RATES), pick(*DATES)
    yes, no, nothing = (
        *pick("10", "YN", ("TRUE", "FALSE"), ("yes", "no")),
        pick("", "n/a", "ND3", "NULL"),
    )
    text = io.StringIO()
    writer = csv.writer(
        text,
        delimiter=pick(*",;\t|"),
        quoting=pick(csv.QUOTE_ALL, csv.QUOTE_MINIMAL),
    )
    writer.writerows(pick([], [["A title"], []]))
    writer.writerow(map(pick(str, str.upper, lambda name: name.replace("_", " ").title()), NAMES))
    for name, segment, balance, pd_, due, bad in book:
        when = due.strftime(day) if day else (due - date(1899, 12, 30)).days
        writer.writerow(
            [
                name,
                segment,
                number(balance),
                nothing if pd_ is None else rate(pd_),
                when,
                yes if bad else no,
            ]
        )
    # Not by `lineterminator`: with "\r", Python 3.11 leaves a "\n" in a field unquoted.
    content = text.getvalue().replace("\r\n", pick("\n", "\r\n", "\r"))
    with tempfile.TemporaryDirectory() as folder:
        encoding = pick("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "gb18030")
        (Path(folder) / "tape.csv").write_bytes(content.encode(encoding))
        assert read(Path(folder), encoding=encoding if encoding == "gb18030" else None) == book


def test_western_text_is_read_and_flagged(project):
    project.write("tape.csv", "loan_id,segment,balance\nMüller,loans,5 €\n".encode("cp1252"))
    assert list(project.run().loans()) == ["Müller"]
    assert any("tape.encoding" in warning for warning in project.result.warnings)


def test_a_late_value_decides_a_whole_column(tmp_path):
    rows = "".join(f"{n};loans;1.000;0.5;01/02/2030\n" for n in range(300))
    (tmp_path / "tape.csv").write_text(
        "loan_id;segment;balance;pd;maturity_date\n" + rows + "x;loans;2.000,5;0.5;12/31/2030\n"
    )
    assert read(tmp_path)[0][2:5] == [1000, 0.5, date(2030, 1, 2)]


def test_a_clean_file_never_goes_through_python(project):
    rows = "".join(f'"{n}",loans,10.5,0.01\r\n' for n in range(100_001))
    project.write("tape.csv", "loan_id,segment,balance,pd\r\n" + rows)
    with mock.patch("lgdflow.readers.table.line_by_line", side_effect=AssertionError):
        assert project.run().result.summary["loans"] == 100_001  # One more than a partition holds


def test_two_likely_sheets_are_not_chosen_between(tmp_path):
    with pd.ExcelWriter(tmp_path / "tape.xlsx") as writer:
        for name in ("October", "November"):
            FRAME.to_excel(writer, sheet_name=name, index=False)
    with pytest.raises(InputError, match=r"tape\.sheet"):
        read(tmp_path, "tape.xlsx")
    assert read(tmp_path, "tape.xlsx", sheet="November") == BOOK


@pytest.mark.parametrize(
    ("text", "ends"),
    [
        ("DATE,X\n2020-01-01,1\n2020-04-01,2\n", ["2020-03-31", "2020-06-30"]),
        ("2020-01-01,1\n2021-01-01,2\n", ["2020-12-31", "2021-12-31"]),
        ("Title\n\nMonth;Index\n01-1993;.\n02-1993;1\n03-1993;2\n", ["1993-02-28", "1993-03-31"]),
        ("year,qtr,value\n2020,4,2\n2020,3,1\n", ["2020-09-30", "2020-12-31"]),
        ("period,value\n2020,1\n2021,2\n", ["2020-12-31", "2021-12-31"]),
        ("day,value\n2020-01-01,1\n2020-01-02,2\n", ["2020-01-01", "2020-01-02"]),
        ("North,2020Q1,1\nNorth,2020Q2,2\n", ["2020-03-31", "2020-06-30"]),
    ],
)
def test_series_are_dated_by_the_end_of_their_period(tmp_path, text, ends):
    (tmp_path / "s.csv").write_text(text)
    rows = series(tmp_path, "s.csv")
    assert (rows["date"].astype(str).tolist(), rows["value"].tolist()) == (ends, [1, 2])


def test_a_mistyped_first_row_is_not_taken_for_a_header(tmp_path):
    (tmp_path / "s.csv").write_text("date,value\n2O19-12-31,1\n2020-12-31,2\n2021-12-31,3\n")
    with pytest.raises(InputError, match="line 2"):
        series(tmp_path, "s.csv")


@pytest.mark.parametrize(
    ("text", "source", "expected"),
    [
        (
            "state\tyr\tqtr\tindex_nsa\tindex_sa\nAK\t2020\t1\t1\t3\nAK\t2020\t2\t2\t4\n",
            {"columns": {"value": "index_sa"}},
            [("AK", 3), ("AK", 4)],
        ),
        (
            "DATE,AKSTHPI,ALSTHPI\n2020-01-01,1,.\n2020-04-01,2,3\n",
            {"region_pattern": "(..)STHPI"},
            [("AK", 1), ("AK", 2), ("AL", 3)],
        ),
        (
            "unit,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG\nA,AT,2020-Q1,1,p\nB,AT,2020-Q1,5,\nA,AT,2020-Q2,2,\n",
            {"filter": {"unit": "A"}},
            [("AT", 1), ("AT", 2)],
        ),
        (
            "observation_date,UNRATE\n2020-01-01,3.5\n2020-02-01,\n2020-03-01,4.5\n",
            {"percent": True},
            [(None, 0.035), (None, 0.045)],
        ),
    ],
)
def test_publishers_layouts_with_made_up_figures(tmp_path, text, source, expected):
    (tmp_path / "s.csv").write_text(text)
    rows = series(tmp_path, "s.csv", **source)
    assert list(zip(rows["region"], rows["value"], strict=True)) == expected


def test_every_published_file_loads(published):
    needs = {
        "HPI_AT_state.csv": ({"header": ["region", "year", "quarter", "value"]}, 51 * 196, 61.66),
        "HPI_EXP_state.txt": ({"columns": {"value": "index_sa"}}, 51 * 132, 100),
        "state_STHPI_wide.csv": ({"region_pattern": "(..)STHPI"}, 50 * 194, 75.22),
        "eurostat_prc_hpi_q_linear.csv": (
            {"filter": {"purchase": "DW_EXST", "unit": "I10_Q", "geo": "AT"}},
            56,
            96.33,
        ),
        "altman_1982_2005.csv": ({"columns": {"value": "default_rate"}}, 24, 0.0118),
        "hong_kong_prices.csv": ({}, 204, 84.4),
        "UNRATE_with_gap.csv": ({"percent": True}, 550, 0.063),
        "DRSFRMACBS.xls": ({}, 130, 3.09),
    }
    for path in (published / "data").rglob("*.[ctx]*"):
        fed = {"columns": {"value": "Unemployment rate"}} if "Domestic" in path.name else {}
        source, count, first = needs.get(path.name, (fed, None, None))
        rows = series(path.parent, path.name, **source)
        assert len(rows) >= 13
        assert count is None or (len(rows), rows["value"].iloc[0]) == (count, first), path.name


HOMES = """
[series.prices]
path = "prices.csv"
[segments.homes]
asset_class = "residential_mortgage"
lgd_model = "collateral"
series.house_prices = "prices"
parameters.long_run_pd = 0.01
"""
PRICES = (
    "date,North,South\n2020-09-30,100,100\n2026-06-30,200,50\n2026-09-30,200,50\n2026-12-31,1,1\n"
)


def test_valuations_are_indexed_by_region(project):
    project.add(HOMES).write("prices.csv", PRICES.replace("2026-06", "2026-03-31,200,50\n2026-06"))
    home = {"segment": "homes", "collateral_value": 1000, "valuation_date": "2020-09-30"}
    loans = project.tape(
        home | {"region": "North"}, home | {"region": "South"}, home | {"region": "?"}
    ).scored()
    assert [loans[name]["indexed_value"] for name in ("L1", "L2", "L3")] == pytest.approx(
        [2000, 500, 1000]
    )


def test_a_zero_price_is_refused(project):
    project.add(HOMES).write("prices.csv", PRICES.replace("100,100", "100,0"))
    assert "prices.csv, line 2, value: '0.0'" in project.tape({}).refused()


def test_shared_properties_are_counted_once(project):
    project.add(HOMES + '[collateral]\npath = "homes.csv"').write("prices.csv", PRICES)
    header = "loan_id,collateral_id,collateral_value,valuation_date,region,senior_claims\n"
    rows = "L1,A,1000,2020-09-30,North,400\nL2,A,1000,2020-09-30,North,400\n"
    rows += "L2,B,600,2020-09-30,South,\n"
    project.write("homes.csv", header + rows)
    loans = project.tape({"segment": "homes"}, {"segment": "homes", "balance": 3000}).scored()
    found = [
        loans[name][field] for name in ("L1", "L2") for field in ("indexed_value", "senior_claims")
    ]
    assert found == pytest.approx([500, 100, 1500 + 300, 300])
    project.write("homes.csv", header + rows.replace("L2,A,1000", "L2,A,1100"))
    with pytest.raises(InputError, match="differs between a property's rows"):
        project.run()
