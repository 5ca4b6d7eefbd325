"""The graph of steps: what each declares is what it does."""

import _thread
import shutil
import threading
from dataclasses import replace
from datetime import date
from types import SimpleNamespace
from unittest import mock

import pyarrow.feather as feather
import pytest
from lgdflow import InputError
from lgdflow.schemas.loans import LOAN_RESULTS
from lgdflow.steps.graph import Step, needed_for, waits_for
from lgdflow.steps.job import load_project, scratch_job
from lgdflow.steps.month_end import begin
from lgdflow.steps.pipeline import CHECK, MONTH_END, REPLAY, VALUE
from lgdflow.steps.runner import Runner
from lgdflow.warehouse.folder import RunFolder
from lgdflow.warehouse.output import Output
from lgdflow.warehouse.sealing import hash_files

READERS_OWN = ("scratch/tape/", "scratch/history/", "scratch/collateral/")
EVERYTHING = """
[write_offs]
path = "lost.csv"
[collateral]
path = "homes.csv"
[execution]
partition_rows = 40
[scenarios.only]
path = "scenario.csv"
weight = 1
start = "as_of"
base.house_prices = 100
[[overlays]]
name = "Floods"
reason = "Not modelled"
owner = "Credit risk"
expires = 2030-01-01
amount = 100
"""


def among(declared, name):
    stem = name.removesuffix(".parquet")
    return any(f"{stem}/".startswith(f"{path}/") for path in declared)


@pytest.mark.slow
def test_each_step_needs_and_leaves_only_what_it_declares(worked, tmp_path):
    """Each is run twice: among all earlier files, and among those alone that it says it needs."""
    worked.write("homes.csv", "loan_id,collateral_id,collateral_value\n00011,A,500\n")
    worked.write("lost.csv", "loan_id,date,amount\n00011,2026-12-05,50\n")
    worked.write("scenario.csv", "date,house_prices\n2027,90\n2028,80\n")
    worked.change('"booked"', '"pool"').add(EVERYTHING).run()
    worked.change("lgd = 0.517", "lgd = 0.7").add("[staging]\ndefault_days = 60")
    job = begin(load_project(worked.config), date(2026, 12, 31), Output(worked.out), None)
    root = job.folder.root
    root.mkdir(parents=True)
    for number, step in enumerate(MONTH_END[: MONTH_END.index(REPLAY[-1]) + 1]):
        alone, before = tmp_path / f"alone-{number}", hash_files(root)
        alone.mkdir()
        for name in (name for name in before if among(step.needs, name)):
            (alone / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(root / name, alone / name)
        for folder in (root, alone):
            Runner().execute([step], replace(job, folder=RunFolder(folder)))
        left = {name: h for name, h in hash_files(root).items() if before.get(name) != h}
        left = {name: h for name, h in left.items() if not name.startswith(READERS_OWN)}
        assert [name for name in left if not among(step.leaves, name)] == [], step.title
        assert left.items() <= hash_files(alone).items(), step.title


def test_publishing_waits_for_every_step_that_leaves_anything():
    earlier, awaited = waits_for(MONTH_END), [MONTH_END[-1].title]
    for title in awaited:
        awaited += [other for other in earlier[title] if other not in awaited]
    assert set(awaited[1:]) == {step.title for step in MONTH_END if step.leaves}
    assert "Read the tape" not in earlier["Calibrate"]
    assert "Attach properties" in earlier["Value the loans"]


def test_check_only_reads_and_a_replay_leaves_its_inputs_alone():
    assert not any(path.startswith("results/") for step in CHECK for path in step.leaves)
    assert not any(path.startswith("inputs") for step in REPLAY for path in step.leaves)


def test_independent_steps_run_at_once_and_none_after_a_failure():
    meeting, ran = threading.Barrier(2, timeout=60), []

    def failing(message):
        def run(job):
            meeting.wait()
            raise InputError(message)

        return run

    steps = [
        Step("a", failing("One file is bad."), leaves=["x/a"]),
        Step("b", failing("So is another."), leaves=["y"]),
        Step("c", ran.append, needs=["x"], leaves=["z"]),
        Step("d", ran.append, needs=["z/part"]),
        Step("e", lambda job: ran.append("e"), needs=["xy"]),
    ]
    with pytest.raises(InputError, match=r"One file is bad\.\nSo is another"):
        Runner().execute(steps, SimpleNamespace())
    assert ran == ["e"]


def test_after_ctrl_c_no_further_partition_or_step_starts():
    runner, ran = Runner(), []

    def interrupted(_job, partition):
        ran.append(partition)
        _thread.interrupt_main()
        assert runner._over.wait(60)

    steps = [
        Step("a", interrupted, leaves=["x"], per_partition=True),
        Step("b", ran.append, needs=["x"]),
    ]
    job = SimpleNamespace(config=SimpleNamespace(execution=SimpleNamespace(workers=1)))
    with (
        mock.patch("lgdflow.steps.runner.partitions", return_value=["first", "second"]),
        pytest.raises(KeyboardInterrupt),
    ):
        runner.execute(steps, job)
    assert ran == ["first"]


def test_a_step_that_replaces_a_file_waits_for_those_that_read_it():
    steps = [
        Step("a", print, leaves=["x"]),
        Step("b", print, ["x"]),
        Step("c", print, leaves=["x"]),
    ]
    assert waits_for(steps) == {"a": [], "b": ["a"], "c": ["b"]}


def test_only_loans_under_a_fixed_overlay_go_through_a_working_file(project):
    why = 'reason = "Not modelled"\nowner = "Credit risk"\nexpires = 2030-01-01'
    project.add(f'[[overlays]]\nname = "All"\n{why}\nuplift = 0.1')
    project.add(f'[[overlays]]\nname = "Large"\n{why}\namount = 9\nfilter = "balance > 1000"')
    project.tape({"balance": 2000}, {}, {"balance": 4000}, {})
    with scratch_job(load_project(project.config), date(2026, 11, 30)) as job:
        Runner().execute(needed_for(VALUE, MONTH_END), job)
        stored = job.folder.results(LOAN_RESULTS)
        (waiting,) = job.folder.scratch.glob("waiting/*/results")
        assert feather.read_table(waiting)["loan_id"].to_pylist() == ["L1", "L3"]
    assert [(loan["loan_id"], loan["provision"]) for loan in stored] == [("L2", 11), ("L4", 11)]
