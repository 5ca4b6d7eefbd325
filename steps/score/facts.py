"""All that is known of each loan: its row, and what the whole book and the previous run add."""

from collections.abc import Collection

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...engine.arrays import taken
from ...schemas.config import Config
from ...schemas.earlier import ABSENT_LOANS, CONTINUING_LOANS, LOAN_STATES, POSITION
from ...schemas.inputs import REJECTED_ROWS, STORED_TAPE
from ...schemas.loans import BOOK_FACTS
from ...schemas.table import Table
from ...schemas.tape import TAPE
from ...warehouse.duck import create_views
from ...warehouse.folder import scan_as, write_query
from ...warehouse.manifest import read_manifest
from ...warehouse.sql import load_sql
from ..graph import Step, inputs
from ..job import Job
from ..loan_book import DEFAULTS, loan_book
from ..partition import Partition
from ..stored import PREVIOUS
from .collateral import PROPERTIES
from .sides import SIDES

DEFAULTS_AS_BEFORE = "scratch/defaults-as-before"
"""Default by the previous run's rules, for the movement. It exists only if those were others."""
FOR_CAPITAL = "scratch/for-capital"
_STORED = Table("", "", (POSITION, *BOOK_FACTS))
_LABELS = {
    "loan_id",
    "previous_loan_id",
    "obligor_id",
    "connected_group",
    "currency",
    "collateral_currency",
}


def find_defaults(job: Job) -> None:
    folder = job.folder
    rules = {DEFAULTS: _rules(job, job.config)}
    if folder.previous.root.exists():
        before = _rules(job, read_manifest(folder.previous).config)
        rules |= {DEFAULTS_AS_BEFORE: before} if before != rules[DEFAULTS] else {}
    # Format 1 kept a loan's probation beside its previous results.
    states = [path for path in map(folder.input, (LOAN_STATES, CONTINUING_LOANS)) if path.exists()]
    with job.connect() as connection:
        create_views(
            connection,
            loan_book=loan_book(job),
            loan_states=scan_as(LOAN_STATES, *states[:1]),
            absent_loans=folder.scan_input(ABSENT_LOANS),
        )
        for name, params in rules.items():
            rows = connection.sql(load_sql("classify/defaults"), params=params)
            write_query(folder.root / name, _STORED, rows)


def _rules(job: Job, config: Config) -> dict[str, object]:
    """A segment that those rules do not know follows today's."""
    knowing = {
        name: config if name in config.segments else job.config for name in job.config.segments
    }
    staging = {name: its.staging_of(name) for name, its in knowing.items()}
    return dict(config.default) | {
        "as_of": job.as_of,
        "segments": list(staging),
        "days": [rules.default_days for rules in staging.values()],
        "usual_days": config.staging.default_days,
        "own_stage": [name for name, rules in staging.items() if rules.own_stage],
        "retail": [name for name, its in knowing.items() if its.segments[name].retail],
    }


def read_facts(
    job: Job, partition: Partition, labels: Collection[str] = (), *, as_before: bool = False
) -> pa.Table:
    """Of the text that no model uses, only `labels` are read."""
    names = [n for n in job.with_own_fields(TAPE).names if n not in _LABELS or n in labels]
    facts, before = (
        partition.tape(job, [*names, "exchange_rate"]),
        job.folder.root / DEFAULTS_AS_BEFORE,
    )
    book = before if as_before and before.exists() else job.folder.root / DEFAULTS
    for path in (book, *(job.folder.root / name for name in (SIDES, FOR_CAPITAL, PROPERTIES))):
        side, place = partition.rows_of(path), np.full(len(facts), -1)
        place[side["position"].to_numpy() - partition.start] = np.arange(len(side))
        spread = taken(side, pa.array(place, mask=place < 0))
        for name in spread.drop_columns("position").column_names:
            found = spread[name]
            if name in facts.column_names:
                found, facts = pc.coalesce(found, facts[name]), facts.drop_columns(name)
            facts = facts.append_column(name, found)
    return facts


FACTS = [DEFAULTS, DEFAULTS_AS_BEFORE, SIDES, FOR_CAPITAL, PROPERTIES, *inputs(STORED_TAPE)]
"""What `read_facts` needs."""
FIND_DEFAULTS = Step(
    "Find the defaults",
    find_defaults,
    needs=[
        *inputs(STORED_TAPE, REJECTED_ROWS, ABSENT_LOANS, LOAN_STATES, CONTINUING_LOANS),
        PREVIOUS,
    ],
    leaves=[DEFAULTS, DEFAULTS_AS_BEFORE],
)


def filter_column(job: Job, partition: Partition, name: str) -> pa.ChunkedArray:
    """Return a column of the tape for a filter, with the collateral file's valuations in it."""
    if name in ("collateral_value", "valuation_date"):
        return read_facts(job, partition)[name]
    return partition.tape(job, [name])[0]
