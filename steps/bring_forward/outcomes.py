"""Follows the loans of a year ago through the runs since, and stores what became of them."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import pairwise
from typing import NamedTuple

import pyarrow as pa

from ...engine.outcome_sums import Cohort, outcome_sums, regulatory_outcome
from ...engine.year_ago import cohort_of
from ...models.months import month_end, months_between
from ...schemas.config import Config
from ...schemas.earlier import ABSENT_LOANS, PD_OUTCOMES, REJECTED_STATES
from ...schemas.inputs import (
    EXCHANGE_RATES,
    SCENARIO_PATHS,
    STORED_CURVES,
    STORED_TAPE,
    STORED_WORKOUTS,
    STORED_WRITE_OFFS,
)
from ...schemas.loans import LOAN_RESULTS
from ...schemas.movement import LOAN_MOVEMENT
from ...schemas.outcome_groups import OUTCOME_SUMS
from ...schemas.parameters import PARAMETERS
from ...schemas.table import Row
from ...warehouse.duck import Connection, create_views
from ...warehouse.folder import RunFolder, write_rows
from ...warehouse.manifest import StoredRun
from ...warehouse.sql import load_sql
from ..graph import Step, inputs, results
from ..job import Job
from ..stored import read_models

_COHORT = """(
    SELECT
        *,
        -- A loan with no obligor id is an obligor by itself.
        (hash(obligor_id IS NULL, coalesce(obligor_id, loan_id)) >> 1)::BIGINT AS obligor,
        undrawn > 0 AND NOT defaulted AS has_undrawn
    FROM {}
)"""
"""The results of a year ago, with a code for each loan's obligor."""


class _Run(NamedTuple):
    """One of the year's runs, which may be the one that is being made."""

    as_of: date
    config: Config
    folder: RunFolder


def count_outcomes(job: Job) -> None:
    """Store the figures of the run a year ago beside what followed, summed by segment and group.

    Both tables are empty if there is no run for the month exactly a year ago.
    """
    year_ago = month_end(job.as_of, -12)
    since = [run for run in job.previous_runs.earlier if run.manifest.as_of >= year_ago]
    regulatory, sums = list[Row](), list[Row]()
    if since and since[0].manifest.as_of == year_ago:
        unlinked = _first_break(since)
        for segment, cohort in _cohorts(job, since):
            if row := regulatory_outcome(cohort):
                regulatory.append({"segment": segment, **row})
            for group in outcome_sums(cohort):
                month = unlinked if group["measure"] == "allowance" else None
                sums.append(group | {"segment": segment, "unlinked": month})
    write_rows(job.folder.input(PD_OUTCOMES), PD_OUTCOMES, regulatory)
    write_rows(job.folder.input(OUTCOME_SUMS), OUTCOME_SUMS, sums)


def _first_break(runs: Sequence[StoredRun]) -> date | None:
    """Return the first month whose movement does not start from the month of the run before it."""
    links = pairwise(run.manifest for run in runs)
    return next((run.as_of for last, run in links if run.previous_as_of != last.as_of), None)


def _cohorts(job: Job, since: Sequence[StoredRun]) -> Iterator[tuple[str, Cohort]]:
    """Yield each segment that had loans a year ago, with those loans and their outcomes.

    `since` holds the earlier runs from a year ago on.
    """
    then, config = since[0].folder, since[0].manifest.config
    small = filter(then.has, map(then.input, (SCENARIO_PATHS, STORED_CURVES)))
    since[0].require_intact(*then.parts(LOAN_RESULTS), *then.parts(PARAMETERS), *small)
    runs = [_Run(run.manifest.as_of, run.manifest.config, run.folder) for run in since]
    with job.connect() as connection:
        _trace(connection, [*runs, _Run(job.as_of, job.config, job.folder)])
        rules = {
            "spreading": _segments(config, with_retail=config.default.spreads_from_retail),
            "receiving": _segments(config, with_retail=config.default.spreads_to_retail),
            "by_stage": config.provision_basis in ("ifrs9", "booked"),
        }
        connection.execute(f"CREATE TABLE followed AS {load_sql('bring_forward/followed')}", rules)
        connection.execute(f"CREATE TABLE drawings AS {load_sql('bring_forward/drawings')}")
        for name, model in read_models(then, config).items():
            if len(rows := _by_obligor(connection, "followed", name, "loan")):
                drawings = _by_obligor(connection, "drawings", name, "loan_id")
                yield name, cohort_of(model, rows, drawings)


