"""The declarations of the results that have a row for each loan on the tape."""

from .inputs import DERIVED_FIELDS
from .table import Column, Kind, Table, count, money, number, rate, text

LOAN_ID = Column("loan_id", Kind.TEXT, "The loan's identifier.")
SEGMENT = text("segment", "The loan's segment.")


def _fraction(name: str, doc: str, high: float = 10) -> Column:
    """Return the declaration of a required column of fractions, from 0 up to `high`."""
    return Column(name, Kind.RATE, doc, required=True, low=0, high=high)


STATE = (
    Column(
        "default_start",
        Kind.DATE,
        "The day on which the loan's present unbroken default, or its obligor's, began.",
    ),
    Column(
        "default_until",
        Kind.DATE,
        "The last month-end at which a probation keeps the loan in default.",
    ),
    Column(
        "probation_until",
        Kind.DATE,
        "The last month-end at which a probation keeps the loan out of stage 1.",
    ),
)
"""The dates of default and probation that a loan carries from one month to the next."""

BOOK_FACTS = (
    Column(
        "in_default", Kind.FLAG, "Whether the loan is in default, by itself or through its obligor."
    ),
    Column("default_probation", Kind.FLAG, "Whether only a probation keeps the loan in default."),
    Column(
        "immaterial",
        Kind.FLAG,
        "Whether the loan is late enough to be in default, but by too small an amount.",
    ),
    *STATE,
)
"""The facts about a loan's default that depend on the rest of the tape and on the previous run."""

NON_PERFORMING_STATE = (
    Column(
        "non_performing_start",
        Kind.DATE,
        "The day on which the loan became non-performing. Empty if it is performing.",
    ),
    Column(
        "non_performing_until",
        Kind.DATE,
        "The day before which forbearance keeps the loan non-performing.",
    ),
    text(
        "former_ids",
        "The other ids that the loan has had while non-performing, as JSON. Its earlier "
        "write-offs are found by them.",
    ),
)
"""The facts that a non-performing loan carries from one month to the next."""
CONCESSION_STATE = (
    rate(
        "rate_before_concession",
        "The interest rate that the loan had before the rate changed in forbearance or default.",
    ),
    rate("rate_conceded", "The part of `rate_before_concession` that the bank has given up."),
    Column(
        "last_lifetime_month",
        Kind.DATE,
        "If the loan was modified while in stage 2 or 3, the last earlier month-end at which it "
        "was in one of those stages.",
    ),
)
"""The facts that a loan with a concession carries from one month to the next."""
CONCESSION_FACTS = (
    *CONCESSION_STATE,
    rate("discount_rate_kept", "The original effective rate, where the tape gives none."),
    rate("conceded_before", "The `rate_conceded` in the previous run."),
    Column("modified", Kind.FLAG, "Whether a concession changed the contract since that run."),
    Column(
        "effective_rate_cut",
        Kind.FLAG,
        "Whether the tape's effective rate fell with the interest rate in a restructuring.",
    ),
)
"""The facts about a loan's concession that depend on the previous run."""
CAPITAL_FACTS = (
    Column(
        "obligor_owes",
        Kind.AMOUNT,
        "The amount that the borrower's group owes, for the SME supporting factor.",
    ),
    Column("group_sales", Kind.AMOUNT, "The highest `sales` on any loan of the borrower's group."),
    *NON_PERFORMING_STATE,
    Column(
        "written_off",
        Kind.AMOUNT,
        "The loan's write-offs in the write-off file since it became non-performing.",
    ),
)
"""The facts for a loan's capital that depend on the rest of the tape and on earlier runs."""

SCHEDULE_AND_ASSESSMENT = (
    text(
        "repayment_plan",
        "The loan's schedule from the file of repayments. Each pair is a number of months "
        "before maturity, and the principal due then in the loan's own currency.",
    ),
    Column("last_repayment", Kind.DATE, "The last date in the loan's schedule of repayments."),
    text(
        "assessed_outcomes",
        "The loan's individual assessment. Each pair is an outcome's weight, and its "
        "discounted recoveries in the loan's own currency.",
    ),
    Column(
        "recoverable_write_offs",
        Kind.AMOUNT,
        "What has been written off an assessed loan, and not yet recovered. Under CECL the "
        "allowance can be negative by up to this amount.",
    ),
)
"""The columns that a loan takes from the files of repayments and assessments."""

