"""Works out the movement of the loans that are on the tape, from their opening to their charge."""

from typing import Any

import numpy as np
import pyarrow as pa

from ..models.domain import Integers
from ..models.pairs import has_pairs
from ..schemas.earlier import CONTINUING_LOANS
from ..schemas.movement import LOAN_MOVEMENT, POSTED_BY, STATUSES
from .accounts.amounts import Amounts
from .accounts.charge import book_charge
from .accounts.concessions import book_modifications
from .accounts.net_interest import book_net_interest
from .accounts.write_offs import sold_whole
from .arrays import (
    absent,
    as_slice,
    cents,
    cents_of,
    flags,
    names_from_codes,
    numbers,
    take_rows,
    to_table,
)
from .drivers import drivers, on_old_terms
from .look_back import Continuing, LookBack, TwoMonths, look_back
from .rwa_flow import irb_rwa, rwa_flow
from .segment_model import by_segment

ENTERED = "loss", "recovered", "sale_price", "gross_sold"
"""The columns of the movement that come from the write-off file."""
FROM_FACTS = "origination_date", "initial_ecl", "modified", "conceded_before", "rate_conceded"
"""The facts that the movement needs of every loan, whether or not the previous run had it."""
_GROUPS = (None, "1", "2", "3", "POCI")


def _stage_groups(rows: pa.Table) -> Integers:
    """Return each loan's IFRS 9 stage (1, 2 or 3), or 4 if it was purchased or originated
    credit-impaired (POCI).

    The number is a position in `_GROUPS`.
    """
    return np.where(flags(rows["poci"]), 4, rows["stage"].to_numpy())


def loan_movement(
    months: TwoMonths,
    now: pa.Table,
    loans: Continuing,
    at: Integers,
    events: pa.Table,
    *,
    accrues: bool | None = None,
    brief: bool = False,
) -> pa.Table:
    """Return each loan's movement in provision and RWA by driver, and its impairment charge, before
    today's overlays. An amount that is zero for every loan is left empty.

    `now` holds today's results, and `loans` are the continuing loans among them, at the rows `at`.
    `events` has a row for each row of `now`. It has the `ENTERED` amounts, the facts in
    `FROM_FACTS`, and the columns `reinstated` and `last_effective_rate` of `loan_states`.

    `accrues` says whether the loan system accrues interest in default. With None, no interest is
    taken out of the charge.

    A `brief` movement has no flow of RWA, and shows all that changed in the loans themselves under
    `exposure`. Its charge and its other drivers are the same.
    """
    then, kept = CONTINUING_LOANS.conform(loans.then), as_slice(at)
    status, place = flags(events["reinstated"]).astype(np.int64), np.full(len(now), -1)
    status[kept], place[kept] = STATUSES.index("continuing"), np.arange(len(at))
    moved, stage_from = Amounts(status), np.zeros(len(now), np.int64)
    moved.update({name: cents_of(events[name]) for name in ENTERED})
    stage_from[kept] = _stage_groups(then)
    _open_and_close(moved, months, then, now, kept)
    if months.today.config.provision_basis == "cecl":
        _book_purchases(moved, now, events)

    covered = flags(now["defaulted"]) | ~absent(now["assessed_outcomes"])
    for seen in look_back(months, loans):
        _explain(moved, at[seen.rows], months, seen, accrues, brief)
        covered[as_slice(at[seen.rows])] |= seen.old.defaulted | has_pairs(
            seen.old.assessed_outcomes
        )
    _book_modifications_while_away(moved, months, now, events)
    book_charge(moved, months.today.config, covered=covered, sold_whole=sold_whole(events))

    earlier = then.select(["previous_loan_id", "finrep_class", *POSTED_BY]).take(
        pa.array(place, mask=place < 0)
    )
    labels: dict[str, Any] = {
        **{name: now[name] for name in ("loan_id", *POSTED_BY)},
        **{f"previous_{name}": earlier[name] for name in POSTED_BY},
        "previous_loan_id": earlier["previous_loan_id"],
        "origination_date": events["origination_date"],
        "status": names_from_codes(status, STATUSES),
        "stage_from": names_from_codes(stage_from, _GROUPS),
        "stage_to": names_from_codes(_stage_groups(now), _GROUPS),
        "class_from": earlier["finrep_class"],
        "class_to": now["finrep_class"],
    }
    return to_table(LOAN_MOVEMENT, moved.columns() | labels)


