"""Makes the month's journal, and works out the impairment charge from it."""

import json
from decimal import Decimal
from typing import Any

import pyarrow as pa

from ...models.months import months_between
from ...schemas.ledger import journal_by, journal_column_name
from ...warehouse.duck import Connection, create_views, fetch
from ...warehouse.folder import write_rows
from ...warehouse.manifest import read_manifest
from ...warehouse.sql import load_sql
from ..job import Job


def post_journal(job: Job, connection: Connection) -> dict[str, Any]:
    """Store the month's journal, and return the impairment charge and the cost of risk.

    The figures are for `capital_summary`, and a first month has neither. The view `journal` is also
    created on the connection.
    """
    settings, folder = job.config.journal, job.folder
    codes = [
        pa.array(list(part), pa.string())
        for part in (settings.accounts, settings.accounts.values())
    ]
    connection.register("accounts", pa.table(codes, ["account", "ledger_code"]))
    rows, table = fetch(connection, load_sql("summaries/journal")), journal_by(settings.by)
    for row in rows:
        unit = json.loads(row.pop("journal_unit") or "{}")
        row |= {journal_column_name(name): unit.get(name) for name in settings.by}
    write_rows(folder.result(table), table, rows)
    create_views(connection, journal=folder.scan(table))
    if not folder.previous.root.exists():
        return {}
    charged = (
        row["debit"] - row["credit"] for row in rows if row["account"] == "impairment_charge"
    )
    charge = sum(charged, Decimal("0.00"))
    (gross,) = fetch(connection, "SELECT sum(opening_gross + closing_gross) / 2 AS mean FROM moves")
    years = months_between(read_manifest(folder.previous).as_of, job.as_of) / 12
    cost = float(charge) / years / gross["mean"] if gross["mean"] else None
    return {"impairment_charge": charge, "cost_of_risk": cost}
