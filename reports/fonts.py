"""Supplies the report's typeface, and deals with characters that no font on the machine has."""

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
"""The typeface's name in the report. It is not plain "Inter", so that another Inter on the machine
cannot take its place."""
_ADDRESS = "lgdflow:inter/"
_OUR_WEIGHTS, _ALL_WEIGHTS = (400, 600), range(100, 1000, 100)
_TEXT, _DISPLAY = 14, 28
"""Inter's optical sizes for text and for titles, whose letters are set tighter."""


def font_faces(*, every_weight: bool) -> str:
    """Return the CSS that declares the report's typeface.

    The built-in templates use two weights. `every_weight` declares all nine, for a bank's own
    templates.
    """
    return "".join(
        f'@font-face {{ font-family: "{name}"; font-weight: {weight}; '
        f'src: url("{_ADDRESS}{weight}/{size}"); }}\n'
        for name, weight, size in _faces(_ALL_WEIGHTS if every_weight else _OUR_WEIGHTS)
    )


def prepare_fonts() -> None:
    """Make and cache the fonts that every report needs, so that they are ready for its layout."""
    for _, weight, size in _faces(_OUR_WEIGHTS):
        _static_font(weight, size)


def _faces(weights: Iterable[int]) -> list[tuple[str, int, int]]:
    """List the fonts that the report needs, as family, weight and optical size: one for each given
    weight of text, and one for titles.
    """
    return [*((FAMILY, weight, _TEXT) for weight in weights), (f"{FAMILY} Titles", 600, _DISPLAY)]


@cache
def _static_font(weight: int, optical_size: int) -> bytes:
    """Return the font file of Inter at one weight and optical size, made from the variable font.

    HarfBuzz makes one in a fiftieth of a second. WeasyPrint would take ten times as long.
    """
    variable = files("fontpkg_inter") / "files" / "Inter[opsz,wght].ttf"
    face, wanted = uharfbuzz.Face(uharfbuzz.Blob(variable.read_bytes())), uharfbuzz.SubsetInput()
    wanted.keep_everything()
    wanted.pin_axis_location(face, "wght", weight)
    wanted.pin_axis_location(face, "opsz", optical_size)
    return bytes(uharfbuzz.subset(face, wanted).blob.data)


class Fetcher(URLFetcher):  # type: ignore[misc]
    """A URL fetcher for WeasyPrint that serves only the report's fonts and data URIs."""

    def __init__(self) -> None:
        super().__init__(allowed_protocols={"data"}, fail_on_errors=True)

    def fetch(self, url: str, headers: Any = None) -> Any:
        """Return the report's font or the data URI at an address, and fail on any other address."""
        if cut := re.fullmatch(rf"{_ADDRESS}(\d+)/(\d+)", url):
            return URLFetcherResponse(url, _static_font(*map(int, cut.groups())))
        return super().fetch(url, headers)


@contextmanager
def font_configuration() -> Iterator[FontConfiguration]:
    """Yield WeasyPrint's font configuration for one document, and then delete its temporary files.

    WeasyPrint would leave that to the garbage collector, which the second process never waits for.
    """
    fonts = FontConfiguration()
    try:
        yield fonts
    finally:
        fonts.__del__()


@contextmanager
def missing_characters() -> Iterator[set[str]]:
    """Yield a set that collects the characters that WeasyPrint cannot draw in this thread."""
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


def replace_with_boxes(html: str, characters: set[str]) -> str:
    """Return the HTML with each of the given characters replaced by a box.

    This is for characters that no font has, because PDF/A forbids a font's own sign for those.
    """
    return re.sub(f"[{re.escape(''.join(characters))}]", "□", html)
