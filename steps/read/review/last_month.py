"""Compares the tape and the exchange rates with those of the previous run."""

import math
from collections.abc import Iterator

from ....schemas.earlier import TREND
from ....schemas.findings import Finding, finding
from ....schemas.inputs import EXCHANGE_RATES, STORED_TAPE
from ....schemas.table import Kind
from ....schemas.tape import TAPE
from ....warehouse.duck import Connection, create_views, fetch
from ....warehouse.folder import RunFolder
from ....warehouse.properties import with_properties
from ...job import Job

UNIT_FACTOR = 8
"""A field whose typical value moves by this factor has probably changed its unit."""
RATE_FACTOR = 1.3
"""An exchange rate seldom moves by more than this factor between two runs."""
_LEAST_LOANS = 3
"""The fields are compared only if both tapes have at least this many loans."""
_SIZED = [c.name for c in TAPE.columns if c.kind in (Kind.AMOUNT, Kind.RATE, Kind.NUMBER)]
_FLAGS = [c.name for c in TAPE.columns if c.kind is Kind.FLAG]


def compare_with_last_month(job: Job, connection: Connection) -> Iterator[Finding]:
    """Yield warnings of unlikely changes in the tape or exchange rates since the previous run."""
    for previous in job.previous_runs.earlier[-1:]:
        then = previous.folder
        last_tape = with_properties(then.scan_input(STORED_TAPE), then, previous.manifest.as_of)
        create_views(connection, last_tape=last_tape)
        since = f"since the run for {previous.manifest.as_of:%B %Y}"
        yield from _compare_totals(job, connection, since)
        yield from _compare_fields(connection, since)
        yield from _compare_exchange_rates(job, previous.folder, connection, since)


def _compare_totals(job: Job, connection: Connection, since: str) -> Iterator[Finding]:
    """Yield a warning if the number of loans or their balance moved by more than `tape.jump`."""
    (now,) = fetch(
        connection,
        "SELECT count(*) AS loans, sum(greatest(balance, 0)::DECIMAL(18, 2)) AS balance FROM tape",
    )
    for last in job.folder.read_input(TREND)[-1:]:
        for name, label in (("loans", "number of loans"), ("balance", "balance")):
            if last[name] and abs(change := now[name] / last[name] - 1) > job.config.tape.jump:
                message = f"The {label} moved by {change:+.0%} {since}."
                yield finding("jump", message, subject=name)


def _compare_exchange_rates(
    job: Job, then: RunFolder, connection: Connection, since: str
) -> Iterator[Finding]:
    """Yield a warning for each currency on the tape whose exchange rate has risen or fallen by a
    factor of over 1.3 since the previous run.

    That factor is `RATE_FACTOR`.
    """
    moved = f"""
        SELECT currency, now.rate / was.rate AS factor
        FROM {job.folder.scan_input(EXCHANGE_RATES)} AS now
        JOIN {then.scan_input(EXCHANGE_RATES)} AS was USING (currency)
        WHERE abs(ln(factor)) > ln({RATE_FACTOR}) AND currency IN (
            SELECT unnest([upper(currency), upper(collateral_currency)]) FROM tape)
        ORDER BY currency"""
    for row in fetch(connection, moved):
        message = f"The price of {row['currency']} moved by {row['factor'] - 1:+.0%} {since}."
        yield finding("rate_jump", message, subject=row["currency"])


def _compare_fields(connection: Connection, since: str) -> Iterator[Finding]:
    """Yield warnings of fields that emptied, appeared or changed unit since the previous run.

    It also warns of a flag that at least ten loans had, and that none has any more. A field's
    typical value is the geometric mean of its values above zero.
    """
    measures = [f'count({name}) AS "filled {name}"' for name in TAPE.names]
    measures += [f'avg(CASE WHEN {n} > 0 THEN ln({n}) END) AS "size {n}"' for n in _SIZED]
    measures += [f'count_if({name}) AS "flagged {name}"' for name in _FLAGS]
    now, then = (
        fetch(connection, f"SELECT {', '.join(measures)} FROM {tape}")[0]
        for tape in ("tape", "last_tape")
    )
    if min(now["filled loan_id"], then["filled loan_id"]) < _LEAST_LOANS:
        return
    for name in TAPE.names:
        filled, was = (side[f"filled {name}"] / side["filled loan_id"] for side in (now, then))
        sizes = [side.get(f"size {name}") for side in (now, then)]
        if filled < was / 2 and (was > 0.5 or then[f"filled {name}"] >= 20):
            message = f"The share of loans with {name} fell from {was:.0%} to {filled:.0%} {since}."
            yield finding("field_emptied", message, subject=name)
        elif filled and not was and TAPE[name].looks_like:
            message = f"The tape's {name} now counts, and did not in the previous run."
            yield finding("field_appeared", message, subject=name)
        elif sizes[0] and sizes[1] and abs(sizes[0] - sizes[1]) > math.log(UNIT_FACTOR):
            factor = math.exp(sizes[0] - sizes[1])
            message = f"The typical {name} changed by a factor of {factor:.3g} {since}."
            yield finding("unit_changed", message, subject=name)
        elif (then.get(f"flagged {name}") or 0) >= 10 and not now[f"flagged {name}"]:
            yield finding("flags_vanished", f"Every {name} flag has gone {since}.", subject=name)
