"""The steps that review a month's stored inputs, once all of them have been read."""

from contextlib import closing
from dataclasses import replace

from ....schemas.earlier import TREND
from ....schemas.errors import counted
from ....schemas.findings import finding
from ....schemas.inputs import (
    EXCHANGE_RATES,
    SCENARIO_PATHS,
    STORED_COLLATERAL,
    STORED_TAPE,
    USUALLY_FILLED,
)
from ....schemas.quality import FINDINGS
from ....schemas.tape import TAPE
from ....warehouse.duck import Connection, create_views
from ....warehouse.folder import write_rows
from ....warehouse.properties import with_properties
from ...graph import Step, inputs
from ...job import Job
from ...loan_book import DEFAULTS, tape_with_defaults
from ...partition import count_loans
from ...second_process import in_spare_time
from ...stored import HISTORIES, read_histories
from ..intake import store_findings
from .credit import CREDIT, require_known_grades, review_credit
from .economy import review_economy
from .fields import check_plausibility, count_filled, review_model_fields, usually_filled
from .last_month import compare_with_last_month


def check_grades_and_blanks(job: Job) -> None:
    """Refuse grades that have no PD curve, and store which fields each segment usually fills.

    This is the only part of the review that must finish before the loans are valued.
    """
    with job.connect() as connection:
        _create_tape_view(job, connection)
        if job.folder.has_rows(*CREDIT):
            require_known_grades(job, connection)
        usual = usually_filled(connection)
        write_rows(job.folder.input(USUALLY_FILLED), USUALLY_FILLED, usual)


def review(job: Job) -> None:
    """Review the month's inputs for likely mistakes, and store the warnings.

    A book of more than one partition is reviewed at low priority, in the time that its valuation
    leaves free. That needs a database of its own, so that the database's threads have low priority
    too.
    """
    if count_loans(job) <= job.config.execution.partition_rows:
        _store_review_findings(job)
        return
    with closing(replace(job)) as apart:
        in_spare_time(_store_review_findings, apart, max(job.config.execution.workers // 2, 1))


def _create_tape_view(job: Job, connection: Connection) -> None:
    """Create the view `tape`: the accepted loans, with their default status and collateral."""
    create_views(connection, tape=with_properties(tape_with_defaults(job), job.folder, job.as_of))


def _store_review_findings(job: Job, threads: int | None = None) -> None:
    """Run every check of the review on the stored inputs, and store the findings.

    `threads` limits how many threads the database uses.
    """
    histories = read_histories(job)
    with job.connect() as connection:
        if threads:
            connection.execute("SET threads = ?", [threads])
        _create_tape_view(job, connection)
        filled = count_filled(connection, job.with_own_fields(TAPE).names)
        notes = [
            *job.previous_runs.doubts,
            *check_plausibility(job, connection, histories, filled),
            *review_model_fields(job, connection, filled),
            *review_credit(job, connection),
            *compare_with_last_month(job, connection),
            *review_economy(job, histories),
        ]
    if guesses := job.project.guesses:
        message = (
            "These figures rest on guessed settings and placeholders that nobody has confirmed, "
            f"on {counted(guesses, 'line')} of the configuration."
        )
        notes.append(finding("guesses", message, guesses))
    store_findings(job.folder, "review", notes)


_REVIEWED = [DEFAULTS, *inputs(STORED_TAPE, STORED_COLLATERAL, *CREDIT)]
SURVEY = Step(
    "Check the grades and count the blanks",
    check_grades_and_blanks,
    _REVIEWED,
    inputs(USUALLY_FILLED),
)
REVIEW = Step(
    "Review the inputs",
    review,
    needs=[*_REVIEWED, *HISTORIES, *inputs(USUALLY_FILLED, SCENARIO_PATHS, EXCHANGE_RATES, TREND)],
    leaves=inputs(FINDINGS, part="review"),
)
