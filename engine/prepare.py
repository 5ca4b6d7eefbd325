"""Turns a segment's rows of the tape into loans that can be valued.

It fills in blanks, assigns the stages and applies the floors.
"""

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
from ..models.provisions.poci import unexpired_share
from ..models.provisions.staging import OVERRIDE, Stages
from ..schemas.inputs import DERIVED_FIELDS
from ..schemas.loans import (
    BOOK_FACTS,
    CAPITAL_FACTS,
    CONCESSION_FACTS,
    PLEDGED,
    SCHEDULE_AND_ASSESSMENT,
)
from ..schemas.tape import SENIORITIES, TAPE
from .arrays import NO_DATE, as_numpy, cents, texts
from .assessments import recoveries_capped
from .capital.inputs import CapitalInputs, capital_inputs
from .collateral_values import collateral_values
from .contract import contract, final_date
from .loans import Loans
from .segment_model import SegmentModel
from .stages import ComparedPds, compared_pds, in_override_stage, stage_loans
from .tape import TapeRows

FACTS = TAPE.plus(
    *DERIVED_FIELDS,
    *BOOK_FACTS,
    *CAPITAL_FACTS,
    *CONCESSION_FACTS,
    *SCHEDULE_AND_ASSESSMENT,
    PLEDGED,
)
"""Every column that is known of a loan before it is valued: the tape's, and those that the run
adds."""
_BELOW_ZERO = {
    "balance": "in_credit",
    "accrued_interest": "interest_prepaid",
    "undrawn": "over_limit",
    "days_past_due": "paid_ahead",
}
"""The fields whose negative values are raised to zero, each with the code of its fallback."""


@dataclass(frozen=True)
class LoanStatus:
    """The facts about each loan that the results report, but that no model takes as an input."""

    stage_reason: Integers
    staging_pd: Floats
    staging_origination_pd: Floats
    override: Integers
    """The position in the configuration, from 1, of the override that moved the loan, or 0."""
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
    """Loans with all that their valuation needs, so that it need not look at the tape again."""

    loans: Loans
    capital: CapitalInputs
    status: LoanStatus
    terms: Loans
    """The loans as they were before the LGD model prepared them."""
    override_stage: Integers | int = 0
    """The stage that an override gives each loan, or 0, whether or not that moved the loan."""

    def overridden(self, stage: Integers, override: Integers) -> "PreparedLoans":
        """Return a copy of the loans moved to the IFRS 9 stages that the bank's manual overrides
        set, with the override recorded as the reason for each move.
        """
        loans, reason = in_override_stage(self.loans, stage), self.status.stage_reason
        moved = loans.stage != self.loans.stage
        status = replace(
            self.status, stage_reason=np.where(moved, OVERRIDE, reason), override=override * moved
        )
        return replace(self, loans=loans, status=status, override_stage=stage)


@dataclass
class UnscorableError(Exception):
    """Raised when loans lack a field and the calibration has no value to stand in for it."""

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
    """Wrap a segment's rows of the loan tape for the models to read, with their collateral valued
    and negative amounts, such as credit balances, raised to zero.

    `rows` may have any of the `FACTS` and of the LGD model's own fields, and the others count as
    empty. `usually_filled` names the fields that most of the segment has, in which a blank is
    marked as a fallback.
    """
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
    """Turn a segment's rows of the loan tape into loans that are ready to be valued, each with its
    IFRS 9 stage, the reason for it, and its PD, LGD and capital inputs.

    It raises `UnscorableError` if a loan has no PD or no LGD, and nothing can stand in for it.
    """
    loans, stages, pds = loan_terms(model, tape)
    if lacking := " or ".join(f"parameters.{name}" for name in model.lgd.missing_parameters):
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
    """Return the loans with their collateral values worked out again after a shock to property
    prices, keeping their other inputs.

    `tape` must differ only by that shock from the tape that the loans were prepared from.
    """
    values = tape.collateral
    terms = prepared.terms.changed(
        indexed_value=values.unindexed_value, senior_claims=values.senior_claims
    )
    return model.lgd.prepared(terms, tape)


def loan_terms(model: SegmentModel, tape: TapeRows) -> tuple[Loans, Stages, ComparedPds]:
    """Build from the tape the loan inputs that every LGD model shares, such as balance and PD, and
    return them with the IFRS 9 stages and the PDs that staging compared.

    These depend only on the settings and on the parameters that all models share.
    """
    defaulted = tape.flags("in_default")
    poci = tape.flags("poci")
    undrawn = tape.numbers("undrawn", 0)
    balance, accrued = (
        cents(tape.numbers(name, 0)) / 100 for name in ("balance", "accrued_interest")
    )
    grade, rate = tape.codes("grade", model.grades) * ~defaulted, tape.numbers("interest_rate")
    effective = _effective_rate(tape, rate)
    pd = _pd(model, tape, defaulted, grade)
    terms = contract(tape, balance, defaulted, model.parameters["behavioural_life"])
    pds = compared_pds(model, tape, pd, grade, terms["remaining_months"])
    stages = stage_loans(model, tape, defaulted, pds)
    tape.mark("no_rate", np.isnan(effective))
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
        interest_rate=np.nan_to_num(np.where(np.isnan(rate), tape.numbers("effective_rate"), rate)),
        effective_rate=np.nan_to_num(effective),
        pd=pd,
        grade=grade,
        indexed_value=tape.collateral.unindexed_value,
        senior_claims=tape.collateral.senior_claims,
        insurance=tape.numbers("insurance", 0),
        own_lgd=tape.numbers("expected_lgd"),
        exchange_rate=tape.numbers("exchange_rate", 1),
        least_lgd=np.zeros(len(pd)),
        assessed_outcomes=texts(tape.table["assessed_outcomes"]),
        recoverable_write_offs=tape.numbers("recoverable_write_offs"),
        **terms,  # type: ignore[arg-type]
    )
    if model.config.provision_basis == "cecl":
        tape.mark("recoveries_capped", recoveries_capped(loans))
    else:
        tape.mark("no_initial_ecl", poci & tape.absent("initial_ecl"))
    return loans, stages, pds


