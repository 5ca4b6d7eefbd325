"""Tests that the bank's own columns pass from the tape to the view `loans`, overlays and the
report.
"""

import lgdflow
import pytest
from support import Project, cli, read_csv, report_text

pytestmark = pytest.mark.xdist_group("own_columns")

OVERLAY = """
[report]
breakdowns = ["branch", "origination_date", "Stage"]
[[overlays]]
name = "Floods"
reason = "Not modelled"
owner = "Credit risk"
expires = 2027-01-01
amount = 6
filter = "Branch = '07' AND Score > 9 AND year(origination_date) = 2021"
"""


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    """Run two months, of which only November keeps columns of the bank's own.

    It keeps three, and one of them, Stage, has the same name as one of lgdflow's columns.
    """
    project = Project(tmp_path_factory.mktemp("own")).tape({}).run("2026-10", warehouse=True)
    project.under("tape", 'keep = ["Branch", "Score", "Stage"]').add(OVERLAY)
    own = {"Branch": "07", "Score": "9,5", "Stage": "=1+1", "origination_date": "2021-03-31"}
    others = own | {"Score": 9, "pd": 0.04}, own | {"Branch": "<b>NA", "origination_date": None}
    return project.tape(own, *others).run()


def test_the_view_has_results_fields_and_kept_columns(book):
    sql = (
        "SELECT Branch, kept_Stage, stage, pd, tape_pd, overlay, "
        "line FROM loans ORDER BY as_of, loan_id"
    )
    assert [list(row.values()) for row in book.rows(sql)] == [
        [None, None, 1, 0.02, None, 0, 2],
        ["07", "=1+1", 1, 0.02, None, 6, 2],
        ["07", "=1+1", 1, 0.04, 0.04, 0, 3],
        ["<b>NA", "=1+1", 1, 0.02, None, 0, 4],
    ]
    assert (lgdflow.verify(book.out), lgdflow.replay(book.result.folder)) == ([], [])


def test_the_report_has_a_table_by_each(book):
    rows = book.rows("SELECT breakdown, value, provision FROM breakdowns ORDER BY position")
    assert [list(row.values()) for row in rows] == [
        ["Branch", "07", 36],
        ["Branch", "<b>NA", 10],
        ["origination_date", "2021", 36],
        ["origination_date", None, 10],
        ["Stage", "=1+1", 46],
    ]
    text = report_text(book.result)
    assert all(
        words in text for words in ("The book by origination date", "<b>NA 1", "Not given 1")
    )


def test_an_exported_text_is_no_formula(book, tmp_path):
    sql = "SELECT DISTINCT kept_Stage, -1 AS n, '-2' AS t FROM loans WHERE Score = '9'"
    assert cli("query", sql, "-c", book.config, "--to", tmp_path / "x.csv").status == 0
    assert read_csv(tmp_path / "x.csv") == [{"kept_Stage": "'=1+1", "n": "-1", "t": "-2"}]
    status, _, err = cli("query", "SELECT Brnch FROM loans", "-c", book.config)
    assert (status, "Binder" in err, "Branch" in err) == (2, False, True)


@pytest.mark.parametrize(
    ("settings", "wanted"),
    [
        ('[report]\nbreakdowns = ["Branch"]', "tape.keep"),
        ('[report]\nbreakdowns = ["obligor_id"]', "cannot be shown by"),
        (OVERLAY.split('"Stage"]')[1], "names no column: 'Branch'"),
    ],
)
def test_a_column_that_is_not_kept(project, settings, wanted):
    with pytest.raises(lgdflow.InputError, match=wanted):
        project.tape({}).add(settings).checked()


def test_a_filter_that_computes_with_words_quotes_them(project):
    why = 'reason = "Made up."\nowner = "Risk"\nexpires = 2030-01-31'
    project.under("tape", 'keep = ["Branch"]').tape({"Branch": "north"})
    project.add(f'[[overlays]]\nname = "North"\n{why}\nuplift = 0.1\nfilter = "Branch > 1"')
    with pytest.raises(lgdflow.InputError, match="'north' in branch is not clearly a number"):
        project.scored()


def test_an_output_folder_that_duckdb_cannot_write_to(project):
    assert (
        "with ? in its name"
        in project.tape({}).change("bank =", 'output = "why?"\nbank =').refused()
    )
