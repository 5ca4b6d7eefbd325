"""Carries forward what earlier runs knew of write-offs, so that each entry counts only once."""

from ...schemas.earlier import EARLIER_WRITE_OFFS, FORMER_LOANS
from ...schemas.inputs import STORED_WRITE_OFFS
from ...schemas.loans import LOAN_MOVEMENT
from ...warehouse.duck import create_views
from ...warehouse.folder import scan_as, write_query
from ..graph import Step, inputs
from ..job import Job

_SEEN = """
    SELECT *, true AS listed FROM (SELECT * EXCLUDE (file, line) FROM last_file)
    UNION ALL SELECT *, false FROM (
        SELECT * EXCLUDE (listed) FROM last_seen
        EXCEPT ALL SELECT * EXCLUDE (file, line) FROM last_file)
    ORDER BY ALL"""
_FORMER = """
    SELECT * REPLACE (sum(loss) OVER (PARTITION BY loan_id) AS loss)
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
    departed = []
    for month, run in enumerate(earlier):
        run.require_intact(closed := run.folder.result(LOAN_MOVEMENT, "closed"))
        departed.append(f"SELECT *, {month} AS month FROM {scan_as(LOAN_MOVEMENT, closed)}")
    then = previous.folder
    previous.require_intact(
        *filter(then.has, map(then.input, (STORED_WRITE_OFFS, EARLIER_WRITE_OFFS)))
    )
    with job.connect() as connection:
        create_views(
            connection,
            write_offs=job.folder.scan_input(STORED_WRITE_OFFS),
            departed=f"({' UNION ALL '.join(departed)})",
            last_file=then.scan_input(STORED_WRITE_OFFS),
            last_seen=then.scan_input(EARLIER_WRITE_OFFS),
        )
        write_query(job.folder.input(FORMER_LOANS), FORMER_LOANS, connection, _FORMER)
        if watching:
            write_query(job.folder.input(EARLIER_WRITE_OFFS), EARLIER_WRITE_OFFS, connection, _SEEN)


CARRY_WRITE_OFFS = Step(
    "Carry earlier write-offs forward",
    carry_write_offs,
    needs=inputs(STORED_WRITE_OFFS),
    leaves=inputs(EARLIER_WRITE_OFFS, FORMER_LOANS),
)
