"""Tests that the reader guesses no type: in ids, dates, expressions, lookups or any layout."""

import csv
import gzip
import io
import os
import tempfile
from datetime import date
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import event, given, settings
from hypothesis import strategies as st
from lgdflow import InputError
from lgdflow.schemas.inputs import STORED_WORKOUTS
from reading import column, printed, tape, write_sheets
from support import process

LOANS = {"defaults": {"segment": "loans", "balance": 1}}
DUE = date(2041, 3, 15)


def one_column(folder, name, *cells, **more):
    """Write and read a tape that has a loan for each of these cells, in one named column."""
    (folder / "tape.csv").write_text(
        f"loan_id|{name}\n" + "".join(f"L{n}|{c}\n" for n, c in enumerate(cells))
    )
    return tape(folder, **LOANS, **more)


@pytest.mark.parametrize(
    "damaged", ["1.23457E+15", "1,23457E+15", "101.0", "1,234,567", "03-Feb", "Mar-01", "'0012"]
)
def test_a_damaged_id_is_a_fault_unless_it_is_trusted(tmp_path, damaged):
    with pytest.raises(InputError, match=r"obligor_id looks like .*tape\.trust_ids"):
        one_column(tmp_path, "obligor_id", damaged).rows()
    assert column(one_column(tmp_path, "obligor_id", damaged, trust_ids=True), "obligor_id") == [
        damaged
    ]


def test_ids_that_only_resemble_numbers_stay(tmp_path):
    ids = ["12E5", "1001.01", "0007", "2020-01-31", "12345678901234567891"]
    assert column(one_column(tmp_path, "obligor_id", *ids), "obligor_id") == ids


@pytest.mark.parametrize("damaged", [1234567890123456, date(2020, 1, 31)])
def test_an_id_that_a_sheet_holds_as_a_long_number_or_a_date(tmp_path, damaged):
    write_sheets(tmp_path / "t", S=[["loan_id", "pd"], [101, 0.1], [damaged, 0.1]])
    assert [fault.line for fault in tape(tmp_path, "t", **LOANS).faults] == [3]


def test_a_float_column_gives_ids_only_while_it_is_exact(tmp_path):
    pd.DataFrame({"loan_id": [101.0, 2.0**53 + 2]}).to_parquet(tmp_path / "t")
    assert [fault.line for fault in tape(tmp_path, "t", **LOANS).faults] == [2]


@pytest.mark.parametrize(
    ("field", "expression", "cells", "expected"),
    [
        ("obligor_id", "concat(a, '-', b)", "007|310000000000000002", "007-310000000000000002"),
        ("obligor_id", "a || b", "NA|1", "NA1"),
        ("obligor_id", "coalesce(a, b)", "n/a|0012", "0012"),
        ("obligor_id", "CASE WHEN a > 3 THEN a ELSE b END", "04|x", "04"),
        ("obligor_id", "file || ':' || line", "|", "tape.csv:2"),
        ("defaulted", "a = 310000000000000001", "310000000000000002|", False),
        ("defaulted", "a = b", "310000000000000001|310000000000000002", False),
        ("defaulted", "a IN (1, 2) AND b", "01|Y", True),
        ("defaulted", "a > b", "10|9", True),
        ("defaulted", "a > '9'", "10|", True),
        ("defaulted", "a < '2020-06-30'", "31.01.2020|", True),
        ("undrawn", "a - b", "1.000,50|0,25", 1000.25),
        ("undrawn", "coalesce(TRY_CAST(a AS DOUBLE), b)", "none known|2,5", 2.5),
        ("days_past_due", "a - b", "2020-02-01|2020-01-01", 31),
        ("days_past_due", "date_diff('day', a, DATE '{as_of}')", "20261120|", 10),
        ("maturity_date", "a + INTERVAL (b) MONTH", "2040-03-15|12", DUE),
        ("maturity_date", "make_date(a, b, 15)", "2041|03", DUE),
        ("maturity_date", "strptime(a, '%y%m%d')", "410315|", DUE),
    ],
)
def test_a_column_has_the_type_of_its_use(tmp_path, field, expression, cells, expected):
    assert column(one_column(tmp_path, "a|b", cells, derived={field: expression}), field) == [
        expected
    ]


