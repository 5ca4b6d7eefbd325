"""Why the IRB segments' loans in default have a provision that is not their expected loss."""

from collections import Counter, defaultdict
from decimal import Decimal

import pyarrow.compute as pc
import pyarrow.parquet as pq

from ...engine.capital.bridge import READS, bridge
from ...engine.lgd import own_fields
from ...engine.segment_model import by_segment
from ...schemas.loans import LOAN_RESULTS, MODEL_INPUTS
from ...schemas.summaries import BRIDGE_LINES, DEFAULTED_BRIDGE
from ...warehouse.folder import write_rows
from ..graph import Step, results
from ..job import Job
from ..stored import MODELS, models_of


def bridge_defaults(job: Job) -> None:
    models = {name: model for name, model in models_of(job).items() if model.segment.irb}
    own = (field.name for field in own_fields(job.config))
    names = [*{*READS, *own, "segment", *(column.name for column in MODEL_INPUTS)}]
    sums = defaultdict[str, Counter[str]](Counter)
    for part in job.folder.parts(LOAN_RESULTS):
        bad = pq.ParquetFile(part).read(names, use_threads=False).filter(pc.field("defaulted"))
        for model, places in by_segment(models, bad):
            sums[model.name].update(bridge(model, bad.take(places)))
    rows = (
        {
            "segment": name,
            "position": position,
            "step": step,
            "line": line,
            "amount": Decimal(sums[name][step]).scaleb(-2),
        }
        for name in models
        if name in sums
        for position, (step, line) in enumerate(BRIDGE_LINES.items())
    )
    write_rows(job.folder.result(DEFAULTED_BRIDGE), DEFAULTED_BRIDGE, rows)


BRIDGE = Step(
    "Reconcile provisions and expected loss in default",
    bridge_defaults,
    needs=[*MODELS, *results(LOAN_RESULTS)],
    leaves=results(DEFAULTED_BRIDGE),
)
