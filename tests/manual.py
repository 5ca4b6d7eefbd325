"""Reads the fenced blocks of the manual's pages, and does what they show as a reader would.

docs/guides/development.md says what each kind of block means.
"""

import doctest
import math
import os
import re
import shlex
import subprocess
import sys
import tomllib
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise
from pathlib import Path

import httpx
import lgdflow
from markdown_it import MarkdownIt
from processes import free_port, started, until
from support import ROOT, Outcome, cli

PAGES = {
    path.relative_to(ROOT).as_posix().removeprefix("docs/"): path
    for path in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
}
_ADDRESS = re.compile(r"""\b(?:https?|tcp)://[^\s"']+""")
_QUOTED_TEXT = re.compile(r"""'[^']*'|"[^"$`]*\"""")
_AMOUNT = re.compile(r"\b\d{1,3}(?:,\d{3})+\.\d\d\b")
_SHELL_SYNTAX = re.compile(r"[|&;<>$`*?~#(){}\[\]]")


@dataclass(frozen=True)
class Block:
    """A block of code on a page. An indented block has no language."""

    line: int
    language: str | None
    title: str
    text: str

    @property
    def is_run(self):
        return not self.title and self.language in ("console", "python", "sql")


def blocks_of(page):
    found = []
    for token in MarkdownIt().parse(page.read_text(encoding="utf-8")):
        if token.type in ("fence", "code_block"):
            language = token.info.partition(" ")[0] if token.type == "fence" else None
            title = re.search(r'title="([^"]*)"', token.info)
            found.append(
                Block(token.map[0] + 1, language, title[1] if title else "", token.content)
            )
    return found


@cache
def anchors_of(page):
    """Return the anchor that GitHub gives each heading of a page."""
    tokens = MarkdownIt().parse(page.read_text(encoding="utf-8"))
    headings = (text for opening, text in pairwise(tokens) if opening.type == "heading_open")
    words = ("".join(part.content for part in heading.children) for heading in headings)
    return [re.sub(r"[^\w-]", "", each.lower().replace(" ", "-")) for each in words]


def commands_in(text):
    """Yield each command of a console block, with the output that is shown below it.

    A command goes on to the next line after a backslash, or while a quotation is open.
    """
    before, *entries = re.split(r"^\$ ", text, flags=re.MULTILINE)
    assert not before.strip(), f"a console block must begin with `$ `, not with {before!r}"
    for entry in entries:
        command, *lines = entry.split("\n")
        while lines and not _is_complete(command):
            command += "\n" + lines.pop(0)
        yield command.replace("\\\n", ""), "\n".join(lines)


def _is_complete(command):
    try:
        shlex.split(command, comments=True)
    except ValueError:
        return False
    return True


def matches(shown, printed):
    """Say whether the output is as shown. `...` matches anything, even no line at all.

    Another processor changes the last digits of fitted parameters. So an amount may differ by a
    millionth of itself, and the gap between two columns may have any width.
    """
    amounts = {text: float(text.replace(",", "")) for text in _AMOUNT.findall(shown)}

    def as_shown(found):
        value = float(found[0].replace(",", ""))
        nearest = min(amounts, key=lambda text: abs(amounts[text] - value), default=None)
        close = nearest and math.isclose(amounts[nearest], value, rel_tol=1e-6)
        return nearest if close else found[0]

    def trimmed(text):
        text = re.sub(r" +$", "", text, flags=re.MULTILINE)
        return re.sub(r"(?<=\S) {2,}", "  ", text).strip("\n") + "\n"

    wanted = re.sub(r"^ *\.\.\.\n", "...", trimmed(shown), flags=re.MULTILINE)
    given = trimmed(_AMOUNT.sub(as_shown, printed))
    return doctest.OutputChecker().check_output(wanted, given, doctest.ELLIPSIS)


