"""Prepares a segment's loans for valuation, and applies management's stage overrides to them."""

import numpy as np
import pyarrow as pa

from ...engine.prepare import PreparedLoans, UnscorableError, prepare
from ...engine.segment_model import SegmentModel
from ...engine.tape import TapeRows
from ...engine.valuation import as_results, columns_before_valuation
from ...readers.faults import Fault, FaultsError
from ...schemas.adjustments import StageOverride
from ..job import Job
from .filters import covered


def active_overrides(job: Job, model: SegmentModel) -> list[tuple[int, StageOverride]]:
    """Return the unexpired stage overrides that apply to a segment, each with its number.

    The number is the override's place in the configuration, counted from 1.
    """
    given = enumerate(job.config.stage_overrides, 1)
    return [(n, o) for n, o in given if job.as_of <= o.expires and o.segment in (None, model.name)]


def prepare_with_overrides(
    job: Job, model: SegmentModel, tape: TapeRows, facts: pa.Table
) -> PreparedLoans:
    """Prepare a segment's loans for valuation, and apply the stage overrides that cover them.

    `tape` must have been made from `facts`. An override's filter sees the stage that the staging
    tests gave. If two overrides cover a loan, the worse stage holds.
    """
    try:
        prepared = prepare(model, tape)
    except UnscorableError as error:
        lines = facts.select(["file", "line"]).filter(error.where).to_pylist()
        raise FaultsError(
            Fault(row["file"], row["line"], error.field, None, error.reason) for row in lines
        ) from None
    if not (live := active_overrides(job, model)):
        return prepared
    known = as_results(columns_before_valuation(model, prepared, facts))
    stage, which = np.zeros((2, len(facts)), np.int64)
    for number, override in live:
        hit = covered(job.config, override, known, facts) & (override.stage > stage)
        stage[hit], which[hit] = override.stage, number
    return prepared.overridden(stage, which)
