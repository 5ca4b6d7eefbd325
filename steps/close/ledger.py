"""Compares the run's gross loans and provisions with the balances in the general ledger."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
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
    rows, found = [], list[Finding]()
    if source := job.config.ledger:
        (run,), postings = fetch(connection, _BALANCES), fetch(connection, _POSTINGS)
        balances: dict[str, Decimal] = defaultdict(Decimal)
        for row in job.folder.read_input(STORED_LEDGER):
            balances[row["account"]] += to_cent(row["balance"])
        groups: dict[frozenset[str], list[str]] = defaultdict(list)
        for role, codes in job.config.ledger_accounts.items():
            groups[codes].append(role)
        debits = _as_debits(dict(balances), groups, run)
        for codes, roles in groups.items():
            own = [posting for posting in postings if posting["account"] in roles]
            rows.append(row := _compare(source, codes, roles, debits, run, own))
            found += _findings(source, row, sorted(codes - debits.keys()), own)
    write_rows(job.folder.result(LEDGER_CHECK), LEDGER_CHECK, rows)
    return found


def _as_debits(
    balances: Mapping[str, Decimal], groups: Mapping[frozenset[str], list[str]], run: Row
) -> dict[str, Decimal]:
    """Return the ledger's balances by account, with a debit positive and a credit negative.

    A trial balance shows provisions so. A list in which they are positive, as on a balance sheet,
    is told by their total having the other sign from the run's.
    """
    provisions = {codes: roles for codes, roles in groups.items() if "gross_loans" not in roles}
    credited = {code for codes in provisions for code in codes}
    in_ledger = sum(balances.get(code, 0) for code in credited)
    in_run = sum(run[role] for roles in provisions.values() for role in roles)
    turned = credited if in_ledger * in_run < 0 else ()
    return {code: -amount if code in turned else amount for code, amount in balances.items()}


def _compare(
    source: LedgerSource,
    codes: frozenset[str],
    roles: Sequence[str],
    debits: Mapping[str, Decimal],
    run: Row,
    postings: Sequence[Row],
) -> dict[str, Any]:
    """Return the row of `ledger_check` for the roles that are kept in one set of accounts."""
    sign, posted = _usual_sign(roles[0]), source.posted
    waiting = [] if posted is True else [p for p in postings if p["entry"] not in (posted or ())]
    ledger = sign * sum((debits.get(code, 0) for code in codes), Decimal(0))
    to_post = sign * sum((posting["net_debit"] for posting in waiting), Decimal(0))
    difference = ledger + to_post - (in_run := sign * sum(run[role] for role in roles))
    return {
        "role": " + ".join(roles),
        "accounts": ", ".join(sorted(codes)),
        "ledger": ledger if codes & debits.keys() else None,
        "to_post": to_post,
        "run": in_run,
        "difference": difference,
        "agrees": abs(difference) <= to_cent(source.tolerance),
    }


def _usual_sign(role: str) -> int:
    """Return 1 for a role whose balance is usually a debit, and −1 for one that is a credit."""
    return 1 if role.startswith("gross_loans") else -1


def _findings(
    source: LedgerSource, row: Row, absent: Sequence[str], postings: Sequence[Row]
) -> Iterator[Finding]:
    """Yield a warning if a row of `ledger_check` lacks an account, and one if it does not agree."""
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
    journal = _usual_sign(role) * sum(posting["net_debit"] for posting in postings)
    if source.posted is True and abs(row["difference"] + journal) <= to_cent(source.tolerance):
        message += (
            " That is the month's journal. If it is not yet posted, set ledger.posted = false."
        )
    yield finding("ledger_differs", message, subject=role)
