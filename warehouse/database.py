"""`warehouse.duckdb`: a copy of the run folders' results that analysts can query.

Any open reader blocks a DuckDB writer, so the file is never written in place. It is copied,
brought up to date and renamed over the old one, whose readers keep what they had.
"""

import json
import logging
import shutil
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import pyarrow as pa

from ..schemas.results import RESULTS, RUN_KEY, RUNS
from ..schemas.table import Table
from .duck import Connection, connect
from .layout import Layout, contents
from .output import Output, StoredRun, current_runs, move_into_place, status

log = logging.getLogger("lgdflow")
_STAMP = ".warehouse.json"


def stage_warehouse(
    output: Output, runs: list[StoredRun], memory_mb: int, *, fresh: bool = False
) -> None:
    """Build the warehouse of these runs in the staging folder."""
    staged = output.staging / output.warehouse.name
    staged.unlink(missing_ok=True)
    staged.with_suffix(".duckdb.wal").unlink(missing_ok=True)
    stamp = _read_stamp(output)
    layout, known = Layout(runs), {run.manifest.run_id for run in runs}
    reusable = not fresh and stamp.get("layout") == layout.digest and set(stamp["runs"]) <= known
    if reusable and _untouched(output):
        shutil.copyfile(output.warehouse, staged)
        if not _untouched(output):
            staged.unlink()
    with connect(staged, spill=output.staging / "spill", memory_mb=memory_mb) as connection:
        if not connection.execute("FROM duckdb_tables()").fetchall():
            connection.execute(f"BEGIN; {layout.sql}; {layout.comments}; COMMIT")
        loaded = {row[0] for row in connection.execute("SELECT run_id FROM store.runs").fetchall()}
        connection.execute("SET preserve_insertion_order = false; BEGIN")  # Lets every core load.
        for run in (run for run in runs if run.manifest.run_id not in loaded):
            for table, rows in contents(run).items():
                connection.execute(f"INSERT INTO store.{table} BY NAME {rows}")
        connection.register("listed", run_rows(runs))
        connection.execute("DELETE FROM store.runs; INSERT INTO store.runs BY NAME FROM listed")
        connection.execute("COMMIT; CHECKPOINT")


def swap_warehouse(output: Output, runs: list[StoredRun]) -> None:
    """Publish a staged warehouse. One that somebody has written to is set aside, and not lost."""
    staged = output.staging / output.warehouse.name
    wal = output.warehouse.with_suffix(".duckdb.wal")
    if wal.exists() or (output.warehouse.exists() and not _untouched(output)):
        aside = output.root / "set-aside" / f"warehouse-{datetime.now(UTC):%Y%m%dT%H%M%S%f}.duckdb"
        aside.parent.mkdir(exist_ok=True)
        if output.warehouse.exists():
            try:
                aside.hardlink_to(output.warehouse)
            except OSError:
                shutil.copyfile(output.warehouse, aside)
        if wal.exists():  # Left beside the new file, it would make that one unopenable.
            wal.replace(aside.with_suffix(".duckdb.wal"))
        log.warning("The warehouse was not as lgdflow left it. That version is kept as %s.", aside)
    staged.chmod(0o444)
    stamp = {
        "file": _identity(staged),
        "layout": Layout(runs).digest,
        "runs": [r.manifest.run_id for r in runs],
    }
    (output.staging / _STAMP).write_text(json.dumps(stamp))
    move_into_place(staged, output.warehouse)
    move_into_place(output.staging / _STAMP, output.root / _STAMP)


def run_rows(runs: list[StoredRun]) -> pa.Table:
    """The `runs` table."""
    current, rows = current_runs(runs), []
    for run in runs:
        manifest, approval = run.manifest, run.approval
        rows.append(
            dict(manifest)
            | dict(manifest.config)
            | {
                "status": status(run, current[manifest.as_of]),
                "is_current": run is current[manifest.as_of],
                "approved_by": approval and approval.approved_by,
                "approved_at": approval and approval.approved_at,
                "lgdflow_version": manifest.software["lgdflow"],
            }
        )
    return pa.Table.from_pylist(rows, schema=Table("", "", (*RUN_KEY, *RUNS.columns)).arrow)


def open_run(run: StoredRun) -> Connection:
    """An in-memory database in which each result of one run is a view on its files."""
    connection = connect()
    views = [f"CREATE VIEW {t.name} AS FROM {run.folder.scan(t)}" for t in RESULTS]
    connection.execute(";".join(views))
    return connection


def _identity(path: Path) -> list[int]:
    return [path.stat().st_size, path.stat().st_mtime_ns]


def _read_stamp(output: Output) -> dict[str, Any]:
    try:
        stamp: dict[str, Any] = json.loads((output.root / _STAMP).read_bytes())
    except (OSError, ValueError):
        return {}
    return stamp


def _untouched(output: Output) -> bool:
    return output.warehouse.exists() and _read_stamp(output).get("file") == _identity(
        output.warehouse
    )
