"""The list of every result that a run stores, and of the views that are made from them."""

from collections.abc import Iterable

from . import earlier, evidence, ledger, loans, movement, quality, summaries, top_down
from .forms import FORMS
from .inputs import EXCHANGE_RATES, SCENARIO_PATHS, STORED_CURVES
from .loan_view import kept_columns
from .outcome_groups import OUTCOME_GROUPS
from .parameters import PARAMETERS
from .table import Column, Kind, Table, count, money, rate, text

RESULTS = (
    loans.LOAN_RESULTS,
    summaries.CAPITAL_SUMMARY,
    summaries.SEGMENT_SUMMARY,
    summaries.LTV_SUMMARY,
    summaries.DOWNTURN_CAUSES,
    summaries.BREAKDOWNS,
    summaries.STAGE_SUMMARY,
    summaries.SCENARIOS,
    SCENARIO_PATHS,
    STORED_CURVES,
    summaries.OVERLAYS,
    summaries.STAGE_OVERRIDES,
    loans.LOAN_OVERLAYS,
    movement.LOAN_MOVEMENT,
    movement.WRITE_OFF_ENTRIES,
    summaries.ALLOWANCE_MOVEMENT,
    summaries.STAGE_MIGRATION,
    ledger.MOVEMENT_SUMMARY,
    ledger.ROLL_FORWARD,
    ledger.VINTAGES,
    ledger.JOURNAL,
    ledger.MODIFICATIONS,
    ledger.LEDGER_CHECK,
    EXCHANGE_RATES,
    summaries.SENSITIVITIES,
    summaries.DEFAULTED_BRIDGE,
    summaries.BACKSTOP,
    earlier.TREND,
    loans.POOLS,
    PARAMETERS,
    evidence.MODEL_TESTS,
    evidence.FITTED_CURVES,
    top_down.TOP_DOWN,
    top_down.TOP_DOWN_SCENARIOS,
    evidence.DOWNTURN_PERIODS,
    evidence.DOWNTURN_CHECKS,
    evidence.BACKTEST_SCORES,
    evidence.BACKTEST_GROUPS,
    evidence.VALIDATION_TESTS,
    OUTCOME_GROUPS,
    quality.SOURCES,
    quality.REJECTS,
    quality.FINDINGS,
    quality.RECONCILIATION,
    quality.FORM_CHECKS,
    *FORMS.values(),
)


def results_by(journal_columns: Iterable[str], keep: Iterable[str] = ()) -> list[Table]:
    """Return the schemas of all the tables of results that a run stores, with the bank's own
    columns added: `journal_columns` to the journal, and those in `keep` to the loans' movement.
    """
    extended = ledger.journal_by(journal_columns), movement.LOAN_MOVEMENT.plus(*kept_columns(keep))
    return list(({t.name: t for t in RESULTS} | {t.name: t for t in extended}).values())


RUN_KEY = (
    text("run_id", "The run's id."),
    Column("as_of", Kind.DATE, "The month-end that the run is for."),
)
"""The two columns with which every view of the warehouse begins."""

RUNS = Table(
    "runs",
    "One row for each run. A month's current run is its latest approved one, or its "
    "latest if none is approved.",
    (
        Column("created_at", Kind.TIME, "When the run started, in UTC."),
        text("status", "The run's status: `draft`, `approved` or `superseded`."),
        Column(
            "is_current",
            Kind.FLAG,
            "Whether this is its month's current run, which the views without `all_` show.",
        ),
        text("bank", "The bank's name."),
        text("currency", "The currency of every amount in the run."),
        text("regime", "The capital rules that the run applied."),
        text("provision_basis", "The basis of the provisions that the run reports."),
        text("previous_run_id", "The id of the run from which this run's movement starts."),
        text(
            "calibration_run_id",
            "The id of the run whose calibration this run reused, if it reused one.",
        ),
        text(
            "restatement_reason", "The reason that was given for running an approved month again."
        ),
        text("approved_by", "The name or role of whoever signed the run off."),
        Column("approved_at", Kind.TIME, "When the run was approved, in UTC."),
        text("lgdflow_version", "The version of lgdflow that made the run."),
        count("format_version", "The version of the format in which the run's folder is stored."),
        Column(
            "is_stale",
            Kind.FLAG,
            "Whether the run is stale, because it does not open where the month before it now "
            "closes.",
        ),
        text("run_user", "The user account that made the run."),
        text("run_host", "The machine that made the run."),
        text("approval_user", "The user account that recorded the approval."),
        text("approval_host", "The machine that recorded the approval."),
    ),
)

DERIVED = (
    Table(
        "provision_movement",
        "Why each loan's provision moved, with a row for each driver. A loan's amounts sum "
        "exactly to the change in its provision.",
        (
            loans.LOAN_ID,
            loans.SEGMENT,
            text(
                "driver",
                f"The cause of the change, which is one of `{'`, `'.join(movement.DRIVERS)}`.",
            ),
            money(
                "amount",
                "The change in the provision that is due to the driver. A driver that changed "
                "nothing has no row.",
            ),
        ),
    ),
    Table(
        "scenario_results",
        "Each loan's ECL under each scenario. It follows CECL if that is the run's basis, and "
        "otherwise IFRS 9.",
        (
            loans.LOAN_ID,
            loans.SEGMENT,
            text("scenario", "The scenario's name."),
            rate("weight", "The scenario's probability."),
            money("ecl", "The loan's ECL if this scenario had all the weight, before overlays."),
        ),
    ),
)
"""The views that have no stored table of their own. Each is defined in sql/warehouse."""
