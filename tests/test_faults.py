"""Analysts, kills, a full disk and rival runs, each with real processes."""

import os
import resource
import shutil
import signal
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import lgdflow
import pytest
from lgdflow.steps.pipeline import MONTH_END
from lgdflow.steps.runner import Runner
from lgdflow.warehouse.sealing import hash_files
from processes import prefect_environment
from support import Project, cli, forked, no_comments, no_report, no_warehouse, process

pytestmark = pytest.mark.slow

ANALYST = """
import sys, duckdb
connection = duckdb.connect(sys.argv[1], read_only=sys.argv[2] == "reads")
if sys.argv[2] != "reads":
    connection.execute("CREATE TABLE mine AS SELECT 42 AS answer")
for _ in sys.stdin:
    print(connection.execute("SELECT count(*) FROM all_loan_results").fetchall()[0][0], flush=True)
"""


@pytest.fixture(scope="module")
def october(tmp_path_factory):
    with no_comments():
        return (
            Project(tmp_path_factory.mktemp("october")).tape({}, {}).run("2026-10", warehouse=True)
        )


@pytest.fixture
def begun(october, project):
    """A project with a run for October."""
    shutil.copytree(october.folder, project.folder, dirs_exist_ok=True)
    return project


def assert_recovers(project):
    """Earlier runs are whole, and the next run succeeds and leaves no debris."""
    assert project.value("SELECT count(*) FROM loan_results WHERE as_of = '2026-10-31'") == 2
    assert project.value("SELECT count(*) FROM all_loan_results") == 2 * project.value(
        "SELECT count(*) FROM all_runs"
    )
    assert all("rebuild" in problem for problem in lgdflow.verify(project.out))
    project.run()
    assert lgdflow.verify(project.out) == []
    assert not (project.out / ".staging").exists()


@pytest.mark.parametrize("analyst", ["reads", "writes"])
def test_an_analyst_holds_the_warehouse_open(begun, analyst):
    warehouse = begun.out / "warehouse.duckdb"
    warehouse.chmod(0o644)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    with subprocess.Popen([sys.executable, "-c", ANALYST, warehouse, analyst], **pipes) as client:

        def ask():
            client.stdin.write("\n")
            return int(client.stdout.readline())

        assert ask() == 2
        begun.run()
        assert (ask(), begun.value("SELECT count(*) FROM loan_results")) == (2, 4)
        if analyst == "writes":
            (kept,) = begun.out.glob("set-aside/*.duckdb.wal")
            assert b"mine" in kept.read_bytes()
    assert lgdflow.verify(begun.out) == []


def dying_run(config, when):
    """Runs a month, and kills itself after the step or the rename that `when` names."""
    rename, run = Path.replace, Runner._run

    def die_at(name):
        if when in name:
            os.kill(os.getpid(), signal.SIGKILL)

    def renamed(path, target):
        rename(path, target)
        die_at(f"renamed to {target.parent.name}/{target.name}")
        return target

    Path.replace = renamed
    Runner._run = lambda self, step, job: (run(self, step, job), die_at(step.title))
    with no_report():
        lgdflow.run(config, "2026-11", direct=True)


def test_a_run_is_killed_in_mid_course(begun):
    before = hash_files(begun.out, ".staging")
    for step in ("Read the tape", "Value the loans", "Write the report", "Load the warehouse"):
        assert forked(dying_run, begun.config, step) == -signal.SIGKILL
        assert hash_files(begun.out, ".staging") == before, step
    assert_recovers(begun)


@pytest.mark.parametrize(
    "when", ["/scratch", "renamed to 2026-11/", "/warehouse.duckdb", "/.warehouse.json"]
)
def test_a_run_is_killed_while_it_publishes(begun, when):
    assert forked(dying_run, begun.config, when) == -signal.SIGKILL
    assert_recovers(begun)


def cramped_run(config, room):
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))
    with no_report():
        status, _, err = cli("run", "-c", config, "--as-of", "2026-11", "--direct")
    config.with_name("said").write_text(err[-500:])
    sys.exit(10 + status)


@pytest.mark.parametrize("room", [2_000, 300_000])
def test_the_disk_fills(begun, room):
    """A limit on file size fails writes as a full disk does: early, or at the warehouse."""
    assert forked(cramped_run, begun.config, room) == 10 + 1
    assert "File too large" in (begun.folder / "said").read_text()
    assert len(lgdflow.runs(begun.out)) == 1
    assert_recovers(begun)


def plain_run(config):
    with no_report():
        lgdflow.run(config, "2026-11", direct=True)


def test_two_runs_start_at_once(project):
    project.tape({}, {})
    assert forked(print) == 0  # The server that forks is up before two threads ask for it.
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(forked, [plain_run] * 2, [project.config] * 2)) == [0, 0]
    assert (len(lgdflow.runs(project.out)), lgdflow.verify(project.out)) == (2, [])


def test_a_good_and_a_bad_run_start_at_once_in_a_new_prefect_home(project):
    home = project.folder / "prefect"
    project.change("tape.csv", "{as_of:%Y-%m}.csv")
    project.tape({"loan_id": "BORROWER-1"}, {"loan_id": "BORROWER-2"}, name="2026-11.csv")
    project.tape({"loan_id": "BORROWER-3", "balance": "BORROWER-4"}, name="2026-12.csv")

    def run(month):
        return process("run", "-c", project.config, "--as-of", month, env=prefect_environment(home))

    with ThreadPoolExecutor(2) as pool:
        good, bad = pool.map(run, ("2026-11", "2026-12"))
    assert (good.status, bad.status, "report.pdf" in good.out) == (0, 2, True), good.err + bad.err
    assert "line 2, balance: 'BORROWER-4'" in bad.err
    assert "Traceback" not in good.err + bad.err
    assert (len(lgdflow.runs(project.out)), lgdflow.verify(project.out)) == (1, [])
    with closing(sqlite3.connect(home / "prefect.db")) as database:
        completed = "SELECT name FROM task_run WHERE state_type = 'COMPLETED'"
        tasks = {name for (name,) in database.execute(completed)}
        everything = "\n".join(database.iterdump())
    assert tasks == {step.title for step in MONTH_END}
    assert "The input has faults" in everything
    assert "BORROWER" not in everything + (home / "lgdflow-server.log").read_text()


def test_a_backfill_goes_in_order_and_stops_at_a_fault(project):
    project.change("tape.csv", "{as_of:%Y-%m}.csv")
    for month in ("2026-08", "2026-09", "2026-11"):
        project.tape({}, name=f"{month}.csv")
    with no_report(), no_warehouse():
        status, _, err = cli("run", "-c", project.config, "--as-of", "2026-08..2026-11", "--direct")
    first, second = lgdflow.runs(project.out)
    assert (status, "2026-10.csv" in err, second["previous_run_id"]) == (2, True, first["run_id"])
