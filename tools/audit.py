"""Listing, verifying, replaying, approving and rebuilding stored runs."""

from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import duckdb

from ..schemas.config import Project
from ..schemas.errors import InputError, LgdflowError, listed
from ..schemas.quality import FINDINGS, RECONCILIATION
from ..schemas.results import RESULTS
from ..schemas.summaries import BREAKDOWNS, CAPITAL_SUMMARY
from ..warehouse.database import run_rows, stage_warehouse, swap_warehouse
from ..warehouse.duck import Connection, connect, identifier, in_plain_words, literal
from ..warehouse.folder import RunFolder, scan, stored_columns
from ..warehouse.hashing import sha256
from ..warehouse.layout import Layout, contents
from ..warehouse.manifest import (
    MANIFEST,
    altered_files,
    hash_files,
    read_manifest,
    software_versions,
    write_sealed,
)
from ..warehouse.output import APPROVAL, Approval, Output, StoredRun, move_into_place
from . import AnyPath


def runs(output: AnyPath) -> list[dict[str, Any]]:
    """A row of the `runs` view for every run, with its `folder` and its headline figures."""
    stored = Output.existing(Path(output)).runs()
    return [
        row | run.folder.results(CAPITAL_SUMMARY)[0] | {"folder": run.folder.root}
        for run, row in zip(stored, run_rows(stored).to_pylist(), strict=True)
    ]


def verify(output: AnyPath) -> list[str]:
    """Everything that is not as it was sealed, in words. An empty list means all is well."""
    folder = Output.existing(Path(output))
    problems = [line for run in folder.run_folders() for line in altered_files(run.root)]
    approvals = sorted(folder.root.glob("approvals/*/*"))
    problems += [line for path in approvals for line in altered_files(path, APPROVAL)]
    if problems:
        return problems
    stored = folder.runs()
    known = {run.manifest.run_id for run in stored}
    problems += [
        f"{path} approves a run that is missing" for path in approvals if path.name not in known
    ]
    for run in stored:
        root, manifest = run.folder.root, run.manifest
        if root != folder.place("runs", manifest):
            problems.append(f"{root} holds run {manifest.run_id}, which belongs elsewhere")
        if run.approval and run.approval.manifest_sha256 != sha256(root / MANIFEST):
            problems.append(f"{root / MANIFEST} is not the one that was approved")
        for needed in {manifest.previous_run_id, manifest.calibration_run_id} - known - {None}:
            problems.append(f"{root} builds on run {needed}, which is missing")
    return problems + [
        f"{folder.warehouse}: {line}. `lgdflow rebuild` restores it."
        for line in _compare_warehouse(folder, stored)
    ]


def _digest(connection: Connection, query: str) -> Any:
    """The number of rows and the sum of their hashes, which ignores their order."""
    return connection.execute(f"SELECT count(*), sum(hash(*COLUMNS(*))) FROM ({query})").fetchall()


def _compare_warehouse(output: Output, stored: list[StoredRun]) -> list[str]:
    if not output.warehouse.exists():
        return ["it is missing"]
    try:
        with connect() as connection:
            connection.execute(f"ATTACH {literal(output.warehouse)} AS found (READ_ONLY)")
            return list(_differences(connection, stored))
    except duckdb.Error as error:
        return [f"it cannot be read ({in_plain_words(error)})"]


def _differences(connection: Connection, stored: list[StoredRun]) -> Iterator[str]:
    """A warehouse that an earlier release built lacks what none of its runs knew of."""
    layout, rows = Layout(stored), [contents(run) for run in stored]
    connection.execute(layout.sql)
    views = "SELECT view_name, sql FROM duckdb_views() WHERE NOT internal AND database_name = ?"
    wanted, found = (dict(connection.execute(views, [db]).fetchall()) for db in ("memory", "found"))
    older = "loans" not in found and not any(BREAKDOWNS.name in held for held in rows)
    unknown = {"loans", "tape", BREAKDOWNS.name} if older else set()
    changed = [
        v
        for v in sorted(wanted)
        if v.removeprefix("all_") not in unknown and wanted[v] != found.get(v)
    ]
    if changed:
        yield f"its views {listed(changed, 3)} are missing or differ"
    connection.register("listed", run_rows(stored))
    if _digest(connection, "FROM listed") != _digest(connection, "FROM found.store.runs"):
        yield "its list of runs differs from the run folders"
    for name in (table.name for table in layout.tables[1:] if table.name not in unknown):
        parts = [f"FROM memory.store.{name}", *(held[name] for held in rows if name in held)]
        expected = " UNION ALL BY NAME ".join(parts)
        if _digest(connection, expected) != _digest(connection, f"FROM found.store.{name}"):
            yield f"its table {name} differs from the run folders"


