"""Compares the run's gross loans and provisions with the balances in the general ledger."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any

from ...models.capital.shortfall import to_cent
from ...schemas.accounts import LedgerSource
from ...schemas.errors import listed
from ...schemas.findings import Finding, finding
from ...schemas.findings.kind import in_words
from ...schemas.inputs import STORED_LEDGER
from ...schemas.ledger import LEDGER_CHECK
from ...schemas.table import Row
from ...warehouse.duck import Connection, fetch
from ...warehouse.folder import write_rows
from ..job import Job

_BALANCES = """
    SELECT
        amount(carried) AS gross_loans,
        -amount(allowance) AS allowance,
        -amount(commitment_provision) AS commitment_provision,
        (SELECT -amount(closing_discount) FROM moves) AS concession_discount
    FROM cube"""
"""The run's balances by role. A debit is positive, and a credit is negative."""
_POSTINGS = """
    SELECT
        entry,
        account,
        sum(debit - credit) AS net_debit
    FROM journal
    WHERE entry <> 'opening'
    GROUP BY ALL"""
"""The month's postings. The entry `opening` replaces the ledger's balances, and adds nothing."""


def tie_to_ledger(job: Job, connection: Connection) -> list[Finding]:
    """Store how the general ledger's balances compare with the run's, and return a warning for each
    that differs by more than the tolerance or lacks an account.

    The table has no rows if no ledger is configured.
    """
    rows, found = list[dict[str, Any]](), list[Finding]()
    if source := job.config.ledger:
        (run,), postings = fetch(connection, _BALANCES), fetch(connection, _POSTINGS)
        balances: dict[str, Decimal] = defaultdict(Decimal)
        for row in job.folder.read_input(STORED_LEDGER):
            balances[row["account"]] += to_cent(row["balance"])
        groups: dict[frozenset[str], list[str]] = defaultdict(list)
        for role, codes in job.config.ledger_accounts.items():
            groups[codes].append(role)
        # Provisions are negative in a trial balance, and positive in a list that follows the
        # balance sheet. The file is read in whichever way brings it closer to the run.
        readings = (
            [_compare(source, *group, debits, run, postings) for group in groups.items()]
            for debits in (dict(balances), _with_provisions_turned(balances, groups))
        )
        rows = min(readings, key=lambda rows: sum(abs(row["difference"]) for row in rows))
        for row, (codes, roles) in zip(rows, groups.items(), strict=True):
            journal = _usual_sign(roles) * _net_debit(postings, roles)
            found += _findings(source, row, sorted(codes - balances.keys()), journal)
    write_rows(job.folder.result(LEDGER_CHECK), LEDGER_CHECK, rows)
    return found


def _with_provisions_turned(
    balances: Mapping[str, Decimal], groups: Mapping[frozenset[str], list[str]]
) -> dict[str, Decimal]:
    """Return the ledger's balances by account, with the sign of each provision's reversed."""
    turned = {code for codes, roles in groups.items() if _usual_sign(roles) < 0 for code in codes}
    return {code: -amount if code in turned else amount for code, amount in balances.items()}


def _net_debit(postings: Iterable[Row], roles: Sequence[str]) -> Decimal:
    """Return what the postings debit to the accounts of the given roles, less what they credit."""
    return sum((row["net_debit"] for row in postings if row["account"] in roles), Decimal(0))


def _compare(
    source: LedgerSource,
    codes: frozenset[str],
    roles: Sequence[str],
    debits: Mapping[str, Decimal],
    run: Row,
    postings: Sequence[Row],
) -> dict[str, Any]:
    """Return the row of `ledger_check` for the roles that are kept in one set of accounts."""
    sign, posted = _usual_sign(roles), source.posted
    waiting = [] if posted is True else [p for p in postings if p["entry"] not in (posted or ())]
    ledger = sum((sign * debits.get(code, 0) for code in codes), Decimal(0))
    to_post = sign * _net_debit(waiting, roles)
    difference = ledger + to_post - (in_run := sum(sign * run[role] for role in roles))
    return {
        "role": " + ".join(roles),
        "accounts": ", ".join(sorted(codes)),
        "ledger": ledger if codes & debits.keys() else None,
        "to_post": to_post,
        "run": in_run,
        "difference": difference,
        "agrees": abs(difference) <= to_cent(source.tolerance),
    }


def _usual_sign(roles: Sequence[str]) -> int:
    """Return 1 for roles whose balance is usually a debit, and −1 for those in credit."""
    return 1 if "gross_loans" in roles else -1


def _findings(
    source: LedgerSource, row: Row, absent: Sequence[str], journal: Decimal
) -> Iterator[Finding]:
    """Yield a warning if a row of `ledger_check` lacks an account, and one if it does not agree.

    `journal` is what the month's whole journal adds to the row's balance.
    """
    role, name = row["role"], in_words(row["role"])
    if absent and (row["run"] or row["ledger"] is not None):
        message = (
            f"The ledger's file has no account {listed(absent)} for {name}. It counts as zero."
        )
        yield finding("ledger_account_missing", message, subject=role)
    if row["agrees"] or (row["ledger"] is None and row["run"]):
        return
    after = " with the entries that are not yet posted" if row["to_post"] else ""
    message = (
        f"The ledger's balance of {name} is {row['run'] + row['difference']:,}{after}, against "
        f"{row['run']:,} in this run. The difference is {row['difference']:,}."
    )
    if source.posted is True and abs(row["difference"] + journal) <= to_cent(source.tolerance):
        message += (
            " That is the month's journal. If it is not yet posted, set ledger.posted = false."
        )
    yield finding("ledger_differs", message, subject=role)
