"""Computes a stored run again, and says by how much the results differ."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..engine.lgd import model_cards, not_installed
from ..schemas.config import Project
from ..schemas.errors import InputError, listed
from ..schemas.quality import RECONCILIATION
from ..schemas.results import results_by
from ..schemas.summaries import CAPITAL_SUMMARY
from ..schemas.table import Kind, Table
from ..steps.job import Job, copy_inputs, scratch_job
from ..steps.pipeline import REPLAY
from ..steps.runner import Runner
from ..warehouse.duck import Connection, digest, identifier
from ..warehouse.folder import RunFolder, scan, stored_columns
from ..warehouse.manifest import MANIFEST, Manifest, StoredRun, software_versions
from . import AnyPath

_WORDING = ("message", "remedy", "label", "line", "note", "fallbacks")
"""The text columns that a later release may word differently."""
_KINDS = ("code", "name", "driver", "row_code")
"""The columns that name a row's kind. A later release may add rows of new kinds."""
_ROUNDING_TOLERANCE = 1e-9


def replay(run_folder: AnyPath) -> list[str]:
    """Compute a stored run again from its own inputs, and return how the results differ.

    It needs neither the source files nor earlier runs, and stores nothing. Results must match to
    the last bit, which another processor or another version of a library can change.

    Args:
        run_folder: The run's folder, such as `out/runs/2026-11/<run id>`.

    Returns:
        A message for each difference, followed by one for each version of the software that has
        changed. The list is empty if the results are identical.

    Raises:
        InputError: The folder is not a run's, or the run used an LGD model that is not installed.
        LgdflowError: A file of the run has been changed or lost.

    Example:
        >>> november = lgdflow.runs("demo-bank/out")[-1]
        >>> lgdflow.replay(november["folder"])
        []
    """
    if not (Path(run_folder) / MANIFEST).is_file():
        raise InputError(f"{run_folder} is not a run folder, such as out/runs/2026-11/<run id>.")
    run = StoredRun.open(Path(run_folder).resolve())
    run.require_intact()
    manifest, sealed = run.manifest, run.folder
    for missing in not_installed(manifest.lgd_models).values():
        raise InputError(f"Run {manifest.run_id} used {missing}.")
    with scratch_job(Project(config=manifest.config, home=sealed.root), manifest.as_of) as job:
        copy_inputs(run, job)
        Runner().execute(REPLAY, job)
        with job.connect() as connection:
            lines = list(
                _describe_differences(connection, sealed, job, manifest.of_another_release)
            )
    return lines and [*lines, *_describe_version_changes(manifest)]


def _describe_differences(
    connection: Connection, stored: RunFolder, job: Job, earlier: bool
) -> Iterator[str]:
    """Yield a message for each total and each table that differs between a run and its replay.

    The book's totals come first. The reconciliation is not compared, because the replay has just
    made it again and it tied. `earlier` says that another release made the run.
    """
    changed, again = {}, job.folder
    for table in (
        table
        for table in results_by(job.config.journal.by, job.config.tape.keep)
        if stored.parts(table) and table is not RECONCILIATION
    ):
        compared = _make_comparable_views(
            connection, job.with_own_fields(table), stored, again, earlier
        )
        if digest(connection, "FROM stored") != digest(connection, "FROM again"):
            changed[table.name] = list(_describe_table_changes(connection, compared))
    if not changed:
        return
    then, now = (folder.results(CAPITAL_SUMMARY)[0] for folder in (stored, again))
    totals = [column.name for column in CAPITAL_SUMMARY.columns if column.kind is Kind.TOTAL]
    moved = [name for name in totals if then[name] is not None and then[name] != now[name]]
    for name in moved:
        difference = (now[name] or 0) - then[name]
        yield f"{name} differs by {difference:+,}: the run has {then[name]:,}."
    if not moved:
        yield "Provisions, expected loss, RWA and the book's other totals are the same to the cent."
    for name in (name for name in changed if changed[name] and name != CAPITAL_SUMMARY.name):
        yield f"{name} differs: {listed(changed[name], 6)}."
    if slight := [name for name in changed if not changed[name]]:
        yield f"Only digits after the ninth differ in {listed(slight)}."


