"""The list of everything that a run stores as a result, and of the views made from it."""

from collections.abc import Iterable

from . import earlier, evidence, ledger, loans, quality, summaries
from .forms import FORMS
from .inputs import EXCHANGE_RATES, SCENARIO_PATHS, STORED_CURVES
from .parameters import PARAMETERS
from .table import Column, Kind, Table, count, money, rate, text

RESULTS = (
    loans.LOAN_RESULTS,
    summaries.CAPITAL_SUMMARY,
    summaries.SEGMENT_SUMMARY,
    summaries.LTV_SUMMARY,
    summaries.BREAKDOWNS,
    summaries.STAGE_SUMMARY,
    summaries.SCENARIOS,
    SCENARIO_PATHS,
    STORED_CURVES,
    summaries.OVERLAYS,
    summaries.STAGE_OVERRIDES,
    loans.LOAN_OVERLAYS,
    loans.LOAN_MOVEMENT,
    loans.WRITE_OFF_ENTRIES,
    summaries.ALLOWANCE_MOVEMENT,
    summaries.STAGE_MIGRATION,
    ledger.MOVEMENT_SUMMARY,
    ledger.ROLL_FORWARD,
    ledger.VINTAGES,
    ledger.JOURNAL,
    EXCHANGE_RATES,
    summaries.SENSITIVITIES,
    summaries.DEFAULTED_BRIDGE,
    summaries.BACKSTOP,
    earlier.TREND,
    loans.POOLS,
    PARAMETERS,
    evidence.MODEL_TESTS,
    evidence.FITTED_CURVES,
    evidence.TOP_DOWN,
    evidence.DOWNTURN_PERIODS,
    evidence.DOWNTURN_CHECKS,
    evidence.BACKTEST_SCORES,
    evidence.BACKTEST_GROUPS,
    evidence.VALIDATION_TESTS,
    quality.SOURCES,
    quality.REJECTS,
    quality.FINDINGS,
    quality.RECONCILIATION,
    quality.FORM_CHECKS,
    *FORMS.values(),
)


def results_by(journal_columns: Iterable[str]) -> list[Table]:
    """`RESULTS`, with the columns that a bank's journal is posted by."""
    return [ledger.journal_by(journal_columns) if t is ledger.JOURNAL else t for t in RESULTS]


RUN_KEY = (text("run_id", "The run."), Column("as_of", Kind.DATE, "Its month-end."))

RUNS = Table(
    "runs",
    "One row per run. A month's current run is its latest approved one, else its latest.",
    (
        Column("created_at", Kind.TIME, "When it started."),
        text("status", "draft, approved or superseded."),
        Column("is_current", Kind.FLAG, "The views without all_ show it."),
        text("bank", "The bank."),
        text("currency", "The currency of every amount."),
        text("regime", "The capital rules."),
        text("provision_basis", "The provision basis."),
        text("previous_run_id", "The run that its movement starts from."),
        text("calibration_run_id", "The run whose calibration it reused."),
        text("restatement_reason", "Why an approved month was run again."),
        text("approved_by", "Who signed it off."),
        Column("approved_at", Kind.TIME, "When."),
        text("lgdflow_version", "The software that made it."),
        count("format_version", "The format of its folder."),
        Column("is_stale", Kind.FLAG, "It does not open where the month before it now closes."),
        text("run_user", "The account that made it."),
        text("run_host", "The machine that made it."),
        text("approval_user", "The account that recorded the approval."),
        text("approval_host", "The machine that recorded it."),
    ),
)

DERIVED = (
    Table(
        "provision_movement",
        "Why each loan's provision moved. A loan's amounts sum exactly to its change.",
        (
            loans.LOAN_ID,
            loans.SEGMENT,
            text("driver", ", ".join(loans.DRIVERS) + "."),
            money("amount", "The change. Drivers that changed nothing have no row."),
        ),
    ),
    Table(
        "scenario_results",
        "Each loan's ECL under each scenario: CECL on that basis, else IFRS 9.",
        (
            loans.LOAN_ID,
            loans.SEGMENT,
            text("scenario", "The scenario."),
            rate("weight", "Its probability."),
            money("ecl", "ECL at full weight, before overlays."),
        ),
    ),
)
"""Views with no table of their own. Each is defined in sql/warehouse."""
