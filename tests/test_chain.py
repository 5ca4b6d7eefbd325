"""Runs among their previous_runs, and an output folder among people."""

import json
import os
import shutil
import stat
from datetime import date
from unittest import mock

import lgdflow
import pytest
from lgdflow.schemas.errors import MissingInputError
from lgdflow.steps.bring_forward.previous_runs import require_new_tape
from lgdflow.steps.job import load_project
from lgdflow.warehouse.output import Output
from support import Project, cli, no_comments, no_report, no_warehouse

pytestmark = pytest.mark.slow
MONTHS = "2026-09", "2026-10", "2026-11"


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """September twice, then October and November, with a warehouse."""
    project = Project(tmp_path_factory.mktemp("chain")).change("tape.csv", "{as_of:%Y-%m}.csv")
    project.under("tape", "defaults.defaulted = false")
    project.tape({"balance": 1}, {}, name="2026-09.csv").run("2026-09")
    for number, month in enumerate(MONTHS):
        project.tape({"balance": 900 - number}, {}, name=f"{month}.csv").run(month)
    with no_comments():
        lgdflow.rebuild(project.out)
    return project


@pytest.fixture
def book(stored, tmp_path):
    """A copy in which every file has a new time, as most ways of copying leave it."""
    shutil.copytree(stored.folder, tmp_path, dirs_exist_ok=True, copy_function=shutil.copy)
    with no_report():
        yield Project(tmp_path, stored.text)


def folder(book, month):
    return Output(book.out).find(month).folder.root


def stale(book):
    return [f"{run['as_of']:%m}" for run in lgdflow.runs(book.out) if run["is_stale"]]


def approve(book, month, by="Chief risk officer"):
    return cli("approve", month, "--by", by, "-o", book.out)


def test_a_rerun_makes_the_next_month_stale_only_if_it_differs(book):
    book.add("[execution]\npartition_rows = 1")
    book.tape({"loan_id": "L2"}, {"loan_id": "L1", "balance": 900}, name="2026-09.csv")
    assert not [warning for warning in book.run("2026-09").result.warnings if "stale" in warning]
    assert (stale(book), lgdflow.verify(book.out)) == ([], [])
    assert not (book.out / "set-aside").exists()

    # The totals are as they were, but the other loan is the larger.
    book.tape({}, {"balance": 900}, name="2026-09.csv").run("2026-09")
    assert book.result.warnings[0].startswith("2026-10 is stale: it starts from a run for 2026-09")
    assert stale(book) == ["10"]
    assert book.column("SELECT month(as_of) FROM runs WHERE is_stale") == [10]
    assert lgdflow.verify(book.out) == [book.result.warnings[0].removesuffix(" [stale_run]")]
    for month in ("2026-10", "2026-11"):
        status, _, err = approve(book, month)
        assert (status, "2026-10 is stale" in err) == (2, True)
    book.tape({}, name="2026-12.csv")
    assert (
        "a run for October 2026 that is out of date"
        in lgdflow.check(book.config, "2026-12").warnings[0]
    )

    status, _, err = cli("run", "-c", book.config, "--as-of", "2026-10", "--and-later", "--direct")
    assert (status, "stale" in err, err.count("Month-end")) == (0, False, 2)
    assert (stale(book), lgdflow.verify(book.out)) == ([], [])


def test_a_restatement_carries_through_approved_months(book):
    with no_warehouse():
        assert [approve(book, month).status for month in MONTHS] == [0] * 3
        book.tape({"balance": 5}, {}, name="2026-10.csv")
        with pytest.raises(lgdflow.InputError, match="--reason"):
            lgdflow.backfill(book.config, "2026-10", "2026-10", direct=True, and_later=True)
        october, november = lgdflow.backfill(
            book.config, "2026-10", "2026-10", direct=True, and_later=True, reason="A balance"
        )
        assert Output(book.out).find(november.run_id).manifest.previous_run_id == october.run_id
        assert "restatement of 2026-10 that is not yet approved" in approve(book, "2026-11").err
        assert "Warning: 2026-11 is stale" in approve(book, "2026-10").err
        assert (approve(book, "2026-11").status, stale(book)) == (0, [])


def test_a_month_that_is_run_late_makes_the_next_stale(book):
    with no_warehouse():
        book.tape({}, name="2026-08.csv").run("2026-08")
    assert stale(book) == ["09"]


def test_copies_strays_and_droppings_count_for_nothing(book):
    november = folder(book, "2026-11")
    shutil.copytree(november.parent, november.parent.with_name("2026-11 - Copy"))
    shutil.copytree(november, november.with_name("backup"))
    (november.parent / "sent to auditor").mkdir()
    for name in (
        ".DS_Store",
        "~$report.xlsx",
        ".~lock.report.xlsx#",
        "inputs/Thumbs.db",
        "mine/a.txt",
    ):
        book.write(november / name, "")
    book.write(november / "results/loan_results/._part-000000000000.parquet", "")
    assert (approve(book, "2026-11").status, lgdflow.verify(book.out)) == (0, [])
    shutil.copytree(book.out / "approvals/2026-11", book.out / "approvals/2026-11 (1)")
    assert lgdflow.verify(book.out) == lgdflow.replay(november) == []

    october = folder(book, "2026-10")
    october.rename(october.with_name("final"))
    lgdflow.rebuild(book.out)
    assert book.column("SELECT count(*) FROM loan_results GROUP BY as_of") == [2] * 3
    assert lgdflow.verify(book.out)[0].endswith(f"Move it back to {october}.")
    (part,) = november.glob("results/loan_results/part*")
    shutil.copy(part, part.with_name("part-copy.parquet"))
    assert book.run(reason="Again").value("SELECT count(*) FROM all_loan_results") == 10


