"""Brings forward the movement of the earlier runs in the accounting year and the quarter."""

from collections.abc import Sequence
from datetime import date

from ...models.months import period_start
from ...schemas.ledger import EARLIER_MOVES, MOVEMENT_SUMMARY
from ...schemas.loans import LOAN_MOVEMENT
from ...warehouse.folder import write_query, write_rows
from ...warehouse.manifest import StoredRun
from ...warehouse.sql import load_sql
from ..graph import Step, inputs
from ..job import Job


def period_starts(job: Job) -> dict[str, date]:
    """Return the month-end at which each period should open."""
    return {
        "year": period_start(job.as_of, 12, job.config.year_starts),
        "quarter": period_start(job.as_of, 3, 1),
    }


def moves_of(runs: Sequence[StoredRun]) -> str:
    """SQL for rows of `EARLIER_MOVES`. A run of format 1 has only its loans' movement."""
    parts = []
    for run in (run for run in runs if run.manifest.previous_as_of):
        stored = MOVEMENT_SUMMARY if run.folder.parts(MOVEMENT_SUMMARY) else LOAN_MOVEMENT
        run.require_intact(*run.folder.parts(stored))
        rows = run.folder.scan(stored)
        if stored is LOAN_MOVEMENT:
            rows = f"(WITH loan_movement AS {rows} FROM ({load_sql('sums/movement_summary')}))"
        dates = (
            f"DATE '{run.manifest.as_of}' AS month, DATE '{run.manifest.previous_as_of}' AS since"
        )
        parts.append(f"SELECT {dates}, * FROM {rows}")
    return " UNION ALL BY NAME ".join(parts)


def carry_moves(job: Job) -> None:
    start, target = min(period_starts(job).values()), job.folder.input(EARLIER_MOVES)
    if rows := moves_of([run for run in job.previous_runs.earlier if run.manifest.as_of > start]):
        with job.connect() as connection:
            write_query(target, EARLIER_MOVES, connection, f"FROM ({rows}) ORDER BY ALL")
    else:
        write_rows(target, EARLIER_MOVES, [])


CARRY_MOVES = Step("Carry the year's movement forward", carry_moves, leaves=inputs(EARLIER_MOVES))
