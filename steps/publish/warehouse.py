"""Builds the next warehouse beside the current one, ready to take its place."""

from ...schemas.inputs import STORED_COLLATERAL, STORED_TAPE
from ...schemas.loans import LOAN_MOVEMENT, LOAN_OVERLAYS, LOAN_RESULTS
from ...warehouse.chain import Chain
from ...warehouse.database import stage_loans, stage_summaries
from ...warehouse.manifest import StoredRun
from ..graph import Step, inputs, results
from ..job import MonthEnd
from ..second_process import in_spare_time

WAREHOUSE = "../warehouse"


def load_loans(job: MonthEnd) -> None:
    """Load the loans into the next warehouse, on the cores that the other steps leave free.

    The summaries and then the report can each use only one core, so they must not wait for it.
    """
    in_spare_time(stage_loans, job.output, _chain(job), job.config.execution.memory_mb)


def load_warehouse(job: MonthEnd) -> None:
    """Load the run's other results into the next warehouse."""
    stage_summaries(job.output, _chain(job), job.config.execution.memory_mb)


def _chain(job: MonthEnd) -> Chain:
    return job.output.chain().holding(StoredRun(job.folder, job.manifest))


LOAD_LOANS = Step(
    "Copy the loans to the warehouse",
    load_loans,
    results(LOAN_RESULTS, LOAN_MOVEMENT, LOAN_OVERLAYS) + inputs(STORED_TAPE, STORED_COLLATERAL),
    [WAREHOUSE],
)
LOAD_WAREHOUSE = Step("Load the warehouse", load_warehouse, ["results", WAREHOUSE], [WAREHOUSE])
