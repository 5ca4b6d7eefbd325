"""The tape's rows at fault: repeated ids, the tolerance, and what is kept of them."""

import math

import pyarrow as pa

from ...readers.faults import Fault, FaultsError, Note
from ...readers.reading import Reading
from ...schemas.inputs import REJECTED_ROWS
from ...schemas.quality import REJECTS
from ...schemas.tape import LARGEST_AMOUNT
from ...warehouse.folder import scan, write_query, write_rows
from .intake import Intake
from .rewrite import rewrite_tape


def settle_rejects(intake: Intake, reading: Reading) -> None:
    _reject_repeats(intake, reading)
    if reading.faults:
        _tolerate(intake, reading)
    folder, faults = intake.job.folder, sorted(reading.faults, key=lambda fault: fault[:2])
    rejects = [{name: getattr(fault, name) for name in REJECTS.names} for fault in faults]
    write_rows(folder.record(REJECTS, "tape"), REJECTS, rejects)

    parts = [rows.select(REJECTED_ROWS.names) for rows in reading.rejected]
    connection = intake.reader.connection
    connection.register("rejected", pa.concat_tables([REJECTED_ROWS.arrow.empty_table(), *parts]))
    once = f"""
        SELECT * REPLACE (if(abs(balance) <= {LARGEST_AMOUNT}, balance, NULL) AS balance)
        FROM rejected
        QUALIFY loan_id IS NULL OR 1 = row_number() OVER (
            PARTITION BY loan_id ORDER BY in_default(segment, defaulted, days_past_due, stage)
            DESC, balance DESC)
        ORDER BY ALL"""
    write_query(folder.input(REJECTED_ROWS), REJECTED_ROWS, connection.sql(once))


def _reject_repeats(intake: Intake, reading: Reading) -> None:
    """Every row of a repeated id is at fault: nothing says which of them is right."""
    connection, tape = intake.reader.connection, scan(reading.path)
    refused = list({fault.loan_id for fault in reading.faults if fault.loan_id is not None})
    distinct = f"SELECT count(*) = count(DISTINCT hash(loan_id)) FROM {tape}"
    if not refused and connection.execute(distinct).fetchall()[0][0]:
        return
    repeats = connection.sql(
        f"""FROM {tape} WHERE loan_id IN (
                SELECT loan_id FROM {tape} GROUP BY ALL HAVING count(*) > 1
                UNION ALL SELECT unnest(?::VARCHAR[]))""",
        params=[refused],
    ).to_arrow_table()
    if not len(repeats):
        return
    reason = "is repeated. If the file holds several months, choose one with tape.filter"
    rows = repeats.select(["file", "line", "loan_id", "balance"]).to_pylist()
    reading.faults += [Fault(field="loan_id", value=r["loan_id"], reason=reason, **r) for r in rows]
    reading.rejected.append(repeats)
    for source in (source for source in reading.sources if source["role"] == "tape"):
        source["rows_rejected"] += sum(row["file"] == source["file"] for row in rows)
    connection.register("repeated", repeats)
    rewrite_tape(intake, "SELECT * FROM tape ANTI JOIN repeated USING (loan_id)")


def _tolerate(intake: Intake, reading: Reading) -> None:
    """A row whose balance cannot be read counts at the mean of the others."""
    tolerance, faults = intake.job.config.tape.tolerate_rejects, reading.faults
    if tolerance == 0 or any(fault.fatal for fault in faults):
        raise FaultsError(faults)
    loans, balance = intake.reader.connection.execute(
        f"""SELECT count(*), coalesce(sum(greatest(balance, 0)::DECIMAL(18, 2)), 0)::DOUBLE
            FROM {scan(reading.path)}"""
    ).fetchall()[0]
    rejected = {fault[:2]: fault.balance for fault in faults}
    known = [abs(b) for b in rejected.values() if b is not None and math.isfinite(b)]
    lost = math.fsum(known) + (len(rejected) - len(known)) * balance / max(loans, 1)
    of_rows, of_balance = len(rejected) / (loans + len(rejected)), lost / max(balance + lost, 0.01)
    shares = f"{of_rows:.2%} of the rows and {of_balance:.2%} of the balance"
    shares += ", if an unreadable one is the mean" * (len(known) < len(rejected))
    if max(of_rows, of_balance) > tolerance:
        above = f"They are {shares}, above tape.tolerate_rejects = {tolerance}."
        raise FaultsError(faults, [above])
    message = f"Rejected rows are {shares}. They carry no provision or capital in this run."
    intake.notes.append(Note("warning", "rejected_rows", message, len(rejected), lost))
