"""The report's own typeface, and the characters that no font on this machine has."""

import logging
import re
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from importlib.resources import files
from typing import Any

import uharfbuzz
from weasyprint.text.fonts import FontConfiguration
from weasyprint.urls import URLFetcher, URLFetcherResponse

FAMILY = "Report Inter"
"""A name of its own, so that another Inter on the machine cannot take its place."""
_ADDRESS = "lgdflow:inter/"
_OUR_WEIGHTS, _ALL_WEIGHTS = (400, 600), range(100, 1000, 100)
_TEXT, _DISPLAY = 14, 28
"""Inter's optical sizes. Titles are set in the tighter cut."""


def font_faces(*, every_weight: bool) -> str:
    """Return the CSS that declares the typeface. A bank's own templates may use any weight."""
    return "".join(
        f'@font-face {{ font-family: "{name}"; font-weight: {weight}; '
        f'src: url("{_ADDRESS}{weight}/{size}"); }}\n'
        for name, weight, size in _faces(_ALL_WEIGHTS if every_weight else _OUR_WEIGHTS)
    )


def cut_fonts() -> None:
    """Make the cuts that every report needs, so that it finds them ready."""
    for _, weight, size in _faces(_OUR_WEIGHTS):
        _static_font(weight, size)


def _faces(weights: Iterable[int]) -> list[tuple[str, int, int]]:
    return [*((FAMILY, weight, _TEXT) for weight in weights), (f"{FAMILY} Titles", 600, _DISPLAY)]


@cache
def _static_font(weight: int, optical_size: int) -> bytes:
    """Return one cut of the variable font.

    HarfBuzz makes it in a fiftieth of a second. WeasyPrint would take ten times as long over each.
    """
    variable = files("fontpkg_inter") / "files" / "Inter[opsz,wght].ttf"
    face, wanted = uharfbuzz.Face(uharfbuzz.Blob(variable.read_bytes())), uharfbuzz.SubsetInput()
    wanted.keep_everything()
    wanted.pin_axis_location(face, "wght", weight)
    wanted.pin_axis_location(face, "opsz", optical_size)
    return bytes(uharfbuzz.subset(face, wanted).blob.data)


class Fetcher(URLFetcher):  # type: ignore[misc]
    """Gives the typeface and data in the page itself, and fails on anything else."""

    def __init__(self) -> None:
        super().__init__(allowed_protocols={"data"}, fail_on_errors=True)

    def fetch(self, url: str, headers: Any = None) -> Any:
        if cut := re.fullmatch(rf"{_ADDRESS}(\d+)/(\d+)", url):
            return URLFetcherResponse(url, _static_font(*map(int, cut.groups())))
        return super().fetch(url, headers)


@contextmanager
def font_configuration() -> Iterator[FontConfiguration]:
    """Give WeasyPrint's fonts for one document, and then delete its temporary copies of them.

    It would leave that to the garbage collector, which the second process never waits for.
    """
    fonts = FontConfiguration()
    try:
        yield fonts
    finally:
        fonts.__del__()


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