@pytest.mark.parametrize("harm", ["folder", "manifest", "approval"])
def test_no_older_draft_takes_a_lost_runs_place(book, harm):
    september = folder(book, "2026-09")
    assert approve(book, "2026-09").status == 0
    for later in MONTHS[1:]:  # So that no link betrays the loss.
        name = folder(book, later).name
        shutil.rmtree(book.out / "runs" / later)
        assert name in cli("rebuild", book.out).err
        assert cli("rebuild", book.out, "--without", name).status == 0
    if harm == "manifest":
        (september / "manifest.json").unlink()
        (september / "manifest.json").write_text("{")
    else:
        shutil.rmtree(book.out / "approvals")
        shutil.rmtree(september) if harm == "folder" else None

    lost = f"The approved run {september.name} for 2026-09 is lost"
    assert [run["is_current"] for run in lgdflow.runs(book.out)] == [False]
    for command in (
        ["verify"],
        ["rebuild"],
        ["explain", "L1"],
        ["run", "--as-of", "2026-10", "--direct"],
    ):
        status, _, err = cli(*command, "-c", book.config)
        assert (status, lost in err) == (1, True)
    assert cli("rebuild", book.out, "--without", september.name).status == 0
    assert (book.value("SELECT sum(balance) FROM loan_results"), lgdflow.verify(book.out)) == (
        1001,
        [],
    )


def test_a_damaged_run_is_never_loaded(book, stored):
    draft = lgdflow.runs(book.out)[0]
    (part,) = draft["folder"].glob("results/loan_results/*")
    part.unlink()
    shutil.copy(folder(book, "2026-10") / "results/loan_results" / part.name, part)
    (book.out / "warehouse.duckdb").unlink()
    with pytest.raises(lgdflow.LgdflowError, match="changed since it was sealed"):
        book.run(warehouse=True)
    with pytest.raises(lgdflow.InputError, match="is whole"):
        lgdflow.rebuild(book.out, without=[folder(book, "2026-10").name])
    assert (
        "changed since it was sealed"
        in cli("explain", "L1", "--run", draft["run_id"], "-o", book.out).err
    )
    lgdflow.rebuild(book.out, without=[draft["run_id"]])
    assert (lgdflow.verify(book.out), len(lgdflow.runs(book.out))) == ([], 3)
    part.unlink()
    shutil.copy(stored.folder / part.relative_to(book.folder), part)
    assert len(lgdflow.runs(book.out)) == 4


def test_sealed_files_are_read_only_and_name_who_made_them(stored):
    files = [path for path in (stored.out / "runs").rglob("*") if path.is_file()]
    assert {stat.S_IMODE(path.stat().st_mode) & 0o222 for path in files} == {0}
    manifest = json.loads((stored.result.folder / "manifest.json").read_text())
    user = os.popen("id -un").read().strip()
    assert (manifest["user"], manifest["host"]) == (user, os.uname().nodename)


def test_a_second_person_approves_and_the_preparer_cannot_lift_the_rule(book):
    def as_user(name):
        return mock.patch("pwd.getpwuid", return_value=mock.Mock(pw_name=name))

    book.change("[tape]", "second_person_approves = true\n[tape]")
    with as_user("preparer"), no_warehouse():
        book.run("2026-10")
        assert "somebody else" in approve(book, "2026-10").err
        book.change("approves = true", "approves = false").run()
    with as_user("reviewer"):
        assert [approve(book, "2026-10", by).status for by in ("Preparer", "CRO")] == [2, 0]
    with as_user("preparer"):
        assert "somebody else" in approve(book, "2026-11").err
    who = book.rows("SELECT run_user, approval_user FROM runs WHERE status = 'approved'")
    assert who == [{"run_user": "preparer", "approval_user": "reviewer"}]


def test_another_bank_is_told_unless_it_is_a_new_name(book):
    book.change("Made-up Bank", "Other Bank")
    assert "those of Made-up Bank" in book.checked().warnings[0]
    assert "more than one bank: Made-up Bank, Other Bank" in lgdflow.verify(book.run().out)[0]
    book.change("[tape]", 'former_names = ["Made-up Bank"]\n[tape]')
    assert book.checked().warnings == ()


def test_last_months_very_file_is_a_warning_and_no_tape_for_the_schedule(book):
    def wait():
        require_new_tape(load_project(book.config), date(2026, 11, 30), Output(book.out))

    wait()
    shutil.copy(book.folder / "2026-10.csv", book.folder / "2026-11.csv")
    assert "very same file" in book.checked().warnings[0]
    with pytest.raises(MissingInputError, match="same file as in 2026-10"):
        wait()
    book.under("tape", "filter = \"'{as_of}' > '2000'\"")
    wait()
