"""Test statistics against worked values, and the supervisory methods."""

import numpy as np
import pytest
from lgdflow.models.calibration.survival import KaplanMeier
from lgdflow.models.lgd.market import Market
from lgdflow.models.lgd.supervisory import Downturn, downturn_periods, reference_value
from lgdflow.models.validation import statistics
from lgdflow.models.validation.challengers import beta_kernel, fractional_logit
from scipy import special, stats


def test_ecb_statistics():
    estimated, realised = np.array([[0.2, 0.35, 0.5, 0.3, 0.4], [0.1, 0.45, 0.8, 0.3, 0.6]])
    assert statistics.t_test(estimated, realised) == pytest.approx((1.414214, 0.115100), abs=1e-6)
    auc = statistics.generalised_auc(np.array([[20.0, 5, 1], [6, 15, 4], [2, 7, 10]]))
    assert auc[:2] == pytest.approx((0.779802, 0.041526), abs=1e-6)
    shares = np.array([[0.5, 0.3, 0.2], [0.4, 0.35, 0.25]])
    assert statistics.stability_index(*shares) == pytest.approx(0.041179, abs=1e-6)
    assert np.isnan(statistics.stability_index(np.array([1.0, 0]), np.array([0.5, 0.5])))
    assert statistics.jeffreys(0.01, 1000, 15) == pytest.approx(0.063228, abs=1e-6)
    samples = np.array([[0, 1, 2, 3, 4], [1, 1, 3, 4, 0], [2, 4, 4, 4, 3]])
    theirs = [stats.spearmanr(estimated[rows], realised[rows])[0] for rows in samples]
    assert statistics.spearman(estimated, realised, samples) == pytest.approx(theirs)


def test_hosmer_lemeshow_keeps_its_size_and_sees_bias():
    random = np.random.default_rng(0)
    estimates = random.uniform(0.2, 0.6, (400, 300))
    for bias, low, high in ((0, 0.02, 0.09), (0.1, 0.95, 1)):
        p = [statistics.hosmer_lemeshow(e, random.normal(e + bias, 0.2)).p_value for e in estimates]
        assert low <= np.mean(np.array(p) < 0.05) <= high


def test_challengers_find_a_known_curve():
    random = np.random.default_rng(0)
    x, new, weights = random.random(20_000), np.array([0.1, 0.5, 0.9]), np.ones(20_000)
    mean = special.expit(3 * x - 2)
    lgd, wanted = random.beta(2 * mean, 2 * (1 - mean)), special.expit(3 * new - 2)
    assert fractional_logit(x[:, None], lgd, weights, new[:, None]) == pytest.approx(
        wanted, abs=0.01
    )
    assert beta_kernel(x, lgd, weights, new) == pytest.approx(wanted, abs=0.025)


def test_kaplan_meier_agrees_with_scipy():
    years, ended = np.array([1, 1, 2, 3, 3, 4, 5.0]), np.array([1, 0, 1, 1, 0, 1, 0], bool)
    theirs = stats.ecdf(stats.CensoredData.right_censored(years, ~ended)).sf
    assert KaplanMeier.fit(years, ended).survival == pytest.approx(theirs.probabilities)


def test_the_floor_undoes_a_boom_and_repeats_a_fall():
    market = Market(0.03, np.array([0.2, -0.1]), 0.1, 0.02, recent_fall=np.array([0, 0.15]))
    floored = market.floored(market.conditional(2.5, 0.55, 0.999)[0], 0.25)
    assert floored == pytest.approx(np.log(0.75) - np.array([0.2, 0.15]))


def test_downturn_periods_merge_and_forget():
    months = np.arange(400)

    def peak(*at):
        return months, sum(size * (months == month) for month, size in at)

    stress = {"a": peak((100, 9), (300, 1)), "b": peak((315, 1)), "c": peak((380, 1))}
    assert downturn_periods(stress, 399) == [
        Downturn(289, 315, ("a", "b")),
        Downturn(369, 380, ("c",)),
    ]


def test_reference_value_ranks_years_by_loss_and_averages_by_count():
    year, lgd = np.repeat([1, 2, 3], 10), np.repeat([0.5, 0.4, 0.1], 10)
    ead = np.ones(30)
    ead[20], lgd[20] = 1000, 0.9
    assert reference_value(year, ead, lgd) == pytest.approx((0.5 + 0.18) / 2)


