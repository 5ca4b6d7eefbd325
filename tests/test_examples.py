"""The public functions do what their docstrings show, and return what their types declare."""

import ast
import doctest
import importlib
import inspect
import itertools
import re
import shutil
import subprocess
import sys
import typing
import zipfile
from types import UnionType

import lgdflow
import numpy as np
import pandas as pd
import pytest
from lgdflow.tools.estimates import Estimates
from lgdflow.tools.fit import ESTIMATORS
from processes import prefect_environment
from support import DATA, ROOT

pytestmark = pytest.mark.xdist_group("examples")

FUNCTIONS = [name for name in lgdflow.__all__ if inspect.isfunction(getattr(lgdflow, name))]


def docstring_sections(name):
    """Return the text under each heading of a public function's docstring."""
    _, *parts = re.split(r"^(\w+):$", inspect.getdoc(getattr(lgdflow, name)), flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_documents_its_arguments_its_result_and_an_example(name):
    sections = docstring_sections(name)
    described = re.findall(r"^    (\w+): \S", sections["Args"], re.MULTILINE)
    assert described == list(inspect.signature(getattr(lgdflow, name)).parameters)
    assert sections["Returns"].strip()
    examples = doctest.DocTestParser().get_examples(sections["Example"])
    assert any(f"lgdflow.{name}(" in example.source for example in examples)
    assert not any(example.options for example in examples), "no example may be skipped"


def test_tools_has_no_example_that_goes_unrun():
    written = sum(path.read_text().count(">>>") for path in (ROOT / "tools").rglob("*.py"))
    assert written == sum(docstring_sections(name)["Example"].count(">>>") for name in FUNCTIONS)


@pytest.fixture(scope="module")
def demo_bank(tmp_path_factory):
    """The demo at its full size, which the examples' counts assume."""
    folder = tmp_path_factory.mktemp("examples") / "demo-bank"
    lgdflow.run_demo(folder, direct=True)
    return folder


@pytest.fixture
def beside_the_demo(demo_bank, tmp_path, monkeypatch):
    """Change to a new folder with its own copy of the demo, as some examples write there."""
    shutil.copytree(demo_bank, tmp_path / "demo-bank")
    monkeypatch.chdir(tmp_path)


@pytest.mark.slow
@pytest.mark.usefixtures("beside_the_demo")
@pytest.mark.parametrize("name", [name for name in FUNCTIONS if name != "serve"])
def test_the_example_of(name):
    text = docstring_sections(name)["Example"]
    example = doctest.DocTestParser().get_doctest(text, {"lgdflow": lgdflow}, name, None, 0)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(example)
    assert (failed, attempted > 0) == (0, True)


SERVE = """
import doctest
from unittest import mock

import lgdflow
from lgdflow.flows.server import prefect_server
from prefect.client.orchestration import get_client

with prefect_server(), mock.patch("prefect.serve") as wait_for_runs:
    doctest.run_docstring_examples(lgdflow.serve, {"lgdflow": lgdflow})
    wait_for_runs.assert_called_once()
    with get_client(sync_client=True) as client:
        print(*(deployment.description for deployment in client.read_deployments()))
"""


@pytest.mark.slow
@pytest.mark.usefixtures("beside_the_demo")
def test_the_example_of_serve_registers_the_schedule(tmp_path):
    """The server is a real one on loopback. Only the last call, which never returns, is a mock.

    A doctest that fails prints its failure. test_deployment.py tests the runs that are served.
    """
    done = subprocess.run(
        [sys.executable, "-P", "-c", SERVE],
        env=prefect_environment(tmp_path / "prefect"),
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert done.stdout == "Month-end provisions of Demonstration Bank\n", done.stderr


def mismatches(value, declared, place="result"):
    """Yield each way in which a value is not of the declared type. An int is not a float."""
    origin, arguments = typing.get_origin(declared), typing.get_args(declared)
    if origin in (UnionType, typing.Union):
        found = [list(mismatches(value, member, place)) for member in arguments]
        yield from min(found, key=len)
    elif typing.is_typeddict(declared) and type(value) is dict:
        keys = typing.get_type_hints(declared)
        yield from (f"{place} lacks {key}" for key in declared.__required_keys__ - value.keys())
        yield from (f"{place} has an undeclared {key}" for key in value.keys() - keys.keys())
        for key in value.keys() & keys.keys():
            yield from mismatches(value[key], keys[key], f"{place}.{key}")
    elif origin is dict and type(value) is dict:
        for key, item in value.items():
            yield from mismatches(key, arguments[0], f"a key of {place}")
            yield from mismatches(item, arguments[1], f"{place}.{key}")
    elif origin is list and type(value) is list:
        for item in value:
            yield from mismatches(item, arguments[0], f"{place}[]")
    elif origin is typing.Literal:
        if value not in arguments:
            yield f"{place} is {value!r}"
    elif declared is not typing.Any and (
        origin or typing.is_typeddict(declared) or not isinstance(value, declared)
    ):
        yield f"{place} is {value!r}, which is no {declared}"


def checked_call(function, *arguments, **options):
    """Call a public function, and return its result once that fits the declared type."""
    result = function(*arguments, **options)
    assert not set(mismatches(result, typing.get_type_hints(function)["return"]))
    return result


def test_the_check_of_types_finds_a_missing_key_an_extra_key_and_a_wrong_type():
    assert list(mismatches({"std_errors": {"pd": 0.1}}, Estimates)) == []
    for wrong in ({}, {"std_errors": {}, "other": 1}, {"std_errors": {"pd": 1}}, []):
        assert len(list(mismatches(wrong, Estimates))) == 1


def test_every_key_of_a_declared_result_has_a_docstring():
    for path in (ROOT / "tools").glob("*.py"):
        module = importlib.import_module(f"lgdflow.tools.{path.stem}")
        for node in ast.parse(path.read_text()).body:
            public = isinstance(node, ast.ClassDef) and not node.name.startswith("_")
            if public and typing.is_typeddict(getattr(module, node.name)):
                for line, below in itertools.pairwise([*node.body, None]):
                    if isinstance(line, ast.AnnAssign):
                        assert isinstance(below, ast.Expr), (node.name, line.target.id)


def test_runs_and_roll_forward_return_what_they_declare(demo):
    assert len(checked_call(lgdflow.runs, demo.out)) == 2
    assert checked_call(lgdflow.roll_forward, demo.out, "2026-10", "2026-11")


@pytest.mark.parametrize("archive", sorted(DATA.glob("format-*.zip")), ids=lambda path: path.stem)
def test_runs_of_earlier_releases_give_what_is_declared(archive, tmp_path):
    with zipfile.ZipFile(archive) as packed:
        packed.extractall(tmp_path)
    output = next(tmp_path.rglob("runs")).parent
    first, *_ = rows = checked_call(lgdflow.runs, output)
    compared = checked_call(lgdflow.compare, output, first["run_id"], rows[-1]["run_id"])
    assert compared["loans"]["in_both"]
    loans = pd.read_parquet(rows[-1]["folder"] / "results/loan_results", columns=["loan_id"])
    checked_call(lgdflow.explain, output, loans["loan_id"].iloc[0])


def test_compare_returns_what_it_declares(demo, tmp_path):
    assert checked_call(lgdflow.compare, demo.out, "2026-10", "2026-11")["changed_parameters"]
    for column in ("provision", "stage", "pd"):
        (file := tmp_path / "theirs.csv").write_text(f"loan_id,{column}\n000000003,0.5\n")
        compared = checked_call(lgdflow.compare, demo.out, "2026-11", file)
        assert compared["largest_differences"]
        assert "whole_book" not in compared


def test_explain_returns_what_it_declares(demo):
    one_of_each_kind = """
        SELECT min(loan_id) FROM loan_results WHERE as_of = '2026-11-30'
        GROUP BY GROUPING SETS ((segment, stage), (poci), (overlay > 0), (stage_reason),
                                (assessed_outcomes IS NULL), (repayment))
        UNION SELECT min(loan_id) FROM loan_movement WHERE as_of = '2026-11-30' GROUP BY status"""
    sections = set()
    for loan in demo.column(one_of_each_kind):
        sections |= checked_call(lgdflow.explain, demo.out, loan).keys()
    assert {"repayments", "assessments", "assessed_outcomes", "overlays", "movement"} <= sections


def test_explain_declares_the_sections_that_the_demo_lacks(project):
    project.change('"ifrs9"', '"pool"').under("tape", "tolerate_rejects = 0.6")
    project.add('[collateral]\npath = "homes.csv"').tape({}, {}, {"pd": 7})
    project.write("homes.csv", "loan_id,collateral_id,collateral_value\nL1,P1,2000\n")
    project.run()
    assert {"properties", "pool"} <= checked_call(lgdflow.explain, project.out, "L1").keys()
    assert list(checked_call(lgdflow.explain, project.out, "L3")) == ["run", "rejects"]


def test_what_if_returns_what_it_declares(project):
    project.tape({"pd": 0.01, "pd_at_origination": 0.01}).run()
    assert "shocks" in checked_call(lgdflow.what_if, project.out, shocks={"pd": 9})
    project.add("[capital]\ncet1 = 1500\ntotal_rwa = 10000").run()
    for level, reached in ((0.14, True), (0.0, False)):
        found = checked_call(lgdflow.what_if, project.out, reverse="pd", cet1_ratio=level)
        assert found["reverse_stress_test"]["reached"] is reached


@pytest.mark.slow
def test_the_backtests_return_what_they_declare(demo):
    prices = demo.folder / "series/house_prices.csv"
    checked_call(lgdflow.backtest_prices, prices, first_year=2015, last_year=2020)
    tested = checked_call(lgdflow.backtest_lgd, demo.config, draws=10)
    assert all(all(segment.values()) for segment in tested["segments"].values())


def test_the_estimators_between_them_return_exactly_the_declared_keys(tmp_path):
    random, years = np.random.default_rng(1), 40
    rates, dates = random.uniform(0.01, 0.05, years), pd.date_range("1980", "2020", freq="YE")
    prices = 100 * np.exp(random.normal(0.02, 0.05, years).cumsum())
    changes, values = random.uniform(0.8, 1.2, (3, years)), random.uniform(50, 150, years)
    table = {"default_rate": rates, "lgd": 0.3 + 4 * rates + random.normal(0, 0.02, years)}
    table |= {"defaults": (1000 * rates).round(), "loans": 1000, "sigma": 0.2}
    table |= {"unemployment_change": changes[0], "ltv_change": changes[1]}
    table |= {"loss_change": changes[2] / changes[0], "realised_lgd": 1 - values / 160}
    table |= {"ead": 100, "value_at_resolution": values, "recovery_value": values}
    table |= {"years": 2, "rate": 0.05, "coupon": 0.05}
    series = {
        "prices": {"date": dates, "value": prices},
        "lognormal": {"date": dates, "value": prices},
        "pd": {"date": dates, "value": rates},
        "pool": {"date": dates, "default_rate": rates, "price": prices},
    }
    file, keys = tmp_path / "made-up.csv", set()
    for model in ESTIMATORS:
        pd.DataFrame(series.get(model, table)).to_csv(file, index=False)
        keys |= checked_call(lgdflow.fit, model, file).keys()
    assert keys == typing.get_type_hints(Estimates).keys()
    pd.DataFrame({"date": dates, "North": prices, "South": 2 * prices}).to_csv(file, index=False)
    assert list(checked_call(lgdflow.fit, "prices", file)) == ["North", "South"]
