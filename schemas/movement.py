"""The declarations of each loan's movement in provisions, its drivers, and write-off entries."""

from typing import NamedTuple

from .inputs import PLACE
from .loans import LOAN_ID, LOAN_RESULTS, SEGMENT
from .table import Column, Kind, Table, money, text


class Driver(NamedTuple):
    """One cause of a change in provisions, such as new loans or a change of stage."""

    label: str
    """The driver's name in the report and in the tables of movement."""
    finrep: str
    """The part of FINREP's F 12.01 that the driver falls in."""
    cause: str
    """What changes under the driver, in words for the data dictionary."""


DRIVERS = {
    "new": Driver("New loans", "origination", "the loan being new"),
    "bought_impaired": Driver(
        "Loans bought with credit deterioration",
        "origination",
        "the first allowance on a loan that was bought with credit deterioration, which under "
        "CECL is no expense",
    ),
    "repaid": Driver("Repaid loans", "derecognition", "the loan being repaid"),
    "sold": Driver("Sold loans", "derecognition", "the sale of the loan, or of a part of it"),
    "write_off": Driver("Write-offs", "write_off", "write-offs and their reversals"),
    "left_over": Driver(
        "Left over on written-off loans",
        "derecognition",
        "the release of what a loan's write-off did not use, when the loan leaves the tape",
    ),
    "rejected": Driver(
        "Rows rejected or reinstated", "other", "the loan's row being rejected, or accepted again"
    ),
    "basis": Driver("Change of provision basis", "method", "a change of `provision_basis`"),
    "exchange_rates": Driver("Exchange rates", "other", "the exchange rate of the loan's currency"),
    "stage_transfer": Driver("Stage transfers", "risk", "a change of stage"),
    "time": Driver(
        "Time and discount unwind",
        "risk",
        "the passing of time, with the unwinding of the discount",
    ),
    "net_interest": Driver(
        "Interest on the net amount",
        "other",
        "interest on a credit-impaired loan being earned on its net amount, which is no impairment",
    ),
    "modification": Driver(
        "Modified terms", "modification", "a concession on the loan's interest rate or terms"
    ),
    "exposure": Driver(
        "Exposure", "risk", "the loan's balance, undrawn amount, interest rate and terms"
    ),
    "pd": Driver("PD", "risk", "the loan's PD or grade"),
    "collateral": Driver(
        "Collateral", "risk", "the loan's collateral, and the other inputs of its LGD"
    ),
    "assessment": Driver("Assessed loans", "risk", "the loan's individual assessment"),
    "parameters": Driver(
        "Parameters and scenarios",
        "risk",
        "the parameters, PD curves, scenarios and rules, or a change of segment",
    ),
    "booked_coverage": Driver(
        "Booked coverage",
        "risk",
        "the rate of coverage that the bank booked, on the basis `booked`",
    ),
    "overlays": Driver("Overlays", "risk", "the loan's share of the overlays"),
}
"""The causes of a change in provisions, in the order in which the movement applies them. The SQL
takes its list of drivers from here."""

POSTED_BY = ("segment", "currency", "journal_unit")
"""The columns by which the journal's entries are split."""
STATUSES = (
    *("new", "reinstated", "continuing"),
    *("repaid", "sold", "write_off", "rejected", "off_book"),
)
"""What can become of a loan between two runs. A loan with one of the first three is on the tape."""
_LATER_DRIVERS = ("assessment", "exchange_rates")
_LAST_DRIVERS = ("bought_impaired", "sold", "left_over", "net_interest", "modification")
"""With `_LATER_DRIVERS`, the drivers whose columns stand further on in `loan_movement`, so that
the columns of earlier releases keep their places."""


def _driver_column(name: str) -> Column:
    """Return the declaration of a column that holds the change in a loan's provision due to one
    cause.

    The column belongs to the table `loan_movement`.
    """
    return money(name, f"The change in the provision that is due to {DRIVERS[name].cause}.")


