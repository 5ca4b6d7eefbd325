"""From the loans' results to the book's: summaries, templates and the reconciliation."""

import shutil

from ...schemas import summaries
from ...schemas.earlier import TREND
from ...schemas.errors import LgdflowError
from ...schemas.forms import FORMS
from ...schemas.inputs import EXCHANGE_RATES, SCENARIO_PATHS, STORED_CURVES, STORED_TAPE
from ...schemas.ledger import EARLIER_MOVES, JOURNAL, MOVEMENT_SUMMARY, ROLL_FORWARD, VINTAGES
from ...schemas.loans import LOAN_MOVEMENT, LOAN_RESULTS, WRITE_OFF_ENTRIES
from ...schemas.parameters import PARAMETERS
from ...schemas.quality import FINDINGS, FORM_CHECKS, RECONCILIATION, REJECTS, SOURCES
from ...schemas.summaries import BACKSTOP, CAPITAL_SUMMARY
from ...schemas.table import Table
from ...warehouse.duck import fetch
from ...warehouse.folder import write_query, write_rows
from ...warehouse.sql import load_sql
from ..graph import Step, inputs, results
from ..job import Job
from ..stored import PREVIOUS
from ..value.sums import OF_MOVEMENT, SUMS, open_sums, sums_of_results
from .capital import book_capital
from .context import describe_run
from .disclose import book_findings
from .identities import form_checks
from .journal import post_journal
from .periods import name_lines, open_periods

_COPIED = SCENARIO_PATHS, STORED_CURVES, EXCHANGE_RATES
_BY_LOAN = LOAN_RESULTS, LOAN_MOVEMENT, WRITE_OFF_ENTRIES
_WHERE_SUMMED = summaries.BREAKDOWNS, VINTAGES
_DRAWN_FROM_CUBE = (
    summaries.SEGMENT_SUMMARY,
    summaries.LTV_SUMMARY,
    summaries.STAGE_SUMMARY,
    summaries.SCENARIOS,
    summaries.OVERLAYS,
    summaries.STAGE_OVERRIDES,
    summaries.ALLOWANCE_MOVEMENT,
    summaries.STAGE_MIGRATION,
    ROLL_FORWARD,
    TREND,
    *FORMS.values(),
)


def summarise(job: Job) -> None:
    """Store the summaries and templates, and refuse to go on unless the totals tie."""
    folder, summed = job.folder, sums_of_results(job.config)
    _carry_inputs(job)
    with job.connect() as connection:

        def expose(table: Table) -> None:
            connection.execute(f"CREATE VIEW {table.name} AS FROM {folder.scan(table)}")

        def store(table: Table) -> None:
            """Columns that a query leaves out are cells that the inputs cannot fill."""
            query = connection.sql(load_sql(f"summaries/{table.name}"))
            write_query(folder.result(table), table, query, absent="NULL")
            expose(table)

        for table in (*_BY_LOAN, SOURCES, REJECTS, PARAMETERS):
            expose(table)
        describe_run(job, connection)
        name_lines(connection)
        open_sums(job, connection, *summed, *OF_MOVEMENT)
        connection.execute(
            "".join(load_sql(f"summaries/{name}") for name in ("cube", "irb_cells", "irb_lines"))
        )
        store(MOVEMENT_SUMMARY)
        connection.execute("CREATE VIEW moves AS FROM movement_summary")
        open_periods(job, connection)
        connection.execute(load_sql("summaries/finrep_lines"))
        headline = book_capital(job, connection) | post_journal(job, connection)
        write_rows(folder.result(CAPITAL_SUMMARY), CAPITAL_SUMMARY, [headline])
        expose(CAPITAL_SUMMARY)
        write_rows(
            folder.result(BACKSTOP),
            BACKSTOP,
            fetch(connection, "FROM backstop") if job.config.rules.backstop else [],
        )
        for table in (*_DRAWN_FROM_CUBE, RECONCILIATION):
            store(table)
        for table in _WHERE_SUMMED:
            if table.name in summed:
                store(table)
            else:
                write_rows(folder.result(table), table, [])
        write_rows(
            folder.result(FORM_CHECKS),
            FORM_CHECKS,
            form_checks(folder) if job.config.rules.eu_forms else [],
        )
        write_rows(folder.result(FINDINGS, "score"), FINDINGS, book_findings(job, connection))

    if broken := [row for row in folder.results(RECONCILIATION) if row["expected"] != row["found"]]:
        lines = [f"{row['check_name']}: {row['expected']} against {row['found']}" for row in broken]
        raise LgdflowError("Totals do not tie, so nothing was published.\n" + "\n".join(lines))


def _carry_inputs(job: Job) -> None:
    """The inputs that analysts and the report need too."""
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
        *inputs(STORED_TAPE, TREND, EARLIER_MOVES, *_COPIED, SOURCES, REJECTS, FINDINGS),
        PREVIOUS,
        SUMS,
        *results(PARAMETERS),
    ],
    leaves=results(
        CAPITAL_SUMMARY,
        *_DRAWN_FROM_CUBE,
        *_WHERE_SUMMED,
        RECONCILIATION,
        FORM_CHECKS,
        BACKSTOP,
        *(MOVEMENT_SUMMARY, JOURNAL, *_COPIED),
        SOURCES,
        REJECTS,
        FINDINGS,
    ),
)
