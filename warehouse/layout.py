"""The warehouse's tables and views, and what a run folder puts in them."""

import hashlib
from collections.abc import Container, Iterable, Sequence
from functools import cached_property
from pathlib import Path

import pyarrow as pa

from ..schemas.config import WarehouseKind
from ..schemas.inputs import STORED_COLLATERAL, STORED_TAPE
from ..schemas.loan_view import loan_view, tape_columns
from ..schemas.loans import LOAN_MOVEMENT, LOAN_OVERLAYS, LOAN_RESULTS
from ..schemas.results import DERIVED, RESULTS, RUN_KEY, RUNS, results_by
from ..schemas.table import Table
from .chain import Chain
from .duck import file_literal, identifier, literal
from .folder import Locate, scan_as
from .manifest import StoredRun
from .properties import VALUATION, with_properties
from .sql import load_sql

BY_LOAN = {table.name for table in (LOAN_RESULTS, LOAN_MOVEMENT, LOAN_OVERLAYS, STORED_TAPE)}
"""The tables that grow with the book."""


def keyed(run: StoredRun, rows: str) -> str:
    """SQL for a relation of one run's, with the run's key in front."""
    key = f"{literal(run.manifest.run_id)} AS run_id, DATE '{run.manifest.as_of}' AS as_of"
    return f"SELECT {key}, * FROM {rows}"


def contents(
    run: StoredRun, wanted: Container[str] | None = None, locate: Locate = file_literal
) -> dict[str, str]:
    """By table, SQL for the run's rows."""
    config, folder = run.manifest.config, run.folder
    files = {table: folder.parts(table) for table in results_by(config.journal.by)}
    files[_tape(config.tape.keep)] = list(filter(folder.has, [folder.input(STORED_TAPE)]))
    rows = {
        table.name: scan_as(table, *paths, locate=locate)
        for table, paths in files.items()
        if paths and (wanted is None or table.name in wanted)
    }
    # Formats 1 and 2 wrote the collateral file's figures into the stored tape.
    if (tape := rows.get(STORED_TAPE.name)) and run.manifest.format_version >= 3:
        rows[STORED_TAPE.name] = with_properties(
            tape, folder, run.manifest.as_of, VALUATION, locate
        )
    return {name: keyed(run, sql) for name, sql in rows.items()}


def source_files(run: StoredRun) -> list[Path]:
    """All that `contents` reads."""
    return [
        run.folder.input(STORED_TAPE),
        *filter(run.folder.has, [run.folder.input(STORED_COLLATERAL)]),
        *(p for table in RESULTS for p in run.folder.parts(table)),
    ]


def run_rows(chain: Chain) -> pa.Table:
    """The `runs` table."""
    rows = []
    for run in chain.runs:
        manifest, approval, status = run.manifest, run.approval, chain.status(run)
        row: dict[str, object] = {
            "status": status,
            "is_current": run is chain.current.get(manifest.as_of),
        }
        row["is_stale"] = status != "superseded" and chain.why_stale(run) is not None
        row |= {"run_user": manifest.user, "run_host": manifest.host}
        row["lgdflow_version"] = manifest.software["lgdflow"]
        if approval:
            row |= {"approval_user": approval.user, "approval_host": approval.host}
            row |= approval.model_dump(include={"approved_by", "approved_at"})
        rows.append(dict(manifest) | dict(manifest.config) | row)
    return pa.Table.from_pylist(rows, schema=Table("", "", (*RUN_KEY, *RUNS.columns)).arrow)


def loans_sql(results: str, tape: str, keep: Iterable[str], key: str = "loan_id") -> str:
    """The view `loans`, from relations of results and of the stored tape."""
    columns = (f"t.{identifier(c.name)} AS {identifier(n)}" for n, c in tape_columns(keep).items())
    return f"SELECT r.*, {', '.join(columns)} FROM {results} AS r JOIN {tape} AS t USING ({key})"


def _tape(keep: Iterable[str]) -> Table:
    doc = "What the view loans needs beside the results."
    return Table(STORED_TAPE.name, doc, (STORED_TAPE["loan_id"], *tape_columns(keep).values()))


def no_rows(table: Table) -> str:
    """SQL for the columns that a table has in the warehouse."""
    return f"FROM {scan_as(Table('', '', (*RUN_KEY, *table.columns)))}"


def kind_left_by(runs: Sequence[StoredRun]) -> WarehouseKind | None:
    """Return the kind of warehouse that the run made last left, or None if there are no runs."""
    if not runs:
        return None
    newest = max((run.manifest for run in runs), key=lambda manifest: manifest.created_at)
    return newest.warehouse or newest.config.execution.warehouse or "copied"


class Layout:
    """Real tables in the schema `store`, and for each a view of all runs and one of the current.

    It depends on the runs only through the columns that they keep, and the kind of warehouse that
    the newest one left. A table that is `linked` is a view, which `links` fills.
    """

    def __init__(self, runs: Sequence[StoredRun], kind: WarehouseKind | None = None) -> None:
        keep = [name for run in runs for name in run.manifest.config.tape.keep]
        results = results_by(name for run in runs for name in run.manifest.config.journal.by)
        self.tables = (RUNS, *results, _tape(keep))
        linking = (kind or kind_left_by(runs)) == "linked"
        self.linked = {t.name: t for t in self.tables if linking and t.name in BY_LOAN}
        self.copied = {t.name: t for t in self.tables if t.name not in self.linked}
        self.views = {table: f"SELECT * FROM store.{table.name}" for table in (RUNS, *results)}
        self.views |= {table: load_sql(f"warehouse/{table.name}") for table in DERIVED}
        joined = loans_sql("store.loan_results", "store.tape", keep, "run_id, loan_id")
        self.views[loan_view(keep)] = joined

    @cached_property
    def sql(self) -> str:
        statements = ["CREATE SCHEMA store"]
        statements += [f"CREATE VIEW store.{n} AS {no_rows(t)}" for n, t in self.linked.items()]
        for table in self.copied.values():
            declared = (f"{identifier(c.name)} {c.kind.sql}" for c in (*RUN_KEY, *table.columns))
            statements.append(f"CREATE TABLE store.{table.name} ({', '.join(declared)})")
        for view, source in self.views.items():
            statements += [
                f"CREATE VIEW all_{view.name} AS {source}",
                f"CREATE VIEW {view.name} AS SELECT * FROM all_{view.name} "
                "WHERE run_id IN (SELECT run_id FROM store.runs WHERE is_current)",
            ]
        return ";\n".join(statements)

    @cached_property
    def comments(self) -> str:
        targets = [("TABLE", f"store.{name}", table) for name, table in self.copied.items()]
        targets += [("VIEW", f"{all_}{v.name}", v) for v in self.views for all_ in ("", "all_")]
        statements = []
        for kind, target, table in targets:
            statements.append(f"COMMENT ON {kind} {target} IS {literal(table.doc)}")
            statements += [
                f"COMMENT ON COLUMN {target}.{identifier(c.name)} IS {literal(c.doc)}"
                for c in (*RUN_KEY, *table.columns)
            ]
        return ";\n".join(statements)

    @property
    def digest(self) -> str:
        """A warehouse of another layout is rebuilt from the run folders, which is its migration."""
        return hashlib.sha256((self.sql + self.comments).encode()).hexdigest()
