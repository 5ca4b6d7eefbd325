"""What the capital rules need of the whole tape: groups' sizes, and who is non-performing."""

from ...schemas.earlier import EARLIER_WRITE_OFFS, LOAN_STATES, POSITION
from ...schemas.inputs import EXCHANGE_RATES, REJECTED_ROWS, STORED_TAPE, STORED_WRITE_OFFS
from ...schemas.loans import CAPITAL_FACTS
from ...schemas.table import Table
from ...warehouse.duck import create_views
from ...warehouse.folder import scan, write_query
from ...warehouse.sql import load_sql
from ..graph import Step, inputs
from ..ingest.currencies import rates_table
from ..job import Job
from .facts import BOOK, FOR_CAPITAL

_TABLES = REJECTED_ROWS, LOAN_STATES, STORED_WRITE_OFFS, EARLIER_WRITE_OFFS


def find_capital_facts(job: Job) -> None:
    folder, segments = job.folder, job.config.segments
    homes = [name for name in segments if segments[name].asset_class == "residential_mortgage"]
    with job.connect() as connection:
        views = {table.name: folder.scan_input(table) for table in _TABLES}
        tape, defaults = f"({folder.numbered_tape()})", scan(folder.root / BOOK)
        create_views(connection, tape=tape, defaults=defaults, **views)
        connection.register("rates", rates_table(job))
        rules = {"as_of": job.as_of, "wider": job.config.rules.backstop, "homes": homes}
        rows = connection.sql(load_sql("score/capital_facts"), params=rules)
        write_query(folder.root / FOR_CAPITAL, Table("", "", (POSITION, *CAPITAL_FACTS)), rows)


FIND_CAPITAL_FACTS = Step(
    "Find groups and non-performing loans",
    find_capital_facts,
    needs=[BOOK, *inputs(STORED_TAPE, EXCHANGE_RATES, *_TABLES)],
    leaves=[FOR_CAPITAL],
)
