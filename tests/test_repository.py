"""The package's layering, its packaging, and the examples in its docstrings."""

import ast
import doctest
import graphlib
import importlib
import re
import subprocess
import sys
import tomllib

import lgdflow
import pytest
from support import ROOT

LAYERS = [
    "cli",
    "tools",
    "flows",
    "steps",
    "engine",
    "demo",
    "reports",
    "readers",
    "warehouse",
    "models",
    "schemas",
]
SOURCES = sorted(path for layer in LAYERS for path in (ROOT / layer).rglob("*.py"))


def test_imports_run_one_way():
    for path in SOURCES:
        layer, depth = path.relative_to(ROOT).parts[0], len(path.relative_to(ROOT).parts)
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.module:
                target = node.module.split(".")[0]
                assert node.level != depth or LAYERS.index(target) >= LAYERS.index(layer), path
                assert layer == "flows" or not target.startswith("prefect"), path


def test_the_engine_touches_no_file():
    for path in (ROOT / "engine").rglob("*.py"):
        imports = re.findall(r"^ *(?:from|import) .*", path.read_text(), re.MULTILINE)
        assert not re.search("readers|warehouse|reports|pathlib|duckdb|parquet", str(imports)), path


def test_one_place_knows_each_models_and_each_regimes_name():
    code = [*SOURCES, *(ROOT / "sql").rglob("*.sql"), *(ROOT / "templates/report").iterdir()]

    def naming(pattern):
        return {str(p.relative_to(ROOT)) for p in code if re.search(pattern, p.read_text())}

    assert naming(r"""["'](basel2|basel3|crr3)["']|BASEL_2|CRR_3""") == {"schemas/regimes.py"}
    assert naming(r"""lgd_model *(==?|!=|in) *\(?["']|["']average["']""") == {
        "engine/lgd/__init__.py"
    }


def test_every_subpackage_is_listed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = {".".join(("lgdflow", *path.relative_to(ROOT).parent.parts)) for path in SOURCES}
    assert set(listed) == found | {"lgdflow"}


def test_the_public_names_load():
    assert all(callable(getattr(lgdflow, name)) for name in lgdflow.__all__)


def test_help_imports_no_heavy_library():
    script = "import sys, lgdflow.cli.main; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-P", "-c", script], text=True).split()
    assert not {"numpy", "pandas", "duckdb", "prefect", "pydantic"} & set(loaded)


@pytest.mark.parametrize(
    "path",
    [p for p in SOURCES if ">>>" in p.read_text() and not p.is_relative_to(ROOT / "tools")],
    ids=lambda p: p.stem,
)
def test_docstring_examples(path):
    """The examples in tools/ need the demo bank, so test_examples.py runs those."""
    module = importlib.import_module(
        ".".join(("lgdflow", *path.relative_to(ROOT).with_suffix("").parts))
    )
    assert doctest.testmod(module).failed == 0


def test_no_modules_import_each_other_in_a_circle():
    """Imports within functions count too, and so does a module that is imported by its name."""
    imports = {}
    for path in SOURCES:
        imports[path], named = set(), re.findall(r'import_module\("(\.+)([\w.]+)', path.read_text())
        targets = [(len(dots), module) for dots, module in named]
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level:
                package = f"{node.module}." if node.module else ""
                targets += [(node.level, package + name.name) for name in node.names]
                targets += [(node.level, node.module)] if node.module else []
        for level, module in targets:
            imports[path].add(path.parents[level - 1] / f"{module.replace('.', '/')}.py")
    assert ROOT / "steps/value/step.py" in imports[ROOT / "steps/pipeline.py"]
    graphlib.TopologicalSorter(imports).prepare()
