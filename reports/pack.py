"""The two files that a run hands to its readers."""

import logging
from collections.abc import Callable
from functools import partial
from pathlib import Path

from ..schemas.errors import LgdflowError, listed
from ..schemas.findings import Finding, finding
from ..warehouse.manifest import StoredRun
from .facts import Facts, gather

Enclosures = Callable[[], StoredRun]
"""Makes what the PDF carries inside: it writes the workbook, and gives the run with its hashes."""
Together = Callable[[Callable[[Enclosures], set[str]], Enclosures], set[str]]
"""Lays out the pages with its first function, and meanwhile makes the enclosures."""


def write_pack(
    run: StoredRun, folder: Path, together: Together, hashed: Callable[[], StoredRun] | None = None
) -> list[Finding]:
    """Write `report.pdf` and `report.xlsx`: drafts, unless the run carries an approval.

    If the run's files have yet to be hashed, `hashed` does that and gives the run again.
    Return a warning if the PDF has characters that no font here can show.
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
    load_libraries()
    from .pdf import write_pdf

    return write_pdf(run, facts, folder / "report.xlsx", folder / "report.pdf", enclose)


def load_libraries() -> None:
    """Import WeasyPrint, which needs the system library Pango, and make the fonts."""
    try:
        from . import fonts, pdf  # noqa: F401
    except OSError as error:
        raise LgdflowError(
            "The PDF needs the Pango library. Install it with `apt-get install libpango-1.0-0 "
            "libpangoft2-1.0-0 libharfbuzz-subset0`, `brew install pango`, or on "
            "Windows from MSYS2."
        ) from error
    fonts.cut_fonts()
    logging.getLogger("fontTools").setLevel(logging.ERROR)
    logging.getLogger("weasyprint.progress").setLevel(logging.WARNING)
