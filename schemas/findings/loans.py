"""The fallbacks that fill in a loan's inputs for its stage and its provision.

Each is marked on the loans that need it, in `loan_results.fallbacks`, and counted by segment.
They stand in the order in which a loan meets them.
"""

from ..tape import TAPE
from .kind import Concern, Kind, Severity, in_words


def fallback(code: str, severity: Severity, board: str, remedy: str = "", about: str = "") -> Kind:
    """Return the catalogue's entry for a warning or note that an assumption stood in for one of a
    loan's inputs, such as a missing region.

    It counts loans, and is routine unless it is a warning.
    """
    concern = Concern.ASSUMED if severity == "warning" else Concern.ROUTINE
    return Kind(code, severity, concern, board, remedy, about, unit="loan")


_OF_CREDIT = (
    fallback(
        "no_pd",
        "warning",
        "{count} [has|have] no PD of [its|their] own, so another PD stands in.",
        "Give each performing loan a pd. Until then, the latest default rate, regulatory_pd or "
        "the long-run PD is used.",
        "Provisions take the segment's latest default rate, or else the loan's regulatory_pd. "
        "Capital takes its regulatory_pd, or else the segment's long-run PD.",
    ),
    fallback(
        "no_grade",
        "warning",
        "{count} [has|have] no grade, so the one-year PD is projected in place of a grade's curve.",
        "Give each performing loan a grade on the tape.",
        "The segment has PD curves or transitions by grade, which a loan with no grade cannot use.",
    ),
    fallback(
        "no_origination_pd",
        "note",
        "{count} [has|have] no PD at origination, so staging cannot test for a rise in PD.",
        "Give pd_at_origination on the tape.",
        "The other tests for stage 2, such as arrears and forbearance, still apply.",
    ),
    fallback(
        "no_own_stage",
        "warning",
        "{count} [has|have] no stage on the tape, so the staging tests decide instead.",
        "Give each loan a stage on the tape.",
        "It is raised only where staging.own_stage says that the tape's stage is to be used.",
    ),
    fallback(
        "own_stage_overruled",
        "warning",
        "{count} [is|are] in default or POCI, so the better stage on the tape is not taken.",
        "Correct the stage on the tape, or the flag or the arrears that contradict it.",
    ),
    fallback(
        "late_in_stage_1",
        "warning",
        "{count} [is|are] late enough for stage 2, but [stays|stay] in stage 1 as the tape says.",
        "Correct the stage on the tape, or keep the evidence that credit risk has not risen.",
        "The loan is more than staging.late_days past due, and the bank's own stage is used.",
    ),
    fallback(
        "no_arrears",
        "note",
        "{count} [has|have] no days past due, and [counts|count] as not late.",
        "Give days_past_due on the tape.",
    ),
    fallback(
        "no_default_date",
        "note",
        "{count} [is|are] in default with no default date, so the date is inferred.",
        "Give default_date on the tape.",
        "The date comes from an earlier run or from the obligor's other loans. Failing that, it "
        "is worked out from the days past due, or else it is the as-of date.",
    ),
    fallback(
        "earlier_default",
        "note",
        "{count} [keeps|keep] an earlier default date than the tape's, from an earlier run or "
        "from the obligor's other loans.",
    ),
    fallback(
        "no_amount_past_due",
        "warning",
        "{count} [is|are] late with no amount past due, so the whole balance counts as overdue.",
        "Give amount_past_due for every late loan.",
        "It is raised only where the configuration sets a materiality threshold for arrears.",
    ),
    fallback(
        "immaterial_arrears",
        "note",
        "{count} [has|have] arrears below the materiality threshold, which cause no default.",
    ),
    fallback(
        "looks_defaulted",
        "warning",
        "{count} [has|have] a default date or a PD of 1, but [is|are] neither flagged nor late "
        "enough, and so [counts|count] as performing.",
        "Set the flag defaulted on the tape, or clear the default_date of a loan that has cured.",
    ),
    fallback(
        "original_rate_kept",
        "note",
        "{count} had [its|their] interest rate changed in forbearance or default, and [is|are] "
        "still discounted at the original rate.",
        "If the rate floats and only followed the market, give effective_rate on the tape.",
        "A concession does not change the effective rate (IFRS 9, 5.4.3 and B5.5.44).",
    ),
    fallback(
        "effective_rate_cut",
        "warning",
        "{count} had [its|their] effective rate cut on being restructured, so the cut counts as "
        "the market's and gives no modification loss.",
        "If the cut is a concession, give the original effective_rate on the tape, or give none.",
        "The tape's own effective rate is always used. Here it fell with the interest rate.",
    ),
    fallback(
        "recoveries_capped",
        "warning",
        "{count} with nothing on the books [is|are] expected to recover more than is known to have "
        "been written off, so the negative allowance stops at that amount.",
        "Put the earlier write-offs in the write-off file, or give partial_write_offs on the tape.",
        "It is raised only under CECL (ASC 326-20-30-1).",
    ),
    fallback(
        "no_initial_ecl",
        "warning",
        "{count} [is|are] POCI with no initial ECL, so the whole lifetime loss is provided for.",
        "Give initial_ecl, the loss that was already in the price.",
    ),
)
_OF_CONTRACTS = (
    fallback(
        "no_rate",
        "warning",
        "{count} [has|have] no interest rate, so a rate of 0% is used.",
        "Give interest_rate on the tape, or set it in tape.defaults.",
    ),
    fallback(
        "no_maturity",
        "note",
        "{count} [has|have] no maturity date, so the segment's behavioural life applies.",
        about="That is as it should be for cards and overdrafts.",
    ),
    fallback(
        "past_maturity",
        "warning",
        "{count} [is|are] past maturity but not in default, and [is|are] valued as a bullet "
        "loan of 12 months.",
        "Give the new maturity_date if the loan was extended, or else its days_past_due.",
    ),
    fallback(
        "no_repayment",
        "warning",
        "{count} [has|have] no repayment type, and [is|are] valued as a bullet loan, which "
        "overstates a lifetime loss.",
        "Give repayment on the tape, or set it in tape.defaults.",
        "It is raised for a loan with a maturity date. A bullet loan is repaid in one sum then.",
    ),
    fallback(
        "schedule_mismatch",
        "warning",
        "{count} [has|have] a repayment schedule whose principal is over 1% from the balance.",
        "Check that the file of repayments is of the same date as the tape.",
        "A schedule that repays too much stops at zero. One that repays too little leaves the "
        "rest to maturity.",
    ),
    fallback(
        "balloon_above_balance",
        "note",
        "{count} [has|have] a balloon above the balance, so the whole balance is due at maturity.",
    ),
    fallback(
        "default_ccf",
        "note",
        "{count} [has|have] an undrawn amount in a segment with no conversion factor, so the "
        "supervisor's factor applies.",
        "Pin ccf in the segment's parameters if the bank has its own estimate.",
        "Provisions take the supervisor's factor for a commitment.",
    ),
)
_OF_COLLATERAL = (
    fallback(
        "no_collateral",
        "warning",
        "{count} [has|have] no collateral value, and [is|are] treated as unsecured.",
        "Give collateral_value, or move an unsecured loan to a segment of its kind.",
    ),
    fallback(
        "no_valuation_date",
        "warning",
        "{count} [has|have] no valuation date, so the origination date stands in, or else the "
        "as-of date.",
        "Give valuation_date on the tape.",
        "The date decides how far the price index moves the collateral's value.",
    ),
    fallback(
        "no_region",
        "warning",
        "{count} [has|have] no region, so [its|their] collateral follows the average of all "
        "regions' prices.",
        "Give each secured loan a region on the tape.",
    ),
    fallback(
        "unknown_region",
        "warning",
        "{count} [is|are] in a region with no price index, so [its|their] collateral follows the "
        "average of all regions' prices.",
        "Correct these regions on the tape, or add them to the price index: {subject}.",
    ),
    fallback(
        "before_index",
        "warning",
        "{count} [was|were] valued before the price index begins, and [is|are] indexed only from "
        "its start.",
        "Give a longer price index, or a newer valuation.",
    ),
    fallback(
        "not_indexed",
        "warning",
        "{count} [has|have] no price index, so an earlier valuation stands as today's value.",
        "Name a price index in the segment's series, or give today's values on the tape.",
        "It is raised for a valuation that is more than 31 days old.",
    ),
)
_OF_ORDINARY_BOOKS = (
    fallback("in_credit", "note", "{count} [is|are] in credit, so nothing counts as drawn."),
    fallback(
        "interest_prepaid",
        "note",
        "{count} [has|have] accrued interest below zero, which counts as none.",
    ),
    fallback(
        "over_limit", "note", "{count} [is|are] over the limit, so nothing counts as undrawn."
    ),
    fallback("paid_ahead", "note", "{count} [is|are] paid ahead, and [counts|count] as not late."),
)
_OF_BLANKS = tuple(
    fallback(
        f"blank_{field.name}",
        "warning",
        f"{{count}} [has|have] no value for “{in_words(field.name)}”, unlike most of the "
        f"segment, so it is taken as {field.blank}.",
        f"Fill in {field.name} for every loan, or say what a blank means in tape.defaults.",
    )
    for field in TAPE.columns
    if field.blank
)
OF_INPUTS = (*_OF_CREDIT, *_OF_CONTRACTS, *_OF_COLLATERAL, *_OF_ORDINARY_BOOKS, *_OF_BLANKS)

