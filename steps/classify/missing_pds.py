"""Rejects performing loans that have no PD.

This is done after default is decided, because a loan in default needs no PD.
"""

from ...readers.faults import Fault
from ...warehouse.duck import Connection, create_views
from ...warehouse.folder import scan
from ..bring_forward.loans import CARRY_LOANS, carry_loans
from ..graph import Step
from ..job import Job
from ..loan_book import DEFAULTS, loan_book
from ..read.rejects import SET_ASIDE, reject_later
from .defaults import FIND_DEFAULTS, find_defaults

NO_PD = "is missing, and {} has no default_rate series or long_run_pd to stand in"
_WITHOUT_PD = """
    SELECT
        file,
        line,
        loan_id,
        segment
    FROM loan_book
    LEFT JOIN defaults USING (position)
    WHERE in_default IS NOT true
        AND pd IS NULL
        AND regulatory_pd IS NULL
        AND rejected = $rejected
        -- The segment has no PD of its own to stand in.
        AND list_contains($asked, segment)
        -- Nor can a grade give the loan a PD.
        AND (grade IS NULL OR NOT list_contains($graded, segment))"""


def require_pds(job: Job) -> None:
    """Reject each performing loan that has no PD on the tape, if its segment has no PD that could
    be used instead.

    Rejecting a loan changes no loan's default. But the stored tape is then shorter, so the files
    that refer to positions in it are made again.
    """
    with job.connect() as connection:
        if not (faults := missing_pds(job, connection)):
            return
        (job.folder.root / DEFAULTS).unlink()  # A retry must not read the old positions.
        reject_later(job, connection, faults)
    carry_loans(job)
    find_defaults(job)


def missing_pds(job: Job, connection: Connection, *, rejected: bool = False) -> list[Fault]:
    """Return a fault for each performing loan that has no PD, and whose segment cannot give one.

    The tape's accepted rows are searched, or its rejected rows if `rejected` is true.
    """
    segments = job.config.segments
    asked = [
        name
        for name, segment in segments.items()
        if "long_run_pd" not in segment.parameters and segment.series.default_rate is None
    ]
    if not asked or job.config.calibration is not None:
        return []
    names = {"asked": asked, "graded": [name for name in asked if segments[name].graded]}
    create_views(connection, loan_book=loan_book(job), defaults=scan(job.folder.root / DEFAULTS))
    rows = connection.execute(_WITHOUT_PD, names | {"rejected": rejected}).fetchall()
    return [
        Fault(file, line, "pd", None, NO_PD.format(its), loan) for file, line, loan, its in rows
    ]


REQUIRE_PDS = Step(
    "Check that performing loans have a PD",
    require_pds,
    needs=[DEFAULTS, *SET_ASIDE, *FIND_DEFAULTS.needs],
    leaves=[*SET_ASIDE, *CARRY_LOANS.leaves, *FIND_DEFAULTS.leaves],
)