PLEDGED = Column(
    "pledged_properties",
    Kind.PROPERTIES,
    "The loan's share of each property that secures it in the collateral file.",
)

_FIRST_INPUTS = (
    text("region", "The loan's region, as the tape gives it."),
    text(
        "seniority",
        "The class of instrument, which says where the claim ranks. A blank on the tape means "
        "`loan`.",
    ),
    Column(
        "stage", Kind.COUNT, "The loan's IFRS 9 stage: 1, 2 or 3.", required=True, low=1, high=3
    ),
    Column(
        "defaulted",
        Kind.FLAG,
        "Whether the loan is in default: flagged, late, through its obligor, or on probation.",
    ),
    Column(
        "poci", Kind.FLAG, "Whether the loan was purchased or originated credit-impaired (POCI)."
    ),
    Column(
        "initial_ecl",
        Kind.AMOUNT,
        "The part of a POCI loan's day-one ECL that has not yet run off.",
    ),
    number("years_in_default", "The years since the loan's default began."),
    money("balance", "The drawn amount."),
    Column(
        "expected_drawing",
        Kind.AMOUNT,
        "The further drawing that provisions assume: the undrawn amount times the segment's `ccf`.",
    ),
    Column(
        "cancellable",
        Kind.FLAG,
        "Whether the bank can cancel the undrawn amount, in which case CECL leaves it out.",
    ),
    rate("interest_rate", "The loan's yearly interest rate."),
    count(
        "remaining_months",
        "The months of life that the loan has left. A last part-month counts as one.",
    ),
    text("repayment", "How the loan is repaid: `annuity`, `linear`, `bullet` or `schedule`."),
    _fraction("pd", "The one-year PD for provisions. It is 1 for a loan in default.", high=1),
    Column(
        "indexed_value",
        Kind.AMOUNT,
        "The value of the collateral, or a firm's recovery value, at the as-of date.",
    ),
    Column("senior_claims", Kind.AMOUNT, "Other lenders' claims that rank ahead of the loan."),
    Column("insurance", Kind.AMOUNT, "The amount that an insurer or a guarantor covers."),
    rate("own_lgd", "The bank's own expected LGD, where the tape gives one."),
)
_LATER_INPUTS = (
    text("grade", "The borrower's rating grade, as the tape gives it."),
    money("accrued_interest", "Interest that has been earned and is not yet in the balance."),
    rate(
        "effective_rate",
        "The yearly interest rate at which the loan's expected losses are discounted.",
    ),
    number(
        "last_month",
        "The share of the last of `remaining_months` that passes before the loan matures.",
    ),
    count("payment_months", "The months between the loan's instalments."),
    count(
        "amortising_months",
        "The number of months before maturity in which principal is repaid. 0 means all the "
        "remaining months.",
    ),
    Column("balloon", Kind.AMOUNT, "The principal that is left to pay after the last instalment."),
    SCHEDULE_AND_ASSESSMENT[0],
    SCHEDULE_AND_ASSESSMENT[2],
    rate(
        "least_lgd",
        "The least LGD that the loan can have, where it is to a firm whose recovery value the "
        "tape does not give.",
    ),
    Column(
        "poci_discount",
        Kind.AMOUNT,
        "The amount that a POCI loan's borrower owes beyond the balance and accrued interest.",
    ),
    DERIVED_FIELDS[0],
)
MODEL_INPUTS = (*_FIRST_INPUTS, *_LATER_INPUTS, SCHEDULE_AND_ASSESSMENT[3])
"""All the inputs that a loan's provision depends on, after fallbacks. Next month's movement starts
from these."""

