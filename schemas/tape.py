"""The fields of the loan tape: what each means, its allowed values and its plausibility checks."""

from dataclasses import replace

from . import doubts
from .doubts import pd_checks
from .table import Column, Kind, PlausibilityCheck, Table

LARGEST_AMOUNT = 5e13
"""The largest amount that is accepted. Up to it, a double holds every cent exactly."""
KEPT = "kept "
"""The prefix, in the stored tape, of the bank's own columns that `tape.keep` names."""
PAST_DATES = (
    "valuation_date",
    "origination_date",
    "default_date",
    "forbearance_date",
    "non_performing_date",
)
"""The tape's dates that cannot lie after the as-of date."""

REPAYMENTS = ("annuity", "linear", "bullet")
SENIORITIES = (
    "loan",
    "senior_secured_bond",
    "senior_unsecured_bond",
    "senior_subordinated_bond",
    "subordinated_bond",
)


def amount(
    name: str, doc: str, *own: PlausibilityCheck, required: bool = False, blank: str = ""
) -> Column:
    """Return the declaration of an input field for an amount that cannot be negative.

    `own` are its own plausibility checks. It is also checked for codes such as 9999999.
    """
    found = (*own, *doubts.AMOUNT)
    return Column(name, Kind.AMOUNT, doc, required, 0, LARGEST_AMOUNT, doubts=found, blank=blank)


def signed(column: Column, least: int) -> Column:
    """Return a copy of an amount field that allows negative values, as long as most are not.

    If most values other than zero are negative, and at least `least` are, the review takes the sign
    to be reversed.
    """
    mostly_negative = PlausibilityCheck(
        "sign_reversed",
        "{0} < 0",
        "Most values of {0} are negative.",
        among="{0} <> 0",
        least=least,
        refuses=True,
    )
    return replace(column, low=-LARGEST_AMOUNT, doubts=(mostly_negative, *column.doubts))


def identifier(name: str, doc: str, *own: PlausibilityCheck, required: bool = True) -> Column:
    """Return the declaration of an input field for an id, with the check for ids cut short."""
    return Column(
        name, Kind.TEXT, doc, required, doubts=(*own, *doubts.IDENTIFIER), identifier=True
    )


def past_date(name: str, doc: str, *own: PlausibilityCheck, required: bool = False) -> Column:
    """Return the declaration of an input field for a past date, with checks for misreading."""
    return Column(name, Kind.DATE, doc, required, doubts=(*own, *doubts.PAST_DATE))


def _share(name: str, doc: str, *own: PlausibilityCheck, blank: str = "") -> Column:
    """Return the declaration of an input field for a fraction from 0 to 1, such as a PD."""
    return Column(name, Kind.RATE, doc, low=0, high=1, doubts=own, blank=blank)


def _rare_flag(name: str, doc: str) -> Column:
    """Return the declaration of a yes-or-no field that gives a warning if most loans have a yes."""
    return Column(name, Kind.FLAG, doc, doubts=doubts.RARE_FLAG, blank="no")


def _added_after_1_0(column: Column, looks_like: str = r"[^%]*\d[^%]*") -> Column:
    """Return a copy of a field's declaration, so that a file's column of the same name is used
    automatically only if its cells match a regular expression.

    Release 1.0 lacked the field, so an older file may use the same header for something else. The
    default pattern is any text with a digit and no percent sign.
    """
    return replace(column, looks_like=looks_like)


def flag_added_after_1_0(name: str, doc: str) -> Column:
    """Return the declaration of a yes-or-no input field, for which a file's column of the same name
    is used automatically only if its cells look like yes or no.
    """
    return _added_after_1_0(Column(name, Kind.FLAG, doc), _YES_OR_NO)


