"""The manual: its commands give what it shows, its links lead somewhere, and it is current.

To try one page, name it: `pytest tests/test_manual.py -k tutorial`.
"""

import os
import re
import shutil
import subprocess
import tomllib
from pathlib import Path
from unittest import mock

import lgdflow
import make_reference
import pytest
import typer
from generators import configuration
from lgdflow import plugins
from lgdflow.cli.main import app
from lgdflow.schemas.config import Config
from lgdflow.schemas.sources import Lookup, TapeSource
from lgdflow.schemas.staging import SegmentStaging
from manual import PAGES, Reader, anchors_of, blocks_of, commands_in, matches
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
        for tape in (ROOT / "examples/tutorial").glob("*.csv"):  # The page prints them too.
            assert Path(tape.name).read_text("utf-8") == tape.read_text("utf-8")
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
        ("a   14,840,747.63\n", "a  14,840,747.60\n", True),
        ("a  14,840,747.63\n", "a  14,840,650.27\n", False),
        ("a  14,840,747.63\n", "a  -14,840,747.63\n", False),
        ("6,489.49\n", "6,489.48\n", False),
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
        "$ lgdflow check --as-of 2026-11\nlgdflow: ...lgdflow.toml...\n$ ls c.csv\n```\n"
    )
    with pytest.raises(AssertionError, match=r"\$ ls c\.csv"):
        follow(page, start)


def test_the_reference_is_current():
    for path, text in make_reference.pages().items():
        assert path.read_text(encoding="utf-8") == text, f"{path.name} is old: run `make docs`"


def test_each_table_of_the_configuration_names_every_key_that_it_takes():
    page = PAGES["reference/configuration.md"].read_text(encoding="utf-8")
    sections = dict(section.split("\n", 1) for section in page.split("\n## ")[1:])
    tables = [Config]
    for table in tables:  # The list grows by the tables that each one holds.
        section = sections[configuration.SECTIONS[table]]
        rows = re.findall(r"^\| `(\w+)` \|(.*)", section, re.MULTILINE)
        lists = re.findall(r"these keys of \[.+\]\(#.+\):\n([^.]+)\.", section)
        named = [key for key, _ in rows] + re.findall(r"`(\w+)`", " ".join(lists))
        refused = configuration.REFUSED_KEYS.get(table, set())
        assert sorted(named) == sorted(table.model_fields.keys() - refused), table
        assert [key for key, cells in rows if not cells.split("|")[1].strip()] == [], table
        for field in table.model_fields.values():
            tables += [t for t in configuration.tables_in(field.annotation) if t not in tables]
    assert {Lookup, TapeSource, SegmentStaging} <= {*tables}


def test_a_lookup_refuses_the_key_that_its_section_leaves_out():
    with pytest.raises(ValueError, match="derived"):
        Lookup(path="grades.csv", on="loan_id", derived={"grade": "'A'"})


def test_the_python_page_has_every_public_name_once():
    anchors = anchors_of(PAGES["reference/python.md"])
    assert len(anchors) == len({*anchors})
    public = {*lgdflow.__all__, *plugins.__all__} - {"Floats"}
    assert {name.lower() for name in public} <= {*anchors}


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    page = PAGES[name]
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.is_file(), file
        assert not anchor or anchor in anchors_of(target), f"{file}#{anchor}"


@pytest.mark.slow
def test_the_site_stands_alone_and_has_githubs_anchors(tmp_path):
    build = [BIN / "mkdocs", "build", "--site-dir", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    assert not [*tmp_path.rglob("*.py"), *tmp_path.rglob("*.pyc")]
    assert "pd_ratio" in (tmp_path / "search/search_index.json").read_text(encoding="utf-8")
    for style in tmp_path.rglob("*.css"):
        assert not re.search(r"""(url\(|@import)[ "']*(https?:)?//""", style.read_text("utf-8"))
    for name in PAGES.keys() - {"README.md"}:
        html = (tmp_path / name).with_suffix(".html").read_text(encoding="utf-8")
        assert not re.search(r'(src=|<link [^>]*href=)"(https?:)?//', html), name
        assert 'class="mermaid"' not in html, "the theme would fetch Mermaid to draw this"
        assert {*anchors_of(PAGES[name])} <= {*re.findall(r'<h\d id="(.*?)"', html)}, name
