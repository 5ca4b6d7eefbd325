"""Sets the tape's faulty rows aside, and stops the run if they are too many."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ...readers.faults import Fault, FaultsError
from ...readers.reading import Reading
from ...schemas.findings import Finding, finding
from ...schemas.inputs import REJECTED_ROWS, STORED_TAPE
from ...schemas.quality import FINDINGS, REJECTS, SOURCES
from ...warehouse.duck import Connection, fetch
from ...warehouse.folder import read_rows, scan, write_rows
from ...warehouse.parquet import parquet_writer, rewrite
from ..graph import inputs
from ..job import Job
from ..loan_book import LOAN_BOOK
from .intake import store_findings

SET_ASIDE = [*LOAN_BOOK, *inputs(REJECTS, SOURCES, part="tape"), *inputs(FINDINGS, part="rejects")]
"""The files that change when a row is rejected."""


def settle_rejects(job: Job, connection: Connection, reading: Reading) -> None:
    """Reject the tape's invalid rows and all rows with a repeated loan id, and store them apart
    from the accepted loans.
    """
    repeats = _repeated_ids(connection, reading)
    _set_aside(job, connection, reading.faults, reading.rejected, repeats)
    _add_to_rejected_counts(reading.sources, repeats)


def reject_later(job: Job, connection: Connection, faults: Sequence[Fault]) -> None:
    """Reject rows that the reader accepted, for faults that show only once the whole book is read.

    A missing PD is such a fault, since a loan in default needs none.
    """
    folder = job.folder
    earlier = [Fault(**row) for row in read_rows(folder.record(REJECTS, "tape"), REJECTS)]
    rejected = pq.ParquetFile(folder.input(REJECTED_ROWS)).read()
    _set_aside(job, connection, earlier, [rejected], faults)
    sources = read_rows(folder.record(SOURCES, "tape"), SOURCES)
    _add_to_rejected_counts(sources, faults)
    write_rows(folder.record(SOURCES, "tape"), SOURCES, sources)


def _repeated_ids(connection: Connection, reading: Reading) -> list[Fault]:
    """Return a fault for each accepted row whose loan id is also on another row of the tape.

    The other row may be accepted or rejected. All rows of the id are at fault, since nothing says
    which of them is right.
    """
    tape = scan(reading.path)
    refused = list({fault.loan_id for fault in reading.faults if fault.loan_id is not None})
    (ids,) = fetch(
        connection, f"SELECT count(*) = count(DISTINCT hash(loan_id)) AS differ FROM {tape}"
    )
    if ids["differ"] and not refused:
        return []
    repeats = connection.execute(
        f"""SELECT file, line, loan_id FROM {tape} WHERE loan_id IN (
                SELECT loan_id FROM {tape} GROUP BY ALL HAVING count(*) > 1
                UNION ALL SELECT unnest(?::VARCHAR[]))""",
        [refused],
    ).fetchall()
    reason = "is repeated. If the file holds several months, choose one with tape.filter"
    return [Fault(file, line, "loan_id", loan, reason, loan) for file, line, loan in repeats]


def _set_aside(
    job: Job,
    connection: Connection,
    known: Sequence[Fault],
    known_rows: Sequence[pa.Table],
    further: Sequence[Fault],
) -> None:
    """Store the tape's rejected rows and the reason for each, or raise an error if the
    configuration does not tolerate them.

    The error is a `FaultsError`. The rows of the `known` faults are already out of the stored tape,
    in `known_rows`. Those of the `further` faults are still in it, and are removed here.
    """
    folder, faults = job.folder, sorted([*known, *further], key=lambda fault: fault[:2])
    if faults and (job.config.tape.tolerate_rejects == 0 or any(f.fatal for f in faults)):
        raise FaultsError(faults)
    parts, ids = list(known_rows), pa.array({fault.loan_id for fault in further}, pa.string())

    def without_them(rows: pa.Table) -> pa.Table:
        leaving = pc.is_in(rows["loan_id"], ids)
        parts.append(rows.filter(leaving))
        return rows.filter(pc.invert(leaving))

    if further:
        rewrite(folder.input(STORED_TAPE), without_them, folder.scratch)
    rejected = pa.concat_tables(
        [REJECTED_ROWS.arrow.empty_table(), *map(REJECTED_ROWS.conform, parts)]
    )
    with parquet_writer(folder.input(REJECTED_ROWS), REJECTED_ROWS.arrow) as writer:
        writer.write_table(rejected)
    rejects = [{name: getattr(fault, name) for name in REJECTS.names} for fault in faults]
    write_rows(folder.record(REJECTS, "tape"), REJECTS, rejects)
    notes = [_check_tolerance(job, connection, faults, rejected)] if faults else []
    store_findings(folder, "rejects", notes)


def _add_to_rejected_counts(sources: list[dict[str, Any]], faults: Sequence[Fault]) -> None:
    """Add the number of these faults in each tape file to that file's `rows_rejected`."""
    by_file = Counter(fault.file for fault in faults)
    for source in (source for source in sources if source["role"] == "tape"):
        source["rows_rejected"] += by_file[source["file"]]


def _check_tolerance(
    job: Job, connection: Connection, faults: list[Fault], rejected: pa.Table
) -> Finding:
    """Return the warning about the rejected rows, or refuse the tape if they are too many.

    A row whose balance cannot be read counts at the mean of the accepted ones.
    """
    tolerance, count = job.config.tape.tolerate_rejects, len({fault[:2] for fault in faults})
    loans, balance = connection.execute(
        f"""SELECT count(*), coalesce(sum(greatest(balance, 0)::DECIMAL(18, 2)), 0)::DOUBLE
            FROM {scan(job.folder.input(STORED_TAPE))}"""
    ).fetchall()[0]
    known = np.abs(rejected["balance"].to_numpy())
    known = known[np.isfinite(known)]
    lost = math.fsum(known) + (count - len(known)) * balance / max(loans, 1)
    of_rows, of_balance = count / (loans + count), lost / max(balance + lost, 0.01)
    shares = f"{of_rows:.2%} of the rows and {of_balance:.2%} of the balance"
    if len(known) < count:
        shares += ", counting each unreadable balance at the mean"
    if max(of_rows, of_balance) > tolerance:
        above = f"They are {shares}, above tape.tolerate_rejects = {tolerance}."
        raise FaultsError(faults, [above])
    message = f"Rejected rows are {shares}. They carry no provision or capital in this run."
    return finding("rejected_rows", message, count, lost)
