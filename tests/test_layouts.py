"""Tests that every row of a source is either read or named as left out, whatever its layout."""

import sqlite3
import struct
import zipfile
from contextlib import nullcontext
from datetime import date

import duckdb
import pandas as pd
import pytest
from lgdflow import InputError
from reading import column, printed, series, tape, write_sheets
from support import DATA

NAMES = ["loan_id", "segment", "balance"]
A, B, C = ["A", "loans", 100.5], ["B", "loans", 200], ["C", "cards", 300]
HEADER, ROWS = "loan_id,segment,balance\n", "A,loans,100.50\nB,loans,200.00\n"
RECORDS = "H|20261130\nrec|loan_id|segment|balance\nD|A|loans|100.50\nD|B|loans|200.00\n"


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        (HEADER + "-------,-------,-------\n" + ROWS + "\n(2 rows affected)\n\nDone in 1 s\n", {}),
        (
            " loan_id | segment | balance\n---+---+---\n A | loans | 100.50\n B | loans | "
            "200\n(2 rows)\n",
            {},
        ),
        (
            "+--+\n| loan_id | segment | balance |\n+--+\n| A | loans | 100.5 |\n| B | "
            "loans | 200 |\n+--+\n",
            {},
        ),
        (
            "loan_id segment balance\n------- ------- -------\nA       loans    100.50\nB   "
            "    loans    200.00\n",
            {},
        ),
        (HEADER.replace("\n", ",\n") + ROWS, {}),
        (HEADER + ROWS + 'Total,,"€ 300.50"\n', {}),
        (HEADER + ROWS + "Total,,300.50 EUR\n", {}),
        (HEADER + ROWS + "Total,loans,300.50\n", {}),
        (HEADER + ROWS + "Portfolio total,,300.50\n", {}),
        ("Exported 3 December 2026, in EUR\n" + HEADER + ROWS, {}),
        (HEADER + ROWS + "Total,,300.50\n", {"derived": {"undrawn": "balance * 2"}}),
        ('loan_id,segment,balance,n\nA,loans,100.5,"a \\"b\\", c"\nB,loans,200,\\N\n', {}),
        ('loan_id,segment,balance,n\nA,loans,100.5,"Rose\nB,loans,200,12"\n', {"quote": ""}),
        ("loan_id,segment,balance,n\nA,loans,100.5,'x, y'\nB,loans,200,z\n", {"quote": "'"}),
        ('loan_id,segment,balance,n\nA,loans,100.5,"1, High St,\nLeeds"\nB,loans,200,\n', {}),
        (RECORDS + "T|2|300.50", {"filter": {"rec": "D"}}),
        (RECORDS + "T|000005|30050\n", {"filter": "rec <> 'T'"}),
        (
            "1|x\n2|A|loans|100.5\n2|B|loans|200\n9|2\n",
            {"header": ["t", *NAMES], "filter": "t = 2"},
        ),
        ("segment,balance,loan_id\n" + HEADER + ROWS, {"header_row": 2}),
        ("a,b,c\n" + ROWS, {"header_row": 1, "header": NAMES}),
        (
            "m," + HEADER + "202610,A,loans,1\n202611,A,loans,100.5\n202611,B,loans,200\n",
            {"filter": {"m": "{as_of:%Y%m}"}},
        ),
        (
            "d," + HEADER + "31/10/2026,A,x,1\n30/11/2026,A,loans,100.5\n30/11/2026,B,loans,200\n",
            {"filter": "d = '{as_of}'"},
        ),
    ],
)
def test_a_layout_gives_the_same_loans_and_no_warning(tmp_path, text, settings):
    (tmp_path / "tape.csv").write_text(text)
    reading = tape(tmp_path, **settings)
    assert [list(row.values()) for row in reading.rows().select(NAMES).to_pylist()] == [A, B]
    assert printed(reading) == ""


