"""The commands against tables that were computed by numerical integration, or published."""

import json

import numpy as np
import pytest
from scipy.stats import norm
from support import DATA, cli, read_csv

REFERENCE = DATA / "reference"


def fit(*arguments):
    status, out, err = cli("fit", *arguments)
    assert status == 0, err
    return json.loads(out)


@pytest.mark.parametrize("model", ["collateral", "recovery", "foreclosure", "pool", "frye"])
def test_reference_table(model):
    given = read_csv(REFERENCE / f"{model}.csv")
    status, out, err = cli("calc", model, REFERENCE / f"{model}.csv")
    assert status == 0, err
    tolerance = 1e-5 if model == "foreclosure" else 1e-8
    for row, result in zip(given, read_csv(out), strict=True):
        assert result.items() >= row.items()
        for name in (name for name in row if name.startswith("want_")):
            assert float(result[name[5:]]) == pytest.approx(float(row[name]), abs=tolerance)


@pytest.mark.parametrize("table", ["irb_rw_basel2_annex5", "irb_rw_basel3_cre99"])
def test_published_risk_weights(table):
    rows = read_csv(cli("calc", "irb", REFERENCE / f"{table}.csv").out)
    assert len(rows) > 140
    for row in rows:
        published = float(row["rw_published_pct"])
        assert 100 * float(row["risk_weight"]) == pytest.approx(published, abs=0.01)


def test_every_input_outside_the_domain_is_named(project):
    text = "pd,el,rho\n0.03,0.01,0.1\n1.5,0.01,0.1\n0.03,0.04,0.1\n0.03,0.01,1\n"
    status, out, err = cli("calc", "frye", project.write("in.csv", text))
    assert (status, out) == (2, "")
    for place in ("line 3, pd: '1.5'", "line 4, el: '0.04'", "line 5, rho: '1.0'"):
        assert place in err


def test_calc_echoes_text_and_reads_local_numbers(project):
    path = project.write("in.csv", "id;Asset Class;PD;LGD\n007;Corporate;1%;0,45\n")
    (row,) = read_csv(cli("calc", "irb", path).out)
    assert (row["id"], row["PD"]) == ("007", "1%")
    assert float(row["risk_weight"]) == pytest.approx(0.9232, abs=1e-4)  # Basel II, annex 5
    assert (
        "line 2, asset_class"
        in cli("calc", "irb", project.write("x.csv", "asset_class,pd,lgd\nboat,0.1,0.1\n")).err
    )


def test_altman_fit(published):
    result = fit("frye", published / "data/altman_1982_2005.csv")
    wanted = {
        "pd": 0.015288,
        "el": 0.009667,
        "rho": 0.054865,
        "k": 0.1815,
        "downturn_lgd": 0.695704,
    }
    assert {name: result[name] for name in wanted} == pytest.approx(wanted, abs=1e-6)


def test_schomburg_observed_fit():
    result = fit("cobb-douglas", REFERENCE / "schomburg_table2.csv")
    found = [result[name] for name in ("alpha", "beta", "chi")]
    assert found == pytest.approx([1.4339, -1.1169, -0.1021], abs=1e-4)
    assert result["r_squared"] == pytest.approx(0.129, abs=1e-3)
    assert "negative" in result["warning"]


def test_schomburg_printed_fit():
    printed = ("--set", "columns.loss_change=printed_fit")
    result = fit("cobb-douglas", REFERENCE / "schomburg_table2.csv", *printed)
    found = [result[name] for name in ("alpha", "beta", "chi")]
    assert found == pytest.approx([1.443, -1.500, -0.508], abs=2e-3)


def test_years_with_negative_losses_are_left_out_and_counted(project):
    text = (REFERENCE / "schomburg_table2.csv").read_text() + "2009,-0.4,1.1,1.0,0\n"
    result = fit("cobb-douglas", project.write("in.csv", text))
    assert (result["years"], result["years_left_out"]) == (9, 1)
    assert result["alpha"] == pytest.approx(1.4339, abs=1e-4)


def test_hong_kong_volatility(published, project):
    lines = (published / "data/hong_kong_prices.csv").read_text().splitlines()[:135]
    assert lines[-1].startswith("02-2004")
    result = fit("lognormal", project.write("in.csv", "\n".join(lines) + "\n"))
    assert result["collateral_vol"] == pytest.approx(0.1094, abs=1e-4)  # 0.1087 before revisions


def test_us_delinquency_does_not_revert(published):
    result = fit("pd", published / "data/fred/DRSFRMACBS.xls", "--set", "percent=true")
    assert not result["reverts"]
    assert result["pd_speed"] == pytest.approx(0.008, abs=1e-3)