def test_text_with_a_thousands_mark_is_not_taken_for_a_decimal(tmp_path):
    for cast in ("", "::DOUBLE"):
        more = {"decimal": ",", "derived": {"undrawn": f"replace(a, ' S', ''){cast}"}}
        assert [
            fault.line for fault in one_column(tmp_path, "a", "15 S", "1.500 S", **more).faults
        ] == [3]


def test_a_columns_first_rows_decide_nothing(tmp_path):
    reading = one_column(tmp_path, "a", *["1"] * 150, "007", "X", derived={"region": "a"})
    assert column(reading, "region")[-3:] == ["1", "007", "X"]


@pytest.mark.parametrize(
    ("expression", "wanted"),
    [
        ("a * 1", "too long to compute with"),
        ("upper(a) * 2", r"mixes kinds of value\. There is no '\*\(text, whole number\)'"),
        ("Zone + 1", "The known ones are 'loan_id', 'a'"),
    ],
)
def test_an_expression_that_cannot_be_right(tmp_path, expression, wanted):
    with pytest.raises(InputError, match=wanted) as caught:
        one_column(tmp_path, "a", "310000000000000002", derived={"undrawn": expression}).rows()
    assert "Binder" not in str(caught.value)


@pytest.mark.parametrize(
    ("cell", "more", "expected"),
    [
        ("29659", {"date_format": "days since 1960-01-01"}, DUE),
        ("29659.75", {"date_format": "days since 1960-01-01"}, DUE),
        ("15.03.41", {"date_format": {"maturity_date": "%d.%m.%y"}}, DUE),
        ("15-Mar-2041", {"date_format": "%m/%d/%Y"}, DUE),
        ("03/15/2041 00:00", {"date_format": "%m/%d/%Y"}, DUE),
        ("2041-03-14T23:00:00Z", {"timezone": "Europe/Berlin"}, DUE),
        ("2041-03-15T00:00:00+01:00", {}, DUE),
        *(
            (c, {"missing": ["9999-12-31"]}, None)
            for c in ("31.12.9999", "12/31/9999", "99991231", "2958465", "9999-12-31 00:00:00")
        ),
    ],
)
def test_dates(tmp_path, cell, more, expected):
    reading = one_column(tmp_path, "maturity_date", cell, **more)
    assert (column(reading, "maturity_date"), printed(reading)) == ([expected], "")


@pytest.mark.parametrize(
    ("cell", "wanted"), [("29659", "days since 1960"), ("2041-03-14T23:00:00Z", "timezone")]
)
def test_a_date_that_may_be_misread_gives_a_warning(tmp_path, cell, wanted):
    assert wanted in printed(one_column(tmp_path, "maturity_date", cell))


@pytest.mark.parametrize(
    ("form", "wanted"),
    [
        ("%d/%M/%Y", "minutes"),
        ("DD/MM/YYYY", "no year"),
        ("%d/%Y", "no month"),
        ("%m/%m/%Y", "twice"),
        ("%D", "unknown"),
        ({"balance": "%Y%m"}, "not read as a date"),
        ("%d%m%Y", "line 2"),
    ],
)
def test_a_format_that_cannot_be_right(tmp_path, form, wanted):
    with pytest.raises(InputError, match=wanted):
        one_column(tmp_path, "maturity_date", "20411315", date_format=form).rows()


def test_dates_that_a_spreadsheet_half_converted(tmp_path):
    days = ["15/03/2041", date(2030, 1, 6), date(2030, 5, 5)]
    write_sheets(
        tmp_path / "t",
        S=[["loan_id", "maturity_date"], *([f"L{n}", d] for n, d in enumerate(days))],
    )
    for more in ({}, {"date_format": "%d/%m/%Y"}):
        assert [fault.line for fault in tape(tmp_path, "t", **LOANS, **more).faults] == [3]


@pytest.mark.parametrize("zone", ["Europe/Berlin", "+09:00", "America/New_York"])
def test_a_timestamp_counts_in_its_own_zone(tmp_path, zone):
    due = pd.to_datetime(["2041-03-15"]).tz_localize(zone)
    pd.DataFrame({"loan_id": ["A"], "maturity_date": due}).to_parquet(tmp_path / "t")
    assert column(tape(tmp_path, "t", **LOANS), "maturity_date") == [DUE]


