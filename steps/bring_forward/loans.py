"""Links the tape's loans to those of the previous run, and carries their status forward."""

from collections.abc import Iterator

from ...engine.lgd import own_fields
from ...schemas.earlier import (
    ABSENT_LOANS,
    CLOSED_LOANS,
    LOAN_STATES,
    REJECTED_STATES,
)
from ...schemas.errors import counted
from ...schemas.findings import Finding, finding
from ...schemas.inputs import REJECTED_ROWS, STORED_TAPE
from ...schemas.loans import LOAN_RESULTS
from ...schemas.quality import FINDINGS, REJECTS, SOURCES
from ...warehouse.duck import Connection, create_views, fetch
from ...warehouse.folder import read_rows, scan_as, write_query
from ...warehouse.manifest import StoredRun
from ...warehouse.sql import load_sql
from ..graph import Step, inputs
from ..job import Job
from ..loan_book import loan_book
from ..read.intake import store_findings
from .continuing import DESTINATIONS, numbered_ids, store_destinations
from .previous_runs import tape_hashes

_LEAST_LOANS = 3
"""With fewer loans than this, a share of changed ids or dates says little."""


def carry_loans(job: Job) -> None:
    """Match the tape's loans to those of the previous run, and store which have closed and the
    dates of default and probation that the others keep.
    """
    notes = []
    if previous := job.previous_runs.previous:
        with job.connect() as connection:
            _link_loans(job, previous, connection)
            _store_carried_loans(job, previous, connection)
            notes = list(_check_links(job, previous, connection))
    store_findings(job.folder, "links", notes)


def _link_loans(job: Job, previous: StoredRun, connection: Connection) -> None:
    """Create the DuckDB tables that say which loan of earlier runs each row of this month's tape
    continues.

    The previous run's files are first checked to be intact. The rules for matching are in
    `sql/bring_forward/links.sql`.
    """
    then, parts = previous.folder, previous.folder.parts(LOAN_RESULTS)
    files = map(then.input, (STORED_TAPE, ABSENT_LOANS, REJECTED_STATES))
    previous.require_intact(*parts, *filter(then.has, files))
    results = scan_as(LOAN_RESULTS.plus(*own_fields(job.config)), *parts)
    comparable = f"{job.config.provision_basis}_provision AS comparable_provision"
    create_views(
        connection,
        loan_book=loan_book(job),
        rejects=scan_as(REJECTS, job.folder.record(REJECTS, "tape")),
        last_tape=then.scan_input(job.with_kept_columns(STORED_TAPE)),
        last_missing=then.scan_input(ABSENT_LOANS),
        last_rejected=then.scan_input(REJECTED_STATES),
        previous=f"(SELECT *, {comparable} FROM {results})",
        previous_ids=numbered_ids(parts),
    )
    connection.execute("SET VARIABLE previous = ?", [previous.manifest.as_of])
    connection.execute("SET VARIABLE as_of = ?", [job.as_of])
    connection.execute(load_sql("bring_forward/known_loans") + load_sql("bring_forward/links"))


def _store_carried_loans(job: Job, previous: StoredRun, connection: Connection) -> None:
    """Store which of the previous run's loans have closed, which are missing but may return, and
    which are still on the tape.

    A missing or continuing loan is stored with its dates of default and probation, and a continuing
    loan with its row number on the tape too.
    """
    store_destinations(job, connection, previous.folder.parts(LOAN_RESULTS))
    queries = {
        job.with_kept_columns(CLOSED_LOANS): """
            FROM previous
            JOIN (SELECT COLUMNS('^(loan_id|origination_date)$|^kept ') FROM closed_rows)
                USING (loan_id)
            ORDER BY loan_id""",
        LOAN_STATES: """
            SELECT
                known_states.*,
                position,
                restructured_on,
                known_states.rejected AND continues AS reinstated
            FROM book_links
            LEFT JOIN known_states ON known_states.loan_id = source
            WHERE known_states.loan_id IS NOT NULL OR restructured_on IS NOT NULL
            ORDER BY position""",
        ABSENT_LOANS: load_sql("bring_forward/absent_loans"),
    }
    for table, query in queries.items():
        write_query(job.folder.input(table), table, connection, query)


def _check_links(job: Job, previous: StoredRun, connection: Connection) -> Iterator[Finding]:
    """Yield warnings if loans' ids, origination dates or default dates have changed since the
    previous run, or if the tape has not changed at all.
    """
    (found,) = fetch(connection, load_sql("bring_forward/link_counts"))
    stayed, before = found["stayed"], found["stayed"] + found["gone"]
    since = f"since the run for {previous.manifest.as_of:%B %Y}"
    if found["respelt"]:
        message = (
            f"The id of {counted(found['respelt'], 'loan')} seems to be spelt differently {since}. "
            "Such a loan counts as repaid under its old id, and as new under the other."
        )
        yield finding("ids_changed", message)
    elif stayed < before / 2 and (before >= _LEAST_LOANS or found["new"]):
        message = (
            f"Only {stayed / before:.0%} of the loan ids of the last run are still on the tape. "
            "The rest count as repaid, and lose any probation."
        )
        yield finding("ids_changed", message)
    if found["reused"]:
        message = (
            f"The id of {counted(found['reused'], 'loan')} has gone to another loan {since}, "
            "to judge by the dates and obligors. Each old loan counts as closed."
        )
        yield finding("ids_reused", message)
    if found["misdirected"]:
        message = (
            f"The previous_loan_id of {counted(found['misdirected'], 'loan')} names no loan that "
            f"has left {since}. Such a loan counts as new."
        )
        yield finding("unknown_previous_id", message)
    if stayed >= _LEAST_LOANS and found["redated"] > stayed / 5:
        loans = counted(found["redated"], "loan")
        yield finding("dates_changed", f"The origination_date of {loans} has changed {since}.")
    if found["default_redated"]:
        message = (
            f"The default_date of {counted(found['default_redated'], 'loan')} has moved later "
            f"{since}. An unbroken default keeps its start."
        )
        yield finding("default_redated", message)
    if not (found["gone"] or found["new"] or found["moved"]):
        sources = read_rows(job.folder.record(SOURCES, "tape"), SOURCES)
        if tape_hashes(sources) == tape_hashes(previous.folder.results(SOURCES)):
            yield finding("same_tape", f"The tape is the very same file, unchanged {since}.")
        elif stayed >= 20:
            message = f"Every loan and every balance is the same, unchanged {since}."
            yield finding("same_tape", message)


CARRY_LOANS = Step(
    "Carry earlier runs' loans forward",
    carry_loans,
    needs=inputs(STORED_TAPE, REJECTED_ROWS) + inputs(REJECTS, SOURCES, part="tape"),
    leaves=[
        DESTINATIONS,
        *inputs(CLOSED_LOANS, LOAN_STATES, ABSENT_LOANS),
        *inputs(FINDINGS, part="links"),
    ],
)
