"""From a segment's tape rows to loans that can be valued: fallbacks, staging and floors."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pyarrow as pa

from ..models.batch import Batch
from ..models.calendar import DAYS_PER_YEAR, day_number, last_days, month_number, month_numbers
from ..models.domain import Flags, Floats, Integers
from ..models.lgd.indexation import PriceIndex
from ..models.provisions.exposure import BULLET
from ..models.provisions.staging import Stages, assign_stages
from ..schemas.loans import BOOK_FACTS
from ..schemas.tape import REPAYMENTS, SENIORITIES, TAPE
from .arrays import NO_DATE, cents, plain
from .capital_inputs import CapitalInputs, capital_inputs
from .loans import Loans
from .segment_model import SegmentModel
from .tape import TapeRows

OVERDUE_LIFE = 12
"""Months of life assumed for a performing loan that is past its maturity."""
FACTS = TAPE.plus(*BOOK_FACTS)
"""All that is known of a loan."""
_BELOW_ZERO = {"balance": "in_credit", "undrawn": "over_limit", "days_past_due": "paid_ahead"}


@dataclass(frozen=True)
class Standing(Batch):
    """What the results say of a loan, and no model asks."""

    stage_reason: Integers
    probation_until: Integers
    default_start: Integers
    default_until: Integers
    booked_provision: Floats
    fallbacks: Integers


@dataclass(frozen=True)
class PreparedLoans:
    """All that a valuation needs. It does not look at the tape again."""

    loans: Loans
    capital: CapitalInputs
    standing: Standing


@dataclass
class UnscorableError(Exception):
    """Loans lack a field, and the calibration has nothing to stand in for it."""

    where: Flags
    field: str
    reason: str


def tape_rows(
    model: SegmentModel,
    rows: pa.Table,
    as_of: date,
    prices: PriceIndex | None = None,
    usually_filled: Sequence[str] = (),
) -> TapeRows:
    """`rows` have any of the `FACTS` and of the LGD model's fields. The others count as empty."""
    tape = TapeRows(FACTS.plus(*model.lgd.fields).conform(rows), as_of, prices, model.fallbacks)
    for name, code in _BELOW_ZERO.items():
        tape.floor(name, code)
    for name in usually_filled:
        tape.mark(f"blank_{name}", tape.absent(name))
    return tape


def prepare(model: SegmentModel, tape: TapeRows) -> PreparedLoans:
    loans, stages = loan_terms(model, tape)
    if lacking := " or ".join(model.lgd.lacking):
        reason = f"and {model.name} has no pinned {lacking} and too few resolved workouts"
        _require(loans.own_lgd, "expected_lgd", reason)
    loans = model.lgd.prepared(with_own_fields(model, loans, tape), tape)
    capital = capital_inputs(model, loans, tape, tape.as_of.year)
    standing = Standing(
        stage_reason=stages.reason,
        probation_until=np.where(stages.held_until > 0, last_days(stages.held_until), NO_DATE),
        default_start=np.where(loans.defaulted, _default_start(tape), NO_DATE),
        default_until=tape.days("default_until"),
        booked_provision=tape.numbers("booked_provision"),
        fallbacks=tape.marks,
    )
    return PreparedLoans(loans, capital, standing)


def loan_terms(model: SegmentModel, tape: TapeRows) -> tuple[Loans, Stages]:
    """All that the settings and the common parameters decide. The LGD model is not asked."""
    defaulted, poci = tape.flags("in_default"), tape.flags("poci")
    pd, undrawn = _pd(model, tape, defaulted), tape.numbers("undrawn", 0)
    stages = _stages(model, tape, defaulted, pd)
    life, repayment = _term(model, tape, defaulted)
    tape.mark("no_initial_ecl", poci & tape.absent("initial_ecl"))
    tape.mark("no_rate", tape.absent("interest_rate"))
    tape.mark("own_lgd", ~tape.absent("expected_lgd") | ~tape.absent("downturn_lgd"))
    tape.mark("default_ccf", (undrawn > 0) & model.parameters.is_default("ccf"))
    loans = Loans(
        region=np.zeros(len(pd), np.int64),
        seniority=tape.codes("seniority", SENIORITIES),
        stage=stages.stage,
        defaulted=defaulted,
        poci=poci,
        initial_ecl=tape.numbers("initial_ecl", 0),
        years_in_default=_days_in_default(model, tape, defaulted) / DAYS_PER_YEAR,
        balance=cents(tape.numbers("balance")) / 100,
        expected_drawing=model.parameters["ccf"] * undrawn,
        cancellable=tape.flags("cancellable", model.segment.asset_class == "qrre"),
        interest_rate=tape.numbers("interest_rate", 0),
        remaining_months=life,
        repayment=repayment,
        pd=pd,
        indexed_value=tape.numbers("collateral_value", 0),
        senior_claims=tape.numbers("senior_claims", 0),
        insurance=tape.numbers("insurance", 0),
        own_lgd=tape.numbers("expected_lgd"),
    )
    return loans, stages