_YES_OR_NO = r"(?i:y|n|t|f|yes|no|true|false|1([.,]0+)?)"
_A_DATE, _AN_AMOUNT = r".*\d.*\d.*\d.*\d.*", r"[^%]*\d[^%]*\d[^%]*"
_CODE_FOR_NO_ID = PlausibilityCheck(
    "placeholder",
    # For speed, each branch begins with a cheap test that nearly every real id fails.
    """CASE WHEN prefix({0}, '999999') THEN ltrim({0}, '9') = ''
            WHEN ascii({0}) > ascii('9') AND strlen({0}) <= 7
                THEN upper({0}) IN ('UNKNOWN', 'TBD', 'MISSING', '?')
            WHEN {0} < '1' THEN ltrim({0}, '0') IN ('', '-1', '?') END""",
    "Some loans share a value of {0} that looks like a code for no value, "
    "and count as belonging together.",
    share=0,
    least=2,
)
LOAN_ID = identifier("loan_id", "The loan's identifier.")
SEGMENT = Column("segment", Kind.TEXT, "A segment named in the configuration.", required=True)
RATE = Column(
    "interest_rate",
    Kind.RATE,
    "The yearly interest rate. It is also the discount rate, unless there is an effective_rate.",
    low=-0.1,
    high=1,
    doubts=(
        PlausibilityCheck("rates_in_percent", "{0} > 0.4", "Most values of {0} are above 40%."),
        PlausibilityCheck(
            "rates_in_percent",
            "{0} > 0.2",
            "For most home loans, {0} is above 20%.",
            among="{0} IS NOT NULL AND asset_class = 'residential_mortgage'",
        ),
        PlausibilityCheck(
            "rates_too_low",
            "{0} < 0.002",
            "Most values of {0} are below 0.2%.",
            "{0} > 0",
        ),
    ),
)
EFFECTIVE_RATE = _added_after_1_0(
    replace(
        RATE,
        name="effective_rate",
        doc="The effective interest rate, which discounts, if it differs from interest_rate.",
    ),
    r"-?0?[.,]\d+.*|.*%",
)
_SECURED = "{0} > 0 AND balance > 0"
PROPERTY = (
    past_date("valuation_date", "When the collateral was valued."),
    Column("region", Kind.TEXT, "The collateral's region in the price index."),
    amount(
        "senior_claims",
        "Other lenders' claims that rank ahead of this loan.",
        PlausibilityCheck(
            "claims_too_high",
            "{0} >= collateral_value OR {0} = balance",
            "For most loans with {0}, those claims equal the loan or exceed the collateral.",
            among="{0} > 0 AND collateral_value > 0",
            least=3,
        ),
        blank="zero",
    ),
)
SECURITY = (
    amount(
        "collateral_value",
        "The value of the collateral or, for a firm, its recovery value.",
        PlausibilityCheck(
            "collateral_unit",
            "balance > 20 * {0}",
            "For most loans with collateral, {0} is under 5% of the balance.",
            _SECURED,
        ),
        PlausibilityCheck(
            "collateral_unit",
            "{0} > 50 * balance",
            "For most loans with collateral, {0} is over 50 times the balance.",
            _SECURED,
        ),
    ),
    *PROPERTY,
    amount(
        "insurance",
        "The amount that mortgage insurance or a guarantee covers.",
        PlausibilityCheck(
            "insurance_unit",
            "{0} <= 100 AND {0} < balance / 200",
            "Most values of {0} look like a share of the loan, and were taken as amounts.",
            _SECURED,
        ),
        blank="zero",
    ),
    Column(
        "seniority",
        Kind.TEXT,
        "The class of a corporate instrument, which sets its rank among the firm's debts.",
        choices=SENIORITIES,
        blank="a loan",
    ),
)

