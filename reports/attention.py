"""What the summary page brings to a board's attention, in order, and in words with no setting."""

import re
from collections.abc import Iterator
from typing import Any

from .facts import Facts, Rows

_FIRST = (
    *("rejected_rows", "unread_sheet", "unread_member", "unread_file", "title_lines", "trailer"),
    *("guesses", "no_default_status", "other_bank", "stale_month", "same_tape"),
)
_TECHNICAL = re.compile(r"[^\W\d]\.[^\W\d]{2}|[=`/\\]")
"""A setting such as tape.percent, or a path."""


def attention(facts: Facts) -> Rows:
    """Missing rows and guesses come first. Then come assumed inputs and warnings by the balance
    that they touch, which for a calibration is the segment's. Milder ones fill it up to three."""
    balances = {row["segment"]: row["balance"] for row in facts["segment_summary"]}
    files = sorted({row["file"] for row in facts["sources"]}, key=len, reverse=True)
    ranked = []
    for row in _merged(facts["disclosures"], files):
        code, warning = row["code"], row["severity"] == "warning"
        touched = row["balance"] or sum(balances[name] for name in row["segments"] or ())
        if code in ("parameters_moved", "missing_runs"):  # Each is told where it matters.
            continue
        if code == "no_origination_pd" and facts["capital_summary"][0]["provision_basis"] == "cecl":
            continue
        if warning or code == "configured_default":
            rank = 0 if code in _FIRST else 1
        elif code.startswith("no_") and row["balance"]:
            rank = 2
        else:
            continue
        ranked.append(
            ((rank, code != "rejected_rows", -touched, warning), row | {"touched": touched})
        )
    ranked.sort(key=lambda pair: pair[0])
    return [row for place, (order, row) in enumerate(ranked) if order[0] < 2 or place < 3]


def crowded(facts: Facts, points: Rows) -> bool:
    """Whether the summary page has no room left for a chart."""
    failed = {row["test"] for row in facts["validation_tests"] if row["light"] == "red"}
    causes = [row for row in facts["findings"] if row["code"] == "parameters_moved"]
    watched = any(row["light"] == "amber" for row in facts["downturn_checks"])
    return watched + len(points) + len(failed) + 2 * len(causes) > 4


def _merged(disclosures: Rows, files: list[str]) -> Iterator[dict[str, Any]]:
    """One row for each wording, however many files it was found in."""
    found: dict[tuple[str, str], dict[str, Any]] = {}
    for row in disclosures:
        words = plain_words(row["message"], files)
        if (
            same := found.setdefault((row["code"], words), new := row | {"words": words})
        ) is not new:
            for name in (name for name in ("loans", "balance") if row[name] and same[name]):
                same[name] += row[name]
    return (row for row in found.values() if row["words"])


def plain_words(message: str, files: list[str]) -> str:
    """A finding's first sentence with no file's name in it, unless it names a setting."""
    for file in files:
        message = message.removeprefix(f"{file}: ").replace(file, "an input file")
    first = re.split(r"(?<=[.?]) (?=[A-Z])", message.replace("#N/A", "“not available”"))[0]
    words = "" if _TECHNICAL.search(first) else re.sub(r"(?<=[a-z])_(?=[a-z])", " ", first)
    words = re.sub(r"\b(pd|lgd|ead|ecl|poci)\b", lambda term: term[0].upper(), words)
    return words[:1].upper() + words[1:]
