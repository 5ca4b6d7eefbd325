"""Builds `warehouse.duckdb`, the copy of the run folders' results that analysts can query.

Any open reader blocks a DuckDB writer, so the file is never written in place. It is copied, brought
up to date and renamed over the old file. Anyone who is reading the old file keeps what they had.
"""

import hashlib
import json
import logging
import shutil
from collections.abc import Container, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from ..schemas.errors import LgdflowError
from ..schemas.findings import finding
from ..schemas.findings.telling import warn
from ..schemas.results import RESULTS
from .agreement import holds_nothing_else
from .chain import Chain
from .duck import Connection, connect, create_views
from .layout import BY_LOAN, Layout, contents, run_rows, source_files
from .links import link
from .manifest import StoredRun
from .moving import move_into_place
from .output import Output
from .sql import words_in

log = logging.getLogger("lgdflow")
_STAMP = ".warehouse.json"
_HEADER_BYTES = 3 * 4096
"""The size of a DuckDB file's header. DuckDB counts every write there, so its hash shows one."""


def is_behind(output: Output, chain: Chain) -> bool:
    """Return whether the warehouse needs rebuilding: it is missing, altered or lists other runs."""
    return not _untouched(output) or _read_stamp(output)["runs"] != list(chain.by_id)


def stage_warehouse(output: Output, chain: Chain, memory_mb: int, *, fresh: bool = False) -> None:
    """Build a new DuckDB warehouse of all the stored runs in a temporary folder, ready to replace
    the one that users query.
    """
    stage_loans(output, chain, memory_mb, fresh=fresh)
    stage_summaries(output, chain, memory_mb)


def stage_loans(output: Output, chain: Chain, memory_mb: int, *, fresh: bool = False) -> None:
    """Start building a new DuckDB warehouse in a temporary folder, and load into it the tables that
    have a row for each loan.

    These tables take nearly all the time. So the published warehouse is copied and only new runs
    are loaded, unless `fresh` is set, or that warehouse has been altered, has another layout or
    holds a run that has gone.
    """
    staged = output.staging / output.warehouse.name
    staged.unlink(missing_ok=True)
    staged.with_suffix(".duckdb.wal").unlink(missing_ok=True)
    stamp = _read_stamp(output)
    layout, known = Layout(chain.runs), set(chain.by_id)
    reusable = not fresh and stamp.get("layout") == layout.digest and set(stamp["runs"]) <= known
    if reusable and _untouched(output):
        shutil.copyfile(output.warehouse, staged)
        if not _untouched(output):
            staged.unlink()
    with connect(staged, spill=output.staging / "spill", memory_mb=memory_mb) as connection:
        if not connection.execute("FROM duckdb_tables()").fetchall():
            connection.execute(f"BEGIN; {layout.sql}; {layout.comments}; COMMIT")
        connection.execute("BEGIN")
        for run in _not_listed(connection, chain):
            if run.folder.sealed is not None:
                run.require_intact(*source_files(run))
            _insert(connection, run, layout.copied.keys() & BY_LOAN)
        connection.execute("COMMIT; CHECKPOINT")


def stage_summaries(output: Output, chain: Chain, memory_mb: int) -> None:
    """Finish the staged warehouse by loading the summary tables and the list of runs."""
    staged, tables = output.staging / output.warehouse.name, Layout(chain.runs).copied
    with connect(staged, spill=output.staging / "spill", memory_mb=memory_mb) as connection:
        connection.execute("BEGIN")
        for run in _not_listed(connection, chain):
            _insert(connection, run, tables.keys() - BY_LOAN)
        connection.register("listed", run_rows(chain))
        connection.execute("DELETE FROM store.runs; INSERT INTO store.runs BY NAME FROM listed")
        connection.execute("COMMIT; CHECKPOINT")


