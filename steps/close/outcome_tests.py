"""Tests the figures of a year ago against what has happened to those loans since."""

from collections.abc import Iterator

from ...engine import outcome_lights
from ...engine.year_ago import has_own_factor
from ...models.months import month_end
from ...schemas.earlier import PD_OUTCOMES
from ...schemas.outcome_groups import OUTCOME_GROUPS, OUTCOME_SUMS
from ...schemas.table import Row
from ...warehouse.duck import fetch
from ...warehouse.folder import RunFolder, write_rows
from ..graph import inputs, results
from ..job import Job
from ..stored import MODELS, models_of
from ..value.sums import SUMS, open_sums

OUTCOME_NEEDS = [*inputs(PD_OUTCOMES, OUTCOME_SUMS), *MODELS, SUMS]
"""What `outcome_tests` reads, which the step that calls it must wait for."""
OUTCOME_LEAVES = results(OUTCOME_GROUPS)
"""What `outcome_tests` stores, which the step that calls it must declare."""
_UNDRAWN = "SELECT segment, bool_or(undrawn > 0) AS has_undrawn FROM cube_sums GROUP BY segment"


def outcome_tests(job: Job) -> list[Row]:
    """Return the validation tests of last year's figures, and store their detail by group.

    The replay of a run from a release that did not follow the loans has the Jeffreys test alone.
    """
    sums = job.folder.read_input(OUTCOME_SUMS)
    groups = (
        {name: row.get(name) for name in OUTCOME_GROUPS.names}
        | {"p_value": outcome_lights.group_p_value(row)}
        for row in sums
        if not row["unlinked"]
    )
    write_rows(job.folder.result(OUTCOME_GROUPS), OUTCOME_GROUPS, groups)
    tests = list(jeffreys_tests(job.folder))
    if not job.folder.has(job.folder.input(OUTCOME_SUMS)):
        return tests
    year_ago, today = month_end(job.as_of, -12), _measures_today(job)
    untested = outcome_lights.without_loans if sums else outcome_lights.without_run
    for segment in dict.fromkeys([*today, *(row["segment"] for row in sums)]):
        made = outcome_lights.outcome_tests([row for row in sums if row["segment"] == segment])
        for measure in outcome_lights.TESTS:
            if measure == "stage_2" and job.config.provision_basis == "cecl":
                continue  # CECL has no stages.
            if measure in made or measure in today.get(segment, ()):
                test = made.get(measure) or untested(measure, year_ago)
                tests.append({"segment": segment, **test})
    return tests


def _measures_today(job: Job) -> dict[str, list[str]]:
    """Return, for each segment that has loans today, the measures that its figures rest on."""
    with job.connect() as connection:
        open_sums(job, connection, "cube")
        has_undrawn = {row["segment"]: row["has_undrawn"] for row in fetch(connection, _UNDRAWN)}
    measures = {}
    for name, model in job.once(models_of).items():
        if name in has_undrawn:
            undrawn = has_undrawn[name]
            used = {"ccf": undrawn, "capital_ccf": undrawn and has_own_factor(model)}
            measures[name] = [one for one in outcome_lights.TESTS if used.get(one, True)]
    return measures


def jeffreys_tests(folder: RunFolder) -> Iterator[Row]:
    """Yield each segment's Jeffreys test of last year's PD against the defaults since then.

    There are no tests unless there was a run twelve months before.
    """
    for row in folder.read_input(PD_OUTCOMES):
        yield {"segment": row["segment"], **outcome_lights.jeffreys_test(row)}
