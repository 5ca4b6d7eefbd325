"""Draws a chart as flat SVG, with one path for each series.

WeasyPrint spends a millisecond on every element of a drawing, and a plotting library makes one for
every bar, marker and tick. Lengths are in points unless they are said to be in inches.
"""

import base64
import math
from collections.abc import Callable, Iterable, Sequence
from itertools import groupby
from typing import Literal, NamedTuple
from xml.sax.saxutils import escape

import numpy as np

from ..models.domain import Floats, Real
from .fonts import FAMILY

NAVY, TEAL, AMBER, RED, GREY, LIGHT = (
    "#16324f",
    "#2b8a94",
    "#d9912b",
    "#b5443a",
    "#66727f",
    "#dde3e8",
)
FULL, HALF, THIRD = 6.7, 3.25, 2.15
"""The widths, in inches, of a chart across the whole page, half of it and a third of it."""
TEXT_SIZE = 7.0
_INCH, _RIGHT_MARGIN, _ROOM_FOR_LEGEND = 72, 0.12, 0.27
Anchor = Literal["start", "middle", "end"]


class Span(NamedTuple):
    """The range of values that a chart's axis covers."""

    low: float
    high: float

    @classmethod
    def around(cls, *values: Real, margin: float = 0.05, from_zero: bool = False) -> "Span":
        """Return an axis range that holds all the finite values, with a margin at each end.

        With `from_zero` the range includes zero, and has no margin below it if zero is its lowest
        value.
        """
        known = np.concatenate([np.ravel(given) for given in (*values, np.zeros(int(from_zero)))])
        known = known[np.isfinite(known)]
        low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 0.0)
        room = margin * (high - low or abs(high) or 1)
        return cls(low if from_zero and low == 0 else low - room, high + room)

    @property
    def ticks(self) -> list[float]:
        """Return two to five round values in the range, at which the axis is labelled.

        They go in steps of 1, 2 or 5 times a power of ten.

        >>> Span(0, 0.47).ticks, Span(1996.5, 2027).ticks, Span(51, 135).ticks
        ([0.0, 0.1, 0.2, 0.3, 0.4], [2000.0, 2010.0, 2020.0], [60.0, 80.0, 100.0, 120.0])
        """
        power = math.floor(math.log10((self.high - self.low) / 6))
        for step in (n * 10.0**power for n in (1, 2, 5, 10, 20)):
            first, last = math.ceil(self.low / step - 1e-9), math.floor(self.high / step + 1e-9)
            if last - first < 5:
                break
        return [round(n * step, 1 - power) for n in range(first, last + 1)]


def text_width(text: str) -> float:
    """Return roughly how wide a label is, in points. An East Asian character counts twice."""
    return 0.56 * TEXT_SIZE * sum(1 + (ord(character) > 0x2E80) for character in text)


