"""Adds up the partitions' sums of the sensitivities, the pools and the defaulted loans' bridge."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from ...schemas.loans import POOLS
from ...schemas.summaries import BRIDGE_LINES, DEFAULTED_BRIDGE, SENSITIVITIES
from ...warehouse.duck import Connection, fetch
from ...warehouse.folder import write_query, write_rows
from ...warehouse.sql import load_sql
from ..graph import Step, results
from ..job import Job
from ..stored import MODELS
from ..value.sensitivities import cases
from ..value.sums import SUMS, open_sums

_SENSITIVITIES = """
    -- The partial sums of the sensitivities are in cents.
    SELECT
        position,
        sum(change) * 0.01 AS change,
        sum(change) * 0.01 + (SELECT sum(provision) FROM cube_sums) AS provision,
        sum(stage_2_balance) * 0.01 AS stage_2_balance
    FROM sensitivities_sums
    GROUP BY position
    ORDER BY position"""


def total_revaluations(job: Job) -> None:
    """Store the whole book's sensitivities, its provisions by LTV pool, and the reconciliation of
    its defaulted IRB loans' provision with their Basel expected loss.

    Each is added up over the partitions. The reconciliation is called the bridge.
    """
    folder = job.folder
    with job.connect() as connection:
        open_sums(job, connection, "cube", "sensitivities", "pools", "bridge")
        write_query(folder.result(POOLS), POOLS, connection, load_sql("summaries/pools"))
        measured = zip(fetch(connection, _SENSITIVITIES), job.once(cases), strict=True)
        rows = (row | {"kind": case.kind, "label": case.label} for row, case in measured)
        write_rows(folder.result(SENSITIVITIES), SENSITIVITIES, rows)
        write_rows(folder.result(DEFAULTED_BRIDGE), DEFAULTED_BRIDGE, _bridge(job, connection))


def _bridge(job: Job, connection: Connection) -> Iterator[dict[str, Any]]:
    """Yield, for each segment, the labelled amounts that reconcile the provision of its defaulted
    IRB loans with their Basel expected loss.
    """
    sums = connection.execute("SELECT segment, step, sum(cents) FROM bridge_sums GROUP BY ALL")
    amounts = {
        (segment, step): Decimal(cents).scaleb(-2) for segment, step, cents in sums.fetchall()
    }
    for segment in job.config.segments:
        for position, (step, line) in enumerate(BRIDGE_LINES.items()):
            if (amount := amounts.get((segment, step))) is not None:
                row = {"segment": segment, "position": position, "step": step}
                yield row | {"line": line, "amount": amount}


TOTAL_REVALUATIONS = Step(
    "Total the sensitivities and pools",
    total_revaluations,
    needs=[SUMS, *MODELS],
    leaves=results(POOLS, SENSITIVITIES, DEFAULTED_BRIDGE),
)
