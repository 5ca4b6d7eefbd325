"""Gives the loans on the tape their schedules of principal and their assessments."""

from ...schemas.earlier import POSITION
from ...schemas.inputs import STORED_ASSESSMENTS, STORED_REPAYMENTS, STORED_TAPE
from ...schemas.loans import SIDE_FACTS
from ...schemas.table import Table
from ...warehouse.duck import create_views
from ...warehouse.folder import write_query
from ...warehouse.sql import load_sql
from ..graph import Step, inputs
from ..job import Job

SIDES = "scratch/sides"
_TABLES = STORED_REPAYMENTS, STORED_ASSESSMENTS


def attach_sides(job: Job) -> None:
    with job.connect() as connection:
        views = {table.name: job.folder.scan_input(table) for table in _TABLES}
        create_views(connection, tape=job.folder.numbered(STORED_TAPE), **views)
        rows = connection.sql(load_sql("score/side_facts"), params={"as_of": job.as_of})
        write_query(job.folder.root / SIDES, Table("", "", (POSITION, *SIDE_FACTS)), rows)


ATTACH_SIDES = Step(
    "Attach schedules and assessments", attach_sides, inputs(STORED_TAPE, *_TABLES), [SIDES]
)
