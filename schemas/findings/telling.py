"""Words a finding as one line for the terminal."""

from ..errors import counted
from . import Finding, kind_of
from .loans import FALLBACKS


def line_for(found: Finding) -> str:
    """Return a finding as one line: its segment, its message, what to do, and its code."""
    kind = kind_of(found)
    parts = [f"{found.segment}:" if found.segment else None, found.message]
    if found.loans and kind.unit and found.code not in FALLBACKS:  # Those give their own count.
        parts.append(f"This affects {counted(found.loans, kind.unit)}.")
    parts += [found.remedy, f"[{found.code}]"]
    return " ".join(" ".join(filter(None, parts)).splitlines())
