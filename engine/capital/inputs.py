"""Works out what the capital rules need to know of each loan, after fallbacks and floors."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from ...models.batch import Batch
from ...models.calendar import DAYS_PER_YEAR, day_number, last_days, month_number
from ...models.capital import backstop, inputs, irb
from ...models.capital.standardised import SOUND_PD
from ...models.domain import Flags, Floats, Integers
from ...models.provisions.exposure import BULLET
from ...schemas.regimes import in_force
from ...schemas.tape import REPAYMENTS
from ..arrays import NO_DATE
from ..contract import final_date
from ..loans import Loans
from ..outlook import FRYE_PD
from ..segment_model import SegmentModel
from ..tape import TapeRows
from .revaluation import capped_value

UNKNOWN_SALES = 1e9
"""The figure that stands for unknown sales, in € million. It is too high for an SME, but such a
borrower does not count as `large` either."""


@dataclass(frozen=True)
class CapitalInputs(Batch):
    """Each loan's inputs to the capital rules, such as its EAD, PD, maturity and collateral."""

    foundation: Flags
    """Whether the foundation approach applies, by the segment's choice or because own estimates are
    barred."""
    own_ccf: Flags
    """Whether the bank's own conversion factor applies, and not the supervisor's."""
    undrawn: Floats
    supervisory_drawing: Floats
    """The undrawn amount times the supervisor's conversion factor."""
    ead: Floats
    pd: Floats
    """The PD after its floor. In default it is the segment's long-run PD, which only Frye and
    Jacobs's function uses."""
    own_downturn_lgd: Floats
    floor_share: Floats
    """The share of the LGD floor that applies."""
    maturity: Floats
    group_sales: Floats
    sales: Floats
    """The group's sales in € million, or `UNKNOWN_SALES`."""
    large: Flags
    owed: Floats
    """What the borrower's group owes, in euros."""
    specialised: Flags
    purchased: Flags
    valuation: Floats
    collateral: Floats
    """The collateral's value today. A model's stand-in for a missing valuation does not count."""
    capped_collateral: Floats
    """The collateral's value today, after the capital rules' cap on revaluations."""
    transactor: Flags
    standardised_weight: Floats
    sound_firm: Flags
    """Whether the loan takes the output floor's transitional weight for firms with a low PD."""
    non_performing_start: Integers
    backstop_year: Integers
    """The loan's year as non-performing, from 1, or 0 if the backstop does not apply to it."""
    written_off: Floats


def capital_inputs(model: SegmentModel, loans: Loans, tape: TapeRows, year: int) -> CapitalInputs:
    """Return each loan's inputs to the capital rules, such as its regulatory PD, EAD and maturity,
    and flag the loans for which a value had to be assumed.

    `year` decides which step applies of each rule that is being phased in.
    """
    config, rules, undrawn = model.config, model.config.rules, tape.numbers("undrawn", 0)
    euros, group_sales = config.capital.eur_rate or 1.0, _group_sales(model, tape)
    is_business = (tape.numbers("sales") if model.segment.retail else group_sales) > 0
    is_firm = model.curve == "corporate"
    large = is_firm & (group_sales * euros / 1e6 > rules.large_sales)
    specialised = is_firm & tape.flags("specialised_lending", model.segment.asset_class == "hvcre")
    foundation = _foundation(model, tape, large & ~specialised)
    own_ccf = ~foundation & _may_use_own_ccf(model, loans, tape, ~foundation & (undrawn > 0))
    drawing = inputs.supervisory_ccf(rules, loans.cancellable, year) * undrawn
    collateral = np.where(tape.absent("collateral_value"), 0.0, loans.indexed_value)
    pd = _pd(model, loans, tape)
    relief = config.capital.sound_firms_relief and year <= rules.standardised.sound_firms_until
    start, given_off = _non_performing_start(loans, tape), tape.numbers("partial_write_offs")
    return CapitalInputs(
        foundation=foundation,
        own_ccf=own_ccf,
        undrawn=undrawn,
        supervisory_drawing=drawing,
        ead=_ead(model, loans, tape, drawing, own_ccf),
        pd=pd,
        own_downturn_lgd=tape.numbers("downturn_lgd"),
        floor_share=np.where(specialised, in_force(rules.specialised_floor_phase_in, year), 1.0),
        maturity=_maturity(model, loans, tape, foundation),
        group_sales=group_sales,
        sales=np.where(is_business, group_sales * euros / 1e6, UNKNOWN_SALES),
        large=large,
        owed=np.where(tape.absent("obligor_owes"), loans.balance, tape.numbers("obligor_owes"))
        * euros,
        specialised=specialised,
        purchased=tape.flags("purchased_receivable"),
        valuation=tape.collateral.standardised_value,
        collateral=collateral,
        capped_collateral=capped_value(model, tape, collateral),
        transactor=tape.flags("transactor"),
        standardised_weight=tape.numbers("standardised_weight"),
        sound_firm=(relief and is_firm and model.segment.irb) & ~specialised & (pd <= SOUND_PD),
        non_performing_start=start,
        backstop_year=_backstop_year(start, tape.days("origination_date"), tape.as_of)
        * rules.backstop,
        written_off=np.where(np.isnan(given_off), tape.numbers("written_off", 0), given_off).clip(
            0
        ),
    )


