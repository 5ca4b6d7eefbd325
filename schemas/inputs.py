"""The fields of every input other than the tape, and the tables in which a run stores inputs."""

from dataclasses import replace

from . import doubts
from .table import Column, Kind, PlausibilityCheck, Table
from .tape import (
    EFFECTIVE_RATE,
    LARGEST_AMOUNT,
    LOAN_ID,
    PROPERTY,
    RATE,
    SECURITY,
    SEGMENT,
    TAPE,
    amount,
    flag_added_after_1_0,
    identifier,
    past_date,
    signed,
)

SCENARIO_VARIABLES = ("house_prices", "commercial_prices", "unemployment", "default_rate")

WORKOUTS = Table(
    "workouts",
    "One row per past default, resolved or open.",
    (
        LOAN_ID,
        past_date("default_date", "When the default began.", required=True),
        past_date(
            "resolution_date", "When the workout closed. It is empty while the workout is open."
        ),
        amount("ead", "The amount owed at default.", required=True),
        RATE,
        EFFECTIVE_RATE,
        *SECURITY,
        Column(
            "realised_lgd",
            Kind.RATE,
            "The discounted loss, as a fraction of `ead`.",
            low=-1,
            high=5,
            doubts=(
                *doubts.LGD,
                PlausibilityCheck(
                    "lgd_in_percent",
                    "{0} > 1.3",
                    "Most workouts with a loss lost far more than was owed.",
                    among="{0} > 0",
                ),
            ),
        ),
        Column(
            "provision_lgd",
            Kind.RATE,
            "The loss as a fraction of `ead`, discounted at the loan's effective rate.",
            low=-1,
            high=5,
            looks_like=EFFECTIVE_RATE.looks_like,
        ),
        flag_added_after_1_0(
            "cured",
            "Whether the workout closed because the loan returned to performing. If this is "
            "empty, a loss of at most 2% counts as a cure.",
        ),
    ),
)

CURRENCY = Column(
    "currency",
    Kind.TEXT,
    "The currency of the row's amounts, which is the loan's if this is empty. It is "
    "read only if exchange_rates is set.",
)

COLLATERAL = Table(
    "collateral",
    "One row for each loan that each property secures.",
    (
        LOAN_ID,
        identifier("collateral_id", "The property's identifier."),
        amount("collateral_value", "The whole property's value.", required=True),
        *PROPERTY,
        CURRENCY,
    ),
)

CONTROL_TOTALS = Table(
    "control_totals",
    "One row with the totals that the tape must have.",
    (
        Column("loans", Kind.COUNT, "The number of rows that the tape must have.", low=0),
        Column(
            "balance", Kind.AMOUNT, "The total balance of those rows, as it is written on the tape."
        ),
    ),
)

CASH_FLOWS = Table(
    "cash_flows",
    "One row per payment during a workout.",
    (
        LOAN_ID,
        Column("date", Kind.DATE, "When the payment was made.", required=True),
        Column(
            "kind",
            Kind.TEXT,
            "What was paid. A cure is the balance on the day the loan returned to performing.",
            required=True,
            choices=("recovery", "cost", "drawing", "cure"),
        ),
        amount("amount", "The amount, never negative.", required=True),
    ),
)

WRITE_OFFS = Table(
    "write_offs",
    "One row per amount that was written off, reversed or recovered, and per sale of a loan.",
    (
        LOAN_ID,
        Column("date", Kind.DATE, "When the entry was booked.", required=True),
        signed(
            amount(
                "amount",
                "The amount, which for a sale is the price. A negative amount is a reversal.",
                required=True,
            ),
            least=5,
        ),
        Column(
            "kind",
            Kind.TEXT,
            "The kind of entry: write_off, reversal, recovery or sale. An empty cell means "
            "write_off.",
        ),
        CURRENCY,
        Column(
            "segment", Kind.TEXT, "The loan's segment. It is used only if no run has had the loan."
        ),
        amount(
            "amount_sold",
            "The gross amount that a sale took off the books. If this is empty, the sale was of "
            "all that the loan owed at the previous run, less any write-off.",
        ),
    ),
)

LEDGER = Table(
    "ledger",
    "One row per balance in the general ledger. The rows of one account are added up.",
    (
        Column("account", Kind.TEXT, "The account's code.", required=True),
        Column(
            "balance",
            Kind.AMOUNT,
            "The balance at the month-end, in the run's currency. Provisions may be written as "
            "negative or as positive amounts.",
            required=True,
            low=-1e18,
            high=1e18,
        ),
    ),
)

REPAYMENT_PLANS = Table(
    "repayments",
    "One row per payment of principal that a loan's contract sets.",
    (
        LOAN_ID,
        Column("date", Kind.DATE, "When the payment is due.", required=True),
        replace(
            amount(
                "principal",
                "The amount, without interest. It is negative where interest is added to the loan.",
                required=True,
            ),
            low=-LARGEST_AMOUNT,
        ),
    ),
)