@pytest.mark.parametrize(
    ("text", "settings", "wanted"),
    [
        (HEADER + ROWS + "\n(3 rows affected)\n", {}, "other than the 2 rows"),
        ('loan_id|segment|balance|n\nA|loans|1|"Rose\nB|loans|2|12"\n', {}, 'tape.quote = ""'),
        (RECORDS + "T|2|300.50\n", {}, "tape.filter on the first column"),
        (RECORDS + "D|C|loans\n", {"filter": {"rec": "D"}}, "has 3 fields"),
        (HEADER + ROWS + "C,x\n", {"filter": {"segment": "loans"}}, "has 2 fields"),
        ("Ref,Owed,Job\nA,100,Clerk\nB,200,Sales\n", {}, "'Ref', 'Owed', 'Job'"),
        ("loan_id,segment,Balance (£)\nA,loans,1\n", {}, "is in £"),
        ("loan_id,segment,UPB_USD\nA,loans,1\n", {"columns": {"balance": "UPB_USD"}}, "is in USD"),
        ('{"loans": [1]}', {}, "is a JSON document"),
        ("<html><table>", {}, "is a web page"),
        (HEADER + ROWS + "loan_id,balance,segment\n", {}, "header in another order"),
        ("%PDF-1.7", {}, "is a PDF document"),
    ],
)
def test_a_layout_is_refused(tmp_path, text, settings, wanted):
    (tmp_path / "tape.csv").write_text(text)
    with pytest.raises(InputError, match=wanted):
        tape(tmp_path, **settings).rows()


@pytest.mark.parametrize(
    ("text", "settings", "wanted"),
    [
        (RECORDS + "T|3|300.50\n", {"filter": {"rec": "D"}}, "Rows may be missing"),
        (RECORDS + "T|2|400.50\n", {"filter": {"rec": "D"}}, "'400.50' is neither"),
        ("Z,loans,7.5,8\n" + HEADER + ROWS, {"header_row": 2}, "looks like rows"),
        ("loan_id,segment,balance,Net\nA,loans,5,4\nTotal,,,4\n", {}, "right column is mapped"),
        ("All amounts in USD\n" + HEADER + ROWS, {}, "another currency"),
        ("Loans as at 31 October 2026\n" + HEADER + ROWS, {}, "may be an old file"),
        (HEADER + ROWS + "C,LOANS,1\n", {"filter": {"segment": "loans"}}, "in another case"),
        (HEADER + ROWS + "C,,1\n", {"filter": {"segment": "loans"}}, "for a blank"),
        ("b," + HEADER + ",A,loans,1\n", {"derived": {"obligor_id": "concat('1-', b)"}}, "with ||"),
        ("Amounts in thousands\n" + HEADER + ROWS, {}, "tape.derived.balance"),
        ("loan_id,segment,B (k€)\nA,loans,1\n", {"columns": {"balance": "B (k€)"}}, "thousands"),
        ("loan_id,segment,balance,PD %\nA,loans,1,0.5\n", {"columns": {"pd": "PD %"}}, "percent"),
        ("loan_id,segment,balance,defaulted\nA,loans,1,#N/A\n", {}, "the error #N/A"),
        ("loan_id,segment,balance,As of\nA,loans,1,31/10/2026\n", {}, "another month"),
    ],
)
def test_a_layout_gives_a_warning(tmp_path, text, settings, wanted):
    (tmp_path / "tape.csv").write_text(text)
    assert wanted in printed(tape(tmp_path, **settings))


def test_a_database_that_is_not_read_is_named(tmp_path):
    with sqlite3.connect(tmp_path / "tape.csv") as database:
        database.execute("CREATE TABLE loans (id)")
    with pytest.raises(InputError, match=r"^tape.csv is a SQLite database, [^\n]*$"):
        tape(tmp_path)


def test_titles_and_unnamed_columns_are_named(tmp_path):
    (tmp_path / "tape.csv").write_text("Book\n\nloan_id,segment,balance,,n\nA,loans,1,x,y\n")
    reading = tape(tmp_path)
    assert "on line 1, was not read" in printed(reading, "note")
    assert reading.unused == {"tape.csv": ["column 4", "n"]}


