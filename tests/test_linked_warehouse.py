"""The layout in which the warehouse reads the loans' results from the run folders."""

import shutil
from unittest import mock

import duckdb
import lgdflow
import pytest
from lgdflow.warehouse.agreement import differences
from lgdflow.warehouse.output import Output
from support import cli, no_comments, no_report

pytestmark = pytest.mark.slow

LINKED = '[execution]\nwarehouse = "linked"'
PROVISIONS = "SELECT month(as_of), loan_id, provision::INTEGER FROM loans ORDER BY ALL"
EXPECTED = [(10, "L1", 10), (11, "L1", 20), (11, "L2", 5)]  # Balance × 2% × 50%.


@pytest.fixture
def book(project):
    """Its first month was copied."""
    with no_comments():
        project.tape({}).run("2026-10", warehouse=True)
        project.add(LINKED).tape({"balance": 2000}, {"balance": 500}).run("2026-11")
        yield project


def asked(output, sql):
    return list(lgdflow.query(output, sql).itertuples(index=False, name=None))


def test_it_has_the_same_views_and_holds_no_loan(book):
    with duckdb.connect(book.out / "warehouse.duckdb", read_only=True) as analyst:
        assert analyst.execute(PROVISIONS).fetchall() == EXPECTED
        tables = {
            row[0] for row in analyst.execute("SELECT table_name FROM duckdb_tables()").fetchall()
        }
    assert "capital_summary" in tables
    assert not tables & {"loan_results", "loan_movement", "loan_overlays", "tape"}
    assert asked(book.out, "SELECT sum(closing - opening)::INTEGER FROM loan_movement") == [(15,)]
    with no_report():
        lgdflow.approve(book.out, "2026-10", by="Chief risk officer")
    assert asked(book.out, PROVISIONS) == EXPECTED
    assert not (book.out / "set-aside").exists()


def test_it_follows_its_folder_and_can_be_copied_in_again(book, tmp_path_factory):
    moved = shutil.move(book.out, tmp_path_factory.mktemp("share") / "it's here")
    assert asked(moved, PROVISIONS) == EXPECTED
    with duckdb.connect(f"{moved}/warehouse.duckdb", read_only=True) as analyst:
        analyst.execute("SET VARIABLE lgdflow_output = ?", [str(moved)])
        assert analyst.execute(PROVISIONS).fetchall() == EXPECTED
    with pytest.raises(lgdflow.InputError, match="disabled"):
        asked(moved, f"FROM read_text('{book.config}')")
    with pytest.raises(lgdflow.InputError, match="only read"):
        asked(moved, f"EXPLAIN ANALYZE COPY runs TO '{book.out}/runs/x.csv'")
    alone = shutil.copy(f"{moved}/warehouse.duckdb", tmp_path_factory.mktemp("laptop"))
    with pytest.raises(lgdflow.LgdflowError, match="is linked, and needs the folder runs/"):
        asked(alone, PROVISIONS)

    shutil.move(moved, book.out)
    book.change('"linked"', '"copied"').run("2026-11")
    alone = shutil.copy(book.out / "warehouse.duckdb", tmp_path_factory.mktemp("laptop"))
    shutil.move(book.out, moved)
    assert asked(alone, PROVISIONS) == EXPECTED


def test_a_link_that_was_changed_is_found(book):
    path = book.out / "warehouse.duckdb"
    assert differences(path, Output(book.out).chain()) == []
    path.chmod(0o644)
    with duckdb.connect(path) as analyst:
        (made,) = analyst.execute(
            "SELECT sql FROM duckdb_views() WHERE (schema_name, view_name) = ('store', 'tape')"
        ).fetchall()[0]
        analyst.execute(f"DROP VIEW store.tape; {made.replace('2026-11-30', '2026-12-31')}")
    assert differences(path, Output(book.out).chain()) == [
        "its table tape differs from the run folders"
    ]


def holds_loans(warehouse):
    with duckdb.connect(warehouse, read_only=True) as analyst:
        return bool(
            analyst.sql("FROM duckdb_tables() WHERE table_name = 'loan_results'").fetchall()
        )