ASSESSMENTS = Table(
    "assessments",
    "One row per payment that is expected from an assessed loan in one outcome.",
    (
        LOAN_ID,
        Column(
            "outcome",
            Kind.TEXT,
            "The outcome's name. It may be empty if the loan has only one outcome.",
        ),
        Column(
            "weight", Kind.RATE, "The outcome's probability. An empty cell means 1.", low=0, high=1
        ),
        Column("date", Kind.DATE, "When the payment is expected.", required=True),
        signed(amount("amount", "The amount. A cost is negative.", required=True), least=5),
    ),
)

PD_CURVES = Table(
    "pd_curves",
    "One row per grade and horizon, and per scenario if the curves differ by scenario.",
    (
        Column("grade", Kind.TEXT, "The grade.", required=True),
        Column("scenario", Kind.TEXT, "A scenario named in the configuration."),
        Column("year", Kind.NUMBER, "The horizon in years.", low=0, high=100),
        Column(
            "month",
            Kind.COUNT,
            "The horizon in months, as an alternative to `year`.",
            low=0,
            high=1200,
        ),
        Column(
            "cumulative_pd",
            Kind.RATE,
            "The probability of default by that horizon.",
            True,
            low=0,
            high=1,
        ),
    ),
)

TRANSITIONS = Table(
    "transitions",
    "One row per cell of a one-year matrix. A cell with no row is zero.",
    (
        Column("from", Kind.TEXT, "The grade today.", required=True),
        Column("to", Kind.TEXT, "The grade in a year, or `default`.", required=True),
        Column(
            "probability",
            Kind.RATE,
            "The probability of moving from the one grade to the other within a year.",
            required=True,
            low=0,
            high=1,
        ),
    ),
)

SERIES = Table(
    "series",
    "Observations of the economic series that were known at the as-of date.",
    (
        Column("series", Kind.TEXT, "The series' name in the configuration.", required=True),
        Column("region", Kind.TEXT, "The region, if the series is regional."),
        Column("date", Kind.DATE, "The last day of the period observed.", required=True),
        Column("known", Kind.DATE, "When the figure was published.", required=True),
        Column("value", Kind.NUMBER, "The value. Rates are fractions.", required=True),
    ),
)

EXCHANGE_RATES = Table(
    "exchange_rates",
    "Each currency's last fixing on or before the as-of date, as a price in the run's currency.",
    (
        Column("currency", Kind.TEXT, "The currency.", required=True),
        Column(
            "fixed_on",
            Kind.DATE,
            "The day of the fixing. For a cross rate, it is that of the older of the two fixings.",
        ),
        Column("rate", Kind.NUMBER, "The price of one unit, in the run's currency.", required=True),
    ),
)

SCENARIO_PATHS = Table(
    "scenario_paths",
    "Each scenario's path. Month 0 holds the base value that changes are measured from.",
    (
        Column("scenario", Kind.TEXT, "The scenario's name.", required=True),
        Column(
            "variable",
            Kind.TEXT,
            "The economic variable.",
            required=True,
            choices=SCENARIO_VARIABLES,
        ),
        Column("month", Kind.COUNT, "Months after the as-of date.", required=True, low=0),
        Column("value", Kind.NUMBER, "A price level, or a rate as a fraction.", required=True),
    ),
)

PLACE = (
    Column("file", Kind.TEXT, "The file that the row came from."),
    Column("line", Kind.COUNT, "The row's line in that file, counting from 1."),
)


def _stored(table: Table, *leading: Column) -> Table:
    """Return an input's table as a run stores it, with each row's file and line added at the end.

    The `leading` columns come before the input's own.
    """
    return Table(table.name, table.doc, (*leading, *table.columns, *PLACE))


DERIVED_FIELDS = (
    Column(
        "exchange_rate",
        Kind.NUMBER,
        "The price of one unit of the loan's currency, in the run's currency.",
    ),
    Column("original_balance", Kind.AMOUNT, "The loan's balance in its own currency."),
    Column("journal_unit", Kind.TEXT, "The loan's values of the columns in journal.by, as JSON."),
)
"""The columns that are added to the tape as it is read, where the settings call for them."""
STORED_TAPE = _stored(TAPE).plus(*DERIVED_FIELDS)
STORED_WORKOUTS = _stored(WORKOUTS, SEGMENT)
STORED_CASH_FLOWS = _stored(CASH_FLOWS, SEGMENT)
STORED_COLLATERAL = _stored(
    COLLATERAL, Column("share", Kind.RATE, "The loan's share of the property.")
)
STORED_WRITE_OFFS = _stored(WRITE_OFFS)
STORED_LEDGER = _stored(LEDGER)
STORED_REPAYMENTS = _stored(REPAYMENT_PLANS)
STORED_ASSESSMENTS = _stored(ASSESSMENTS)
STORED_CURVES = Table(
    "pd_curves",
    "The bank's own PD curves, as given or as the powers of its transition matrix.",
    (SEGMENT, *PD_CURVES.without("year").columns),
)

REJECTED_ROWS = Table(
    "rejected_rows", "What could be read of the tape's rejected rows.", STORED_TAPE.columns
)
USUALLY_FILLED = Table(
    "usually_filled",
    "The fields that most of a segment's loans have and some lack. A blank in one "
    "is recorded as a fallback.",
    (SEGMENT, Column("field", Kind.TEXT, "The name of the field.", required=True)),
)