def test_california_volatility_at_a_yearly_step(published):
    header = 'header=["region", "year", "quarter", "value"]'
    result = fit(
        "prices",
        published / "data/fhfa/HPI_AT_state.csv",
        "--set",
        header,
        "--set",
        "since=1985-01-01",
    )
    assert result["CA"]["sigma"] == pytest.approx(0.096, abs=1e-3)


def test_pool_fit_finds_the_correlation(project):
    shocks = np.random.default_rng(1).multivariate_normal([0, 0], [[1, -0.5], [-0.5, 1]], 600)
    x, lines = np.log(0.02), ["date,default_rate,price"]
    for month, (shock, price) in enumerate(
        zip(shocks[:, 0], np.exp(0.03 * shocks[:, 1].cumsum()), strict=True)
    ):
        x += 0.15 * (np.log(0.02) - x) + 0.04 * shock
        lines.append(f"{1970 + month // 12}-{month % 12 + 1:02d},{np.exp(x):.8f},{100 * price:.6f}")
    result = fit("pool", project.write("in.csv", "\n".join(lines) + "\n"))
    assert result["reverts"]
    assert result["correlation"] == pytest.approx(-0.5, abs=0.1)
    assert result["pd_mean"] == pytest.approx(0.02, rel=0.05)
    assert result["collateral_vol"] == pytest.approx(0.03 * 12**0.5, rel=0.1)


def test_workout_fits_read_their_files(project):
    random = np.random.default_rng(2)
    value = random.uniform(50, 160, 3000)
    lgd = np.maximum(1 - 0.7 * value * random.lognormal(-(0.3**2) / 2, 0.3, 3000) / 100, 0)
    header = "realised_lgd,ead,value_at_resolution,recovery_value,years,rate,coupon\n"
    rows = "".join(f"{x:.6f},100,{v:.2f},{v:.2f},1,0,0\n" for x, v in zip(lgd, value, strict=True))
    path = project.write("in.csv", header + rows)
    assert fit("collateral", path)["cost"] == pytest.approx(0.3, abs=0.03)
    for estimator in ("recovery", "recovery-bond"):
        result = fit(estimator, path)
        assert (result["drift"], result["volatility"]) == pytest.approx(
            (np.log(0.7), 0.3), abs=0.05
        )
        assert "drift_vol" in result["unidentified"]


def test_exact_regression_reads_its_file(project):
    rows = "".join(f"{d},100000,{0.5 + 2.3 * d / 1e5},0.2\n" for d in range(1000, 9000, 700))
    result = fit("exact-regression", project.write("in.csv", "defaults,loans,lgd,sigma\n" + rows))
    assert (result["intercept"], result["slope"]) == pytest.approx((0.5, 2.3), abs=0.03)


def test_too_little_data_is_refused(project):
    status, _, err = cli("fit", "frye", project.write("in.csv", "default_rate,lgd\n0.01,0.4\n"))
    assert status == 2
    assert "at least 3 years" in err


def test_series_fits_on_made_up_data(project):
    shocks = np.random.default_rng(3).normal(0, 0.02, 400)
    walk, months = 100 * np.exp(shocks.cumsum()), np.datetime64("1990-01") + np.arange(400)
    path = project.write(
        "in.csv", "".join(f"{m},{x}\n" for m, x in zip(months, walk / 50, strict=True))
    )
    assert fit("lognormal", path)["collateral_vol"] == pytest.approx(0.02 * 12**0.5, rel=0.05)
    assert not fit("pd", path, "--set", "percent=true")["reverts"]
    rows = [
        f"{region},{1990 + q // 4},{q % 4 + 1},{100 * np.exp(growth * q / 4 + (q < 8))}\n"
        for region, growth in (("North", 0.04), ("South", 0.01))
        for q in range(60)
    ]
    settings = "--set", 'header=["region", "year", "quarter", "value"]', "--set", "since=1992-01-01"
    found = fit("prices", project.write("states.csv", "".join(rows)), *settings)
    assert [found[r]["trend_slope"] for r in ("North", "South")] == pytest.approx([0.04, 0.01])


def test_frye_fit_on_made_up_data(project):
    factor = norm.ppf((np.arange(400) + 0.5) / 400)
    rates = norm.cdf((norm.ppf(0.03) + 0.1**0.5 * factor) / 0.9**0.5)
    lgd = norm.cdf(norm.ppf(rates) - 0.47) / rates  # The paper's example, with an EL of 1%
    rows = "".join(f"{rate},{loss}\n" for rate, loss in zip(rates, lgd, strict=True))
    found = fit("frye", project.write("in.csv", "default_rate,lgd\n" + rows))
    assert [found[n] for n in ("pd", "el", "rho", "k")] == pytest.approx(
        [0.03, 0.01, 0.1, 0.47], rel=0.01
    )
