"""The manual: its commands give what it shows, its links lead somewhere, and it is current.

To try one page, name it: `pytest tests/test_manual.py -k tutorial`.
"""

import os
import re
import runpy
import shutil
import subprocess
import tomllib
from unittest import mock

import pytest
import typer
from lgdflow.cli.main import app
from manual import PAGES, Reader, blocks_of, commands_in, matches
from processes import BIN, prefect_environment
from support import ROOT

RUNNABLE = [name for name, page in PAGES.items() if any(b.is_run for b in blocks_of(page))]


@pytest.fixture(scope="module")
def demo_bank(tmp_path_factory):
    """The folder that `lgdflow demo` leaves. The tests work on copies of it."""
    folder = tmp_path_factory.mktemp("manual") / "demo-bank"
    done = subprocess.run([BIN / "lgdflow", "demo", folder, "--direct"], capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    return folder


@pytest.fixture
def follow(tmp_path, monkeypatch):
    """A function that follows a page in a copy of a folder, and returns its `Reader`."""

    def follow(page, start):
        folder = shutil.copytree(start, tmp_path / start.name)
        blocks = blocks_of(page)
        if any("examples/" in block.text for block in blocks if block.is_run):
            built = shutil.ignore_patterns("out", "build")
            shutil.copytree(ROOT / "examples", folder / "examples", ignore=built)
        monkeypatch.chdir(folder)
        environment = prefect_environment(tmp_path / "prefect")
        environment.pop("LGDFLOW_WEBHOOK", None)  # No test may reach a developer's own.
        with mock.patch.dict(os.environ, environment, clear=True), Reader(tmp_path) as reader:
            for block in blocks:
                try:
                    reader.follow(block)
                except Exception as error:
                    error.add_note(f"That was the block at {page}:{block.line}")
                    raise
        return reader

    return follow


@pytest.mark.slow
@pytest.mark.parametrize("name", RUNNABLE)
def test_the_page_is_true(name, follow, request):
    if name == "guides/tutorial.md":
        reader = follow(PAGES[name], ROOT / "examples/tutorial")
        shown = {command.split()[1] for command in reader.commands if "lgdflow " in command}
        assert {"init", "check", "run", "explain", "what-if", "approve"} <= shown
    else:
        reader = follow(PAGES[name], request.getfixturevalue("demo_bank"))
    if name == "guides/queries.md":
        assert len(reader.answers) >= 12
        assert [sql for sql, rows in reader.answers if rows.empty] == []


@pytest.mark.parametrize("name", PAGES)
def test_no_block_escapes_the_runner(name):
    commands = "|".join(typer.main.get_command(app).commands)
    unrun = rf"(^|[;&|]) *(\$ )?(\w+=\S* +)*(\S*/)?lgdflow ({commands}|--\w+)\b"
    for block in blocks_of(PAGES[name]):
        where, text = f"{name}:{block.line}", block.text
        assert block.language is not None, f"{where} is an indented block. Give it a fence."
        assert re.fullmatch(r"(Add to )?[\w./-]*", block.title), f"{where}: the title is no file"
        if block.is_run and block.language == "console":
            text = "".join(shown for _, shown in commands_in(text))
        assert not re.search(unrun, text, re.MULTILINE), f"{where} has a command that is not run"
        if block.language == "toml":
            tomllib.loads(text)


@pytest.mark.parametrize(
    ("shown", "printed", "expected"),
    [
        ("a\n...\nc\n", "\na  \nb\nc\n", True),
        ("...\na\n...\n", "a\n", True),
        ("a ... c\n", "a b c\n", True),
        ("a\n", "a\nb\n", False),
        ("...\n1.00\n", "1.01\n", False),
    ],
)
def test_the_runner_compares_output(shown, printed, expected):
    assert matches(shown, printed) == expected


def test_the_runner_keeps_the_shells_state_and_notices_a_failure(follow, tmp_path):
    page, start = tmp_path / "page.md", tmp_path / "start" / "empty"
    start.mkdir(parents=True)
    page.write_text(
        '```csv title="in/a.csv"\nx\n```\n```csv title="Add to in/a.csv"\ny\n```\n'
        "```console\n$ cd in\n$ export NAME=b.csv\n$ cat a.csv \\\n  > $NAME\n$ cat b.csv\nx\ny\n"
        "$ lgdflow check --as-of 2026-11\nError: ...lgdflow.toml...\n$ ls c.csv\n```\n"
    )
    with pytest.raises(AssertionError, match=r"\$ ls c\.csv"):
        follow(page, start)


def test_the_reference_is_current():
    for path, text in runpy.run_path(str(ROOT / "docs/make_reference.py"))["pages"]().items():
        assert path.read_text() == text, "run `make docs`"


def test_links_lead_somewhere():
    for page in PAGES.values():
        for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / file if file else page
            assert target.is_file(), (page, file)
            if anchor:
                headings = re.findall(r"^#+ (.+)$", target.read_text(), re.MULTILINE)
                assert anchor in [
                    re.sub(r"[^\w-]", "", h.lower().replace(" ", "-")) for h in headings
                ], (page, anchor)
