"""The steps of a month-end in the order of a run, and the subsets that other commands run.

A step starts as soon as the earlier steps that write its files are done, so many run at once.
"""

from .bring_forward.continuing import COPY_CONTINUING
from .bring_forward.loans import CARRY_LOANS
from .bring_forward.models import CARRY_MODELS
from .bring_forward.moves import CARRY_MOVES
from .bring_forward.outcomes import COUNT_OUTCOMES
from .bring_forward.write_offs import CARRY_WRITE_OFFS
from .calibrate.backtest import BACKTEST
from .calibrate.fit import CALIBRATE
from .classify.accrual import DECIDE_ACCRUAL
from .classify.capital_facts import FIND_CAPITAL_FACTS
from .classify.collateral import ATTACH_PROPERTIES
from .classify.concessions import FIND_CONCESSIONS
from .classify.defaults import FIND_DEFAULTS
from .classify.missing_pds import REQUIRE_PDS
from .classify.rejected_states import KEEP_REJECTED_STATES
from .classify.schedules_and_assessments import ATTACH_SCHEDULES
from .classify.write_offs import MATCH_WRITE_OFFS
from .close.causes import NAME_CAUSES
from .close.closed_loans import CLOSE_LOANS
from .close.fixed_overlays import ADD_UP_SHARES, SHARE_OUT_OVERLAYS
from .close.model_tests import STORE_BACKTESTS, VALIDATE_BOOK
from .close.revaluations import TOTAL_REVALUATIONS
from .close.step import SUMMARISE
from .graph import needed_for
from .publish.report import LOAD_LIBRARIES, WRITE_REPORT
from .publish.seal import PUBLISH
from .publish.warehouse import LOAD_LOANS, LOAD_WAREHOUSE
from .read.collateral import READ_COLLATERAL
from .read.credit import READ_CREDIT
from .read.currencies import READ_RATES
from .read.review.step import REVIEW, SURVEY
from .read.supporting import READ_SUPPORTING
from .read.tape import READ_TAPE
from .value.step import LOAD_KERNEL, VALUE

MONTH_END = (
    # Read
    READ_RATES,
    READ_TAPE,
    READ_SUPPORTING,
    READ_CREDIT,
    READ_COLLATERAL,
    # Bring forward
    CARRY_MODELS,
    CARRY_LOANS,
    CARRY_WRITE_OFFS,
    CARRY_MOVES,
    # Classify
    FIND_DEFAULTS,
    REQUIRE_PDS,
    COPY_CONTINUING,  # This brings loans forward, but must wait for the last rows to be rejected.
    FIND_CONCESSIONS,
    DECIDE_ACCRUAL,
    FIND_CAPITAL_FACTS,
    KEEP_REJECTED_STATES,
    ATTACH_PROPERTIES,
    ATTACH_SCHEDULES,
    MATCH_WRITE_OFFS,
    # These belong to reading, but must know which loans are in default.
    SURVEY,
    REVIEW,
    # Calibrate
    CALIBRATE,
    BACKTEST,
    # Value
    LOAD_KERNEL,
    VALUE,
    # Close
    ADD_UP_SHARES,
    SHARE_OUT_OVERLAYS,
    CLOSE_LOANS,
    NAME_CAUSES,
    TOTAL_REVALUATIONS,
    SUMMARISE,
    COUNT_OUTCOMES,  # This brings loans forward, but follows them up to today's results.
    VALIDATE_BOOK,
    STORE_BACKTESTS,
    # Publish
    LOAD_LIBRARIES,
    WRITE_REPORT,
    LOAD_LOANS,
    LOAD_WAREHOUSE,
    PUBLISH,
)

CHECK = needed_for(REVIEW, MONTH_END)
"""`lgdflow check` reads and reviews the inputs, and values nothing."""
REPLAY = tuple(step for step in MONTH_END if step.only_computes)
"""`lgdflow replay` goes from a run's `inputs/` to its `results/`."""
BEFORE_VALUING = needed_for(VALUE, REPLAY)[:-1]
"""The steps that a what-if runs once, to classify the loans and calibrate the models."""
VALUING = VALUE, ADD_UP_SHARES, SHARE_OUT_OVERLAYS
"""The steps that a what-if runs again for each shock that it tries."""
DRY_RUN = (LOAD_KERNEL, *needed_for(SUMMARISE, MONTH_END), NAME_CAUSES)
"""A dry run goes as far as the headline figures and the warnings, and tests no model."""
