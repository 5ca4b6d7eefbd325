"""The statistics and the lights of the tests of last year's figures."""

import runpy
from itertools import product

import numpy as np
import pytest
from lgdflow.engine.outcome_lights import jeffreys_test, outcome_tests
from lgdflow.models.validation import outcomes
from lgdflow.schemas.outcome_groups import OUTCOME_SUMS
from pytest import approx  # noqa: PT013
from scipy import stats
from support import ROOT

SIMULATION = runpy.run_path(str(ROOT / "benchmarks/outcome_alarms.py"))
World, rates = SIMULATION["World"], SIMULATION["rates"]


def row(measure, grouping="all", label=None, **figures):
    names = {"measure": measure, "grouping": grouping, "label": label}
    return dict.fromkeys(OUTCOME_SUMS.names) | names | figures


def rate(obligors, defaults, pd, grouping="all", label=None):
    figures = {"obligors": obligors, "defaults": defaults, "realised": defaults / obligors}
    return row("pd", grouping, label, expected=pd, **figures)


def judged(*rows):
    return outcome_tests([*rows, row("auc", defaults=0, obligors=1)])


def test_one_bad_grade_fails_a_segment_that_is_right_in_all_and_the_low_side_comes_first():
    grades = rate(1000, 25, 0.01, "grade", "A"), rate(1000, 35, 0.07, "grade", "B")
    test = judged(rate(2000, 60, 0.04), *grades, rate(2000, 60, 0.04, "stage", "1"))["pd"]
    assert test["p_value"] == approx(2 * 4 * stats.binom.sf(24, 1000, 0.01))
    assert test["light"] == "red"
    assert test["meaning"].startswith("The PD was too low in grade A: 2.50% of obligors")


def test_a_pd_that_was_far_too_high_is_only_amber():
    test = judged(rate(1000, 2, 0.05))["pd"]
    assert test["p_value"] == approx(2 * stats.binom.cdf(2, 1000, 0.05), rel=1e-9, abs=0)
    assert (test["light"], test["meaning"][:19]) == ("amber", "The PD was too high")


def test_a_pd_is_tested_if_five_defaults_were_found_or_expected():
    found = [judged(rate(100, *case))["pd"]["light"] for case in ((4, 0.04), (5, 0.01), (4, 0.06))]
    assert found == ["grey", "red", "green"]


@pytest.mark.parametrize(
    ("first", "second", "light"),
    [
        ((1000, 10), (100, 10), "green"),
        ((1000, 50), (1000, 45), "red"),
        ((10_000, 500), (10_000, 700), "amber"),  # It is riskier, but not twice as risky.
        ((1000, 10), (20, 0), "grey"),
    ],
)
def test_stage_2_passes_only_if_it_is_shown_to_be_riskier(first, second, light):
    stages = rate(*first, 0.02, "stage", "1"), rate(*second, 0.02, "stage", "2")
    test = judged(rate(*np.add(first, second), 0.02), *stages)["stage_2"]
    assert test["light"] == light
    if light != "grey":
        chance = 2 * second[0] / (first[0] + 2 * second[0])
        assert test["p_value"] == approx(stats.binom.cdf(second[1], first[1] + second[1], chance))


@pytest.mark.parametrize(
    ("loss", "overlay", "light", "words"),
    [
        (1300, 0, "red", "too low"),
        (1300, 300, "green", None),  # The overlay covered what the model missed.
        (1000, 300, "green", None),  # The model was right, and the overlay is no fault of its own.
        (1000, -300, "red", "too low"),
        (1090, 0, "green", None),  # The gap is significant, but small.
        (500, 0, "amber", "too high"),
    ],
)
def test_the_allowance_fails_on_a_gap_that_is_significant_and_material(loss, overlay, light, words):
    figures = {"loans": 90, "obligors": 90, "defaults": 20, "std_error": 10, "prudent_error": 20}
    found = row("allowance", expected=1000, realised=loss, overlay=overlay, **figures)
    test = outcome_tests([found])["allowance"]
    assert test["light"] == light
    assert (test["meaning"] or "").split(".")[0] == (f"The allowance was {words}" if words else "")
    assert bool(test["remedy"]) == bool(words)


def test_an_obligors_losses_are_added_before_they_are_squared():
    expected, lost = np.array([10.0, 10, 20]), np.array([0.0, 50, 0])
    errors = outcomes.loss_errors(np.array([1, 1, 2]), expected, lost, np.array([100.0, 100, 200]))
    assert errors == approx(((30**2 + 20**2) ** 0.5, (20 * 180 + 20 * 180) ** 0.5))


@pytest.mark.parametrize(("assumed", "lights"), [(0.2, ["red", "red"]), (0.9, ["amber", "green"])])
def test_conversion_factors_take_the_paired_t_test(assumed, lights):
    drawn = np.array([0.1, 0.9, 0.4, 1.1, 0.5, 0.3, 0.8, 0.6, 0.0, 0.7, 0.55, 0.65])
    means = outcomes.mean_factors(np.full(12, assumed), drawn)._asdict()
    rows = [row(m, obligors=12, defaults=12, **means) for m in ("ccf", "capital_ccf")]
    tests = outcome_tests(rows).values()
    assert [test["light"] for test in tests] == lights
    for test, side in zip(tests, ("two-sided", "greater"), strict=True):
        want = stats.ttest_1samp(drawn, assumed, alternative=side)
        assert (test["statistic"], test["p_value"]) == approx((want.statistic, want.pvalue))


def test_the_auc_counts_pairs_and_the_implied_one_does_not_depend_on_the_level():
    pd = np.repeat([0.1, 0.2, 0.5], 10)
    defaults = np.r_[np.arange(10) < 2, np.arange(10) < 3, np.arange(10) < 3].astype(float)
    pairs = [(a > b) + (a == b) / 2 for a, b in product(pd[defaults == 1], pd[defaults == 0])]
    # True PDs would give 1, 2 and 5 defaults, against 9, 8 and 5 others.
    implied = (1 * 4.5 + 2 * (9 + 4) + 5 * (17 + 2.5)) / (8 * 22)
    for odds in (1, 1e-4, 50):
        found = outcomes.ranking(odds * pd / (1 - pd + odds * pd), defaults)
        assert (found.realised, found.expected) == approx((np.mean(pairs), implied))


def test_a_run_of_an_earlier_release_keeps_its_count_of_loans():
    stored = {"loans": 1000, "defaults": 15, "pd": 0.01, "obligors": None}
    assert jeffreys_test(stored)["p_value"] == approx(stats.beta.cdf(0.01, 15.5, 985.5))


def test_true_estimates_raise_few_alarms_although_an_obligors_loans_default_together():
    alarms, grey = rates(World(most_loans=9), 50, 400)
    assert max(alarms.values()) <= 0.08
    assert max(grey[name] for name in grey if name != "stage_2") == 0


def test_wrong_estimates_raise_alarms():
    alarms, _ = rates(World(too_low=0.3, misgraded=0.3, stage_2_ratio=1), 460, 20)
    assert min(alarms.values()) >= 0.8


@pytest.mark.slow
@pytest.mark.parametrize("size", SIMULATION["SIZES"])
@pytest.mark.parametrize("world", [World(), World(counts_defaults=False, most_loans=9)])
def test_false_alarms_are_at_most_8_percent(world, size):
    assert max(rates(world, size, 1000)[0].values()) <= 0.08