class Canvas:
    """One chart that is being drawn as SVG.

    Its size and its margins are in inches, and the positions of its marks are in the axes' units.
    """

    def __init__(
        self, width: float, height: float, x: Span, y: Span, *, left: float, bottom: float = 0.25
    ) -> None:
        self._size, self._x, self._y = (_INCH * width, _INCH * height), x, y
        self._left, self._right = _INCH * left, _INCH * (width - _RIGHT_MARGIN)
        self._top, self._bottom = _INCH * _ROOM_FOR_LEGEND, _INCH * (height - bottom)
        self._elements: list[str] = []
        self._legend_ends = self._left + 2

    def y_axis(self, write: Callable[[float], str]) -> None:
        """Draw the vertical axis, as a labelled grid line across the chart at each round value."""
        heights = self._down(np.array(self._y.ticks))
        self._stroke("".join(f"M{self._left},{y:.2f}H{self._right}" for y in heights), LIGHT, 0.5)
        self.y_labels(self._y.ticks, map(write, self._y.ticks), GREY)

    def y_labels(self, places: Iterable[float], names: Iterable[str], colour: str) -> None:
        """Write labels to the left of the chart, at the given heights."""
        for y, name in zip(places, names, strict=True):
            self._text(self._left - 6, self._down(y) + 2.5, name, colour, "end")

    def x_axis(
        self, places: Iterable[float], names: Iterable[str], size: float = TEXT_SIZE
    ) -> None:
        """Draw the horizontal axis, with labels below it. A label may have several lines."""
        self._stroke(f"M{self._left},{self._bottom}H{self._right}", LIGHT, 0.8)
        for x, name in zip(places, names, strict=True):
            for number, line in enumerate(name.splitlines(), 1):
                if line:
                    below = self._bottom + 4 + 1.15 * size * number
                    self._text(self._across(x), below, line, GREY, "middle", size)

    def boxes(self, left: Real, right: Real, low: Real, high: Real, colour: str) -> None:
        """Draw filled rectangles, such as bars, leaving out any that has an unknown edge."""
        edges = self._across(left), self._across(right), self._down(low), self._down(high)
        rows = np.column_stack(np.broadcast_arrays(*edges))
        self._fill(
            "".join(
                f"M{a:.2f},{c:.2f}H{b:.2f}V{d:.2f}H{a:.2f}Z"
                for a, b, c, d in rows[np.isfinite(rows).all(axis=1)]
            ),
            colour,
        )

    def line(self, x: Floats, y: Floats, colour: str, width: float = 1.3) -> None:
        """Draw a line through the points, which breaks at an unknown value and ends at the edge."""
        points = zip(self._across(x), self._down(y), strict=True)
        runs = (run for known, run in groupby(points, lambda p: math.isfinite(sum(p))) if known)
        path = "".join("M" + "L".join(f"{a:.2f},{b:.2f}" for a, b in run) for run in runs)
        leaves = np.any((y < self._y.low) | (y > self._y.high))
        self._stroke(path, colour, width, ' clip-path="url(#inside)"' if leaves else "")

    def dots(self, x: Floats, y: Floats, colour: str) -> None:
        """Draw a dot at each point whose two coordinates are known."""
        known = np.isfinite(x + y)
        self._dots(zip(self._across(x[known]), self._down(y[known]), strict=True), colour)

    def above(self, x: float, y: float, text: str, size: float = TEXT_SIZE) -> None:
        """Write a label just above a point of the chart."""
        self._text(self._across(x), self._down(y) - 3.5, text, NAVY, "middle", size)

    def beside(self, x: float, y: float, text: str) -> None:
        """Write a label just to the right of a point of the chart."""
        self._text(self._across(x) + 3, self._down(y) + 2.5, text, NAVY, "start")

    def legend(self, label: str, colour: str, *marks: Literal["box", "line", "dot"]) -> None:
        """Add an entry to the legend, which is a row above the chart."""
        x, y = self._legend_ends, self._top - 7.5
        if "box" in marks:
            self._fill(f"M{x:.2f},{y - 2.5:.2f}h8v5h-8Z", colour)
        if "line" in marks:
            self._stroke(f"M{x:.2f},{y:.2f}h8", colour, 1.3)
        if "dot" in marks:
            self._dots([(x + 4, y)], colour)
        self._text(x + 11, y + 2.5, label, NAVY, "start")
        self._legend_ends += 17 + text_width(label)

    def to_uri(self) -> str:
        """Return the chart as an SVG in a data URI, which the PDF can use without fetching."""
        width, height = self._size
        svg = (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}pt" height="{height}pt" '
            f'viewBox="0 0 {width} {height}" font-family="{FAMILY},Noto Sans,sans-serif" '
            'stroke-linejoin="round"><defs><clipPath id="inside">'
            f'<path d="M0,{self._top}H{width}V{self._bottom}H0Z"/></clipPath></defs>'
            f"{''.join(self._elements)}</svg>"
        )
        return "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()

    def _across(self, x: Real) -> Floats:
        """Convert data values on the horizontal axis to distances from the drawing's left edge, in
        points.
        """
        share = (np.asarray(x) - self._x.low) / (self._x.high - self._x.low)
        return np.asarray(self._left + share * (self._right - self._left))

    def _down(self, y: Real) -> Floats:
        """Convert values on the vertical axis to points from the drawing's top edge."""
        share = (np.asarray(y) - self._y.low) / (self._y.high - self._y.low)
        return np.asarray(self._bottom - share * (self._bottom - self._top))

    def _fill(self, path: str, colour: str) -> None:
        """Add a filled SVG path to the drawing, unless the path is empty."""
        if path:
            self._elements.append(f'<path d="{path}" fill="{colour}"/>')

    def _stroke(self, path: str, colour: str, width: float, more: str = "") -> None:
        """Add an SVG path to the drawing as a line, unless the path is empty."""
        if path:
            look = f'fill="none" stroke="{colour}" stroke-width="{width}"{more}'
            self._elements.append(f'<path d="{path}" {look}/>')

    def _dots(self, points: Iterable[tuple[float, float]], colour: str) -> None:
        """Add dots to the drawing as one SVG path, at positions that are given in points.

        Each dot is a very short line with round ends, which is far quicker to draw than a circle.
        """
        path = "".join(f"M{x:.2f},{y:.2f}h0.01" for x, y in points)
        self._stroke(path, colour, 4, ' stroke-linecap="round"')

    def _text(
        self, x: Real, y: Real, text: str, colour: str, anchor: Anchor, size: float = TEXT_SIZE
    ) -> None:
        """Add a text to the drawing, at a position that is given in points."""
        look = f'fill="{colour}" font-size="{size}" text-anchor="{anchor}"'
        self._elements.append(f'<text x="{x:.2f}" y="{y:.2f}" {look}>{escape(text)}</text>')


def shortened(names: Sequence[str], longest: int = 26) -> list[str]:
    """Return labels that are cut to fit an axis, with unprintable characters made spaces.

    A long label loses its middle, because labels tend to differ at their ends.
    """
    printable = ("".join(char if char.isprintable() else " " for char in name) for name in names)
    half = longest // 2
    return [n if len(n) <= longest else f"{n[:half]}…{n[1 - half :]}" for n in printable]
