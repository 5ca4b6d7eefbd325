"""The fallbacks that a segment's loans can be marked with: the common ones and its model's own."""

from collections.abc import Iterable, Mapping

from ..schemas.findings import capital, loans
from ..schemas.findings.kind import Kind, Severity

Fallbacks = Mapping[str, tuple[Severity, str]]
"""By code: the severity, and a sentence that says what was done for a loan."""


def as_fallbacks(kinds: Iterable[Kind]) -> Fallbacks:
    """Convert definitions of warnings about assumed loan data to a dictionary from each code to its
    severity and message.

    The definitions come from the catalogue of findings, and the result has the form in which a
    model declares its fallbacks.
    """
    return {kind.code: (kind.severity, kind.sentence_for_one()) for kind in kinds}


_OF_INPUTS, _OF_RESULTS = as_fallbacks(loans.OF_INPUTS), as_fallbacks(capital.OF_RESULTS)


def all_fallbacks(of_model: Fallbacks) -> Fallbacks:
    """Return by code every assumption (fallback) that a loan can be flagged with, merging those
    common to all LGD models with one model's own.

    They are in the order in which a loan meets them.
    """
    return {**_OF_INPUTS, **of_model, **_OF_RESULTS}
