"""The lights of the tests of LGD: their statistics, their words, and how often they cry wolf."""

import runpy

import numpy as np
import pandas as pd
import pytest
from lgdflow.models.validation import deciles, halves, statistics
from lgdflow.models.validation.scores import accuracy
from lgdflow.reports.lights import explained_lights, listed_tests
from lgdflow.schemas import lights
from lgdflow.schemas.findings import CATALOGUE, failed_tests
from lgdflow.steps.calibrate.in_use import OwnLgds, grey_where_replaced
from lgdflow.steps.calibrate.lgd_tests import lgd_tests
from lgdflow.steps.close.model_tests import _with_meaning
from pytest import approx  # noqa: PT013
from scipy import stats
from support import ROOT

SIMULATION = runpy.run_path(str(ROOT / "benchmarks/false_alarms.py"))


def rows_of(estimated, realised, year=2020):
    frame = pd.DataFrame({"lgdflow": estimated, "realised_lgd": realised, "year": year})
    frame["downturn_lgd"] = frame["lgdflow"]
    frame["default_date"] = pd.to_datetime(frame["year"].astype(str))
    return {row["test"]: row for row in lgd_tests(frame, ranked=True)}


def grades(*gaps):
    """Forty workouts at each of 20%, 35%, 50% and so on, which lose a gap more, ± 0.1."""
    estimated = np.repeat(0.2 + 0.15 * np.arange(len(gaps)), 40)
    return estimated, estimated + np.repeat(gaps, 40) + np.resize([0.1, -0.1], len(estimated))


class TestDeciles:
    def test_each_group_has_its_own_squared_errors(self):
        """The groups' errors add up to 2 and 4, and their squares to 0.5 and 0.8."""
        found = statistics.hosmer_lemeshow(*grades(0.05, 0.1))
        assert found == approx((2**2 / 0.5 + 4**2 / 0.8, stats.chi2.sf(28, 2)))

    def test_ties_stay_together_and_thin_deciles_merge(self):
        """The first two estimates expect 0.6 and 4.5 losses, and the last only 1 recovery."""
        estimated = np.repeat([0.02, 0.15, 0.5, 0.6, 0.9], [30, 30, 15, 15, 10])
        noisy = estimated + np.resize([0, 1e-15], 100)
        groups = deciles.decile_groups(noisy, np.linspace(0, 1, 100))
        assert [group.workouts for group in groups] == [60, 15, 25]

    def test_too_few_rare_losses_are_judged_by_the_binomial_variance(self):
        """Fifty loans at 4% all lose nothing 13% of the time. Their squared errors are tiny."""
        found = statistics.hosmer_lemeshow(np.full(50, 0.04), np.zeros(50))
        assert found.statistic == approx(2**2 / (50 * 0.04 * 0.96))

    def test_a_sparse_sample_still_fails_when_it_loses_too_much(self):
        row = rows_of(np.full(50, 0.04), np.resize([0, 0.6], 50))[lights.DECILES.name]
        assert row["light"] == "red"

    @pytest.mark.parametrize(
        ("gaps", "light", "words"),
        [
            ((0.02, 0.1, 0), "red", "too low, most clearly by 10.0 points at LGDs of 35%."),
            ((-0.1, -0.15, 0.01), "amber", "prudent side, most clearly by 15.0 points"),
            (
                (-0.1, -0.2, -0.15, 0.06),
                "red",
                "too low by 6.0 points at LGDs of 65%, and too high by 20.0 points at LGDs of 35%",
            ),
        ],
    )
    def test_only_a_miss_that_is_prudent_throughout_is_spared_a_red(self, gaps, light, words):
        row = rows_of(*grades(*gaps))[lights.DECILES.name]
        assert row["p_value"] < 0.001
        assert row["light"] == light
        assert words in row["meaning"]

    def test_one_clear_shortfall_is_not_diluted_by_groups_that_fit(self):
        scores = [2.8, *[0.1] * 6, -5, -6]
        assert deciles.failing_side([deciles.Group(0, 0, 9, 0, z) for z in scores]) == "both"


class TestAcrossYears:
    def test_equal_years_give_the_t_test_of_their_means(self):
        random = np.random.default_rng(0)
        realised = random.normal(0.36, 0.1, (6, 20)) + random.normal(0, 0.05, (6, 1))
        theirs = stats.ttest_1samp(realised.mean(axis=1), 0.3, alternative="greater")
        year = np.repeat(np.arange(6), 20)
        found = statistics.clustered_t_test(np.full(120, 0.3), realised.ravel(), year)
        assert found == approx((theirs.statistic, theirs.pvalue))

    def test_one_bad_year_with_most_of_the_defaults_fails_only_the_ecbs_test(self):
        year = np.repeat([2019, 2020, 2021, 2022, 2023], [10, 200, 10, 10, 10])
        realised = 0.3 + 0.1 * (year == 2020) + np.resize([0.2, -0.2], 240)
        rows = rows_of(np.full(240, 0.3), realised, year)
        assert rows[lights.EXPECTED_LEVEL.name]["light"] == "red"
        assert rows[lights.EXPECTED_ACROSS_YEARS.name]["light"] == "green"

    def test_three_years_are_too_few(self):
        row = rows_of(*grades(0.1, 0.1, 0.1), np.resize([2020, 2021, 2022], 120))
        row = row[lights.DOWNTURN_ACROSS_YEARS.name]
        assert (row["light"], row["remedy"]) == ("grey", None)
        assert "at least 4 years" in row["meaning"]


