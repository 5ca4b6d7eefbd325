"""Shares out each overlay of a fixed amount, in a pass over only the loans that it covers."""

import json
from collections import Counter

from ...schemas.errors import InputError
from ...schemas.inputs import STORED_TAPE
from ..graph import Step, inputs
from ..job import Job
from ..partition import Partition, partitions
from ..stored import MODELS, PREVIOUS
from ..value.overlays import fixed_overlays
from ..value.store import STORED, ValuedLoans, store_loans
from ..value.waiting import WAITING, has_waiting, read_waiting

RUNNING = "scratch/running-shares"
"""The working file of the batches, each with the running totals of the overlays' shares."""


def add_up_shares(job: Job) -> None:
    """Total, over the whole book, the loans' weights by which each fixed-amount overlay is split,
    and group the loans that such overlays cover into batches.

    A loan's weight is here called its share. For each batch this stores each overlay's shares in
    the earlier batches and in the whole book, so that every batch can be shared out on its own.
    Storing a batch takes time even if it has few loans, so batches are filled up to half a
    partition. An overlay that covers no loan with a positive share is refused.
    """
    overlays, running = fixed_overlays(job.config, job.as_of), Counter[str]()
    batches, room = list[tuple[list[str], Counter[str]]](), 0
    for partition in (part for part in partitions(job) if has_waiting(job, part.name)):
        shares = read_waiting(job, [partition.name], "shares")
        if len(shares) > room:
            batches.append(([], running.copy()))
            room = job.config.execution.partition_rows // 2
        batches[-1][0].append(partition.name)
        room -= len(shares)
        running.update({o.name: int(shares[o.name].to_numpy().sum()) for o in overlays})
    for overlay in (overlay for overlay in overlays if not running[overlay.name]):
        raise InputError(
            f"Overlay {overlay.name!r} covers no loan with a positive {overlay.share_by}, so its "
            "amount cannot be shared out. Check its segment and filter."
        )
    found = {
        parts[0]: (parts, {name: (earlier[name], total) for name, total in running.items()})
        for parts, earlier in batches
    }
    (job.folder.root / RUNNING).write_bytes(json.dumps(found).encode())


def share_out_overlays(job: Job, partition: Partition) -> None:
    """Split the fixed-amount management overlays over one batch of the loans that they cover, and
    store those loans' final results.

    The batch is the one that begins in this partition. If none begins here, nothing is done.
    """
    if batch := json.loads((job.folder.root / RUNNING).read_bytes()).get(partition.name):
        parts, running = batch
        loans = ValuedLoans(*(read_waiting(job, parts, name) for name in ValuedLoans._fields))
        # These parts sort after all others, so that the order of rows is the same at any size.
        store_loans(job, f"waited-{partition.name}", loans, running)


ADD_UP_SHARES = Step(
    "Add up the overlays' shares", add_up_shares, [WAITING, *inputs(STORED_TAPE)], [RUNNING]
)
SHARE_OUT_OVERLAYS = Step(
    "Share out fixed overlays",
    share_out_overlays,
    needs=[WAITING, RUNNING, PREVIOUS, *MODELS, *inputs(STORED_TAPE)],
    leaves=STORED,
    per_partition=True,
)