LOAN_MOVEMENT = Table(
    "loan_movement",
    "How each loan's provision moved from the previous run to this one, with a column for "
    "each driver, and its share of the impairment charge. The loans that have left have a row "
    "too. The columns in `tape.keep` follow. Empty in a first month.",
    (
        LOAN_ID,
        SEGMENT,
        text(
            "status",
            "What became of the loan: `new`, `continuing`, `reinstated`, `repaid`, `sold`, "
            "`write_off` or `rejected`. It is `off_book` if the loan left earlier and the "
            "write-off file names it.",
        ),
        text("stage_from", "The stage in the previous run: 1, 2, 3 or POCI. Empty for a new loan."),
        text(
            "stage_to", "The stage in this run: 1, 2, 3 or POCI. Empty for a loan that has closed."
        ),
        money("opening", "The provision in the previous run."),
        *(_driver_column(name) for name in DRIVERS if name not in _LATER_DRIVERS + _LAST_DRIVERS),
        money("closing", "The provision in this run."),
        money(
            "loss",
            "The amount written off since the previous run, less reversals. Recoveries are in "
            "`recovered`.",
        ),
        money("opening_balance", "The balance in the previous run."),
        money("closing_balance", "The balance in this run."),
        money("opening_rwa", "The IRB risk-weighted assets (RWA) in the previous run."),
        money(
            "rwa_size",
            "The change in IRB RWA that is due to EAD, at the previous run's risk weight.",
        ),
        money(
            "rwa_quality",
            "The change in IRB RWA that is due to the risk weight, under the previous run's model.",
        ),
        money(
            "rwa_policy",
            "The change in IRB RWA that is due to the model, where a capital rule or option "
            "changed.",
        ),
        money(
            "rwa_model",
            "The change in IRB RWA that is due to the model, where no capital rule or option "
            "changed.",
        ),
        money(
            "rwa_other", "The change in IRB RWA that is due to a row being rejected or reinstated."
        ),
        money(
            "recovered",
            "The money recovered since the previous run on amounts that were written off.",
        ),
        text("previous_loan_id", "The loan's id in the previous run, if it had a different one."),
        *(_driver_column(name) for name in _LATER_DRIVERS),
        money("opening_commitment", "The part of `opening` that was on the undrawn amount."),
        money("closing_commitment", "The part of `closing` that is on the undrawn amount."),
        money(
            "commitment_exchange",
            "The part of the driver `exchange_rates` that is on the undrawn amount.",
        ),
        money(
            "opening_gross",
            "The gross amount, which is the balance plus accrued interest, in the previous run.",
        ),
        money("gross_exchange", "The change in the gross amount that is due to exchange rates."),
        money(
            "closing_gross",
            "The gross amount, which is the balance plus accrued interest, in this run.",
        ),
        money("rwa_exchange", "The change in IRB RWA that is due to exchange rates."),
        *LOAN_RESULTS.only("currency", "journal_unit").columns,
        *(
            text(
                f"previous_{name}",
                f"The loan's `{name}` in the previous run, if the loan is on both runs' tapes.",
            )
            for name in POSTED_BY
        ),
        text("class_from", "The `finrep_class` in the previous run."),
        text("class_to", "The `finrep_class` in this run."),
        *(_driver_column(name) for name in _LAST_DRIVERS),
        money(
            "charge",
            "The loan's impairment charge since the previous run, net of recoveries. A run's "
            "charges add up to its `impairment_charge`.",
        ),
        money("sale_price", "The price for which the loan, or a part of it, was sold."),
        money("gross_sold", "The gross amount that was sold."),
        money(
            "sale_gain",
            "The price, less the gross amount that was sold net of its provision. A loss is "
            "negative.",
        ),
        money(
            "modification_gain",
            "The change that a concession made in the present value of the contract's payments. "
            "A loss is negative.",
        ),
        money(
            "modified_cost",
            "The loan's amortised cost at the previous run, if it has been modified since.",
        ),
        money("opening_discount", "The `concession_discount` in the previous run."),
        money("discount_exchange", "The change in that discount that is due to exchange rates."),
        money(
            "discount_charge",
            "The change in that discount that counts as impairment. It is part of `charge` if "
            "`journal.post_modifications` is set.",
        ),
        money("closing_discount", "The `concession_discount` in this run."),
        Column("origination_date", Kind.DATE, "When the loan was made, as its last tape gave it."),
    ),
)
AMOUNTS = [column.name for column in LOAN_MOVEMENT.columns if column.kind is Kind.MONEY]
"""The names of the movement's columns of money."""

WRITE_OFF_ENTRIES = Table(
    "write_offs",
    "Each row of the write-off file that is new to this run, and what was done with it.",
    (
        text("loan_id", "The loan's identifier, as the write-off file gives it."),
        SEGMENT,
        Column("date", Kind.DATE, "The day on which the entry was booked."),
        text("kind", "The kind of entry: `write_off`, `reversal`, `recovery` or `sale`."),
        money("amount", "The entry's amount in the run's currency. A reversal is negative."),
        text(
            "status",
            "What was done with the entry. It is in the movement if it is `counted` or `late`, "
            "and not if it is `unmatched`, `revised`, `in_workout`, `still_on_tape` or "
            "`first_month`.",
        ),
        *PLACE,
        text("currency", "The entry's own currency."),
        Column(
            "original_amount",
            Kind.AMOUNT,
            "The entry's amount in its own currency, as the file gives it.",
        ),
    ),
)
