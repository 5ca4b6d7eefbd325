"""Prepares each loan, once, for the pools and for the scoring."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.feather as feather

from ...engine.capital_inputs import CapitalInputs
from ...engine.loans import Loans
from ...engine.prepare import PreparedLoans, Standing, UnscorableError, prepare, tape_rows
from ...engine.segment_model import by_segment
from ...models.domain import Integers
from ...readers.faults import Fault, FaultsError
from ...schemas.earlier import CONTINUING_LOANS, POSITION
from ...schemas.inputs import REJECTED_ROWS, STORED_TAPE, USUALLY_FILLED
from ...schemas.loans import OBLIGOR_FACTS
from ...schemas.table import Table
from ...schemas.tape import TAPE
from ...warehouse.folder import write_query
from ...warehouse.sql import load_sql
from ..graph import Step, inputs
from ..job import Job
from ..partition import Partition
from ..stored import HISTORIES, MODELS, read_histories, read_models

_OBLIGORS, PREPARED = "scratch/obligors", "scratch/prepared"


def link_obligors(job: Job) -> None:
    non_retail = [name for name, segment in job.config.segments.items() if not segment.retail]
    with job.connect() as connection:
        connection.execute(f"CREATE VIEW tape AS {job.folder.numbered_tape()}")
        connection.execute(
            f"CREATE VIEW rejected_rows AS FROM {job.folder.scan_input(REJECTED_ROWS)}"
        )
        rows = connection.sql(load_sql("score/obligors"), params={"non_retail": non_retail})
        write_query(job.folder.root / _OBLIGORS, Table("", "", (POSITION, *OBLIGOR_FACTS)), rows)


def prepare_partition(job: Job, partition: Partition) -> None:
    filled, histories = job.folder.read_input(USUALLY_FILLED), read_histories(job)
    facts = _facts(job, partition, {row["field"] for row in filled})
    for model, places in by_segment(read_models(job.folder, job.config, pools=False), facts):
        usual = [row["field"] for row in filled if row["segment"] == model.name]
        tape = tape_rows(model, facts.take(places), job.as_of, histories[model.name].prices, usual)
        try:
            prepared = prepare(model, tape)
        except UnscorableError as error:
            lines = partition.tape(job, ["file", "line"]).take(places[error.where]).to_pylist()
            raise FaultsError(
                Fault(row["file"], row["line"], error.field, None, error.reason) for row in lines
            ) from None
        parts = {"loans": prepared.loans.columns, "at": {"position": partition.start + places}}
        parts |= {"capital": vars(prepared.capital), "standing": vars(prepared.standing)}
        flat = {f"{part}.{n}": v for part, columns in parts.items() for n, v in columns.items()}
        path = _file(job, partition, model.name)
        feather.write_feather(pa.table(flat), path, "lz4", chunksize=len(places))


def read_prepared(
    job: Job, partition: Partition, segment: str
) -> tuple[Integers, PreparedLoans] | None:
    """The segment's loans in this partition, with their positions on the tape, if it has any."""
    if not (path := _file(job, partition, segment)).exists():
        return None
    stored, parts = feather.read_table(path), defaultdict[str, dict[str, Any]](dict)
    for column in stored.column_names:
        part, name = column.split(".", 1)
        parts[part][name] = stored[column].to_numpy()
    capital, standing = CapitalInputs(**parts["capital"]), Standing(**parts["standing"])
    return parts["at"]["position"], PreparedLoans(
        Loans.from_columns(parts["loans"]), capital, standing
    )


def _file(job: Job, partition: Partition, segment: str) -> Path:
    return partition.scratch(job, PREPARED, f"-{list(job.config.segments).index(segment)}")


def _facts(job: Job, partition: Partition, needed: set[str]) -> pa.Table:
    """The tape's fields that the models use, and beside them what other files know of each loan."""
    unused = {"loan_id", "obligor_id", "currency"} - needed
    facts = partition.tape(job, [n for n in job.with_own_fields(TAPE).names if n not in unused])
    for path, names in (
        (job.folder.root / _OBLIGORS, [column.name for column in OBLIGOR_FACTS]),
        (job.folder.input(CONTINUING_LOANS), ["probation_until"]),
    ):
        if path.exists():
            side, place = partition.rows_of(path, ["position", *names]), np.full(len(facts), -1)
            place[side["position"].to_numpy() - partition.start] = np.arange(len(side))
            for name in set(names) & set(side.column_names):
                facts = facts.append_column(name, side[name].take(pa.array(place, mask=place < 0)))
    return facts


LINK_OBLIGORS = Step(
    "Link obligors", link_obligors, inputs(STORED_TAPE, REJECTED_ROWS), leaves=[_OBLIGORS]
)
PREPARE = Step(
    "Prepare the loans",
    prepare_partition,
    needs=[*inputs(STORED_TAPE, CONTINUING_LOANS, USUALLY_FILLED), _OBLIGORS, *HISTORIES, *MODELS],
    leaves=[PREPARED],
    per_partition=True,
)
