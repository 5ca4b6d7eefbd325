"""Measures why the provision of IRB loans in default differs from their expected loss."""

from dataclasses import replace

import pyarrow as pa

from ...engine.arrays import flags, take_rows
from ...engine.capital.bridge import bridge
from ...engine.segment_model import SegmentModel, by_segment
from ...models.batch import row_positions
from ..job import Job
from ..stored import models_of

_SUMS = pa.schema({"segment": pa.string(), "step": pa.string(), "cents": pa.int64()})


def bridge_sums(job: Job, results: pa.Table) -> pa.Table:
    """Return, in cents by segment and cause, the gap between the provision and the Basel expected
    loss of the given defaulted IRB loans.

    The bridge explains, step by step, why those loans' provision differs from their expected loss.
    """
    defaulted, plain = (
        take_rows(results, row_positions(flags(results["defaulted"]))),
        job.once(_without_scenarios),
    )
    rows = [
        {"segment": model.name, "step": step, "cents": cents}
        for model, at in by_segment(job.once(models_of), defaulted)
        if model.segment.irb
        for step, cents in bridge(model, plain[model.name], take_rows(defaulted, at)).items()
    ]
    return pa.Table.from_pylist(rows, _SUMS)


def _without_scenarios(job: Job) -> dict[str, SegmentModel]:
    """Return a copy of each segment's calibrated model that has no forward-looking economic
    scenarios.
    """
    return {name: replace(model, paths=()) for name, model in job.once(models_of).items()}