def test_the_environment_changes_no_date_and_switches_no_check_off(project):
    due = pd.to_datetime(["2041-03-15"] * 2, utc=True)
    loans = {"loan_id": ["A", "B"], "segment": "loans", "balance": 5, "pd": [0.1, 5]}
    pd.DataFrame(loans | {"maturity_date": due}).to_parquet(project.folder / "tape.csv")
    project.under("tape", "tolerate_rejects = 0.5")
    hostile = {
        "TZ": "America/Los_Angeles",
        "LC_ALL": "th_TH.UTF-8",
        "PANDERA_VALIDATION_ENABLED": "False",
    }
    hostile |= {"PANDERA_VALIDATION_DEPTH": "SCHEMA_ONLY", "PANDERA_USE_NARWHALS_BACKEND": "True"}
    status, out, err = process(
        "check", "-c", project.config, "--as-of", "2026-11", env=os.environ | hostile
    )
    assert (status, "2041-03-15" in out, "1 row rejected" in out) == (0, True, True), err


def test_accountants_zero(tmp_path):
    assert column(one_column(tmp_path, "undrawn", " €-  ", "- €", "€ 5.00", "-"), "undrawn") == [
        0,
        0,
        5,
        None,
    ]


CUSTOMERS = "Nr;Rating PD;Limit;Trade;segment\n002;4,5;1.000,5;NA;x\n001;1,0;;Farming;x\n"
LOOKUP = {"path": "c.csv", "on": {"Customer": "Nr"}}


def test_a_lookup_has_its_own_format_and_the_tables_settings(tmp_path):
    (tmp_path / "c.csv").write_text(CUSTOMERS)
    (tmp_path / "tape.csv").write_text(
        "loan_id,segment,balance,Customer\nA,s,0.5,002\nB,s,1,2\nC,s,1,001\n"
    )
    more = {"columns": {"pd": "Rating PD"}, "percent": ["pd"], "keep": ["Trade"]}
    reading = tape(tmp_path, lookups=[LOOKUP], derived={"undrawn": '"Limit" - balance'}, **more)
    found = reading.rows().select(["line", "segment", "pd", "undrawn", "kept Trade"]).to_pylist()
    assert [list(row.values()) for row in found] == [
        [2, "s", 0.045, 1000, "NA"],
        [3, "s", None, None, None],
        [4, "s", 0.01, None, "Farming"],
    ]
    assert [
        (note.loans, note.balance) for note in reading.notes if note.code == "lookup_unmatched"
    ] == [(1, 1)]
    assert ([row["file"] for row in reading.sources], reading.unused["c.csv"]) == (
        ["c.csv", "tape.csv"],
        ["segment"],
    )


@pytest.mark.parametrize(
    ("rows", "wanted"),
    [("001;1;;;\n", "c.csv, line 4, Nr: '001'"), ("003;x;;;\n", "c.csv, line 4, pd: 'x'")],
)
def test_a_lookups_faults_are_its_own(tmp_path, rows, wanted):
    (tmp_path / "c.csv").write_text(CUSTOMERS + rows)
    lookup = LOOKUP | {"columns": {"pd": "Rating PD"}, "percent": ["pd"]}
    with pytest.raises(InputError, match=wanted):
        one_column(tmp_path, "Customer", "001", lookups=[lookup])


def test_workouts_look_up_by_a_field(project):
    project.tape({}).write("w.csv", "Case,default_date,ead\nW,2020-01-31,5\n")
    project.write("v.csv", "loan_id,collateral_value\nW,7\n")
    lookups = 'lookups = [{ path = "v.csv", on = "loan_id" }]'
    project.under(
        "segments.loans", f'workouts = {{ path = "w.csv", columns.loan_id = "Case", {lookups} }}'
    )
    assert [row["collateral_value"] for row in project.ingested(STORED_WORKOUTS)] == [7]


