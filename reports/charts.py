"""The report's charts. Templates call these with rows from the queries."""

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from matplotlib.axes import Axes

from ..models.domain import Floats
from .canvas import (
    AMBER,
    FULL,
    GREY,
    HALF,
    NAVY,
    RED,
    TEAL,
    THIRD,
    in_percent,
    in_units,
    labels,
    new_axes,
    to_uri,
)
from .facts import Rows
from .wording import Money, percent

COLOURS = (TEAL, NAVY, AMBER)


def _column(rows: Rows, name: str) -> Floats:
    return np.array([np.nan if row[name] is None else float(row[name]) for row in rows])


def _short(band: str) -> str:
    return band.replace("Under ", "<").replace(" and over", "+")


@dataclass(frozen=True)
class Charts:
    money: Money

    def paired_bars(self, rows: Rows, label: str, series: Mapping[str, str], rates: bool) -> str:
        """A group of horizontal bars for each row. Banks' own templates may call this."""
        names = labels([row[label] for row in rows])
        left = 0.2 + 0.062 * max(sum(1 + (ord(char) > 0x2E80) for char in name) for name in names)
        axes = new_axes(FULL, 0.4 + 0.34 * len(rows), left=min(left, 3), bottom=0.05)
        write = percent if rates else self.money.cell
        for i, (column, title) in enumerate(series.items()):
            values = np.nan_to_num(_column(rows, column))
            bars = axes.barh(
                np.arange(len(rows)) + 0.38 * i, values, 0.35, color=COLOURS[i], label=title
            )
            axes.bar_label(bars, [write(row[column]) for row in rows], padding=3)
        axes.set_yticks(np.arange(len(rows)) + 0.19, names, color=NAVY)
        axes.set(xticks=[], ylim=(len(rows) - 0.3, -0.3))
        axes.margins(x=0.12)
        axes.grid(visible=False)
        axes.spines["bottom"].set_visible(False)
        return to_uri(axes)

    def ltv_exposure(self, rows: Rows) -> str:
        axes = new_axes(FULL, 1.75, left=0.1)
        bars = axes.bar(
            [_short(row["band"]) for row in rows], _column(rows, "ead"), 0.65, color=TEAL
        )
        axes.bar_label(bars, [percent(row["share"]) for row in rows], padding=2)
        axes.set(yticks=[], xticks=range(len(rows)))
        return to_uri(axes)

    def lgd_lines(self, rows: Rows, label: str, width: float = HALF) -> str:
        """Expected and downturn LGD across bands or years, and realised LGD if there is any."""
        axes, x = new_axes(width, 1.75 if width == HALF else 2.1, left=0.4), np.arange(len(rows))
        if "realised_lgd" in rows[0]:
            axes.bar(x, _column(rows, "realised_lgd"), 0.6, color="#c5ced6", label="Realised")
        axes.plot(x, _column(rows, "expected_lgd"), "o-", color=TEAL, label="Expected")
        axes.plot(x, _column(rows, "downturn_lgd"), "o-", color=NAVY, label="Downturn")
        names = [_short(row[label]) for row in rows]
        if width == HALF:
            names = [name.replace("Unsecured", "None").replace("%", "") for name in names]
        every = 1 + (len(rows) > 7 and width == HALF)
        axes.set_xticks(x[::every], names[::every])
        axes.set_ylim(bottom=0)
        axes.yaxis.set_major_formatter(in_percent())
        return to_uri(axes)

    def trend(self, rows: Rows, irb: bool = True) -> str:
        axes, x = new_axes(FULL, 1.55, left=0.75), np.arange(len(rows))
        for i, (column, title) in enumerate(
            (
                ("provision", "Provisions"),
                ("basel_el", "Basel expected loss"),
                ("shortfall", "Shortfall"),
            )[: 3 if irb else 1]
        ):
            axes.bar(
                x + 0.26 * (i - irb), _column(rows, column), 0.24, color=COLOURS[i], label=title
            )
        axes.set_xticks(x, [f"{row['month']:%b %y}" for row in rows])
        spare = max(6 - len(rows), 0) / 2
        axes.set_xlim(-0.6 - spare, len(rows) - 0.4 + spare)
        axes.yaxis.set_major_formatter(in_units(self.money.scale))
        return to_uri(axes)

    def waterfall(self, rows: Rows) -> str:
        """From the opening allowance, by the lines that moved it, to the closing one."""
        amounts, axes = _column(rows, "total"), new_axes(FULL, 2.4, left=0.6, bottom=0.5)
        levels, x = np.cumsum(amounts[:-1]), np.arange(len(rows))
        # The axis starts near the lowest level, or small steps on a large allowance would vanish.
        floor = (
            max(levels.min() - 0.6 * np.ptp(levels), 0) if levels.min() > 0 < np.ptp(levels) else 0
        )
        bottoms = np.r_[floor, np.minimum(levels[:-1], levels[1:]), floor]
        heights = np.r_[amounts[0] - floor, np.abs(amounts[1:-1]), amounts[-1] - floor]
        colours = [NAVY, *(RED if amount > 0 else TEAL for amount in amounts[1:-1]), NAVY]
        bars = axes.bar(x, heights, 0.62, bottoms, color=colours)
        texts = [
            self.money.cell(row["total"], signed=0 < i < len(rows) - 1)
            for i, row in enumerate(rows)
        ]
        axes.bar_label(bars, texts, padding=2, fontsize=6.5)
        axes.hlines(levels, x[:-1] + 0.31, x[1:] - 0.31, color=GREY, linewidth=0.5)
        names = [
            row["line"].replace("Remeasurement on transfer", "Stage transfers") for row in rows
        ]
        axes.set_xticks(
            x, [textwrap.fill(name, 10) for name in names], fontsize=min(6, 75 / len(rows))
        )
        axes.set_xlim(-0.6, len(rows) - 0.4)
        axes.use_sticky_edges = False
        axes.set_ylim(bottom=min(floor, levels.min()))
        axes.yaxis.set_major_formatter(in_units(self.money.scale))
        return to_uri(axes)

    def calibration(self, kind: str, rows: Rows) -> str:
        """One chart of `fitted_curves`."""
        axes = new_axes(THIRD, 1.5, left=0.38)
        x, observed, fitted = (_column(rows, name) for name in ("x", "observed", "fitted"))
        if kind == "indifference":
            _indifference(axes, rows)
        elif kind == "prices":
            axes.plot(x, 100 * np.exp(observed - observed[-1]), color=NAVY, label="Index")
            axes.plot(x, 100 * np.exp(fitted - observed[-1]), color=AMBER, label="Trend")
        else:
            over_time = kind == "defaults"
            axes.plot(x, observed, "-" if over_time else "o", color=NAVY, label="Observed")
            axes.plot(x, fitted, color=AMBER, label="Long-run PD" if over_time else "Model")
            axes.set_ylim(bottom=0)
            axes.yaxis.set_major_formatter(in_percent())
            if not over_time:
                axes.xaxis.set_major_formatter(in_percent())
        return to_uri(axes)


def _indifference(axes: Axes, rows: Rows) -> None:
    for colour, (name, group) in zip(
        COLOURS, groupby(rows, lambda row: row["label"]), strict=False
    ):
        curve = list(group)
        axes.plot(
            _column(curve, "x"),
            _column(curve, "fitted"),
            color=colour,
            label=name.removeprefix("Losses "),
        )
    axes.set_ylim(0.75, 1.25)