def _make_comparable_views(
    connection: Connection, table: Table, stored: RunFolder, again: RunFolder, earlier: bool
) -> Table:
    """Create two SQL views of one table of results, as a run stored it and as it was recomputed,
    and return the schema of the columns to compare.

    The views are `stored` and `again`. Only the columns that the run stored are compared. If an
    earlier release made the run, the views also hide what a later release may change: its wording,
    rows of new kinds, and a zero in a cell that was empty. A table that lacks some of today's
    columns is from an earlier version too.
    """
    names = stored_columns(*stored.parts(table))
    earlier = earlier or not {*table.names} <= {*names}
    worded = [n for n in _WORDING if n in table.names and table[n].kind is Kind.TEXT]
    table = table.only(*names)
    if earlier:
        table = table.without(*worded, "position")
    columns = ", ".join(
        f"coalesce({identifier(c.name)}, 0) AS {identifier(c.name)}"
        if earlier and c.kind is Kind.TOTAL
        else identifier(c.name)
        for c in table.columns
    )
    kinds = [name for name in _KINDS if earlier and name in table.names]
    known = "".join(
        f" SEMI JOIN stored ON new.{n} IS NOT DISTINCT FROM stored.{n}" for n in kinds[:1]
    )
    connection.execute(
        f"""CREATE OR REPLACE VIEW stored AS SELECT {columns} FROM {scan(*stored.parts(table))};
            CREATE OR REPLACE VIEW again AS
            SELECT {columns} FROM {scan(*again.parts(table))} AS new{known}"""
    )
    return table


def _describe_table_changes(connection: Connection, table: Table) -> Iterator[str]:
    """Yield a phrase for each way in which a recomputed table of results differs from the stored
    one, such as its count of rows or a column's total.

    The two are read from the views `stored` and `again`. It yields nothing if they differ only
    after the ninth digit.
    """
    sides = "stored", "again"
    then, now = (connection.sql(f"SELECT count(*) FROM {side}").fetchall()[0][0] for side in sides)
    if then != now:
        yield f"{now:,} rows against {then:,}"
    found = False
    for column in table.columns:
        queries = [f"SELECT {identifier(column.name)} AS x FROM {side}" for side in sides]
        if digest(connection, queries[0]) == digest(connection, queries[1]):
            continue
        found = True
        if column.kind in (Kind.MONEY, Kind.TOTAL):
            a, b = (connection.sql(q).sum("x").fetchall()[0][0] or 0 for q in queries)
            yield f"{column.name} by {b - a:+,} in all"
        elif column.kind.sql == "DOUBLE" and then == now:
            a, b = (np.sort(connection.sql(q).to_arrow_table()[0].to_numpy()) for q in queries)
            if not np.allclose(a, b, _ROUNDING_TOLERANCE, _ROUNDING_TOLERANCE, equal_nan=True):
                widest = np.abs(np.nan_to_num(a) - np.nan_to_num(b)).max()
                yield f"{column.name} by up to {widest:.2g}"
        else:
            yield column.name
    if not found:
        yield "the same values lie in other rows"


def _describe_version_changes(manifest: Manifest) -> Iterator[str]:
    """Yield a message for each package whose installed version is not the one that a run used."""
    for name, installed in software_versions(model_cards(manifest.config)).items():
        used = manifest.software.get(name)
        if used != installed and name == "lgdflow":
            yield (
                f"The run was made by lgdflow {used}, which is the release that reproduces it. "
                f"This is {installed}, and the manual's page on upgrading lists its corrections."
            )
        elif used != installed:
            yield f"The run used {name} {used}, and this is {installed}."