def with_own_fields(model: SegmentModel, loans: Loans, tape: TapeRows) -> Loans:
    """Return the loans with the extra tape columns that their LGD model declares, and with region
    and grade turned into the segment's integer codes.
    """
    extra = {field.name: as_numpy(tape.table[field.name]) for field in model.lgd.fields}
    region = tape.codes("region", model.parameters.regions)
    grade = tape.codes("grade", model.grades)
    return replace(loans, region=region, grade=grade, extra=extra)


def _require(values: Floats, field: str, reason: str) -> None:
    """Raise an error that says which loans cannot be valued because a required field is missing
    (NaN), if there are any.

    The error is an `UnscorableError`.
    """
    if np.isnan(values).any():
        raise UnscorableError(np.isnan(values), field, f"is missing, {reason}")


def _pd(model: SegmentModel, tape: TapeRows, defaulted: Flags, grade: Integers) -> Floats:
    """Return each loan's one-year PD for provisions, and flag the loans that lack a PD or a grade,
    or that look defaulted but are not classed so.

    The PD is 1 in default, and that of the grade's curve for a graded loan. Any other loan takes
    the first that exists of its `pd`, the segment's latest default rate and its `regulatory_pd`.
    """
    pd = tape.numbers("pd", model.parameters.get("latest_default_rate"))
    pd = np.where(np.isnan(pd), tape.numbers("regulatory_pd"), pd)
    pd = np.select(
        [defaulted, grade > 0], [1.0, model.grade_pds[grade]], model.shock.apply_to_pd(pd)
    )
    _require(pd, "pd", f"and {model.name} has no default rate to stand in")
    tape.mark("no_pd", tape.absent("pd") & ~defaulted & (grade == 0))
    tape.mark("no_grade", ~defaulted & (grade == 0) & model.segment.graded)
    tape.mark("looks_defaulted", ~defaulted & (~tape.absent("default_date") | (pd == 1)))
    return pd


def _effective_rate(tape: TapeRows, rate: Floats) -> Floats:
    """Return the rate at which each loan's losses are discounted, or NaN if it has none.

    It is the tape's effective rate. Without one, it is the rate that the loan had before any
    concession, and otherwise its interest `rate`.
    """
    tape.mark("effective_rate_cut", tape.flags("effective_rate_cut"))
    if not tape.absent("discount_rate_kept").all():
        kept = tape.numbers("discount_rate_kept")
        tape.mark("original_rate_kept", ~np.isnan(kept) & (kept != rate))
        rate = np.where(np.isnan(kept), rate, kept)
    return np.where(tape.absent("effective_rate"), rate, tape.numbers("effective_rate"))


def _day_one_ecl(tape: TapeRows, defaulted: Flags, amortising: Flags) -> Floats:
    """Return the part of each POCI loan's initial ECL that has not yet run off.

    It runs off with the months that the loan survives, and so stops running off in default.
    """
    initial = tape.numbers("initial_ecl", 0)
    at, left = np.flatnonzero(initial), np.zeros(len(initial))  # Few loans have one.
    made, due = tape.days("origination_date")[at], final_date(tape)[at]
    ends = np.where(defaulted[at], _default_start(tape)[at], day_number(tape.as_of))
    until = month_numbers(np.maximum(ends, made))
    age = (until - month_numbers(made)) * ((made != NO_DATE) & (due != NO_DATE))
    life = np.maximum(month_numbers(due) - until, age == 0)
    left[at] = initial[at] * unexpired_share(life, age, amortising[at])
    return left


def _default_start(tape: TapeRows) -> Integers:
    """Return the day on which each loan's default began, in days since 1970.

    The date that was found across the whole book comes first. A loan that is valued alone has only
    its own `default_date`. With neither, the as-of date applies.
    """
    start, given = tape.days("default_start"), tape.days("default_date")
    return np.select([start != NO_DATE, given != NO_DATE], [start, given], day_number(tape.as_of))


def _days_in_default(model: SegmentModel, tape: TapeRows, defaulted: Flags) -> Floats:
    """Return each loan's days in default, and flag the loans whose default date was missing or
    moved earlier, or whose arrears are immaterial or of unknown amount.
    """
    start = _default_start(tape)
    late = tape.numbers("days_past_due", 0) > model.staging.default_days
    tape.mark("no_default_date", defaulted & tape.absent("default_date"))
    tape.mark("earlier_default", defaulted & (start < tape.days("default_date")))
    tape.mark("immaterial_arrears", tape.flags("immaterial"))
    if model.config.default.tests_materiality:
        tape.mark("no_amount_past_due", late & tape.absent("amount_past_due"))
    return np.where(defaulted, day_number(tape.as_of) - start, 0.0)