def test_sheets_make_one_table_only_when_they_are_listed(tmp_path):
    write_sheets(
        tmp_path / "t.xlsx", Cover=[["Made up"]], One=[NAMES, A], Two=[B], Three=[NAMES, C]
    )
    with pytest.raises(InputError, match="to a list"):
        tape(tmp_path, "t.xlsx")
    one = tape(tmp_path, "t.xlsx", sheet="One")
    assert [f"'{name}'" in printed(one) for name in ("Cover", "Two", "Three")] == [
        False,
        True,
        True,
    ]
    assert "'Cover'" in printed(one, "note")
    every = tape(tmp_path, "t.xlsx", sheet=["One", "T*"], derived={"region": "file"})
    assert (column(every, "balance"), printed(every)) == ([100.5, 200, 300], "")
    assert column(every, "region") == ["t.xlsx/One", "t.xlsx/Two", "t.xlsx/Three"]


def test_a_table_that_goes_on_is_refused_and_another_is_named(tmp_path):
    write_sheets(tmp_path / "t.xlsx", One=[NAMES, A], Two=[B, C])
    with pytest.raises(InputError, match="go on in sheet 'Two'"):
        tape(tmp_path, "t.xlsx")
    write_sheets(tmp_path / "t.xlsx", One=[NAMES, A], Cards=[["Card", "Owes"], ["X", 5]])
    assert "'Cards' may hold more rows" in printed(tape(tmp_path, "t.xlsx"))


def test_a_sheet_that_another_input_reads_is_not_called_unread(project):
    workouts = [["loan_id", "default_date", "ead"], ["W", date(2020, 1, 1), 5]]
    write_sheets(project.folder / "t.xlsx", Loans=[NAMES, A], Past=workouts)
    project.change('"tape.csv"', '"t.xlsx"\nsheet = "Loans"')
    project.under("segments.loans", 'workouts = { path = "t.xlsx", sheet = "Past" }')
    assert "not read" not in str(project.checked())


def test_members_and_tables_are_read_or_named(tmp_path):
    with zipfile.ZipFile(tmp_path / "t.zip", "w") as archive:
        for name, text in (("a.csv", HEADER + ROWS), ("b.csv", HEADER), ("README", "Hello")):
            archive.writestr(name, text)
    assert "README, b.csv" in printed(tape(tmp_path, "t.zip", member="a.csv"))
    assert "README" in printed(tape(tmp_path, "t.zip", member="*.csv"), "note")
    with duckdb.connect(tmp_path / "t.db") as database:
        database.execute("CREATE TABLE a AS SELECT 'A' loan_id, 's' segment, 1 balance")
        database.execute("CREATE TABLE b AS FROM a")
    assert "tables were not read: b" in printed(tape(tmp_path, "t.db", table="a"), "note")


def test_folders_give_columns_at_any_depth_and_clutter_is_passed_over(project):
    project.write("t/segment=homes%20UK/defaulted=true/a.csv", "loan_id,balance\nA,1\n")
    project.write(
        "t/segment=cards/defaulted=__HIVE_DEFAULT_PARTITION__/x/b.csv", "loan_id,balance\nB,2\n"
    )
    for clutter in ("t/_SUCCESS", "t/segment=cards/~$b.csv"):
        project.write(clutter, b"\1\2")
    reading = tape(project.folder, "t/**")
    assert (column(reading, "segment"), column(reading, "defaulted")) == (
        ["cards", "homes UK"],
        [None, True],
    )


def test_a_file_that_a_wildcard_misses_by_its_case_is_named(project):
    for name in ("d/a.csv", "d/b.CSV"):
        project.write(name, HEADER + ROWS)
    assert "misses d/b.CSV" in printed(tape(project.folder, "d/*.csv"))


@pytest.mark.parametrize(
    ("form", "ours"), [('"£"0.00', 0), ("[$$-409]0", 0), ("[$€-407]0", 1), ("[$-409]0", 1)]
)
def test_a_cells_format_can_name_another_currency(tmp_path, form, ours):
    write_sheets(tmp_path / "t", form, S=[NAMES, A])
    with nullcontext() if ours else pytest.raises(InputError, match="another currency"):
        assert column(tape(tmp_path, "t"), "balance") == [100.5]


def record(kind, data=b""):
    """Return one record of an .xlsb file: its kind, its length and its data."""
    head = bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7])
    return head + bytes([len(data)]) + data


