"""Decides, once for the whole book, which loans are in default."""

from ...schemas.config import Config
from ...schemas.earlier import ABSENT_LOANS, CONTINUING_LOANS, LOAN_STATES, POSITION
from ...schemas.inputs import REJECTED_ROWS, STORED_TAPE
from ...schemas.loans import BOOK_FACTS
from ...schemas.table import Table
from ...warehouse.duck import create_views
from ...warehouse.folder import scan_as, write_query
from ...warehouse.manifest import read_manifest
from ...warehouse.sql import load_sql
from ..graph import Step, inputs
from ..job import Job
from ..loan_book import DEFAULTS, loan_book
from ..stored import PREVIOUS

DEFAULTS_AS_BEFORE = "scratch/defaults-as-before"
"""The working file of defaults by the previous run's rules. It exists only if the rules changed."""
_STORED = Table("", "", (POSITION, *BOOK_FACTS))


def find_defaults(job: Job) -> None:
    """Decide which loans are in default, among both the accepted and the rejected rows of the tape.

    If the previous run had other rules of default, the loans are also classified by those, for the
    movement. The rules are in `sql/classify/defaults.sql`.
    """
    folder = job.folder
    rules = {DEFAULTS: _rules_of_default(job, job.config)}
    if folder.previous.root.exists():
        before = _rules_of_default(job, read_manifest(folder.previous).config)
        rules |= {DEFAULTS_AS_BEFORE: before} if before != rules[DEFAULTS] else {}
    # Format 1 kept a loan's probation beside its previous results.
    states = [path for path in map(folder.input, (LOAN_STATES, CONTINUING_LOANS)) if path.exists()]
    with job.connect() as connection:
        create_views(
            connection,
            loan_book=loan_book(job),
            loan_states=scan_as(LOAN_STATES, *states[:1]),
            absent_loans=folder.scan_input(ABSENT_LOANS),
        )
        for name, params in rules.items():
            query = load_sql("classify/defaults")
            write_query(folder.root / name, _STORED, connection, query, params)


def _rules_of_default(job: Job, config: Config) -> dict[str, object]:
    """Return a configuration's rules of default, as parameters for the query that finds defaults.

    `config` may be the previous run's. A segment that it lacks follows this run's settings.
    """
    config_of = {
        name: config if name in config.segments else job.config for name in job.config.segments
    }
    staging = {name: its.staging_of(name) for name, its in config_of.items()}
    return dict(config.default) | {
        "as_of": job.as_of,
        "segments": list(staging),
        "days": [rules.default_days for rules in staging.values()],
        "usual_days": config.staging.default_days,
        "own_stage": [name for name, rules in staging.items() if rules.own_stage],
        "retail": [name for name, its in config_of.items() if its.segments[name].retail],
    }


FIND_DEFAULTS = Step(
    "Find the defaults",
    find_defaults,
    needs=[
        *inputs(STORED_TAPE, REJECTED_ROWS, ABSENT_LOANS, LOAN_STATES, CONTINUING_LOANS),
        PREVIOUS,
    ],
    leaves=[DEFAULTS, DEFAULTS_AS_BEFORE],
)
