"""Tells findings to the person at the terminal, or to the program that reads its lines."""

import logging
from collections.abc import Iterable, Sequence
from datetime import date
from typing import Self

from ..adjustments import Acknowledgement
from ..errors import LgdflowError, counted, listed
from . import Finding, kind_of


class Line(str):
    """A finding in words. It carries the finding, so that no code needs to read the words."""

    finding: Finding

    @classmethod
    def of(cls, found: Finding, aside: str | None = None) -> Self:
        """Return a finding as one line: its segment, what was found, what to do, and its code."""
        unit, parts = kind_of(found).unit, [found.segment and f"{found.segment}:", found.message]
        if found.loans and unit and not found.is_counted_sentence:
            parts.append(f"This affects {counted(found.loans, unit)}.")
        parts += [found.remedy, aside, f"[{found.code}]"]
        line = cls(" ".join(" ".join(filter(None, parts)).splitlines()))
        line.finding = found
        return line


class WarningsError(LgdflowError):
    """A strict run has warnings that nobody has acknowledged. The exit status is 1."""

    def __init__(self, outcome: str, lines: Sequence[str], codes: Sequence[str]) -> None:
        super().__init__(outcome, lines, codes)
        self.summary = (
            f"{outcome}, because --strict allows no warning that is not acknowledged, "
            f"and it has these: {listed(codes)}."
        )
        """The failure in one sentence, which quotes no input."""
        self.lines = lines

    def __str__(self) -> str:
        return "\n".join([self.summary, *(f"Warning: {line}" for line in self.lines)])


def open_warnings(
    findings: Iterable[Finding], acknowledgements: Sequence[Acknowledgement], as_of: date
) -> tuple[Line, ...]:
    """Return a line for each warning that no acknowledgement covers on this as-of date.

    If the warning has an acknowledgement that has run out, its line says so.
    """
    lines = []
    for found in findings:
        if found.severity == "warning" and not acknowledged_by(found, acknowledgements, as_of):
            lines.append(Line.of(found, _why_still_open(found, acknowledgements, as_of)))
    return tuple(lines)


def _why_still_open(
    found: Finding, acknowledgements: Sequence[Acknowledgement], as_of: date
) -> str | None:
    """Return why a warning is told although its code is acknowledged, or None if it is not."""
    for accepted in acknowledgements:
        if accepted.is_about(found):
            return accepted.why_not(found, as_of)
    if any(accepted.code == found.code for accepted in acknowledgements):
        segment = f"the segment {found.segment!r}" if found.segment else "no segment"
        subject = f"the subject {found.subject!r}" if found.subject else "no subject"
        return f"No acknowledgement matches this warning, which has {segment} and {subject}."
    return None


def acknowledged_by(
    found: Finding, acknowledgements: Iterable[Acknowledgement], as_of: date
) -> Acknowledgement | None:
    """Return the first acknowledgement that covers a finding on this as-of date, if any does."""
    if found.severity == "note" and kind_of(found).severity == "warning":
        return None  # This is a harmless case of a warning, which needs no acknowledgement.
    covering = (a for a in acknowledgements if a.is_about(found) and not a.why_not(found, as_of))
    return next(covering, None)


def findings_in(lines: Iterable[str]) -> list[Finding]:
    """Return the structured finding, with its code and its count, behind each line in a list of
    warning messages.

    A line that is plain text is passed over.
    """
    return [line.finding for line in lines if isinstance(line, Line)]


def require_no_warnings(lines: Sequence[str], outcome: str) -> None:
    """Raise `WarningsError` if there is any warning. `outcome` says what that means for the run."""
    if lines:
        codes = dict.fromkeys(found.code for found in findings_in(lines))
        raise WarningsError(outcome, [*map(str, lines)], [*codes])


def warn(*findings: Finding) -> None:
    """Log each of these findings that is a warning, as one line that begins `Warning:`."""
    for found in findings:
        if found.severity == "warning":
            logging.getLogger("lgdflow").warning("Warning: %s", Line.of(found))
