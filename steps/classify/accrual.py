"""Decides whether the loan system goes on accruing interest on each segment's loans in default."""

import json
from collections.abc import Iterator, Mapping, Sequence

from ...schemas.config import Config
from ...schemas.earlier import CONTINUING_LOANS
from ...schemas.errors import counted
from ...schemas.findings import Finding, finding
from ...schemas.inputs import STORED_TAPE
from ...schemas.quality import FINDINGS
from ...schemas.table import Row
from ...warehouse.duck import create_views, fetch
from ...warehouse.folder import scan, write_rows
from ...warehouse.sql import load_sql
from ..graph import Step, inputs, results
from ..job import Job
from ..loan_book import DEFAULTS
from ..stored import PREVIOUS, period_opens

ACCRUAL = "scratch/accrual"
"""The working file that says, by segment, whether interest accrues in default."""
_LEAST_AGAINST = 3
"""Fewer loans than this cannot show that a segment goes the other way."""


def decide_accrual(job: Job) -> None:
    """Store whether interest accrues in default in each segment that earns it on net amounts.

    The setting `journal.accrues_in_default` decides. The segments that it leaves open follow most
    of their loans that stayed in default, and are taken to accrue if those show nothing.
    """
    config, counts = job.config, []
    settings = {name: config.journal.accrues_in(name) for name in _on_net_amounts(config)}
    if settings and job.folder.previous.root.exists():
        counts = [row for row in _count_loans(job) if row["segment"] in settings]
    unset = [row for row in counts if settings[row["segment"]] is None]
    grew, stood_still = (sum(row[name] for row in unset) for name in ("grew", "stood_still"))
    decided = {name: grew >= stood_still if s is None else s for name, s in settings.items()}
    (job.folder.root / ACCRUAL).write_bytes(json.dumps(decided).encode())
    found = [_inference(grew, stood_still)] if unset else []
    found += _contradictions(counts, decided)
    write_rows(job.folder.result(FINDINGS, "accrual"), FINDINGS, (f.row("score") for f in found))


def read_accrual(job: Job) -> dict[str, bool]:
    """Return whether interest accrues in default, for each segment that earns it on net amounts."""
    decided: dict[str, bool] = json.loads((job.folder.root / ACCRUAL).read_bytes())
    return decided


def _on_net_amounts(config: Config) -> list[str]:
    """Return the segments whose credit-impaired loans earn interest on their net amounts.

    That is a rule of IFRS 9, and CECL has none like it. A booked or a pool provision may follow
    either standard, so there the rule applies only where the bank has set it.
    """
    if config.provision_basis in ("ifrs9", "cecl"):
        return list(config.segments) if config.provision_basis == "ifrs9" else []
    return [name for name in config.segments if config.journal.accrues_in(name) is not None]


def _count_loans(job: Job) -> Sequence[Row]:
    """Return by segment how many loans that stayed in default grew, and how many stood still."""
    folder, years = job.folder, (job.as_of - period_opens(job)).days / 365
    with job.connect() as connection:
        create_views(
            connection,
            tape=folder.numbered(STORED_TAPE),
            defaults=scan(folder.root / DEFAULTS),
            continuing_loans=folder.scan_input(CONTINUING_LOANS),
        )
        return fetch(connection, load_sql("classify/accrual"), {"years": years})


def _inference(grew: int, stood_still: int) -> Finding:
    """Return the finding that says what was inferred about accrual, and from how many loans."""
    if grew == stood_still:
        return finding("interest_assumed")
    conclusion = "go on accruing" if grew > stood_still else "stop accruing"
    message = (
        f"Interest is taken to {conclusion} in default. Of the loans that stayed in default, "
        f"{grew:,} grew and {stood_still:,} stood still."
    )
    return finding("interest_inferred", message)


def _contradictions(counts: Sequence[Row], decided: Mapping[str, bool]) -> Iterator[Finding]:
    """Yield a warning for each segment whose loans in default mostly go against its decision."""
    for row in counts:
        accrues = decided[row["segment"]]
        agreeing, against = (row["grew"], row["stood_still"])[:: 1 if accrues else -1]
        if against > agreeing and against >= _LEAST_AGAINST:
            message = (
                f"Interest is taken to {'go on' if accrues else 'stop'} accruing in default, but "
                f"{counted(against, 'loan')} that stayed in default "
                f"{'stood still' if accrues else 'grew'}, against {agreeing:,} that did not."
            )
            yield finding("interest_contradicted", message, segment=row["segment"])


DECIDE_ACCRUAL = Step(
    "Decide whether interest accrues in default",
    decide_accrual,
    needs=[DEFAULTS, PREVIOUS, *inputs(STORED_TAPE, CONTINUING_LOANS)],
    leaves=[ACCRUAL, *results(FINDINGS, part="accrual")],
)
