"""The report's own typeface, and the characters that no font on this machine has."""

import logging
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import files
from typing import Any

from weasyprint.urls import URLFetcher, URLFetcherResponse

FAMILY = "Report Inter"
"""A name of its own, so that another Inter on the machine cannot take its place."""
_ADDRESS = "lgdflow:inter"
FONT_FACE = f'@font-face {{ font-family: "{FAMILY}"; src: url("{_ADDRESS}"); }}'


class Fetcher(URLFetcher):  # type: ignore[misc]
    """Gives the typeface and data in the page itself, and fails on anything else."""

    def __init__(self) -> None:
        super().__init__(allowed_protocols={"data"}, fail_on_errors=True)

    def fetch(self, url: str, headers: Any = None) -> Any:
        if url != _ADDRESS:
            return super().fetch(url, headers)
        return URLFetcherResponse(
            url, (files("fontpkg_inter") / "files" / "Inter[opsz,wght].ttf").read_bytes()
        )


@contextmanager
def missing_characters() -> Iterator[set[str]]:
    """Gathers those that WeasyPrint could not draw in this thread."""
    found, thread = set[str](), threading.get_ident()

    def gather(record: logging.LogRecord) -> bool:
        missing = record.thread == thread and str(record.msg).startswith(".notdef glyph")
        if missing and isinstance(record.args, tuple):
            found.add(str(record.args[0]))
        return not missing

    logger = logging.getLogger("weasyprint")
    level = logger.level
    logger.setLevel(logging.WARNING)
    logger.addFilter(gather)
    try:
        yield found
    finally:
        logger.removeFilter(gather)
        logger.setLevel(level)


def boxed(html: str, characters: set[str]) -> str:
    """PDF/A forbids the sign that a font has for a missing character, so a box stands in."""
    return re.sub(f"[{re.escape(''.join(characters))}]", "□", html)