def _group_sales(model: SegmentModel, tape: TapeRows) -> Floats:
    """Return the yearly sales of each borrower's group, or NaN where they are not known.

    Sales of 0 count as unknown, since extracts write 0 for that and for private persons.
    """
    own, config = tape.numbers("sales"), model.config
    tape.mark("zero_sales", (own == 0) & (model.curve == "corporate"))
    if config.capital.eur_rate is None and config.currency.upper() != "EUR":
        tape.mark("sales_not_in_euros", own > 0)
    return np.asarray(np.fmax(tape.numbers("group_sales"), np.where(own > 0, own, np.nan)))


def _foundation(model: SegmentModel, tape: TapeRows, too_large: Flags) -> Flags:
    """Return which loans take the foundation approach, by choice or as own estimates are barred."""
    approach, rules = model.segment.approach, model.config.rules
    barred = (too_large | (model.curve in rules.classes_without_own_lgd)) & (approach == "advanced")
    tape.mark("own_lgd_barred", barred)
    return np.asarray(barred | (approach == "foundation"))


def _may_use_own_ccf(model: SegmentModel, loans: Loans, tape: TapeRows, matters: Flags) -> Flags:
    """Return which loans may use the bank's own credit conversion factor for capital.

    The segment must be on the advanced approach and have a factor of its own. Unless the regime
    allows that factor on term loans, the loan must also revolve (CRE32.36; article 166(8b)).
    Fallbacks are marked only for the loans in `matters`.
    """
    has_one = model.segment.approach == "advanced" and not model.parameters.is_default("ccf")
    if not has_one or model.config.rules.own_ccf_on_term_loans:
        return np.full(len(loans), has_one)
    amortises = (tape.codes("repayment", REPAYMENTS, BULLET) != BULLET) | (
        loans.repayment != BULLET
    )
    card, unknown = model.segment.asset_class == "qrre", tape.absent("revolving")
    revolves = np.where(unknown, card | ~amortises, tape.flags("revolving"))
    tape.mark("taken_to_revolve", matters & unknown & revolves & (not card))
    tape.mark("term_loan_ccf", matters & ~revolves)
    return revolves


def _ead(
    model: SegmentModel, loans: Loans, tape: TapeRows, supervisory: Floats, own_ccf: Flags
) -> Floats:
    """Return each loan's exposure at default for capital: its drawn amount and expected drawing.

    The drawing follows the bank's own conversion factor, with its floor, where `own_ccf` is true.
    Otherwise it is the `supervisory` amount.
    """
    own = np.maximum(loans.expected_drawing, model.parameters["ccf"] * tape.numbers("undrawn", 0))
    floor = model.config.rules.ead_floor * supervisory * (model.curve != "sovereign")
    tape.mark("ead_floor", own_ccf & (floor > own))
    return np.asarray(loans.drawn + np.where(own_ccf, np.maximum(own, floor), supervisory))


