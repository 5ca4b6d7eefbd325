"""The month's exchange rates, and amounts brought into the run's currency."""

from collections.abc import Iterator

import pyarrow as pa

from ...readers.rates import ROLE, read_rates
from ...readers.reading import Reading
from ...readers.request import Rule
from ...schemas.inputs import EXCHANGE_RATES
from ...schemas.table import Kind, Table
from ...warehouse.duck import identifier, literal
from ..graph import Step, inputs
from ..job import Job
from .intake import Intake, open_intake, records
from .rewrite import rewrite_tape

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


def convert_tape(intake: Intake, reading: Reading, fields: Table) -> None:
    """Rejected rows too, since the tolerance and other loans weigh them. One with no usable rate
    takes the stale one or, failing that, the dearest currency's."""
    job, connection = intake.job, intake.reader.connection
    if job.config.exchange_rates is None:
        return
    rates = job.folder.read_input(EXCHANGE_RATES)
    connection.register(
        "rates",
        pa.Table.from_pylist(rates).select(["currency", "rate"]).rename_columns(["code", "price"]),
    )
    amounts = ", ".join(
        f"{identifier(c.name)} * {'pledged' if c.name in _OF_COLLATERAL else 'price'} "
        f"AS {identifier(c.name)}"
        for c in fields.columns
        if c.kind is Kind.AMOUNT
    )
    priced = """(
        SELECT {0}.*, coalesce(own.price, if(currency IS NULL, 1, (SELECT max(price) FROM
        rates))) AS price,
               coalesce(its.price, own.price, 1) AS pledged
        FROM {0} LEFT JOIN rates AS own ON upper(currency) = own.code
        LEFT JOIN rates AS its ON upper(collateral_currency) = its.code)"""
    kept = "price AS exchange_rate, balance AS original_balance"
    rewrite_tape(intake, f"SELECT * REPLACE ({amounts}, {kept}) FROM {priced.format('tape')}")
    prices: dict[tuple[str, int], float] = {}
    for at, rows in enumerate(reading.rejected):
        connection.register("bad", rows)
        converted = connection.sql(
            f"SELECT * REPLACE ({amounts}) FROM {priced.format('bad')}"
        ).to_arrow_table()
        reading.rejected[at] = converted
        prices |= {
            (r["file"], r["line"]): r["price"]
            for r in converted.select(["file", "line", "price"]).to_pylist()
        }
    reading.faults = [
        fault._replace(balance=fault.balance and fault.balance * prices.get(fault[:2], 1))
        for fault in reading.faults
    ]


READ_RATES = Step(
    "Read the exchange rates", store_rates, leaves=inputs(EXCHANGE_RATES) + records("rates")
)
