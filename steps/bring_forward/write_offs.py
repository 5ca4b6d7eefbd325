"""Carries forward what earlier runs knew of write-offs, so that each entry counts only once."""

from ...schemas.earlier import EARLIER_WRITE_OFFS, FORMER_LOANS
from ...schemas.inputs import STORED_WRITE_OFFS
from ...schemas.movement import LOAN_MOVEMENT, WRITE_OFF_ENTRIES
from ...warehouse.duck import create_views
from ...warehouse.folder import scan_as, write_query
from ..graph import Step, inputs
from ..job import Job

_SEEN = """
    -- An entry is known by its loan, date, kind and amount. Identical entries are numbered.
    WITH numbered AS (
        SELECT
            *,
            entry_kind(kind, amount) AS entry,
            row_number() OVER (PARTITION BY listed, loan_id, date, entry, amount) AS copy
        FROM (
            SELECT *, true AS listed FROM last_file
            UNION ALL BY NAME
            SELECT * REPLACE (false AS listed) FROM last_seen
        )
    ),

    -- A sale waits for its loan to leave the tape, and keeps its place in the file until then.
    waiting AS (
        SELECT
            loan_id,
            date,
            kind,
            original_amount AS amount,
            min(file) AS file,
            min(line) AS line
        FROM last_entries
        WHERE status = 'still_on_tape'
        GROUP BY ALL
    )

    FROM numbered
    LEFT JOIN waiting USING (loan_id, date, kind, amount)
    QUALIFY listed OR count(*) OVER (PARTITION BY loan_id, date, entry, amount, copy) = 1
    ORDER BY ALL"""
_FORMER = """
    SELECT * REPLACE (
        sum(loss) OVER (PARTITION BY loan_id) AS loss,
        sum(gross_sold) OVER (PARTITION BY loan_id) AS gross_sold
    )
    FROM departed SEMI JOIN write_offs USING (loan_id)
    QUALIFY row_number() OVER (PARTITION BY loan_id ORDER BY status = 'off_book', month DESC) = 1
    ORDER BY loan_id"""


def carry_write_offs(job: Job) -> None:
    """Copy into this run's inputs the write-offs and recoveries that earlier runs saw, and the
    details of already closed loans that the write-off file names.

    The entries let this run count each one only once. The loans let an entry find its loan after
    that has left the tape.
    """
    earlier = job.previous_runs.earlier
    if not earlier or job.config.write_offs is None:
        return
    watching = [run for run in earlier if run.manifest.config.write_offs]
    previous = (watching or earlier)[-1]
    departed, columns = [], job.with_kept_columns(LOAN_MOVEMENT)
    for month, run in enumerate(earlier):
        run.require_intact(closed := run.folder.result(LOAN_MOVEMENT, "closed"))
        departed.append(f"SELECT *, {month} AS month FROM {scan_as(columns, closed)}")
    then = previous.folder
    previous.require_intact(
        *then.parts(WRITE_OFF_ENTRIES),
        *filter(then.has, map(then.input, (STORED_WRITE_OFFS, EARLIER_WRITE_OFFS))),
    )
    with job.connect() as connection:
        create_views(
            connection,
            write_offs=job.folder.scan_input(STORED_WRITE_OFFS),
            departed=f"({' UNION ALL '.join(departed)})",
            last_file=then.scan_input(STORED_WRITE_OFFS.without("file", "line")),
            last_seen=then.scan_input(EARLIER_WRITE_OFFS.without("file", "line")),
            last_entries=then.scan(WRITE_OFF_ENTRIES),
        )
        former = job.with_kept_columns(FORMER_LOANS)
        write_query(job.folder.input(former), former, connection, _FORMER)
        if watching:
            write_query(job.folder.input(EARLIER_WRITE_OFFS), EARLIER_WRITE_OFFS, connection, _SEEN)


CARRY_WRITE_OFFS = Step(
    "Carry earlier write-offs forward",
    carry_write_offs,
    needs=inputs(STORED_WRITE_OFFS),
    leaves=inputs(EARLIER_WRITE_OFFS, FORMER_LOANS),
)