OF_FIRMS = (
    fallback(
        "boundary",
        "warning",
        "{count} [has|have] no recovery value, so one is inferred from the borrower's total debt.",
        "Give collateral_value, the value that a workout would recover.",
        "Jacobs's model takes the foreclosure boundary times total debt. The LGD is then no less "
        "than its class has had, or else than the supervisor's for an unsecured loan.",
    ),
    fallback(
        "claims_ahead_capped",
        "note",
        "{count} [is a bond|are bonds] with no recovery value, so the claims ahead count only up "
        "to the bond's own amount.",
        about="The firm's value is inferred from its debts, so further claims ahead would raise "
        "that value and lower the LGD. The tape's own figure is tape_senior_claims in the view "
        "loans.",
    ),
    fallback(
        "table_3",
        "warning",
        "{count} [is|are] valued with the parameters of Jacobs's Table 3 for lack of workouts, "
        "and those are known to understate LGD.",
        "Give more workouts of this seniority, or pin drift and volatility.",
        "The drifts in the paper's table are high, so recoveries grow fast during a workout.",
    ),
    fallback(
        "junior_safer",
        "warning",
        "{count} [is a junior bond|are junior bonds] with a lower LGD than the more senior loan "
        "that [it ranks|they rank] behind.",
        "Set respect_rank = true in segments.{segment}.",
        "Jacobs's model has one recovery process for each class of debt, so a bond can come out "
        "safer than the loan that is paid before it. That loan is taken to be the bond's "
        "senior_claims at the rate loan_coupon. The expected and the downturn LGDs are compared.",
    ),
)
"""The recovery model's own fallbacks."""
