"""Converts the tape's rows, both accepted and rejected, into the run's currency and units."""

import pyarrow as pa
import pyarrow.compute as pc

from ...schemas.errors import InputError
from ...schemas.findings import finding
from ...schemas.inputs import EXCHANGE_RATES, REJECTED_ROWS, STORED_TAPE
from ...schemas.table import Kind
from ...schemas.tape import KEPT, TAPE
from ...warehouse.duck import identifier, literal
from ...warehouse.parquet import rewrite
from ..job import Job
from ..loan_book import loan_book
from .intake import Intake

_IN_COLLATERAL_CURRENCY = ("collateral_value", "senior_claims", "value_at_origination")
"""The amounts that are in a loan's `collateral_currency`, if it has one."""


def convert_rows(job: Job, rows: pa.Table) -> pa.Table:
    """Return rows of the tape with amounts in the run's currency and sales in whole units.

    If the journal is split by columns of the tape, each row also gets its `journal_unit`.
    """
    if job.config.exchange_rates is not None:
        rows = _in_run_currency(job, rows)
    if job.config.tape.sales_unit == "millions":
        rows = _sales_from_millions(rows)
    return _with_journal_unit(job, rows) if job.config.journal.by else rows


def _in_run_currency(job: Job, rows: pa.Table) -> pa.Table:
    """Return rows of the tape with every amount converted into the run's currency.

    Each row also gets its exchange rate and its original balance. Only a rejected row can lack a
    usable rate. It takes its currency's stale rate if there is one, and otherwise the highest rate
    of any currency.
    """
    rates = {row["currency"]: row["rate"] for row in job.folder.read_input(EXCHANGE_RATES)}

    def price_of(field: str) -> pa.ChunkedArray:
        known = pc.index_in(pc.utf8_upper(rows[field]), pa.array(rates, pa.string()))
        return pc.take(pa.array(rates.values(), pa.float64()), known)

    own = price_of("currency")
    price = pc.coalesce(own, pc.if_else(rows["currency"].is_null(), 1.0, max(rates.values())))
    collateral_price = pc.coalesce(price_of("collateral_currency"), own, 1.0)
    columns = dict(zip(rows.column_names, rows.columns, strict=True))
    for name in (c.name for c in job.with_own_fields(TAPE).columns if c.kind is Kind.AMOUNT):
        columns[name] = pc.multiply(
            rows[name], collateral_price if name in _IN_COLLATERAL_CURRENCY else price
        )
    return pa.table(columns | {"exchange_rate": price, "original_balance": rows["balance"]})


def _sales_from_millions(rows: pa.Table) -> pa.Table:
    """Return rows of the tape with their sales multiplied by a million."""
    sales = pc.multiply(rows["sales"], 1e6)
    return rows.set_column(rows.column_names.index("sales"), "sales", sales)


def _with_journal_unit(job: Job, rows: pa.Table) -> pa.Table:
    """Return rows of the tape with an added JSON column that holds each loan's values of the
    columns by which the accounting journal is split.

    The setting `journal.by` names those columns.
    """
    names = sorted(job.config.journal.by)
    unit = ", ".join(f"{literal(name)}, {identifier(KEPT + name)}" for name in names)
    with job.connect() as connection:
        units = connection.from_arrow(rows).project(f"json_object({unit})::VARCHAR")
        return rows.append_column("journal_unit", units.to_arrow_table()[0])


def infer_sales_unit(intake: Intake) -> None:
    """Work out whether the tape's sales are in units or millions, unless a setting says which.

    They are in units if most are above 100,000 in their own currency. If most are below 5,000 they
    are in millions, and the stored rows are scaled up with a warning. Otherwise the tape is
    refused.
    """
    job = intake.job
    if job.config.tape.sales_unit is not None:
        return
    small, large = intake.reader.connection.execute(
        f"""SELECT avg((given < 5e3)::INTEGER), avg((given > 1e5)::INTEGER)
            FROM (SELECT sales / coalesce(exchange_rate, 1) AS given FROM {loan_book(job)})
            WHERE given > 0"""
    ).fetchall()[0]
    if large is None or large > 0.5:
        return
    if small <= 0.5:
        raise InputError(
            "The size of sales does not show its unit. "
            'Set tape.sales_unit to "units" or "millions".'
        )
    message = "Most sales are below 5,000, so they were read as millions."
    intake.notes.append(finding("sales_in_millions", message, subject="sales"))
    for table in (STORED_TAPE, REJECTED_ROWS):
        rewrite(job.folder.input(table), _sales_from_millions, job.folder.scratch)
