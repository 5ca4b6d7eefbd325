"""Works out the movement in provisions of the loans that are no longer on the tape."""

from decimal import Decimal

import pyarrow as pa

from ...engine.accounts.amounts import Amounts, with_zeros
from ...engine.accounts.charge import book_charge
from ...engine.accounts.write_offs import sold_whole
from ...engine.arrays import flags, to_table
from ...schemas.earlier import (
    ABSENT_LOANS,
    CLOSED_LOANS,
    CONTINUING_LOANS,
    EARLIER_WRITE_OFFS,
    FORMER_LOANS,
)
from ...schemas.findings import CATALOGUE, Finding, finding
from ...schemas.inputs import EXCHANGE_RATES, STORED_TAPE, STORED_WORKOUTS, STORED_WRITE_OFFS
from ...schemas.movement import LOAN_MOVEMENT
from ...schemas.quality import FINDINGS, REJECTS
from ...warehouse.duck import Connection, create_views, fetch, full_batches
from ...warehouse.folder import scan, scan_as, write_rows
from ...warehouse.manifest import read_manifest
from ...warehouse.parquet import parquet_writer
from ...warehouse.sql import load_sql
from ..classify.write_offs import LOSSES
from ..graph import Step, inputs, results
from ..job import Job
from ..read.currencies import rates_table
from ..stored import PREVIOUS, period_opens
from ..value.sums import SUMS, leave_movement_sums

_TABLES = ABSENT_LOANS, CONTINUING_LOANS, STORED_WORKOUTS, STORED_WRITE_OFFS, EARLIER_WRITE_OFFS
_WITH_KEPT_COLUMNS = CLOSED_LOANS, FORMER_LOANS


def close_loans(job: Job) -> None:
    """Store the movement in provisions of each loan that has left the tape since the previous run,
    and its subtotals for the book's summaries.

    A warning is stored for each segment from which loans in default have vanished.
    """
    declared, found = job.with_kept_columns(LOAN_MOVEMENT), []
    leave_movement_sums(job, "closed", declared.arrow.empty_table())
    with parquet_writer(job.folder.result(declared, "closed"), declared.arrow) as writer:
        if job.folder.previous.root.exists():
            with job.connect() as connection:
                _hold_movement(job, connection)
                query, since = load_sql("close/vanished_defaults"), {"previous": period_opens(job)}
                found = [_vanished(**row).row("score") for row in fetch(connection, query, since)]
                for number, rows in enumerate(full_batches(connection.table("closed_movement"))):
                    writer.write_table(with_zeros(movement := _with_charge(job, rows)))
                    leave_movement_sums(job, f"closed-{number}", movement)
    write_rows(job.folder.result(FINDINGS, "closed"), FINDINGS, found)


def _hold_movement(job: Job, connection: Connection) -> None:
    """Create the table `closed_movement`, by the rules in `sql/close/closed_loans.sql`."""
    folder, then = job.folder, read_manifest(job.folder.previous)
    views = {table.name: folder.scan_input(table) for table in _TABLES}
    views |= {t.name: folder.scan_input(job.with_kept_columns(t)) for t in _WITH_KEPT_COLUMNS}
    views["rejects"] = scan_as(REJECTS, folder.record(REJECTS, "tape"))
    views["tape"] = folder.numbered(STORED_TAPE)
    create_views(connection, losses=scan(folder.root / LOSSES), **views)
    connection.register("rates", rates_table(job))
    connection.execute(
        f"CREATE TABLE closed_movement AS {load_sql('close/closed_loans')}",
        {"previous": then.as_of, "irb": then.config.irb_segments, "currency": job.config.currency},
    )


def _with_charge(job: Job, rows: pa.Table) -> pa.Table:
    """Return the closed loans' rows of `loan_movement`, with their write-offs and sales booked."""
    declared = job.with_kept_columns(LOAN_MOVEMENT)
    whole = declared.conform(rows).cast(declared.arrow)
    moved = Amounts.from_table(whole)
    book_charge(moved, job.config, covered=flags(rows["covered"]), sold_whole=sold_whole(rows))
    return to_table(declared, {name: whole[name] for name in declared.names} | moved.columns())


def _vanished(segment: str, loans: int, balance: Decimal, released: Decimal) -> Finding:
    """Return the warning that some of a segment's loans in default have left with no record why."""
    message = (
        f"{CATALOGUE['defaults_vanished'].sentence(loans)} That releases provisions of "
        f"{released:,}."
    )
    return finding("defaults_vanished", message, loans, balance, segment)


CLOSE_LOANS = Step(
    "Close loans that have left",
    close_loans,
    needs=[
        *inputs(*_TABLES, *_WITH_KEPT_COLUMNS, STORED_TAPE, REJECTS, EXCHANGE_RATES),
        LOSSES,
        PREVIOUS,
    ],
    leaves=[*results(LOAN_MOVEMENT, FINDINGS, part="closed"), SUMS],
)
