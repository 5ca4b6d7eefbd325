"""The findings of the review: values that are each possible, but together look like a mistake.

This file has the checks that the fields declare. `review_across.py` has the rest.
"""

from .kind import Concern, Kind

_IN_PERCENT = "If the column is in percent, list {subject} in {role}.percent."
_DIVIDED_TWICE = "If the column held fractions already, take {subject} out of {role}.percent."
_UNIT = "If a column is in another unit, scale it in {role}.derived."
_DATE_FORMAT = "Check the dates in the file, and {role}.date_format."

KINDS: tuple[Kind, ...] = (
    Kind(
        "placeholder",
        "warning",
        Concern.MISREAD,
        board="Some values look like codes for a missing value, and were used as if they were "
        "real.",
        remedy="List the codes that stand for no value in {role}.missing.",
        about="Over 0.1% of a field's amounts are six to twelve nines, or over 2% of the loans "
        "over 90 days late are 999 or 9999 days late. It is also raised for any date before 1931 "
        "or on 1 January 1960, 1 January 1970, 31 December 2099 or 1 January 2100, and when two "
        "loans or more have a borrower or group such as `0000` or `UNKNOWN`. The run uses the "
        "values as they are.",
        unit="loan",
    ),
    Kind(
        "sign_reversed",
        "warning",
        Concern.MISREAD,
        board="Most values of one field are negative, so their sign may be the wrong way round.",
        remedy='If the file has the opposite sign, set {role}.derived.{subject} = "-{subject}".',
        about="Over half of the non-zero values of `balance`, `undrawn` or `accrued_interest` are "
        "negative, or over 99% of those of `days_past_due` are. Except for `balance`, it takes "
        "five such loans. For an amount, the run stops if that holds for the whole book, and "
        "otherwise it uses the values as they are.",
        unit="loan",
    ),
    Kind(
        "flag_reversed",
        "warning",
        Concern.MISREAD,
        board="Most loans are flagged as “{field}”, which is usually rare, so the flag "
        "may mean the opposite.",
        remedy="If the column means the opposite, map it in {role}.values.",
        about="Over half of the loans, and at least five, are flagged as `defaulted`, `forborne`, "
        "`watch_list` or `poci`. The run uses the flags as they are.",
        unit="loan",
    ),
    Kind(
        "ids_cut_short",
        "warning",
        Concern.MISREAD,
        board="Long identifiers seem to have lost their last digits, so different loans or "
        "borrowers may be confused.",
        remedy="Export the ids as text or, if they are right, set {role}.trust_ids.",
        about="Over 90% of the ids with more than 15 characters, and at least three, are numbers "
        "with only zeros after the 15th digit. The run stops if that holds for the whole table, "
        "and otherwise it uses the ids as they are.",
        unit="loan",
    ),
    Kind(
        "day_for_month",
        "warning",
        Concern.MISREAD,
        board="The day and the month seem to have been swapped in some dates.",
        remedy=_DATE_FORMAT,
        about="Of a field's dates other than 1 January, over 95% and at least ten are from 2 to 12 "
        "January. The run uses the values as they are.",
        unit="loan",
    ),
    Kind(
        "dates_too_early",
        "warning",
        Concern.MISREAD,
        board="Some dates lie so far in the past that they may have been misread.",
        remedy=_DATE_FORMAT,
        about="Over half of the values of a past date are over 45 years ago, over half of the "
        "performing loans are past their `maturity_date`, or any performing loan matured over 20 "
        "years ago. The run uses the values as they are.",
        unit="loan",
    ),
    Kind(
        "dates_too_late",
        "warning",
        Concern.MISREAD,
        board="Many loans have over 50 years to run, so their maturity dates may have been "
        "misread.",
        remedy=_DATE_FORMAT,
        about="Over half of the values of `maturity_date` are over 50 years after the as-of date. "
        "The run uses the values as they are.",
        unit="loan",
    ),
    Kind(
        "dates_out_of_order",
        "warning",
        Concern.MISREAD,
        board="Some loans appear to have defaulted before they were made.",
        remedy=_DATE_FORMAT,
        about="Over 5% of the loans with a `default_date` have it before their `origination_date`, "
        "and are not POCI. The run uses the values as they are.",
        unit="loan",
    ),
    Kind(
        "rates_in_percent",
        "warning",
        Concern.MISREAD,
        board="Some interest rates are so high that they may be 100 times too large.",
        remedy=_IN_PERCENT,
        about="Over half of the values of `interest_rate` or `effective_rate` are above 40%, or "
        "above 20% for residential mortgages. The run uses the values as they are.",
        unit="loan",
    ),
    Kind(
        "rates_too_low",
        "warning",
        Concern.MISREAD,
        board="Some interest rates are so low that they may be 100 times too small.",
        remedy=_DIVIDED_TWICE,
        about="Over half of the values above zero of `interest_rate` or `effective_rate` are below "
        "0.2%. The run uses the values as they are.",
        unit="loan",
    ),
    Kind(
        "pds_in_percent",
        "warning",
        Concern.MISREAD,
        board="Some probabilities of default are so high that they may be 100 times too large.",
        remedy=f"{_IN_PERCENT} If it is right, check the PD that it was compared with.",
        about="For over half of the performing loans, a PD is above 25%; or above 2% and at least "
        "five times the segment's long-run PD; or above 1% and far above the loan's other PD (`pd` "
        "ten times `regulatory_pd`, the others 20 times `pd`). It is also raised when every PD "
        "within the first year of a segment's curves is above 25%. The run uses the values as they "
        "are.",
        unit="loan",
    ),
    Kind(
        "pds_too_low",
        "warning",
        Concern.MISREAD,
        board="Some probabilities of default are so low that they may be 100 times too small.",
        remedy=_DIVIDED_TWICE,
        about="For over half of the performing loans, sovereigns aside, a PD is below 0.003% or "
        "below a fortieth of the segment's long-run PD. The run uses the values as they are.",
        unit="loan",
    ),
    Kind(
        "lgd_in_percent",
        "warning",
        Concern.MISREAD,
        board="Most past losses are far above what was owed, so they may be 100 times too large.",
        remedy=_IN_PERCENT,
        about="Over half of the workouts with a loss have a `realised_lgd` above 130%. The run "
        "uses the values as they are.",
        unit="workout",
    ),
    Kind(
        "lgd_too_low",
        "warning",
        Concern.MISREAD,
        board="Some loss rates are so low that they may be 100 times too small.",
        remedy=_DIVIDED_TWICE,
        about="Over 90% of the values above zero of `expected_lgd`, `downturn_lgd` or "
        "`realised_lgd` are below 1%. The run uses the values as they are.",
        unit="loan",
    ),
    Kind(
        "lgds_swapped",
        "warning",
        Concern.MISREAD,
        board="The bank's loss rates for a downturn are mostly below those for normal times, so "
        "the two may be swapped.",
        remedy="Check that {role}.columns does not swap downturn_lgd and expected_lgd.",
        about="For over half of the loans that have both, `downturn_lgd` is below `expected_lgd`. "
        "The run uses the expected LGD in its place.",
        unit="loan",
    ),
    Kind(
        "weights_too_low",
        "warning",
        Concern.MISREAD,
        board="Some standardised risk weights are so low that they may be 100 times too small.",
        remedy=_DIVIDED_TWICE,
        about="Over half of the values above zero of `standardised_weight` are below 5%. The run "
        "uses the values as they are.",
        unit="loan",
    ),
    Kind(
        "collateral_unit",
        "warning",
        Concern.MISREAD,
        board="Some collateral values are so large or so small that they may be in another unit "
        "than the loans.",
        remedy=_UNIT,
        about="For over half of the secured loans, `collateral_value` is under 5% of the balance "
        "or over 50 times it, or `value_at_origination` is under 5% of `collateral_value`. The run "
        "uses the values as they are.",
        unit="loan",
    ),
    Kind(
        "claims_too_high",
        "warning",
        Concern.MISREAD,
        board="Other lenders' claims on the collateral are so high that they may have been "
        "misread.",
        remedy=_UNIT,
        about="For over half of the secured loans with `senior_claims`, and at least three, the "
        "claims equal the balance or are at least the collateral's value. The run uses the values "
        "as they are.",
        unit="loan",
    ),
    Kind(
        "insurance_unit",
        "warning",
        Concern.MISREAD,
        board="Insurance cover seems to be given as a percentage, and was read as an amount.",
        remedy=_UNIT,
        about="For over half of the loans with `insurance`, it is at most 100 and under 0.5% of "
        "the balance. The run takes it as an amount.",
        unit="loan",
    ),
    Kind(
        "balloon_unit",
        "warning",
        Concern.MISREAD,
        board="Final lump-sum payments seem to be given as percentages or flags, and were read as "
        "amounts.",
        remedy=_UNIT,
        about="For over half of the loans with a `balloon`, it is at most 100 and under 0.5% of "
        "the balance. The run takes it as an amount.",
        unit="loan",
    ),
    Kind(
        "debt_unit",
        "warning",
        Concern.MISREAD,
        board="Some borrowers' total debt is far below their loan, so it may be in another unit.",
        remedy=_UNIT,
        about="For over half of the loans with a `total_debt`, it is under half of the balance. "
        "The warning changes no value.",
        unit="loan",
    ),
    Kind(
        "provision_unit",
        "warning",
        Concern.MISREAD,
        board="Some booked provisions are so large or so small that they may be in another unit "
        "than the loans.",
        remedy=_UNIT,
        about="For over half of the loans with a `booked_provision`, it is above the balance plus "
        "the undrawn amount, or below 0.001% of the balance. The run uses the values as they are.",
        unit="loan",
    ),
    Kind(
        "months_for_years",
        "warning",
        Concern.MISREAD,
        board="Some maturities seem to be given in months, and were read as years.",
        remedy="If the column is in months, divide it by 12 in {role}.derived.",
        about="Over half of the values of `effective_maturity` are above 11. The run reads them as "
        "years.",
        unit="loan",
    ),
    Kind(
        "months_for_days",
        "warning",
        Concern.MISREAD,
        board="Arrears seem to be given in months, and were read as days.",
        remedy="If the column is in months, convert it to days in {role}.derived.",
        about="Over 95% of the late loans, and at least 20, have a `days_past_due` of at most 12. "
        "The run reads the values as days.",
        unit="loan",
    ),
    Kind(
        "mostly_late",
        "warning",
        Concern.MISREAD,
        board="Most loans in all or part of the book are over 90 days late, so their arrears may "
        "have been misread.",
        remedy="Check that {role}.columns.{subject} names the right column.",
        about="Over half of the values of `days_past_due`, and at least five, are above 90. The "
        "run uses the values as they are.",
        unit="loan",
    ),
    Kind(
        "limit_for_undrawn",
        "warning",
        Concern.MISREAD,
        board="The undrawn amounts look like whole credit limits, so exposures may be overstated.",
        remedy="If the column is the limit, subtract the balance in {role}.derived.{subject}.",
        about="For over 95% of the loans with both a balance and an undrawn amount, and at least "
        "20, `undrawn` is at least the balance. The run uses the values as they are.",
        unit="loan",
    ),
    Kind(
        "empty_accounts",
        "warning",
        Concern.MISREAD,
        board="Most loans in all or part of the book have nothing drawn or undrawn, so their "
        "balances may have been misread.",
        remedy="Check that {role}.columns.{subject} names the right column.",
        about="Over half of the loans, and at least five, have a `balance` of zero and no "
        "`undrawn` amount. The run uses the values as they are.",
        unit="loan",
    ),
    Kind(
        "large_credit",
        "warning",
        Concern.MISREAD,
        board="Some accounts are in credit by more than the average loan, and count as having "
        "nothing drawn.",
        remedy="Check the sign of their balances.",
        about="A `balance` is negative by more than the book's mean drawn amount. The account "
        "counts as having nothing drawn.",
        unit="loan",
    ),
    Kind(
        "total_as_loan",
        "warning",
        Concern.MISREAD,
        board="One loan equals the sum of the others, so a row of totals may have been counted as "
        "a loan.",
        remedy="If it is a totals row, leave it out with {role}.filter.",
        about="A `balance` equals the sum of the others in its segment or in the book, which has "
        "more than three loans. The run values the row as a loan.",
        unit="loan",
    ),
    Kind(
        "outsize_loan",
        "warning",
        Concern.MISREAD,
        board="One loan makes up over 80% of the whole book, so its balance may be wrong.",
        remedy="Check that loan's row on the tape.",
        about="In a book of 20 loans or more, one `balance` is over 80% of all that is drawn. The "
        "run uses it as it is.",
        unit="loan",
    ),
)
