"""The loan book: one view of the tape's accepted and rejected rows, and the defaults among them.

A rejected row gets no provision, but its borrower's other loans still depend on it. So any rule
that looks across loans reads `loan_book`, and treats both kinds of row alike.
"""

from ..schemas.inputs import REJECTED_ROWS, STORED_TAPE
from ..schemas.table import Kind
from ..schemas.tape import LARGEST_AMOUNT, PAST_DATES, TAPE
from ..warehouse.folder import scan
from .graph import inputs
from .job import Job

LOAN_BOOK = inputs(STORED_TAPE, REJECTED_ROWS)
"""The files that `loan_book` reads, for a step to list among its needs."""
DEFAULTS = "scratch/defaults"
"""The working file that says which rows of the loan book are in default, by `position`."""


def loan_book(job: Job) -> str:
    """Return SQL for every row of the tape, with the columns `rejected` and `position`.

    An accepted row's position is its place in the stored tape, from 0. Rejected rows count down
    from −1, so no partition holds them.
    """
    accepted = f"SELECT *, false AS rejected FROM {job.folder.numbered(STORED_TAPE)}"
    if not job.folder.has_rows(REJECTED_ROWS):
        return f"({accepted})"
    return f"({accepted} UNION ALL BY NAME {_rejected_rows(job)})"


def _rejected_rows(job: Job) -> str:
    """Return SQL for the tape's rejected rows, cleaned so that they can join the loan book.

    An impossible amount, date or number of days past due counts as empty. A loan id that is
    repeated counts once, by its worst row: one that is marked as in default, then the most days
    past due, then the largest balance.
    """
    possible = {
        c.name: f"abs({c.name}) <= {LARGEST_AMOUNT}" for c in TAPE.columns if c.kind is Kind.AMOUNT
    }
    possible |= {name: f"{name} <= DATE '{job.as_of}'" for name in PAST_DATES}
    possible["days_past_due"] = "abs(days_past_due) <= 1e6"
    cells = ", ".join(f"if({test}, {name}, NULL) AS {name}" for name, test in possible.items())
    return f"""(
        SELECT
            * REPLACE (-1 - position AS position, {cells}),
            true AS rejected
        FROM {job.folder.numbered(REJECTED_ROWS)}
        QUALIFY loan_id IS NULL OR 1 = row_number() OVER (
            PARTITION BY loan_id
            ORDER BY
                (defaulted OR stage = 3) IS true DESC,
                days_past_due DESC,
                balance DESC,
                position
        )
    )"""


def tape_with_defaults(job: Job) -> str:
    """Return SQL for the tape's accepted rows, with a flag `performing` on those not in default."""
    in_default = f"SELECT position FROM {scan(job.folder.root / DEFAULTS)} WHERE in_default"
    tape = job.folder.numbered(STORED_TAPE)
    return f"(SELECT *, position NOT IN ({in_default}) AS performing FROM {tape})"
