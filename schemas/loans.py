"""Results with a row per loan."""

from typing import NamedTuple

from .inputs import DERIVED_FIELDS, PLACE
from .table import Column, Kind, Table, count, money, number, rate, text

LOAN_ID = Column("loan_id", Kind.TEXT, "The loan's identifier.")
SEGMENT = text("segment", "Its segment.")


def _fraction(name: str, doc: str, high: float = 10) -> Column:
    return Column(name, Kind.RATE, doc, required=True, low=0, high=high)


STATE = (
    Column("default_start", Kind.DATE, "When its unbroken default, or its obligor's, began."),
    Column("default_until", Kind.DATE, "It stays in default up to this month-end."),
    Column("probation_until", Kind.DATE, "It stays out of stage 1 up to this month-end."),
)
"""What a loan carries from one month to the next."""

BOOK_FACTS = (
    Column("in_default", Kind.FLAG, "In default, by itself or through its obligor."),
    Column("default_probation", Kind.FLAG, "Only its probation keeps it in default."),
    Column("immaterial", Kind.FLAG, "It is late enough for default, by too small an amount."),
    *STATE,
)
"""What the rest of the tape and the previous run say of a loan."""

NON_PERFORMING_STATE = (
    Column("non_performing_start", Kind.DATE, "Since when it is non-performing, if it is."),
    Column("non_performing_until", Kind.DATE, "Forbearance keeps it so before this day."),
    text(
        "former_ids",
        "Its earlier ids while non-performing, by which write-offs are found, as JSON.",
    ),
)
CAPITAL_FACTS = (
    Column("obligor_owes", Kind.AMOUNT, "What its group owes, for the SME supporting factor."),
    Column("group_sales", Kind.AMOUNT, "The highest sales that a loan of its group gives."),
    *NON_PERFORMING_STATE,
    Column("written_off", Kind.AMOUNT, "What the write-off file has for it since that start."),
)
"""What the capital rules need of the rest of the tape, and of earlier runs."""

SCHEDULE_AND_ASSESSMENT = (
    text(
        "repayment_plan",
        "Its schedule, as pairs of months before maturity and own-currency principal.",
    ),
    Column("last_repayment", Kind.DATE, "The last date in that schedule."),
    text(
        "assessed_outcomes",
        "Its assessment, as pairs of weight and own-currency discounted recoveries.",
    ),
)
"""What the files of repayments and assessments say of a loan."""

PLEDGED = Column(
    "pledged_properties", Kind.PROPERTIES, "Its share of each property in the collateral file."
)

_FIRST_INPUTS = (
    text("region", "The region on the tape."),
    text("seniority", "Class of instrument. Empty on the tape means loan."),
    Column("stage", Kind.COUNT, "IFRS 9 stage: 1, 2 or 3.", required=True, low=1, high=3),
    Column(
        "defaulted", Kind.FLAG, "In default: flagged, late, through its obligor or on probation."
    ),
    Column("poci", Kind.FLAG, "Credit-impaired when it was bought or made."),
    Column("initial_ecl", Kind.AMOUNT, "What has not yet run off of a POCI loan's day-one ECL."),
    number("years_in_default", "Years since the default began."),
    money("balance", "Drawn amount."),
    Column("expected_drawing", Kind.AMOUNT, "The undrawn amount times the segment's ccf."),
    Column("cancellable", Kind.FLAG, "The undrawn amount can be cancelled, so CECL leaves it out."),
    rate("interest_rate", "Yearly interest rate."),
    count("remaining_months", "Months of life left, counting a last part-month."),
    text("repayment", "annuity, linear, bullet or schedule."),
    _fraction("pd", "One-year PD for provisions. 1 in default.", high=1),
    Column("indexed_value", Kind.AMOUNT, "Collateral or recovery value at the as-of date."),
    Column("senior_claims", Kind.AMOUNT, "Claims that rank ahead."),
    Column("insurance", Kind.AMOUNT, "Insurance cover."),
    rate("own_lgd", "The bank's own expected LGD, where the tape gives one."),
)
_LATER_INPUTS = (
    text("grade", "The grade on the tape."),
    money("accrued_interest", "Interest earned and not yet in the balance."),
    rate("effective_rate", "The rate that discounts its losses."),
    number("last_month", "The share of its last month that it lives through."),
    count("payment_months", "Months between instalments."),
    count("amortising_months", "The last months, in which principal is due. 0 means all."),
    Column("balloon", Kind.AMOUNT, "Principal that is left after the last instalment."),
    SCHEDULE_AND_ASSESSMENT[0],
    SCHEDULE_AND_ASSESSMENT[2],
    rate("least_lgd", "The floor on the LGD of a firm with no recovery value."),
    Column("poci_discount", Kind.AMOUNT, "What a POCI borrower owes beyond the balance."),
    DERIVED_FIELDS[0],
)
MODEL_INPUTS = (*_FIRST_INPUTS, *_LATER_INPUTS)
"""All that a provision depends on, after fallbacks. Next month's movement starts from these."""

