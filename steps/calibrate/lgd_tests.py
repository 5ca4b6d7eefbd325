"""Gives traffic lights to a segment's out-of-time LGDs, for their level, fit and ranking."""

import math
from collections.abc import Iterator

import pandas as pd

from ...engine.calibration.history import days
from ...models.calibration.estimate import Significance
from ...models.domain import Flags, Floats, Integers
from ...models.validation import deciles, halves, statistics
from ...models.validation.scores import traffic_light
from ...schemas import lights
from ...schemas.table import Row
from .cohorts import OUR_MODEL

_MILDEST_FIRST = ("green", "amber", "red")
_LEVELS = {
    "downturn": (lights.DOWNTURN_LEVEL, lights.DOWNTURN_ACROSS_YEARS),
    "expected": (lights.EXPECTED_LEVEL, lights.EXPECTED_ACROSS_YEARS),
}


def lgd_tests(tested: pd.DataFrame, ranked: bool) -> list[Row]:
    """Return the tests of whether LGDs were high enough, fitted each decile and ranked losses.

    `tested` has the workouts with their estimates, in any order. The tests of ranking and stability
    are made only if `ranked` is true.
    """
    expected, downturn, realised, year = (
        tested[name].to_numpy() for name in (OUR_MODEL, "downturn_lgd", "realised_lgd", "year")
    )
    rows = [
        *_level("downturn", downturn, realised, year),
        *_level("expected", expected, realised, year),
        _fit(expected, realised),
    ]
    if ranked:
        rows.append(_ranking(expected, realised))
        if (later := halves.later_half(days(tested["default_date"]))) is None:
            untested = lights.RANKING_HELD, lights.STABILITY
            rows += [test.row("grey", "no halves", least=halves.LEAST_IN_HALF) for test in untested]
        else:
            rows += [_ranking_held(expected, realised, later), _stability(expected, later)]
    return [{**row, "sample": len(tested)} for row in rows]


def _by_p_value(test: lights.LgdTest, found: Significance, if_grey: str, **figures: object) -> Row:
    """Return the row of a test whose light follows from its p-value.

    `if_grey` names the outcome whose words explain a missing p-value.
    """
    light = traffic_light(found.p_value)
    outcome = if_grey if light == "grey" else "adverse"
    return {**test.row(light, outcome, **figures), **found._asdict()}


def _level(kind: str, estimated: Floats, realised: Floats, year: Integers) -> Iterator[Row]:
    """Yield the ECB's t-test of the expected or downturn LGD, and the same clustered by year.

    The ECB's statistic and p-value are given as they are. Where recoveries are rare, its test fails
    true estimates too often, so its light stands only if the allowance for skew leaves an alarm.
    """
    ecb, across_years = _LEVELS[kind]
    figures = {"kind": kind, "gap": lights.in_points((realised - estimated).mean())}
    found = statistics.t_test(estimated, realised)
    row = ecb.row(traffic_light(found.p_value), "adverse", **figures)
    allowing = statistics.t_test(estimated, realised, skew=True)
    if row["light"] != "green" and traffic_light(allowing.p_value) == "green":
        row = {**ecb.row("green"), "meaning": lights.WITHIN_SKEW.format(p_value=allowing.p_value)}
    yield {**row, **found._asdict()}
    found = statistics.clustered_t_test(estimated, realised, year)
    yield _by_p_value(across_years, found, "few years", least=statistics.LEAST_CLUSTERS, **figures)


def _fit(expected: Floats, realised: Floats) -> Row:
    """Return the test of whether the expected LGD fits each decile, with the side that failed.

    Estimates that were only too high are prudent, so their light is amber at worst.
    """
    groups = deciles.decile_groups(expected, realised)
    found, side = deciles.fit_of(groups), deciles.failing_side(groups)
    light = traffic_light(found.p_value)
    if light == "red" and side == "too high":
        light = "amber"
    high, low = (_where(pick(groups, key=lambda group: group.score)) for pick in (min, max))
    return {**lights.DECILES.row(light, side, low=low, high=high), **found._asdict()}


def _where(group: deciles.Group) -> str:
    """Return words for a group's gap and its estimates, as in "by 4.2 points at LGDs of 9%"."""
    ends = dict.fromkeys(f"{lgd:.0%}" for lgd in (group.lowest, group.highest))
    return f"by {lights.in_points(group.gap)} at LGDs of {' to '.join(ends)}"


def _ranking(expected: Floats, realised: Floats) -> Row:
    """Return the test of whether the estimates rank losses better than chance.

    It is green if the generalised AUC is above 0.5 at 95% confidence. A true model often cannot
    show that on few workouts. So any other light needs evidence against the model, which is that
    losses rose with the estimates by less than those claim. Without such evidence it is grey.
    """
    auc = statistics.generalised_auc(statistics.segment_table(expected, realised))
    if math.isnan(auc.value):
        return lights.RANKING.row("grey", "alike")
    against = traffic_light(statistics.slope_test(expected, realised).p_value)
    if auc.value - 1.645 * auc.std_error > 0.5:
        row = lights.RANKING.row("green")
    elif against in ("amber", "red"):
        row = lights.RANKING.row("amber" if auc.value > 0.5 else against)
    else:
        row = lights.RANKING.row("grey", "undecided")
    return {**row, "statistic": auc.value}


def _ranking_held(expected: Floats, realised: Floats, later: Flags) -> Row:
    """Return the test of whether the later half of the defaults ranked as well as the earlier."""
    found = halves.fall_in_ranking(expected, realised, later)
    return _by_p_value(lights.RANKING_HELD, found, "alike")


def _stability(expected: Floats, later: Flags) -> Row:
    """Return the test of whether the estimates were alike in both halves of the defaults.

    The light is the milder of the stability index's and the χ² test's, since a small sample has a
    large index by chance, and a large sample makes any trifle significant.
    """
    index, p_value = halves.stability(expected, later)
    if math.isnan(index):
        return lights.STABILITY.row("grey", "alike")
    by_index = "green" if index < 0.1 else "amber" if index < 0.25 else "red"
    light = min(by_index, traffic_light(p_value), key=_MILDEST_FIRST.index)
    row = lights.STABILITY.row(light, before=expected[~later].mean(), after=expected[later].mean())
    return {**row, "statistic": index, "p_value": p_value}
