"""Makes the findings that need the valued book, such as fallbacks and doubtful settings."""

from collections.abc import Iterator

from ...engine.lgd import BUILT_IN, model_of
from ...models.months import months_between
from ...schemas.errors import counted, listed
from ...schemas.findings import Finding, finding
from ...schemas.quality import FORM_CHECKS
from ...warehouse.duck import Connection, fetch
from ...warehouse.manifest import read_manifest
from ...warehouse.sql import load_sql
from ..job import Job
from .periods import missing_runs

_READING = ("defaults", "derived", "values", "percent", "filter")
"""The tape's settings that change how its rows are read."""
_UNKNOWN_REGIONS = """
    SELECT unknown_region
    FROM cube
    WHERE segment = ? AND unknown_region IS NOT NULL
    GROUP BY unknown_region
    ORDER BY sum(loans) DESC, unknown_region"""
_ABOVE_EXPOSURE = """
    SELECT
        overlay,
        sum(loans) AS loans,
        sum(excess) AS excess
    FROM above_exposure_sums
    GROUP BY overlay
    ORDER BY overlay"""


def book_findings(job: Job, connection: Connection) -> Iterator[Finding]:
    """Yield every finding that needs the valued book and its summaries."""
    yield from _fallbacks(job, connection)
    for row in fetch(connection, "FROM eligibility"):
        yield finding(row["code"], None, row["loans"], row["balance"], row["segment"])
    yield from _idle_adjustments(connection)
    yield from _doubtful_results(job, connection)
    if job.folder.previous.root.exists():
        yield from _changes_since_last_run(job)
    yield from missing_runs(job, connection)


def _fallbacks(job: Job, connection: Connection) -> Iterator[Finding]:
    """Yield a finding for each assumption that stood in for missing loan data in a segment, such as
    for an unknown region, with the number and balance of its loans.
    """
    for row in fetch(connection, load_sql("summaries/fallbacks")):
        code, touched = row["code"], (row["loans"], row["balance"], row["segment"])
        model = model_of(job.config.segments[row["segment"]])
        if code in model.fallbacks and model not in BUILT_IN.values():
            severity, message = model.fallbacks[code]
            yield Finding(severity, code, message, *touched)
        elif code == "unknown_region":
            regions = connection.execute(_UNKNOWN_REGIONS, [row["segment"]]).fetchall()
            yield finding(code, None, *touched, subject=listed((name for (name,) in regions), 10))
        else:
            yield finding(code, None, *touched)


def _idle_adjustments(connection: Connection) -> Iterator[Finding]:
    """Yield a warning for each overlay or stage override that has expired or changes nothing."""
    for row in fetch(connection, "FROM overlays WHERE loans = 0"):
        code = "expired_overlay" if row["expired"] else "empty_overlay"
        yield finding(code, subject=row["overlay"])
    for row in fetch(connection, "FROM stage_overrides WHERE loans = 0"):
        expired = f"The stage override {row['override']} has expired, and was not applied."
        yield finding("idle_override", expired if row["expired"] else None, subject=row["override"])


def _doubtful_results(job: Job, connection: Connection) -> Iterator[Finding]:
    """Yield warnings if an overlay takes provisions above exposure, a template breaks an EBA rule,
    a journal line has no ledger code, or the bank's stated total RWA is below this book's.
    """
    config = job.config
    for row in fetch(connection, _ABOVE_EXPOSURE):
        message = (
            f"The overlay {row['overlay']} takes provisions above the exposure on "
            f"{counted(row['loans'], 'loan')}, by {row['excess']:,} in all."
        )
        yield finding("overlay_above_exposure", message, subject=row["overlay"])
    for row in (row for row in job.folder.results(FORM_CHECKS) if row["broken"]):
        message = (
            f"{row['form']} breaks a validation rule of the EBA in {row['broken']} of its cells. "
            f"See {row['rules']}, at {row['first_broken']}."
        )
        yield finding("form_rule_broken", message, subject=row["form"])
    unmapped = "SELECT DISTINCT account FROM journal WHERE ledger_code IS NULL ORDER BY ALL"
    if config.journal.accounts and (
        roles := [row["account"] for row in fetch(connection, unmapped)]
    ):
        message = f"The journal has lines with no ledger code, for {listed(roles)}."
        yield finding("unmapped_accounts", message)
    (summary,) = fetch(connection, "FROM capital_summary")
    if config.capital.total_rwa is not None and config.capital.total_rwa < summary["rwa"]:
        yield finding("total_rwa")


def _changes_since_last_run(job: Job) -> Iterator[Finding]:
    """Yield warnings about settings that changed, and months that were skipped, since the last run.

    Both affect how the movement should be read.
    """
    manifest = read_manifest(job.folder.previous)
    now, before = job.config, manifest.config
    if changed := [
        f"tape.{key}" for key in _READING if getattr(before.tape, key) != getattr(now.tape, key)
    ]:
        message = (
            f"The tape is read differently than last time, by {listed(changed)}. "
            "The movement shows the effect as changes in the loans."
        )
        yield finding("reading_changed", message)
    if sorted(before.journal.by) != sorted(now.journal.by):
        yield finding("journal_by_changed")
    if before.write_offs and not now.write_offs:
        yield finding("no_write_off_file")
    if (months := months_between(manifest.as_of, job.as_of)) > 1:
        previous = f"{manifest.as_of:%B %Y}"
        message = f"The previous run is for {previous}, so the movement spans {months} months."
        yield finding("skipped_months", message)
