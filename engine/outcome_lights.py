"""Gives each test of last year's figures its light, and says what a light that is not green means.

The tests take one segment's rows of `outcome_sums`, and return rows of `validation_tests` without
the segment.
"""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple

from ..models.validation import outcomes, statistics
from ..models.validation.outcomes import Comparison, Tails
from ..models.validation.scores import traffic_light
from ..schemas.outcome_groups import TOO_FEW_RUNS
from ..schemas.table import Row

Test = dict[str, Any]
TESTS = {
    "pd": "Last year's PD for provisions matched defaults",
    "auc": "Last year's PD for provisions ranked defaults",
    "stage_2": "Stage 2 foretold default",
    "allowance": "Last year's allowance matched the losses",
    "ccf": "The conversion factor for provisions matched drawings",
    "capital_ccf": "The conversion factor for capital was high enough",
}
"""The name of each measure's test."""
LEAST_DEFAULTS = 5
"""A test of a default rate or of the allowance needs this many defaults, found or expected."""
LEAST_OBSERVED = 10
"""A test of the ranking or of a conversion factor needs this many obligors that defaulted."""
STAGE_2_RATIO = 2
"""Stage 2 should default at least this many times as often as stage 1."""
MATERIAL_GAP = 0.1
"""The allowance passes if the losses are within this share of it, however significant the gap."""
_GROUPS = {
    "all": "the segment",
    "grade": "grade {}",
    "pd_band": "the PD band {}",
    "stage": "stage {}",
    "days_past_due": "the loans whose days past due were {}",
}
"""The words for a group of each grouping, in which the braces stand for its label."""
_ONE_BAD_YEAR = "One bad year can cause this, because obligors default together."


class _Judged(NamedTuple):
    """A group of loans, with its p-values after allowing for the number of groups."""

    group: Row
    tails: Tails


def jeffreys_test(row: Row) -> Test:
    """Return the Jeffreys test of last year's regulatory PD, from a row of `pd_outcomes`.

    An earlier release counted only loans, so the test of a run that it stored still does.
    """
    names = ("obligor_pd", "obligors", "obligor_defaults")
    pd, sample, defaults = (
        row[name] for name in (("pd", "loans", "defaults") if row["obligors"] is None else names)
    )
    p = statistics.jeffreys(pd, sample, defaults)
    test = {"test": "Last year's PD was high enough", "method": "Jeffreys; default rate"}
    return _with_light(
        test | {"statistic": defaults / sample, "p_value": p, "sample": sample},
        traffic_light(p),
        f"The default rate was {defaults / sample:.2%}, against a mean PD for capital of {pd:.2%}. "
        f"Expected loss and RWA that rest on such PDs may be too low. {_ONE_BAD_YEAR}",
        "Compare the PDs with the default rates of several years, and raise them if the gap lasts.",
    )


def without_run(measure: str, needed: date) -> Test:
    """Return the grey row of a test for which there is no run a year ago."""
    meaning = f"This test needs a run for {needed:%B %Y}, and there is none."
    return _grey(measure, meaning, method=TOO_FEW_RUNS)


def without_loans(measure: str, month: date) -> Test:
    """Return the grey row of a test for which the segment had no loans a year ago."""
    meaning = f"The segment had no loans for this test in the run for {month:%B %Y}."
    return _grey(measure, meaning, method="No loans a year ago")


def outcome_tests(groups: Sequence[Row]) -> dict[str, Test]:
    """Return a segment's tests by measure, for each measure that it had loans for."""
    whole = {row["measure"]: row for row in groups if row["grouping"] == "all"}
    rates = [row for row in groups if row["measure"] == "pd"]
    tests = {}
    if rates:
        tests["pd"], tests["auc"] = _pd_test(whole["pd"], rates), _ranking_test(whole["auc"])
        tests["stage_2"] = _stage_2_test(groups)
    if "allowance" in whole:
        expected = whole["pd"]["expected"] * whole["pd"]["obligors"] if rates else 0
        tests["allowance"] = _allowance_test(whole["allowance"], expected)
    return tests | {m: _factor_test(whole[m]) for m in ("ccf", "capital_ccf") if m in whole}


def group_p_value(row: Row) -> float | None:
    """Return the p-value of one row of `outcome_sums` taken alone, or None if it has none."""
    measure = row["measure"]
    if measure == "pd":
        return _rate_tails(row).two_sided
    if row["std_error"] is None:
        return None
    if measure == "allowance":
        return _loss_tails(row).two_sided
    if row["defaults"] < LEAST_OBSERVED:
        return None
    if measure == "auc":
        return outcomes.ranking_p_value(_comparison(row))
    tails = outcomes.factor_tails(_comparison(row), row["obligors"])
    return tails.two_sided if measure == "ccf" else tails.too_low


def _comparison(row: Row) -> Comparison:
    """Return a group's estimate, outcome and standard error."""
    return Comparison(row["expected"], row["realised"], row["std_error"])


def _rate_tails(row: Row) -> Tails:
    """Return the p-values of a group's PD against its defaults."""
    return outcomes.binomial_tails(row["expected"], row["obligors"], row["defaults"])


