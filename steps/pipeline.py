"""The steps of a month-end, for the Prefect flow, the direct run, `check` and `replay`."""

import logging
from collections.abc import Callable
from contextlib import closing
from datetime import UTC, date, datetime
from uuid import uuid4

from ..engine.lgd import model_cards
from ..schemas.config import Project
from ..schemas.outcome import RunResult
from ..warehouse.folder import RunFolder
from ..warehouse.manifest import Manifest, account, software_versions
from ..warehouse.output import Output
from .backtest.book import VALIDATE_BOOK
from .backtest.lgd import BACKTEST
from .calibrate import CALIBRATE
from .carry.loans import CARRY_LOANS
from .carry.models import CARRY_MODELS
from .carry.outcomes import COUNT_OUTCOMES
from .carry.write_offs import CARRY_WRITE_OFFS
from .ingest.collateral import READ_COLLATERAL
from .ingest.credit import READ_CREDIT
from .ingest.currencies import READ_RATES
from .ingest.supporting import READ_SUPPORTING
from .ingest.tape import READ_TAPE
from .job import MonthEnd
from .neighbours import find_neighbours, require_reason
from .publish import LOAD_LIBRARIES, LOAD_WAREHOUSE, PUBLISH, WRITE_REPORT, run_result
from .review.step import REVIEW
from .runner import Runner
from .score.bridge import BRIDGE
from .score.capital_facts import FIND_CAPITAL_FACTS
from .score.causes import NAME_CAUSES
from .score.closed import CLOSE_LOANS
from .score.collateral import ATTACH_PROPERTIES
from .score.facts import FIND_DEFAULTS
from .score.finish import ADD_UP_SHARES, FINISH
from .score.missing_pds import REQUIRE_PDS
from .score.pools import SUM_POOLS
from .score.prepare import PREPARE
from .score.score import LOAD_KERNEL, SCORE
from .score.sensitivities import SENSITISE
from .score.sides import ATTACH_SIDES
from .score.write_offs import MATCH_WRITE_OFFS
from .summary.periods import CARRY_MOVES
from .summary.step import SUMMARISE

log = logging.getLogger("lgdflow")

_READ_FILES = READ_RATES, READ_TAPE, READ_SUPPORTING, READ_CREDIT, READ_COLLATERAL
_KNOW = FIND_DEFAULTS, FIND_CAPITAL_FACTS, ATTACH_SIDES, ATTACH_PROPERTIES
_FIT = CALIBRATE, BACKTEST
_VALUE = PREPARE, MATCH_WRITE_OFFS, CLOSE_LOANS, SCORE, ADD_UP_SHARES, FINISH
_SUM_UP = NAME_CAUSES, SENSITISE, BRIDGE, SUM_POOLS, SUMMARISE, VALIDATE_BOOK

READ = CARRY_MODELS, *_READ_FILES, CARRY_LOANS, FIND_DEFAULTS, REQUIRE_PDS, REVIEW
"""All that `check` does."""
COMPUTE = *_KNOW, *_FIT, *_VALUE, *_SUM_UP
"""From `inputs/` to `results/`, which is all that `replay` does."""
REVALUE = *_KNOW, CALIBRATE, PREPARE, SCORE, ADD_UP_SHARES, FINISH
"""The loans' results alone, which is all that a what-if needs."""
MONTH_END = (
    *(*READ, CARRY_WRITE_OFFS, CARRY_MOVES, COUNT_OUTCOMES, *COMPUTE[1:]),
    *(LOAD_KERNEL, LOAD_LIBRARIES, WRITE_REPORT, LOAD_WAREHOUSE, PUBLISH),
)

RunMonth = Callable[[date, str | None], RunResult]
"""Runs a month, after the run with that id if one is given."""


def run_month(
    runner: Runner,
    project: Project,
    output: Output,
    reason: str | None,
    as_of: date,
    after: str | None,
) -> RunResult:
    with output.writing():
        log.info("Month-end %s", f"{as_of:%Y-%m}")
        job = begin(project, as_of, output, reason, after)
        with closing(job):
            runner.execute(MONTH_END, job)
        return run_result(output, job.manifest)


def begin(
    project: Project, as_of: date, output: Output, reason: str | None, after: str | None = None
) -> MonthEnd:
    chain, neighbours = output.chain(), find_neighbours(output, project.config, as_of, after)
    require_reason(chain, as_of, reason)
    previous, reused, who = neighbours.previous, neighbours.reused, account()
    now, cards = datetime.now(UTC), model_cards(project.config)
    manifest = Manifest(
        run_id=f"{now:%Y%m%dT%H%M%S}-{uuid4().hex[:6]}",
        as_of=as_of,
        created_at=now,
        user=who["user"],
        host=who["host"],
        previous_run_id=previous.manifest.run_id if previous else None,
        previous_as_of=previous.manifest.as_of if previous else None,
        calibration_run_id=reused.manifest.run_id if reused else None,
        restatement_reason=reason if chain.is_approved(as_of) else None,
        software=software_versions(cards),
        lgd_models=cards,
        config=project.config,
    )
    folder = RunFolder(output.staging / manifest.run_id)
    return MonthEnd(project, as_of, folder, neighbours, output=output, manifest=manifest)
