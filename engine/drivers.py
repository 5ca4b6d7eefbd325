"""Splits the change in each loan's provision since the previous run into its drivers.

One thing changes at a time under the previous run's model, and each time the loan is valued again
in whole cents. The last change is the model itself. So the drivers add up to the movement with
nothing left over.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..models.batch import is_blank
from ..models.domain import Flags, Integers
from ..models.months import months_between
from ..schemas.table import Kind
from .arrays import absent, cents, cents_of, numbers
from .loans import Loans
from .look_back import LookBack, TwoMonths
from .valuation import provision

_TERMS = (
    *("interest_rate", "effective_rate", "repayment", "remaining_months", "last_month"),
    *("payment_months", "amortising_months", "balloon", "repayment_plan"),
)
"""The fields of a loan's contract, which a concession may change."""
_STEPS = {
    "stage_transfer": ("stage", "defaulted", "poci"),
    "time": ("years_in_default", "initial_ecl"),
    "modification": (),
    "exposure": (
        *("balance", "accrued_interest", "expected_drawing", "cancellable", "poci_discount"),
        *(*_TERMS, "exchange_rate"),
    ),
    "pd": ("pd", "grade"),
    "collateral": (
        *("indexed_value", "senior_claims", "insurance", "region", "seniority"),
        *("own_lgd", "least_lgd"),
    ),
    "assessment": ("assessed_outcomes", "recoverable_write_offs"),
}
"""The drivers in the order in which they apply, with the fields that each brings up to date."""


def drivers(months: TwoMonths, seen: LookBack, brief: bool) -> Iterator[tuple[str, Integers]]:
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
    changes = list(_change_by_driver(months, seen, converted))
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


def on_old_terms(months: TwoMonths, seen: LookBack, at: Integers) -> Loans:
    """Return the continuing loans at the positions `at` with today's balances, under the contracts
    that they had in the previous run.
    """
    old, new = seen.old.take(at), seen.new.take(at)
    terms = {name: getattr(old, name) for name in _TERMS} | _after_time(months, old, new)
    return new.changed(
        **terms | {"balloon": np.minimum(old.balloon * seen.exchange[at], new.balance)}
    )


def _after_time(months: TwoMonths, old: Loans, new: Loans) -> dict[str, Integers]:
    """Return the loans' months of life and of amortisation, had only time passed since the previous
    run. Any other change to a loan's life is a change of terms.
    """
    elapsed = months_between(months.previous.as_of, months.today.as_of)
    rolled = np.maximum(old.remaining_months - elapsed, 1)
    kept = new.remaining_months == old.remaining_months
    # With no maturity the life stays the same, so more of it lies after an interest-only period.
    gained = new.amortising_months - old.amortising_months
    nearer = kept & (old.amortising_months > 0) & (gained > 0) & (gained <= elapsed)
    return {
        "remaining_months": np.where(kept, old.remaining_months, rolled),
        "amortising_months": np.where(nearer, new.amortising_months, old.amortising_months),
    }


def _after_transfer(seen: LookBack, old: Loans) -> dict[str, NDArray[Any]]:
    """Return the fields that change with a loan's stage, when its default begins or ends.

    Its PD is 1 in default. In some segments it also cannot draw on its limit in default.
    """
    new, crosses = seen.new, old.defaulted != seen.new.defaulted
    fields = {
        "pd": np.where(crosses, new.pd, old.pd),
        "grade": np.where(crosses, new.grade, old.grade),
        "initial_ecl": np.where(old.poci != new.poci, new.initial_ecl, old.initial_ecl),
        "years_in_default": old.years_in_default * new.defaulted,
    }
    if not seen.model.segment.draws_in_default:
        then = seen.loans.then if "undrawn" in seen.loans.then.schema.names else seen.loans.now
        drawing = seen.model.parameters["ccf"] * numbers(then["undrawn"]) * seen.exchange
        fields["expected_drawing"] = np.where(
            crosses, drawing * ~new.defaulted, old.expected_drawing
        )
    return fields


def _change_by_driver(
    months: TwoMonths, seen: LookBack, old: Loans
) -> Iterator[tuple[str, Loans, Flags]]:
    """Change the loans' inputs from the previous run's values to today's, one cause at a time (such
    as stage, time or collateral), yielding the loans after each step.

    `old` holds the previous run's loans at today's exchange rates. For each driver it yields the
    driver's name, the loans after its change, and which loans it changed.
    """
    loans, new, modified = old, seen.new, seen.modified
    on_the_way: dict[str, Mapping[str, Any]] = {
        "stage_transfer": _after_transfer(seen, old),
        "time": _after_time(months, old, new),
        "collateral": new.extra,
    }
    for driver, names in _STEPS.items():
        values = {name: getattr(new, name) for name in names} | {**on_the_way.get(driver, {})}
        if driver == "modification" and modified.any():
            values = {n: np.where(modified, getattr(new, n), getattr(loans, n)) for n in _TERMS}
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
