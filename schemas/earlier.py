"""What a run copies from earlier runs into its own inputs, so that it can be replayed alone."""

from dataclasses import replace

from .inputs import PLACE, WRITE_OFFS
from .loans import (
    CONCESSION_STATE,
    LOAN_RESULTS,
    MODEL_INPUTS,
    NON_PERFORMING_STATE,
    SEGMENT,
    STATE,
)
from .movement import LOAN_MOVEMENT, POSTED_BY
from .table import Column, Kind, Table, count, money, number, rate, text, total
from .tape import TAPE

POSITION = count(
    "position",
    "The loan's row in the stored tape, counting from 0. It is negative for a rejected row.",
)

_CARRIED = (
    *(LOAN_RESULTS[name] for name in ("segment", "ead", "rwa")),
    *MODEL_INPUTS,
    LOAN_RESULTS["model_provision"],
    LOAN_RESULTS["overlay"],
    *LOAN_RESULTS.only("commitment_provision", "currency", "journal_unit", "finrep_class").columns,
    *LOAN_RESULTS.only("undrawn", "concession_discount").columns,
    money(
        "comparable_provision",
        "The loan's model provision in the previous run, on this run's basis.",
    ),
)

CONTINUING_LOANS = Table(
    "continuing_loans",
    "The previous run's results for the loans that are still on the tape.",
    (POSITION, LOAN_MOVEMENT["previous_loan_id"], *_CARRIED),
)
CLOSED_LOANS = Table(
    "closed_loans",
    "The previous run's results for the loans that have left the tape.",
    (LOAN_RESULTS["loan_id"], *_CARRIED, LOAN_MOVEMENT["origination_date"]),
)

_LAST_TERMS = (
    rate("last_interest_rate", "The loan's interest rate when it was last valued."),
    rate("last_effective_rate", "The loan's effective rate when it was last valued."),
    *CONCESSION_STATE,
)
"""The columns against which a concession is found, when a loan is next on the tape."""

LOAN_STATES = Table(
    "loan_states",
    "The dates of default and probation, and the concessions, that loans on the tape bring from "
    "earlier runs. A loan that brings nothing, and has not just been restructured, has no row.",
    (
        POSITION,
        Column("reinstated", Kind.FLAG, "Whether the loan's row was rejected in the previous run."),
        *STATE,
        *NON_PERFORMING_STATE,
        *_LAST_TERMS,
        Column(
            "restructured_on",
            Kind.DATE,
            "The day of a measure of forbearance that is new since the loan was last valued.",
        ),
    ),
)
IDENTITY = ("loan_id", "previous_loan_id", "obligor_id", "origination_date", "maturity_date")
"""The fields by which a loan is recognised in the next month."""
ABSENT_LOANS = Table(
    "absent_loans",
    "The loans that are missing and may come back, with the dates of default and "
    "probation that they would keep.",
    (
        *(TAPE[name] for name in IDENTITY),
        Column(
            "rejected", Kind.FLAG, "Whether the loan's provision left because its row was rejected."
        ),
        *STATE,
        *NON_PERFORMING_STATE,
        *_LAST_TERMS,
        TAPE["forborne"],
    ),
)
REJECTED_STATES = Table(
    "rejected_states",
    "The rejected loans that this run found to be in default or non-performing, with the "
    "dates that they take into the next run.",
    ABSENT_LOANS.columns,
)

EARLIER_WRITE_OFFS = Table(
    "earlier_write_offs",
    "Every write-off entry that earlier runs have seen, if any of them had a write-off file.",
    (
        *WRITE_OFFS.columns,
        Column("listed", Kind.FLAG, "Whether the entry was in the previous run's file."),
        *(
            replace(place, doc=f"{place.doc} It is given only for a sale that is still to count.")
            for place in PLACE
        ),
    ),
)
FORMER_LOANS = Table(
    "former_loans",
    "Loans that left in earlier runs, and that the write-off file names.",
    LOAN_MOVEMENT.only(
        *("loan_id", *POSTED_BY, "stage_from", "class_from", "opening_balance", "loss", "status"),
        *("opening_gross", "gross_exchange", "gross_sold", "origination_date"),
    ).columns,
)

TREND = Table(
    "trend",
    "The headline figures of this run, and of the current runs of the eleven months before it.",
    (
        Column("month", Kind.DATE, "The month-end that the row's figures are for."),
        text("provision_basis", "The basis of the month's provisions."),
        count("loans", "The number of loans that were valued."),
        total("balance", "The total drawn amount."),
        total("provision", "The total provisions, overlays included."),
        total("basel_el", "Basel expected loss."),
        total("shortfall", "The Basel expected loss that provisions do not cover."),
        total("rwa", "Risk-weighted assets."),
    ),
)

PD_OUTCOMES = Table(
    "pd_outcomes",
    "What became of the loans that were performing in the run of twelve months before.",
    (
        SEGMENT,
        count("loans", "The number of loans that were performing twelve months before."),
        count(
            "defaults",
            "The number of loans that were performing twelve months before and have been in "
            "default since.",
        ),
        rate("pd", "The performing loans' mean PD for capital twelve months before."),
        count("obligors", "The number of those loans' obligors. Earlier releases left it empty."),
        number(
            "obligor_defaults",
            "The number of those obligors that have defaulted. Where loans default alone, an "
            "obligor counts as the share of its loans that did.",
        ),
        rate("obligor_pd", "The mean, over the obligors, of their loans' mean PD for capital."),
    ),
)

REUSED_FROM = Table(
    "reused_from",
    "The run whose calibration is reused, if any is.",
    (Column("month", Kind.DATE, "The month-end of the run whose calibration is reused."),),
)