def _loss_tails(row: Row) -> Tails:
    """Return the p-values of a group's provisions against its losses."""
    return outcomes.loss_tails(_comparison(row), row["overlay"], row["prudent_error"])


def _grey(
    measure: str, meaning: str, sample: int | None = None, method: str = "Too few defaults"
) -> Test:
    """Return the row of a test that could not be made, with the reason."""
    test = {"test": TESTS[measure], "method": method, "statistic": None, "p_value": None}
    return test | {"sample": sample, "light": "grey", "meaning": meaning, "remedy": None}


def _too_few(measure: str, row: Row, least: int, what: str = "defaults") -> Test:
    """Return the grey row of a test that has too few defaults."""
    meaning = f"The test needs {least} {what}, and the year had {round(row['defaults'], 1):g}."
    return _grey(measure, meaning, row["obligors"])


def _result(measure: str, method: str, statistic: float | None, p: float, sample: int) -> Test:
    """Return the row of a test that was made, without its light."""
    test = {"test": TESTS[measure], "method": method}
    return test | {"statistic": statistic, "p_value": p, "sample": sample}


def _with_light(test: Test, light: str, meaning: str, remedy: str) -> Test:
    """Return a test's row with its light, and with the meaning and remedy unless it is green."""
    if light == "green":
        return test | {"light": light, "meaning": None, "remedy": None}
    return test | {"light": light, "meaning": meaning, "remedy": remedy}


def _prudent_light(p_value: float) -> str:
    """Return the light of a two-sided test whose estimate was too high, which is never red."""
    return "green" if traffic_light(p_value) == "green" else "amber"


def _judged_groups(whole: Row, rates: Sequence[Row]) -> Iterator[_Judged]:
    """Yield the segment and each of its groups, with p-values that allow for how many there are.

    Grades and PD bands are one grouping. A grouping with one group only repeats the segment.
    """
    groupings = [
        [row for row in rates if row["grouping"] in names]
        for names in (("grade", "pd_band"), ("stage",), ("days_past_due",))
    ]
    groupings = [groups for groups in groupings if len(groups) > 1]
    shares = outcomes.shares_of_level([len(groups) for groups in groupings])
    for groups, share in zip([[whole], *groupings], shares, strict=True):
        for group in groups:
            yield _Judged(group, Tails(*(tail / share for tail in _rate_tails(group))))


def _pd_test(whole: Row, rates: Sequence[Row]) -> Test:
    """Test the PD behind provisions in the whole segment and in every group, with one light.

    If one group's PD was too low and another's too high, the low one decides the light.
    """
    if max(whole["defaults"], whole["expected"] * whole["obligors"]) < LEAST_DEFAULTS:
        return _too_few("pd", whole, LEAST_DEFAULTS, "defaults, found or expected")
    judged = list(_judged_groups(whole, rates))
    low = min(judged, key=lambda one: one.tails.too_low)
    high = min(judged, key=lambda one: one.tails.too_high)
    too_low = traffic_light(2 * low.tails.too_low) != "green"
    p = 2 * low.tails.too_low
    if not too_low:
        p = Tails(low.tails.too_low, high.tails.too_high).two_sided
    group = (low if too_low else high).group
    test = _result("pd", "Binomial by group; default rate", whole["realised"], p, whole["obligors"])
    found = (
        f"in {_GROUPS[group['grouping']].format(group['label'])}: {group['realised']:.2%} of "
        f"obligors defaulted, against {group['expected']:.2%} expected."
    )
    if too_low:
        return _with_light(
            test,
            traffic_light(p),
            f"The PD was too low {found} Provisions on such loans may be too low. {_ONE_BAD_YEAR}",
            "Look at the groups in the view outcome_groups. Recalibrate the PDs or review the "
            "scenarios, and consider an overlay until then.",
        )
    return _with_light(
        test,
        _prudent_light(p),
        f"The PD was too high {found} That is the prudent side, but provisions on such loans may "
        "be too high.",
        "Check that the runs saw every default. If the gap lasts, recalibrate the PDs.",
    )


def _ranking_test(row: Row) -> Test:
    """Test whether the PDs ranked the defaults as well as they would if they were true."""
    if row["defaults"] < LEAST_OBSERVED:
        return _too_few("auc", row, LEAST_OBSERVED)
    if (p := group_p_value(row)) is None:
        meaning = "Every obligor had the same PD or the same outcome, so nothing can be ranked."
        return _grey("auc", meaning, row["obligors"], "Nothing to rank")
    return _with_light(
        _result("auc", "AUC against the implied AUC", row["realised"], p, row["obligors"]),
        traffic_light(p),
        f"The AUC was {row['realised']:.2f}, where true PDs would give {row['expected']:.2f}. So "
        "provisions and stages may fall on the wrong loans, even if their total is right.",
        "Review the rating model, and check that the tape's PDs and grades are kept up to date.",
    )


