"""Copies the movement in provisions of the earlier runs in this accounting year and quarter."""

from collections.abc import Sequence
from datetime import date

from ...models.months import period_start
from ...schemas.ledger import EARLIER_MOVES, MOVEMENT_SUMMARY
from ...schemas.movement import AMOUNTS, LOAN_MOVEMENT
from ...warehouse.folder import write_query, write_rows
from ...warehouse.manifest import StoredRun
from ...warehouse.sql import load_sql
from ..graph import Step, inputs
from ..job import Job

_IN_CURRENT_FORMAT = f"""
    WITH filled AS (
        SELECT * REPLACE ({", ".join(f'coalesce("{name}", 0) AS "{name}"' for name in AMOUNTS)})
        FROM ({{}})
    )

    -- Formats 1 and 2 showed what was left over on a written-off loan as repaid.
    SELECT * REPLACE (
        if(status = 'write_off', 0, repaid) AS repaid,
        if(status = 'write_off', left_over + repaid, left_over) AS left_over
    )
    FROM filled"""


def period_starts(job: Job) -> dict[str, date]:
    """Return the month-ends at which the current accounting year and calendar quarter open."""
    return {
        "year": period_start(job.as_of, 12, job.config.year_starts),
        "quarter": period_start(job.as_of, 3, 1),
    }


def movement_summaries_sql(runs: Sequence[StoredRun]) -> str:
    """Return one SQL query that stacks the given runs' summaries of the movement in provisions,
    each with its opening and closing month-end.

    The rows are those of the table `EARLIER_MOVES`. A run stored in format 1 has no summary, so its
    loans' movement is summed. An amount that an earlier format lacks is zero. A run that had no
    previous run is skipped, and the SQL is empty if all are.
    """
    parts = []
    for run in (run for run in runs if run.manifest.previous_as_of):
        stored = MOVEMENT_SUMMARY if run.folder.parts(MOVEMENT_SUMMARY) else LOAN_MOVEMENT
        run.require_intact(*run.folder.parts(stored))
        rows = run.folder.scan(stored)
        if stored is LOAN_MOVEMENT:
            summed = load_sql("bring_forward/format_1_movement")
            rows = f"(WITH loan_movement AS {rows} FROM ({summed}))"
        dates = (
            f"DATE '{run.manifest.as_of}' AS month, DATE '{run.manifest.previous_as_of}' AS since"
        )
        parts.append(f"SELECT {dates}, * FROM {rows}")
    return _IN_CURRENT_FORMAT.format(" UNION ALL BY NAME ".join(parts)) if parts else ""


def carry_moves(job: Job) -> None:
    """Copy into this run's inputs the summaries of the movement in provisions from the earlier
    months of the current accounting year or quarter.
    """
    start, target = min(period_starts(job).values()), job.folder.input(EARLIER_MOVES)
    if rows := movement_summaries_sql(
        [run for run in job.previous_runs.earlier if run.manifest.as_of > start]
    ):
        with job.connect() as connection:
            write_query(target, EARLIER_MOVES, connection, f"FROM ({rows}) ORDER BY ALL")
    else:
        write_rows(target, EARLIER_MOVES, [])


CARRY_MOVES = Step("Carry the year's movement forward", carry_moves, leaves=inputs(EARLIER_MOVES))
