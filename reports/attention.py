"""The points that the report's summary page puts to the board, ranked by their likely effect."""

from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from ..schemas.findings import Finding, kind_of
from ..schemas.findings.kind import Concern, Kind
from ..schemas.table import Kind as FieldKind
from ..schemas.tape import TAPE
from .disclosures import added_up
from .facts import Facts, Rows

MATERIAL = Decimal("0.01")
"""The share of the book's balance from which a warning about an input outranks a failed test."""
ROOM = 7
"""How many points the summary page can hold."""
_AMOUNTS = {field.name for field in TAPE.columns if field.kind is FieldKind.AMOUNT}


def attention(findings: Iterable[Finding], facts: Facts) -> Rows:
    """Turn a run's warnings and other findings into the list of matters that the report's summary
    page puts to the board, with the most serious first.

    Each point has its sentence under `words`. Points are ranked by their kind's concern, and then
    by the balance that they touch. That is their loans' balance, or else that of their segments. A
    finding with neither counts as just material. Routine notes are left out.
    """
    alike: dict[tuple[str, str], list[Finding]] = defaultdict(list)
    for found in findings:
        kind = kind_of(found)
        if kind.concern is not Concern.ROUTINE and found.severity == kind.severity:
            alike[found.code, _words(found, kind)].append(found)
    material = MATERIAL * facts["capital_summary"][0]["balance"]
    points = [_point(group, words, facts, material) for (_, words), group in alike.items()]
    points.sort(key=lambda point: (*point["rank"], point["code"], point["words"]))
    return _first_of_each_kind(points)


def _first_of_each_kind(points: Rows) -> Rows:
    """Keep the most serious point of each code, with the number of the others under `more`.

    So twelve expired overlays take one line, and leave room for other warnings. Each failed test
    keeps its own line.
    """
    alike: dict[tuple[str, str | None], Rows] = defaultdict(list)
    for point in points:
        test = point["subject"] if point["code"] == "failed_test" else None
        alike[point["code"], test].append(point)
    return [first | {"more": len(others)} for first, *others in alike.values()]


def _words(found: Finding, kind: Kind) -> str:
    """Return the sentence that describes a warning or note to the board, without the number of
    loans that it affects.

    A finding keeps its own message if it comes from a bank's own model, which has no entry in the
    catalogue, or from an earlier release, which did not store the subject that the sentence needs.
    """
    if not kind.board or (kind.names_subject and found.subject is None):
        return found.message
    return kind.sentence(subject=found.subject)


def _point(group: list[Finding], words: str, facts: Facts, material: Decimal) -> dict[str, Any]:
    """Merge warnings or notes that share a wording into one item for the board's summary page, with
    its sentence, the balance affected and its rank.
    """
    kind, point = kind_of(group[0]), added_up(counted := _without_overlap(group), facts)
    point["segments"] = added_up(group, facts)["segments"]
    segments = [
        row for row in facts["segment_summary"] if row["segment"] in (point["segments"] or ())
    ]
    touched = point["balance"] or sum(row["balance"] for row in segments)
    reach = material if point["balance"] is None and not point["segments"] else touched
    concern = kind.concern
    if concern is Concern.MISREAD and any(found.subject in _AMOUNTS for found in group):
        reach = max(reach, material)  # A misread amount can be far larger than its loan's balance.
    if concern is Concern.MISREAD and reach < material:
        concern = Concern.ASSUMED
    tells_count = "{count}" in kind.board
    return point | {
        "words": kind.sentence(point["loans"], point["subject"]) if tells_count else words,
        "unit": "" if tells_count else kind.unit,
        "touched": touched,
        "at_least": len(counted) < len(group),
        "serious": concern <= Concern.FAILED_TEST,
        "rank": (concern, -reach),
    }


def _without_overlap(group: list[Finding]) -> list[Finding]:
    """Keep only those of a group of warnings or notes that are about one subject, such as one field
    of the tape, so that adding their counts counts no loan twice.

    Findings about two different fields may be about the same loans. So only the findings about one
    subject are kept: the subject with the most balance.
    """
    by_subject: dict[str | None, list[Finding]] = defaultdict(list)
    for found in group:
        by_subject[None if found.is_counted_sentence else found.subject].append(found)
    return max(by_subject.values(), key=lambda same: sum(found.balance or 0 for found in same))


def crowded(points: Rows, causes: Rows, facts: Facts) -> bool:
    """Return whether the summary page has no room left for a chart."""
    watched = any(row["light"] == "amber" for row in facts["downturn_checks"])
    return watched + len(points) + 2 * len(causes) > 4
