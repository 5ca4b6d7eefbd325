"""Builds the next warehouse beside the current one, ready to take its place."""

import logging

from ...schemas.inputs import STORED_COLLATERAL, STORED_TAPE
from ...schemas.loans import LOAN_OVERLAYS, LOAN_RESULTS
from ...schemas.movement import LOAN_MOVEMENT
from ...warehouse.chain import Chain
from ...warehouse.database import stage_loans, stage_summaries
from ...warehouse.layout import kind_left_by
from ...warehouse.manifest import Manifest, StoredRun
from ..calibrate.backtest import TESTS_OF_MODELS
from ..graph import Step, inputs, results
from ..job import MonthEnd
from ..partition import count_loans
from ..second_process import in_spare_time

log = logging.getLogger("lgdflow")
WAREHOUSE = "../warehouse"
LINKED_FROM = 100_000
"""The number of loans from which a new output folder gets a linked warehouse.

Copying so many loans takes a second, and every later run and approval would copy them again.
"""


def with_warehouse_kind(job: MonthEnd) -> Manifest:
    """Return the run's manifest, filled in with whether the DuckDB warehouse holds a copy of the
    loans ("copied") or reads them from the runs' folders ("linked").

    The setting `execution.warehouse` decides. Without it, an output folder keeps the kind that it
    has. A new folder gets a linked warehouse if the tape has `LINKED_FROM` loans or more, and
    otherwise a copied one.
    """
    kind = job.config.execution.warehouse or kind_left_by(job.output.runs())
    if kind is None and (loans := count_loans(job)) >= LINKED_FROM:
        kind = "linked"
        log.warning(
            "Note: with %s loans, this new output folder gets a linked warehouse, which reads the "
            "loans from runs/. `lgdflow copy-warehouse` writes a file that stands alone, and "
            'execution.warehouse = "copied" keeps one all the time.',
            f"{loans:,}",
        )
    return job.manifest.model_copy(update={"warehouse": kind or "copied"})


def load_loans(job: MonthEnd) -> None:
    """Load the run's loan-level results, at low priority, into the new DuckDB warehouse that will
    replace the current one on publication.

    The summaries and then the report can each use only one core. This step uses the cores that they
    leave free, and must not hold them up.
    """
    in_spare_time(stage_loans, job.output, _chain(job), job.config.execution.memory_mb)


def load_warehouse(job: MonthEnd) -> None:
    """Load the run's results, except the loan-level ones, into the new DuckDB warehouse that will
    replace the current one on publication.
    """
    stage_summaries(job.output, _chain(job), job.config.execution.memory_mb)


def _chain(job: MonthEnd) -> Chain:
    """Return the output folder's month-by-month sequence of runs, as it will be once this run is
    published.
    """
    return job.output.chain().holding(StoredRun(job.folder, job.once(with_warehouse_kind)))


LOAD_LOANS = Step(
    "Copy the loans to the warehouse",
    load_loans,
    [
        *results(LOAN_RESULTS, LOAN_MOVEMENT, LOAN_OVERLAYS),
        *inputs(STORED_TAPE, STORED_COLLATERAL),
        # This step does not read these tests. It waits for them so that the backtest, which holds
        # up the report, has both cores.
        TESTS_OF_MODELS,
    ],
    [WAREHOUSE],
)
LOAD_WAREHOUSE = Step(
    "Load the warehouse", load_warehouse, ["results", *inputs(STORED_TAPE), WAREHOUSE], [WAREHOUSE]
)
