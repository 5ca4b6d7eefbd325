"""The settings that tie a run to the bank's accounts: the journal, and the general ledger."""

from typing import Annotated, Literal

from pydantic import Field

from .sources import Settings, TableSource, Text

Account = Literal[
    "impairment_charge",
    "allowance",
    "commitment_provision",
    "gross_loans",
    "cash",
    "exchange_differences",
    "transfers",
    "opening_balance",
    "interest_income",
    "gain_on_sale",
    "modification_gain",
    "concession_discount",
]
"""The roles of the accounts that the journal posts to."""
Balance = Literal["gross_loans", "allowance", "commitment_provision", "concession_discount"]
"""The roles whose balances a run compares with the general ledger's."""
Entry = Literal[
    "opening",
    "impairment",
    "write_off",
    "recovery",
    "exchange",
    "transfer",
    "rejected_rows",
    "net_interest",
    "sale",
    "purchase",
    "modification",
]
"""The kinds of entry in the journal."""


class Journal(Settings):
    """The settings that say how the month's accounting entries are posted."""

    by: list[str] = []
    """The entries are split by these columns of the tape, as well as by segment and currency. An
    example is `["Legal entity"]`. Each column must also be in `tape.keep`."""
    accounts: dict[Account, Text] = {}
    """This table gives each account's role its code in your ledger, as in `allowance = "1290"`."""
    accrues_in_default: bool | dict[str, bool] | None = None
    """If true, your loan system goes on accruing interest on a loan in default, and if false it
    stops. Give one value for the book, or a table by segment, as in `{ Cards = false }`. By default
    it is inferred from the loans that stayed in default. It has no effect under CECL."""
    post_modifications: bool = False
    """If true, the journal posts the gain or loss from each concession, and unwinds it over the
    loan's life. Leave it false if your loan system does that itself."""

    def accrues_in(self, segment: str) -> bool | None:
        """Return whether a segment's loans are set to accrue in default, or None if not set."""
        given = self.accrues_in_default
        return given.get(segment) if isinstance(given, dict) else given


class LedgerSource(TableSource):
    """The settings of the file that has the general ledger's balance of each account."""

    accounts: dict[Balance, Text | Annotated[list[Text], Field(min_length=1)]] = {}
    """This table gives the accounts that make up each balance, as in `gross_loans = ["1200",
    "1210"]`. By default a balance is in its account in `journal.accounts`, or else in the account
    that has the role's own name."""
    posted: bool | list[Entry] = True
    """If true, the balances already include the month's journal. If false, the run adds the journal
    to them before it compares. If they include only some kinds of entry, list those, as in
    `["write_off", "recovery"]`."""
    tolerance: float = Field(1.0, ge=0)
    """You are warned if a balance differs from the run's by more than this amount, in the run's
    currency."""
