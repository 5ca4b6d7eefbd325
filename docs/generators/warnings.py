"""The reference page of every warning and note, from the catalogue of findings."""

import textwrap

from lgdflow.schemas.findings import GROUPS
from lgdflow.schemas.findings.entry import entry_for

TITLE = "Warnings and notes"
OPENING = """\
This page lists every warning and note that lgdflow can give, by its code. A warning's line on the
terminal ends with that code, and `lgdflow warnings CODE` prints the same entry.
[Deal with a warning](../guides/warnings.md) says how to acknowledge one.

Each entry begins with the sentence that a board would read. In a real warning, `NAME` is a field,
series, parameter, overlay or test, `INPUT` is an input's key in the configuration, such as `tape`,
and `SEGMENT` is a segment's name. A fallback is what lgdflow does when an input of one loan is
blank or out of bounds. Its code is also marked on the loan, in `loan_results.fallbacks`."""


def sections():
    """Yield a heading for each group of findings, and a section for each code in it."""
    for title, kinds in GROUPS.items():
        yield f"## {title}"
        for kind in kinds:
            entry = [f"- **{label}:** {text}" for label, text in entry_for(kind).items()]
            yield f"### {kind.code}\n\n{_wrapped(kind.sentence())}"
            yield "\n".join(_wrapped(item, indent="  ") for item in entry)


def _wrapped(text, indent=""):
    """Return a paragraph in lines of at most 120 characters."""
    return textwrap.fill(text, 120, subsequent_indent=indent, break_on_hyphens=False)