class Reader(ExitStack):
    """Follows one page, from the current folder. The caller restores that and the environment."""

    def __init__(self, scratch):
        super().__init__()
        self.scratch = scratch
        self.python_names = {"__name__": "__main__"}
        self.commands, self.answers = [], []

    def follow(self, block):
        if block.title:
            self._write(block)
        elif block.language == "console":
            for command, shown in commands_in(block.text):
                self._check_command(self._with_local_addresses(command), shown)
        elif block.language == "python":
            self._run_python(self._with_local_addresses(block.text), block.line)
        elif block.language == "sql":
            self.answers.append((block.text, lgdflow.query("out", block.text)))

    def _write(self, block):
        path = Path(block.title.removeprefix("Add to "))
        text = self._with_local_addresses(block.text)
        if block.title.startswith("Add to "):
            text = path.read_text(encoding="utf-8") + text
        if path.suffix == ".toml":
            tomllib.loads(text)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")

    def _check_command(self, command, shown):
        self.commands.append(command)
        if re.search(r"\blgdflow serve\b(?!.*--help)", command):
            self._serve(command)
            return
        status, out, err = self._run_command(command)
        account = f"$ {command}\n{out}\nIts status was {status}, and its standard error:\n{err}"
        if shown.startswith("lgdflow:"):
            assert status != 0, account
            assert matches(f"...\n{shown}", err), account
        else:
            assert status == 0, account
            assert not shown.strip() or matches(shown, out), account

    def _run_command(self, command):
        """Call lgdflow in this process, unless the command needs a shell or Prefect."""
        program, *arguments = shlex.split(command, comments=True)
        needs_shell = program != "lgdflow" or _SHELL_SYNTAX.search(_QUOTED_TEXT.sub("", command))
        without_prefect = {"--direct", "--dry-run"} & {*arguments}
        if needs_shell or (arguments[0] in ("run", "demo") and not without_prefect):
            return self._run_in_shell(command)
        return cli(*arguments)

    def _run_in_shell(self, command):
        """Run the command in bash, and keep the folder and the variables that it leaves."""
        saved = self.scratch / "environment"
        script = f"trap 'env -0 > {shlex.quote(str(saved))}' EXIT\nset -o pipefail\n{command}"
        done = subprocess.run(
            ["bash", "-c", script],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=600,
        )
        variables = dict(pair.split("=", 1) for pair in saved.read_text().split("\0") if pair)
        os.environ.clear()
        os.environ.update(variables)
        os.chdir(variables["PWD"])
        return Outcome(done.returncode, done.stdout, done.stderr)

    def _run_python(self, code, line):
        """Run a block among the names of the page's earlier ones, or alone if it uses Prefect."""
        if not re.search(r"^(from|import) (prefect|lgdflow\.flows)", code, re.MULTILINE):
            exec(compile(code, f"<the block at line {line}>", "exec"), self.python_names)
            return
        script = self.scratch / "block.py"
        script.write_text(code, encoding="utf-8")
        environment = os.environ | {"PREFECT_API_URL": self.server}
        done = subprocess.run(
            [sys.executable, script], env=environment, capture_output=True, text=True, timeout=600
        )
        assert done.returncode == 0, done.stderr

    def _serve(self, command):
        """Start `lgdflow serve`, wait until it polls the server for runs, and stop it."""
        log = self.scratch / "serve.log"
        log.write_text("")
        script = f"cd {shlex.quote(str(Path.cwd()))}\n{command.removesuffix('&')}"
        environment = os.environ | {"PREFECT_API_URL": self.server, "PYTHONUNBUFFERED": "1"}
        with started(["bash", "-c", script], log, env=environment) as serving:
            until(lambda: serving.poll() is not None or "being served" in log.read_text())
            assert serving.poll() is None, log.read_text()

    def _with_local_addresses(self, text):
        """Replace every address with that of the test's own server, so no other is contacted."""
        return _ADDRESS.sub(lambda _: self.server, text)

    @cached_property
    def server(self):
        """The address of a Prefect server on loopback, which is started when first needed."""
        port, log = free_port(), self.scratch / "prefect.log"
        address = f"http://127.0.0.1:{port}/api"
        command = ["prefect", "server", "start", "--host", "127.0.0.1", "--port", port]
        environment = os.environ | {"PREFECT_API_URL": address, "PREFECT_UI_ENABLED": "false"}
        server = self.enter_context(started(command, log, env=environment))

        def is_up():
            assert server.poll() is None, log.read_text()
            try:
                return httpx.get(f"{address}/health", trust_env=False).is_success
            except httpx.TransportError:
                return False

        until(is_up, pause=1)
        return address
