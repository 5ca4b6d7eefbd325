"""Defines the warehouse's tables and views, and the rows that each run folder puts in them."""

import hashlib
from collections.abc import Container, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import pyarrow as pa

from ..schemas.config import WarehouseKind
from ..schemas.inputs import STORED_COLLATERAL, STORED_TAPE
from ..schemas.ledger import MOVEMENT_SUMMARY
from ..schemas.loan_view import loan_view, tape_columns
from ..schemas.loans import LOAN_OVERLAYS, LOAN_RESULTS
from ..schemas.movement import LOAN_MOVEMENT
from ..schemas.results import DERIVED, RESULTS, RUN_KEY, RUNS, results_by
from ..schemas.table import Table
from ..schemas.tape import KEPT
from .chain import Chain
from .duck import file_literal, identifier, literal
from .folder import Locate, scan_as
from .manifest import StoredRun
from .properties import VALUATION, with_properties
from .sql import load_sql

BY_LOAN = {table.name for table in (LOAN_RESULTS, LOAN_MOVEMENT, LOAN_OVERLAYS, STORED_TAPE)}
"""The names of the tables that have rows for each loan, and so grow with the book."""
_CHARGED = LOAN_MOVEMENT, MOVEMENT_SUMMARY
_EARLIER_CHARGE = "closing - opening - coalesce(exchange_rates, 0) + loss - coalesce(recovered, 0)"
"""The impairment charge as formats 1 and 2 posted it, although they did not store it by loan."""


def keyed(run: StoredRun, rows: str) -> str:
    """Return SQL for one run's rows, with the columns `run_id` and `as_of` added in front."""
    key = f"{literal(run.manifest.run_id)} AS run_id, DATE '{run.manifest.as_of}' AS as_of"
    return f"SELECT {key}, * FROM {rows}"


def contents(
    run: StoredRun, wanted: Container[str] | None = None, locate: Locate = file_literal
) -> dict[str, str]:
    """Return SQL for the rows that a run puts in each warehouse table, keyed by the table's name.

    `wanted` limits the tables. A table for which the run stored no file is left out.
    """
    config, folder = run.manifest.config, run.folder
    files = {
        table: folder.parts(table) for table in results_by(config.journal.by, config.tape.keep)
    }
    files[_tape(config.tape.keep)] = list(filter(folder.has, [folder.input(STORED_TAPE)]))
    rows = {
        table.name: scan_as(table, *paths, locate=locate)
        for table, paths in files.items()
        if paths and (wanted is None or table.name in wanted)
    }
    for table in (t for t in _CHARGED if t.name in rows and run.manifest.format_version < 3):
        charge = f"({_EARLIER_CHARGE})::{table['charge'].kind.sql} AS charge"
        rows[table.name] = f"(SELECT * REPLACE ({charge}) FROM {rows[table.name]})"
    # Formats 1 and 2 wrote the collateral file's figures into the stored tape.
    if (tape := rows.get(STORED_TAPE.name)) and run.manifest.format_version >= 3:
        rows[STORED_TAPE.name] = with_properties(
            tape, folder, run.manifest.as_of, VALUATION, locate
        )
    return {name: keyed(run, sql) for name, sql in rows.items()}


def source_files(run: StoredRun) -> list[Path]:
    """Return the paths of all the files of a run that the warehouse is loaded from."""
    return [
        run.folder.input(STORED_TAPE),
        *filter(run.folder.has, [run.folder.input(STORED_COLLATERAL)]),
        *(p for table in RESULTS for p in run.folder.parts(table)),
    ]


def run_rows(chain: Chain) -> pa.Table:
    """Return the warehouse's table `runs`, which has each run's status, approval and settings."""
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
    """Return SQL for the view `loans`, which joins each loan's results to its row of the tape."""
    columns = (f"t.{identifier(c.name)} AS {identifier(n)}" for n, c in tape_columns(keep).items())
    return f"SELECT r.*, {', '.join(columns)} FROM {results} AS r JOIN {tape} AS t USING ({key})"


def _tape(keep: Iterable[str]) -> Table:
    """Return the table definition of the warehouse's copy of the loan tape, including any extra
    tape columns that are to be kept.
    """
    doc = "What the view loans needs beside the results."
    return Table(STORED_TAPE.name, doc, (STORED_TAPE["loan_id"], *tape_columns(keep).values()))


def _view_of(table: Table, keep: Iterable[str]) -> tuple[Table, str]:
    """Return the declaration and the SQL of the view of a stored table.

    The bank's own columns have the names that they have in the view `loans`, with `kept_` in front
    of any that the table already uses.
    """
    taken = {name.lower() for name in table.names}
    names = {
        column.name: f"kept_{name}" if name.lower() in taken else name
        for name, column in tape_columns(keep).items()
        if column.name.startswith(KEPT) and column.name in table.names
    }
    renamed = ", ".join(f"{identifier(old)} AS {identifier(new)}" for old, new in names.items())
    columns = tuple(replace(c, name=names.get(c.name, c.name)) for c in table.columns)
    sql = f"SELECT * {f'RENAME ({renamed}) ' if names else ''}FROM store.{table.name}"
    return replace(table, columns=columns), sql


def no_rows(table: Table) -> str:
    """Return a query that has no rows, and the columns that a table has in the warehouse."""
    return f"FROM {scan_as(Table('', '', (*RUN_KEY, *table.columns)))}"


def kind_left_by(runs: Sequence[StoredRun]) -> WarehouseKind | None:
    """Return the kind of warehouse that the newest run built: "copied" (it holds the loans' rows)
    or "linked" (it reads them from the runs' files), or None with no runs.
    """
    if not runs:
        return None
    newest = max((run.manifest for run in runs), key=lambda manifest: manifest.created_at)
    return newest.warehouse or newest.config.execution.warehouse or "copied"


class Layout:
    """The tables and views that a warehouse of these runs has, and the SQL that creates them.

    The tables are in the schema `store`. Each result has a view of all runs, `all_<name>`, and a
    view of the current runs, `<name>`. The layout depends on the runs only through the columns that
    they keep, and the kind of warehouse that the newest run left. A table in `linked` is itself a
    view, which `links.link` points at the run folders.
    """

    def __init__(self, runs: Sequence[StoredRun], kind: WarehouseKind | None = None) -> None:
        keep = [name for run in runs for name in run.manifest.config.tape.keep]
        results = results_by((n for run in runs for n in run.manifest.config.journal.by), keep)
        self.tables = (RUNS, *results, _tape(keep))
        linking = (kind or kind_left_by(runs)) == "linked"
        self.linked = {t.name: t for t in self.tables if linking and t.name in BY_LOAN}
        self.copied = {t.name: t for t in self.tables if t.name not in self.linked}
        self.views = dict(_view_of(table, keep) for table in (RUNS, *results))
        self.views |= {table: load_sql(f"warehouse/{table.name}") for table in DERIVED}
        joined = loans_sql("store.loan_results", "store.tape", keep, "run_id, loan_id")
        self.views[loan_view(keep)] = joined

    @cached_property
    def sql(self) -> str:
        """The SQL statements that create the warehouse's empty tables and its views."""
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
        """The SQL statements that attach a description to each table, view and column."""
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
        """A hash of the layout's SQL, which shows whether an existing warehouse has this layout.

        A warehouse of another layout is not migrated. It is rebuilt from the run folders.
        """
        return hashlib.sha256((self.sql + self.comments).encode()).hexdigest()
