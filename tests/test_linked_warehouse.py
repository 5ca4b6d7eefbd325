"""The layout in which the warehouse reads the loans' results from the run folders."""

import shutil

import duckdb
import lgdflow
import pytest
from lgdflow.warehouse.agreement import differences
from lgdflow.warehouse.output import Output
from support import no_comments, no_report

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
    book.change(LINKED, "").run("2026-11")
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