def test_the_ecbs_p_value_stands_but_a_chance_lack_of_recoveries_is_no_alarm():
    """At 85%, at most four of fifty loans recover 11% of the time, and at most one 0.3%."""
    rows = []
    for recovered in (4, 1):
        realised = 1.0 * (np.arange(50) >= recovered)
        rows.append(row := rows_of(np.full(50, 0.85), realised)[lights.EXPECTED_LEVEL.name])
        assert row["p_value"] == approx(stats.ttest_1samp(realised, 0.85, alternative="greater")[1])
        assert row["p_value"] < 0.05
    assert [row["light"] for row in rows] == ["green", "red"]
    assert "the gap may be chance" in rows[0]["meaning"]


class TestHalves:
    def test_the_cut_falls_between_days(self):
        day = np.repeat([5, 1, 9, 3], [14, 8, 10, 7])
        assert halves.later_half(day).tolist() == (day > 3).tolist()

    @pytest.mark.parametrize("year", [2020, np.repeat([2020, 2021], [71, 9])])
    def test_without_a_date_to_cut_at_both_tests_are_grey(self, year):
        rows = rows_of(*grades(0, 0), year)
        for test in (lights.RANKING_HELD, lights.STABILITY):
            assert (rows[test.name]["light"], rows[test.name]["method"]) == ("grey", test.method)
            assert "No date of default" in rows[test.name]["meaning"]

    def test_the_fall_in_ranking_counts_the_errors_of_both_halves(self):
        """With two grades of 20 and two outcomes, the AUC is a share p, with variance p(1−p)/40."""
        estimated = np.tile(np.repeat([0.1, 0.4], 20), 2)
        realised = np.repeat([0, 0.5] * 4, [15, 5, 5, 15, 12, 8, 8, 12])
        found = halves.fall_in_ranking(estimated, realised, np.arange(80) >= 40)
        assert found.statistic == approx(0.15 / np.sqrt((0.75 * 0.25 + 0.6 * 0.4) / 40))

    def test_a_half_with_no_loss_says_nothing_of_ranking(self):
        estimated = np.resize([0.02, 0.12], 60)
        realised = np.r_[2 * estimated[:30], np.zeros(30)]
        row = rows_of(estimated, realised, np.repeat([2020, 2021], 30))[lights.RANKING_HELD.name]
        assert row["light"] == "grey"

    @pytest.mark.parametrize(
        ("thin", "other", "light"),
        [
            (12, 8, "green"),
            (36, 24, "amber"),
            (120, 80, "amber"),
            (130, 70, "red"),
            (2100, 1900, "green"),
        ],
    )
    def test_the_stability_index_is_coloured_only_as_far_as_chi_square_agrees(
        self, thin, other, light
    ):
        estimated = np.repeat([0.35, 0.15, 0.35, 0.15], [thin, other, other, thin])
        year = np.repeat([2020, 2021], thin + other)
        row = rows_of(estimated, estimated, year)[lights.STABILITY.name]
        theirs = stats.chi2_contingency([[thin, other], [other, thin]], correction=False)
        index = 2 * (thin - other) / (thin + other) * np.log(thin / other)
        assert (row["statistic"], row["p_value"]) == approx((index, theirs.pvalue))
        assert row["light"] == light

    def test_a_stray_estimate_is_merged_but_a_wholesale_move_fails(self):
        year = np.repeat([2020, 2021], 30)
        stray, moved = np.resize([0.15, 0.35], 60), np.repeat([0.15, 0.35], 30)
        stray[-1] = 0.95
        found = [rows_of(e, e, year)[lights.STABILITY.name]["light"] for e in (stray, moved)]
        assert found == ["green", "red"]


def test_a_ranking_fails_on_evidence_and_not_for_the_lack_of_it():
    def row(copies):
        """Loans at 30% and at 50% lose alike, but for a few more losses among the first."""
        estimated = np.repeat([0.3, 0.3, 0.5, 0.5], copies * np.array([6, 6, 7, 5]))
        realised = np.repeat([0, 0.9, 0, 0.9], copies * np.array([6, 6, 7, 5]))
        return rows_of(estimated, realised)[lights.RANKING.name]

    assert row(1)["statistic"] == approx(0.5 - 1 / 24) == row(10)["statistic"]
    assert (row(1)["light"], row(10)["light"]) == ("grey", "red")


def test_the_bootstrap_ignores_the_order_of_its_rows():
    random = np.random.default_rng(0)
    estimated, realised, ead = random.integers(1, 4, (3, 60)) / 4
    year, order = random.integers(0, 3, 60), random.permutation(60)
    shuffled = accuracy(estimated[order], realised[order], year[order], 50, ead[order])
    assert shuffled == accuracy(estimated, realised, year, 50, ead)