NAMES = ["loan_id", "segment", "balance", "maturity_date", "Note"]
BOOKS = st.lists(
    st.tuples(
        st.sampled_from(["007", "A-1", "12345678901234567891", "Sales", "T", "é 1", "Totally"]),
        st.sampled_from(["homes", "cards"]),
        st.integers(-(10**4), 10**9).map(lambda cents: cents / 100)
        | st.sampled_from([1234, 1.234]),
        st.dates(date(2027, 1, 1), date(2060, 1, 1)),
        st.sampled_from(
            ["", "x", '"Rose', '12"', "a, b; c", "two\nlines", "C:\\", "---", "(3 rows)"]
        ),
    ),
    min_size=1,
    max_size=6,
    unique_by=lambda loan: loan[0],
)


def as_text(rows, pick):
    """Return rows as delimited text in a dialect that `pick` chooses, quoted properly or not at
    all.
    """
    mark, day = pick(*",;|\t"), pick("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d-%b-%Y")
    number = pick(str, lambda x: str(x).replace(".", ","))

    def cell(value):
        return (
            value.strftime(day)
            if isinstance(value, date)
            else value
            if isinstance(value, str)
            else number(value)
        )

    text, quoting = io.StringIO(), pick("doubled", "doubled", "backslash", "none")
    escapes = (
        {"doublequote": False, "escapechar": "\\", "quoting": csv.QUOTE_ALL}
        if quoting == "backslash"
        else {}
    )
    for row in ([*map(cell, row)] for row in rows):
        if quoting == "none":
            text.write(mark.join(row).replace("\n", " ") + "\n")
        else:
            csv.writer(text, delimiter=mark, **escapes).writerow(row)
    return text.getvalue()


def lay_out(folder, book, pick):
    """Write a book in a layout that `pick` chooses, and return the settings that its user would
    give.
    """
    half = len(book) // 2 + 1
    layout = pick(*["plain", "dump", "records", "panel", "sheets", "files", "lookup", "parquet"])
    halves, source, rows = [book[:half], book[half:]], {"path": "t"}, [NAMES, *book]
    if layout == "dump":
        rows = [
            NAMES,
            ["-" * len(name) for name in NAMES],
            *book,
            [],
            [f"({len(book)} rows affected)"],
        ]
    elif layout == "records":
        rows = [
            ["H", "20261130"],
            ["rec", *NAMES],
            *(["D", *loan] for loan in book),
            ["T", len(book)],
        ]
        source["filter"] = {"rec": "D"}
    elif layout == "panel":
        rows = [[*NAMES, "m"], *([*loan, m] for loan in book for m in ("202610", "202611"))]
        source["filter"] = pick({"m": "{as_of:%Y%m}"}, "m = {as_of:%Y%m}")
    elif layout == "sheets":
        write_sheets(folder / "t", A=[NAMES, *halves[0]], B=[*pick([NAMES], []), *halves[1]])
        return source | pick({}, {"sheet": ["A", "B"]})
    elif layout == "parquet":
        pd.DataFrame(book, columns=NAMES).to_parquet(folder / "t")
        return source
    elif layout == "files":
        for n, loans in enumerate(halves):
            (folder / f"t{n}").write_bytes(gzip.compress(as_text([NAMES, *loans], pick).encode()))
        return {"path": "t?"}
    elif layout == "lookup":
        (folder / "l").write_text(
            as_text([[row[0], *row[2:]] for row in [NAMES, *book[::-1]]], pick)
        )
        rows, source["lookups"] = [row[:2] for row in rows], [{"path": "l", "on": "loan_id"}]
    (folder / "t").write_text(as_text([*pick([], [["Made up"], []]), *rows], pick))
    return source


@pytest.mark.slow
@settings(max_examples=80)
@given(BOOKS, st.data())
def test_any_layout_gives_the_same_loans_or_a_refusal(book, data):
    with tempfile.TemporaryDirectory() as folder:
        source = lay_out(Path(folder), book, lambda *choices: data.draw(st.sampled_from(choices)))
        try:
            rows = tape(Path(folder), **source).rows()
        except InputError:
            event("refused")
            return
    assert [tuple(row.values()) for row in rows.select(NAMES[:4]).to_pylist()] == [
        loan[:4] for loan in book
    ]
