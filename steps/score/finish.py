"""Adds overlays and write-offs to each scored partition, and stores it."""

import json
from collections import Counter

import numpy as np
import pyarrow as pa
import pyarrow.feather as feather

from ...engine.arrays import cents_of, money, numbers, with_added
from ...engine.valuation import undrawn_share
from ...engine.write_offs import use_allowance
from ...models.domain import Floats
from ...schemas.errors import InputError
from ...schemas.inputs import STORED_TAPE
from ...schemas.loans import LOAN_MOVEMENT, LOAN_OVERLAYS, LOAN_RESULTS
from ...schemas.table import Table
from ...warehouse.folder import write_table
from .. import graph
from ..job import Job
from ..partition import Partition, partitions
from .overlays import active, allocate
from .score import SCORED
from .write_offs import LOSSES, read_losses

_RUNNING = "scratch/running-shares"


def add_up_shares(job: Job) -> None:
    """Each overlay's shares in the partitions before each one, and in the whole book."""
    running, before = Counter[str](), {}
    for partition in partitions(job):
        before[partition.name] = dict(running)
        shares = feather.read_table(partition.scratch(job, SCORED, "-shares"))
        running.update({name: int(shares[name].to_numpy().sum()) for name in shares.column_names})
    (job.folder.root / _RUNNING).write_bytes(json.dumps(before | {"all": running}).encode())


def finish_partition(job: Job, partition: Partition) -> None:
    results = feather.read_table(partition.scratch(job, SCORED, "-results"))
    shares = feather.read_table(partition.scratch(job, SCORED, "-shares"))
    running = json.loads((job.folder.root / _RUNNING).read_bytes())
    added, rows = np.zeros(len(results), np.int64), [LOAN_OVERLAYS.arrow.empty_table()]
    for overlay in active(job.config, job.as_of):
        before, total = running[partition.name].get(overlay.name, 0), running["all"][overlay.name]
        amount = allocate(overlay, shares[overlay.name].to_numpy(), before, total)
        added += amount
        covered = results["loan_id"].filter(amount != 0)
        name = pa.repeat(pa.scalar(overlay.name), len(covered))
        rows.append(pa.table([covered, name, money(amount[amount != 0])], LOAN_OVERLAYS.arrow))
    modelled = cents_of(results["model_provision"])
    if np.any((added < 0) & (modelled + added < 0)):
        raise InputError("Negative overlays would take some loans' provisions below zero.")

    undrawn = np.rint(added * _commitment_share(results)).astype(np.int64)
    split = {"allowance": added - undrawn, "commitment_provision": undrawn}

    def store(table: Table, data: pa.Table) -> None:
        write_table(job.folder.result(table, partition.name), table, data)

    store(LOAN_OVERLAYS, pa.concat_tables(rows))
    store(
        job.with_own_fields(LOAN_RESULTS),
        with_added(results, overlay=added, provision=added, **split),
    )
    if (path := partition.scratch(job, SCORED, "-movement")).exists():
        movement = use_allowance(feather.read_table(path), *read_losses(job, partition))
        store(
            LOAN_MOVEMENT,
            with_added(movement, overlays=added, closing=added, closing_commitment=undrawn),
        )


def _commitment_share(results: pa.Table) -> Floats:
    """An overlay splits as the model's provision does or, with none, as the exposure does."""
    modelled, commitment = (
        cents_of(results[n]) for n in ("model_provision", "commitment_provision")
    )
    drawn = numbers(results["balance"]) + numbers(results["accrued_interest"])
    by_exposure = undrawn_share(
        drawn, numbers(results["expected_drawing"]), numbers(results["undrawn"])
    )
    return np.where(modelled > 0, np.minimum(commitment / np.maximum(modelled, 1), 1), by_exposure)


ADD_UP_SHARES = graph.Step(
    "Add up the overlays' shares", add_up_shares, [SCORED, *graph.inputs(STORED_TAPE)], [_RUNNING]
)
FINISH = graph.Step(
    "Add overlays and store",
    finish_partition,
    needs=[SCORED, _RUNNING, LOSSES, *graph.inputs(STORED_TAPE)],
    leaves=graph.results(LOAN_RESULTS, LOAN_OVERLAYS, LOAN_MOVEMENT),
    per_partition=True,
)
