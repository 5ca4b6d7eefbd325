"""Turns the loans' results into the book's summaries, supervisory templates and reconciliation."""

import shutil

from ...schemas import summaries
from ...schemas.earlier import TREND
from ...schemas.errors import LgdflowError
from ...schemas.forms import FORMS
from ...schemas.inputs import (
    EXCHANGE_RATES,
    SCENARIO_PATHS,
    STORED_CURVES,
    STORED_LEDGER,
    STORED_TAPE,
)
from ...schemas.ledger import (
    EARLIER_MOVES,
    JOURNAL,
    LEDGER_CHECK,
    MODIFICATIONS,
    MOVEMENT_SUMMARY,
    ROLL_FORWARD,
    VINTAGES,
)
from ...schemas.loans import LOAN_RESULTS
from ...schemas.movement import LOAN_MOVEMENT, WRITE_OFF_ENTRIES
from ...schemas.parameters import PARAMETERS
from ...schemas.quality import FINDINGS, FORM_CHECKS, RECONCILIATION, REJECTS, SOURCES
from ...schemas.summaries import BACKSTOP, CAPITAL_SUMMARY
from ...schemas.table import Table
from ...warehouse.duck import Connection, create_views, fetch
from ...warehouse.folder import hold_query, write_held, write_rows
from ...warehouse.sql import load_sql
from ..graph import Step, inputs, results
from ..job import Job
from ..stored import PREVIOUS
from ..value.sums import SUMS, open_sums, sums_of_results
from .capital import book_capital
from .context import register_settings
from .disclose import book_findings
from .identities import form_checks
from .journal import post_journal
from .ledger import tie_to_ledger
from .obligors import grouping_by_obligor
from .periods import open_periods, register_movement_lines

_COPIED = SCENARIO_PATHS, STORED_CURVES, EXCHANGE_RATES
_BY_LOAN = LOAN_RESULTS, LOAN_MOVEMENT, WRITE_OFF_ENTRIES
_OPTIONAL_SUMMARIES = summaries.BREAKDOWNS, VINTAGES, MODIFICATIONS
"""The summaries that are empty unless the configuration calls for them, or there is a movement."""
_OF_ADJUSTMENTS = summaries.OVERLAYS, summaries.STAGE_OVERRIDES
_DRAWN_FROM_CUBE = (
    summaries.SEGMENT_SUMMARY,
    summaries.LTV_SUMMARY,
    summaries.DOWNTURN_CAUSES,
    summaries.STAGE_SUMMARY,
    summaries.SCENARIOS,
    summaries.ALLOWANCE_MOVEMENT,
    summaries.STAGE_MIGRATION,
    ROLL_FORWARD,
    TREND,
)


def summarise(job: Job) -> None:
    """Store the book's summaries and supervisory templates, and fail unless the totals tie."""
    folder = job.folder
    _copy_inputs_to_results(job)
    with job.connect() as connection:
        _open_book(job, connection)
        with grouping_by_obligor(job, connection):
            _store_headlines(job, connection)
            if not job.brief:
                _store_other_summaries(job, connection)
        if not job.brief:
            _store_templates(job, connection)
        found = [*tie_to_ledger(job, connection), *book_findings(job, connection)]
        write_rows(folder.result(FINDINGS, "score"), FINDINGS, (one.row("score") for one in found))

    if broken := [row for row in folder.results(RECONCILIATION) if row["expected"] != row["found"]]:
        lines = [f"{row['check_name']}: {row['expected']} against {row['found']}" for row in broken]
        raise LgdflowError("Totals do not tie, so nothing was published.\n" + "\n".join(lines))


def _open_book(job: Job, connection: Connection) -> None:
    """Give a DuckDB connection views of the run's loan results, their subtotals and the run's
    settings, for the summaries' SQL to query.
    """
    _create_result_views(job, connection, *_BY_LOAN, SOURCES, REJECTS, PARAMETERS)
    register_settings(job, connection)
    open_sums(job, connection, *sums_of_results(job), "movement")
    connection.execute(load_sql("summaries/cube"))


