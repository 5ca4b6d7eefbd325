"""The process in which the command line runs the backtest and draws the report."""

import operator
import os
import subprocess
import sys
from functools import partial

import lgdflow
import psutil
import pytest
from lgdflow.cli.process import tune
from lgdflow.models.months import parse_month
from lgdflow.steps import second_process
from processes import until

pytestmark = pytest.mark.slow


def test_a_run_that_used_it_replays_without_it(tmp_path, tmp_path_factory):
    temporary = tmp_path_factory.mktemp("temporary")
    command = [sys.executable, "-P", "-m", "lgdflow", "demo", tmp_path, "--loans=200", "--direct"]
    environment = os.environ | {"TMPDIR": str(temporary)}
    subprocess.run(command, check=True, capture_output=True, env=environment)
    assert not list(temporary.glob("weasyprint*"))
    (folder,) = tmp_path.glob("out/runs/2026-11/*")
    assert (folder / "report.pdf").read_bytes().startswith(b"%PDF")
    assert len(lgdflow.query(tmp_path / "out", "FROM backtest_scores"))
    assert lgdflow.replay(folder) == []


def test_its_errors_come_back_and_its_death_is_told():
    with second_process.running(tune):
        with pytest.raises(lgdflow.InputError, match="2026-13"):
            second_process.call(parse_month, "2026-13")
        with pytest.raises(lgdflow.LgdflowError, match="second process died"):
            second_process.call(os._exit, 1)


def test_an_idle_first_process_takes_its_share_and_the_results_keep_their_order():
    work = [f"[time.sleep(1), {n}, os.getpid()][1:]" for n in range(4)]
    work = [f"(lambda time, os: {one})(__import__('time'), __import__('os'))" for one in work]
    with second_process.running(tune):
        numbers, processes = zip(*second_process.share(eval, work), strict=True)
        with pytest.raises(lgdflow.InputError, match="2026-13"):
            second_process.share(parse_month, ["2026-11", "2026-13", "2026-12"])
    assert numbers == (0, 1, 2, 3)
    assert processes[0] != os.getpid() == processes[1]


def test_it_takes_the_last_partitions_only_if_it_has_taken_earlier_ones():
    for _ in range(2):  # A new second process has loaded nothing.
        with second_process.running(tune):
            before, joining, after = (
                second_process.call_where_idle(os.getpid, may_join=may_join)
                for may_join in (False, True, False)
            )
        assert before == os.getpid() != joining == after


def test_the_first_process_helps_and_a_failure_on_either_side_leaves_the_next_call_whole():
    asks, fails_first = operator.call, partial(getattr, None)
    with second_process.running(tune):
        assert second_process.call_with_help(asks, os.getpid) == os.getpid()
        with pytest.raises(lgdflow.InputError, match="2026-13"):
            second_process.call_with_help(asks, partial(parse_month, "2026-13"))
        with pytest.raises(TypeError, match="attribute name"):
            second_process.call_with_help(fails_first, os.getpid)
        assert second_process.call(abs, -3) == 3


def test_a_dry_run_that_used_it_names_the_faults_of_every_file(project):
    project.add('[series]\nprices = { path = "prices.csv" }').tape({"balance": "much"})
    project.write("prices.csv", "date,value\n2026-01-31,100\n2026-02-28,high\n2026-03-31,99\n")
    command = [sys.executable, "-P", "-m", "lgdflow", "run", "--as-of=2026-11", "--dry-run"]
    done = subprocess.run(command, cwd=project.folder, capture_output=True, text=True)
    assert done.returncode == 2
    assert all(text in done.stderr for text in ("prices.csv", "'high'", "tape.csv", "'much'"))
    assert "Traceback" not in done.stderr


def test_it_ends_in_mid_work_when_its_parent_is_killed(tmp_path):
    script = """
from lgdflow.cli.process import two_processes
from lgdflow.steps import second_process
with two_processes():
    second_process.call(exec, "open('busy', 'w'); import time; time.sleep(600)")
"""
    with psutil.Popen([sys.executable, "-P", "-c", script], cwd=tmp_path) as parent:
        until((tmp_path / "busy").exists)
        children = parent.children()
        parent.kill()
    assert children
    until(lambda: not any(c.is_running() and c.status() != "zombie" for c in children), 60)
