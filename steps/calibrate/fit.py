"""Calibrates every segment from what was known at the as-of date."""

from ...engine.calibration.segment import calibrate_segment
from ...schemas.evidence import DOWNTURN_PERIODS, FITTED_CURVES, MODEL_TESTS
from ...schemas.inputs import SCENARIO_PATHS
from ...schemas.parameters import PARAMETERS
from ...schemas.quality import FINDINGS
from ...schemas.table import Row
from ...schemas.top_down import TOP_DOWN, TOP_DOWN_SCENARIOS
from ...warehouse.folder import write_rows
from .. import second_process
from ..graph import Step, inputs, results
from ..job import Job
from ..stored import HISTORIES, read_histories

_TABLES = (
    PARAMETERS,
    MODEL_TESTS,
    FITTED_CURVES,
    TOP_DOWN,
    TOP_DOWN_SCENARIOS,
    DOWNTURN_PERIODS,
    FINDINGS,
)


def calibrate(job: Job) -> None:
    """Fit every segment's models, and store their parameters and the evidence for them.

    The fitting is done in the second process, so that this process need not load the optimisers.
    """
    for table, rows in zip(_TABLES, second_process.call(_calibrate_segments, job), strict=True):
        write_rows(job.folder.result(table, "calibrate"), table, rows)


def _calibrate_segments(job: Job) -> list[list[Row]]:
    """Calibrate every segment, and return the rows to store in each of the calibration's tables."""
    paths, reused = job.folder.read_input(SCENARIO_PATHS), job.folder.read_input(PARAMETERS)
    found = [calibrate_segment(job.config, h, paths, reused) for h in read_histories(job).values()]
    return [[row for calibration in found for row in calibration.rows[table]] for table in _TABLES]


CALIBRATE = Step(
    "Calibrate",
    calibrate,
    needs=HISTORIES + inputs(SCENARIO_PATHS, PARAMETERS),
    leaves=results(*_TABLES, part="calibrate"),
)