def wide(text):
    """Return text as an .xlsb file stores it: its length, and then UTF-16."""
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def write_xlsb(path):
    """Write an .xlsb workbook with a chart, and one loan whose PD is a percentage and flag an
    error.

    The records follow Microsoft's specification [MS-XLSB].
    """
    rows = [[*NAMES, "pd", "defaulted"], ["A", "loans", 5.0, 0.02, None]]
    sheet = record(129) + record(148, struct.pack("<4I", 0, 1, 0, 4)) + record(145)
    for line, row in enumerate(rows):
        sheet += record(0, struct.pack("<I", line) + bytes(13))
        for at, value in enumerate(row):
            place = struct.pack("<II", at, value == 0.02)
            kind, data = (
                (3, b"\x2a")
                if value is None
                else (6, wide(value))
                if isinstance(value, str)
                else (5, struct.pack("<d", value))
            )
            sheet += record(kind, place + data)
    parts = {"Chart": "chartsheets", "Loans": "worksheets"}
    listed = b"".join(record(156, bytes(8) + wide(f"r{n}") + wide(n)) for n in parts)
    links = "".join(
        f'<Relationship Id="r{n}" Target="{kind}/sheet1.bin"/>' for n, kind in parts.items()
    )
    styles = b"".join(record(47, struct.pack("<HH", 0, code) + bytes(12)) for code in (0, 10))
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("[Content_Types].xml", "<Types/>")
        office = (
            "http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument"
        )
        archive.writestr(
            "_rels/.rels",
            f'<Relationships><Relationship Id="r" Type="{office}" '
            'Target="xl/workbook.bin"/></Relationships>',
        )
        archive.writestr(
            "xl/workbook.bin",
            record(131) + listed + record(144) + record(157, bytes(26)) + record(132),
        )
        archive.writestr("xl/_rels/workbook.bin.rels", f"<Relationships>{links}</Relationships>")
        archive.writestr("xl/styles.bin", record(617, struct.pack("<I", 2)) + styles + record(618))
        archive.writestr("xl/chartsheets/sheet1.bin", record(129) + record(130))
        archive.writestr("xl/worksheets/sheet1.bin", sheet + record(146) + record(130))


def write_ods(path):
    """Write an OpenDocument sheet with one loan, whose PD is a percentage and whose flag is an
    error.
    """

    def text(word, more=""):
        cell = f'<table:table-cell office:value-type="string"{more}>'
        return f"{cell}<text:p>{word}</text:p></table:table-cell>"

    figures = (("float", 5), ("percentage", 0.02))
    cells = [f'<table:table-cell office:value-type="{k}" office:value="{v}"/>' for k, v in figures]
    rows = (
        map(text, [*NAMES, "pd", "defaulted"]),
        [text("A"), text("loans"), *cells, text("#N/A", ' calcext:value-type="error"')],
    )
    body = "".join(f"<table:table-row>{''.join(row)}</table:table-row>" for row in rows)
    spaces = " ".join(
        f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text", "calcext")
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><table:table "
            f'table:name="Loans">{body}</table:table></office:document-content>',
        )


@pytest.mark.parametrize(
    "write",
    [
        lambda path: write_sheets(
            path, "0.0%", S=[["defaulted", *NAMES, "pd"], ["#N/A", "A", "loans", 5, 0.02]]
        ),
        lambda path: path.write_bytes((DATA / "marked.xls").read_bytes()),
        write_xlsb,
        write_ods,
    ],
    ids=["xlsx", "xls", "xlsb", "ods"],
)
def test_every_kind_of_workbook_shows_its_errors_and_percentages(tmp_path, write):
    write(tmp_path / "t")
    reading = tape(tmp_path, "t")
    assert (column(reading, "pd"), "1 cell with an error" in printed(reading)) == ([0.02], True)
    with pytest.raises(InputError, match=r"Take pd out of tape\.percent"):
        tape(tmp_path, "t", percent=["pd"])


def test_a_percent_sign_that_is_only_a_label_scales_nothing(tmp_path):
    write_sheets(tmp_path / "t", '0.0"%"', S=[[*NAMES, "pd"], [*A, 2]])
    assert column(tape(tmp_path, "t", percent=["pd"]), "pd") == [0.02]


