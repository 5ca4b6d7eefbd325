"""Sealed runs, approvals, the warehouse, and folders that earlier releases stored."""

import math
import re
import shutil
import zipfile
from decimal import Decimal

import duckdb
import lgdflow
import pandas as pd
import pyarrow.parquet as pq
import pytest
from lgdflow.engine.segment_model import SegmentModel
from lgdflow.warehouse.folder import RunFolder
from lgdflow.warehouse.manifest import MANIFEST, read_manifest
from lgdflow.warehouse.sealing import hash_files, write_sealed
from lgdflow.warehouse.sql import load_sql
from support import DATA, Project, cli, no_report, pdf_pages, read_csv, report_words


def flip(path, at=-1):
    content = bytearray(path.read_bytes())
    content[len(content) // 2 if at < 0 else at] ^= 1
    path.chmod(0o644)
    path.write_bytes(content)


@pytest.mark.slow
def test_a_month_replays_alone_after_its_sources_are_gone(demo, tmp_path):
    shutil.copytree(demo.result.folder, tmp_path / "kept")
    assert cli("replay", tmp_path / "kept")[:2] == (0, "The results are identical.\n")


@pytest.mark.slow
def test_replay_says_by_how_much_it_differs(project, monkeypatch):
    """The loan's year of ECL is 2% × 50% × 1,000, and its Basel EL the same."""
    folder = project.tape({"pd": 0.02}).run().result.folder
    monkeypatch.setattr(SegmentModel, "weighted", lambda _, ecl: ecl[:, 0] + 0.02)
    status, _, err = cli("replay", folder)
    assert (status, "provision differs by +0.02: the run has 10.00." in err) == (1, True)
    assert ("basel_el" in err, "ifrs9_provision by +0.02 in all" in err) == (False, True)

    monkeypatch.undo()
    monkeypatch.setattr("lgdflow.engine.downturn.add_on", lambda lgd: lgd + 0.15 + 1e-15)
    assert lgdflow.replay(folder) == [
        "Provisions, expected loss, RWA and the book's other totals are the same to the cent.",
        "Only digits after the ninth differ in loan_results.",
    ]


def test_a_file_added_where_a_run_is_read_from_is_named(project):
    folder = project.tape({}).run().result.folder
    before = lgdflow.verify(project.out)
    added = [folder / "inputs/more.parquet", folder / "results/more.parquet"]
    for path in added:
        shutil.copy(folder / "inputs/tape.parquet", path)
    new = [fault for fault in lgdflow.verify(project.out) if fault not in before]
    assert new == [f"{path} was added" for path in added]


@pytest.mark.slow
def test_one_changed_byte_in_any_file_is_named(demo, tmp_path):
    shutil.copytree(demo.out, tmp_path / "out")
    assert cli("verify", tmp_path / "out").status == 0
    folder = tmp_path / "out" / demo.result.folder.relative_to(demo.out)
    for path in [path for path in folder.rglob("*") if path.is_file()]:
        flip(path)
        status, _, err = cli("verify", tmp_path / "out")
        assert (status, str(path) in err) == (1, True)
        flip(path)
    (folder / "note.txt").touch()
    (folder / "report.pdf").unlink()
    assert [line.split("/")[-1] for line in lgdflow.verify(tmp_path / "out")] == [
        "note.txt was added",
        "report.pdf is missing",
    ]


@pytest.mark.slow
def test_a_changed_warehouse_is_noticed_kept_and_rebuilt(worked):
    total = worked.run(warehouse=True).value("SELECT sum(provision) FROM loan_results")
    worked.result.warehouse.chmod(0o644)
    with duckdb.connect(worked.result.warehouse) as connection:
        connection.execute("UPDATE store.loan_results SET provision = 0 WHERE loan_id = '00001'")
    assert "loan_results differs" in cli("verify", worked.out).err
    assert cli("rebuild", worked.out).status == 0
    assert len(list(worked.out.glob("set-aside/*.duckdb"))) == 1
    worked.result.warehouse.unlink()
    assert cli("rebuild", worked.out).status == 0
    assert (
        lgdflow.verify(worked.out),
        worked.value("SELECT sum(provision) FROM loan_results"),
    ) == ([], total)


def test_a_damaged_run_does_not_feed_the_next(project):
    flip(next(project.tape({}).run("2026-10").result.folder.glob("results/loan_results/*")))
    with pytest.raises(lgdflow.LgdflowError, match="changed since it was sealed"):
        project.run()


def test_totals_that_do_not_tie_are_not_published(worked, monkeypatch):
    def faulty(name):
        return load_sql(name).replace("amount(c.ead) AS ead", "amount(c.ead) + 0.01 AS ead")

    monkeypatch.setattr("lgdflow.steps.close.step.load_sql", faulty)
    status, _, err = cli("run", "-c", worked.config, "--as-of", "2026-11", "--direct")
    assert (status, "EAD = CR6 bands" in err) == (1, True)
    assert not list(worked.out.glob("runs/*/*"))


@pytest.mark.slow
def test_approval_and_restatement(project):
    def states():
        return [(run["status"], run["is_current"]) for run in lgdflow.runs(project.out)]

    project.add('[report]\ntemplates = "."').write("report.html", '{% include "cover.html" %}')
    project.tape({"balance": 1}).run(warehouse=True).tape({"balance": 2}).run()
    assert states() == [("superseded", False), ("draft", True)]
    status, final, _ = cli("approve", "2026-11", "--by", "Chief risk officer", "-c", project.config)
    pages = pdf_pages(final.strip())
    assert (status, "Approved by Chief risk officer" in pages[0], "DRAFT" in " ".join(pages)) == (
        0,
        True,
        False,
    )
    with pytest.raises(lgdflow.InputError, match="--reason"):
        project.tape({"balance": 3}).run()
    with pytest.raises(lgdflow.InputError, match="--reason"):
        lgdflow.approve(
            project.out, lgdflow.runs(project.out)[0]["run_id"], by="Chief risk officer"
        )

    project.run(reason="A balance was wrong")
    assert states()[1:] == [("approved", True), ("draft", False)]
    assert project.value("SELECT balance FROM loan_results") == 2
    with no_report():
        assert cli("approve", project.result.folder, "--by", "Finance director").status == 0
    assert states()[1:] == [("superseded", False), ("approved", True)]
    assert project.value("SELECT balance FROM loan_results") == 3
    assert project.value("SELECT count(*) FROM all_loan_results") == 3
    assert "Finance director" in cli("runs", project.out).out
    assert lgdflow.verify(project.out) == []
    flip(next(project.out.glob("approvals/*/*/approval.json")))
    assert "approval.json" in cli("verify", project.out).err


@pytest.mark.slow
def test_a_reused_calibration_keeps_all_but_todays_market(demo, tmp_path):
    shutil.copytree(demo.folder, tmp_path, dirs_exist_ok=True)
    project = Project(tmp_path, 'calibration = "2026-10"\n' + demo.text)
    with pytest.raises(lgdflow.InputError, match="not approved"):
        project.run()
    with no_report():
        lgdflow.approve(project.out, "2026-10", by="Chief risk officer")
    (project.out / "warehouse.duckdb").unlink()
    prices = pd.read_csv(tmp_path / "series/house_prices.csv", index_col="date")
    prices.iloc[-1] *= 0.9
    (prices / 2).to_csv(tmp_path / "series/house_prices.csv")  # The publisher rebases it, too.
    moved = project.run().rows(
        """SELECT name, min(new.value - old.value) AS change
           FROM parameters old JOIN parameters new USING (segment, name)
           WHERE old.as_of < new.as_of
           AND (old.region, old.seniority) IS NOT DISTINCT FROM (new.region, new.seniority)
           AND abs(new.value - old.value) > 1e-12 AND name NOT LIKE 'top_down%' GROUP BY name"""
    )
    changes = {row["name"]: row["change"] for row in moved}
    assert changes.keys() == {
        "gap",
        "recent_fall",
        "excess_growth",
        "discount_rate",
        "risk_free_rate",
    }
    # The revised quarter is one of those that the trend's level is the mean of.
    assert changes["gap"] == pytest.approx(math.log(0.9) * (1 - 1 / len(prices)))
    assert lgdflow.replay(project.result.folder) == []


def test_every_column_has_a_comment_and_the_file_stands_alone(demo, tmp_path):
    shutil.copy(demo.result.warehouse, tmp_path / "copy.duckdb")
    with duckdb.connect(tmp_path / "copy.duckdb", read_only=True) as connection:
        bare = "FROM duckdb_columns() WHERE database_name = 'copy' AND coalesce(comment, '') = ''"
        assert connection.execute(bare).fetchall() == []
        assert connection.execute("SELECT count(*) FROM loan_results").fetchall() == [(2 * 5500,)]
        (tags,) = connection.execute(
            "SELECT tags FROM duckdb_databases() WHERE database_name = 'copy'"
        ).fetchall()[0]
    assert tags["storage_version"].startswith("v1.4")


@pytest.mark.parametrize(
    "sql",
    [
        "DELETE FROM store.runs",
        "CREATE TABLE x AS SELECT 1",
        "COPY runs TO '{}'",
        "FROM read_text('{}')",
        "SELEC 1",
    ],
)
def test_a_query_can_only_read_the_warehouse(demo, sql):
    assert cli("query", sql.format(demo.config), "-c", demo.config).status == 2
    assert demo.config.read_text() == demo.text


def test_a_query_prints_and_exports(demo, tmp_path):
    sql = "SELECT provision FROM capital_summary ORDER BY as_of DESC"
    wanted = demo.result.summary["provision"]
    assert f"{wanted:,}" in cli("query", sql, "-o", demo.out).out
    assert read_csv(cli("query", sql, "-o", demo.out, "--csv").out)[0] == {"provision": str(wanted)}
    assert cli("query", sql, "-o", demo.out, "--to", tmp_path / "x.parquet").status == 0
    assert duckdb.read_parquet(str(tmp_path / "x.parquet")).fetchall()[0] == (wanted,)
    assert cli("query", sql, "-o", demo.out, "--to", demo.result.folder / "x.csv").status == 2


@pytest.mark.slow
@pytest.mark.parametrize("version", [1, 2, 3])
def test_each_format_opens_whole(worked, version):
    """The folder holds two months of the worked book, of which the first is approved."""
    with zipfile.ZipFile(DATA / f"format-{version}.zip") as archive:
        archive.extractall(worked.out)
    booked = sum(Decimal(row["booked_provision"]) for row in read_csv(DATA / "worked/tape.csv"))
    stored = lgdflow.runs(worked.out)
    assert [(run["status"], run["provision"]) for run in stored] == [
        ("approved", booked),
        ("draft", booked),
    ]
    assert lgdflow.verify(worked.out) == []
    assert worked.column("SELECT sum(provision) FROM loan_results GROUP BY as_of") == [booked] * 2
    assert lgdflow.explain(worked.out, "00001")["provision"]["provision"] == Decimal("439.42")
    for run in stored:  # The pool basis was corrected, and 1.0.0 netted commitments against loans.
        lines = [line for line in lgdflow.replay(run["folder"]) if " differs" in line]
        differing = {line.split()[0] for line in lines}
        assert not (version == 3 and differing)
        assert differing <= {"loan_results", "segment_summary", "pools"} | (
            {"cr1", "eu_cr1", "f_12_01", "ifrs7_credit_quality"} if version == 1 else set()
        )
        for line in (
            line for line in lines if line.startswith(("loan_results", "segment_summary"))
        ):
            assert re.fullmatch(r"\w+ differs: pool_provision by \S+ in all.", line)
    with no_report() as pack:
        lgdflow.approve(worked.out, "2026-12", by="Chief risk officer")
    assert "Property (Frontczak and Rostek, 2014)" in report_words(
        pack["write_pack"].call_args[0][0]
    )
    assert not (worked.out / "set-aside").exists()
    assert (
        worked.run("2027-01").value(
            "SELECT sum(opening) FROM loan_movement WHERE as_of = '2027-01-31'"
        )
        == booked
    )
    assert worked.column("SELECT sum(provision) FROM loans GROUP BY as_of") == [booked] * 3
    assert lgdflow.verify(worked.out) == []


def test_a_corrected_run_names_the_release_that_reproduces_it(tmp_path, monkeypatch):
    with zipfile.ZipFile(DATA / "format-1.zip") as archive:
        archive.extractall(tmp_path)
    monkeypatch.setattr("lgdflow.models.capital.irb.CONFIDENCE", 0.9991)
    lines = lgdflow.replay(lgdflow.runs(tmp_path)[0]["folder"])
    assert lines[0].startswith("rwa differs by +")
    assert any("lgdflow 1.0.0, which is the release that reproduces it" in line for line in lines)


@pytest.mark.slow
def test_an_earlier_run_may_lack_columns(project):
    """As after an upgrade that adds a model input, a carried state and a summary's column."""
    folder = project.tape({"pd": 0.01, "insurance": 200}, {}).run("2026-10").result.folder
    lacking = ["insurance", "probation_until", "sme_support", "shortfall", "std_error"]
    for path in folder.glob("results/*/*.parquet"):
        table = pq.read_table(path)
        pq.write_table(table.drop_columns([n for n in lacking if n in table.column_names]), path)
    checks = folder / "results/reconciliation/all.parquet"  # That release made other checks.
    pq.write_table(pq.read_table(checks)[:1], checks)
    manifest = read_manifest(RunFolder(folder))
    write_sealed(
        folder, manifest.model_copy(update={"files": hash_files(folder, "manifest.")}), MANIFEST
    )

    project.tape({"pd": 0.02, "insurance": 200}).run(warehouse=True)
    moved = project.rows("SELECT loan_id, driver, amount FROM provision_movement ORDER BY ALL")
    assert [tuple(row.values()) for row in moved] == [("L1", "pd", 4), ("L2", "repaid", -10)]
    assert project.column("SELECT insurance FROM loan_results ORDER BY as_of") == [None, None, 200]
    assert (lgdflow.verify(project.out), lgdflow.replay(folder)) == ([], [])
    assert lgdflow.explain(project.out, "L1", run="2026-10")["provision"]["provision"] == 4