def write_standalone(path: Path, chain: Chain, runs: Sequence[StoredRun], memory_mb: int) -> None:
    """Write a warehouse that holds all of these runs' rows, and needs no other file.

    Whether a run is current or stale is judged in the whole `chain`.
    """
    layout, chosen = Layout(runs, "copied"), [run.manifest.run_id for run in runs]
    with connect(path, spill=path.with_name("spill"), memory_mb=memory_mb) as connection:
        connection.execute(f"BEGIN; {layout.sql}; {layout.comments}")
        for run in runs:
            run.require_intact(*source_files(run))
            _insert(connection, run, layout.copied)
        connection.register("listed", run_rows(chain))
        connection.execute(
            "INSERT INTO store.runs BY NAME FROM listed WHERE list_contains(?, run_id)", [chosen]
        )
        connection.execute("COMMIT; CHECKPOINT")


def _not_listed(connection: Connection, chain: Chain) -> list[StoredRun]:
    """Return the stored runs that the open warehouse does not yet list in its table of runs."""
    listed = {row[0] for row in connection.execute("SELECT run_id FROM store.runs").fetchall()}
    return [run for run in chain.runs if run.manifest.run_id not in listed]


def _insert(connection: Connection, run: StoredRun, tables: Container[str]) -> None:
    """Copy one run's rows of the named tables into the open warehouse."""
    connection.execute("SET preserve_insertion_order = false")  # This lets every core load.
    for table, rows in contents(run, tables).items():
        connection.execute(f"INSERT INTO store.{table} BY NAME {rows}")


def swap_warehouse(output: Output, chain: Chain, *, must: bool = False) -> None:
    """Replace the warehouse file that users query with the newly built one.

    If another program has the file open and so prevents that, the old warehouse stays and the user
    is warned. With `must`, that is an error instead.
    """
    try:
        _swap(output, chain)
    except PermissionError:
        message = f"{output.warehouse} is open in another program, and still shows what it did."
        in_use = finding("warehouse_in_use", message)
        if must:
            raise LgdflowError(in_use.with_remedy) from None
        warn(in_use)


def _swap(output: Output, chain: Chain) -> None:
    """Move the newly built warehouse file over the one that users query, and save a fingerprint of
    it by which later changes are detected.

    If somebody has written to the published warehouse, it is first kept in the folder `set-aside`,
    so that their work is not lost.
    """
    staged = output.staging / output.warehouse.name
    wal = output.warehouse.with_suffix(".duckdb.wal")
    doubtful = output.warehouse.exists() and not _untouched(output)
    if wal.exists() or (doubtful and not holds_nothing_else(output.warehouse, chain)):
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
    if (layout := Layout(chain.runs)).linked:
        with connect(staged) as connection:
            link(connection, output.root, chain)
    stamp = {"file": _identity(staged), "layout": layout.digest, "runs": list(chain.by_id)}
    (output.staging / _STAMP).write_bytes(json.dumps(stamp).encode())
    move_into_place(staged, output.warehouse)
    move_into_place(output.staging / _STAMP, output.root / _STAMP)


def open_run(run: StoredRun, sql: str) -> Connection:
    """Return an in-memory DuckDB connection with a view on each of a run's result tables that a
    given SQL query mentions.
    """
    connection, words = connect(), words_in(sql)
    create_views(connection, **{t.name: run.folder.scan(t) for t in RESULTS if t.name in words})
    return connection


def _identity(path: Path) -> list[int | str]:
    """Return a warehouse file's size and the hash of its header, which any write changes.

    Unlike a time of modification, these survive a copy of the file.
    """
    with path.open("rb") as file:
        return [path.stat().st_size, hashlib.sha256(file.read(_HEADER_BYTES)).hexdigest()]


def _read_stamp(output: Output) -> dict[str, Any]:
    """Return the JSON fingerprint that was saved when the warehouse file was last replaced, or {}
    if it cannot be read.

    The stamp holds the file's identity, the digest of its layout and the ids of its runs.
    """
    try:
        stamp: dict[str, Any] = json.loads((output.root / _STAMP).read_bytes())
    except (OSError, ValueError):
        return {}
    return stamp


def _untouched(output: Output) -> bool:
    """Return whether the warehouse file is exactly as lgdflow last published it."""
    try:
        return bool(_read_stamp(output).get("file") == _identity(output.warehouse))
    except (FileNotFoundError, PermissionError):
        return False
