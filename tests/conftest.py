import os
import pickle
import shutil
from pathlib import Path
from unittest import mock

import lgdflow
import pytest
from awkward.runs import Runs
from filelock import FileLock
from hypothesis import settings
from hypothesis.internal.conjecture import providers
from lgdflow.cli.process import tune
from lgdflow.reports import pack
from lgdflow.schemas.findings.kind import Kind
from support import DATA, Project, no_comments

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")
# Hypothesis also draws constants from whichever modules are loaded, so the seed alone would leave
# the examples depending on the order of the tests.
providers._get_local_constants = lambda: providers._local_constants

tune()  # As the command line does.

for name in [name for name in os.environ if name.startswith("PREFECT_")]:
    del os.environ[name]  # No test may reach a developer's own server.


@pytest.fixture(scope="session")
def published():
    """Other people's data, which is kept outside the repository."""
    folder = Path(os.environ.get("LGDFLOW_TEST_DATA", Path(__file__).parents[2] / "shared"))
    if not (folder / "data").is_dir():
        pytest.skip("the public data sets are not here: set LGDFLOW_TEST_DATA")
    return folder


@pytest.fixture(autouse=True)
def _quick_warehouses():
    """The demo's is made outside this, with its comments."""
    with no_comments():
        yield


@pytest.fixture(autouse=True, scope="session")
def _findings_are_filled_in():
    """Fail any test in which a finding is raised without a name that its sentences need."""
    advice = Kind.advice

    def checked(kind, *given, **named):
        for name, value in zip(("subject", "role", "segment"), given, strict=False):
            needed = f"{{{name}}}" in kind.remedy or (name == "subject" and kind.names_subject)
            assert value or not needed, f"{kind.code} was raised with no {name}"
        return advice(kind, *given, **named)

    with mock.patch.object(Kind, "advice", checked):
        yield


@pytest.fixture
def project(tmp_path):
    """A made-up project with one unsecured segment and nothing else."""
    return Project(tmp_path)


@pytest.fixture
def worked(tmp_path):
    """A made-up book of sixty loans with pinned parameters and independently computed results."""
    shutil.copytree(DATA / "worked", tmp_path, dirs_exist_ok=True)
    return Project(tmp_path, (tmp_path / "lgdflow.toml").read_text())


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The demo bank after its two months, the second with a report. Tests must not change it."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "demo"
    made, write_pack = folder.with_suffix(".pickle"), pack.write_pack

    def last_report_only(run, *more):
        return write_pack(run, *more) if run.manifest.previous_run_id else []

    with FileLock(folder.with_suffix(".lock")):  # One worker makes it for all.
        if not made.exists():
            with mock.patch.object(pack, "write_pack", last_report_only):
                result = lgdflow.run_demo(folder, loans=5500, direct=True)
            made.write_bytes(pickle.dumps(result))
        return Project(
            folder, (folder / "lgdflow.toml").read_text(), pickle.loads(made.read_bytes())
        )


@pytest.fixture(scope="session")
def awkward(tmp_path_factory):
    """The book of tests/awkward after its three months. Its tests share one xdist_group."""
    return Runs(tmp_path_factory.mktemp("awkward"))


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The longest tests go first, so that no worker is left alone with them at the end."""
    items.sort(key=lambda item: item.path.name not in ("test_audit.py", "test_report.py"))
    for item in items:
        if "published" in item.fixturenames:
            item.add_marker(pytest.mark.slow)
