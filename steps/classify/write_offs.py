"""Matches each write-off, reversal, recovery and sale to its loan, and warns of doubtful ones."""

from collections.abc import Iterator
from datetime import date

from ...engine.movement import ENTERED
from ...readers.faults import Fault, FaultsError
from ...schemas.earlier import (
    CLOSED_LOANS,
    CONTINUING_LOANS,
    EARLIER_WRITE_OFFS,
    FORMER_LOANS,
    POSITION,
    TREND,
)
from ...schemas.errors import listed
from ...schemas.findings import CATALOGUE, Finding, finding
from ...schemas.inputs import EXCHANGE_RATES, STORED_TAPE, STORED_WRITE_OFFS
from ...schemas.movement import LOAN_MOVEMENT, POSTED_BY, WRITE_OFF_ENTRIES
from ...schemas.quality import FINDINGS
from ...warehouse.duck import Connection, create_views, fetch
from ...warehouse.folder import write_query, write_rows
from ...warehouse.sql import load_sql
from ..graph import Step, inputs, results
from ..job import Job
from ..read.currencies import rates_table
from ..stored import PREVIOUS, period_opens

LOSSES = "scratch/losses"
"""The working file of each loan's entries in the month, summed for the movement. A loan that was
not sold has an empty `sale_price`, and one that was sold whole has an empty `gross_sold`."""
_LOSSES = LOAN_MOVEMENT.only("loan_id", *POSTED_BY, "stage_from", *ENTERED).plus(POSITION)
_TABLES = STORED_WRITE_OFFS, EARLIER_WRITE_OFFS, FORMER_LOANS, CONTINUING_LOANS, CLOSED_LOANS
_BY_LOAN = """
    -- A loan on the tape is known by its position, and any other loan by its id.
    SELECT
        position,
        if(position IS NULL, loan_id, NULL) AS loan_id,
        segment,
        stage_from,
        min(posted_in) AS currency,
        journal_unit,
        amount_if(amount, kind IN ('write_off', 'reversal')) AS loss,
        amount_if(amount, kind = 'recovery') AS recovered,
        sum(amount) FILTER (kind = 'sale') AS sale_price,
        -- A sale with no amount is of all that is left. Of a loan that left in an earlier run,
        -- that is what it then still owed.
        if(
            bool_or(kind = 'sale' AND gross_sold IS NULL),
            max(greatest(owed, 0)) FILTER (left_as IS NOT NULL),
            sum(gross_sold) FILTER (kind = 'sale')
        ) AS gross_sold
    FROM entries
    WHERE status IN ('counted', 'late')
    GROUP BY ALL
    ORDER BY ALL"""
_COUNTED = """(
    -- These are the entries that count, each with its loan's totals in the month.
    SELECT
        *,
        sum(amount) OVER (PARTITION BY loan_id, kind) AS total_of_kind,
        sum(gross_sold) OVER (PARTITION BY loan_id, kind) AS total_sold,
        -- A buyer also gets what was written off, and may later pay a little more for a loan.
        1.25 * (greatest(owed, 0) + greatest(total_lost, 0))
            + if(left_as = 'sold', owed_when_gone / 4, 0) AS highest_price,
        sum(amount) FILTER (kind IN ('write_off', 'reversal') AND status = 'counted')
            OVER (PARTITION BY position) AS written_off
    FROM entries
    WHERE status IN ('counted', 'late')
)"""
_DOUBTFUL_ENTRIES = {
    "unmatched_write_offs": "entries WHERE status = 'unmatched'",
    "late_write_offs": "entries WHERE status = 'late'",
    "revised_write_offs": "entries WHERE status = 'revised'",
    "worked_out_write_offs": "entries WHERE status = 'in_workout'",
    "sales_still_on_tape": "entries WHERE status = 'still_on_tape'",
    "excessive_write_offs": """counted WHERE kind = 'write_off'
        AND total_of_kind > 1.25 * owed AND total_of_kind > 0""",
    "excessive_recoveries": """counted WHERE kind = 'recovery' AND amount > 0
        AND total_recovered > 1.25 * total_lost""",
    "excessive_sales": """counted WHERE kind = 'sale'
        AND (total_of_kind > highest_price OR amount > 1.25 * nullif(gross_sold, 0)
            OR total_sold > 1.25 * greatest(owed, 0)) AND owed IS NOT NULL""",
    "sales_after_release": "counted WHERE kind = 'sale' AND left_as IN ('repaid', 'rejected')",
    "entries_without_segment": "counted WHERE segment IS NULL",
    "overdrawn_write_offs": "counted WHERE amount < 0 AND overdrawn AND kind <> 'sale'",
    "repeated_write_offs": "counted WHERE repeated",
    "write_offs_not_on_tape": """counted WHERE status = 'counted'
        AND written_off > 2 * fall_in_balance AND written_off > 0""",
    "part_sales_not_on_tape": """counted WHERE status = 'counted' AND kind = 'sale'
        AND total_sold > 2 * fall_in_balance AND total_sold > 0""",
}
"""For each warning's code, the SQL that follows `FROM` to find the entries that it concerns."""
_WITHDRAWN = """
    -- The file may not go back as far as it did. Its reach is the earliest entry that both
    -- it and an earlier run have.
    WITH reach AS (
        SELECT min(date) AS first_date
        FROM earlier_write_offs
        SEMI JOIN write_offs USING (loan_id, date, amount)
    ),

    -- An entry is withdrawn if it has left the file, its month is within the file's reach, and
    -- its loan has no revised entry, which has a warning of its own.
    withdrawn AS (
        SELECT
            date,
            amount
        FROM earlier_write_offs
        ANTI JOIN write_offs USING (loan_id, date, amount)
        WHERE listed AND line IS NULL
            AND loan_id NOT IN (SELECT loan_id FROM entries WHERE status = 'revised')
            AND last_day(date) >= (SELECT first_date FROM reach)
    )

    SELECT
        count(*) AS loans,
        sum(abs(amount))::DECIMAL(38, 2) AS balance,
        min(date) AS first
    FROM withdrawn
    HAVING loans > 0"""