LOAN_RESULTS = Table(
    "loan_results",
    "Every loan's inputs after fallbacks, its LGDs, its provision and its capital.",
    (
        LOAN_ID,
        text("obligor_id", "The borrower's identifier."),
        SEGMENT,
        text("asset_class", "Its Basel asset class."),
        *_FIRST_INPUTS,
        text("stage_reason", "The first test that put it in its stage."),
        STATE[-1],
        money("undrawn", "Committed and not drawn."),
        money("ead", "Exposure at default, for capital."),
        number("ltv", "Balance plus senior claims, over indexed_value. Empty if unsecured."),
        _fraction("expected_lgd", "LGD in today's conditions. In default, the best estimate."),
        rate("long_run_lgd", "The same with prices on their trend."),
        rate("conditional_lgd", "LGD with the default factor at its quantile, and the floor."),
        rate("conditional_unfloored_lgd", "The same without the floor on the price fall."),
        rate("frye_jacobs_lgd", "Downturn LGD by Frye and Jacobs's function."),
        rate("observed_lgd", "Long-run LGD plus the impact observed in the worst downturn."),
        rate("add_on_lgd", "Long-run LGD plus 15 points, at most 105%."),
        rate("reference_value_lgd", "The segment's mean realised LGD in its two worst years."),
        rate("us_mapping_lgd", "0.08 + 0.92 × expected LGD."),
        _fraction("downturn_lgd", "Highest of expected, long-run and the segment's methods."),
        _fraction("regulatory_lgd", "LGD for capital: with margin and floor, or the supervisor's."),
        number("lgd_delta", "Change in expected LGD per unit of property value."),
        number("lgd_tau", "Change in expected LGD per year of delay in the sale."),
        rate("price_fall_lgd", "Expected LGD if property prices were 10% lower."),
        rate("delay_lgd", "Expected LGD if the sale took six months longer."),
        _fraction("regulatory_pd", "PD for capital, with its floor. 1 in default.", high=1),
        number("maturity", "Basel's M in years. Empty for retail."),
        money("basel_el", "Basel expected loss. Zero under the standardised approach."),
        money("rwa", "Risk-weighted assets, after any scaling and supporting factor."),
        money("sme_support", "What the SME supporting factor took off rwa."),
        money(
            "standardised_rwa", "Indicative risk-weighted assets under the standardised approach."
        ),
        money("minimum_cover", "Cover that the EU backstop requires. Empty outside crr3."),
        money("booked_provision", "The provision on the tape."),
        money("pool_provision", "Provision on the pool basis."),
        money("ifrs9_provision", "Provision on the IFRS 9 basis, weighted over scenarios."),
        money("cecl_provision", "Provision on the CECL basis, weighted over scenarios."),
        Column("scenario_ecl", Kind.MONEY_LIST, "ECL by scenario; see scenario_results."),
        money("model_provision", "Provision on the run's basis, before overlays."),
        money("overlay", "Its share of management overlays."),
        money("provision", "model_provision plus overlay."),
        text("fallbacks", "Codes of the fallbacks and floors applied to it, comma-separated."),
        *STATE[:-1],
        *_LATER_INPUTS,
        money("allowance", "The part of provision that is on the drawn amount."),
        money("commitment_provision", "The part on the undrawn amount, which is a liability."),
        rate("staging_pd", "The PD that staging tested: the next year's, or yearly over its life."),
        rate("staging_origination_pd", "What that was tested against."),
        text("stage_override", "The override that moved it to its stage."),
        money("override_effect", "What that did to model_provision."),
        text(
            "currency", "Its own currency. Every amount is in the run's, unless it says otherwise."
        ),
        *DERIVED_FIELDS[1:],
        text("approach", "Its segment's, or foundation where the regime bars own estimates."),
        Column("own_ccf", Kind.FLAG, "Its EAD takes the bank's own conversion factor."),
        text("exposure_class", "Its sheet in the EU's templates."),
        CAPITAL_FACTS[1],
        text("firm_size", "sme or large, by those sales."),
        Column("capital_collateral", Kind.AMOUNT, "indexed_value, after any cap on revaluation."),
        Column("non_performing", Kind.FLAG, "In default, flagged, or so by the EU's wider rules."),
        *NON_PERFORMING_STATE,
        count(
            "backstop_year", "Its year as non-performing, from 1, or 0 if the backstop spares it."
        ),
        money("backstop_secured", "The part of its exposure that the backstop takes as secured."),
        money("other_cover", "Partial write-offs and purchase discounts in minimum_cover."),
        text("finrep_class", "Its instrument, sector, measurement and status, for F 12.01."),
    ),
)

LOAN_OVERLAYS = Table(
    "loan_overlays",
    "Each overlay's share of each loan that it covers.",
    (LOAN_ID, text("overlay", "The overlay's name."), money("amount", "The loan's share.")),
)


