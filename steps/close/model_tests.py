"""Makes the validation tests that need the calibrated models and the valued book."""

from collections.abc import Iterator

from ...engine.calibration.history import History
from ...engine.segment_model import SegmentModel
from ...models.lgd.supervisory import materially_below
from ...schemas import lights
from ...schemas.evidence import DOWNTURN_CHECKS, DOWNTURN_PERIODS, VALIDATION_TESTS
from ...schemas.inputs import STORED_TAPE
from ...schemas.table import Row
from ...warehouse.duck import fetch
from ...warehouse.folder import write_rows
from ..calibrate.backtest import TESTS_OF_MODELS, store_tests
from ..calibrate.in_use import OwnLgds, grey_where_replaced, own_lgds
from ..graph import Step, inputs, results
from ..job import Job
from ..stored import HISTORIES, MODELS, models_of, read_histories
from ..value.sums import SUMS, open_sums
from .downturn_checks import downturn_checks
from .outcome_tests import OUTCOME_LEAVES, OUTCOME_NEEDS, outcome_tests

_PERFORMING = """
    SELECT
        segment,
        weighted(downturn_lgd, ead) AS downturn_lgd,
        weighted(expected_lgd, ead) AS expected_lgd
    FROM cube_sums
    WHERE NOT defaulted
    GROUP BY segment"""
"""Each segment's mean LGDs over its performing loans, weighted by EAD."""


def validate_book(job: Job) -> None:
    """Test each segment's PDs and LGDs against past defaults and losses, and store the results."""
    models, histories = job.once(models_of), job.once(read_histories)
    checks = list(downturn_checks(job, models, histories))
    write_rows(job.folder.result(DOWNTURN_CHECKS), DOWNTURN_CHECKS, checks)
    tests = [*_tests(job, models, histories, job.once(_own_lgds)), *map(_as_test, checks)]
    write_rows(job.folder.result(VALIDATION_TESTS, "with-book"), VALIDATION_TESTS, tests)


def store_backtests(job: Job) -> None:
    """Store the LGD backtest's statistical tests, marked as not made (grey) in segments where the
    bank's own LGDs mostly replace the model's.
    """
    store_tests(job, job.once(_own_lgds))


def _own_lgds(job: Job) -> dict[str, OwnLgds]:
    """Return, for each segment, the shares of exposure on which the tape gives the bank's own
    expected and downturn LGDs in place of the model's.
    """
    return own_lgds(job, job.folder)


def _as_test(check: Row) -> Row:
    """Turn a comparison of downturn LGD with a benchmark into a row of the validation tests.

    The statistic is the gap between the model's LGD for the same loans and their realised LGD.
    Today's book takes the place of those loans if they have no estimate, or if the book alone
    explains a light that is not green.
    """
    same, lost = check["same_loans_lgd"], check["realised_lgd"]
    of_book = same is None or (check["light"] != "green" and not materially_below(same, lost))
    method = "Gap, today's book" if of_book else "Gap, same loans"
    gap = (check["book_lgd"] if of_book else same) - lost
    test = lights.NEAR_BENCHMARK[check["benchmark"]]
    return {
        "segment": check["segment"],
        **test.row(check["light"], method, gap=lights.in_points(gap)),
        "method": method,
        "statistic": gap,
        "sample": check["workouts"],
    }


def _with_meaning(row: Row) -> Row:
    """Add the catalogue's meaning and remedy to an LGD model's test of the fall in prices.

    Any other test, such as one that a bank's own model makes, stays as the model gave it.
    """
    floor = lights.PRICE_FLOOR
    if (row["test"], row.get("method")) != (floor.name, floor.method):
        return row
    outcome = "short" if row["light"] == "grey" else "adverse"
    return {**floor.row(row["light"], outcome, share=row.get("statistic")), **row}


def _gap_row(test: lights.LgdTest, segment: str, gap: float, watched: bool) -> Row:
    """Return the row of a comparison of today's mean LGD with the average of past losses."""
    row = test.row("amber" if watched else "green", gap=lights.in_points(gap))
    return {"segment": segment, **row, "statistic": gap}


def _tests(
    job: Job,
    models: dict[str, SegmentModel],
    histories: dict[str, History],
    own: dict[str, OwnLgds],
) -> Iterator[Row]:
    """Yield each segment's validation results: the tests of last year's figures, the LGD model's
    own tests, and a comparison of today's mean LGD with the average realised on past
    defaults.
    """
    yield from outcome_tests(job)
    for name, history in histories.items():
        tests = map(_with_meaning, models[name].lgd.tests(history, job.config.quantile))
        for row in grey_where_replaced(tests, own.get(name), remark=False):
            yield {"segment": name, **row}
    # Past defaults had less collateral than a sound book has, so a gap is amber and never red.
    with job.connect() as connection:
        open_sums(job, connection, "cube")
        performing = fetch(connection, _PERFORMING)
    for row in sorted(performing, key=lambda row: [*models].index(row["segment"])):
        name = row["segment"]
        if "observed_average" in models[name].parameters and row["downturn_lgd"] is not None:
            average = models[name].parameters["observed_average"]
            gap = row["downturn_lgd"] - average
            yield _gap_row(lights.ABOVE_AVERAGE, name, gap, gap <= -1e-6)
            if own[name].expected >= 0.5:
                below = materially_below(row["expected_lgd"], average)
                yield _gap_row(lights.OWN_NEAR_AVERAGE, name, row["expected_lgd"] - average, below)


VALIDATE_BOOK = Step(
    "Test the book's models",
    validate_book,
    needs=[
        *OUTCOME_NEEDS,
        *inputs(STORED_TAPE),
        *HISTORIES,
        *MODELS,
        *results(DOWNTURN_PERIODS),
        SUMS,
    ],
    leaves=[
        *results(VALIDATION_TESTS, part="with-book"),
        *results(DOWNTURN_CHECKS),
        *OUTCOME_LEAVES,
    ],
)
STORE_BACKTESTS = Step(
    "Store the backtest's tests",
    store_backtests,
    needs=[TESTS_OF_MODELS, *inputs(STORED_TAPE), *results(DOWNTURN_CHECKS)],
    leaves=results(VALIDATION_TESTS, part="backtest"),
)
