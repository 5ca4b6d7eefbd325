"""Writes the two files that a run hands to its readers: the PDF report and the workbook."""

import logging
from collections.abc import Callable
from functools import partial
from pathlib import Path

from ..schemas.errors import LgdflowError, listed
from ..schemas.findings import Finding, finding
from ..warehouse.manifest import StoredRun
from .facts import Facts, gather

Enclosures = Callable[[], StoredRun]
"""A function that makes the PDF's attachments. It writes the workbook, and returns the run with its
files' hashes."""
Together = Callable[[Callable[[Enclosures], set[str]], Enclosures], set[str]]
"""A function that runs two others at once: the first lays out the PDF's pages, while the second
makes its attachments."""


def write_pack(
    run: StoredRun, folder: Path, together: Together, hashed: Callable[[], StoredRun] | None = None
) -> list[Finding]:
    """Write a run's `report.pdf` and `report.xlsx`, and return any warning about missing fonts.

    Both files are marked as drafts unless the run has an approval. If the run's files have yet to
    be hashed, `hashed` does that and returns the run with its hashes.
    """
    facts = gather(run)

    def enclose() -> StoredRun:
        from .workbook import write_workbook

        write_workbook(run, facts, folder / "report.xlsx")
        return hashed() if hashed else run

    if not (missing := together(partial(_render, run, facts, folder), enclose)):
        return []
    characters = listed((f"U+{ord(character):04X}" for character in sorted(missing)), 12)
    message = (
        f"No font here has {characters}, so the PDF shows a box for each. "
        "The workbook has the text whole."
    )
    return [finding("missing_font", message)]


def _render(run: StoredRun, facts: Facts, folder: Path, enclose: Enclosures) -> set[str]:
    """Load the PDF libraries, write `report.pdf`, and return the characters that have no font."""
    load_libraries()
    from .pdf import write_pdf

    return write_pdf(run, facts, folder / "report.xlsx", folder / "report.pdf", enclose)


def load_libraries() -> None:
    """Import WeasyPrint and prepare the fonts, or say how to install Pango if it is missing."""
    try:
        from . import fonts, pdf  # noqa: F401
    except OSError as error:
        raise LgdflowError(
            "The PDF needs the Pango library. Install it with `apt-get install libpango-1.0-0 "
            "libpangoft2-1.0-0 libharfbuzz-subset0`, `brew install pango`, or on "
            "Windows from MSYS2."
        ) from error
    fonts.prepare_fonts()
    logging.getLogger("fontTools").setLevel(logging.ERROR)
    logging.getLogger("weasyprint.progress").setLevel(logging.WARNING)
