"""Real US mortgages through the crisis, with series as their publishers issue them."""

import json
import shutil
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from lgdflow.engine.calibration.segment import calibrate_segment
from lgdflow.readers.config import read_project
from lgdflow.steps.job import Job
from lgdflow.steps.stored import read_histories
from lgdflow.warehouse.folder import RunFolder
from lgdflow.warehouse.manifest import read_manifest
from support import Project, cli, report_text
from test_movement import UNEXPLAINED

pytestmark = pytest.mark.xdist_group("real")

MONTHS = ("2006-12", "2009-09", "2009-12")


def copy_book(published, folder):
    for part in ("data", "books/us-mortgages"):
        shutil.copytree(published / part, folder / part, copy_function=shutil.copyfile)
    for path in folder.rglob("*"):
        path.chmod(0o755)
    book = folder / "books/us-mortgages"
    return Project(book, (book / "lgdflow.toml").read_text())


@pytest.fixture
def copy(published, tmp_path):
    return copy_book(published, tmp_path)


@pytest.fixture(scope="module")
def book(published, tmp_path_factory):
    project = copy_book(published, tmp_path_factory.mktemp("real"))
    for month in MONTHS:
        project.run(month)
    return project


def test_totals_and_disclosures(book):
    summary = book.result.summary
    assert (summary["loans"], summary["balance"]) == (932, Decimal("241034599.14"))
    assert len(book.column("SELECT as_of FROM capital_summary")) == 3
    counts = {r["code"]: r["loans"] for r in book.rows("FROM findings WHERE as_of = '2009-12-31'")}
    assert [counts[code] for code in ("no_pd", "no_region", "no_collateral", "unknown_region")] == [
        660,
        4,
        1,
        6,
    ]
    text = report_text(book.result)
    assert "add them to the price index: PR" in text
    assert "Failed test" in text


@pytest.mark.parametrize(
    ("as_of", "low", "high"), [("2006-12-31", 0.50, 0.75), ("2009-12-31", 0.59, 0.75)]
)
def test_downturn_lgd_held(book, as_of, low, high):
    assert low <= downturn_lgd(book, as_of) <= high


def downturn_lgd(book, as_of, column="downturn_lgd"):
    """Return the mean LGD of the loans that defaulted within four years, and were resolved."""
    workouts = pd.read_csv(book.folder / "workouts.csv", dtype={"loan_id": str}).dropna(
        subset="realised_lgd"
    )
    later = workouts[
        workouts["default_date"].between(as_of, f"{int(as_of[:4]) + 4}-12-31", inclusive="right")
    ]
    loans = pd.DataFrame(book.rows(f"FROM loan_results WHERE as_of = '{as_of}' AND NOT defaulted"))
    return loans.merge(later, on="loan_id")[column].mean()


def test_movement_closes(book):
    assert book.value(UNEXPLAINED) == 0
    closed = {
        r["status"]: r["n"]
        for r in book.rows(
            "SELECT status, count(*) n FROM loan_movement "
            "WHERE stage_to IS NULL AND as_of = '2009-12-31' GROUP BY 1"
        )
    }
    assert sum(closed.values()) == 44
    assert 28 <= closed["write_off"] <= 32


def test_nothing_unknown_at_the_as_of_date_is_used(copy):
    """November 2009, so that the year's last quarter is unfinished."""
    shutil.copy(copy.folder / "tapes/2009-09.csv", copy.folder / "tapes/2009-11.csv")
    copy.change("DRSFRMACBS.xls", "DRSFRMACBS.csv")
    views = ("loan_results", "parameters", "backtest_scores", "validation_tests", "findings")

    def results():
        copy.run("2009-11")
        return [
            str(copy.rows(f"SELECT * EXCLUDE (run_id) FROM {view} ORDER BY ALL")) for view in views
        ]

    def scramble(name, later, column, **options):
        rows = pd.read_csv(copy.folder / name, dtype=str, **options)
        chosen = later(rows)
        assert chosen.any()
        rows.loc[chosen, column] = (
            np.random.default_rng(0).uniform(0.1, 0.9, chosen.sum()).astype(str)
        )
        rows.to_csv(copy.folder / name, index=False, header="header" not in options)

    before = results()
    scramble("../../data/fhfa/HPI_AT_state.csv", lambda r: r[1] + r[2] >= "20094", 3, header=None)
    scramble(
        "../../data/fred/DRSFRMACBS.csv", lambda r: r["observation_date"] >= "2009-10", "DRSFRMACBS"
    )
    scramble("../../data/fred/TB3MS.csv", lambda r: r["observation_date"] >= "2009-12", "TB3MS")
    scramble("../../data/fred/UNRATE.csv", lambda r: r["DATE"] >= "2009-12", "UNRATE")
    for name in ("default_rate.csv", "ltv.csv"):
        scramble(name, lambda r: r["date"] > "2009-11-30", "value")
    scramble("workouts.csv", lambda r: r["resolution_date"] > "2009-11-30", "realised_lgd")
    scramble("workouts.csv", lambda r: r["default_date"] > "2009-11-30", "ead")
    assert results() == before


