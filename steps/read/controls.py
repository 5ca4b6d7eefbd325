"""Checks the tape against its control totals, which describe the file as it was written."""

from ...readers.reading import Reading
from ...readers.totals import WRITTEN, Totals, total_agrees
from ...schemas.errors import InputError
from ...schemas.findings import finding
from ...schemas.inputs import CONTROL_TOTALS, STORED_TAPE
from ...warehouse.folder import scan_as
from .intake import Intake


def check_controls(intake: Intake, tape: Reading) -> None:
    """Refuse the tape if its row count or balance differs from a control total.

    The totals come from the settings, from the control file, or from both. A note records each
    match. If the control file lacks one total, there is a warning when its cell is blank or when
    the file has an unused column that might hold it.
    """
    source = intake.job.config.tape
    controls = [{"loans": source.control_loans, "balance": source.control_balance}]
    if source.control_file is not None:
        rows = intake.read("tape.control_file", source.control_file, CONTROL_TOTALS).rows()
        if len(rows) != 1 or rows["loans"].null_count + rows["balance"].null_count == 2:
            raise InputError("tape.control_file must have one row, with loans, balance or both")
        controls += rows.to_pylist()
        has_unused_column = any(intake.readings[-1].unused.values())
        for name in (name for name in rows.column_names[:2] if rows[name].null_count):
            if has_unused_column or name in intake.readings[-1].origins:
                message = f"The control file gives no total of {name}, so that was not checked."
                intake.notes.append(finding("control_missing", message, subject=name))
    for control in controls:
        if given := [name for name in ("loans", "balance") if control[name] is not None]:
            _require_totals_agree(intake, tape, control["loans"], control["balance"])
            message = f"The tape matches its control total of {' and of '.join(given)}."
            intake.notes.append(finding("control_totals", message))


def _require_totals_agree(
    intake: Intake, tape: Reading, loans: float | None, balance: float | None
) -> None:
    """Raise `InputError` unless the tape has this number of rows and this total balance.

    A bank may total its file in several ways, and any of them will do: over all rows or over those
    that the filter keeps, before or after an expression for the balance, and summed exactly or with
    each balance rounded to the cent. A total that is `None` is not checked.
    """

    def balances(totals: Totals) -> list[float]:
        """Return the total balance as the file wrote it, and after any expression."""
        return [
            totals.sums[name] for name in (f"{WRITTEN}balance", "balance") if name in totals.sums
        ]

    counted = [totals for totals in (tape.kept, tape.read) if loans in (None, totals.rows)]
    if not counted:
        raise InputError(
            f"The tape has {tape.kept.rows:,} rows, but its control total is {loans:,}."
        )
    found = [total for totals in counted for total in balances(totals)]
    if balance is None or any(total_agrees(balance, total) for total in found):
        return
    rounding = f"""SELECT sum(written::DECIMAL(18, 2)) - sum(written) FROM (
                   SELECT coalesce(original_balance, balance) AS written
                   FROM {scan_as(STORED_TAPE, tape.path)})"""
    in_cents = intake.reader.connection.execute(rounding).fetchall()[0][0] or 0
    if not any(total_agrees(balance, total + in_cents) for total in found):
        places = 2 if round(balance, 2) == balance else 3
        unreadable = any(fault.balance is None for fault in tape.faults)
        unread = " Some balances could not be read." if unreadable else ""
        raise InputError(
            f"The tape's balance is {found[0]:,.{places}f}, but its control total is "
            f"{balance:,.{places}f}.{unread}"
        )
