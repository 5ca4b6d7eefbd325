"""Adds the overlays to valued loans, and stores the loans with their partial sums."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, Self

import numpy as np
import pyarrow as pa

from ...engine.accounts.amounts import with_zeros
from ...engine.arrays import cents_of, money, numbers, take_rows, with_added
from ...engine.valuation import undrawn_share
from ...models.domain import Floats, Integers
from ...schemas.errors import InputError
from ...schemas.loans import LOAN_OVERLAYS, LOAN_RESULTS
from ...schemas.movement import LOAN_MOVEMENT
from ...warehouse.folder import write_table
from ..graph import results as in_results
from ..job import Job
from .bridge import bridge_sums
from .overlays import active_overlays, allocate
from .sums import SUMS, leave_loan_sums, leave_table

STORED = [*in_results(LOAN_RESULTS, LOAN_OVERLAYS, LOAN_MOVEMENT), SUMS]
"""The files that `store_loans` writes, for a step to list among those that it leaves."""
FOR_TOTALS = LOAN_RESULTS.only(
    *("segment", "stage", "poci", "defaulted", "balance", "ead", "rwa", "basel_el", "provision"),
    *("overlay", "sme_support", "standardised_rwa", "allowance", "commitment_provision"),
    *("backstop_year", "backstop_secured", "minimum_cover", "other_cover"),
)
"""The columns that a what-if adds up."""
FOR_CAUSES = LOAN_MOVEMENT.only("loan_id", "segment", "parameters")
"""The columns of the movement that a dry run reads again."""


class ValuedLoans(NamedTuple):
    """Loans that are valued, but whose overlays have not been added.

    Each table has one row for each loan, in the same order, or else has no rows.
    """

    results: pa.Table
    movement: pa.Table
    """The change in each loan's provision. It has no rows in a first month."""
    tape: pa.Table
    """The columns of the tape that the sums need."""
    shares: pa.Table
    """The amount by which each loan shares in each overlay, in a column named after the overlay."""

    def take(self, places: Integers) -> Self:
        """Return a copy of these valued loans that holds only the loans at the given row numbers.

        A table that has no rows stays as it is.
        """
        return type(self)(*(take_rows(table, places) if len(table) else table for table in self))


def store_loans(
    job: Job, part: str, loans: ValuedLoans, running: Mapping[str, tuple[int, int]] | None = None
) -> None:
    """Add the management overlays to a batch of valued loans' provisions, and store the loans'
    results, their movement in provisions and their subtotals.

    Loans that a fixed overlay covers need `running`. For each overlay, it holds the sum of the
    shares in the earlier partitions and the sum in the whole book.
    """
    results, movement = loans.results, loans.movement
    added, rows = np.zeros(len(results), np.int64), [LOAN_OVERLAYS.arrow.empty_table()]
    for overlay in active_overlays(job.config, job.as_of):
        before, total = (running or {}).get(overlay.name, (0, 0))
        amount = allocate(overlay, loans.shares[overlay.name].to_numpy(), before, total)
        added += amount
        covered = results["loan_id"].filter(amount != 0)
        name = pa.repeat(pa.scalar(overlay.name), len(covered))
        rows.append(pa.table([covered, name, money(amount[amount != 0])], LOAN_OVERLAYS.arrow))
    if np.any((added < 0) & (cents_of(results["model_provision"]) + added < 0)):
        raise InputError("Negative overlays would take some loans' provisions below zero.")

    undrawn = np.rint(added * _commitment_share(results)).astype(np.int64)
    split = {"allowance": added - undrawn, "commitment_provision": undrawn}
    results = with_added(results, overlay=added, provision=added, **split)
    overlays = pa.concat_tables(rows)
    declared = FOR_TOTALS if job.totals_only else job.with_own_fields(LOAN_RESULTS)
    stored = [(declared, results), (LOAN_OVERLAYS, overlays)]
    if len(movement):
        if added.any():
            changes = dict.fromkeys(("overlays", "closing", "charge"), added)
            movement = with_added(movement, **changes, closing_commitment=undrawn)
        declared = FOR_CAUSES if job.brief else job.with_kept_columns(LOAN_MOVEMENT)
        stored.append((declared, with_zeros(movement.select(declared.names))))
    # Writing a file does not hold Python's lock, so it can go on while the sums are worked out.
    with ThreadPoolExecutor(1) as thread:
        writing = [
            thread.submit(write_table, job.folder.result(table, part), table, data)
            for table, data in stored
        ]
        if not job.totals_only:
            leave_loan_sums(job, part, results, movement, overlays, loans.tape)
        if not job.brief:
            leave_table(job, part, "bridge", bridge_sums(job, results))
        for written in writing:
            written.result()


def _commitment_share(results: pa.Table) -> Floats:
    """Return the share of each loan's overlay that goes to the provision for undrawn commitments.

    An overlay is split as the model provision is. If a loan has no model provision, it is split as
    the exposure is.
    """
    modelled, commitment = (
        cents_of(results[n]) for n in ("model_provision", "commitment_provision")
    )
    drawn = numbers(results["balance"]) + numbers(results["accrued_interest"])
    by_exposure = undrawn_share(
        drawn, numbers(results["expected_drawing"]), numbers(results["undrawn"])
    )
    return np.where(modelled > 0, np.minimum(commitment / np.maximum(modelled, 1), 1), by_exposure)