def test_the_limit_on_cells_is_the_stated_one(tmp_path):
    write_sheets(tmp_path / "t", S=[NAMES, A, *[[]] * 9999, {10_001: "far"}])
    with pytest.raises(InputError, match="100,000,000 cells"):
        tape(tmp_path, "t")


NORTH_SOUTH = [("North", "2026-03-31", 1), ("North", "2026-06-30", 2), ("South", "2026-06-30", 3)]
ALONE = [(None, "2026-03-31", 1), (None, "2026-06-30", 2)]


@pytest.mark.parametrize(
    ("files", "settings", "expected"),
    [
        ({"s": "Made up\nArea,2026-Q1,2026-Q2\nNorth,1,2\nSouth,NaN,3\n"}, {}, NORTH_SOUTH),
        (
            {"s": "Kind,Name,2026-03,2026-06\nA,North,1,2\nA,South,,3\nB,All,9,9\n"},
            {"columns": {"region": "Name"}, "filter": {"Kind": "A"}},
            NORTH_SOUTH,
        ),
        (
            {"s": "Quarter,Flats,Rise\n,pts,%\nQ1 2026,1,5\nQ2 2026,2,5\n"},
            {"columns": {"value": "Flats"}},
            ALONE,
        ),
        ({"s": "Changed,Rate\n31 Mar 26,1\n30 Jun 26,2\n"}, {"date_format": "%d %b %y"}, ALONE),
        ({"s": "date,value\n2025-12-31,NaN\n2026-03-31,1\n2026-06-30,2.0\n"}, {}, ALONE),
        ({"s": "Area,2026-Q1,2026-Q2,\nNorth,1,2,\nSouth,,3,\n"}, {}, NORTH_SOUTH),
        ({"s": "Year,Q1,Q2,Q3,Q4,Annual\n2026,1,2,,,9\n"}, {}, ALONE),
        (
            {"s": "q,value\nFY2026 Q1,1\nFY2026 Q2,2\n"},
            {"header_row": 1, "derived": {"date": "substr(q, 3)"}},
            ALONE,
        ),
        (
            {"s": "year,period,value\n2026,M03,1\n2026,M06,2\n"},
            {"derived": {"month": "substr(period, 2)"}},
            ALONE,
        ),
        ({"s": "date,value\n2026-01,1\n2026-04,2\n"}, {}, ALONE),
        (
            {"s": "date,value\n2026-01-31,1\n2026-04-30,2\n"},
            {},
            [(None, "2026-01-31", 1), (None, "2026-04-30", 2)],
        ),
        (
            {"sNorth": "date,x\n2026Q1,1\n2026Q2,2\n", "sSouth": "date,y\n2026Q2,3\n"},
            {"derived": {"region": "substr(file, 2)"}},
            NORTH_SOUTH,
        ),
        (
            {"s1": "date,NorthHPI\n2026Q1,1\n2026Q2,2\n", "s2": "date,SouthHPI\n2026Q2,3\n"},
            {"region_pattern": "(.*)HPI"},
            NORTH_SOUTH,
        ),
    ],
)
def test_publishers_layouts(tmp_path, files, settings, expected):
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    rows = series(tmp_path, "s*", **settings)
    assert (
        list(zip(rows["region"], rows["date"].astype(str), rows["value"], strict=True)) == expected
    )


def test_a_typed_series_may_have_periods_across_and_gaps(tmp_path):
    across = {"area": ["North", "South"], "2026Q1": [1, float("nan")], "2026Q2": [2.0, 3]}
    pd.DataFrame(across).to_parquet(tmp_path / "s")
    assert series(tmp_path, "s")["value"].tolist() == [1, 2, 3]


def test_a_marked_period_is_not_dropped(tmp_path):
    (tmp_path / "s").write_text("Area,2026Q1,2026Q2,2026Q3 (p)\nNorth,1,2,3\n")
    with pytest.raises(InputError, match=r"2026Q3 \(p\)"):
        series(tmp_path, "s")
    assert len(series(tmp_path, "s", values={"date": {"2026Q3 (p)": "2026Q3"}})) == 3
