"""Works out the movement in provisions of the loans that are no longer on the tape."""

from pathlib import Path

import numpy as np
import pyarrow as pa

from ...engine.arrays import cents_of, with_added
from ...engine.write_offs import use_allowance
from ...schemas.earlier import ABSENT_LOANS, CLOSED_LOANS, EARLIER_WRITE_OFFS, FORMER_LOANS
from ...schemas.inputs import EXCHANGE_RATES, STORED_WORKOUTS, STORED_WRITE_OFFS
from ...schemas.loans import LOAN_MOVEMENT
from ...schemas.quality import REJECTS
from ...schemas.table import Kind
from ...warehouse.duck import create_views, full_batches
from ...warehouse.folder import scan, scan_as, write_rows
from ...warehouse.manifest import read_manifest
from ...warehouse.parquet import parquet_writer
from ...warehouse.sql import load_sql
from ..classify.write_offs import LOSSES
from ..graph import Step, inputs, results
from ..job import Job
from ..read.currencies import rates_table
from ..stored import PREVIOUS
from ..value.sums import OF_MOVEMENT, SUMS, leave_sums

_TABLES = (
    CLOSED_LOANS,
    ABSENT_LOANS,
    STORED_WORKOUTS,
    STORED_WRITE_OFFS,
    EARLIER_WRITE_OFFS,
    FORMER_LOANS,
)
_BOOKED = ["loss", "recovered"]


def close_loans(job: Job) -> None:
    """Store the movement in provisions of each loan that has left the tape since the previous run,
    and its subtotals for the book's summaries.
    """
    _store_movement(job, target := job.folder.result(LOAN_MOVEMENT, "closed"))
    leave_sums(job, "closed", OF_MOVEMENT, loan_movement=scan(target))


def _store_movement(job: Job, target: Path) -> None:
    """Write the movement in provisions of the loans that have left the tape to `target`.

    The rules are in `sql/close/closed_loans.sql`. The file has no rows in a first month.
    """
    folder = job.folder
    if not folder.previous.root.exists():
        write_rows(target, LOAN_MOVEMENT, [])
        return
    views = {table.name: folder.scan_input(table) for table in _TABLES}
    views["rejects"] = scan_as(REJECTS, folder.record(REJECTS, "tape"))
    with job.connect() as connection, parquet_writer(target, LOAN_MOVEMENT.arrow) as writer:
        create_views(connection, losses=scan(folder.root / LOSSES), **views)
        connection.register("rates", rates_table(job))
        then = read_manifest(folder.previous)
        previous = {
            "previous": then.as_of,
            "irb": then.config.irb_segments,
            "currency": job.config.currency,
        }
        closed = connection.sql(load_sql("close/closed_loans"), params=previous)
        for rows in full_batches(closed):
            writer.write_table(
                use_allowance(_with_all_columns(rows), *(cents_of(rows[n]) for n in _BOOKED))
            )


def _with_all_columns(rows: pa.Table) -> pa.Table:
    """Return the given rows padded to all the columns of the table of each loan's movement in
    provisions, with zero for each missing amount.
    """
    whole = LOAN_MOVEMENT.conform(rows.drop_columns(_BOOKED)).cast(LOAN_MOVEMENT.arrow)
    amounts = (column.name for column in LOAN_MOVEMENT.columns if column.kind is Kind.MONEY)
    return with_added(whole, **dict.fromkeys(amounts, np.zeros(len(rows), np.int64)))


CLOSE_LOANS = Step(
    "Close loans that have left",
    close_loans,
    needs=[*inputs(*_TABLES, REJECTS, EXCHANGE_RATES), LOSSES, PREVIOUS],
    leaves=[*results(LOAN_MOVEMENT, part="closed"), f"{SUMS}/closed"],
)