def _stage_2_test(groups: Sequence[Row]) -> Test:
    """Test whether stage 2 defaulted at least twice as often as stage 1.

    It fails only if it is shown not to have, and passes only if it is shown to have defaulted more
    often than stage 1. With neither shown, the defaults are too few to tell.
    """
    stages = {r["label"]: r for r in groups if (r["measure"], r["grouping"]) == ("pd", "stage")}
    if empty := [stage for stage in ("1", "2") if stage not in stages]:
        meaning = f"No loan was in stage {empty[0]} a year ago, so the stages cannot be compared."
        return _grey("stage_2", meaning, method="An empty stage")
    first, second = stages["1"], stages["2"]
    obligors, defaults = ([first[name], second[name]] for name in ("obligors", "defaults"))
    if sum(defaults) < LEAST_DEFAULTS:
        both = {"obligors": sum(obligors), "defaults": sum(defaults)}
        return _too_few("stage_2", both, LEAST_DEFAULTS)
    p = outcomes.rate_ratio_tails(STAGE_2_RATIO, obligors, defaults).too_high
    riskier = traffic_light(outcomes.rate_ratio_tails(1, obligors, defaults).too_low) != "green"
    rates = (
        f"In stage 2, {second['realised']:.2%} of obligors defaulted, against "
        f"{first['realised']:.2%} in stage 1."
    )
    if not riskier and traffic_light(p) == "green":
        meaning = f"{rates} The defaults are too few to tell whether stage 2 is riskier."
        return _grey("stage_2", meaning, sum(obligors))
    ratio = second["realised"] / first["realised"] if first["realised"] else None
    return _with_light(
        _result("stage_2", "Stage 2's default rate over stage 1's", ratio, p, sum(obligors)),
        _prudent_light(p) if riskier else traffic_light(p),
        f"{rates} That is less than twice as many, so lifetime provisions may be held on the "
        "wrong loans, and come too late on the others.",
        "Review the triggers of stage 2, such as staging.pd_ratio and the watch list.",
    )


def _allowance_test(row: Row, expected_defaults: float) -> Test:
    """Test last year's provisions against what those loans have lost or are provided for today."""
    if month := row["unlinked"]:
        meaning = (
            f"The run for {month:%B %Y} does not start from the run before it, so the year's "
            "losses cannot be added up. Run that month and the later ones again."
        )
        return _grey("allowance", meaning, method="A break in the runs")
    if max(row["defaults"], expected_defaults) < LEAST_DEFAULTS or not row["loans"]:
        return _too_few("allowance", row, LEAST_DEFAULTS, "defaults, found or expected")
    tails, loss, held = _loss_tails(row), row["realised"], row["expected"] + row["overlay"]
    p, least = tails.two_sided, min(held, row["expected"])
    ratio = loss / held if held > 0 else None
    test = _result("allowance", "Losses ÷ allowance", ratio, p, row["obligors"])
    found = f"Those loans have lost or are provided for {loss:,.0f}, against {held:,.0f} held then."
    if loss > held:
        return _with_light(
            test,
            traffic_light(p) if loss > (1 + MATERIAL_GAP) * held else "green",
            f"The allowance was too low. {found} Unless the year was unusually bad, today's "
            "provisions may be too low as well.",
            "Find the stage in the view outcome_groups, and use the other tests to tell whether "
            "PD, LGD or drawings caused it. Consider an overlay until the model is mended.",
        )
    return _with_light(
        test,
        _prudent_light(p) if loss < (1 - MATERIAL_GAP) * least else "green",
        f"The allowance was too high. {found} That is the prudent side, but today's provisions "
        "may be too high as well.",
        "Check that the write-off file has every loss, including those on loans that were sold. "
        "If the gap lasts, recalibrate the PDs or LGDs.",
    )


def _factor_test(row: Row) -> Test:
    """Test a conversion factor against what the loans that defaulted had drawn.

    The factor for capital is meant to be prudent, so its test is the ECB's one-sided one. The test
    of the factor for provisions is two-sided.
    """
    measure = row["measure"]
    if (p := group_p_value(row)) is None:
        return _too_few(measure, row, LEAST_OBSERVED, "defaults with a measurable drawing")
    gap = row["realised"] - row["expected"]
    method = "t-test, two-sided" if measure == "ccf" else "ECB t-test of CCF"
    test = _result(measure, method, gap / row["std_error"], p, row["obligors"])
    found = (
        f"Obligors that defaulted drew {row['realised']:.0%} of their undrawn amounts, against "
        f"{row['expected']:.0%} assumed."
    )
    if gap > 0:
        figures = "Provisions" if measure == "ccf" else "EAD, expected loss and RWA"
        return _with_light(
            test,
            traffic_light(p),
            f"The factor was too low. {found} {figures} on undrawn amounts may be too low.",
            "Raise the segment's ccf, or cut limits sooner when a borrower weakens.",
        )
    return _with_light(
        test,
        _prudent_light(p),
        f"The factor was too high. {found} That is the prudent side, but provisions on undrawn "
        "amounts may be too high.",
        "If the gap lasts, lower the segment's ccf. Capital may take the same factor.",
    )
