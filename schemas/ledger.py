"""The declarations of the results for the accounts: the journal, and the movement over a period."""

from collections.abc import Iterable
from dataclasses import replace
from typing import get_args

from .accounts import Entry
from .movement import AMOUNTS, LOAN_MOVEMENT
from .table import Column, Kind, Table, count, text, total

JOURNAL = Table(
    "journal",
    "The month's entries, in the run's currency. Each balances within its segment, its currency "
    "and the columns in journal.by, which follow.",
    (
        text("segment", "The segment."),
        text(
            "currency",
            "The loans' own currency. The amounts are in the run's currency all the same.",
        ),
        text(
            "entry",
            f"The kind of entry, which is one of `{'`, `'.join(get_args(Entry))}`.",
        ),
        text("account", "The account's role, such as `allowance`."),
        text(
            "ledger_code",
            "The account's code in the bank's ledger, from the setting `journal.accounts`.",
        ),
        total("debit", "The amount that is debited, or zero."),
        total("credit", "The amount that is credited, or zero."),
    ),
)


def journal_column_name(name: str) -> str:
    """Return the name that one of the bank's own columns has in the journal.

    If the journal already uses the name, it gets `kept_` in front.
    """
    taken = name.lower() in ("run_id", "as_of", "position", *JOURNAL.names)
    return f"kept_{name}" if taken else name


def journal_by(names: Iterable[str]) -> Table:
    """Return the journal's declaration, with the bank's own columns that it is split by."""
    spelt = {name.lower(): name for name in reversed(list(names))}
    return JOURNAL.plus(
        *(
            text(journal_column_name(n), "A column of the bank's own, from `journal.by`.")
            for n in sorted(spelt.values())
        )
    )


_TOTALS = [total(name, LOAN_MOVEMENT[name].doc) for name in AMOUNTS]
_BEFORE_CLASSES = AMOUNTS.index("rwa_exchange") + 1
MOVEMENT_SUMMARY = Table(
    "movement_summary",
    "The view `loan_movement`, summed by segment, status, stages and FINREP classes.",
    (
        *LOAN_MOVEMENT.only(
            "segment", "previous_segment", "status", "stage_from", "stage_to"
        ).columns,
        count("loans", "The number of loans."),
        *_TOTALS[:_BEFORE_CLASSES],
        *LOAN_MOVEMENT.only("class_from", "class_to").columns,
        *_TOTALS[_BEFORE_CLASSES:],
    ),
)
EARLIER_MOVES = Table(
    "earlier_moves",
    "The rows of `movement_summary` from the earlier runs of the accounting year and of "
    "the quarter.",
    (
        Column("month", Kind.DATE, "The month-end of the run that the row comes from."),
        Column(
            "since", Kind.DATE, "The month-end of the run from which the row's movement starts."
        ),
        *MOVEMENT_SUMMARY.columns,
    ),
)

PERIOD = (
    Column("period_start", Kind.DATE, "Opening date"),
    count("missing_runs", "Month-ends with no run"),
)
"""The columns that say which period a table's flows cover: from `period_start` to the as-of date.
Both are empty in a first month. Their descriptions are headings in the supervisory templates."""

ROLL_FORWARD = Table(
    "roll_forward",
    "IFRS 7.35H and 35I: provisions and gross amounts over the accounting year so far, by class.",
    (
        count("position", "The line's place in the table."),
        text("measure", "What the line measures: `provision` or `gross_amount`."),
        text("segment", "The segment, which serves as IFRS 7's class."),
        text(
            "driver",
            "The line's code: `opening`, `transfers`, `reclassified`, a driver of the movement "
            "such as `new`, `restated` or `closing`.",
        ),
        text("line", "The line's name in words."),
        *(total(f"stage_{stage}", f"The line's amount in stage {stage}.") for stage in (1, 2, 3)),
        total(
            "poci", "The line's amount on loans that were purchased or originated credit-impaired."
        ),
        total("total", "The line's amount over all stages, POCI included."),
        replace(PERIOD[0], doc="The date from which the flows run. Empty in a first month."),
        replace(
            PERIOD[1],
            doc="The number of the period's month-ends that had no run. Empty in a first month.",
        ),
    ),
)

MODIFICATIONS = Table(
    "modifications",
    "IFRS 7.35J: the loans that were modified in the accounting year so far, and the modified "
    "loans that have returned to stage 1 in it, by class.",
    (
        text("segment", "The segment, which serves as IFRS 7's class."),
        total(
            "lifetime_cost",
            "The amortised cost, before the modification, of the loans that were modified while "
            "they had a lifetime allowance.",
        ),
        total("lifetime_gain", "The net modification gain on those loans. A loss is negative."),
        total(
            "back_in_stage_1",
            "The gross amount today of the loans that were ever modified while they had a "
            "lifetime allowance, and have returned to stage 1 in the year.",
        ),
        total("gain", "The net modification gain on all loans, those in stage 1 included."),
        *ROLL_FORWARD.columns[-len(PERIOD) :],
    ),
)

LEDGER_CHECK = Table(
    "ledger_check",
    "The run's gross loans and provisions against the general ledger's. Empty unless a ledger is "
    "configured.",
    (
        text(
            "role",
            "The balance's role, such as `allowance`. Roles that share their accounts are "
            "compared together, and are joined by ` + `.",
        ),
        text("accounts", "The codes of the ledger's accounts, separated by commas."),
        total(
            "ledger",
            "The sum of those accounts, in which a provision is positive. Empty if the file has "
            "none of them.",
        ),
        total("to_post", "What the journal's entries that are not yet posted will add to it."),
        total("run", "The run's figure."),
        total("difference", "`ledger` plus `to_post`, less `run`."),
        Column("agrees", Kind.FLAG, "Whether the difference is within `ledger.tolerance`."),
    ),
)

VINTAGES = Table(
    "vintages",
    "ASC 326-20-50-6: amortised cost by class, credit quality and year of "
    "origination. Only under CECL.",
    (
        text("segment", "The segment, which serves as the class of the disclosure."),
        text(
            "quality",
            "The loans' credit quality: `current`, `past_due` (by over 30 days) or `in_default`.",
        ),
        text(
            "vintage",
            "The accounting year of origination, named by the year in which it ends, if it is one "
            "of the last five. Otherwise `earlier`, `revolving` or `undated`.",
        ),
        count("position", "The vintage's place in the order of the vintages."),
        count("loans", "The number of loans."),
        total("gross_amount", "The loans' balance plus accrued interest."),
        total("provision", "The provisions on the loans."),
    ),
)