def _open_and_close(
    moved: Amounts, months: TwoMonths, then: pa.Table, now: pa.Table, kept: Integers | slice
) -> None:
    """Set the loans' opening and closing amounts, and the drivers of those that have just arrived.

    `then` holds the previous results of the loans at the rows `kept`.
    """
    for side, results, rows in (("opening", then, kept), ("closing", now, slice(None))):
        moved[side][rows] = cents_of(results["model_provision"])
        moved[f"{side}_commitment"][rows] = cents_of(results["commitment_provision"])
        moved[f"{side}_balance"][rows] = balance = cents_of(results["balance"])
        moved[f"{side}_gross"][rows] = balance + cents_of(results["accrued_interest"])
        moved[f"{side}_discount"][rows] = cents_of(results["concession_discount"])
    moved["overlays"][kept] = -cents_of(then["overlay"])
    moved["opening"] -= moved["overlays"]
    moved["opening_rwa"][kept] = irb_rwa(months.previous.config, then)
    rwa = irb_rwa(months.today.config, now)
    for status, driver, flow in (
        ("new", "new", "rwa_size"),
        ("reinstated", "rejected", "rwa_other"),
    ):
        if (arrived := moved.has_status(status)).any():
            moved[driver], moved[flow] = moved["closing"] * arrived, rwa * arrived


def _book_purchases(moved: Amounts, now: pa.Table, events: pa.Table) -> None:
    """Move the first allowance on each loan that was bought with credit deterioration from `new` to
    `bought_impaired`, since CECL adds it to the loan's cost (ASC 326-20-30-13).

    It is the tape's `initial_ecl`, or else the model's first allowance. A loan that returns after
    missing one tape has not been bought again.
    """
    bought = moved.has_status("new") & flags(now["poci"]) & absent(events["last_effective_rate"])
    given = cents(numbers(events["initial_ecl"], 0))
    first = np.where(absent(events["initial_ecl"]), cents_of(now["allowance"]), given)
    moved["bought_impaired"] = first * bought
    moved["new"] -= moved["bought_impaired"]


def _book_modifications_while_away(
    moved: Amounts, months: TwoMonths, now: pa.Table, events: pa.Table
) -> None:
    """Set the modification gain of the loans that were modified while their rows were rejected.

    Their old terms are no longer known, so only the change of rate counts.
    """
    if len(returned := np.flatnonzero(flags(events["modified"]) & moved.has_status("reinstated"))):
        for model, places in by_segment(months.today.models, now.take(returned)):
            at = returned[places]
            loans = model.stored_loans(now.take(at))
            book_modifications(moved, at, loans, loans, events.take(at), months.today.config)


def _explain(
    moved: Amounts,
    at: Integers,
    months: TwoMonths,
    seen: LookBack,
    accrues: bool | None,
    brief: bool,
) -> None:
    """Set the drivers of the continuing loans in `seen`, which are at the rows `at`."""
    rows, flow = as_slice(at), {} if brief else rwa_flow(months, seen)
    for name, amount in (*drivers(months, seen, brief), *flow.items()):
        moved[name][rows] += amount
    if (seen.exchange != 1).any():
        undrawn = moved["opening_commitment"][rows] / np.maximum(moved["opening"][rows], 1)
        moved["commitment_exchange"][rows] = np.rint(
            moved["exchange_rates"][rows] * np.clip(undrawn, 0, 1)
        )
        for name in ("gross", "discount"):
            moved[f"{name}_exchange"][rows] = np.rint(
                moved[f"opening_{name}"][rows] * (seen.exchange - 1)
            )
    if len(modified := np.flatnonzero(seen.modified)):
        terms = on_old_terms(months, seen, modified), seen.new.take(modified)
        facts = take_rows(seen.tape.table, modified)
        book_modifications(moved, at[modified], *terms, facts, months.today.config)
    if accrues is not None:
        book_net_interest(moved, at, months, seen, accrues=accrues)