LOAN_RESULTS = Table(
    "loan_results",
    "One row for each loan, with its inputs after any fallbacks, its LGDs, its provision "
    "and its capital.",
    (
        LOAN_ID,
        text("obligor_id", "The borrower's identifier."),
        SEGMENT,
        text("asset_class", "The loan's Basel asset class."),
        *_FIRST_INPUTS,
        text(
            "stage_reason",
            "The reason for the loan's stage, such as `days_past_due`. If several apply, it is "
            "the first that is tested.",
        ),
        STATE[-1],
        money("undrawn", "The amount that is committed and not yet drawn."),
        money("ead", "The exposure at default (EAD) that capital uses."),
        number(
            "ltv",
            "The loan-to-value ratio: the balance plus senior claims, over `indexed_value`. Empty "
            "for an unsecured loan.",
        ),
        _fraction(
            "expected_lgd",
            "The LGD that is expected in today's conditions. For a loan in default, it is the "
            "best estimate of the loss.",
        ),
        rate(
            "long_run_lgd",
            "The LGD that would be expected if property prices stood on their long-run trend.",
        ),
        rate(
            "conditional_lgd",
            "The LGD in a year as bad for defaults as the setting `quantile`, with at least the "
            "minimum fall in property prices.",
        ),
        rate(
            "conditional_unfloored_lgd",
            "The LGD in a year as bad for defaults as the setting `quantile`, without the minimum "
            "fall in property prices.",
        ),
        rate("frye_jacobs_lgd", "The downturn LGD by Frye and Jacobs's function."),
        rate(
            "observed_lgd",
            "The long-run LGD, plus the rise in LGD that was observed in the worst downturn.",
        ),
        rate("add_on_lgd", "The long-run LGD plus 15 percentage points, and at most 105%."),
        rate("reference_value_lgd", "The segment's mean realised LGD in its two worst years."),
        rate(
            "us_mapping_lgd",
            "The downturn LGD by the US mapping, which is 0.08 + 0.92 × the expected LGD.",
        ),
        _fraction(
            "downturn_lgd",
            "The downturn LGD: the highest of the expected LGD, the long-run LGD and the results "
            "of the segment's downturn methods.",
        ),
        _fraction(
            "regulatory_lgd",
            "The LGD for capital: the downturn LGD with its margin and floor, or the supervisor's "
            "LGD under the foundation approach.",
        ),
        number(
            "lgd_delta",
            "The change in expected LGD for each unit of currency by which the property's value "
            "rises.",
        ),
        number(
            "lgd_tau",
            "The change in expected LGD for each year by which the property's sale is delayed.",
        ),
        rate("price_fall_lgd", "The expected LGD if property prices were 10% lower."),
        rate("delay_lgd", "The expected LGD if the property's sale took six months longer."),
        _fraction(
            "regulatory_pd",
            "The PD for capital, after its floor. It is 1 for a loan in default.",
            high=1,
        ),
        number(
            "maturity",
            "The effective maturity for capital (Basel's M), in years. Empty for a retail loan.",
        ),
        money("basel_el", "Basel expected loss. It is zero under the standardised approach."),
        money("rwa", "Risk-weighted assets, after any scaling and supporting factor."),
        money("sme_support", "The amount that the SME supporting factor took off `rwa`."),
        money(
            "standardised_rwa", "Indicative risk-weighted assets under the standardised approach."
        ),
        money(
            "minimum_cover",
            "The least cover that the EU's backstop requires for the loan. Empty unless the "
            "regime is `crr3`.",
        ),
        money("booked_provision", "The provision that the bank has booked, as the tape gives it."),
        money("pool_provision", "The provision on the pool basis, before overlays."),
        money(
            "ifrs9_provision",
            "The provision on the IFRS 9 basis, weighted over the scenarios and before overlays.",
        ),
        money(
            "cecl_provision",
            "The provision on the CECL basis, weighted over the scenarios and before overlays.",
        ),
        Column(
            "scenario_ecl",
            Kind.MONEY_LIST,
            "The loan's ECL under each scenario, as a list. The view `scenario_results` has the "
            "same figures as rows.",
        ),
        money("model_provision", "The provision on the run's basis, before overlays."),
        money("overlay", "The loan's share of management's overlays."),
        money("provision", "The provision that is reported: `model_provision` plus `overlay`."),
        text(
            "fallbacks",
            "The codes of the fallbacks and floors that were applied to the loan, separated by "
            "commas.",
        ),
        *STATE[:-1],
        *_LATER_INPUTS,
        money("allowance", "The part of the provision that is on the drawn amount."),
        money(
            "commitment_provision",
            "The part of the provision that is on the undrawn amount, which is a liability.",
        ),
        rate(
            "staging_pd",
            "The PD that staging tested: either that of the next twelve months, or a yearly rate "
            "over the loan's remaining life.",
        ),
        rate(
            "staging_origination_pd", "The PD at origination that `staging_pd` was compared with."
        ),
        text(
            "stage_override",
            "The name of the stage override that moved the loan to its stage, if one did.",
        ),
        money("override_effect", "The change in `model_provision` that the stage override caused."),
        text(
            "currency",
            "The loan's own currency. Every amount is in the run's currency, unless its "
            "description says otherwise.",
        ),
        *DERIVED_FIELDS[1:],
        text(
            "approach",
            "The loan's approach to capital. It is the segment's, or `foundation` where the "
            "regime bars the bank's own estimates.",
        ),
        Column(
            "own_ccf", Kind.FLAG, "Whether the loan's EAD uses the bank's own conversion factor."
        ),
        text(
            "exposure_class",
            "The loan's exposure class, which chooses its sheet in the EU's templates.",
        ),
        CAPITAL_FACTS[1],
        text(
            "firm_size",
            "The borrower's size by `group_sales`: `sme` or `large`. Empty if it is neither.",
        ),
        Column(
            "capital_collateral",
            Kind.AMOUNT,
            "The collateral's value for capital: `indexed_value`, after any cap on revaluation.",
        ),
        Column(
            "non_performing",
            Kind.FLAG,
            "Whether the loan is non-performing: in default, flagged so on the tape, or caught by "
            "the EU's wider rules.",
        ),
        *NON_PERFORMING_STATE,
        count(
            "backstop_year",
            "Which year of being non-performing the loan is in, counting from 1. It is 0 if the "
            "EU's backstop does not apply to the loan.",
        ),
        money(
            "backstop_secured",
            "The part of the loan's exposure that the EU's backstop counts as secured.",
        ),
        money(
            "other_cover",
            "The partial write-offs and the discount on purchase, which count beside the "
            "provision towards `minimum_cover`.",
        ),
        text(
            "finrep_class",
            "The words that place the loan in FINREP's F 12.01: its instrument, sector, "
            "measurement and status, such as `loan household collective performing`.",
        ),
        SCHEDULE_AND_ASSESSMENT[3],
        *CONCESSION_STATE,
        money(
            "concession_discount",
            "The present value of the interest that a concession gives up, less what the "
            "allowance of a defaulted or assessed loan already covers. Empty if there is none.",
        ),
    ),
)

LOAN_OVERLAYS = Table(
    "loan_overlays",
    "One row for each overlay and each loan that it covers, with the loan's share.",
    (
        LOAN_ID,
        text("overlay", "The overlay's name."),
        money("amount", "The loan's share of the overlay."),
    ),
)

POOLS = Table(
    "pools",
    "The performing loans on property and their provisions on the pool basis, summed by "
    "segment, band of LTV and horizon.",
    (
        SEGMENT,
        count(
            "band",
            "The number of the five-point band of LTV. For example, 16 is from 80% to under 85%.",
        ),
        count("years", "The pool's horizon, in years."),
        Column("ead", Kind.AMOUNT, "The pool's exposure."),
        rate("cumulative_pd", "The pool's PD over its whole horizon, weighted by exposure."),
        Column("provision", Kind.AMOUNT, "The sum of `pool_provision` over the pool's loans."),
        number("rate", "The pool's provision, divided by its sum of one-year PD × exposure."),
    ),
)
