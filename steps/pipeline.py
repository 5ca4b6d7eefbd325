"""The steps of a month-end, for the Prefect flow, the direct run, `check` and `replay`."""

import logging
from datetime import UTC, date, datetime
from uuid import uuid4

from ..engine.lgd import model_cards
from ..schemas.config import Project
from ..schemas.errors import InputError
from ..schemas.outcome import RunResult
from ..warehouse.folder import RunFolder
from ..warehouse.manifest import Manifest, software_versions
from ..warehouse.output import Output
from .backtest.book import VALIDATE_BOOK
from .backtest.lgd import BACKTEST
from .calibrate import CALIBRATE
from .carry_forward import CARRY_LOANS, CARRY_MODELS, find_earlier
from .ingest.collateral import SHARE_COLLATERAL
from .ingest.supporting import READ_SUPPORTING
from .ingest.tape import READ_TAPE
from .job import MonthEnd
from .publish import LOAD_LIBRARIES, LOAD_WAREHOUSE, PUBLISH, WRITE_REPORT, run_result
from .review.step import REVIEW
from .runner import Runner
from .score.closed import CLOSE_LOANS
from .score.finish import ADD_UP_SHARES, FINISH
from .score.pools import FORM_POOLS
from .score.prepare import LINK_OBLIGORS, PREPARE
from .score.score import SCORE
from .summarise import SUMMARISE

log = logging.getLogger("lgdflow")

READ = (CARRY_MODELS, READ_TAPE, READ_SUPPORTING, SHARE_COLLATERAL, REVIEW)
"""All that `check` does."""
COMPUTE = (
    *(CALIBRATE, BACKTEST, LINK_OBLIGORS, PREPARE, FORM_POOLS, CLOSE_LOANS, SCORE),
    *(ADD_UP_SHARES, FINISH, SUMMARISE, VALIDATE_BOOK),
)
"""From `inputs/` to `results/`, which is all that `replay` does."""
MONTH_END = (*READ, CARRY_LOANS, *COMPUTE, LOAD_LIBRARIES, WRITE_REPORT, LOAD_WAREHOUSE, PUBLISH)


def run_month(
    runner: Runner, project: Project, as_of: date, output: Output, reason: str | None = None
) -> RunResult:
    with output.writing():
        log.info("Month-end %s", f"{as_of:%Y-%m}")
        job = begin(project, as_of, output, reason)
        runner.execute(MONTH_END, job)
        return run_result(job)


def begin(project: Project, as_of: date, output: Output, reason: str | None) -> MonthEnd:
    earlier, reused = find_earlier(output, project.config, as_of)
    approved = any(run.approval and run.manifest.as_of == as_of for run in output.runs())
    if approved and not (reason or "").strip():
        raise InputError(
            f"{as_of:%Y-%m} is approved, so another run is a restatement. Say why with --reason."
        )
    now, cards = datetime.now(UTC), model_cards(project.config)
    manifest = Manifest(
        run_id=f"{now:%Y%m%dT%H%M%S}-{uuid4().hex[:6]}",
        as_of=as_of,
        created_at=now,
        previous_run_id=earlier[-1].manifest.run_id if earlier else None,
        previous_as_of=earlier[-1].manifest.as_of if earlier else None,
        calibration_run_id=reused.manifest.run_id if reused else None,
        restatement_reason=reason if approved else None,
        software=software_versions(cards),
        lgd_models=cards,
        config=project.config,
    )
    folder = RunFolder(output.staging / manifest.run_id)
    return MonthEnd(project, as_of, folder, earlier, reused, output=output, manifest=manifest)