def test_realised_lgd_from_cash_flows(project):
    project.change("lgd = 0.5, ", "").under(
        "segments.loans", 'workouts = "w.csv"\ncash_flows = "c.csv"\nseries.short_rate = "rate"'
    )
    project.add('[series.rate]\npath = "rate.csv"').write(
        "rate.csv", "date,value\n2020-12-31,0.05\n2026-10-31,0.05\n"
    )
    workouts = "".join(f"W{n},2021-01-01,2023-01-01,1000\n" for n in range(5))
    project.write("w.csv", "loan_id,default_date,resolution_date,ead\n" + workouts)
    flows = "".join(
        f"W{n},2022-01-01,recovery,550\nW{n},2022-01-01,cost,55\nW{n},2023-01-01,cure,121\nW{n},2027-01-01,recovery,400\n"
        for n in range(5)
    )
    project.write("c.csv", "loan_id,date,kind,amount\n" + flows)
    assert project.tape({"pd": 0.01}).run().loans()["L1"]["expected_lgd"] == pytest.approx(
        1 - 0.45 - 0.1
    )


@pytest.mark.slow
def test_jeffreys_test_appears_a_year_later(project):
    good = [{"pd": 0.01}] * 1000
    project.tape(*good).run("2025-11").tape(*[{"defaulted": 1}] * 10, *good[10:]).run("2026-05")
    project.tape(*good[:10], *[{"defaulted": 1}] * 5, *good[15:]).run("2026-11")
    assert project.value(
        "SELECT p_value FROM validation_tests WHERE method LIKE 'Jeffreys%'"
    ) == pytest.approx(0.063228, abs=1e-6)
    assert len(project.column("SELECT month FROM trend WHERE as_of = '2026-11-30'")) == 2


def test_calibration_finds_the_demos_made_up_truth(demo):
    rows = demo.rows("FROM parameters WHERE as_of = '2026-11-30' AND region IS NULL")
    found = {(row["segment"], row["seniority"], row["name"]): row["value"] for row in rows}
    assert found["Mortgages", None, "cost"] == pytest.approx(0.28, abs=0.03)
    assert found["Mortgages", None, "property_vol"] == pytest.approx(0.27, abs=0.04)
    assert found["Corporates", "loan", "beta"] == pytest.approx(0.11, abs=0.04)
    assert found["Cards", None, "long_run_pd"] == pytest.approx(0.04, rel=0.1)
    assert 0 < found["Cards", None, "margin_estimation"] < 0.03


@pytest.mark.slow
@pytest.mark.parametrize(
    ("pinned", "spread", "own", "lights"),
    [
        (0.55, 0, {}, ["green", "green"]),
        (0.5, 0.24, {}, ["red", "amber"]),
        (0.5, 0.26, {}, ["amber", "amber"]),
        (0.7, 0, {"downturn_lgd": 0.3, "expected_lgd": 0.3}, ["amber", "amber"]),
    ],
)
def test_a_downturn_lgd_is_held_against_the_worst_years(project, pinned, spread, own, lights):
    """Defaults of 2019 and 2020 lost 60%, and all others 30%. The worst rate is that of 2019.

    On 20 workouts, a gap of 0.1 is significant up to a spread of 0.1 √19 / 1.729 = 0.252.
    """
    same_loans = None if own else pinned
    project.change("lgd = 0.5", f"lgd = {pinned}").under(
        "segments.loans", 'workouts = "past.csv"\ndownturn = []\nseries.default_rate = "rate"'
    )
    years = range(2014, 2025)
    project.add('[series]\nrate = "rate.csv"').write(
        "rate.csv",
        "date,value\n" + "".join(f"{y}-12-31,{0.06 if y == 2019 else 0.02}\n" for y in years),
    )
    past = (
        f"W{y}-{n},{y}-06-30,{y}-09-30,100,"
        f"{0.6 + spread * (-1) ** n if y in (2019, 2020) else 0.3}\n"
        for y in years
        for n in range(10)
    )
    project.write(
        "past.csv", "loan_id,default_date,resolution_date,ead,realised_lgd\n" + "".join(past)
    )
    checks = project.tape(own).run().rows("FROM downturn_checks ORDER BY benchmark")
    assert [row["light"] for row in checks] == lights
    assert [checks[0][n] for n in ("realised_lgd", "same_loans_lgd")] == pytest.approx(
        [0.6, same_loans]
    )
