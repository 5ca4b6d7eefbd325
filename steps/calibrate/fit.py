"""Calibrates every segment from what was known at the as-of date."""

from ...engine.calibration.segment import calibrate_segment
from ...schemas.evidence import DOWNTURN_PERIODS, FITTED_CURVES, MODEL_TESTS, TOP_DOWN
from ...schemas.inputs import SCENARIO_PATHS
from ...schemas.parameters import PARAMETERS
from ...schemas.quality import FINDINGS
from ...warehouse.folder import write_rows
from .. import second_process
from ..graph import Step, inputs, results
from ..job import Job
from ..stored import HISTORIES, read_histories

_TABLES = PARAMETERS, MODEL_TESTS, FITTED_CURVES, TOP_DOWN, DOWNTURN_PERIODS, FINDINGS


def calibrate(job: Job) -> None:
    paths, reused = job.folder.read_input(SCENARIO_PATHS), job.folder.read_input(PARAMETERS)
    found = [calibrate_segment(job.config, h, paths, reused) for h in read_histories(job).values()]
    for table in _TABLES:
        rows = [row for calibration in found for row in calibration.rows[table]]
        write_rows(job.folder.result(table, "calibrate"), table, rows)


CALIBRATE = Step(
    "Calibrate",
    second_process.in_a_dry_run(calibrate),
    needs=HISTORIES + inputs(SCENARIO_PATHS, PARAMETERS),
    leaves=results(*_TABLES, part="calibrate"),
)