class Driver(NamedTuple):
    label: str
    finrep: str
    """The part of F 12.01 that it falls in."""


DRIVERS = {
    "new": Driver("New loans", "origination"),
    "repaid": Driver("Repaid loans", "derecognition"),
    "write_off": Driver("Write-offs", "write_off"),
    "rejected": Driver("Rows rejected or reinstated", "other"),
    "basis": Driver("Change of provision basis", "method"),
    "exchange_rates": Driver("Exchange rates", "other"),
    "stage_transfer": Driver("Stage transfers", "risk"),
    "time": Driver("Time and discount unwind", "risk"),
    "exposure": Driver("Exposure", "risk"),
    "pd": Driver("PD", "risk"),
    "collateral": Driver("Collateral", "risk"),
    "assessment": Driver("Assessed loans", "risk"),
    "parameters": Driver("Parameters and scenarios", "risk"),
    "booked_coverage": Driver("Booked coverage", "risk"),
    "overlays": Driver("Overlays", "risk"),
}
"""Why a provision moves, in the order in which the changes are made. Queries take it from here."""

POSTED_BY = ("segment", "currency", "journal_unit")
_LATER_DRIVERS = ("assessment", "exchange_rates")

LOAN_MOVEMENT = Table(
    "loan_movement",
    "Each loan's provision from the previous run to this one. Empty in a first month.",
    (
        LOAN_ID,
        SEGMENT,
        text("status", "new, continuing, reinstated, repaid, write_off, rejected or off_book."),
        text("stage_from", "1, 2, 3 or POCI in the previous run. Empty for a new loan."),
        text("stage_to", "The same in this run. Empty for a closed loan."),
        money("opening", "Provision in the previous run."),
        *(
            money(name, f"Change due to: {why.label.lower()}.")
            for name, why in DRIVERS.items()
            if name not in _LATER_DRIVERS
        ),
        money("closing", "Provision in this run."),
        money("loss", "Written off since the previous run, less reversals. Recoveries are apart."),
        money("opening_balance", "Balance in the previous run."),
        money("closing_balance", "Balance in this run."),
        money("opening_rwa", "IRB risk-weighted assets in the previous run."),
        money("rwa_size", "Their change due to EAD, at the previous risk weight."),
        money("rwa_quality", "Their change due to the risk weight, under the previous model."),
        money(
            "rwa_policy", "Their change due to the model, where a capital rule or option changed."
        ),
        money("rwa_model", "Their change due to the model, where none did."),
        money("rwa_other", "Their change as its row was rejected or reinstated."),
        money("recovered", "Recovered since the previous run on amounts written off."),
        text("previous_loan_id", "Its id in the previous run, if that was another."),
        *(money(n, f"Change due to: {DRIVERS[n].label.lower()}.") for n in _LATER_DRIVERS),
        money("opening_commitment", "The part of opening that was on the undrawn amount."),
        money("closing_commitment", "The same part of closing."),
        money("commitment_exchange", "The same part of exchange_rates."),
        money("opening_gross", "Balance and accrued interest in the previous run."),
        money("gross_exchange", "Their change due to exchange rates."),
        money("closing_gross", "The same in this run."),
        money("rwa_exchange", "The change in RWA due to exchange rates."),
        *LOAN_RESULTS.only("currency", "journal_unit").columns,
        *(
            text(
                f"previous_{name}", f"Its {name} in the previous run, if it is on the tape in both."
            )
            for name in POSTED_BY
        ),
        text("class_from", "Its finrep_class in the previous run."),
        text("class_to", "The same in this run."),
    ),
)

WRITE_OFF_ENTRIES = Table(
    "write_offs",
    "Each row of the write-off file that is new to this run, and what was done with it.",
    (
        text("loan_id", "The loan, as the file names it."),
        SEGMENT,
        Column("date", Kind.DATE, "When it was booked."),
        text("kind", "write_off, reversal or recovery."),
        money("amount", "In the run's currency. A reversal is negative."),
        text(
            "status",
            "In the movement: counted or late. Not: unmatched, revised, in_workout, first_month.",
        ),
        *PLACE,
        text("currency", "The entry's own currency."),
        Column("original_amount", Kind.AMOUNT, "The amount as the file has it."),
    ),
)

POOLS = Table(
    "pools",
    "Performing property loans and their pool provisions, summed by LTV band and horizon.",
    (
        SEGMENT,
        count("band", "The five-point band: 16 is an LTV from 80% to under 85%."),
        count("years", "The horizon."),
        Column("ead", Kind.AMOUNT, "The pool's exposure."),
        rate("cumulative_pd", "Its PD over the horizon, weighted by exposure."),
        Column("provision", Kind.AMOUNT, "The sum of its loans' pool_provision."),
        number("rate", "That provision per unit of one-year PD × exposure."),
    ),
)
