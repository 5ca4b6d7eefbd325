"""The tutorial, command by command, gives the output that it shows."""

import doctest
import re
import shlex
import shutil

import pytest
from support import ROOT, cli, no_comments

pytestmark = pytest.mark.slow


def test_the_tutorial_is_true(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(ROOT / "examples/tutorial", tmp_path / "bank"))
    page, ran = (ROOT / "docs/guides/tutorial.md").read_text(), []
    for kind, block in re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL):
        if kind == "toml":
            (tmp_path / "bank/lgdflow.toml").write_text(block)
        for command, shown in re.findall(r"^\$ lgdflow (.+)\n((?:[^$].*\n)*)", block, re.MULTILINE):
            with no_comments():
                done = cli(*shlex.split(command))
            assert done.status == 0, done.err
            printed = done.out.lstrip("\n")
            assert doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS), printed
            ran.append(command.split()[0])
    assert {"init", "check", "run", "explain", "what-if", "approve"} <= {*ran}
