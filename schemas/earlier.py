"""What a run copies from earlier runs into its own inputs, so that it can be replayed alone."""

from .inputs import WRITE_OFFS
from .loans import (
    LOAN_MOVEMENT,
    LOAN_RESULTS,
    MODEL_INPUTS,
    NON_PERFORMING_STATE,
    POSTED_BY,
    SEGMENT,
    STATE,
)
from .table import Column, Kind, Table, count, money, rate, text, total
from .tape import TAPE

POSITION = count("position", "The loan's row in the stored tape, from 0. Below 0 it is rejected.")

_CARRIED = (
    *(LOAN_RESULTS[name] for name in ("segment", "ead", "rwa")),
    *MODEL_INPUTS,
    LOAN_RESULTS["model_provision"],
    LOAN_RESULTS["overlay"],
    *LOAN_RESULTS.only("commitment_provision", "currency", "journal_unit", "finrep_class").columns,
    money("comparable_provision", "Its model provision then, on this run's basis."),
)

CONTINUING_LOANS = Table(
    "continuing_loans",
    "The previous results of loans still on the tape.",
    (POSITION, LOAN_MOVEMENT["previous_loan_id"], *_CARRIED),
)
CLOSED_LOANS = Table(
    "closed_loans",
    "The previous results of loans no longer on the tape.",
    (LOAN_RESULTS["loan_id"], *_CARRIED),
)

LOAN_STATES = Table(
    "loan_states",
    "What loans on the tape bring from earlier runs. A loan that brings nothing has no row.",
    (
        POSITION,
        Column("reinstated", Kind.FLAG, "Its row was rejected last time."),
        *STATE,
        *NON_PERFORMING_STATE,
    ),
)
IDENTITY = ("loan_id", "previous_loan_id", "obligor_id", "origination_date", "maturity_date")
"""The fields by which a loan is recognised in the next month."""
ABSENT_LOANS = Table(
    "absent_loans",
    "Loans that are missing and may come back, with the state that waits for them.",
    (
        *(TAPE[name] for name in IDENTITY),
        Column("rejected", Kind.FLAG, "Its provision left because its row was rejected."),
        *STATE,
        *NON_PERFORMING_STATE,
    ),
)
REJECTED_STATES = Table(
    "rejected_states",
    "Rejected loans that this run found in default or non-performing, with the state that they "
    "take into the next one.",
    ABSENT_LOANS.columns,
)

EARLIER_WRITE_OFFS = Table(
    "earlier_write_offs",
    "Every write-off entry that earlier runs have seen, if any had such a file.",
    (*WRITE_OFFS.columns, Column("listed", Kind.FLAG, "It was in the previous run's file.")),
)
FORMER_LOANS = Table(
    "former_loans",
    "Loans that left in earlier runs, and that the write-off file names.",
    LOAN_MOVEMENT.only(
        "loan_id", *POSTED_BY, "stage_from", "class_from", "opening_balance", "loss"
    ).columns,
)

TREND = Table(
    "trend",
    "Headline figures of this run and of the current runs of the eleven months before.",
    (
        Column("month", Kind.DATE, "The month-end."),
        text("provision_basis", "That run's basis."),
        count("loans", "Loans scored."),
        total("balance", "Their balance."),
        total("provision", "Provisions."),
        total("basel_el", "Basel expected loss."),
        total("shortfall", "Expected loss not covered by provisions."),
        total("rwa", "Risk-weighted assets."),
    ),
)

PD_OUTCOMES = Table(
    "pd_outcomes",
    "What became of the loans that were performing in the run of twelve months before.",
    (
        SEGMENT,
        count("loans", "Loans performing then."),
        count("defaults", "Those that have been in default since."),
        rate("pd", "Their mean regulatory PD then."),
    ),
)

REUSED_FROM = Table(
    "reused_from",
    "The run whose calibration is reused, if any is.",
    (Column("month", Kind.DATE, "Its month-end."),),
)
