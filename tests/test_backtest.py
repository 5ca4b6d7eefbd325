"""The backtests on made-up data, and that nothing sees what was not yet known."""

import json
import re

import lgdflow
import numpy as np
import pandas as pd
import pytest
from lgdflow.steps.calibrate.backtest import judge
from lgdflow.steps.calibrate.cohorts import MODELS, Cohorts, Reused, out_of_time
from made_up import Segment, made_up, series, workouts
from pytest import approx  # noqa: PT013
from support import cli, report_text


def test_each_year_gets_the_mean_of_the_workouts_that_had_closed_before_it():
    """2020's defaults close in 2021, so they first count for 2022."""
    began = np.repeat(["2018-06-30", "2019-06-30", "2020-06-30", "2021-06-30", "2022-06-30"], 20)
    years = np.repeat([0.25, 0.25, 1, 0.25, 0.25], 20)
    lgd = np.repeat([0.2, 0.4, 0.9, 0.1, 0.5], 20)
    config, history = made_up(
        "average", workouts(began, years, realised_lgd=lgd), downturn=["add_on"]
    )
    tested = out_of_time(config, history, 10).tested.groupby("year").mean(numeric_only=True)
    assert tested.index.tolist() == [2019, 2020, 2021, 2022]
    for name, within in (("lgdflow", 1e-9), ("long_run_average", 1e-9), ("fractional_logit", 0.01)):
        assert tested[name].tolist() == approx([0.2, 0.3, 0.3, 0.4], abs=within)
    assert tested["downturn_lgd"].tolist() == approx([0.35, 0.45, 0.45, 0.55])
    assert out_of_time(config, history, 2).tested["year"].unique().tolist() == [2021, 2022]


def property_history(random, later=1.0):
    """`later` scales everything that was unknown at the end of 2020."""
    n, began = 90, pd.date_range("2016-01-15", "2021-12-15", periods=90).normalize()
    years, lgd = random.uniform(0.3, 2, n), random.uniform(0, 0.6, n)
    past = workouts(began, years, realised_lgd=lgd, collateral_value=random.uniform(70, 160, n))
    past["valuation_date"], past["senior_claims"] = pd.Timestamp("2015-01-31"), 10.0
    past.loc[past["resolution_date"] > "2020-12-31", "realised_lgd"] *= later
    past.loc[::3, "realised_lgd"] = 0.015
    past.loc[(past.index % 3 == 0) & (past["resolution_date"] > "2020-12-31"), "realised_lgd"] *= (
        later
    )
    # Some were valued again as they closed, whether or not they had defaulted by the cut-off.
    again = (np.arange(n) % 4 == 0) & (past["resolution_date"] > "2020-12-31")
    past.loc[again, "valuation_date"] = past["resolution_date"]
    past.loc[again, "collateral_value"] *= later
    past.loc[past["resolution_date"] > "2020-12-31", "resolution_date"] += pd.Timedelta(
        days=round(60 * later)
    )
    observed = {
        "house_prices": series(100 * np.exp(random.normal(0.01, 0.02, 80).cumsum()), step=3),
        "default_rate": series(random.uniform(0.01, 0.03, 80), step=3),
        "short_rate": series(random.uniform(0.01, 0.03, 80), step=3),
    }
    for rows in observed.values():
        rows["known"] += pd.offsets.MonthEnd(2)
        rows.loc[rows["known"] > "2020-12-31", "value"] *= later
    return past, observed


