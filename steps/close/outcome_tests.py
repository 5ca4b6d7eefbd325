"""Tests the figures of a year ago against what has happened to those loans since."""

from collections.abc import Iterator

from ...models.validation import statistics
from ...models.validation.scores import traffic_light
from ...schemas.earlier import PD_OUTCOMES
from ...schemas.table import Row
from ...warehouse.folder import RunFolder
from ..graph import inputs, results
from ..job import Job

OUTCOME_NEEDS = inputs(PD_OUTCOMES)
"""What `outcome_tests` reads, which the step that calls it must wait for."""
OUTCOME_LEAVES = results()
"""What `outcome_tests` stores, which the step that calls it must declare."""


def outcome_tests(job: Job) -> list[Row]:
    """Return the validation tests of last year's figures against what followed."""
    return list(jeffreys_tests(job.folder))


def jeffreys_tests(folder: RunFolder) -> Iterator[Row]:
    """Yield each segment's Jeffreys test of last year's PD against the defaults since then.

    There are no tests unless there was a run twelve months before.
    """
    for row in folder.read_input(PD_OUTCOMES):
        p = statistics.jeffreys(row["pd"], row["loans"], row["defaults"])
        test = {"test": "Last year's PD was high enough", "method": "Jeffreys; default rate"}
        result = {"statistic": row["defaults"] / row["loans"], "p_value": p, "sample": row["loans"]}
        yield {"segment": row["segment"], **test, **result, "light": traffic_light(p)}
