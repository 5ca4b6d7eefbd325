"""Gathers the movement over a period of several runs, such as a year or a quarter."""

from collections.abc import Iterator
from datetime import date

import pyarrow as pa

from ...models.months import month_range
from ...schemas.errors import listed
from ...schemas.findings import Finding, finding
from ...schemas.ledger import EARLIER_MOVES
from ...schemas.movement import DRIVERS
from ...warehouse.duck import Connection, fetch
from ...warehouse.manifest import read_manifest
from ..bring_forward.moves import period_starts
from ..job import Job


def open_periods(job: Job, connection: Connection) -> None:
    """Create the tables of the movement for the year and the quarter to date.

    `year_moves` and `quarter_moves` hold this run's `moves` together with the earlier runs'
    movement.
    """
    previous = job.folder.previous
    since = read_manifest(previous).as_of if previous.root.exists() else job.as_of
    own = f"SELECT DATE '{job.as_of}' AS month, DATE '{since}' AS since, * FROM moves"
    for name, start in period_starts(job).items():
        rows = f"FROM {job.folder.scan_input(EARLIER_MOVES)} UNION ALL BY NAME {own}"
        open_period(connection, name, rows, start, job.as_of)


def open_period(connection: Connection, name: str, moves: str, start: date, end: date) -> None:
    """Create DuckDB tables of the movement in provisions over several months, such as a year to
    date, with the period's opening date and any months that have no run.

    `<name>_moves` holds the rows of the query `moves` for the months after `start`. The table
    `<name>` has one row, with the columns of `PERIOD` and a list of the missing months.
    """
    connection.execute(
        f"""CREATE TABLE {name}_moves AS
            SELECT *, month = min(month) OVER () AS is_first, month = DATE '{end}' AS is_last
            FROM ({moves}) WHERE month > DATE '{start}'"""
    )
    links = connection.execute(f"SELECT DISTINCT since, month FROM {name}_moves").fetchall()
    run = {day for link in links for day in link}
    missing = [month for month in month_range(start, end) if month not in run] if run else None
    connection.execute(
        f"CREATE TABLE {name} AS SELECT ?::DATE AS period_start, ?::DATE[] AS "
        "missing, len(missing) AS missing_runs",
        [min(run, default=None), missing],
    )


def register_movement_lines(connection: Connection) -> None:
    """Give a DuckDB connection the labels and order of the lines in a roll-forward of provisions,
    such as "Opening allowance" and "Transfers to stage 2".

    `movement_lines` is for one month, and `period_lines` is for a period of several runs.
    """
    transfers = {f"transfer_to_{s}": f"Transfers to stage {s}" for s in (1, 2, 3)}
    lines = {"opening": "Opening allowance", **transfers, "transfer_to_poci": "Transfers to POCI"}
    lines |= {name: driver.label for name, driver in DRIVERS.items()}
    lines["stage_transfer"] = "Remeasurement on transfer"
    longer = {"opening": "Opening balance", "reclassified": "Moved between classes"}
    longer |= {"restated": "Steps between stale runs", "closing": "Closing balance"}
    for table, named in (
        ("movement_lines", lines | {"closing": "Closing allowance"}),
        ("period_lines", lines | longer),
    ):
        columns = {
            "driver": list(named),
            "line": list(named.values()),
            "position": range(1, len(named) + 1),
        }
        connection.register(table, pa.table(columns))


def missing_runs(job: Job, connection: Connection) -> Iterator[Finding]:
    """Yield a warning for the year, and under IRB for the quarter, if a month of it has no run."""
    titles = {"year": "The year's flows"}
    if job.config.irb_segments:
        titles["quarter"] = "The quarter's flows of RWA"
    for name, title in titles.items():
        (period,) = fetch(connection, f"FROM {name}")
        if period["missing"]:
            months = listed((f"{month:%Y-%m}" for month in period["missing"]), 12)
            message = (
                f"{title} run from {period['period_start']}, and runs are missing for {months}."
            )
            yield finding("missing_runs", message, subject=name)
