"""Values one partition of the tape in a single pass.

The step only reads and writes files, so it can run on any worker.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ...engine.arrays import concat_in_order, take_rows
from ...engine.look_back import Continuing
from ...engine.movement import FROM_FACTS, loan_movement
from ...engine.pooling import pool_members
from ...engine.prepare import tape_rows
from ...engine.segment_model import SegmentModel, by_segment
from ...engine.tape import TapeRows
from ...engine.valuation import FOR_COMPARISON, value
from ...models.domain import Integers
from ...schemas.inputs import USUALLY_FILLED
from ...schemas.loan_view import kept_columns
from ...schemas.loans import LOAN_RESULTS
from ...schemas.movement import LOAN_MOVEMENT
from ..classify.accrual import ACCRUAL, read_accrual
from ..graph import Step, inputs
from ..job import Job
from ..partition import Partition
from ..stored import HISTORIES, TWO_MONTHS, models_of, read_histories, read_two_months
from .facts import FACTS, LastMonth, read_facts, read_last_month, with_previous_default_rules
from .filters import filters_mention
from .overlays import shares
from .sensitivities import SENSITIVITY_SUMS, sensitivity_sums
from .stage_overrides import prepare_with_overrides
from .store import STORED, ValuedLoans, store_loans
from .sums import leave_sums, leave_table, tape_columns_needed
from .waiting import WAITING, hold_back, waiting_last


def load_kernel(_job: Job) -> None:
    """Load the compiled code that sums credit losses, while other steps read the input files.

    The code is compiled the first time that it is loaded.
    """
    from ...models.provisions import cure_kernel, ecl_fast, pool_kernel

    for module in (ecl_fast, pool_kernel, cure_kernel):
        module.load_kernel()


def value_partition(job: Job, partition: Partition) -> None:
    """Value a partition's loans, explain their movement, measure sensitivities, and store them."""
    store_loans(job, partition.name, hold_back(job, partition, _value_loans(job, partition)))


class _Segment(NamedTuple):
    """One segment's part of a partition, once it is valued."""

    places: Integers
    facts: pa.Table
    results: pa.Table
    movement: pa.Table
    sensitivities: pa.Table | None = None
    pool_members: pa.Table | None = None


def _value_loans(job: Job, partition: Partition) -> ValuedLoans:
    """Return a partition's loans valued before management overlays, and store the partition's
    subtotals of the sensitivities and of provisions by LTV pool.

    The loans are returned in the order of the tape, except that those which wait for a fixed
    overlay come last.
    """
    places, facts, results, movement, sensitivities, members = (
        list(parts) for parts in zip(*_value_segments(job, partition), strict=True)
    )
    if not job.brief:
        leave_table(job, partition.name, "sensitivities", pa.concat_tables(sensitivities))
        leave_sums(job, partition.name, ["pools"], pool_members=pa.concat_tables(members))
    covered = pa.table(shares(job.config, job.as_of, *map(pa.concat_tables, (results, facts))))
    order = waiting_last(job, covered, np.argsort(np.concatenate(places), kind="stable"))
    facts = [rows.select(tape_columns_needed(job)) for rows in facts]
    return ValuedLoans(
        *(concat_in_order(parts, order) for parts in (results, movement, facts, [covered]))
    )


def _value_segments(job: Job, partition: Partition) -> Iterator[_Segment]:
    """Read a partition's loans, and yield their valuation one segment at a time."""
    facts = read_facts(job, partition)
    last_month = read_last_month(job, partition) if job.once(read_two_months) else None
    for model, places in by_segment(job.once(models_of), facts):
        if last_month:
            # With the continuing loans first, the movement can slice them out without a copy.
            places = places[np.argsort(last_month.place[places] < 0, kind="stable")]
        yield _value_segment(job, model, places, take_rows(facts, places), last_month)


def _value_segment(
    job: Job, model: SegmentModel, places: Integers, facts: pa.Table, last_month: LastMonth | None
) -> _Segment:
    """Return the provisions and capital of one segment's loans in a partition, with the movement
    since the previous run, the sensitivities and the amounts for LTV pools.

    A dry run and a what-if leave out the sensitivities and the pools.
    """
    tape = _tape_rows(job, model, facts)
    brief = job.brief and not filters_mention(job.config.overlays, FOR_COMPARISON)
    valued = value(model, prepare_with_overrides(job, model, tape, facts), brief=brief)
    results = job.with_own_fields(LOAN_RESULTS).conform(valued.results(facts))
    movement = _movement(job, last_month, places, facts, results)
    if job.brief:
        return _Segment(places, facts, results, movement)
    measured = list(sensitivity_sums(job, valued, tape, facts))
    members = pool_members(model, valued.prepared.loans, valued.provisions.pool_provision)
    sensitivities = pa.Table.from_pylist(measured, SENSITIVITY_SUMS)
    return _Segment(places, facts, results, movement, sensitivities, members)


def _tape_rows(job: Job, model: SegmentModel, facts: pa.Table) -> TapeRows:
    """Turn an Arrow table of one segment's loans into the form that the valuation engine takes,
    with the as-of date and the property price indices.
    """
    usual = [row["field"] for row in job.once(_usually_filled) if row["segment"] == model.name]
    return tape_rows(model, facts, job.as_of, job.once(read_histories)[model.name].prices, usual)


def _usually_filled(job: Job) -> list[dict[str, str]]:
    """Return the fields that most of each segment's loans have filled in, and some lack."""
    return job.folder.read_input(USUALLY_FILLED)


def _movement(
    job: Job, last_month: LastMonth | None, places: Integers, facts: pa.Table, now: pa.Table
) -> pa.Table:
    """Return the change in each loan's provision since the previous run, split by driver,
    with its impairment charge and the bank's own columns.

    The loans are those at `places` in the partition, and this month's overlays are not yet added.
    The table is empty in a first month.
    """
    if last_month is None or (months := job.once(read_two_months)) is None:
        return LOAN_MOVEMENT.arrow.empty_table()
    place, events = last_month.place[places], take_rows(last_month.events, places)
    at = np.flatnonzero(place >= 0)
    then = take_rows(last_month.results, place[at])
    continuing = Continuing.from_runs(
        then, now, with_previous_default_rules(facts, last_month, places), at
    )
    for name in FROM_FACTS:
        events = events.append_column(name, facts[name])
    accrues = job.once(read_accrual).get(facts["segment"][0].as_py())
    moved = loan_movement(months, now, continuing, at, events, accrues=accrues, brief=job.brief)
    for column in kept_columns(job.config.tape.keep):
        moved = moved.append_column(column.name, facts[column.name])
    return moved


# This step reads no file. It waits for the histories because it would otherwise slow their reading,
# and the backtest is waiting for them.
LOAD_KERNEL = Step("Load the compiled sum of credit losses", load_kernel, HISTORIES)
VALUE = Step(
    "Value the loans",
    value_partition,
    needs=[*FACTS, ACCRUAL, *TWO_MONTHS, *inputs(USUALLY_FILLED)],
    leaves=[*STORED, WAITING],
    per_partition=True,
)
