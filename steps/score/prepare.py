"""Prepares each loan for the scoring."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.feather as feather

from ...engine.arrays import from_arrow, taken, to_arrow
from ...engine.capital.inputs import CapitalInputs
from ...engine.loans import Loans
from ...engine.prepare import PreparedLoans, Standing, UnscorableError, prepare, tape_rows
from ...engine.segment_model import SegmentModel, by_segment
from ...engine.tape import TapeRows
from ...engine.valuation import LABELS, as_results, described
from ...models.domain import Integers
from ...readers.faults import Fault, FaultsError
from ...schemas.adjustments import StageOverride
from ...schemas.inputs import USUALLY_FILLED
from ...schemas.loans import LOAN_RESULTS
from ..graph import Step, inputs
from ..job import Job
from ..partition import Partition
from ..stored import HISTORIES, MODELS, models_of, read_histories
from .facts import FACTS, filter_column, read_facts
from .filters import covered

PREPARED = "scratch/prepared"


def prepare_partition(job: Job, partition: Partition) -> None:
    filled, histories = job.folder.read_input(USUALLY_FILLED), job.once(read_histories)
    facts = read_facts(job, partition, {row["field"] for row in filled})
    for model, places in by_segment(job.once(models_of), facts):
        usual = [row["field"] for row in filled if row["segment"] == model.name]
        tape = tape_rows(
            model, taken(facts, places), job.as_of, histories[model.name].prices, usual
        )
        prepared = prepare_rows(job, partition, places, model, tape)
        parts = {"loans": prepared.loans.columns, "at": {"position": partition.start + places}}
        parts |= {"capital": vars(prepared.capital), "standing": vars(prepared.standing)}
        flat = {
            f"{part}.{n}": to_arrow(v)
            for part, columns in parts.items()
            for n, v in columns.items()
        }
        path = _file(job, partition, model.name)
        feather.write_feather(pa.table(flat), path, "lz4", chunksize=len(places))


def prepare_rows(
    job: Job, partition: Partition, places: Integers, model: SegmentModel, tape: TapeRows
) -> PreparedLoans:
    """`tape` holds these places of the partition."""
    try:
        return _overridden(job, partition, places, model, prepare(model, tape))
    except UnscorableError as error:
        lines = partition.tape(job, ["file", "line"]).take(places[error.where]).to_pylist()
        raise FaultsError(
            Fault(row["file"], row["line"], error.field, None, error.reason) for row in lines
        ) from None


def live_overrides(job: Job, model: SegmentModel) -> list[tuple[int, StageOverride]]:
    """Those that may move its loans, with their places in the configuration, from 1."""
    given = enumerate(job.config.stage_overrides, 1)
    return [(n, o) for n, o in given if job.as_of <= o.expires and o.segment in (None, model.name)]


def _overridden(
    job: Job, partition: Partition, places: Integers, model: SegmentModel, prepared: PreparedLoans
) -> PreparedLoans:
    """Filters see the stage that the tests gave. Of two overrides the worse stage holds."""
    if not (live := live_overrides(job, model)):
        return prepared
    labels = LOAN_RESULTS.only(*LABELS).conform(partition.tape(job, LABELS)).take(places)
    known = as_results(described(model, prepared, labels))
    stage, which = np.zeros((2, len(places)), np.int64)
    for number, override in live:
        hit = covered(
            job.config, override, known, lambda n: filter_column(job, partition, n).take(places)
        )
        hit = hit & (override.stage > stage)
        stage[hit], which[hit] = override.stage, number
    return prepared.overridden(stage, which)


def read_prepared(
    job: Job, partition: Partition, segment: str
) -> tuple[Integers, PreparedLoans] | None:
    """The segment's loans in this partition, with their positions on the tape, if it has any."""
    if not (path := _file(job, partition, segment)).exists():
        return None
    stored, parts = feather.read_table(path), defaultdict[str, dict[str, Any]](dict)
    for column in stored.column_names:
        part, name = column.split(".", 1)
        parts[part][name] = from_arrow(stored[column])
    capital, standing = CapitalInputs(**parts["capital"]), Standing(**parts["standing"])
    return parts["at"]["position"], PreparedLoans(
        Loans.from_columns(parts["loans"]), capital, standing
    )


def _file(job: Job, partition: Partition, segment: str) -> Path:
    return partition.scratch(job, PREPARED, f"-{list(job.config.segments).index(segment)}")


PREPARE = Step(
    "Prepare the loans",
    prepare_partition,
    needs=[*FACTS, *inputs(USUALLY_FILLED), *HISTORIES, *MODELS],
    leaves=[PREPARED],
    per_partition=True,
)
