"""The progress bar on a terminal, and the list of steps everywhere else."""

import os
import re
import subprocess
from contextlib import suppress
from types import SimpleNamespace
from unittest import mock

import pytest
from lgdflow.steps import progress
from lgdflow.steps.pipeline import CHECK, MONTH_END, VALUE
from support import LGDFLOW, cli

STEP = re.compile(r"^ *[\d.]+ s  (.+?)\r?$", re.MULTILINE)


def on_a_terminal(*arguments):
    """Return the exit status, and all that the command sent to its terminal."""
    ours, theirs = pytest.importorskip("pty").openpty()
    command, sent = [*LGDFLOW, *map(str, arguments)], b""
    with subprocess.Popen(
        command, stdout=theirs, stderr=theirs, env=os.environ | {"TERM": "xterm"}
    ) as child:
        os.close(theirs)
        with suppress(OSError):  # That is how Linux says that the other end has closed.
            while chunk := os.read(ours, 4096):
                sent += chunk
    os.close(ours)
    return child.returncode, sent.decode()


@pytest.mark.slow
def test_a_terminal_shows_a_bar_unless_the_steps_are_asked_for(project):
    project.add("[execution]\npartition_rows = 1").tape(*[{}] * 30)
    run = "run", "-c", project.config, "--as-of", "2026-11", "--direct"
    status, shown = on_a_terminal(*run)
    assert (status, STEP.findall(shown)) == (0, [])
    assert re.search(r"Valuing the loans: \d+ of 30 partitions.*about \d+ s left", shown)
    assert shown.rindex("s left") < shown.index("Provisions")
    assert shown.rindex("\x1b[?25h") > shown.rindex("\x1b[?25l")  # The cursor is back.

    status, shown = on_a_terminal(*run, "--verbose")
    assert (status, len(STEP.findall(shown)), "s left" in shown) == (0, len(MONTH_END), False)


@pytest.mark.slow
def test_a_fault_is_told_whole_below_the_bar(project):
    project.tape({"balance": "[red]much"})
    status, shown = on_a_terminal("check", "-c", project.config, "--as-of", "2026-11")
    assert (status, "'[red]much'" in shown.rpartition("\x1b[?25h")[2]) == (2, True)


def test_with_no_terminal_each_step_is_listed(project):
    _, _, said = cli("check", "-c", project.tape({}).config, "--as-of", "2026-11")
    assert sorted(STEP.findall(said)) == sorted(step.title for step in CHECK)


def test_the_time_left_follows_the_pace_so_far(tmp_path):
    """Three phases should take 7, 20 and 4 seconds. The first takes 17, and the pace is judged
    with three seconds more on each side: so the machine is half as fast."""
    read, write = MONTH_END[1], MONTH_END[-1]
    phases = (
        progress.Phase("Reading", read, 1, per_million=3),
        progress.Phase(
            "Valuing", VALUE, 0, per_million=10, more_with_previous_run=99, per_partition=1
        ),
        progress.Phase("Writing", write, 4),
    )
    clock = SimpleNamespace(monotonic=lambda: now)
    job = SimpleNamespace(folder=SimpleNamespace(previous=SimpleNamespace(root=tmp_path / "none")))
    with mock.patch.multiple(progress, PHASES=phases, time=clock, count_loans=lambda _: 2_000_000):
        now = 0
        run = progress.Progress(MONTH_END, job)
        assert run.outlook() == ("Reading", None, None)
        now = 17
        run.step_done(read)
        assert run.outlook() == ("Valuing", 17 / 65, 48)
        now = 27
        run.partition_done(VALUE, 4)
        now = 30
        # Its four partitions add a second each. So 13 seconds' work took 27, and 22 are to come.
        assert run.outlook() == ("Valuing: 1 of 4 partitions", 30 / 68.25, 38.25)
        now = 300
        assert run.outlook().share < 1
