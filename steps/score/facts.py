"""All that is known of each loan: its row, and what the whole book and the previous run add."""

from collections.abc import Collection

import numpy as np
import pyarrow as pa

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
from ..partition import Partition
from ..stored import PREVIOUS

BOOK, BOOK_AS_BEFORE = "scratch/book", "scratch/book-as-before"
"""The second has default by the previous run's rules, and exists only if those were others."""
_STORED = Table("", "", (POSITION, *BOOK_FACTS))
_LABELS = {"loan_id", "previous_loan_id", "obligor_id", "currency"}


def find_defaults(job: Job) -> None:
    folder = job.folder
    rules = {BOOK: _rules(job, job.config)}
    if folder.previous.root.exists():
        before = _rules(job, read_manifest(folder.previous).config)
        rules |= {BOOK_AS_BEFORE: before} if before != rules[BOOK] else {}
    # Format 1 kept a loan's probation beside its previous results.
    states = [path for path in map(folder.input, (LOAN_STATES, CONTINUING_LOANS)) if path.exists()]
    with job.connect() as connection:
        create_views(
            connection,
            tape=f"({folder.numbered_tape()})",
            loan_states=scan_as(LOAN_STATES, *states[:1]),
            **{table.name: folder.scan_input(table) for table in (REJECTED_ROWS, ABSENT_LOANS)},
        )
        for name, params in rules.items():
            rows = connection.sql(load_sql("score/book_facts"), params=params)
            write_query(folder.root / name, _STORED, rows)


def _rules(job: Job, config: Config) -> dict[str, object]:
    segments = {name: config.segments.get(name, s) for name, s in job.config.segments.items()}
    retail = [name for name, segment in segments.items() if segment.retail]
    late = {"default_days": config.staging.default_days}
    return dict(config.default) | late | {"retail": retail, "as_of": job.as_of}


def read_facts(
    job: Job, partition: Partition, labels: Collection[str] = (), *, as_before: bool = False
) -> pa.Table:
    """Of the text that no model uses, only `labels` are read."""
    names = [n for n in job.with_own_fields(TAPE).names if n not in _LABELS or n in labels]
    facts, before = partition.tape(job, names), job.folder.root / BOOK_AS_BEFORE
    side = partition.rows_of(before if as_before and before.exists() else job.folder.root / BOOK)
    place = np.full(len(facts), -1)
    place[side["position"].to_numpy() - partition.start] = np.arange(len(side))
    for column in BOOK_FACTS:
        facts = facts.append_column(
            column.name, side[column.name].take(pa.array(place, mask=place < 0))
        )
    return facts


FACTS = [BOOK, BOOK_AS_BEFORE, *inputs(STORED_TAPE)]
"""What `read_facts` needs."""
FIND_DEFAULTS = Step(
    "Find the defaults",
    find_defaults,
    needs=[
        *inputs(STORED_TAPE, REJECTED_ROWS, ABSENT_LOANS, LOAN_STATES, CONTINUING_LOANS),
        PREVIOUS,
    ],
    leaves=[BOOK, BOOK_AS_BEFORE],
)