@pytest.mark.parametrize(
    ("first", "second", "setting", "copied"),
    [(3, 1, "", False), (2, 3, "", True), (3, 3, 'warehouse = "copied"', True)],
)
def test_only_a_new_folder_with_no_setting_is_linked_for_its_size(
    project, first, second, setting, copied
):
    project.add(f"[execution]\n{setting}")
    with mock.patch("lgdflow.steps.publish.warehouse.LINKED_FROM", 3), no_report():
        for month, loans in (("2026-10", first), ("2026-11", second)):
            project.tape(*[{}] * loans)
            status, _, said = cli("run", "-c", project.config, "--as-of", month, "--direct")
            assert (status, holds_loans(project.out / "warehouse.duckdb")) == (0, copied)
            assert said.count("gets a linked warehouse") == (month == "2026-10" and not copied)
    assert holds_loans(lgdflow.rebuild(project.out)) == copied
    assert asked(project.out, "SELECT sum(provision)::INTEGER FROM loans") == [
        (10 * (first + second),)
    ]
    assert lgdflow.verify(project.out) == []


def test_a_linked_folder_stays_so_without_the_setting(book):
    assert not holds_loans(book.change(LINKED, "").run("2026-11").result.warehouse)


def test_a_copy_of_chosen_months_stands_alone(book, tmp_path_factory):
    laptop = tmp_path_factory.mktemp("laptop")
    book.tape({"balance": 3000}).run("2026-11")
    status, out, _ = cli("copy-warehouse", laptop / "a", "--as-of", "2026-11", "-c", book.config)
    assert (status, out) == (0, f"{laptop / 'a'}\n")
    status, _, said = cli(
        "copy-warehouse", laptop / "b", "--as-of", "2026-09..2026-10", "-c", book.config
    )
    assert (status, "no run for 2026-09," in said) == (0, True)
    shutil.move(book.out, tmp_path_factory.mktemp("gone"))

    assert sorted(path.name for path in laptop.iterdir()) == ["a", "b"]
    assert asked(laptop / "a", PROVISIONS) == [(11, "L1", 30)]
    every_run = """SELECT status, is_stale, provision::INTEGER
                   FROM all_runs JOIN all_capital_summary USING (run_id) ORDER BY 3"""
    assert asked(laptop / "a", every_run) == [("superseded", False, 25), ("draft", False, 30)]
    assert asked(laptop / "b", PROVISIONS) == [(10, "L1", 10)]


def test_a_copy_overwrites_nothing_and_takes_no_altered_file(book):
    for to, month, why in (
        (book.config, "2026-11", "exists already"),
        (book.folder / "loans.csv", "2026-11", "is a DuckDB file"),
        (book.out / "runs/copy.duckdb", "2026-11", "outside"),
        (book.folder / "nowhere/copy.duckdb", "2026-11", "no folder"),
        (book.folder / "copy.duckdb", "2026-12", "no run for 2026-12"),
    ):
        with pytest.raises(lgdflow.InputError, match=why):
            lgdflow.copy_warehouse(book.out, to, month)
    (altered,) = book.result.folder.glob("results/loan_results/*")
    altered.unlink()
    shutil.copy(next(book.out.glob("runs/2026-10/*/results/loan_results/*")), altered)
    before = set(book.folder.iterdir())
    with pytest.raises(lgdflow.LgdflowError, match="has changed since it was sealed"):
        lgdflow.copy_warehouse(book.out, book.folder / "copy.duckdb", "2026-11")
    assert set(book.folder.iterdir()) == before


def test_a_query_tells_a_damaged_run_and_a_missing_file_from_a_bad_query(book):
    (cut,) = book.result.folder.glob("results/loan_results/*")
    cut.chmod(0o644)
    cut.write_bytes(cut.read_bytes()[:500])
    for output, sql, status, why in (
        (book.out, PROVISIONS, 1, "`lgdflow verify` shows"),
        (book.out, "SELECT 'runs/a.parquet'::INTEGER", 2, "The query fails"),
        (book.folder / "copy.duckdb", PROVISIONS, 2, "copy.duckdb does not exist"),
    ):
        found, _, said = cli("query", sql, "--output", output)
        assert (found, why in said) == (status, True), said


def test_a_copy_needs_both_ends_of_its_range(project):
    status, _, said = cli("copy-warehouse", "a", "--as-of", "2026-10..", "-c", project.config)
    assert (status, "needs both its ends" in said) == (2, True)
