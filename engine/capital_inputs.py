"""What the capital rules need to know of each loan, after fallbacks and floors."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from ..models.batch import Batch
from ..models.calendar import DAYS_PER_YEAR, day_number, last_days, month_number
from ..models.capital import backstop, inputs, irb
from ..models.domain import Flags, Floats, Integers
from ..models.provisions.exposure import BULLET
from .arrays import NO_DATE
from .contract import final_date
from .loans import Loans
from .outlook import FRYE_PD
from .segment_model import SegmentModel
from .tape import TapeRows


@dataclass(frozen=True)
class CapitalInputs(Batch):
    undrawn: Floats
    supervisory_drawing: Floats
    ead: Floats
    pd: Floats
    """Floored. In default it is the segment's long-run PD, for Frye-Jacobs alone."""
    own_downturn_lgd: Floats
    maturity: Floats
    sales: Floats
    """In € million. A borrower with none given is not an SME."""
    owed: Floats
    """By the obligor, in euros."""
    valuation: Floats
    collateral: Floats
    """Today's value. What a model puts in the place of a missing valuation is not collateral."""
    transactor: Flags
    standardised_weight: Floats
    backstop_year: Integers
    """Its year in default, from 1, or 0 for a loan that the backstop does not catch."""


def capital_inputs(model: SegmentModel, loans: Loans, tape: TapeRows, year: int) -> CapitalInputs:
    """`year` picks among the rules that are being phased in."""
    config, undrawn = model.config, tape.numbers("undrawn", 0)
    drawing = inputs.supervisory_ccf(config.rules, loans.cancellable, year) * undrawn
    euros = config.capital.eur_rate or 1.0
    if config.capital.eur_rate is None and config.currency.upper() != "EUR":
        tape.mark("sales_not_in_euros", ~tape.absent("sales"))
    return CapitalInputs(
        undrawn=undrawn,
        supervisory_drawing=drawing,
        ead=_ead(model, loans, tape, drawing),
        pd=_pd(model, loans, tape),
        own_downturn_lgd=tape.numbers("downturn_lgd"),
        maturity=_maturity(model, loans, tape),
        sales=tape.numbers("sales", 1e15) * euros / 1e6,
        owed=np.maximum(tape.numbers("obligor_owes", 0), loans.balance) * euros,
        valuation=tape.numbers("collateral_value", 0),
        collateral=np.where(tape.absent("collateral_value"), 0.0, loans.indexed_value),
        transactor=tape.flags("transactor"),
        standardised_weight=tape.numbers("standardised_weight"),
        backstop_year=_backstop_year(loans, tape.days("origination_date"), tape.as_of),
    )


def _ead(model: SegmentModel, loans: Loans, tape: TapeRows, supervisory: Floats) -> Floats:
    if model.segment.approach != "advanced":
        return loans.drawn + supervisory
    own = np.maximum(loans.expected_drawing, model.parameters["ccf"] * tape.numbers("undrawn", 0))
    floor = model.config.rules.ead_floor * supervisory * (model.curve != "sovereign")
    tape.mark("ead_floor", floor > own)
    return np.asarray(loans.drawn + np.maximum(own, floor))


def _pd(model: SegmentModel, loans: Loans, tape: TapeRows) -> Floats:
    long_run, given = model.parameters.get("long_run_pd"), tape.numbers("regulatory_pd")
    stand_in = np.where(loans.grade > 0, loans.pd, long_run)
    pd = np.where(np.isnan(given), np.where(tape.absent("pd"), stand_in, tape.numbers("pd")), given)
    pd = np.where(np.isnan(pd), loans.pd, pd)
    pd = model.shock.on_pd(
        pd, unless=np.isnan(given) & tape.absent("pd") & ((loans.grade > 0) | np.isnan(long_run))
    )
    floor = inputs.pd_floor(model.config.rules, model.curve, tape.flags("transactor"))
    tape.mark("pd_floor", (pd < floor) & ~loans.defaulted & model.segment.irb)
    if np.isnan(long_run):
        tape.mark("frye_pd", loans.defaulted & ("frye_jacobs" in model.downturn_methods))
    return np.maximum(np.where(loans.defaulted, np.nan_to_num(long_run, nan=FRYE_PD), pd), floor)


def _maturity(model: SegmentModel, loans: Loans, tape: TapeRows) -> Floats:
    if model.segment.retail or model.segment.approach != "advanced":
        return np.full(len(tape.table), irb.FOUNDATION_MATURITY if model.foundation else np.nan)
    given, due = tape.numbers("effective_maturity"), final_date(tape)
    term = (due - day_number(tape.as_of)) / DAYS_PER_YEAR
    # Of a bullet loan's cash flows the tape tells nothing, unless it says when interest is paid.
    known = (loans.repayment != BULLET) | ~tape.absent("payment_months")
    if (known := known & (term > 0) & np.isnan(given)).any():
        term[known] = loans.exposure.take(known).mean_term()
    years = np.where(
        np.isnan(given), np.where(due == NO_DATE, irb.FOUNDATION_MATURITY, term), given
    )
    bounded = np.clip(years, *irb.MATURITY_BOUNDS)
    tape.mark("no_effective_maturity", np.isnan(given))
    tape.mark("maturity_bound", bounded != years)
    return np.asarray(bounded)


def _backstop_year(loans: Loans, made: Integers, as_of: date) -> Integers:
    """A new year begins on the day after each anniversary. An undated loan counts as recent."""
    caught = loans.defaulted & (
        (made == NO_DATE) | (made >= day_number(backstop.FIRST_ORIGINATION))
    )
    began = day_number(as_of) - np.rint(loans.years_in_default * DAYS_PER_YEAR)
    anniversaries = last_days(month_number(as_of) - 12 * np.arange(10, 0, -1))
    return np.asarray(caught * (11 - np.searchsorted(anniversaries, began, side="right")))