def with_own_fields(model: SegmentModel, loans: Loans, tape: TapeRows) -> Loans:
    """With what only the LGD model knows how to read: its regions, and the fields that it adds."""
    extra = {field.name: plain(tape.table[field.name]) for field in model.lgd.fields}
    return replace(loans, region=tape.codes("region", model.parameters.regions), extra=extra)


def _require(values: Floats, field: str, reason: str) -> None:
    if np.isnan(values).any():
        raise UnscorableError(np.isnan(values), field, f"is missing, {reason}")


def _pd(model: SegmentModel, tape: TapeRows, defaulted: Flags) -> Floats:
    pd = tape.numbers("pd", model.parameters.get("latest_default_rate"))
    pd = np.where(defaulted, 1.0, np.where(np.isnan(pd), tape.numbers("regulatory_pd"), pd))
    _require(pd, "pd", f"and {model.name} has no default rate to stand in")
    tape.mark("no_pd", tape.absent("pd") & ~defaulted)
    tape.mark("looks_defaulted", ~defaulted & (~tape.absent("default_date") | (pd == 1)))
    return pd


def _default_start(tape: TapeRows) -> Integers:
    """The whole book's answer. A loan that is valued alone has only its own date."""
    start, given = tape.days("default_start"), tape.days("default_date")
    return np.select([start != NO_DATE, given != NO_DATE], [start, given], day_number(tape.as_of))


def _days_in_default(model: SegmentModel, tape: TapeRows, defaulted: Flags) -> Floats:
    start, late = (
        _default_start(tape),
        tape.numbers("days_past_due", 0) > model.config.staging.default_days,
    )
    tape.mark("no_default_date", defaulted & tape.absent("default_date"))
    tape.mark("earlier_default", defaulted & (start < tape.days("default_date")))
    tape.mark("immaterial_arrears", tape.flags("immaterial"))
    if model.config.default.tests_materiality:
        tape.mark("no_amount_past_due", late & tape.absent("amount_past_due"))
    return np.where(defaulted, day_number(tape.as_of) - start, 0.0)


def _stages(model: SegmentModel, tape: TapeRows, defaulted: Flags, pd: Floats) -> Stages:
    held = tape.days("probation_until")
    stages = assign_stages(
        model.config.staging,
        month_number(tape.as_of),
        defaulted=defaulted,
        default_probation=tape.flags("default_probation"),
        poci=tape.flags("poci"),
        days_past_due=tape.numbers("days_past_due", 0),
        forborne=tape.flags("forborne"),
        watch_list=tape.flags("watch_list"),
        pd=pd,
        pd_at_origination=tape.numbers("pd_at_origination"),
        held_until=np.where(held == NO_DATE, 0, month_numbers(held)),
    )
    tape.mark("no_arrears", tape.absent("days_past_due") & ~defaulted)
    tape.mark("no_origination_pd", tape.absent("pd_at_origination") & (stages.stage == 1))
    return stages


def _term(model: SegmentModel, tape: TapeRows, defaulted: Flags) -> tuple[Integers, Integers]:
    """Whole months of life, at least one, and the kind of repayment."""
    due, as_of = tape.days("maturity_date"), tape.as_of
    undated, overdue = due == NO_DATE, (due != NO_DATE) & (due <= day_number(as_of))
    month = month_numbers(due)
    whole = (due - last_days(month - 1) >= as_of.day) | (due == last_days(month))
    life = np.maximum(month - month_number(as_of) - ~whole, 1)
    life = np.select(
        [undated, overdue], [round(12 * model.parameters["behavioural_life"]), OVERDUE_LIFE], life
    )
    tape.mark("no_maturity", undated & ~defaulted)
    tape.mark("past_maturity", overdue & ~defaulted)
    tape.mark("no_repayment", tape.absent("repayment") & ~defaulted)
    return life, np.where(overdue, BULLET, tape.codes("repayment", REPAYMENTS, BULLET))