def _by_obligor(connection: Connection, table: str, segment: str, loan: str) -> pa.Table:
    """Return a segment's rows of a table by obligor, in an order that the tape's does not sway."""
    query = f"SELECT * EXCLUDE (segment) FROM {table} WHERE segment = ? ORDER BY obligor, {loan}"
    return connection.sql(query, params=[segment]).to_arrow_table()


def _segments(config: Config, *, with_retail: bool) -> list[str]:
    """Return the names of the segments outside retail, and of the retail ones too if asked."""
    return [name for name, segment in config.segments.items() if with_retail or not segment.retail]


def _trace(connection: Connection, runs: Sequence[_Run]) -> None:
    """Follow the first run's loans through the later runs, into the DuckDB table `histories`.

    The rules are in the files `sql/bring_forward/trace_*.sql`. The views that they read are left on
    the last run.
    """
    first, today = runs[0], runs[-1]
    _describe_runs(connection, runs)
    create_views(
        connection,
        cohort=_COHORT.format(first.folder.scan(LOAN_RESULTS)),
        cohort_tape=first.folder.scan_input(STORED_TAPE),
        workouts=today.folder.scan_input(STORED_WORKOUTS),
        write_offs=today.folder.scan_input(STORED_WRITE_OFFS),
    )
    connection.execute(load_sql("bring_forward/trace_start"))
    # Every run has a provision on each basis, except that its tape may have no booked one.
    comparable = f"coalesce({first.config.provision_basis}_provision, model_provision)"
    for number, (_, config, folder) in enumerate(runs[1:], 1):
        spreading = _segments(config, with_retail=config.default.spreads_from_retail)
        connection.execute("SET VARIABLE run = ?::INTEGER", [number])
        connection.execute("SET VARIABLE spreading = ?::VARCHAR[]", [spreading])
        valued = folder.scan(LOAN_RESULTS)
        create_views(
            connection,
            results=f"(SELECT *, {comparable} AS comparable_provision FROM {valued})",
            movement=folder.scan(LOAN_MOVEMENT),
            **{t.name: folder.scan_input(t) for t in (STORED_TAPE, ABSENT_LOANS, REJECTED_STATES)},
        )
        connection.execute(load_sql("bring_forward/trace_run"))
    connection.execute(load_sql("bring_forward/trace_end"))


def _describe_runs(connection: Connection, runs: Sequence[_Run]) -> None:
    """Give DuckDB the table `runs`, and variables with the runs' exchange rates and times."""
    rates = [run.folder.read_input(EXCHANGE_RATES) for run in runs]
    described = {
        "run": range(len(runs)),
        "as_of": [run.as_of for run in runs],
        "years": [months_between(runs[0].as_of, run.as_of) / 12 for run in runs],
        "has_write_off_file": [run.config.write_offs is not None for run in runs],
        "rates": pa.array(
            [[(row["currency"], row["rate"]) for row in rows] for rows in rates],
            pa.map_(pa.string(), pa.float64()),
        ),
    }
    connection.register("runs", pa.table(described))
    connection.execute(
        """SET VARIABLE year_ago = (SELECT min(as_of) FROM runs);
           SET VARIABLE years = (SELECT list(years ORDER BY run) FROM runs);
           SET VARIABLE rates = (SELECT list(rates ORDER BY run) FROM runs)"""
    )


COUNT_OUTCOMES = Step(
    "Follow the loans of a year ago",
    count_outcomes,
    needs=[
        *inputs(STORED_TAPE, STORED_WORKOUTS, STORED_WRITE_OFFS, EXCHANGE_RATES),
        *inputs(ABSENT_LOANS, REJECTED_STATES),
        *results(LOAN_RESULTS, LOAN_MOVEMENT),
    ],
    leaves=inputs(PD_OUTCOMES, OUTCOME_SUMS),
)