def _pd(model: SegmentModel, loans: Loans, tape: TapeRows) -> Floats:
    """Return each loan's PD for capital after the regulatory floor, and flag the loans whose PD was
    floored or taken from a substitute.

    The tape's `regulatory_pd` comes first, and then the loan's own PD or its grade's. A loan with
    none of these takes the segment's long-run PD, if there is one. So does a loan in default, for
    Frye and Jacobs's function alone.
    """
    long_run, given = model.parameters.get("long_run_pd"), tape.numbers("regulatory_pd")
    takes_long_run = np.isnan(given) & tape.absent("pd") & (loans.grade == 0) & ~np.isnan(long_run)
    on_tape = np.where(np.isnan(given), tape.numbers("pd"), given)
    pd = model.shock.apply_to_pd(np.where(takes_long_run, long_run, on_tape))
    pd = np.where(np.isnan(pd), loans.pd, pd)
    floor = inputs.pd_floor(model.config.rules, model.curve, tape.flags("transactor"))
    counts = ~loans.defaulted & model.segment.irb
    tape.mark("provisions_pd", counts & np.isnan(given) & ~takes_long_run)
    tape.mark("long_run_pd", counts & takes_long_run)
    tape.mark("pd_floor", counts & (pd < floor))
    if np.isnan(long_run):
        tape.mark("frye_pd", loans.defaulted & ("frye_jacobs" in model.downturn_methods))
    return np.maximum(np.where(loans.defaulted, np.nan_to_num(long_run, nan=FRYE_PD), pd), floor)


def _maturity(model: SegmentModel, loans: Loans, tape: TapeRows, foundation: Flags) -> Floats:
    """Return each loan's effective maturity M in years, or NaN for retail and standardised loans.

    The tape's `effective_maturity` comes first, then the mean term of the cash flows, and then the
    remaining term. M is 2.5 years if none is known, and under the foundation approach unless the
    bank measures it. It is held between one and five years (CRE32.44 to 32.47; article 162).
    """
    if model.segment.retail or not model.segment.irb:
        return np.full(len(loans), np.nan)
    measured = ~foundation | (model.config.capital.foundation_maturity == "measured")
    given, due = tape.numbers("effective_maturity"), final_date(tape)
    term = (due - day_number(tape.as_of)) / DAYS_PER_YEAR
    # A bullet loan's cash flows are known only if the tape says when its interest is paid.
    known = (loans.repayment != BULLET) | ~tape.absent("payment_months")
    if (known := known & measured & (term > 0) & np.isnan(given)).any():
        term[known] = loans.exposure.take(known).mean_term()
    by_contract = np.where(due == NO_DATE, irb.FOUNDATION_MATURITY, term)
    years = np.select([~measured, np.isnan(given)], [irb.FOUNDATION_MATURITY, by_contract], given)
    bounded = np.clip(years, *irb.MATURITY_BOUNDS)
    tape.mark("no_effective_maturity", measured & np.isnan(given))
    tape.mark("maturity_bound", bounded != years)
    return np.asarray(bounded)


def _non_performing_start(loans: Loans, tape: TapeRows) -> Integers:
    """Return the day on which each loan became non-performing, or `NO_DATE` if it is performing.

    The date that was found across the whole book comes first. A loan that is valued alone has only
    the start of its own default.
    """
    began = day_number(tape.as_of) - np.rint(loans.years_in_default * DAYS_PER_YEAR).astype(
        np.int64
    )
    start = tape.days("non_performing_start")
    start = np.where((start == NO_DATE) & loans.defaulted, began, start)
    beyond_default = (start != NO_DATE) & ~loans.defaulted
    tape.mark("non_performing", beyond_default)
    tape.mark(
        "no_non_performing_date",
        beyond_default & tape.flags("non_performing") & tape.absent("non_performing_date"),
    )
    tape.mark(
        "no_forbearance_date",
        ~tape.absent("non_performing_until") & tape.absent("forbearance_date"),
    )
    return start


def _backstop_year(start: Integers, made: Integers, as_of: date) -> Integers:
    """Return each loan's year of being non-performing, or 0 if the backstop does not apply.

    The first year is 1, and a new year begins on the day after each anniversary. The backstop
    leaves out loans made before `FIRST_ORIGINATION`. A loan with no origination date counts as made
    since.
    """
    recent = (made == NO_DATE) | (made >= day_number(backstop.FIRST_ORIGINATION))
    anniversaries = last_days(month_number(as_of) - 12 * np.arange(10, 0, -1))
    year = 11 - np.searchsorted(anniversaries, start, side="right")
    return np.asarray(((start != NO_DATE) & recent) * year)
