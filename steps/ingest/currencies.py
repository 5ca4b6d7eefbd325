"""The month's exchange rates, and amounts brought into the run's currency."""

from collections.abc import Iterator

import pyarrow as pa
import pyarrow.compute as pc

from ...readers.rates import ROLE, read_rates
from ...readers.reading import Reading
from ...readers.request import Rule
from ...schemas.inputs import EXCHANGE_RATES
from ...schemas.table import Kind, Table
from ...warehouse.duck import literal
from ..graph import Step, inputs
from ..job import Job
from .intake import open_intake, records

_OF_COLLATERAL = ("collateral_value", "senior_claims", "value_at_origination")


def store_rates(job: Job) -> None:
    with open_intake(job, "rates") as intake:
        found = []
        if source := job.config.exchange_rates:
            rows, reading = read_rates(intake.reader, source, job.config.currency, job.as_of)
            found.append(rows)
            intake.note(reading)
        intake.store(EXCHANGE_RATES, found)


def usable_rates(job: Job) -> dict[str, float]:
    """By currency in capitals. The run's own is always there."""
    source, rows = job.config.exchange_rates, job.folder.read_input(EXCHANGE_RATES)
    fresh = (r for r in rows if source and (job.as_of - r["fixed_on"]).days <= source.stale_days)
    return {row["currency"]: row["rate"] for row in fresh} | {job.config.currency.upper(): 1.0}


def rates_table(job: Job) -> pa.Table:
    """The same for SQL, as `code` and `price`."""
    rates = usable_rates(job)
    return pa.table({"code": list(rates), "price": list(rates.values())})


def currency_rules(job: Job, *fields: str) -> Iterator[Rule]:
    usable = usable_rates(job)
    stale = {row["currency"]: row["fixed_on"] for row in job.folder.read_input(EXCHANGE_RATES)}
    stale = {code: day for code, day in stale.items() if code not in usable}
    reason = f"has no rate in {ROLE} by {job.as_of}"
    if job.config.exchange_rates is None:
        reason = f"is not {job.config.currency}. Give {ROLE}, or convert the amounts first"
    for field in fields:
        yield Rule(
            field, f"upper({field}) NOT IN ({', '.join(map(literal, [*usable, *stale]))})", reason
        )
        for day in sorted({*stale.values()}):
            codes = ", ".join(literal(code) for code in stale if stale[code] == day)
            yield Rule(
                field,
                f"upper({field}) IN ({codes})",
                f"has a stale rate, of {day}, or {job.config.currency} has. See {ROLE}.stale_days",
            )


def converted(job: Job, fields: Table, rows: pa.Table) -> pa.Table:
    """Rows of the tape in the run's currency. Only a rejected one can lack a usable rate, and it
    takes the stale one or, failing that, the dearest currency's."""
    if job.config.exchange_rates is None:
        return rows
    rates = {row["currency"]: row["rate"] for row in job.folder.read_input(EXCHANGE_RATES)}

    def price_of(field: str) -> pa.ChunkedArray:
        known = pc.index_in(pc.utf8_upper(rows[field]), pa.array(rates, pa.string()))
        return pc.take(pa.array(rates.values(), pa.float64()), known)

    own = price_of("currency")
    price = pc.coalesce(own, pc.if_else(rows["currency"].is_null(), 1.0, max(rates.values())))
    pledged = pc.coalesce(price_of("collateral_currency"), own, 1.0)
    columns = dict(zip(rows.column_names, rows.columns, strict=True))
    for name in (column.name for column in fields.columns if column.kind is Kind.AMOUNT):
        columns[name] = pc.multiply(rows[name], pledged if name in _OF_COLLATERAL else price)
    return pa.table(columns | {"exchange_rate": price, "original_balance": rows["balance"]})


def convert_rejects(job: Job, fields: Table, reading: Reading) -> None:
    """The tolerance and other loans weigh them."""
    if job.config.exchange_rates is None:
        return
    reading.rejected = [converted(job, fields, rows) for rows in reading.rejected]
    prices = {
        (row["file"], row["line"]): row["exchange_rate"]
        for rows in reading.rejected
        for row in rows.select(["file", "line", "exchange_rate"]).to_pylist()
    }
    reading.faults = [
        fault._replace(balance=fault.balance and fault.balance * prices.get(fault[:2], 1))
        for fault in reading.faults
    ]


READ_RATES = Step(
    "Read the exchange rates", store_rates, leaves=inputs(EXCHANGE_RATES) + records("rates")
)
