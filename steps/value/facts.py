"""Reads a partition's facts: its rows of the tape, with the columns that earlier steps added."""

from pathlib import Path
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from ...engine.arrays import take_rows
from ...engine.movement import ENTERED
from ...models.domain import Integers
from ...schemas.earlier import CONTINUING_LOANS, LOAN_STATES
from ...schemas.inputs import STORED_TAPE
from ..classify.capital_facts import FOR_CAPITAL
from ..classify.collateral import PROPERTIES
from ..classify.concessions import CONCESSIONS
from ..classify.defaults import DEFAULTS_AS_BEFORE
from ..classify.schedules_and_assessments import SCHEDULES
from ..classify.write_offs import LOSSES
from ..graph import inputs
from ..job import Job
from ..loan_book import DEFAULTS
from ..partition import Partition

_ADDED = DEFAULTS, CONCESSIONS, SCHEDULES, FOR_CAPITAL, PROPERTIES
_OF_STATES = "reinstated", "last_effective_rate"
FACTS = [*_ADDED, DEFAULTS_AS_BEFORE, LOSSES, *inputs(STORED_TAPE, CONTINUING_LOANS, LOAN_STATES)]
"""The files that this module reads, for a step to list among its needs."""


class LastMonth(NamedTuple):
    """The previous results and the month's events for a partition's loans, for the movement."""

    results: pa.Table
    """The previous run's results for the loans that continue."""
    place: Integers
    """Each loan's row in those results, or −1 if it has none."""
    events: pa.Table
    """A row for each loan, with its amounts in the write-off file and how it left earlier runs."""
    defaults: pa.Table | None
    """Each loan's default status by the previous run's rules, or `None` if they are unchanged."""


def read_facts(job: Job, partition: Partition) -> pa.Table:
    """Return a partition's rows of the tape, joined to each loan's default status, repayment
    schedule, properties and inputs to capital.

    There is one row for each loan, in the order of the tape.
    """
    tape = partition.tape(job)
    columns = dict(zip(tape.column_names, tape.columns, strict=True))
    for path in _ADDED:
        added = _by_loan(job, partition, path)
        for name, found in zip(added.column_names, added.columns, strict=True):
            # The collateral file fills in two of the tape's own columns.
            columns[name] = pc.coalesce(found, columns[name]) if name in columns else found
    return pa.table(columns)


def read_last_month(job: Job, partition: Partition) -> LastMonth:
    """Return, for a partition's loans, their results in the previous run, the month's write-offs,
    recoveries and sales, and which are back after being rejected.
    """
    results = partition.rows_of(job.folder.input(CONTINUING_LOANS))
    events = _by_loan(job, partition, LOSSES, *ENTERED)
    path, wanted = job.folder.input(LOAN_STATES), LOAN_STATES.only(*_OF_STATES)
    # Format 1 has no such file, and format 2 lacks a column.
    states = _by_loan(job, partition, path, *_OF_STATES) if path.exists() else events
    for name, column in zip(_OF_STATES, wanted.conform(states).columns, strict=True):
        events = events.append_column(name, column)
    redefined = (job.folder.root / DEFAULTS_AS_BEFORE).exists()
    return LastMonth(
        results,
        partition.places_in(results),
        events,
        _by_loan(job, partition, DEFAULTS_AS_BEFORE) if redefined else None,
    )


def with_previous_default_rules(
    facts: pa.Table, last_month: LastMonth, places: Integers
) -> pa.Table:
    """Return loans' rows of the tape with their default status replaced by the one that the
    previous run's definition of default would give.

    `facts` holds the loans at `places` in the partition. It is returned as it is if the rules of
    default have not changed.
    """
    if last_month.defaults is None:
        return facts
    earlier = take_rows(last_month.defaults, places)
    kept = facts.drop_columns(earlier.column_names)
    return pa.table([*kept.columns, *earlier.columns], kept.column_names + earlier.column_names)


def _by_loan(job: Job, partition: Partition, path: str | Path, *names: str) -> pa.Table:
    """Return a file's columns with one row for each of a partition's loans, in the tape's order.

    A loan that is not in the file gets an empty row.
    """
    rows = partition.rows_of(job.folder.root / path, ["position", *names] if names else None)
    place = partition.places_in(rows)
    return take_rows(rows.drop_columns("position"), pa.array(place, mask=place < 0))