@pytest.mark.parametrize(
    ("model", "options"),
    [
        ("collateral", {}),
        ("collateral", {"price_forecast": "momentum", "cures": True}),
        ("recovery", {}),
    ],
)
def test_an_estimate_is_what_a_run_at_the_year_end_would_have_given(model, options):
    def tested(later):
        past, observed = property_history(np.random.default_rng(0), later)
        config, history = made_up(model, past, observed, **options)
        return history, out_of_time(config, history, 1).tested

    (history, first), (_, second) = tested(1.0), tested(1.5)
    columns = [*(name for name in MODELS if name in first), "downturn_lgd", "ltv"]
    assert len(columns) == (9 if model == "collateral" else 6)
    assert first[columns].equals(second[columns])

    known = history.known_at(pd.Timestamp("2020-12-31").date())
    segment = Segment(
        history=(made_up(model, history.workouts, history.observations, **options)[0], known)
    )
    loan = {"balance": 100, "collateral_value": first["collateral_value"].iloc[0]}
    loan |= {"valuation_date": pd.Timestamp("2015-01-31").date(), "senior_claims": 10}
    (row,) = segment.results(loan, as_of=known.as_of).to_pylist()
    estimates = first[["lgdflow", "downturn_lgd", "ltv"]].iloc[0].tolist()
    assert estimates == approx([row["expected_lgd"], row["downturn_lgd"], row["ltv"]])


def test_no_result_depends_on_the_order_or_the_ids_of_the_workouts():
    """Defaults share their dates and exposures, so only their other values can order them."""
    past, observed = property_history(np.random.default_rng(0))
    past["default_date"] -= pd.offsets.YearBegin(1)

    def results(seed):
        rows = past.sample(frac=1, random_state=seed).reset_index(drop=True)
        rows["loan_id"] = [f"W{n}" for n in range(len(rows))]
        found = judge(out_of_time(*made_up("collateral", rows, observed), 2), True, 50)
        return {table.name: rows for table, rows in found.items()}

    first = results(1)
    assert {"beta_kernel", "fractional_logit"} < {row["model"] for row in first["backtest_scores"]}
    assert repr(first) == repr(results(2))


def judged(expected, realised, downturn):
    year, ltv = np.repeat([2020, 2022], 100), np.tile([0.59, 0.6, 1.2, np.nan], 50)
    columns = {"lgdflow": expected, "realised_lgd": realised, "downturn_lgd": downturn}
    columns["default_date"] = pd.to_datetime(year.astype(str))
    found = judge(
        Cohorts(
            pd.DataFrame(columns | {"year": year, "ltv": ltv, "ead": np.tile([3, 1], 100)}), 0, 0
        ),
        ranked=True,
        draws=20,
    )
    return {table.name: rows for table, rows in found.items()}


def test_estimates_that_are_too_low_fail_and_a_downturn_that_covers_them_passes():
    expected = np.tile(np.linspace(0.02, 0.72, 100), 2)
    realised = expected + 0.1 + np.tile([0.05, -0.05], 100)
    found = judged(expected, realised, expected + 0.2)
    lights = {row["test"].split(" was")[0]: row["light"] for row in found["validation_tests"]}
    assert (lights["Downturn LGD"], lights["Expected LGD"]) == ("green", "red")
    assert lights["Expected LGD fits each decile"] == "red"
    assert lights["LGD ranks losses better than chance"] == "green"
    assert lights["Ranking held in the later half"] == "green"
    scores = {row["metric"]: row["value"] for row in found["backtest_scores"]}
    assert (scores["bias"], scores["rmse"]) == approx((-0.1, (0.1**2 + 0.05**2) ** 0.5))
    assert scores["bias_by_exposure"] == approx(-0.125)
    groups = [(row["label"], row["workouts"]) for row in found["backtest_groups"]]
    bands = ["Under 60%", "60–80%", "120% and over", "Unsecured"]
    assert groups == [("2020", 100), ("2022", 100), *((band, 50) for band in bands)]
    means = [found["backtest_groups"][0][f"{n}_lgd"] for n in ("expected", "downturn", "realised")]
    assert means == approx([0.37, 0.57, 0.47])


def test_a_ranking_that_reverses_fails():
    expected = np.tile(np.linspace(0.02, 0.72, 100), 2)
    realised = np.r_[np.roll(expected[:100], 20), 0.74 - expected[100:]]
    lights = {
        r["method"]: r["light"] for r in judged(expected, realised, expected)["validation_tests"]
    }
    assert (lights["Generalised AUC"], lights["ECB gAUC test"]) == ("red", "red")


