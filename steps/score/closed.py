"""The movement of the loans that have left the tape."""

from ...schemas.earlier import CLOSED_LOANS
from ...schemas.inputs import STORED_WORKOUTS, STORED_WRITE_OFFS
from ...schemas.loans import LOAN_MOVEMENT
from ...schemas.quality import REJECTS
from ...warehouse.folder import scan_as, write_query, write_rows
from ...warehouse.manifest import read_manifest
from ...warehouse.sql import load_sql
from ..graph import Step, inputs, results
from ..job import Job
from ..stored import PREVIOUS

_TABLES = CLOSED_LOANS, STORED_WORKOUTS, STORED_WRITE_OFFS


def close_loans(job: Job) -> None:
    folder, target = job.folder, job.folder.result(LOAN_MOVEMENT, "closed")
    if not folder.previous.root.exists():
        write_rows(target, LOAN_MOVEMENT, [])
        return
    views = {table.name: folder.scan_input(table) for table in _TABLES}
    views["rejects"] = scan_as(REJECTS, folder.record(REJECTS, "tape"))
    with job.connect() as connection:
        for name, relation in views.items():
            connection.execute(f"CREATE VIEW {name} AS FROM {relation}")
        previous = {"previous": read_manifest(folder.previous).as_of}
        closed = connection.sql(load_sql("score/closed_loans"), params=previous)
        write_query(target, LOAN_MOVEMENT, closed, absent="0")


CLOSE_LOANS = Step(
    "Close loans that have left",
    close_loans,
    needs=[*inputs(*_TABLES, REJECTS), PREVIOUS],
    leaves=results(LOAN_MOVEMENT, part="closed"),
)