TAPE = Table(
    "tape",
    "One row per loan at the month-end.",
    (
        LOAN_ID,
        SEGMENT,
        signed(
            amount(
                "balance",
                "The drawn amount, gross of provisions. A negative balance means that the "
                "account is in credit.",
                PlausibilityCheck(
                    "large_credit",
                    "{0} < -book_drawn / book_loans",
                    "Some accounts are in credit by more than the mean loan. They count as having "
                    "nothing drawn.",
                    share=0,
                ),
                PlausibilityCheck(
                    "total_as_loan",
                    "abs(2 * {0} - book_balance) < 1 OR abs(2 * {0} - segment_balance) < 1",
                    "A loan equals the sum of the others in its segment or the book, as a totals "
                    "row would.",
                    among="{0} > 1 AND (segment_loans > 3 OR book_loans > 3 AND segment_loans = 1)",
                    share=0,
                ),
                PlausibilityCheck(
                    "outsize_loan",
                    "{0} > 0.8 * book_drawn",
                    "One loan is over 80% of the whole book.",
                    among="book_loans >= 20",
                    share=0,
                ),
                PlausibilityCheck(
                    "empty_accounts",
                    "{0} = 0 AND coalesce(undrawn, 0) = 0",
                    "Most loans have nothing drawn or undrawn.",
                    least=5,
                ),
                required=True,
            ),
            least=1,
        ),
        replace(
            identifier(
                "obligor_id",
                "The borrower's identifier.",
                _CODE_FOR_NO_ID,
                required=False,
            ),
            blank="a borrower with no other loan",
        ),
        _added_after_1_0(
            identifier(
                "connected_group",
                "The borrower's group of connected clients.",
                _CODE_FOR_NO_ID,
                required=False,
            ),
            f"(?!{_YES_OR_NO}$).+",
        ),
        Column(
            "previous_loan_id",
            Kind.TEXT,
            "The loan's id in the previous run, if it has been renumbered.",
        ),
        Column(
            "currency",
            Kind.TEXT,
            "The currency of the loan's amounts. Any currency other than the run's needs "
            "exchange_rates.",
            blank="the run's",
        ),
        Column(
            "collateral_currency",
            Kind.TEXT,
            "The currency of collateral_value, senior_claims and value_at_origination, which is "
            "the loan's if this is empty. It is read only if exchange_rates is set.",
        ),
        signed(
            amount(
                "undrawn",
                "The amount that is committed and not yet drawn. A negative amount means that "
                "the account is over its limit.",
                PlausibilityCheck(
                    "limit_for_undrawn",
                    "{0} >= balance",
                    "Nearly every undrawn amount is at least the balance, as a limit would be.",
                    _SECURED,
                    share=0.95,
                    least=20,
                ),
                blank="zero",
            ),
            least=5,
        ),
        Column(
            "cancellable",
            Kind.FLAG,
            "Whether the bank can cancel the undrawn amount at will.",
            blank="yes for a card, else no",
        ),
        flag_added_after_1_0(
            "revolving",
            "Whether what is repaid can be drawn again. If this is empty, a card or a loan "
            "that does not amortise counts as revolving.",
        ),
        Column(
            "transactor",
            Kind.FLAG,
            "Whether the loan is a card that is repaid in full each month.",
            blank="no",
        ),
        RATE,
        EFFECTIVE_RATE,
        _added_after_1_0(
            signed(
                amount(
                    "accrued_interest",
                    "Interest that has been earned and is not yet in the balance.",
                ),
                5,
            )
        ),
        past_date("origination_date", "When the loan was made."),
        Column(
            "maturity_date",
            Kind.DATE,
            "When the last payment is due.",
            doubts=(
                *doubts.DATE,
                PlausibilityCheck(
                    "dates_too_early",
                    "{0} < as_of",
                    "Most performing loans are past their {0}.",
                    among="performing AND {0} IS NOT NULL",
                ),
                PlausibilityCheck(
                    "dates_too_early",
                    "{0} < as_of - INTERVAL 20 YEAR",
                    "Some performing loans matured over 20 years ago.",
                    among="performing AND {0} > '1931-01-01'",
                    share=0,
                ),
                PlausibilityCheck(
                    "dates_too_late",
                    "{0} > as_of + INTERVAL 50 YEAR",
                    "Most loans have over 50 years to run.",
                ),
            ),
        ),
        Column("repayment", Kind.TEXT, "How the balance is repaid.", choices=REPAYMENTS),
        _added_after_1_0(
            Column(
                "payment_months",
                Kind.COUNT,
                "The number of months between instalments.",
                low=1,
                high=120,
            ),
            r"(1|2|3|4|6|12|24)([.,]0+)?",
        ),
        _added_after_1_0(
            Column(
                "interest_only_until",
                Kind.DATE,
                "The last day of the period in which no principal is due.",
                doubts=doubts.DATE,
            ),
            _A_DATE,
        ),
        _added_after_1_0(
            amount(
                "balloon",
                "The principal that is left after the last instalment, and is paid with it.",
                PlausibilityCheck(
                    "balloon_unit",
                    "{0} <= 100 AND {0} < balance / 200",
                    "Most balloons look like a share or a flag, and were taken as amounts.",
                    _SECURED,
                ),
            ),
            _AN_AMOUNT,
        ),
        Column(
            "effective_maturity",
            Kind.NUMBER,
            "The effective maturity for capital (Basel's M), in years.",
            low=0,
            high=100,
            doubts=(
                PlausibilityCheck(
                    "months_for_years",
                    "{0} > 11",
                    "Most values of {0} are above 11, as months would be.",
                ),
            ),
        ),
        *SECURITY,
        _added_after_1_0(
            amount(
                "value_at_origination",
                "The property's value when the loan was made, in collateral_currency or else the "
                "loan's currency. It is converted at the as-of date's rate. Zero means unknown.",
                PlausibilityCheck(
                    "collateral_unit",
                    "20 * {0} < collateral_value",
                    "Most values of {0} are under 5% of today's value, and can cap it.",
                    "{0} > 0 AND collateral_value > 0",
                ),
            ),
            _AN_AMOUNT,
        ),
        amount(
            "total_debt",
            "The borrower's total debt to all lenders.",
            PlausibilityCheck(
                "debt_unit",
                "{0} < balance / 2",
                "Most borrowers' {0} is far below their loan.",
                _SECURED,
            ),
            blank="the loan and the claims ahead of it",
        ),
        amount(
            "sales", "The borrowing group's yearly sales. Zero means unknown.", blank="not an SME"
        ),
        flag_added_after_1_0(
            "specialised_lending",
            "Whether the loan finances a project, an object, commodities or let property.",
        ),
        flag_added_after_1_0(
            "purchased_receivable",
            "Whether the exposure is a purchased receivable. Only the regulatory templates "
            "use this.",
        ),
        _share(
            "pd",
            "The one-year probability of default, for provisions.",
            *pd_checks("regulatory_pd", 10),
        ),
        _share(
            "regulatory_pd",
            "The one-year probability of default, for capital.",
            *pd_checks("pd", 20),
            blank="the PD for provisions, else the long-run PD",
        ),
        _share(
            "pd_at_origination",
            "The one-year probability of default when the loan was made.",
            *pd_checks("pd", 20),
        ),
        Column("grade", Kind.TEXT, "The loan's grade in the segment's pd_curves or transitions."),
        Column("grade_at_origination", Kind.TEXT, "The loan's grade when it was made."),
        Column(
            "stage",
            Kind.COUNT,
            "The IFRS 9 stage that the bank has given the loan. It is read only if "
            "staging.own_stage is set.",
            low=1,
            high=3,
        ),
        Column(
            "days_past_due",
            Kind.COUNT,
            "How many days late the loan is. A negative number means that it is paid ahead.",
            low=-36_500,
            high=36_500,
            doubts=(
                PlausibilityCheck(
                    "months_for_days",
                    "{0} <= 12",
                    "Hardly any late loan is over 12 days late, as if months were given.",
                    among="{0} > 0",
                    share=0.95,
                    least=20,
                ),
                PlausibilityCheck(
                    "mostly_late",
                    "{0} > 90",
                    "Most loans are over 90 days late.",
                    least=5,
                ),
                PlausibilityCheck(
                    "sign_reversed",
                    "{0} < 0",
                    "Nearly every {0} is negative, so those loans count as paid ahead, not late.",
                    among="{0} <> 0",
                    share=0.99,
                    least=5,
                ),
                PlausibilityCheck(
                    "placeholder",
                    "{0} IN (999, 9999)",
                    "Some values of {0} are all nines, and put their loans in default.",
                    among="{0} > 90",
                    share=0.02,
                ),
            ),
        ),
        amount(
            "amount_past_due",
            "The overdue amount. It is read only if [default] sets a threshold of materiality.",
        ),
        _rare_flag("defaulted", "Whether the bank has flagged the loan as in default."),
        past_date(
            "default_date",
            "When the default began.",
            PlausibilityCheck(
                "dates_out_of_order",
                "{0} < origination_date AND poci IS NOT true",
                "Some loans defaulted before they were made.",
                share=0.05,
            ),
        ),
        _rare_flag(
            "forborne", "Whether the terms were eased because the borrower was in difficulty."
        ),
        _added_after_1_0(
            past_date("forbearance_date", "When forbearance was last granted."), _A_DATE
        ),
        flag_added_after_1_0(
            "non_performing",
            "Whether the bank classes the loan as non-performing, even if it is not in default.",
        ),
        _added_after_1_0(
            past_date(
                "non_performing_date",
                "When the loan became non-performing.",
                PlausibilityCheck(
                    "ignored_field",
                    "non_performing IS NULL",
                    "Some performing loans have a {0} and no non_performing flag, "
                    "and count as performing. If they are not, set the flag.",
                    "{0} IS NOT NULL AND performing",
                    share=0,
                ),
            ),
            _A_DATE,
        ),
        _added_after_1_0(
            amount(
                "partial_write_offs",
                "The amount written off since the loan became non-performing. If this is empty, "
                "the write-off file gives it.",
            ),
            _AN_AMOUNT,
        ),
        _rare_flag("watch_list", "Whether the borrower is on the watch list."),
        _rare_flag(
            "poci",
            "Whether the loan was credit-impaired when it was purchased or originated (POCI).",
        ),
        amount(
            "initial_ecl",
            "A POCI loan's lifetime expected credit loss when it was first recognised.",
            PlausibilityCheck(
                "ignored_field",
                "poci IS NOT true",
                "Some loans have an {0} but are not flagged as POCI, so it is not used.",
                "{0} > 0",
                share=0,
            ),
        ),
        _added_after_1_0(
            amount(
                "poci_claim",
                "What the borrower of a POCI loan owes, if that is more than the balance.",
            )
        ),
        amount(
            "booked_provision",
            "The provision in the bank's accounts.",
            PlausibilityCheck(
                "provision_unit",
                "{0} > balance + coalesce(undrawn, 0) OR {0} < balance / 1e5",
                "Most booked provisions are above their loans, or next to nothing.",
                _SECURED,
            ),
        ),
        _share(
            "expected_lgd",
            "The bank's own expected LGD. It replaces the model's.",
            *doubts.LGD,
            blank="the model's",
        ),
        _share(
            "downturn_lgd",
            "The bank's own downturn LGD. It replaces the model's.",
            *doubts.LGD,
            PlausibilityCheck(
                "lgds_swapped",
                "{0} < expected_lgd",
                "Most downturn LGDs are below the expected LGD, which is used instead.",
                "{0} + expected_lgd IS NOT NULL",
            ),
            blank="the model's",
        ),
        Column(
            "standardised_weight",
            Kind.NUMBER,
            "The bank's own standardised risk weight, as a fraction. It replaces the regime's.",
            low=0,
            high=12.5,
            doubts=(
                PlausibilityCheck(
                    "weights_too_low",
                    "{0} < 0.05",
                    "Most values of {0} are below 5%.",
                    "{0} > 0",
                ),
            ),
            blank="the regime's",
        ),
    ),
)

REPORTING_DATE = Column(
    "reporting_date",
    Kind.DATE,
    "The date of the row. A tape needs no such column, and it is read only if you map it. Only "
    "then is it required in every row, where it must be in the run's month.",
    required=True,
)
