"""What `lgdflow warnings CODE` and the manual's list say about a kind of finding."""

from . import commands
from .kind import Concern, Kind

_ON_THE_SUMMARY_PAGE = {
    Concern.INCOMPLETE: "It comes first on the summary page, since loans may be missing or the "
    "month may be wrong.",
    Concern.MISREAD: "The summary page lists it as an input that may be wrong.",
    Concern.FAILED_TEST: "The summary page lists it as a failed test.",
    Concern.ASSUMED: "The summary page lists it after any failed test, by the balance it touches.",
    Concern.ROUTINE: "The report lists it under data quality.",
}


def entry_for(kind: Kind) -> dict[str, str]:
    """Return the help text for the code of a warning or note, as paragraphs labelled "Meaning",
    "What to do" and "Severity".
    """
    if kind in commands.KINDS:
        weight = "It is a warning that only the terminal shows, and it cannot be acknowledged."
    else:
        weight = f"It is a {kind.severity}. {_ON_THE_SUMMARY_PAGE[kind.concern]}"
    paragraphs = {"Meaning": kind.about, "What to do": kind.advice(), "Severity": weight}
    return {label: text for label, text in paragraphs.items() if text}
