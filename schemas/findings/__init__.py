"""The catalogue of findings: every warning and note that lgdflow can give, each declared once.

Code raises one with `finding(code, …)`. The terminal, the report, `lgdflow warnings` and the manual
all take its severity, its rank and its general sentences from here.
"""

from typing import Any, NamedTuple

from . import calibration, closing, files, inputs, loans, review, runs
from .kind import Concern, Kind, Severity

GROUPS = {
    "Reading a file": files.KINDS,
    "Taking in the inputs": inputs.KINDS,
    "Values that look wrong": review.KINDS,
    "Earlier runs and the output folder": runs.KINDS,
    "Calibration and validation": calibration.KINDS,
    "Fallbacks of single loans": loans.KINDS,
    "Closing the books": closing.KINDS,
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
    """Return a finding's entry in the catalogue, or make one for a bank's own model's code."""
    if found.code in CATALOGUE:
        return CATALOGUE[found.code]
    concern = Concern.ASSUMED if found.severity == "warning" else Concern.ROUTINE
    board = found.message.replace("{", "{{").replace("}", "}}")
    return Kind(found.code, found.severity, concern, board, "", unit="loan")
