"""Finds the loans whose interest rate or terms have been eased, and keeps their original rates."""

from ...schemas.earlier import CONTINUING_LOANS, LOAN_STATES, POSITION
from ...schemas.inputs import STORED_TAPE
from ...schemas.loans import CONCESSION_FACTS
from ...schemas.table import Table
from ...warehouse.duck import create_views
from ...warehouse.folder import scan, write_query, write_rows
from ...warehouse.sql import load_sql
from ..graph import Step, inputs
from ..job import Job
from ..loan_book import DEFAULTS
from ..stored import PREVIOUS, period_opens

CONCESSIONS = "scratch/concessions"
"""The working file of each loan's concession, by `position` on the tape."""
_STORED = Table("", "", (POSITION, *CONCESSION_FACTS))
_TABLES = CONTINUING_LOANS, LOAN_STATES


def find_concessions(job: Job) -> None:
    """Store which loans have a concession, what it gives up, and the rate that they had before.

    The rules are in `sql/classify/concessions.sql`. A first month has nothing to compare with.
    Under CECL a modified loan is discounted at its new rate, and has no gain or loss (ASU 2022-02),
    so no loan has a concession there.
    """
    folder = job.folder
    if job.config.provision_basis == "cecl" or not folder.has_rows(*_TABLES):
        write_rows(folder.root / CONCESSIONS, _STORED, [])
        return
    with job.connect() as connection:
        views = {table.name: folder.scan_input(table) for table in _TABLES}
        defaults = scan(folder.root / DEFAULTS)
        create_views(connection, tape=folder.numbered(STORED_TAPE), defaults=defaults, **views)
        query, since = load_sql("classify/concessions"), {"since": period_opens(job)}
        write_query(folder.root / CONCESSIONS, _STORED, connection, query, since)


FIND_CONCESSIONS = Step(
    "Find the concessions",
    find_concessions,
    needs=[DEFAULTS, PREVIOUS, *inputs(STORED_TAPE, *_TABLES)],
    leaves=[CONCESSIONS],
)
