"""The catalogue of findings: every warning and note that lgdflow can give, each declared once.

Code raises one with `finding(code, …)`. The terminal, the report, `lgdflow warnings` and the manual
all take its severity, its rank and its general sentences from here.
"""

import difflib
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from . import (
    calibration,
    capital,
    closing,
    commands,
    files,
    inputs,
    loans,
    review,
    review_across,
    runs,
    validation,
)
from .kind import Concern, Kind, Severity

GROUPS = {
    "Reading a file": files.KINDS,
    "Taking in the inputs": inputs.KINDS,
    "Values that look wrong": (*review.KINDS, *review_across.KINDS),
    "Earlier runs": runs.KINDS,
    "Calibration": calibration.KINDS,
    "Fallbacks for stages and provisions": (*loans.OF_INPUTS, *loans.OF_FIRMS),
    "Fallbacks, floors and doubts for capital": (*capital.OF_RESULTS, *capital.OF_ELIGIBILITY),
    "Closing the books": closing.KINDS,
    "Validation": validation.KINDS,
    "The output folder and other commands": commands.KINDS,
}
CATALOGUE = {kind.code: kind for kinds in GROUPS.values() for kind in kinds}


class Finding(NamedTuple):
    """Something that one run must disclose. It names no borrower."""

    severity: Severity
    code: str
    message: str
    loans: int | None = None
    balance: Any = None
    segment: str | None = None
    subject: str | None = None
    remedy: str | None = None

    @classmethod
    def from_row(cls, row: Mapping[str, Any]) -> "Finding":
        """Return the finding that a row of the table `findings` holds."""
        return cls(*(row[name] for name in cls._fields))

    @property
    def is_counted_sentence(self) -> bool:
        """Return whether a warning's or note's message is the standard sentence for its code, with
        the count already in it, as in "9 loans have no region".
        """
        kind = CATALOGUE.get(self.code)
        if kind is None or "{count}" not in kind.board:
            return False
        return self.message == kind.sentence(self.loans, self.subject)

    @property
    def with_remedy(self) -> str:
        """Return a warning's message followed by the advice on what to do about it.

        It is for an error that has this finding as its cause.
        """
        return f"{self.message} {self.remedy}" if self.remedy else self.message

    def row(self, step: str) -> dict[str, Any]:
        """Return the finding as a row of the table `findings`."""
        return {"step": step, **self._asdict()}


def finding(
    code: str,
    message: str | None = None,
    count: int | None = None,
    balance: Any = None,
    segment: str | None = None,
    *,
    subject: str | None = None,
    role: str | None = None,
    routine: bool = False,
) -> Finding:
    """Return a finding of a kind that the catalogue declares, with its severity and its remedy.

    Args:
        code: The kind's code. One that is not in the catalogue raises `KeyError`.
        message: What was found this time, and what was done, in whole sentences. It defaults to
            the kind's sentence for the board.
        count: How many loans or rows it touches, in the kind's unit.
        balance: Their balance.
        segment: The segment that it concerns, if it is one.
        subject: The overlay, field, series, parameter or test that it concerns.
        role: The key of the input in the configuration, for the remedy.
        routine: Whether this case is harmless, so that it is a note although its kind warns.
    """
    kind = CATALOGUE[code]
    return Finding(
        "note" if routine else kind.severity,
        code,
        message or kind.sentence(count, subject),
        count,
        balance,
        segment,
        subject,
        None if routine else kind.advice(subject, role, segment) or None,
    )


def kind_of(found: Finding) -> Kind:
    """Return the catalogue's entry for the code of a warning or note, or make a blank entry for a
    code that a bank's own model raised.

    Such a model may warn under the code of one of lgdflow's notes. That must not pass for routine.
    """
    kind = CATALOGUE.get(found.code)
    if kind and (kind.severity, found.severity) != ("note", "warning"):
        return kind
    concern = Concern.ASSUMED if found.severity == "warning" else Concern.ROUTINE
    return Kind(found.code, found.severity, concern, board="", remedy="", unit="loan")


def failed_tests(tests: Iterable[Mapping[str, Any]]) -> list[Finding]:
    """Return a warning for each row of `validation_tests` whose light is red.

    The warning says what the failure means and what to do, in the row's own words. A row without
    them, from a bank's own model or an earlier release, gets the catalogue's general remedy.
    """
    warnings = []
    for row in (row for row in tests if row["light"] == "red"):
        found = finding("failed_test", segment=row["segment"], subject=row["test"])
        message = " ".join(filter(None, [found.message, row["meaning"]]))
        warnings.append(found._replace(message=message, remedy=row["remedy"] or found.remedy))
    return warnings


def no_such_code(code: str) -> str:
    """Return the sentences that refuse a code which is not in the catalogue."""
    near = difflib.get_close_matches(code.lower(), CATALOGUE, n=1)
    hint = f"The nearest is {near[0]!r}. " if near else ""
    return f"No warning has the code {code!r}. {hint}`lgdflow warnings` lists them all."
