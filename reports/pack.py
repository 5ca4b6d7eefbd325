"""The two files that a run hands to its readers."""

import logging
from collections.abc import Callable
from pathlib import Path

from ..schemas.errors import LgdflowError, listed
from ..warehouse.manifest import StoredRun
from .facts import gather
from .workbook import write_workbook


def write_pack(run: StoredRun, folder: Path, hashed: Callable[[], StoredRun] | None = None) -> None:
    """Write `report.pdf` and `report.xlsx`: drafts, unless the run carries an approval.

    If the run's files are still being hashed, `hashed` waits for that and gives the run again.
    """
    load_libraries()
    from .pdf import write_pdf

    facts, workbook = gather(run), folder / "report.xlsx"
    write_workbook(run, facts, workbook)
    missing = write_pdf(run, facts, workbook, folder / "report.pdf", hashed or (lambda: run))
    if missing:
        logging.getLogger("lgdflow").warning(
            "Warning: no font here has %s, so the PDF shows a box for each. Install one that has, "
            "such as Noto Sans CJK. The workbook has the text whole.",
            listed((f"U+{ord(character):04X}" for character in sorted(missing)), 12),
        )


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
