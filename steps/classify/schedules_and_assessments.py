"""Matches schedules of principal and individual assessments to the loans on the tape."""

from ...schemas.earlier import POSITION
from ...schemas.inputs import STORED_ASSESSMENTS, STORED_REPAYMENTS, STORED_TAPE
from ...schemas.loans import SCHEDULE_AND_ASSESSMENT
from ...schemas.table import Table
from ...warehouse.duck import create_views
from ...warehouse.folder import scan, write_query, write_rows
from ...warehouse.sql import load_sql
from ..graph import Step, inputs
from ..job import Job
from ..write_off_history import WRITE_OFF_HISTORY, open_write_off_history
from .concessions import CONCESSIONS

SCHEDULES = "scratch/schedules-and-assessments"
"""The working file of each loan's schedule and assessment, by `position` on the tape."""
_STORED = Table("", "", (POSITION, *SCHEDULE_AND_ASSESSMENT))
_TABLES = STORED_REPAYMENTS, STORED_ASSESSMENTS


def attach_schedules_and_assessments(job: Job) -> None:
    """Match repayment schedules and individual assessments to the tape's loans, and store them."""
    target = job.folder.root / SCHEDULES
    if not job.folder.has_rows(*_TABLES):
        write_rows(target, _STORED, [])
        return
    with job.connect() as connection:
        views = {table.name: job.folder.scan_input(table) for table in _TABLES}
        views["concessions"] = scan(job.folder.root / CONCESSIONS)
        create_views(connection, tape=job.folder.numbered(STORED_TAPE), **views)
        open_write_off_history(job, connection)
        query = load_sql("classify/schedules_and_assessments")
        write_query(target, _STORED, connection, query, {"as_of": job.as_of})


ATTACH_SCHEDULES = Step(
    "Attach schedules and assessments",
    attach_schedules_and_assessments,
    [*inputs(STORED_TAPE, *_TABLES), CONCESSIONS, *WRITE_OFF_HISTORY],
    [SCHEDULES],
)
