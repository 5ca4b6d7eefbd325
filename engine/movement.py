"""Splits the change in each loan's provision since the previous run into its drivers.

One thing changes at a time under the previous run's model, and each time the loan is valued again
in whole cents. The last change is the model itself. So the drivers add up to the movement with
nothing left over.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ..models.batch import is_blank
from ..models.domain import Flags, Integers
from ..models.months import months_between
from ..schemas.earlier import CONTINUING_LOANS
from ..schemas.loans import LOAN_MOVEMENT, POSTED_BY
from ..schemas.table import Kind
from .arrays import absent, as_slice, cents, cents_of, flags, names_from_codes, to_table
from .loans import Loans
from .look_back import Continuing, LookBack, TwoMonths, look_back
from .rwa_flow import irb_rwa, rwa_flow
from .valuation import provision

_GROUPS = (None, "1", "2", "3", "POCI")
_STEPS = {
    "stage_transfer": ("stage", "defaulted", "poci"),
    "time": ("years_in_default", "initial_ecl"),
    "exposure": (
        *("balance", "accrued_interest", "expected_drawing", "cancellable", "poci_discount"),
        *("interest_rate", "effective_rate", "repayment", "remaining_months", "last_month"),
        *("payment_months", "amortising_months", "balloon", "repayment_plan", "exchange_rate"),
    ),
    "pd": ("pd", "grade"),
    "collateral": (
        *("indexed_value", "senior_claims", "insurance", "region", "seniority"),
        *("own_lgd", "least_lgd"),
    ),
    "assessment": ("assessed_outcomes",),
}
"""The drivers in the order in which they apply, with the fields that each brings up to date."""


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
    reinstated: Flags,
    *,
    brief: bool = False,
) -> pa.Table:
    """Return each loan's movement in provision and RWA by driver, before overlays and write-offs.

    `now` holds today's results, and `loans` are the continuing loans among them, at the rows `at`.
    `reinstated` marks the loans that return after their rows were rejected.

    A `brief` movement has no flow of RWA, and shows all that changed in the loans themselves under
    `exposure`. Its other drivers are the same.
    """
    columns: dict[str, Any] = {c.name: np.zeros(len(now), np.int64) for c in LOAN_MOVEMENT.columns}
    then, closing = CONTINUING_LOANS.conform(loans.then), cents_of(now["model_provision"])
    status, place = reinstated.astype(np.int64), np.full(len(now), -1)
    kept = as_slice(at)
    status[kept], place[kept] = 2, np.arange(len(at))
    columns["stage_from"][kept] = _stage_groups(then)
    rwa = irb_rwa(months.today.config, now)
    columns["new"], columns["rwa_size"] = closing * (status == 0), rwa * (status == 0)
    columns["rejected"], columns["rwa_other"] = closing * (status == 1), rwa * (status == 1)
    columns["overlays"][kept] = -cents_of(then["overlay"])
    columns["opening"][kept] = cents_of(then["model_provision"]) + cents_of(then["overlay"])
    columns["opening_commitment"][kept] = cents_of(then["commitment_provision"])
    columns["opening_balance"][kept] = cents_of(then["balance"])
    columns["opening_gross"][kept] = _gross_amount(then)
    columns["opening_rwa"][kept] = irb_rwa(months.previous.config, then)

    for seen in look_back(months, loans):
        rows = as_slice(at[seen.rows])
        flow = {} if brief else rwa_flow(months, seen)
        for name, amount in (*_drivers(months, seen, brief), *flow.items()):
            columns[name][rows] += amount
        columns["gross_exchange"][rows] = np.rint(
            columns["opening_gross"][rows] * (seen.exchange - 1)
        )
    undrawn = np.clip(columns["opening_commitment"] / np.maximum(columns["opening"], 1), 0, 1)
    earlier = then.select(["previous_loan_id", "finrep_class", *POSTED_BY]).take(
        pa.array(place, mask=place < 0)
    )
    columns |= {name: now[name] for name in ("loan_id", *POSTED_BY)}
    columns |= {f"previous_{name}": earlier[name] for name in POSTED_BY}
    columns |= {
        "previous_loan_id": earlier["previous_loan_id"],
        "status": names_from_codes(status, ("new", "reinstated", "continuing")),
        "stage_from": names_from_codes(columns["stage_from"], _GROUPS),
        "stage_to": names_from_codes(_stage_groups(now), _GROUPS),
        "class_from": earlier["finrep_class"],
        "class_to": now["finrep_class"],
        "commitment_exchange": np.rint(columns["exchange_rates"] * undrawn).astype(np.int64),
        "closing": closing,
        "closing_commitment": now["commitment_provision"],
        "closing_balance": now["balance"],
        "closing_gross": _gross_amount(now),
    }
    return to_table(LOAN_MOVEMENT, columns)


def _gross_amount(rows: pa.Table) -> Integers:
    """Return each loan's balance plus its accrued interest, in cents."""
    return cents_of(rows["balance"]) + cents_of(rows["accrued_interest"])


