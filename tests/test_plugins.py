"""A bank's own LGD model: the example package, and packages made up on the spot."""

import json
import shutil
import sys
import textwrap
from datetime import date

import lgdflow
import pytest
from lgdflow.engine.lgd import find_model
from pytest import approx  # noqa: PT013
from support import ROOT, Project, cli, no_report, report_text

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    folder = tmp_path_factory.mktemp("example")
    shutil.copytree(ROOT / "examples/vehicle-lgd/data", folder / "data")
    project = Project(folder, (ROOT / "examples/vehicle-lgd/lgdflow.toml").read_text())
    return project.run("2026-10").run("2026-11", warehouse=True)


def test_the_example_is_fitted_and_backtested(example):
    fitted = "SELECT value FROM parameters WHERE name = 'haircut' AND as_of = '2026-11-30'"
    assert example.value(fitted) == approx(0.25, abs=0.015)
    models = lgdflow.backtest_lgd(example.config, draws=10)["segments"]["cars"]["models"]
    assert models["lgdflow"]["rmse"] < models["long_run_average"]["rmse"] / 2


def test_its_lgd_follows_its_own_field_and_the_scenarios(example):
    told = lgdflow.explain(example.out, "V05")
    balance, value, age = (told["tape"][n] for n in ("balance", "collateral_value", "vehicle_age"))
    haircut = told["lgd_model"]["haircut"] + 0.02 * age
    assert told["lgd_model"]["own_haircut"] == approx(haircut)
    assert (told["stage"]["stage"], told["model_inputs"]["vehicle_age"]) == (3, age)
    ageing = told["lgd_model"].get("ageing", 0) * told["model_inputs"]["years_in_default"]
    recovered = [value * (1 - haircut - stress) * 2.718281828**-ageing for stress in (0, 0.15)]
    ecl = [float(row["stored_ecl"]) for row in told["ecl_by_scenario"]]
    assert ecl == approx([balance - amount for amount in recovered], abs=0.01)
    for row in lgdflow.explain(example.out, "V03")["ecl_by_scenario"]:
        assert row["sum_of_months"] == approx(float(row["stored_ecl"]), abs=0.011)


def test_it_moves_replays_and_is_named(example):
    moved = set(example.column("SELECT driver FROM provision_movement"))
    assert moved == {
        *("new", "repaid", "stage_transfer", "time", "net_interest", "exposure", "collateral")
    }
    assert (lgdflow.replay(example.result.folder), lgdflow.verify(example.out)) == ([], [])
    manifest = json.loads((example.result.folder / "manifest.json").read_text())
    card = manifest["lgd_models"]["vehicle"]
    assert (card["package"], card["version"]) == ("vehicle-lgd", "0.1.0")
    text = report_text(example.result)
    for words in ("package vehicle-lgd, version 0.1.0", "No vehicle age", "an auction loses"):
        assert words in text