def index(crash):
    """Twenty quiet years to 2009, and then a fall."""
    t = np.arange(100)
    logs = 0.005 * t + 0.01 * np.sin(t) + np.log(1 - crash) * (t >= 80)
    return series(100 * np.exp(logs), "2014-12", 3)


@pytest.mark.parametrize(("crash", "breaches"), [(0.2, 0), (0.4, 5)])
def test_the_price_backtest_counts_falls_beyond_the_floor(project, crash, breaches):
    """Five half-yearly windows of two and a half years span the fall."""
    path = project.write("prices.csv", index(crash)[["date", "value"]].to_csv(index=False))
    result = json.loads(cli("backtest", "prices", path, "--from", 2004, "--to", 2010).out)
    assert (result["windows"], result["breaches"]) == (13, breaches)
    assert result["without_floor"]["breaches"] == 5
    assert result["mean_fall"] == approx(0.255, abs=0.005)
    segment = Segment("collateral", observed={"house_prices": index(crash)})
    (row,) = segment.model.lgd.tests(segment.history, 0.999)
    assert (row["sample"], row["statistic"]) == (21, approx(breaches / 21))
    assert row["light"] == ("red" if breaches else "green")


HOMES = """
[series]
prices = { path = "house_prices.csv", lag = 2 }
defaults = { path = "default_rate.csv", lag = 2 }
rates = { path = "short_rate.csv", lag = 2 }
[write_offs]
path = "write_offs.csv"
[segments.homes]
asset_class = "residential_mortgage"
lgd_model = "collateral"
workouts = "workouts.csv"
series = { house_prices = "prices", default_rate = "defaults", short_rate = "rates" }
"""


def write_history(project, later):
    past, observed = property_history(np.random.default_rng(0), later)
    past["loan_id"] = [f"W{n}" for n in range(len(past))]
    past.loc[past["default_date"] > "2020-12-31", "ead"] *= later
    project.write("workouts.csv", past.dropna(axis=1, how="all").to_csv(index=False))
    project.write("write_offs.csv", f"loan_id,date,amount\nL1,2021-01-01,{later}\n")
    for role, rows in observed.items():
        project.write(f"{role}.csv", rows[["date", "value"]].to_csv(index=False))


def test_a_run_uses_nothing_that_was_unknown_at_its_date(project):
    """November's figures are out two months later, so a run for December must not see them."""
    home = {"segment": "homes", "collateral_value": 1100, "valuation_date": "2015-01-31"}
    project.add(HOMES).tape(home)

    def stored(later):
        of_files = ("sources", "fields_read")
        write_history(project, later)
        folder = project.run("2020-12").result.folder
        files = [path for path in folder.rglob("*.parquet") if path.parent.name not in of_files]
        return {path.relative_to(folder): path.read_bytes() for path in files}

    assert stored(1.0) == stored(1.5)
    latest = "SELECT value FROM parameters WHERE segment = 'homes' AND name = 'risk_free_rate'"
    rates = pd.read_csv(project.folder / "short_rate.csv", index_col="date")["value"]
    assert project.value(latest) == approx(rates["2020-08-31"])


