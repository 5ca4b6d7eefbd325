"""Builds the next warehouse beside the current one, ready to take its place."""

from ...warehouse.database import stage_warehouse
from ...warehouse.manifest import StoredRun
from ..graph import Step
from ..job import MonthEnd

WAREHOUSE = "../warehouse"


def load_warehouse(job: MonthEnd) -> None:
    chain = job.output.chain().holding(StoredRun(job.folder, job.manifest))
    stage_warehouse(job.output, chain, job.config.execution.memory_mb)


LOAD_WAREHOUSE = Step("Load the warehouse", load_warehouse, ["results"], [WAREHOUSE])
