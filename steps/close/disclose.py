"""The findings that need the scored book: fallbacks by count, and doubtful settings."""

from collections.abc import Iterator
from typing import Any

from ...engine.fallbacks import all_fallbacks
from ...engine.lgd import model_of
from ...models.months import months_between
from ...schemas.errors import listed
from ...schemas.quality import FORM_CHECKS
from ...warehouse.duck import Connection, fetch
from ...warehouse.manifest import read_manifest
from ...warehouse.sql import load_sql
from ..job import Job
from .periods import period_doubts

_READING = ("defaults", "derived", "values", "percent", "filter")
_ELIGIBILITY = {
    "two_pds": "Some obligors have more than one PD for capital, where the rules allow one grade "
    "for each. Each loan keeps its own. Check regulatory_pd.",
    "card_too_large": "Some cards' limits come to over EUR 100,000 for one person, so they are no "
    "qualifying revolving exposures. Move them to a segment of other_retail.",
    "card_secured": "Some cards are secured, so they are no qualifying revolving exposures. Move "
    "them to a segment of other_retail.",
    "two_groups": "Some obligors are in two connected groups, and count in the first by name. "
    "Check connected_group.",
    "few_groups": "Nearly every borrower is in one of a few connected groups, as if the column "
    "held categories. If so, leave it out with tape.derived.connected_group.",
    "purchased_receivables": "Purchased receivables carry no capital for dilution risk here.",
    "pd_below_long_run": "The mean PD for capital is under half of the long-run PD, on which the "
    "rules ask it to rest. Check regulatory_pd.",
}
_UNKNOWN_REGIONS = """
    SELECT unknown_region FROM cube WHERE segment = ? AND unknown_region IS NOT NULL
    GROUP BY unknown_region ORDER BY sum(loans) DESC, unknown_region"""
_ABOVE_EXPOSURE = """
    SELECT overlay, sum(loans) AS loans, sum(excess) AS excess FROM above_exposure_sums
    GROUP BY overlay ORDER BY overlay"""


def book_findings(job: Job, connection: Connection) -> Iterator[dict[str, Any]]:
    for row in fetch(connection, load_sql("summaries/fallbacks")):
        own = model_of(job.config.segments[row["segment"]]).fallbacks
        severity, message = all_fallbacks(own)[row["code"]]
        if row["code"] == "unknown_region":
            regions = connection.execute(_UNKNOWN_REGIONS, [row["segment"]]).fetchall()
            message += f" Such as: {listed((region for (region,) in regions), 10)}."
        yield row | {"step": "score", "severity": severity, "message": message}
    for row in fetch(connection, "FROM eligibility"):
        yield row | {"step": "score", "severity": "warning", "message": _ELIGIBILITY[row["code"]]}
    for code, message in (*_doubts(job, connection), *period_doubts(job, connection)):
        yield {"step": "score", "severity": "warning", "code": code, "message": message}


def _doubts(job: Job, connection: Connection) -> Iterator[tuple[str, str]]:
    config = job.config
    for row in fetch(connection, "FROM overlays WHERE loans = 0"):
        if row["expired"]:
            yield (
                "expired_overlay",
                f"The overlay {row['overlay']} has expired, and was not applied.",
            )
        else:
            yield "empty_overlay", f"The overlay {row['overlay']} changes no loan's provision."
    for row in fetch(connection, "FROM stage_overrides WHERE loans = 0"):
        what = "has expired, and was not applied" if row["expired"] else "moves no loan"
        yield "idle_override", f"The stage override {row['override']} {what}."
    for row in fetch(connection, _ABOVE_EXPOSURE):
        message = f"The overlay {row['overlay']} takes the provisions of {row['loans']:,} loans"
        yield (
            "overlay_above_exposure",
            f"{message} above their exposure, by {row['excess']:,} in all.",
        )
    for row in (row for row in job.folder.results(FORM_CHECKS) if row["broken"]):
        message = (
            f"{row['form']} breaks a validation rule of the EBA in {row['broken']} of its cells"
        )
        yield "form_rule_broken", f"{message}. See {row['rules']}, at {row['first_broken']}."
    unmapped = "SELECT DISTINCT account FROM journal WHERE ledger_code IS NULL ORDER BY ALL"
    if config.journal.accounts and (
        roles := [row["account"] for row in fetch(connection, unmapped)]
    ):
        yield (
            "unmapped_accounts",
            f"The journal has lines with no ledger code. Map {listed(roles)} in journal.accounts.",
        )
    (summary,) = fetch(connection, "FROM capital_summary")
    if config.capital.total_rwa is not None and config.capital.total_rwa < summary["rwa"]:
        yield "total_rwa", "The bank's total RWA is below this book's. Check capital.total_rwa."
    if job.folder.previous.root.exists():
        manifest = read_manifest(job.folder.previous)
        previous, before = manifest.as_of, manifest.config.tape
        if changed := [
            f"tape.{n}" for n in _READING if getattr(before, n) != getattr(config.tape, n)
        ]:
            message = "The tape is read differently than last time. The movement shows the effect"
            yield "reading_changed", f"{message} as changes in the loans: {listed(changed)}."
        if sorted(manifest.config.journal.by) != sorted(config.journal.by):
            message = "The journal is posted by other columns than last time, so its transfers"
            yield "journal_by_changed", f"{message} do not show the old units. Clear those by hand."
        if manifest.config.write_offs and not config.write_offs:
            yield (
                "no_write_off_file",
                "The last run had a file of write-offs, and this one has none.",
            )
        if (months := months_between(previous, job.as_of)) > 1:
            yield (
                "skipped_months",
                f"The previous run is for {previous:%B %Y}, so the movement spans {months} months.",
            )
