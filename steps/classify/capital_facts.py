"""Finds the facts for the capital rules that depend on the whole tape."""

from ...schemas.earlier import LOAN_STATES, POSITION
from ...schemas.loans import CAPITAL_FACTS
from ...schemas.table import Table
from ...warehouse.duck import create_views
from ...warehouse.folder import scan, write_query
from ...warehouse.sql import load_sql
from ..graph import Step, inputs
from ..job import Job
from ..loan_book import DEFAULTS, LOAN_BOOK, loan_book
from ..write_off_history import WRITE_OFF_HISTORY, open_write_off_history

FOR_CAPITAL = "scratch/for-capital"
"""The working file of group sizes and non-performing status, by `position` in the loan book."""
_STORED = Table("", "", (POSITION, *CAPITAL_FACTS))


def find_capital_facts(job: Job) -> None:
    """Store, for the capital rules, the size of each borrower's group, which loans are
    non-performing, and what has been written off those loans.

    The rules are in `sql/classify/capital_facts.sql`.
    """
    folder, segments = job.folder, job.config.segments
    homes = [name for name in segments if segments[name].asset_class == "residential_mortgage"]
    with job.connect() as connection:
        defaults, states = scan(folder.root / DEFAULTS), folder.scan_input(LOAN_STATES)
        create_views(connection, loan_book=loan_book(job), defaults=defaults, loan_states=states)
        open_write_off_history(job, connection)
        rules = {"as_of": job.as_of, "wider": job.config.rules.backstop, "homes": homes}
        query = load_sql("classify/capital_facts")
        write_query(folder.root / FOR_CAPITAL, _STORED, connection, query, rules)


FIND_CAPITAL_FACTS = Step(
    "Find groups and non-performing loans",
    find_capital_facts,
    needs=[DEFAULTS, *LOAN_BOOK, *inputs(LOAN_STATES), *WRITE_OFF_HISTORY],
    leaves=[FOR_CAPITAL],
)
