"""Checks on the tape as a whole: control totals, units, and a jump since the last run."""

from ...readers.faults import Note
from ...schemas.earlier import TREND
from ...schemas.errors import InputError
from ...schemas.inputs import CONTROL_TOTALS, STORED_TAPE
from ...warehouse.folder import scan
from .intake import Intake
from .rewrite import rewrite_tape


def check_controls(intake: Intake, loans: int, balance: float | None) -> None:
    """Compare with all rows read. `balance` is None if a rejected row's could not be read."""
    tape = intake.job.config.tape
    controls = [{"loans": tape.control_loans, "balance": tape.control_balance}]
    if tape.control_file is not None:
        rows = (
            intake.read("tape.control_file", tape.control_file, CONTROL_TOTALS).rows().to_pylist()
        )
        if len(rows) != 1 or (rows[0]["loans"] is None and rows[0]["balance"] is None):
            raise InputError("tape.control_file must have one row, with loans, balance or both")
        controls += rows
    for control in controls:
        if control["loans"] not in (None, loans):
            raise InputError(
                f"The tape has {loans:,} rows, but its control total is {control['loans']:,}."
            )
        wanted = control["balance"]
        if wanted is not None and (
            balance is None or abs(wanted - balance) > 0.005 + 1e-15 * balance
        ):
            found = "cannot be summed" if balance is None else f"is {balance:,.2f}"
            raise InputError(f"The tape's balance {found}, but its control total is {wanted:,.2f}.")
        if control["loans"] is not None or control["balance"] is not None:
            intake.notes.append(
                Note("note", "control_totals", "The tape matches its control totals.")
            )


_PROFILE = """
    SELECT count(*), sum(balance::DECIMAL(18, 2))::DOUBLE,
           avg((interest_rate > 0.4)::INTEGER),
           avg((pd > 0.25)::INTEGER) FILTER (pd < 1 AND defaulted IS NOT true),
           avg((balance > 20 * collateral_value)::INTEGER) FILTER (collateral_value > 0),
           avg((sales < 5e3)::INTEGER) FILTER (sales > 0),
           avg((sales > 1e5)::INTEGER) FILTER (sales > 0)
    FROM {tape}"""


def review_tape(intake: Intake) -> None:
    """Warn of values that are each possible, but together look like a wrong unit or file."""
    job = intake.job
    profile = _PROFILE.format(tape=scan(job.folder.input(STORED_TAPE)))
    loans, balance, *shares = intake.reader.connection.execute(profile).fetchall()[0]
    high_rates, high_pds, thin_cover, small_sales, large_sales = ((s or 0) > 0.5 for s in shares)
    percent = "If the column is in percent, list it in tape.percent."
    for suspect, code, message in (
        (high_rates, "rates_in_percent", f"Most interest rates are above 40%. {percent}"),
        (high_pds, "pds_in_percent", f"Most performing loans have a PD above 25%. {percent}"),
        (thin_cover, "collateral_unit", "Most collateral is under 5% of its loan. Check its unit."),
    ):
        intake.notes += [Note("warning", code, message)] * suspect

    unit = job.config.tape.sales_unit
    if shares[-1] is not None and unit is None and not large_sales:
        if not small_sales:
            raise InputError(
                "The size of sales does not show its unit. "
                'Set tape.sales_unit to "units" or "millions".'
            )
        unit = "millions"
        message = "Most sales are below 5,000, so they were read as millions. See tape.sales_unit."
        intake.notes.append(Note("warning", "sales_in_millions", message))
    if unit == "millions":
        rewrite_tape(intake, "SELECT * REPLACE (sales * 1e6 AS sales) FROM tape")

    for last in job.folder.read_input(TREND)[-1:]:
        for name, now, then in (
            ("number of loans", loans, last["loans"]),
            ("balance", balance, last["balance"]),
        ):
            if then and abs(change := now / float(then) - 1) > job.config.tape.jump:
                message = (
                    f"The {name} moved by {change:+.0%} since the run for {last['month']:%B %Y}."
                )
                intake.notes.append(Note("warning", "jump", message))
