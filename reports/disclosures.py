"""The findings as the report lists them: one row for each, however many segments share it."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

from ..schemas.adjustments import Acknowledgement
from ..schemas.findings import CATALOGUE, Finding, failed_tests, kind_of
from ..schemas.findings.telling import acknowledged_by
from ..warehouse.manifest import Manifest
from .facts import Facts, Rows


class Disclosures(NamedTuple):
    """A run's findings and failed tests, split by whether the bank has acknowledged them."""

    open: list[Finding]
    """The findings and failed tests that no acknowledgement covers."""
    acknowledgements: Rows
    """A row for each acknowledgement, with its settings. `covers` has the findings that it covers,
    and `status` says why if there are none."""


def split_by_acknowledgement(manifest: Manifest, facts: Facts) -> Disclosures:
    """Split a run's findings into those still open and those that each acknowledgement covers."""
    given, as_of = manifest.config.acknowledgements, manifest.as_of
    found = [*map(Finding.from_row, facts["findings"]), *failed_tests(facts["validation_tests"])]
    owners = [acknowledged_by(one, given, as_of) for one in found]
    still_open = [one for one, owner in zip(found, owners, strict=True) if owner is None]

    def listed(accepted: Acknowledgement) -> dict[str, Any]:
        covered = (one for one, owner in zip(found, owners, strict=True) if owner is accepted)
        lapsed = (accepted.why_not(one, as_of) for one in still_open if accepted.is_about(one))
        if as_of > accepted.expires:
            status = "This acknowledgement has expired, so it covers nothing."
        elif any(lapsed):
            status = "The warning is beyond this acknowledgement's limit, and is listed above."
        else:
            status = "This acknowledgement matches no warning this month."
        return dict(accepted) | {"covers": merged(covered, facts), "status": status}

    return Disclosures(still_open, [listed(accepted) for accepted in given])


def merged(findings: Iterable[Finding], facts: Facts) -> Rows:
    """Return a run's warnings and notes as rows for the report, with one row for any that several
    segments share.

    Each row has its `segments` and its totals. Warnings come before notes.
    """
    alike: dict[object, list[Finding]] = defaultdict(list)
    for found in findings:
        message = None if found.is_counted_sentence else found.message
        alike[found.severity, found.code, message, found.subject, found.remedy].append(found)
    rows = []
    for group in alike.values():
        row = added_up(group, facts)
        row["concern"] = kind_of(group[0]).concern
        if group[0].is_counted_sentence:
            row["message"] = CATALOGUE[row["code"]].sentence(row["loans"], row["subject"])
        rows.append(row)
    return sorted(rows, key=_place_in_chapter)


def added_up(group: list[Finding], facts: Facts) -> dict[str, Any]:
    """Combine several warnings or notes into one row for the report, which lists their segments and
    totals the loans and balance that they affect.

    The row's other values are those of the first finding.
    """
    named = {found.segment for found in group}
    row = group[0]._asdict()
    del row["segment"]
    ordered = sorted(facts["segment_summary"], key=lambda segment: segment["position"])
    valued = [segment["segment"] for segment in ordered if segment["segment"] in named]
    # A segment with no loan this month can still have a finding about its calibration.
    row["segments"] = [*valued, *sorted(filter(None, named - {*valued}))] or None
    for name in ("loans", "balance"):
        known = [getattr(found, name) for found in group if getattr(found, name) is not None]
        row[name] = sum(known) if known else None
    return row


def _place_in_chapter(row: dict[str, Any]) -> tuple[Any, ...]:
    """Return the sort key for the report's list of data-quality findings: warnings before notes,
    then the more serious kinds, and then the largest affected balance.
    """
    concern, balance = row["concern"], row["balance"]
    by_balance = balance is None, -(balance or 0)
    return row["severity"] == "note", concern, *by_balance, row["code"], row["message"]