def _drivers(months: TwoMonths, seen: LookBack, brief: bool) -> Iterator[tuple[str, Integers]]:
    """Yield each cause of the change in provisions since the previous run, such as exchange rates
    or stage transfer, with its effect in cents on each loan that is in both runs.
    """
    basis, loans, old, new = months.today.config.provision_basis, seen.loans, seen.old, seen.new
    opening, closing = (cents_of(side["model_provision"]) for side in (loans.then, loans.now))
    # A loan with no booked provision last time has nothing to compare on that basis.
    unknown = absent(loans.then["comparable_provision"])
    value = np.where(unknown, closing, cents_of(loans.then["comparable_provision"]))
    yield "basis", value - opening
    own = [field.name for field in seen.model.lgd.fields if field.kind is Kind.AMOUNT]
    converted = old.converted(seen.exchange, new, own) if (seen.exchange != 1).any() else old
    if basis == "booked":
        exchange = cents(value / 100 * (seen.exchange - 1)) * ~unknown
        yield "exchange_rates", exchange
        yield from _booked_drivers(converted, new, value + exchange, closing, unknown)
        return

    # If the code that made the previous run is gone, the old loans are first valued with today's
    # code. That difference counts under `parameters`, as the last step's does.
    recoded = seen.replaced or months.upgraded
    first = [("parameters", old, np.ones(len(old), bool))] if recoded else []
    elapsed = months_between(months.previous.as_of, months.today.as_of)
    changes = list(_change_by_driver(converted, new, elapsed))
    if brief:
        changes = [("exposure", changes[-1][1], np.any([moved for *_, moved in changes], axis=0))]
    exchanged = "exchange_rates", converted, seen.exchange != 1
    for driver, changed, moved in (*first, exchanged, *changes):
        moved &= ~np.isnan(changed.own_lgd) | (not seen.model.lgd.missing_parameters)
        after = value.copy()
        if len(at := np.flatnonzero(moved)):
            after[at] = cents(provision(seen.model, changed.take(at), basis))
        yield driver, after - value
        value = after
    yield "parameters", closing - value


def _change_by_driver(old: Loans, new: Loans, months: int) -> Iterator[tuple[str, Loans, Flags]]:
    """Change the loans' inputs from the previous run's values to today's, one cause at a time (such
    as stage, time or collateral), yielding the loans after each step.

    For each driver it yields the driver's name, the loans after its change, and which loans it
    changed.
    """
    rolled = np.maximum(old.remaining_months - months, 1)
    kept = new.remaining_months == old.remaining_months
    # With no maturity the life stays the same, so more of it lies after an interest-only period.
    gained = new.amortising_months - old.amortising_months
    nearer = kept & (old.amortising_months > 0) & (gained > 0) & (gained <= months)
    on_the_way: dict[str, dict[str, Any]] = {
        # A loan's PD is 1 in default, so it changes with the stage when a default begins or ends.
        "stage_transfer": {
            "pd": np.where(old.defaulted != new.defaulted, new.pd, old.pd),
            "grade": np.where(old.defaulted != new.defaulted, new.grade, old.grade),
            "initial_ecl": np.where(old.poci != new.poci, new.initial_ecl, old.initial_ecl),
            "years_in_default": old.years_in_default * new.defaulted,
        },
        # A loan's life runs down with time. Any other change to its life is a change of terms.
        "time": {
            "remaining_months": np.where(kept, old.remaining_months, rolled),
            "amortising_months": np.where(nearer, new.amortising_months, old.amortising_months),
        },
        "collateral": {**new.extra},
    }
    loans = old
    for driver, names in _STEPS.items():
        values = {name: getattr(new, name) for name in names} | on_the_way.get(driver, {})
        before, moved = loans.columns, np.zeros(len(loans), bool)
        for name, after in values.items():
            moved |= _differ(before[name], after)
        loans = loans.changed(**values)
        yield driver, loans, moved


def _differ(a: NDArray[Any], b: NDArray[Any]) -> Flags:
    """Return where two arrays differ, counting two missing values as equal."""
    if is_blank(a) and is_blank(b):
        return np.zeros(len(a), bool)
    differ = a != b
    return np.asarray(differ & ((a == a) | (b == b)) if differ.any() else differ)


def _booked_drivers(
    old: Loans, new: Loans, value: Integers, closing: Integers, unknown: Flags
) -> Iterator[tuple[str, Integers]]:
    """Split the change in each provision that the bank booked itself into the effects of exposure,
    stage transfer and coverage ratio, and yield each by name in cents.

    A booked provision has no model with which to value the loan again. So exposure is taken at the
    old coverage. The rest is a stage transfer if the stage changed, and otherwise a change in
    coverage.
    """
    before, after = old.exposure.today, new.exposure.today
    growth = np.where((before > 0) & ~unknown, after / np.maximum(before, 1e-9) - 1, 0)
    exposure = cents(value / 100 * growth)
    rest, transferred = closing - value - exposure, old.stage != new.stage
    yield "exposure", exposure
    yield "stage_transfer", rest * transferred
    yield "booked_coverage", rest * ~transferred