def _require_intact(folder: RunFolder) -> None:
    if altered := altered_files(folder.root):
        raise LgdflowError("The run is not as it was sealed:\n" + "\n".join(altered))


def replay(run_folder: AnyPath) -> list[str]:
    """Compute a run again from its stored inputs. An empty list means identical results."""
    from ..engine.lgd import model_cards, not_installed
    from ..steps.job import scratch_job
    from ..steps.pipeline import COMPUTE
    from ..steps.runner import Runner

    sealed = RunFolder(Path(run_folder).resolve())
    if not (sealed.root / MANIFEST).is_file():
        raise InputError(f"{run_folder} is not a run folder, such as out/runs/2026-11/<run id>.")
    _require_intact(sealed)
    manifest, differences = read_manifest(sealed), []
    for missing in not_installed(manifest.lgd_models).values():
        raise InputError(f"Run {manifest.run_id} used {missing}.")
    with scratch_job(Project(config=manifest.config, home=sealed.root), manifest.as_of) as job:
        (job.folder.root / "inputs").symlink_to(sealed.root / "inputs")
        Runner().execute(COMPUTE, job)
        with job.connect() as connection:
            # The reconciliation has just been made again, by today's checks, and it tied.
            for table in (t for t in RESULTS if sealed.parts(t) and t is not RECONCILIATION):
                columns = ", ".join(map(identifier, stored_columns(*sealed.parts(table))))
                then, now = (
                    f"SELECT {columns} FROM {scan(*run.parts(table))}"
                    for run in (sealed, job.folder)
                )
                if table is FINDINGS:  # A later release may warn of more, or in other words.
                    then = f"SELECT * EXCLUDE (message) FROM ({then})"
                    now = f"SELECT * EXCLUDE (message) FROM ({now}) SEMI JOIN ({then}) USING (code)"
                if _digest(connection, then) != _digest(connection, now):
                    count = f"SELECT count(*) FROM ({now} EXCEPT ALL {then})"
                    rows = connection.execute(count).fetchall()[0][0]
                    differences.append(
                        f"{table.name} differs: {rows:,} recomputed rows are not in the run"
                    )
    if differences:
        differences += [
            f"The run used {name} {manifest.software.get(name)}, and this is {version}."
            for name, version in software_versions(model_cards(manifest.config)).items()
            if manifest.software.get(name) != version
        ]
    return differences


def approve(output: AnyPath, run: str, *, by: str, comment: str | None = None) -> Path:
    """Record who signed a run off, make it the month's current run, and return its final report."""
    from ..engine.lgd import model_cards
    from ..reports.pack import write_pack

    if not by.strip():
        raise InputError("An approval needs the name of who gives it.")
    folder = Output.existing(Path(output))
    with folder.writing():
        chosen = folder.find(run, latest=True)
        manifest, others = chosen.manifest, folder.runs()
        if chosen.approval is not None:
            raise InputError(
                f"Run {manifest.run_id} is approved already, by {chosen.approval.approved_by}."
            )
        signed = any(other.approval and other.manifest.as_of == manifest.as_of for other in others)
        if signed and manifest.restatement_reason is None:
            raise InputError(
                f"{manifest.as_of:%Y-%m} is approved. Only a run made with --reason can restate it."
            )
        _require_intact(chosen.folder)
        approval = Approval(
            run_id=manifest.run_id,
            approved_by=by,
            approved_at=datetime.now(UTC),
            comment=comment,
            manifest_sha256=sha256(chosen.folder.root / MANIFEST),
        )
        if not manifest.lgd_models:
            manifest = manifest.model_copy(update={"lgd_models": model_cards(manifest.config)})
        final, built = StoredRun(chosen.folder, manifest, approval), folder.staging / "approval"
        built.mkdir()
        write_pack(final, built)
        write_sealed(built, approval.model_copy(update={"files": hash_files(built)}), APPROVAL)
        stored = [final if other.manifest.run_id == manifest.run_id else other for other in others]
        stage_warehouse(folder, stored, manifest.config.execution.memory_mb)
        move_into_place(built, folder.place("approvals", manifest))
        swap_warehouse(folder, stored)
    return folder.place("approvals", manifest) / "report.pdf"


def rebuild(output: AnyPath) -> Path:
    """Make the warehouse afresh from the run folders, and return its path."""
    folder = Output.existing(Path(output))
    with folder.writing():
        stored = folder.runs()
        for run in stored:
            _require_intact(run.folder)
        stage_warehouse(folder, stored, stored[-1].manifest.config.execution.memory_mb, fresh=True)
        swap_warehouse(folder, stored)
    return folder.warehouse
