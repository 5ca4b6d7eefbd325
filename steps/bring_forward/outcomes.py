"""Counts the defaults among the loans of a year ago, for the backtest of their PDs."""

from ...models.months import month_end
from ...schemas.earlier import CLOSED_LOANS, CONTINUING_LOANS, PD_OUTCOMES
from ...schemas.inputs import STORED_TAPE, STORED_WORKOUTS, STORED_WRITE_OFFS
from ...schemas.loans import LOAN_MOVEMENT, LOAN_RESULTS
from ...warehouse.duck import create_views
from ...warehouse.folder import write_query, write_rows
from ...warehouse.sql import load_sql
from ..graph import Step, inputs
from ..job import Job
from ..loan_book import DEFAULTS, tape_with_defaults

_TABLES = CONTINUING_LOANS, CLOSED_LOANS, STORED_WORKOUTS, STORED_WRITE_OFFS
_TODAY = """
    CREATE TABLE defaults AS
    SELECT coalesce(continuing_loans.previous_loan_id, loan_id) AS loan_id
    FROM tape LEFT JOIN continuing_loans USING (position)
    WHERE NOT performing AND coalesce(continuing_loans.previous_loan_id, loan_id) NOT IN (
        SELECT loan_id FROM closed_loans)
    UNION SELECT loan_id FROM workouts WHERE default_date > $start
    UNION SELECT loan_id FROM write_offs
    WHERE date > $start AND entry_kind(kind, amount) = 'write_off'"""
_A_RUN_EARLIER = """
    CREATE OR REPLACE TABLE defaults AS
    SELECT coalesce(previous_loan_id, loan_id) AS loan_id
    FROM (FROM defaults UNION SELECT loan_id FROM results WHERE defaulted)
    LEFT JOIN (FROM movement WHERE stage_to IS NOT NULL) USING (loan_id)
    WHERE status IS DISTINCT FROM 'new'
    UNION SELECT loan_id FROM movement WHERE status = 'write_off'"""


def count_outcomes(job: Job) -> None:
    """Store, by segment, how many loans that were performing a year ago have defaulted since.

    The defaults are traced back run by run, through renumbered and reused ids. The table is empty
    if there is no run for the month exactly a year ago.
    """
    year_ago, target = month_end(job.as_of, -12), job.folder.input(PD_OUTCOMES)
    since = [run.folder for run in job.previous_runs.earlier if run.manifest.as_of >= year_ago]
    if year_ago not in (run.manifest.as_of for run in job.previous_runs.earlier):
        write_rows(target, PD_OUTCOMES, [])
        return
    with job.connect() as connection:
        today = {"tape": tape_with_defaults(job)}
        create_views(connection, **today, **{t.name: job.folder.scan_input(t) for t in _TABLES})
        connection.execute(_TODAY, {"start": year_ago})
        for run in reversed(since[1:]):
            create_views(
                connection, results=run.scan(LOAN_RESULTS), movement=run.scan(LOAN_MOVEMENT)
            )
            connection.execute(_A_RUN_EARLIER)
        create_views(connection, results=since[0].scan(LOAN_RESULTS))
        write_query(target, PD_OUTCOMES, connection, load_sql("bring_forward/pd_outcomes"))


COUNT_OUTCOMES = Step(
    "Count the defaults of the last year",
    count_outcomes,
    needs=[*inputs(STORED_TAPE, *_TABLES), DEFAULTS],
    leaves=inputs(PD_OUTCOMES),
)
