"""The look that all charts share, and their conversion to SVG."""

import base64
import io
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from threading import Lock
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from .wording import number

NAVY, TEAL, AMBER, RED, GREY, LIGHT = (
    "#16324f",
    "#2b8a94",
    "#d9912b",
    "#b5443a",
    "#66727f",
    "#dde3e8",
)
FULL, HALF, THIRD = 6.7, 3.25, 2.15
"""Widths in inches."""

_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",  # Text stays text, so that the PDF's fonts serve any script.
    "svg.hashsalt": "lgdflow",
    "text.parse_math": False,
    "font.size": 7,
    "text.color": NAVY,
    "axes.edgecolor": LIGHT,
    "axes.labelcolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "axes.axisbelow": True,
    "grid.color": LIGHT,
    "grid.linewidth": 0.5,
    "font.family": "DejaVu Sans",  # For measuring only. One name saves a search for each label.
    "lines.linewidth": 1.3,
    "lines.markersize": 3,
    "legend.frameon": False,
    "xtick.bottom": False,
    "ytick.left": False,
    "xtick.labelcolor": GREY,
    "ytick.labelcolor": GREY,
}
_DRAWING = Lock()


@contextmanager
def styled() -> Iterator[None]:
    """Matplotlib's settings are global, so one thread draws at a time."""
    with _DRAWING, matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def new_axes(width: float, height: float, *, left: float = 0.5, bottom: float = 0.25) -> Axes:
    """Margins are in inches, with room above for a legend."""
    figure = Figure(figsize=(width, height))
    axes = figure.add_axes(
        (left / width, bottom / height, 1 - (left + 0.12) / width, 1 - (bottom + 0.27) / height)
    )
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    axes.grid(axis="y")
    for axis in (axes.xaxis, axes.yaxis):  # Or each label is measured, to place a title we lack.
        axis.set_label_coords(0, 0)
    axes.set_title("", y=1)
    return axes


def in_percent() -> FuncFormatter:
    return FuncFormatter(lambda value, _: f"{100 * value:.3g}%".replace("-", "−"))


def in_units(scale: int) -> FuncFormatter:
    return FuncFormatter(lambda value, _: number(value / scale, 0 if value % scale == 0 else 1))


def labels(names: Sequence[str], longest: int = 26) -> list[str]:
    """A long name loses its middle, since similar names tend to differ at the end."""
    printable = ("".join(char if char.isprintable() else " " for char in name) for name in names)
    half = longest // 2
    return [n if len(n) <= longest else f"{n[:half]}…{n[1 - half :]}" for n in printable]


def to_uri(axes: Axes) -> str:
    """The chart as SVG in a data URI, the only kind of address that the PDF may use."""
    if axes.get_legend_handles_labels()[1]:
        placing: dict[str, Any] = {
            "loc": "lower left",
            "bbox_to_anchor": (0, 1),
            "borderaxespad": 0.2,
        }
        axes.legend(ncols=4, handlelength=1.1, columnspacing=0.9, handletextpad=0.4, **placing)
    buffer, figure = io.StringIO(), axes.figure
    assert isinstance(figure, Figure)
    figure.savefig(
        buffer,
        format="svg",
        transparent=True,
        metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")),
    )
    svg = re.sub(
        r"font-family: [^;\"]+",
        "font-family: 'Report Inter','Noto Sans',sans-serif",
        buffer.getvalue(),
    )
    return "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()
