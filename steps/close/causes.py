"""Names the parameters whose change has moved a segment's provision by over a tenth."""

from typing import Any

import numpy as np
import pyarrow as pa

from ...engine.arrays import cents_of, take_rows
from ...engine.causes import main_causes
from ...engine.look_back import Continuing, TwoMonths
from ...schemas.findings import finding
from ...schemas.inputs import STORED_TAPE
from ...schemas.loans import LOAN_RESULTS
from ...schemas.movement import LOAN_MOVEMENT
from ...schemas.quality import FINDINGS
from ...warehouse.duck import create_views, fetch
from ...warehouse.folder import write_rows
from ..graph import Step, results
from ..job import Job
from ..partition import partitions
from ..stored import TWO_MONTHS, read_two_months
from ..value.facts import FACTS, read_facts, read_last_month, with_previous_default_rules
from ..value.store import FOR_CAUSES
from ..value.sums import SUMS, open_sums

SAMPLE = 1000
"""The number of loans on which a segment's causes are measured.

They are the first on the tape that the parameters moved, so the partitions make no difference.
"""
_MOVED = """
    WITH by_segment AS (
        SELECT
            segment,
            sum(parameters) AS change,
            sum(sums.opening + basis) AS opening
        FROM movement_sums AS sums
        GROUP BY segment
    )

    FROM by_segment
    WHERE abs(change) > abs(opening) / 10
    ORDER BY segment"""
"""The segments whose provision changed parameters have moved by over a tenth."""
_SAMPLE = f"""
    WITH sample AS (
        SELECT
            loan_id,
            position,
            parameters
        FROM tape
        JOIN loan_movement AS moved USING (loan_id)
        WHERE moved.segment = ? AND parameters <> 0
        ORDER BY position
        LIMIT {SAMPLE}
    )

    SELECT
        loan_results.*,
        position AS "on tape",
        parameters AS "moved by"
    FROM loan_results
    JOIN sample USING (loan_id)
    ORDER BY position"""


def name_causes(job: Job) -> None:
    """Store a finding that names the model parameters most to blame, for each segment whose
    provision moved by over a tenth since the previous run.

    Only the part of the movement that is due to changed parameters counts. One finding is stored
    for each such segment.
    """
    with job.connect() as connection:
        open_sums(job, connection, "movement")
        moved = fetch(connection, _MOVED)
    found = [_finding(job, months, **row) for row in moved if (months := job.once(read_two_months))]
    write_rows(job.folder.result(FINDINGS, "causes"), FINDINGS, found)


def _finding(
    job: Job, months: TwoMonths, segment: str, change: Any, opening: Any
) -> dict[str, Any]:
    """Return the finding that says which parameters moved a segment's provision, and how far."""
    causes = main_causes(months, *_sample(job, segment))
    size = f"{abs(change / opening):.0%}" if opening else f"{abs(change):,}"
    message = (
        f"Changed parameters {'raised' if change > 0 else 'lowered'} the provision by {size}, "
        f"mainly through {'; '.join(causes)}."
    )
    return finding("parameters_moved", message, segment=segment).row("score")


def _sample(job: Job, segment: str) -> tuple[Continuing, pa.Table, float]:
    """Return a sample of a segment's loans whose provision was moved by changed parameters.

    The result holds the loans as they were in both months, their facts by this run's rules, and the
    total by which the parameters moved their provisions.
    """
    folder = job.folder
    with job.connect() as connection:
        create_views(
            connection,
            tape=folder.numbered(STORED_TAPE),
            loan_results=folder.scan(job.with_own_fields(LOAN_RESULTS)),
            loan_movement=folder.scan(FOR_CAUSES),
        )
        now = connection.sql(_SAMPLE, params=[segment]).to_arrow_table()
    position, parts = now["on tape"].to_numpy(), []
    for partition in partitions(job):
        within = (position >= partition.start) & (position < partition.stop)
        if len(places := position[within] - partition.start):
            facts, last = (
                take_rows(read_facts(job, partition), places),
                read_last_month(job, partition),
            )
            parts.append(
                (
                    take_rows(last.results, last.place[places]),
                    with_previous_default_rules(facts, last, places),
                    facts,
                )
            )
    then, before, facts = map(pa.concat_tables, zip(*parts, strict=True))
    loans = Continuing.from_runs(then, now, before, np.arange(len(now)))
    return loans, facts, cents_of(now["moved by"]).sum() / 100


NAME_CAUSES = Step(
    "Name the parameters behind a large change",
    name_causes,
    needs=[SUMS, *FACTS, *TWO_MONTHS, *results(LOAN_RESULTS, LOAN_MOVEMENT)],
    leaves=results(FINDINGS, part="causes"),
)