def match_write_offs(job: Job) -> None:
    """Match the month's write-offs and recoveries to their loans, and store them with any warnings.

    Each loan's total loss and recoveries are stored too, for the movement. The tables are empty if
    neither this run nor an earlier one has any entries.
    """
    if (folder := job.folder).has_rows(STORED_WRITE_OFFS, EARLIER_WRITE_OFFS):
        _match(job)
    else:
        write_rows(folder.result(WRITE_OFF_ENTRIES), WRITE_OFF_ENTRIES, [])
        write_rows(folder.root / LOSSES, _LOSSES, [])
        write_rows(folder.result(FINDINGS, "write-offs"), FINDINGS, [])


def _match(job: Job) -> None:
    """Match new write-off entries to their loans, and store the entries, losses and warnings.

    The rules are in `sql/classify/write_off_entries.sql`. An entry that counts but has no usable
    exchange rate is a fault, and stops the run.
    """
    folder, first_month = job.folder, not job.folder.previous.root.exists()
    since, segments = period_opens(job), list(job.config.segments)
    earliest: date = min([since, *(row["month"] for row in folder.read_input(TREND))])
    period = {"since": since, "earliest": earliest.replace(day=1), "first_month": first_month}
    with job.connect() as connection:
        views = {table.name: folder.scan_input(table) for table in _TABLES}
        create_views(connection, tape=folder.numbered(STORED_TAPE), **views)
        watched = {"watched": folder.input(EARLIER_WRITE_OFFS).exists()}
        watched["monthly"] = job.config.write_offs is not None and job.config.write_offs.monthly
        only = segments[0] if len(segments) == 1 else None
        book = {"currency": job.config.currency, "segments": segments, "only_segment": only}
        connection.register("rates", rates_table(job))
        connection.execute(
            load_sql("classify/write_off_entries"),
            period | watched | book,
        )
        if unpriced := fetch(
            connection, "FROM entries WHERE price IS NULL AND status IN ('counted', 'late')"
        ):
            reason = f"has no rate in exchange_rates, or a stale one, at {job.as_of}"
            raise FaultsError(
                Fault(r["file"], r["line"], "currency", r["currency"], reason) for r in unpriced
            )
        entries = "FROM entries ORDER BY file, line, loan_id, date, amount"
        write_query(folder.result(WRITE_OFF_ENTRIES), WRITE_OFF_ENTRIES, connection, entries)
        write_query(folder.root / LOSSES, _LOSSES, connection, _BY_LOAN)
        found = (doubt.row("score") for doubt in _findings(connection))
        write_rows(folder.result(FINDINGS, "write-offs"), FINDINGS, found)


def _findings(connection: Connection) -> Iterator[Finding]:
    """Yield warnings about doubtful lines of the write-off file, such as late or unmatched ones,
    and about lines that an earlier run saw but the file has lost.

    A warning about this month's entries names the first five lines that it concerns.
    """
    connection.execute(f"CREATE TABLE counted AS FROM {_COUNTED}")
    for code, which in _DOUBTFUL_ENTRIES.items():
        if rows := fetch(connection, f"SELECT file, line, amount FROM {which} ORDER BY ALL"):
            places = listed((f"{row['file']} line {row['line']}" for row in rows), 5)
            message = f"{CATALOGUE[code].sentence()} See {places}."
            yield finding(code, message, len(rows), sum(abs(row["amount"]) for row in rows))
    for row in fetch(connection, _WITHDRAWN):
        code = "withdrawn_write_offs"
        message = f"{CATALOGUE[code].sentence()} The first is dated {row['first']}."
        yield finding(code, message, row["loans"], row["balance"])


MATCH_WRITE_OFFS = Step(
    "Match the write-offs",
    match_write_offs,
    needs=[*inputs(*_TABLES, STORED_TAPE, TREND, EXCHANGE_RATES), PREVIOUS],
    leaves=[LOSSES, *results(WRITE_OFF_ENTRIES), *results(FINDINGS, part="write-offs")],
)