FLAT = """
class Model(LgdModel):
    title, method = "Flat", "Made up."
    def expected(self, loans):
        return np.full(len(loans), 0.4)
"""
FIT = "    @classmethod\n    def fit(cls, history, calibration): "
PREPARE = "    def prepare(self, loans, tape): "


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Installs a package whose class `Model` is offered as `own`. With no source, removes it."""
    site = tmp_path / "site"
    site.mkdir()
    monkeypatch.syspath_prepend(site)

    def forget():
        find_model.cache_clear()
        sys.modules.pop("own_lgd", None)

    def install(source, version="1.0", name="own"):
        forget()
        shutil.rmtree(site)
        (about := site / f"own_lgd-{version}.dist-info").mkdir(parents=True)
        if source:
            imports = "import numpy as np\nfrom lgdflow.plugins import *\n"
            (site / "own_lgd.py").write_text(imports + textwrap.dedent(source))
            (about / "METADATA").write_text(f"Name: own-lgd\nVersion: {version}\n")
            (about / "entry_points.txt").write_text(
                f"[lgdflow.lgd_models]\n{name} = own_lgd:Model\n"
            )
        monkeypatch.syspath_prepend(site)

    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield install
    forget()


@pytest.fixture
def own(project):
    return project.change('"average"', '"own"').change("lgd = 0.5, ", "")


def drivers(project, month):
    rows = project.rows(f"FROM provision_movement WHERE as_of = '{month}'")
    return {row["driver"]: row["amount"] for row in rows}


def test_a_new_version_or_another_model_moves_the_provision_under_parameters(install, own):
    install(FLAT)
    own.tape({"pd": 0.01}).run("2026-09")
    install(FLAT.replace("0.4", "0.6"), "2.0")
    own.tape({"pd": 0.01, "balance": 2000}).run("2026-10")
    assert drivers(own, "2026-10-31") == {"parameters": 2, "exposure": 6}
    with pytest.raises(lgdflow.InputError, match=r"own-lgd 1\.0, which is not installed"):
        lgdflow.explain(own.out, "L1", run="2026-09")

    install(None)
    assert "This model comes from the package own-lgd, version 2.0" in report_text(own.result)
    with no_report():
        lgdflow.approve(own.out, "2026-10", by="Chief risk officer")
    assert lgdflow.verify(own.out) == []
    for command in (("explain", "L1", "-c", own.config), ("replay", own.result.folder)):
        status, _, err = cli(*command)
        assert (status, "own-lgd 2.0, which is not installed" in err) == (2, True)
    install(FLAT, "3.0")
    own.change("bank =", 'calibration = "2026-10"\nbank =')
    with pytest.raises(lgdflow.InputError, match="may not suit this version"):
        own.run()
    own.change('calibration = "2026-10"\n', "")
    own.change('"own"', '"average"').change("long_run_pd", "lgd = 0.5, long_run_pd")
    own.tape({"pd": 0.02, "balance": 2000}).run("2026-11")
    assert drivers(own, "2026-11-30") == {"parameters": -2, "pd": 10}


def test_a_model_may_keep_attributes_of_its_own_under_everyday_names(install, own):
    source = FLAT.replace("0.4", 'self.settings["lgd"]')
    install(source + '    settings, doubts = {"lgd": 0.3}, ["The sample is small."]\n')
    own.tape({"pd": 0.01}).run()
    assert own.value("SELECT expected_lgd FROM loan_results") == approx(0.3)


def test_a_model_of_property_gets_indexed_values_and_a_scenarios_prices(install, own):
    install(
        """
        class Model(PropertyModel):
            title, method = "Shortfall", "Made up."
            def expected(self, loans):
                return np.maximum(1 - loans.indexed_value / loans.claim, 0)
            def conditional(self, loans, quantile):
                return self.expected(loans) + 0.25
        """
    )
    own.under("segments.loans", 'series.house_prices = "prices"').add(
        '[series]\nprices = "prices.csv"\n'
        '[scenarios.bust]\npath = "bust.csv"\nweight = 1\nbase.house_prices = 100'
    )
    own.write("prices.csv", "date,value\n2025-11-30,100\n2026-11-30,120\n")
    own.write("bust.csv", "date,house_prices\n2027-11-30,50\n")
    loan = {"pd": 0.01, "collateral_value": 1000, "valuation_date": "2025-11-30"}
    row = own.tape(loan).scored()["L1"]
    found = [row[name] for name in ("indexed_value", "expected_lgd", "downturn_lgd", "provision")]
    assert found == approx([1200, 0, 0.25, 4])


def test_a_model_may_fill_in_its_own_text_field_where_every_loan_has_it_blank(install, own):
    install(
        """
        class Model(LgdModel):
            title, method = "Fields", "Made up."
            fields = (Column("band", Kind.TEXT, ""),)
            def expected(self, loans):
                band = loans.extra["band"]
                band[band == None] = "poor"
                return np.where(band == "poor", 0.7, 0.1)
        """
    )
    assert own.tape({"pd": 0.1}).scored()["L1"]["expected_lgd"] == approx(0.7)


def test_own_fields_of_every_kind_reach_the_model_and_next_months_movement(install, own):
    install(
        """
        class Model(LgdModel):
            title, method = "Fields", "Made up."
            fields = (
                Column("band", Kind.TEXT, "", required=True, choices=("good", "poor")),
                Column("doors", Kind.COUNT, ""),
                Column("stolen", Kind.FLAG, ""),
                Column("built", Kind.DATE, ""),
            )
            def expected(self, loans):
                x = loans.extra
                old = x["built"] < np.datetime64("2010-01-01")
                doors = np.nan_to_num(x["doors"])
                poor = x["band"] == "poor"
                return 0.1 + 0.1 * poor + doors / 100 + 0.3 * x["stolen"] + 0.4 * old
        """
    )
    own.add('[segments.other]\nasset_class = "qrre"\nlgd_model = "average"\nparameters.lgd = 0.5')
    own.add("[execution]\npartition_rows = 2")
    plain, other = {"pd": 0.1, "band": "good"}, {"pd": 0.1, "segment": "other"}
    full = {"pd": 0.1, "band": "poor", "doors": 4, "stolen": "Y", "built": date(2001, 1, 1)}
    assert "line 2, band" in own.tape({"pd": 0.1}, other).refused()
    own.tape(plain, full, other, other).run("2026-10").tape(full, other, other, full).run()
    moved = "SELECT loan_id, driver, amount FROM provision_movement ORDER BY ALL"
    assert [tuple(row.values()) for row in own.rows(moved)] == [
        ("L1", "collateral", 84),
        ("L2", "parameters", -44),
        ("L4", "parameters", 44),
    ]


@pytest.mark.parametrize(
    ("source", "status", "message"),
    [
        (
            None,
            2,
            "there is no LGD model 'own'. These are installed: collateral, recovery, average",
        ),
        ("import nowhere", 2, "of own-lgd cannot be loaded"),
        ("class Model: pass", 2, "is not a subclass"),
        ("class Model(LgdModel): pass", 2, "needs a title, a method and expected()"),
        (FLAT + "    fields = (Column('pd', Kind.RATE, ''),)", 2, "uses itself: pd"),
        (FLAT.replace("0.4", "self.parameters['x']"), 2, "pin x"),
        (FLAT.replace("0.4", "np.nan"), 1, "Model gave an LGD that is not between 0 and 5"),
        (FLAT.replace("0.4", "-0.1"), 1, "such as -0.1"),
        (FLAT.replace("np.full(len(loans), 0.4)", "0.4"), 1, "one LGD per loan"),
        (FLAT + "    def conditional(self, loans, q): return loans.own_lgd", 1, "such as nan"),
        (FLAT + "    def in_scenario(self, loans, s): return loans.own_lgd", 1, "such as nan"),
        (FLAT + "    def in_scenario(self, loans, s): s.ratio('house_prices', 1)", 1, "not prices"),
        (FLAT + "    fields = Column('x', Kind.RATE, '')", 2, "a tuple or list"),
        (FLAT + "    def fit(cls, history, calibration): pass", 2, "a class method"),
        (FLAT + FIT + "calibration.default('typo', 1)", 1, "does not declare"),
        (FLAT + FIT + "calibration.default('ccf', -1)", 1, "ccf = -1.0, outside"),
        (FLAT + FIT + "calibration.default('ccf', np.nan)", 1, "ccf = nan, outside"),
        (FLAT + FIT + "return np.zeros(3)", 1, "for each row"),
        (FLAT + PREPARE + "tape.mark('typo', loans.defaulted)", 1, "not among its fallbacks"),
        (FLAT.replace("Lgd", "Property") + PREPARE + "return loans", 1, "super().prepare"),
        (FLAT.replace("0.4", "loans.pd.mean()"), 1, "depends on the other loans"),
    ],
)
def test_a_faulty_model_is_named(install, own, source, status, message):
    install(source)
    with no_report():
        found = cli("run", "-c", own.tape({}, {"pd": 0.5}).config, "--as-of", "2026-11", "--direct")
    assert (found.status, message in found.err) == (status, True), found.err
    assert not list(own.out.glob("runs/*/*"))


def test_no_package_replaces_a_built_in_model(install, project):
    install(FLAT, name="average")
    assert "lgdflow and own-lgd each offer" in project.tape({}).refused()
