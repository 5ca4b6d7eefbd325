"""Every way in which a loan's inputs are filled in or bounded. Each is counted and disclosed."""

from collections.abc import Mapping
from typing import Literal

from ..schemas.tape import TAPE

Fallbacks = Mapping[str, tuple[Literal["note", "warning"], str]]
"""By code: the severity, and what was done."""

_OF_INPUTS: Fallbacks = {
    "no_pd": (
        "warning",
        "No PD of the loan's own, so another stands in. Provisions take the latest default rate, "
        "else regulatory_pd; capital takes regulatory_pd, else the long-run PD.",
    ),
    "no_grade": ("warning", "No grade, in a segment with curves: its one-year PD is projected."),
    "no_origination_pd": ("note", "No PD at origination: staging cannot test for deterioration."),
    "no_own_stage": (
        "warning",
        "No stage on the tape, where the bank's is chosen: the tests apply.",
    ),
    "own_stage_overruled": (
        "warning",
        "In default or POCI, so the tape's better stage is not taken.",
    ),
    "late_in_stage_1": ("warning", "Late enough for stage 2, and in stage 1 as the tape says."),
    "no_arrears": ("note", "No days past due: counted as not late."),
    "no_default_date": (
        "note",
        "No default date: taken from an earlier run or the obligor, else from days past due, "
        "else as the as-of date.",
    ),
    "earlier_default": (
        "note",
        "An earlier run or the obligor has an earlier start of the default, and that one holds.",
    ),
    "no_amount_past_due": ("warning", "No amount past due: the whole balance counts as overdue."),
    "immaterial_arrears": ("note", "Arrears below the materiality threshold: not a default."),
    "looks_defaulted": (
        "warning",
        "A default date or a PD of 1, but neither flagged nor late: treated as performing.",
    ),
    "no_initial_ecl": ("warning", "POCI with no initial ECL: the whole lifetime loss is provided."),
    "no_rate": ("warning", "No interest rate: taken as 0%."),
    "no_maturity": ("note", "No maturity date: the segment's behavioural life applies."),
    "past_maturity": ("warning", "Past maturity but not in default: a bullet loan of 12 months."),
    "no_repayment": (
        "warning",
        "A maturity date but no repayment type: taken as bullet, which overstates a lifetime loss.",
    ),
    "schedule_mismatch": (
        "warning",
        "A schedule's principal is over 1% from the balance: it stops at zero, or "
        "leaves the rest to maturity.",
    ),
    "balloon_above_balance": ("note", "A balloon above the balance: all is due at maturity."),
    "default_ccf": (
        "note",
        "Undrawn amount with no ccf for the segment: the supervisor's applies, and "
        "in provisions that of a commitment.",
    ),
    "no_collateral": ("warning", "No collateral value: treated as unsecured."),
    "no_valuation_date": (
        "warning",
        "No valuation date: taken as the origination date, else the as-of date.",
    ),
    "no_region": ("warning", "No region: follows the mean of the regions' price indices."),
    "unknown_region": ("warning", "Region with no price index: follows the regions' mean."),
    "before_index": ("warning", "Valued before the price index begins: indexed from its start."),
    "not_indexed": ("warning", "No price index: an earlier valuation stands as today's value."),
    "in_credit": ("note", "Account in credit: nothing counts as drawn."),
    "interest_prepaid": ("note", "Accrued interest below zero: counted as none."),
    "over_limit": ("note", "Account over its limit: nothing counts as undrawn."),
    "paid_ahead": ("note", "Paid ahead: counted as not late."),
    **{
        f"blank_{field.name}": (
            "warning",
            f"No {field.name}, though most of the segment has it: taken as {field.blank}.",
        )
        for field in TAPE.columns
        if field.blank
    },
}
_OF_RESULTS: Fallbacks = {
    "own_lgd": ("note", "The tape's own expected or downturn LGD replaces the model's."),
    "frye_pd": ("note", "In default with no long-run PD: Frye-Jacobs assumes a PD of 3%."),
    "no_effective_maturity": (
        "note",
        "No effective maturity, so the contract gives it. That is by its cash flows, else its "
        "remaining term, else as 2.5 years.",
    ),
    "sales_not_in_euros": (
        "warning",
        "Euro thresholds apply at an exchange rate of 1. Set capital.eur_rate.",
    ),
    "zero_sales": ("note", "Sales of zero: taken as unknown, and so as no SME."),
    "own_lgd_barred": (
        "warning",
        "A bank, a financial firm or a group with sales over EUR 500 million may have no own "
        "estimates: the foundation approach applies.",
    ),
    "taken_to_revolve": (
        "note",
        "Not marked as revolving or not: taken to revolve, since it does not amortise.",
    ),
    "term_loan_ccf": (
        "note",
        "It amortises or is marked as not revolving: capital takes the supervisor's "
        "conversion factor.",
    ),
    "provisions_pd": (
        "warning",
        "Capital runs on the PD for provisions, where the rules ask for a long-run "
        "PD. Give regulatory_pd.",
    ),
    "long_run_pd": ("note", "Capital takes the segment's long-run PD."),
    "value_capped": (
        "note",
        "Property capped for capital, at the higher of its value at origination and its average.",
    ),
    "uncapped_value": (
        "warning",
        "Property that may have been revalued could not be capped for capital. Give "
        "value_at_origination, or the segment a price index.",
    ),
    "non_performing": (
        "note",
        "Non-performing and not in default: flagged, forborne, or by its obligor's "
        "arrears. Its stage is as tested.",
    ),
    "no_non_performing_date": (
        "warning",
        "Non-performing with no date: counted from the first run that found it so.",
    ),
    "no_forbearance_date": (
        "note",
        "No forbearance date: it stays non-performing for a year after the last run with a cause.",
    ),
    "pd_floor": ("note", "PD raised to the regulatory floor, for capital."),
    "lgd_floor": ("note", "LGD raised to the regulatory floor, for capital."),
    "ead_floor": ("note", "Conversion factor raised to the regulatory floor, for capital."),
    "maturity_bound": ("note", "Effective maturity held within one to five years, for capital."),
}


def all_fallbacks(of_model: Fallbacks) -> Fallbacks:
    """The common ones and an LGD model's own, in the order in which a loan meets them."""
    return {**_OF_INPUTS, **of_model, **_OF_RESULTS}
