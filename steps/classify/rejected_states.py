"""Stores the default status of rejected loans, which have no results to carry it forward."""

from ...schemas.earlier import ABSENT_LOANS, REJECTED_STATES
from ...schemas.inputs import REJECTED_ROWS
from ...warehouse.duck import create_views
from ...warehouse.folder import scan, write_query, write_rows
from ...warehouse.sql import load_sql
from ..graph import Step, inputs
from ..job import Job
from ..loan_book import DEFAULTS, LOAN_BOOK, loan_book
from .capital_facts import FOR_CAPITAL


def keep_rejected_states(job: Job) -> None:
    """Store each rejected loan's default and non-performing status for the next run."""
    folder, target = job.folder, job.folder.input(REJECTED_STATES)
    if not folder.has_rows(REJECTED_ROWS):
        write_rows(target, REJECTED_STATES, [])
        return
    with job.connect() as connection:
        create_views(
            connection,
            loan_book=loan_book(job),
            defaults=scan(folder.root / DEFAULTS),
            capital_facts=scan(folder.root / FOR_CAPITAL),
            absent_loans=folder.scan_input(ABSENT_LOANS),
        )
        write_query(target, REJECTED_STATES, connection, load_sql("classify/rejected_states"))


KEEP_REJECTED_STATES = Step(
    "Keep the rejected loans' defaults",
    keep_rejected_states,
    needs=[*LOAN_BOOK, DEFAULTS, FOR_CAPITAL, *inputs(ABSENT_LOANS)],
    leaves=inputs(REJECTED_STATES),
)
