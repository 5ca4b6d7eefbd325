"""Backtests each segment's LGD model against the losses on past defaults.

The backtest gives scores of accuracy for the model and its challengers, statistical tests with
traffic lights, and mean LGDs by year and by LTV.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...engine.lgd import model_of
from ...models.validation import statistics
from ...models.validation.scores import accuracy
from ...schemas.earlier import REUSED_FROM
from ...schemas.evidence import BACKTEST_GROUPS, BACKTEST_SCORES, VALIDATION_TESTS
from ...schemas.findings import finding
from ...schemas.lights import OUT_OF_TIME
from ...schemas.parameters import PARAMETERS
from ...schemas.quality import FINDINGS
from ...schemas.table import Row, Table
from ...warehouse.folder import read_rows, write_rows
from .. import second_process
from ..graph import Step, inputs, results
from ..job import Job, MonthEnd
from ..stored import HISTORIES, read_histories
from .cohort_cache import CohortCache
from .cohorts import MODELS, OUR_MODEL, Cohorts, Reused, estimate_cohort, out_of_time
from .in_use import OwnLgds, grey_where_replaced
from .lgd_tests import lgd_tests

LEAST_TESTED = 20
"""The least number of workouts on which a segment is backtested."""
RUN_COHORTS, RUN_DRAWS = 10, 200
"""A run tests the latest ten years of defaults, and `lgdflow backtest lgd` tests them all."""
LTV_EDGES = (0.6, 0.8, 1.0, 1.2)
LTV_LABELS = ("Under 60%", "60–80%", "80–100%", "100–120%", "120% and over", "Unsecured")
_TABLES = BACKTEST_SCORES, BACKTEST_GROUPS, FINDINGS
TESTS_OF_MODELS = "scratch/tests-of-models"
"""The working file in which the backtest's tests wait for `store_tests`."""


class _SegmentBacktest(NamedTuple):
    """One segment's results of the backtest, and the entries of the cache that they used."""

    rows: Mapping[str, Sequence[Row]]
    """One segment's rows, by the name of their table."""
    entries: set[str]
    """The names of the cache's entries that the segment's backtest used."""


def backtest(job: Job, cohorts: int = RUN_COHORTS, draws: int = RUN_DRAWS) -> None:
    """Test each year's defaults against the LGD that the year-end before would have given them.

    The scores, the groups and any findings are stored as results. The tests go into a working file
    until `store_tests` knows which loans use the models, so this step needs no tape.
    """
    segments = job.config.segments
    judged = second_process.share(partial(_backtest_segment, job, cohorts, draws), segments)
    if cache := _cache(job):
        cache.keep_only({entry for one in judged for entry in one.entries})
    paths = {table: job.folder.result(table, "backtest") for table in _TABLES}
    for table, path in (paths | {VALIDATION_TESTS: job.folder.root / TESTS_OF_MODELS}).items():
        write_rows(path, table, (row for one in judged for row in one.rows.get(table.name, ())))


def _cache(job: Job) -> CohortCache | None:
    """Return the cache of past years' LGD estimates, or `None` unless the job is a month-end.

    Only a month-end has an output folder. A replay has none, and so works out every year.
    """
    return CohortCache(job.output.cache / "backtest") if isinstance(job, MonthEnd) else None


def _backtest_segment(job: Job, cohorts: int, draws: int, name: str) -> _SegmentBacktest:
    """Backtest one segment's LGD model, and return its scores, groups, tests and findings."""
    history, reused, cache = job.once(read_histories)[name], _reused_calibration(job), _cache(job)
    found = out_of_time(job.config, history, cohorts, reused, cache or estimate_cohort)
    judged = judge(found, model_of(history.segment).ranks_loans, draws)
    if reused and BACKTEST_SCORES not in judged:
        why = "Too few defaults since the reused calibration"
        judged[VALIDATION_TESTS] = [_untested(why, len(found.tested))]
    if found.valued_later:
        judged[FINDINGS] = [_valued_later_finding(found, name)]
    rows = {table.name: [{"segment": name, **row} for row in judged[table]] for table in judged}
    return _SegmentBacktest(rows, cache.used if cache else set())


def _untested(why: str, workouts: int) -> Row:
    """Return the grey row that stands for all the tests of a segment that cannot be backtested."""
    row = OUT_OF_TIME.row("grey", why, least=LEAST_TESTED)
    return {**row, "method": why, "sample": workouts}


