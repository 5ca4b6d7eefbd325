"""From a segment's tape rows to loans that can be valued: fallbacks, staging and floors."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..models.calendar import DAYS_PER_YEAR, day_number, last_days, month_numbers
from ..models.domain import Flags, Floats, Integers
from ..models.lgd.indexation import PriceIndex
from ..models.pairs import Texts
from ..models.provisions.exposure import BULLET
from ..models.provisions.poci import unexpired
from ..models.provisions.staging import OVERRIDE, Stages
from ..schemas.inputs import DERIVED_FIELDS
from ..schemas.loans import BOOK_FACTS, CAPITAL_FACTS, PLEDGED, SCHEDULE_AND_ASSESSMENT
from ..schemas.tape import SENIORITIES, TAPE
from .arrays import NO_DATE, cents, plain, texts
from .capital.inputs import CapitalInputs, capital_inputs
from .collateral_values import collateral_values
from .contract import contract, final_date
from .loans import Loans
from .segment_model import SegmentModel
from .stages import Compared, compared_pds, in_ordered_stage, stages_of
from .tape import TapeRows

FACTS = TAPE.plus(*DERIVED_FIELDS, *BOOK_FACTS, *CAPITAL_FACTS, *SCHEDULE_AND_ASSESSMENT, PLEDGED)
"""All that is known of a loan."""
_BELOW_ZERO = {
    "balance": "in_credit",
    "accrued_interest": "interest_prepaid",
    "undrawn": "over_limit",
    "days_past_due": "paid_ahead",
}


@dataclass(frozen=True)
class LoanStatus:
    """What the results say of a loan, and no model asks."""

    stage_reason: Integers
    staging_pd: Floats
    staging_origination_pd: Floats
    override: Integers
    """The place in the configuration, from 1, of the override that moved it."""
    probation_until: Integers
    default_start: Integers
    default_until: Integers
    non_performing_until: Integers
    former_ids: Texts
    region: pa.ChunkedArray
    booked_provision: Floats
    fallbacks: Integers


@dataclass(frozen=True)
class PreparedLoans:
    """All that a valuation needs. It does not look at the tape again."""

    loans: Loans
    capital: CapitalInputs
    status: LoanStatus
    terms: Loans
    """The loans as they were before the LGD model prepared them."""
    ordered: Integers | int = 0
    """The stage that an override gives each loan, or 0, whether or not that moved it."""

    def overridden(self, stage: Integers, override: Integers) -> "PreparedLoans":
        """Return the loans in the stages that the overrides give, with the reason recorded."""
        loans, reason = in_ordered_stage(self.loans, stage), self.status.stage_reason
        moved = loans.stage != self.loans.stage
        status = replace(
            self.status, stage_reason=np.where(moved, OVERRIDE, reason), override=override * moved
        )
        return replace(self, loans=loans, status=status, ordered=stage)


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
    facts = FACTS.plus(*model.lgd.fields).conform(rows)
    collateral = collateral_values(facts, as_of, model.price_terms(prices))
    tape = TapeRows(facts, as_of, prices, collateral, model.fallbacks)
    if (pledged := ~tape.absent(PLEDGED.name)).any():
        tape.replace("region", collateral.region)
        claims = pc.if_else(pledged, collateral.senior_claims, facts["senior_claims"])
        tape.replace("senior_claims", claims)
    for name, code in _BELOW_ZERO.items():
        tape.floor(name, code)
    for name in usually_filled:
        tape.mark(f"blank_{name}", tape.absent(name))
    return tape


def prepare(model: SegmentModel, tape: TapeRows) -> PreparedLoans:
    loans, stages, pds = loan_terms(model, tape)
    if lacking := " or ".join(f"parameters.{name}" for name in model.lgd.lacking):
        reason = f"and {model.name} has no {lacking} and too few resolved workouts"
        _require(loans.own_lgd, "expected_lgd", reason)
    terms = with_own_fields(model, loans, tape)
    loans = model.lgd.prepared(terms, tape)
    capital = capital_inputs(model, loans, tape, tape.as_of.year)
    status = LoanStatus(
        stage_reason=stages.reason,
        staging_pd=np.where(loans.defaulted, np.nan, pds.now),
        staging_origination_pd=np.where(loans.defaulted, np.nan, pds.at_origination),
        override=np.zeros(len(loans), np.int64),
        probation_until=np.where(stages.held_until > 0, last_days(stages.held_until), NO_DATE),
        default_start=np.where(loans.defaulted, _default_start(tape), NO_DATE),
        default_until=tape.days("default_until"),
        non_performing_until=tape.days("non_performing_until"),
        former_ids=texts(tape.table["former_ids"]),
        region=tape.table["region"],
        booked_provision=tape.numbers("booked_provision"),
        fallbacks=tape.marks,
    )
    return PreparedLoans(loans, capital, status, terms)


def repriced(model: SegmentModel, tape: TapeRows, prepared: PreparedLoans) -> Loans:
    """Return loans that were prepared already, from a `tape` that differs only by a price shock."""
    values = tape.collateral
    terms = prepared.terms.changed(
        indexed_value=values.unindexed_value, senior_claims=values.senior_claims
    )
    return model.lgd.prepared(terms, tape)


def loan_terms(model: SegmentModel, tape: TapeRows) -> tuple[Loans, Stages, Compared]:
    """All that the settings and the common parameters decide. The LGD model is not asked."""
    defaulted = tape.flags("in_default")
    poci = tape.flags("poci")
    undrawn = tape.numbers("undrawn", 0)
    balance, accrued = (
        cents(tape.numbers(name, 0)) / 100 for name in ("balance", "accrued_interest")
    )
    grade, rate = tape.codes("grade", model.grades) * ~defaulted, tape.numbers("interest_rate")
    effective = tape.numbers("effective_rate")
    pd = _pd(model, tape, defaulted, grade)
    terms = contract(tape, balance, defaulted, model.parameters["behavioural_life"])
    pds = compared_pds(model, tape, pd, grade, terms["remaining_months"])
    stages = stages_of(model, tape, defaulted, pds)
    tape.mark("no_initial_ecl", poci & tape.absent("initial_ecl"))
    tape.mark("no_rate", np.isnan(rate) & np.isnan(effective))
    tape.mark("own_lgd", ~tape.absent("expected_lgd") | ~tape.absent("downturn_lgd"))
    tape.mark("default_ccf", (undrawn > 0) & model.parameters.is_default("ccf"))
    loans = Loans(
        region=np.zeros(len(pd), np.int64),
        seniority=tape.codes("seniority", SENIORITIES),
        stage=stages.stage,
        defaulted=defaulted,
        poci=poci,
        initial_ecl=_day_one_ecl(tape, defaulted, terms["repayment"] != BULLET),
        poci_discount=np.maximum(tape.numbers("poci_claim", 0) * poci - balance - accrued, 0),
        years_in_default=_days_in_default(model, tape, defaulted) / DAYS_PER_YEAR,
        balance=balance,
        accrued_interest=accrued,
        expected_drawing=model.parameters["ccf"]
        * undrawn
        * (~defaulted | model.segment.draws_in_default),
        cancellable=tape.flags("cancellable", model.segment.asset_class == "qrre"),
        interest_rate=np.nan_to_num(np.where(np.isnan(rate), effective, rate)),
        effective_rate=np.nan_to_num(np.where(np.isnan(effective), rate, effective)),
        pd=pd,
        grade=grade,
        indexed_value=tape.collateral.unindexed_value,
        senior_claims=tape.collateral.senior_claims,
        insurance=tape.numbers("insurance", 0),
        own_lgd=tape.numbers("expected_lgd"),
        exchange_rate=tape.numbers("exchange_rate", 1),
        least_lgd=np.zeros(len(pd)),
        assessed_outcomes=texts(tape.table["assessed_outcomes"]),
        **terms,  # type: ignore[arg-type]
    )
    return loans, stages, pds


def with_own_fields(model: SegmentModel, loans: Loans, tape: TapeRows) -> Loans:
    """With what only the valuing model can read: its regions and grades, and its own fields."""
    extra = {field.name: plain(tape.table[field.name]) for field in model.lgd.fields}
    region = tape.codes("region", model.parameters.regions)
    grade = tape.codes("grade", model.grades)
    return replace(loans, region=region, grade=grade, extra=extra)


def _require(values: Floats, field: str, reason: str) -> None:
    if np.isnan(values).any():
        raise UnscorableError(np.isnan(values), field, f"is missing, {reason}")


def _pd(model: SegmentModel, tape: TapeRows, defaulted: Flags, grade: Integers) -> Floats:
    pd = tape.numbers("pd", model.parameters.get("latest_default_rate"))
    pd = np.where(np.isnan(pd), tape.numbers("regulatory_pd"), pd)
    pd = np.select([defaulted, grade > 0], [1.0, model.grade_pds[grade]], model.shock.on_pd(pd))
    _require(pd, "pd", f"and {model.name} has no default rate to stand in")
    tape.mark("no_pd", tape.absent("pd") & ~defaulted & (grade == 0))
    tape.mark("no_grade", ~defaulted & (grade == 0) & model.segment.graded)
    tape.mark("looks_defaulted", ~defaulted & (~tape.absent("default_date") | (pd == 1)))
    return pd


def _day_one_ecl(tape: TapeRows, defaulted: Flags, amortising: Flags) -> Floats:
    """It runs off with the months that the loan survives, and so stops in default."""
    initial = tape.numbers("initial_ecl", 0)
    at, left = np.flatnonzero(initial), np.zeros(len(initial))  # Few loans have one.
    made, due = tape.days("origination_date")[at], final_date(tape)[at]
    ends = np.where(defaulted[at], _default_start(tape)[at], day_number(tape.as_of))
    until = month_numbers(np.maximum(ends, made))
    age = (until - month_numbers(made)) * ((made != NO_DATE) & (due != NO_DATE))
    life = np.maximum(month_numbers(due) - until, age == 0)
    left[at] = initial[at] * unexpired(life, age, amortising[at])
    return left


def _default_start(tape: TapeRows) -> Integers:
    """The whole book's answer. A loan that is valued alone has only its own date."""
    start, given = tape.days("default_start"), tape.days("default_date")
    return np.select([start != NO_DATE, given != NO_DATE], [start, given], day_number(tape.as_of))


def _days_in_default(model: SegmentModel, tape: TapeRows, defaulted: Flags) -> Floats:
    start = _default_start(tape)
    late = tape.numbers("days_past_due", 0) > model.staging.default_days
    tape.mark("no_default_date", defaulted & tape.absent("default_date"))
    tape.mark("earlier_default", defaulted & (start < tape.days("default_date")))
    tape.mark("immaterial_arrears", tape.flags("immaterial"))
    if model.config.default.tests_materiality:
        tape.mark("no_amount_past_due", late & tape.absent("amount_past_due"))
    return np.where(defaulted, day_number(tape.as_of) - start, 0.0)