def _store_headlines(job: Job, connection: Connection) -> None:
    """Store the headline figures, the journal, and the summaries that warnings are drawn from."""
    _store(job, connection, MOVEMENT_SUMMARY, *_OF_ADJUSTMENTS)
    connection.execute("CREATE VIEW moves AS FROM movement_summary")
    open_periods(job, connection)
    headline = book_capital(job, connection) | post_journal(job, connection)
    write_rows(job.folder.result(CAPITAL_SUMMARY), CAPITAL_SUMMARY, [headline])
    _create_result_views(job, connection, CAPITAL_SUMMARY)


def _store_other_summaries(job: Job, connection: Connection) -> None:
    """Store the book's detailed summaries, which only a full run needs."""
    folder = job.folder
    register_movement_lines(connection)
    backstop = fetch(connection, "FROM backstop") if job.config.rules.backstop else []
    write_rows(folder.result(BACKSTOP), BACKSTOP, backstop)
    _store(job, connection, *_DRAWN_FROM_CUBE)
    wanted = [*sums_of_results(job), MODIFICATIONS.name if folder.previous.root.exists() else ""]
    for table in _OPTIONAL_SUMMARIES:
        if table.name in wanted:
            _store(job, connection, table)
        else:
            write_rows(folder.result(table), table, [])


def _store_templates(job: Job, connection: Connection) -> None:
    """Store the supervisory templates with their checks, and the checks that the run's totals tie.

    The templates count obligors, so they wait until the loans have been grouped.
    """
    folder, rules = job.folder, job.config.rules
    for name in ("irb_cells", "irb_lines", "finrep_lines"):
        connection.execute(load_sql(f"summaries/{name}"))
    _store(job, connection, *FORMS.values(), RECONCILIATION)
    write_rows(
        folder.result(FORM_CHECKS), FORM_CHECKS, form_checks(folder) if rules.eu_forms else []
    )


def _store(job: Job, connection: Connection, *tables: Table) -> None:
    """Run each table's query from `sql/summaries`, and store its rows as a result.

    A query may leave out a column that the inputs cannot fill, and that column is then empty. The
    rows also stay on the connection, under the table's name.
    """
    for table in tables:
        hold_query(table.name, table, connection, load_sql(f"summaries/{table.name}"), partial=True)
        write_held(job.folder.result(table), table, connection.table(table.name))


def _create_result_views(job: Job, connection: Connection, *tables: Table) -> None:
    """Create a view of each of the given stored results on a connection, under the table's name."""
    create_views(connection, **{table.name: job.folder.scan(table) for table in tables})


def _copy_inputs_to_results(job: Job) -> None:
    """Copy into `results/` the inputs that analysts and the report need too.

    Those are the scenarios' paths, the PD curves and the exchange rates, with the sources, rejects
    and findings that were recorded while the inputs were read.
    """
    folder = job.folder
    copies = {folder.input(table): folder.result(table) for table in _COPIED}
    for table in (SOURCES, REJECTS, FINDINGS):
        for part in (
            "history",
            "rates",
            "credit",
            "tape",
            "rejects",
            "collateral",
            "review",
            "links",
        ):
            copies[folder.record(table, part)] = folder.result(table, f"0-{part}")
    for source, target in copies.items():
        if source.exists():
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, target)


SUMMARISE = Step(
    "Summarise and reconcile",
    summarise,
    needs=[
        *results(*_BY_LOAN),
        *inputs(
            STORED_TAPE, STORED_LEDGER, TREND, EARLIER_MOVES, *_COPIED, SOURCES, REJECTS, FINDINGS
        ),
        PREVIOUS,
        SUMS,
        *results(PARAMETERS),
    ],
    leaves=results(
        CAPITAL_SUMMARY,
        *_OF_ADJUSTMENTS,
        *_DRAWN_FROM_CUBE,
        *FORMS.values(),
        *_OPTIONAL_SUMMARIES,
        RECONCILIATION,
        FORM_CHECKS,
        BACKSTOP,
        *(MOVEMENT_SUMMARY, JOURNAL, LEDGER_CHECK, *_COPIED),
        SOURCES,
        REJECTS,
        FINDINGS,
    ),
)
