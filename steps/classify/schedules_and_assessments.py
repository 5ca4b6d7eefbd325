"""Gives the loans on the tape their schedules of principal and their assessments."""

from ...schemas.earlier import POSITION
from ...schemas.inputs import STORED_ASSESSMENTS, STORED_REPAYMENTS, STORED_TAPE
from ...schemas.loans import SCHEDULE_AND_ASSESSMENT
from ...schemas.table import Table
from ...warehouse.duck import create_views
from ...warehouse.folder import write_query
from ...warehouse.sql import load_sql
from ..graph import Step, inputs
from ..job import Job

SCHEDULES = "scratch/schedules-and-assessments"
_TABLES = STORED_REPAYMENTS, STORED_ASSESSMENTS


def attach_schedules_and_assessments(job: Job) -> None:
    with job.connect() as connection:
        views = {table.name: job.folder.scan_input(table) for table in _TABLES}
        create_views(connection, tape=job.folder.numbered(STORED_TAPE), **views)
        rows = connection.sql(
            load_sql("classify/schedules_and_assessments"), params={"as_of": job.as_of}
        )
        write_query(
            job.folder.root / SCHEDULES, Table("", "", (POSITION, *SCHEDULE_AND_ASSESSMENT)), rows
        )


ATTACH_SCHEDULES = Step(
    "Attach schedules and assessments",
    attach_schedules_and_assessments,
    inputs(STORED_TAPE, *_TABLES),
    [SCHEDULES],
)
