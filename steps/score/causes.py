"""Says which parameters did it, where they have moved a segment's provision by over a tenth."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.feather as feather

from ...engine.arrays import cents_of, codes
from ...engine.causes import main_causes
from ...engine.look_back import Continuing, TwoMonths
from ...schemas.earlier import CONTINUING_LOANS
from ...schemas.loans import LOAN_MOVEMENT
from ...schemas.quality import FINDINGS
from ...warehouse.duck import fetch
from ...warehouse.folder import write_rows
from ..graph import Step, inputs, results
from ..job import Job
from ..partition import partitions
from ..stored import TWO_MONTHS, models_of, read_two_months
from .facts import FACTS, read_facts
from .score import SCORED, continuing_loans

SAMPLE = 1000
"""The causes are measured on a segment's first loans that moved, whatever the partitions."""
_MOVED = """
    SELECT segment, sum(parameters) AS change, sum(opening + basis) AS opening
    FROM {} AS loan_movement GROUP BY segment
    HAVING abs(change) > abs(sum(loan_movement.opening + basis)) / 10 ORDER BY segment"""


def name_causes(job: Job) -> None:
    with job.connect() as connection:
        moved = fetch(connection, _MOVED.format(job.folder.scan(LOAN_MOVEMENT)))
    months = read_two_months(job, models_of(job)) if moved else None
    found = [_finding(job, months, **row) for row in moved if months]
    write_rows(job.folder.result(FINDINGS, "causes"), FINDINGS, found)


def _finding(
    job: Job, months: TwoMonths, segment: str, change: Any, opening: Any
) -> dict[str, Any]:
    causes = main_causes(months, *_sample(job, segment))
    size = f"{abs(change / opening):.0%}" if opening else f"{abs(change):,}"
    message = (
        f"Changed parameters {'raised' if change > 0 else 'lowered'} the provision by {size}, "
        f"mainly through {'; '.join(causes)}."
    )
    finding = {"step": "score", "severity": "warning", "code": "parameters_moved"}
    return finding | {"segment": segment, "message": message}


def _sample(job: Job, segment: str) -> tuple[Continuing, pa.Table, float]:
    """Loans, their facts by today's rules, and how far the parameters moved them."""
    parts, room = [], SAMPLE
    for partition in partitions(job):
        movement = feather.read_table(partition.scratch(job, SCORED, "-movement"))
        change = cents_of(movement["parameters"]) * (codes(movement["segment"], [segment], 1) == 0)
        if len(rows := np.flatnonzero(change)[:room]):
            now = feather.read_table(partition.scratch(job, SCORED, "-results"))
            at, loans = continuing_loans(job, partition, now)
            facts = read_facts(job, partition).take(rows)
            parts.append((*loans.take(np.searchsorted(at, rows)), facts, movement.take(rows)))
            room -= len(rows)
    then, now, before, facts, movement = map(pa.concat_tables, zip(*parts, strict=True))
    return Continuing(then, now, before), facts, cents_of(movement["parameters"]).sum() / 100


NAME_CAUSES = Step(
    "Name the parameters behind a large change",
    name_causes,
    needs=[SCORED, *FACTS, *TWO_MONTHS, *inputs(CONTINUING_LOANS), *results(LOAN_MOVEMENT)],
    leaves=results(FINDINGS, part="causes"),
)
