"""What the accounts take from a run: its journal, and its movement over a period."""

from collections.abc import Iterable

from .loans import LOAN_MOVEMENT
from .table import Column, Kind, Table, count, text, total

JOURNAL = Table(
    "journal",
    "The month's entries, in the run's currency. Each balances within its segment, its currency "
    "and the columns in journal.by, which follow.",
    (
        text("segment", "The segment."),
        text("currency", "The loans' own currency."),
        text(
            "entry",
            "opening, impairment, write_off, recovery, exchange, transfer or rejected_rows.",
        ),
        text("account", "The account's role."),
        text("ledger_code", "Its code in journal.accounts."),
        total("debit", "The debit, or zero."),
        total("credit", "The credit, or zero."),
    ),
)


def unit_column(name: str) -> str:
    """A name that is taken has kept_ in front."""
    return "kept_" * (name.lower() in ("run_id", "as_of", "position", *JOURNAL.names)) + name


def journal_by(names: Iterable[str]) -> Table:
    spelt = {name.lower(): name for name in reversed(list(names))}
    return JOURNAL.plus(
        *(text(unit_column(n), "A column of the bank's own.") for n in sorted(spelt.values()))
    )


MOVEMENT_SUMMARY = Table(
    "movement_summary",
    "loan_movement, summed by segment, status, stages and classes.",
    (
        *LOAN_MOVEMENT.only(
            "segment", "previous_segment", "status", "stage_from", "stage_to"
        ).columns,
        count("loans", "Loans."),
        *(total(c.name, c.doc) for c in LOAN_MOVEMENT.columns if c.kind is Kind.MONEY),
        *LOAN_MOVEMENT.only("class_from", "class_to").columns,
    ),
)
EARLIER_MOVES = Table(
    "earlier_moves",
    "The same for earlier runs of the accounting year and of the quarter.",
    (
        Column("month", Kind.DATE, "That run's month-end."),
        Column("since", Kind.DATE, "That of the run before it."),
        *MOVEMENT_SUMMARY.columns,
    ),
)

PERIOD = (
    Column("period_start", Kind.DATE, "Opening date"),
    count("missing_runs", "Month-ends with no run"),
)
"""The flows run from the first to the as-of date. Both are empty in a first month."""

ROLL_FORWARD = Table(
    "roll_forward",
    "IFRS 7.35H and 35I: provisions and gross amounts over the accounting year so far, by class.",
    (
        count("position", "The line's order."),
        text("measure", "provision or gross_amount."),
        text("segment", "The class."),
        text("driver", "opening, transfers, reclassified, a driver, restated or closing."),
        text("line", "The line's name."),
        *(total(f"stage_{stage}", f"Stage {stage}.") for stage in (1, 2, 3)),
        total("poci", "Purchased or originated credit-impaired."),
        total("total", "All stages."),
        *PERIOD,
    ),
)

VINTAGES = Table(
    "vintages",
    "ASC 326-20-50-6: amortised cost by class, credit quality and year of "
    "origination. Only under CECL.",
    (
        text("segment", "The class."),
        text("quality", "current, past_due or in_default."),
        text(
            "vintage",
            "One of the last five accounting years, by the year of its end; earlier, "
            "revolving or undated.",
        ),
        count("position", "The vintage's order."),
        count("loans", "Loans."),
        total("gross_amount", "Balance and accrued interest."),
        total("provision", "Their provisions."),
    ),
)
