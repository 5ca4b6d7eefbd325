"""The other inputs' fields, and the form in which a run stores every input."""

from . import doubts
from .table import Column, Kind, PlausibilityCheck, Table
from .tape import (
    EFFECTIVE_RATE,
    LOAN_ID,
    PROPERTY,
    RATE,
    SECURITY,
    SEGMENT,
    TAPE,
    amount,
    identifier,
    newer_flag,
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
        past_date("resolution_date", "When the workout closed. Empty while it is open."),
        amount("ead", "Amount owed at default.", required=True),
        RATE,
        EFFECTIVE_RATE,
        *SECURITY,
        Column(
            "realised_lgd",
            Kind.RATE,
            "Discounted loss over `ead`.",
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
            "The same, discounted at the loan's effective rate.",
            low=-1,
            high=5,
            looks_like=EFFECTIVE_RATE.looks_like,
        ),
        newer_flag(
            "cured", "It closed by returning to performing. Empty means if it lost at most 2%."
        ),
    ),
)

CURRENCY = Column("currency", Kind.TEXT, "Read only with exchange_rates. Empty means the loan's.")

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
        Column("loans", Kind.COUNT, "The number of rows.", low=0),
        Column("balance", Kind.AMOUNT, "Their total balance, as the tape has it."),
    ),
)

CASH_FLOWS = Table(
    "cash_flows",
    "One row per payment during a workout.",
    (
        LOAN_ID,
        Column("date", Kind.DATE, "When it was paid.", required=True),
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
    "One row per amount that was written off, reversed or recovered.",
    (
        LOAN_ID,
        Column("date", Kind.DATE, "When it was booked.", required=True),
        signed(
            amount("amount", "The amount. Below zero, it is a reversal.", required=True), least=5
        ),
        Column("kind", Kind.TEXT, "write_off, reversal or recovery. Empty means write_off."),
        CURRENCY,
    ),
)

REPAYMENT_PLANS = Table(
    "repayments",
    "One row per payment of principal that a loan's contract sets.",
    (
        LOAN_ID,
        Column("date", Kind.DATE, "When it is due.", required=True),
        amount("principal", "The amount, without interest.", required=True),
    ),
)

ASSESSMENTS = Table(
    "assessments",
    "One row per payment that is expected from an assessed loan in one outcome.",
    (
        LOAN_ID,
        Column("outcome", Kind.TEXT, "The outcome's name. Empty if there is only one."),
        Column("weight", Kind.RATE, "The outcome's probability. Empty means 1.", low=0, high=1),
        Column("date", Kind.DATE, "When it is expected.", required=True),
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
        Column("month", Kind.COUNT, "Or in months.", low=0, high=1200),
        Column("cumulative_pd", Kind.RATE, "The chance of default by then.", True, low=0, high=1),
    ),
)

TRANSITIONS = Table(
    "transitions",
    "One row per cell of a one-year matrix. A cell with no row is zero.",
    (
        Column("from", Kind.TEXT, "The grade today.", required=True),
        Column("to", Kind.TEXT, "The grade in a year, or `default`.", required=True),
        Column("probability", Kind.RATE, "The chance of that.", required=True, low=0, high=1),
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

EXCHANGE_RATES = Table(
    "exchange_rates",
    "Each currency's last fixing by the as-of date, crossed into the run's currency.",
    (
        Column("currency", Kind.TEXT, "The currency.", required=True),
        Column("fixed_on", Kind.DATE, "The day of the fixing, or of the older of two crossed."),
        Column("rate", Kind.NUMBER, "The price of one unit, in the run's currency.", required=True),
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


DERIVED_FIELDS = (
    Column("exchange_rate", Kind.NUMBER, "The price of its currency in the run's."),
    Column("original_balance", Kind.AMOUNT, "Its balance in its own currency."),
    Column("journal_unit", Kind.TEXT, "Its values of the columns in journal.by, as JSON."),
)
"""What ingest adds to a row of the tape, where the settings call for it."""
STORED_TAPE = _stored(TAPE).plus(*DERIVED_FIELDS)
STORED_WORKOUTS = _stored(WORKOUTS, SEGMENT)
STORED_CASH_FLOWS = _stored(CASH_FLOWS, SEGMENT)
STORED_COLLATERAL = _stored(
    COLLATERAL, Column("share", Kind.RATE, "The loan's share of the property.")
)
STORED_WRITE_OFFS = _stored(WRITE_OFFS)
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
    "The fields that most of a segment's loans have and some lack, so that a blank is a fallback.",
    (SEGMENT, Column("field", Kind.TEXT, "The field.", required=True)),
)