def test_the_feds_severe_scenario_costs_more(copy):
    copy.change('"pool"', '"ifrs9"')
    for name, file in (
        ("baseline", "3A_Supervisory_Baseline"),
        ("severe", "4A_Supervisory_Severely_Adverse"),
    ):
        copy.add(
            f"""[scenarios.{name}]
            path = "../../data/fed-scenarios/2024-Table_{file}_Domestic.csv"
            weight = 0.5
            start = "as_of"
            percent = ["unemployment"]
            base = {{ house_prices = 310.5, unemployment = 3.7 }}
            columns.house_prices = "House Price Index (Level)"
            columns.unemployment = "Unemployment rate"
            """
        )
    baseline, severe = copy.run("2009-12").column("SELECT ecl FROM scenarios ORDER BY position")
    assert severe > Decimal("1.3") * baseline


def test_momentum_and_cures_on_the_real_book(copy):
    def backtest():
        return json.loads(cli("backtest", "lgd", "-c", copy.config).out)["segments"]["mortgages"][
            "models"
        ]

    before = backtest()
    assert before["lgdflow"]["rmse"] <= before["fractional_logit"]["rmse"]
    copy.under("segments.mortgages", 'price_forecast = "momentum"\ncures = true')
    after = backtest()
    assert (after["lgdflow"], after["reversion"]) == (before["momentum_cures"], before["lgdflow"])
    assert after["lgdflow"]["rmse"] <= 0.395
    assert after["lgdflow"]["bias"] >= -0.17
    assert downturn_lgd(copy.run("2006-12"), "2006-12-31") >= 0.59
    assert downturn_lgd(copy.run("2009-12"), "2009-12-31") < 0.78
    assert copy.value(UNEXPLAINED) == 0


def test_the_margin_of_the_downturn_on_the_real_book(copy):
    copy.under(
        "segments.mortgages", 'price_forecast = "momentum"\ncures = true\nmargin = "downturn"'
    )
    assert 0.63 <= downturn_lgd(copy.run("2006-12"), "2006-12-31", "regulatory_lgd") <= 0.69
    folder = RunFolder(next(copy.out.rglob("manifest.json")).parent)
    run = read_manifest(folder)
    history = read_histories(Job(read_project(copy.config), run.as_of, folder))["mortgages"]

    def margin(share, seed):
        part = replace(history, workouts=history.workouts.sample(frac=share, random_state=seed))
        return calibrate_segment(run.config, part).parameters["margin_estimation"]

    halves, quarters = (np.mean([margin(share, n) for n in range(4)]) for share in (0.5, 0.25))
    assert margin(1, 0) == pytest.approx(margin(1, 1))
    assert margin(1, 0) + 0.01 < halves < quarters


def test_price_backtest(published, project):
    rows = pd.read_csv(
        published / "data/fhfa/HPI_AT_state.csv", names=["region", "year", "q", "value"]
    ).query("year >= 1985")
    rows["date"] = rows["year"].astype(str) + " Q" + rows["q"].astype(str)
    path = project.write("prices.csv", rows[["date", "region", "value"]].to_csv(index=False))
    result = json.loads(
        cli("backtest", "prices", path, "--from", 2000, "--to", 2021, "--horizon", 2.5).out
    )
    assert result["windows"] == 51 * 43
    assert result["breach_rate"] <= 0.001
    assert result["mean_fall"] <= 0.285
    assert result["without_floor"]["breach_rate"] > 0.1
    result = json.loads(
        cli("backtest", "prices", path, "--from", 2000, "--to", 2021, "--forecast", "momentum").out
    )
    assert result["forecast_rmse"] <= 0.12 < result["random_walk_rmse"]
    assert result["breach_rate"] <= 0.004


def test_negative_charge_offs_are_left_out_of_the_top_down_fit(copy):
    history = "date,value\n" + "".join(
        f"{year}-12-31,{0.7 + year % 7 / 100}\n" for year in range(1991, 2024)
    )
    copy.write("ltv.csv", history)
    shutil.copy(copy.folder / "tapes/2009-12.csv", copy.folder / "tapes/2022-12.csv")
    copy.run("2022-12")
    assert {"top_down_years", "stale_series"} <= set(copy.column("SELECT code FROM findings"))
    assert copy.value("SELECT next_loss_rate FROM top_down") is None
