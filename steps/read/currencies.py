"""Reads the month's exchange rates, and gives the rules that every currency must have one."""

from collections.abc import Iterator

import pyarrow as pa

from ...readers.rates import ROLE, read_rates
from ...readers.request import Rule
from ...schemas.inputs import EXCHANGE_RATES
from ...warehouse.duck import literal
from ..graph import Step, inputs
from ..job import Job
from .intake import intake_records, open_intake


def store_rates(job: Job) -> None:
    """Read and store each currency's exchange rate at the as-of date."""
    with open_intake(job, "rates") as intake:
        found = []
        if source := job.config.exchange_rates:
            rows, reading = read_rates(intake.reader, source, job.config.currency, job.as_of)
            found.append(rows)
            intake.note(reading)
        intake.store(EXCHANGE_RATES, found)


def usable_rates(job: Job) -> dict[str, float]:
    """Return the exchange rates that are not stale, keyed by the currency's code in capitals.

    The run's own currency is always included, at 1.
    """
    source, rows = job.config.exchange_rates, job.folder.read_input(EXCHANGE_RATES)
    fresh = (r for r in rows if source and (job.as_of - r["fixed_on"]).days <= source.stale_days)
    return {row["currency"]: row["rate"] for row in fresh} | {job.config.currency.upper(): 1.0}


def rates_table(job: Job) -> pa.Table:
    """Return the usable exchange rates as a table for SQL, with the columns `code` and `price`."""
    rates = usable_rates(job)
    return pa.table({"code": list(rates), "price": list(rates.values())})


def currency_rules(job: Job, *fields: str) -> Iterator[Rule]:
    """Yield the rules that fault a row whose currency has no exchange rate, or only a stale one.

    `fields` names the columns that hold a currency.
    """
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


READ_RATES = Step(
    "Read the exchange rates", store_rates, leaves=inputs(EXCHANGE_RATES) + intake_records("rates")
)
