"""The fields of every input, under the names that a run stores them by."""

from .table import Column, Kind, Table

LARGEST_AMOUNT = 5e13
"""Up to here a double holds every cent exactly."""

REPAYMENTS = ("annuity", "linear", "bullet")
SENIORITIES = (
    "loan",
    "senior_secured_bond",
    "senior_unsecured_bond",
    "senior_subordinated_bond",
    "subordinated_bond",
)
SCENARIO_VARIABLES = ("house_prices", "commercial_prices", "unemployment", "default_rate")


def _amount(name: str, doc: str, *, required: bool = False) -> Column:
    return Column(name, Kind.AMOUNT, doc, required, low=0, high=LARGEST_AMOUNT)


def _share(name: str, doc: str) -> Column:
    return Column(name, Kind.RATE, doc, low=0, high=1)


_LOAN_ID = Column("loan_id", Kind.TEXT, "The loan's identifier.", required=True)
_SEGMENT = Column("segment", Kind.TEXT, "A segment named in the configuration.", required=True)
_RATE = Column("interest_rate", Kind.RATE, "Yearly effective interest rate.", low=-0.1, high=1)
_PROPERTY = (
    Column("valuation_date", Kind.DATE, "When the collateral was valued."),
    Column("region", Kind.TEXT, "The collateral's region in the price index."),
    _amount("senior_claims", "Other lenders' claims that rank ahead."),
)
_SECURITY = (
    _amount("collateral_value", "Value of the collateral, or a firm's recovery value."),
    *_PROPERTY,
    _amount("insurance", "Cover from mortgage insurance or a guarantee."),
    Column("seniority", Kind.TEXT, "Class of a corporate instrument.", choices=SENIORITIES),
)

TAPE = Table(
    "tape",
    "One row per loan at the month-end.",
    (
        _LOAN_ID,
        _SEGMENT,
        _amount("balance", "Drawn amount, gross of provisions.", required=True),
        Column("obligor_id", Kind.TEXT, "The borrower's identifier."),
        Column("currency", Kind.TEXT, "Currency of the amounts. It must be the run's."),
        _amount("undrawn", "Committed and not yet drawn."),
        Column("cancellable", Kind.FLAG, "The bank can cancel the undrawn amount at will."),
        Column("transactor", Kind.FLAG, "A card that is repaid in full each month."),
        _RATE,
        Column("origination_date", Kind.DATE, "When the loan was made."),
        Column("maturity_date", Kind.DATE, "When the last payment is due."),
        Column("repayment", Kind.TEXT, "How the balance is repaid.", choices=REPAYMENTS),
        Column("effective_maturity", Kind.NUMBER, "Basel's M, in years.", low=0, high=100),
        *_SECURITY,
        _amount("total_debt", "All the borrower's debt, to any lender."),
        _amount("sales", "The borrowing group's yearly sales."),
        _share("pd", "One-year probability of default, for provisions."),
        _share("regulatory_pd", "One-year probability of default, for capital."),
        _share("pd_at_origination", "One-year probability of default when the loan was made."),
        Column("days_past_due", Kind.COUNT, "Days late.", low=0, high=36_500),
        Column("defaulted", Kind.FLAG, "The bank has flagged a default."),
        Column("default_date", Kind.DATE, "When the default began."),
        Column("forborne", Kind.FLAG, "The terms were eased for a borrower in difficulty."),
        Column("watch_list", Kind.FLAG, "The borrower is on the watch list."),
        Column("poci", Kind.FLAG, "Credit-impaired when it was bought or made."),
        _amount("initial_ecl", "A POCI loan's lifetime expected loss when first recognised."),
        _amount("booked_provision", "The provision in the bank's accounts."),
        _share("expected_lgd", "The bank's own expected LGD. It replaces the model's."),
        _share("downturn_lgd", "The bank's own downturn LGD. It replaces the model's."),
        Column("standardised_weight", Kind.NUMBER, "Standardised risk weight.", low=0, high=12.5),
    ),
)

WORKOUTS = Table(
    "workouts",
    "One row per past default, resolved or open.",
    (
        _LOAN_ID,
        Column("default_date", Kind.DATE, "When the default began.", required=True),
        Column("resolution_date", Kind.DATE, "When the workout closed. Empty while it is open."),
        _amount("ead", "Amount owed at default.", required=True),
        _RATE,
        *_SECURITY,
        Column("realised_lgd", Kind.RATE, "Discounted loss over `ead`.", low=-1, high=5),
    ),
)

COLLATERAL = Table(
    "collateral",
    "One row for each loan that each property secures.",
    (
        _LOAN_ID,
        Column("collateral_id", Kind.TEXT, "The property's identifier.", required=True),
        _amount("collateral_value", "The whole property's value.", required=True),
        *_PROPERTY,
    ),
)

CONTROL_TOTALS = Table(
    "control_totals",
    "One row with the totals that the tape must have.",
    (
        Column("loans", Kind.COUNT, "The number of rows.", low=0),
        Column("balance", Kind.AMOUNT, "Their total balance.", low=0),
    ),
)

CASH_FLOWS = Table(
    "cash_flows",
    "One row per payment during a workout.",
    (
        _LOAN_ID,
        Column("date", Kind.DATE, "When it was paid.", required=True),
        Column(
            "kind",
            Kind.TEXT,
            "What was paid. A cure is the balance on the day the loan returned to performing.",
            required=True,
            choices=("recovery", "cost", "drawing", "cure"),
        ),
        _amount("amount", "The amount, never negative.", required=True),
    ),
)

WRITE_OFFS = Table(
    "write_offs",
    "One row per loan written off.",
    (
        _LOAN_ID,
        Column("date", Kind.DATE, "When it was written off.", required=True),
        _amount("amount", "The amount written off.", required=True),
    ),
)

SERIES = Table(
    "series",
    "Observations of the economic series that were known at the as-of date.",
    (
        Column("series", Kind.TEXT, "The series' name in the configuration.", required=True),
        Column("region", Kind.TEXT, "Region, for a regional series."),
        Column("date", Kind.DATE, "Last day of the period observed.", required=True),
        Column("known", Kind.DATE, "When the figure was published.", required=True),
        Column("value", Kind.NUMBER, "The value. Rates are fractions.", required=True),
    ),
)

SCENARIO_PATHS = Table(
    "scenario_paths",
    "Each scenario's path. Month 0 holds the base value that changes are measured from.",
    (
        Column("scenario", Kind.TEXT, "The scenario's name.", required=True),
        Column("variable", Kind.TEXT, "What moves.", required=True, choices=SCENARIO_VARIABLES),
        Column("month", Kind.COUNT, "Months after the as-of date.", required=True, low=0),
        Column("value", Kind.NUMBER, "A price level, or a rate as a fraction.", required=True),
    ),
)

PLACE = (
    Column("file", Kind.TEXT, "The file that the row came from."),
    Column("line", Kind.COUNT, "Its line there, counting from 1."),
)


def _stored(table: Table, *leading: Column) -> Table:
    return Table(table.name, table.doc, (*leading, *table.columns, *PLACE))


STORED_TAPE = _stored(TAPE)
STORED_WORKOUTS = _stored(WORKOUTS, _SEGMENT)
STORED_CASH_FLOWS = _stored(CASH_FLOWS, _SEGMENT)
STORED_COLLATERAL = _stored(
    COLLATERAL,
    Column("share", Kind.RATE, "The loan's share of the property."),
    Column("indexed_share", Kind.AMOUNT, "That share's value at the as-of date."),
)
STORED_WRITE_OFFS = _stored(WRITE_OFFS)