def _valued_later_finding(found: Cohorts, segment: str) -> Row:
    """Return a finding that counts the past defaults left out of the backtest because their
    collateral was valued after the date that their LGD is estimated at.
    """
    few = found.valued_later <= len(found.tested) / 10
    left_out = finding("valued_later", count=found.valued_later, segment=segment, routine=few)
    return left_out.row("backtest")


def store_tests(job: Job, own: Mapping[str, OwnLgds]) -> None:
    """Store the LGD backtest's statistical tests, marked as not made (grey) in segments where the
    bank's own LGDs mostly replace the model's.
    """
    tests = read_rows(job.folder.root / TESTS_OF_MODELS, VALIDATION_TESTS)
    rows = [
        {"segment": name, **row}
        for name in job.config.segments
        for row in grey_where_replaced(
            (row for row in tests if row["segment"] == name), own.get(name)
        )
    ]
    write_rows(job.folder.result(VALIDATION_TESTS, "backtest"), VALIDATION_TESTS, rows)


def _reused_calibration(job: Job) -> Reused | None:
    """Return the reused calibration's parameters and month, or `None` if the run reuses none.

    A run of format 1 did not store that month. Its own month stands in, so no default counts as
    later than the calibration.
    """
    if not (parameters := job.folder.read_input(PARAMETERS)):
        return None
    dates = [row["month"] for row in job.folder.read_input(REUSED_FROM)]
    return Reused(parameters, min(dates, default=job.as_of))


def judge(cohorts: Cohorts, ranked: bool, draws: int) -> dict[Table, list[Row]]:
    """Compare a segment's out-of-time LGD estimates with realised losses, and return scores of
    accuracy, mean LGDs by year and LTV, and tests with traffic lights.

    With fewer than `LEAST_TESTED` workouts, the result is one grey test that gives the reason.
    `ranked` says whether the model is meant to rank loans by their loss.
    """
    tested = cohorts.tested
    if (n := len(tested)) < LEAST_TESTED:
        why = (
            "Valued after the cut-off"
            if n + cohorts.valued_later >= LEAST_TESTED
            else "Too few workouts"
        )
        return {VALIDATION_TESTS: [_untested(why, n)]}
    counts = {
        "workouts": n,
        "open_workouts": cohorts.still_open,
        "valued_later": cohorts.valued_later,
    }
    return {
        BACKTEST_SCORES: [{**row, **counts} for row in _scores(tested, draws)],
        BACKTEST_GROUPS: list(_groups(tested, ranked)),
        VALIDATION_TESTS: lgd_tests(tested, ranked),
    }


def _scores(tested: pd.DataFrame, draws: int) -> Iterator[Row]:
    """Yield each model's measures of accuracy on past workouts, and its Hosmer-Lemeshow p-value."""
    realised, year, ead = (tested[name].to_numpy() for name in ("realised_lgd", "year", "ead"))
    for model in (model for model in MODELS if model in tested):
        estimated = tested[model].to_numpy()
        for metric, score in accuracy(estimated, realised, year, draws, ead).items():
            yield {"model": model, "metric": metric, **score._asdict()}
        fit = statistics.hosmer_lemeshow(estimated, realised).p_value
        yield {"model": model, "metric": "hosmer_lemeshow_p", "value": fit}


def _groups(tested: pd.DataFrame, ranked: bool) -> Iterator[Row]:
    """Yield the mean expected, downturn and realised LGD by year of default and by LTV band.

    The LTV bands are given only if `ranked` is true.
    """
    year, ltv = tested["year"].to_numpy(), tested["ltv"].to_numpy()
    groupings = {"year": year - year.min()}
    if ranked:
        groupings["ltv"] = np.where(np.isfinite(ltv), np.searchsorted(LTV_EDGES, ltv, "right"), 5)
    for grouping, positions in groupings.items():
        for position in np.unique(positions).tolist():
            rows = positions == position
            yield {
                "grouping": grouping,
                "label": str(year.min() + position) if grouping == "year" else LTV_LABELS[position],
                "position": position,
                "workouts": int(rows.sum()),
                "expected_lgd": tested[OUR_MODEL].to_numpy()[rows].mean(),
                "downturn_lgd": tested["downturn_lgd"].to_numpy()[rows].mean(),
                "realised_lgd": tested["realised_lgd"].to_numpy()[rows].mean(),
            }


BACKTEST = Step(
    "Backtest",
    backtest,
    # The backtest reads no result. It waits for one so that the calibration gets the second
    # process first.
    needs=HISTORIES + inputs(PARAMETERS, REUSED_FROM) + results(PARAMETERS),
    leaves=[*results(*_TABLES, part="backtest"), TESTS_OF_MODELS],
)