@pytest.mark.slow
def test_a_failed_test_reaches_the_terminal_the_report_and_the_command(project):
    """Losses rise every year, so what was learnt before is always too low."""
    rows = [
        f"W{n},{2015 + n // 25}-03-31,{2015 + n // 25}-09-30,100,{0.2 + n / 200}\n"
        for n in range(100)
    ]
    project.write(
        "w.csv", "loan_id,default_date,resolution_date,ead,realised_lgd\n" + "".join(rows)
    )
    project.change("lgd = 0.5, ", "").under("segments.loans", 'workouts = "w.csv"')
    result = project.tape({}).run().result
    # 2016 to 2018 lose 12.5, 18.75 and 25 points more than the mean of the years before them.
    meaning = project.value(
        "SELECT meaning FROM validation_tests WHERE test LIKE 'Expected LGD w%'"
    )
    assert re.match(r"Past defaults lost 18\.[78] points more than their expected LGD", meaning)
    failed = f"loans: The model failed the test “Expected LGD was high enough”. {meaning}"
    assert meaning[:40] in report_text(result)
    assert any(failed in line and "Recalibrate the model" in line for line in result.warnings)
    assert [line.endswith("[failed_test]") for line in result.warnings if failed in line] == [True]
    assert "Failed test: “Expected LGD was high enough”, in loans." in report_text(result)
    (below,) = project.rows("FROM validation_tests WHERE method = 'Difference'")
    gap = project.loans()["L1"]["downturn_lgd"] - (0.2 + 49.5 / 200)
    assert (below["light"], below["statistic"]) == ("green", approx(gap))
    found = lgdflow.backtest_lgd(project.config, draws=20)
    tests = {row["test"]: row for row in found["segments"]["loans"]["tests"]}
    assert tests["Expected LGD was high enough"]["meaning"].startswith(meaning)
    assert "overlay" in tests["Expected LGD was high enough"]["remedy"]
    models = found["segments"]["loans"]["models"]
    assert (found["as_of"], list(models)) == ("2018-09-30", ["lgdflow", *MODELS[-3:-1]])
    assert (models["lgdflow"]["workouts"], models["lgdflow"]["bias"]) == (75, approx(-0.1875))

    project.tape({"expected_lgd": 0.1}).run()
    for tests in (
        project.rows("FROM validation_tests"),
        lgdflow.backtest_lgd(project.config, draws=20)["segments"]["loans"]["tests"],
    ):
        assert {row["light"] for row in tests if "high enough" in row["test"]} == {"grey"}
    assert (
        project.value("SELECT light FROM validation_tests WHERE test LIKE '%own LGD is%'")
        == "amber"
    )

    project.tape({"downturn_lgd": 0.9}, {"downturn_lgd": 0.9}, {"expected_lgd": 0.1}).run()
    lights = {row["test"]: row["light"] for row in project.rows("FROM validation_tests")}
    assert [lights[f"{kind} LGD was high enough"] for kind in ("Expected", "Downturn")] == [
        "red",
        "grey",
    ]
    assert lights["The bank's own LGDs, out of time"] == "grey"


def yearly_defaults(**columns):
    """25 in each year from 2018 to 2022. Five of the last are open."""
    began = np.repeat([f"{year}-06-30" for year in range(2018, 2023)], 25)
    return workouts(
        began, np.r_[np.full(120, 0.25), np.full(5, np.nan)], realised_lgd=0.4, **columns
    )


def test_a_reused_calibration_is_tested_as_it_stands_on_later_defaults():
    config, history = made_up("average", yearly_defaults())
    approved = [{"segment": "s", "name": "lgd", "value": 0.15, "origin": "calibrated"}]
    found = out_of_time(config, history, 10, Reused(approved, pd.Timestamp("2021-03-31").date()))
    assert (found.tested["year"].unique().tolist(), found.still_open) == ([2021, 2022], 5)
    assert set(found.tested["lgdflow"]) == {0.15}


@pytest.mark.parametrize(
    ("model", "tested", "left_out"), [("collateral", 0, 95), ("average", 95, 0)]
)
def test_a_valuation_with_no_date_may_know_the_outcome(model, tested, left_out):
    found = out_of_time(*made_up(model, yearly_defaults(collateral_value=100.0)), 10)
    assert (len(found.tested), found.valued_later) == (tested, left_out)


def test_the_price_backtest_scores_the_forecast_and_a_random_walk(project):
    """On a straight line both are exact. Then prices stop, which costs each its drift."""
    logs = 0.01 * np.minimum(np.arange(100), 79)
    path = project.write(
        "prices.csv",
        series(100 * np.exp(logs), "2014-12", 3)[["date", "value"]].to_csv(index=False),
    )
    found = json.loads(
        cli("backtest", "prices", path, "--from", 2010, "--to", 2010, "--forecast", "momentum").out
    )
    assert [found[n] for n in ("forecast_rmse", "random_walk_rmse", "band_coverage")] == approx(
        [0.1, 0.1, 0]
    )
    assert (
        cli("backtest", "prices", path, "--from", 2010, "--to", 2010, "--forecast", "x").status == 2
    )
