"""What Windows does differently, as far as it can be played here."""

import ast
import io
import os
import pathlib
import stat
import subprocess
import sys

import duckdb
import lgdflow
import psutil
import pytest
from support import no_report
from test_repository import SOURCES

pytestmark = pytest.mark.slow


@pytest.fixture
def windows(monkeypatch):
    """Text has CRLF and code page 1252. What is open or read-only cannot be replaced or deleted."""
    replace, unlink, opened = os.replace, os.unlink, io.open

    def refuse(*paths, read_only):
        held = [file.path for file in psutil.Process().open_files()]
        if any(f"{name}/".startswith(f"{path}/") for name in held for path in paths):
            raise PermissionError(13, "It is being used by another process")
        if read_only.is_file() and not read_only.stat().st_mode & stat.S_IWRITE:
            raise PermissionError(13, "Access is denied")

    def replacing(source, target):
        refuse(source, target, read_only=pathlib.Path(target))
        replace(source, target)

    def unlinking(path, *, dir_fd=None):
        whole = pathlib.Path("" if dir_fd is None else f"/proc/self/fd/{dir_fd}").resolve() / path
        if not whole.name.endswith(".lock"):  # Its library has a way of its own for Windows.
            refuse(whole, read_only=whole)
        unlink(path, dir_fd=dir_fd)

    def opening(file, mode="r", buffering=-1, encoding=None, errors=None, newline=None, **more):
        if "b" not in mode:
            encoding = "cp1252" if encoding in (None, "locale") else encoding
            newline = "\r\n" if newline is None and "r" not in mode else newline
        return opened(file, mode, buffering, encoding, errors, newline, **more)

    for name, function in (
        ("os.replace", replacing),
        ("os.unlink", unlinking),
        ("io.open", opening),
    ):
        monkeypatch.setattr(name, function)
    monkeypatch.delattr(os, "symlink")
    monkeypatch.setattr("lgdflow.warehouse.moving._PAUSES", (0,))


def test_two_months_are_run_approved_verified_and_replayed(project, windows):
    project.config.write_bytes(project.text.replace("Made-up", "Ипотека").encode())
    project.tape({"loan_id": "Ключ", "sales": 5}).run("2026-10", warehouse=True).run()
    with no_report():
        lgdflow.approve(project.out, "2026-11", by="Директор")
    assert lgdflow.verify(project.out) == lgdflow.replay(project.result.folder) == []
    assert project.column("SELECT approved_by FROM runs ORDER BY as_of") == [None, "Директор"]
    assert not (project.out / ".staging").exists()
    assert not project.result.warehouse.stat().st_mode & stat.S_IWRITE


def test_an_open_warehouse_costs_no_run(project, windows, monkeypatch):
    warnings = []
    monkeypatch.setattr(
        "lgdflow.warehouse.database.log.warning", lambda *words: warnings.append(words[1])
    )
    project.tape({}).run("2026-10", warehouse=True)
    with duckdb.connect(project.result.warehouse, read_only=True):
        project.run()
        with pytest.raises(lgdflow.LgdflowError, match="open in another program"):
            lgdflow.rebuild(project.out)
    assert "open in another program" in warnings[0]
    assert (len(lgdflow.runs(project.out)), project.value("SELECT count(*) FROM runs")) == (2, 1)
    assert project.run("2026-12").value("SELECT count(*) FROM runs") == 3


def test_the_source_asks_for_nothing_that_only_posix_has():
    names = {
        "pass_fds",
        "preexec_fn",
        "fork",
        "killpg",
        "SIGKILL",
        "PROT_READ",
        "symlink_to",
        "fcntl",
        "resource",
    }
    for path in SOURCES:
        for node in ast.walk(ast.parse(path.read_text())):
            assert not names & {getattr(node, part, None) for part in ("attr", "arg", "name")}, path
            if isinstance(node, ast.Call) and getattr(node.func, "attr", "") in (
                "read_text",
                "write_text",
            ):
                assert "encoding" in [keyword.arg for keyword in node.keywords], path


def test_the_kernel_loads_with_nowhere_to_keep_its_compiled_code():
    script = """
import numba.core.caching as caching
caching.CacheImpl._locator_classes = []
from lgdflow.models.provisions.kernel_parts import kernel
from math import exp
print(round(kernel(lambda x: exp(x))(1.0), 6))
"""
    assert subprocess.check_output([sys.executable, "-P", "-c", script], text=True) == "2.718282\n"
