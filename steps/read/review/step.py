"""The step that reviews a month's stored inputs, once all of them have been read."""

from ....readers.config import GUESS
from ....readers.faults import Note
from ....schemas.earlier import TREND
from ....schemas.inputs import (
    EXCHANGE_RATES,
    SCENARIO_PATHS,
    STORED_COLLATERAL,
    STORED_TAPE,
    USUALLY_FILLED,
)
from ....schemas.quality import FINDINGS
from ....warehouse.duck import create_views
from ....warehouse.folder import write_rows
from ....warehouse.properties import with_properties
from ...graph import Step, inputs
from ...job import Job
from ...loan_book import DEFAULTS, tape_with_defaults
from ...stored import HISTORIES, read_histories
from ..intake import store_findings
from .credit import CREDIT, review_credit
from .economy import review_economy
from .fields import count_filled, doubt_rows, review_models, usually_filled
from .last_month import compare_with_last_month


def review(job: Job) -> None:
    histories = read_histories(job)
    with job.connect() as connection:
        create_views(
            connection, tape=with_properties(tape_with_defaults(job), job.folder, job.as_of)
        )
        filled = count_filled(job, connection)
        notes = [
            *job.previous_runs.doubts,
            *doubt_rows(job, connection, histories, filled),
            *review_models(job, connection, filled),
            *review_credit(job, connection),
            *compare_with_last_month(job, connection),
            *review_economy(job, histories),
        ]
    if guesses := job.project.guesses:
        message = (
            "These figures rest on guessed settings and placeholders that nobody has confirmed. "
            f"Check each line that is marked `{GUESS}`, and delete the mark."
        )
        notes.append(Note("warning", "guesses", message, guesses))
    write_rows(job.folder.input(USUALLY_FILLED), USUALLY_FILLED, usually_filled(filled))
    store_findings(job.folder, "review", notes)


REVIEW = Step(
    "Review the inputs",
    review,
    needs=[
        DEFAULTS,
        *HISTORIES,
        *inputs(STORED_TAPE, STORED_COLLATERAL, SCENARIO_PATHS, EXCHANGE_RATES, TREND, *CREDIT),
    ],
    leaves=inputs(USUALLY_FILLED) + inputs(FINDINGS, part="review"),
)