def test_every_light_but_a_green_has_its_words():
    random, seen = np.random.default_rng(0), set()
    for case in [*SIMULATION["CASES"]] * 5:
        for size in (20, 300):
            tested = SIMULATION["made_up_workouts"](random, "Corporates", size, case)
            for row in grey_where_replaced(lgd_tests(tested, True), OwnLgds(0.1, 0.6)):
                seen.add(row["light"])
                assert bool(row.get("meaning")) == (row["light"] != "green")
                assert bool(row.get("remedy")) == (row["light"] in ("amber", "red"))
    assert len(seen) == 4


def test_the_price_floor_gets_words_and_a_banks_own_test_is_left_alone():
    floor = {"test": lights.PRICE_FLOOR.name, "method": lights.PRICE_FLOOR.method}
    row = _with_meaning(floor | {"light": "red", "statistic": 5 / 21})
    assert "23.8% of past windows" in row["meaning"]
    assert "too short" in _with_meaning(floor | {"light": "grey", "statistic": np.nan})["meaning"]
    own = {"test": "Cars sold at book value", "light": "red"}
    assert _with_meaning(own) == own


def stored(segment, test, light, meaning=None, remedy=None, method=""):
    return locals()


def test_a_failed_tests_warning_has_its_rows_words_or_else_the_general_remedy():
    worded, bare = failed_tests(
        [
            stored("cars", "It fits", "red", "It is {low}.", "Refit."),
            stored("cars", "It is prudent", "amber", "It is high.", "Wait."),
            stored("vans", "It fits", "red"),
        ]
    )
    assert worded.with_remedy == "The model failed the test “It fits”. It is {low}. Refit."
    assert bare.message == "The model failed the test “It fits”."
    assert bare.remedy == CATALOGUE["failed_test"].remedy


def test_the_report_says_each_thing_once_and_skips_tests_that_wait_for_a_run():
    tests = [
        stored("cars", "A", "grey", "Too few."),
        stored("cars", "B", "grey", "Too few."),
        stored("cars", "C", "grey", "No run.", method="Too few earlier runs"),
        stored("vans", "D", "red", "Low by 2.", "Refit."),
        stored("cars", "D", "red", "Low by 3.", "Refit."),
        stored("vans", "E", "red"),
    ]
    segments = [{"segment": "cars", "position": 0}, {"segment": "vans", "position": 1}]
    facts = {"validation_tests": tests, "segment_summary": segments}
    assert [row["test"] for row in listed_tests(facts)] == [*"ABDDE"]
    assert [tuple(row.values()) for row in explained_lights(facts)] == [
        ("red", "D", {"Low by 3.": ["cars"], "Low by 2.": ["vans"]}, "Refit."),
        ("grey", None, {"Too few.": ["cars"]}, None),
    ]


def test_the_demos_mortgages_miss_their_deciles_on_the_prudent_side(demo):
    rows = demo.rows("FROM validation_tests WHERE as_of = '2026-11-30' AND light <> 'green'")
    assert all(row["meaning"] and (row["remedy"] or row["light"] == "grey") for row in rows)
    (row,) = (r for r in rows if (r["segment"], r["test"]) == ("Mortgages", lights.DECILES.name))
    assert row["light"] == "amber"
    assert "which is the prudent side" in row["meaning"]


@pytest.mark.parametrize("workouts", SIMULATION["SIZES"])
@pytest.mark.parametrize("book", ["Mortgages", "Unsecured"])
def test_true_estimates_seldom_raise_an_alarm(book, workouts):
    rates = SIMULATION["alarm_rates"](book, workouts, "true", 500)
    assert len(rates) == (6 if book == "Mortgages" else 3)
    assert max(rates.values()) <= 0.08


@pytest.mark.slow
@pytest.mark.parametrize("workouts", SIMULATION["SIZES"])
@pytest.mark.parametrize("book", ["Corporates", "Cards"])
def test_nor_do_they_where_ranking_is_weak_or_recoveries_are_rare(book, workouts):
    assert max(SIMULATION["alarm_rates"](book, workouts, "true", 2000).values()) <= 0.08


def test_a_yearly_shock_misleads_the_ecbs_t_test_and_not_the_clustered_one():
    rates = SIMULATION["alarm_rates"]("Unsecured", 460, "shock", 500)
    assert rates["Clustered t-test"] <= 0.08 < rates["ECB t-test"]


@pytest.mark.parametrize(
    ("book", "case", "tests"),
    [
        ("Mortgages", "low", ["ECB t-test", "Clustered t-test"]),
        ("Unsecured", "low", ["ECB t-test", "Clustered t-test", "Deciles"]),
        ("Mortgages", "random", ["Ranking", "Deciles"]),
        ("Mortgages", "decayed", ["Ranking held"]),
        ("Corporates", "drifted", ["Stability"]),
    ],
)
def test_false_estimates_mostly_raise_an_alarm(book, case, tests):
    rates = SIMULATION["alarm_rates"](book, 460, case, 60)
    assert min(rates[test] for test in tests) >= 0.7
