"""The report's charts. The templates call these with rows from the report's queries."""

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import groupby

import numpy as np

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
    Canvas,
    Span,
    shortened,
    text_width,
)
from .facts import Rows
from .wording import Money, number, percent

COLOURS = (TEAL, NAVY, AMBER)
_PALE = "#c5ced6"
_STEPS_IN_ONE_TIER = 13


def _column(rows: Rows, name: str) -> Floats:
    """Return one column of the rows as an array of floats, with NaN for a missing value."""
    return np.array([np.nan if row[name] is None else float(row[name]) for row in rows])


def _step_labels(rows: Rows) -> tuple[list[str], float]:
    """Return the wrapped labels of a waterfall's steps, and their size in points.

    With many steps, every second label is set lower, so that each can be wider than its bar.
    """
    names = [row["line"].replace("Remeasurement on transfer", "Stage transfers") for row in rows]
    if len(rows) <= _STEPS_IN_ONE_TIER:
        return [textwrap.fill(name, 10) for name in names], min(6, 75 / len(rows))
    labels = ["\n\n\n" * (n % 2) + textwrap.fill(name, 14) for n, name in enumerate(names)]
    return labels, min(6, 108 / len(rows))


def _places(rows: Rows) -> Floats:
    """Return each row's position along a chart's axis: 0, 1, 2 and so on."""
    return np.arange(len(rows), dtype=float)


def _short_band(band: str) -> str:
    """Return a band's label in short form for an axis, such as "<50%" for "Under 50%"."""
    return band.replace("Under ", "<").replace(" and over", "+")


def _axis_number(value: float) -> str:
    """Return a number as an axis label, with no trailing zeros and with a true minus sign."""
    return f"{value:g}".replace("-", "−")


def _in_percent(value: float) -> str:
    """Return a fraction as an axis label in percent, such as "5%" for 0.05."""
    return f"{_axis_number(100 * value)}%"


@dataclass(frozen=True)
class Charts:
    """Draws the report's charts, each as a data URI, with amounts in the report's unit."""

    money: Money

    def paired_bars(self, rows: Rows, label: str, series: Mapping[str, str], rates: bool) -> str:
        """Draw a chart with a group of horizontal bars for each row, and a bar for each series.

        `label` is the column that names each row, and `series` maps each column to its title. With
        `rates`, the values are written as percentages. Banks' own templates may call this.
        """
        names, y = shortened([row[label] for row in rows]), _places(rows)
        values = {column: np.nan_to_num(_column(rows, column)) for column in series}
        chart = Canvas(
            FULL,
            0.4 + 0.34 * len(rows),
            Span.around(*values.values(), margin=0.12, from_zero=True),
            Span(len(rows) - 0.3, -0.3),
            left=min(0.2 + max(map(text_width, names)) / 64, 3),
            bottom=0.05,
        )
        write = percent if rates else self.money.cell
        for i, (column, title) in enumerate(series.items()):
            middle = y + 0.38 * i
            chart.boxes(0, values[column], middle - 0.175, middle + 0.175, COLOURS[i])
            chart.legend(title, COLOURS[i], "box")
            for row, end, height in zip(rows, values[column].clip(0), middle, strict=True):
                chart.beside(end, height, write(row[column]))
        chart.y_labels(y + 0.19, names, NAVY)
        return chart.to_uri()

    def ltv_exposure(self, rows: Rows) -> str:
        """Draw a bar chart of each LTV band's exposure, labelled with its share of the whole."""
        x, ead = _places(rows), _column(rows, "ead")
        across = Span.around(x - 0.325, x + 0.325)
        chart = Canvas(FULL, 1.75, across, Span.around(ead, from_zero=True), left=0.1)
        chart.x_axis(x, [_short_band(row["band"]) for row in rows])
        chart.boxes(x - 0.325, x + 0.325, 0, ead, TEAL)
        for row, place, height in zip(rows, x, np.nan_to_num(ead), strict=True):
            chart.above(place, height, percent(row["share"]))
        return chart.to_uri()

    def lgd_lines(self, rows: Rows, label: str, width: float = HALF) -> str:
        """Draw expected and downturn LGD as lines over bands or years, with any realised LGD as
        bars.
        """
        x, half = _places(rows), 0.3 if "realised_lgd" in rows[0] else 0
        lgds = {
            n: _column(rows, f"{n}_lgd")
            for n in ("expected", "downturn", "realised")
            if f"{n}_lgd" in rows[0]
        }
        chart = Canvas(
            width,
            1.75 if width == HALF else 2.1,
            Span.around(x - half, x + half),
            Span.around(*lgds.values(), from_zero=True),
            left=0.4,
        )
        names = [_short_band(row[label]) for row in rows]
        if width == HALF:
            names = [name.replace("Unsecured", "None").replace("%", "") for name in names]
        every = 2 if len(rows) > 7 and width == HALF else 1
        chart.x_axis(x[::every], names[::every])
        chart.y_axis(_in_percent)
        if half:
            chart.boxes(x - half, x + half, 0, lgds["realised"], _PALE)
        for name, colour in (("expected", TEAL), ("downturn", NAVY)):
            chart.line(x, lgds[name], colour)
            chart.dots(x, lgds[name], colour)
            chart.legend(name.capitalize(), colour, "line", "dot")
        if half:
            chart.legend("Realised", _PALE, "box")
        return chart.to_uri()

    def trend(self, rows: Rows, irb: bool = True) -> str:
        """Draw a bar chart of monthly provisions and, under IRB, expected loss and shortfall."""
        titles = {"provision": "Provisions"}
        if irb:
            titles |= {"basel_el": "Basel expected loss", "shortfall": "Shortfall"}
        x, amounts = _places(rows), [_column(rows, name) for name in titles]
        spare = max(6 - len(rows), 0) / 2
        across = Span(-0.6 - spare, len(rows) - 0.4 + spare)
        chart = Canvas(FULL, 1.55, across, Span.around(*amounts, from_zero=True), left=0.75)
        chart.x_axis(x, [f"{row['month']:%b %y}" for row in rows])
        chart.y_axis(self._in_units)
        for i, title in enumerate(titles.values()):
            middle = x + 0.26 * (i - irb)
            chart.boxes(middle - 0.12, middle + 0.12, 0, amounts[i], COLOURS[i])
            chart.legend(title, COLOURS[i], "box")
        return chart.to_uri()

    def waterfall(self, rows: Rows) -> str:
        """Draw a waterfall chart of the movement from the opening to the closing allowance."""
        x, amounts = _places(rows), _column(rows, "total")
        levels = np.cumsum(amounts[:-1])
        # The axis starts near the lowest level, or small steps on a large allowance would vanish.
        floor = (
            max(levels.min() - 0.6 * np.ptp(levels), 0) if levels.min() > 0 < np.ptp(levels) else 0
        )
        starts, ends = np.r_[floor, levels[:-1], floor], np.r_[levels, amounts[-1]]
        upwards = Span(min(floor, levels.min()), Span.around(starts, ends).high)
        below = 0.5 if len(rows) <= _STEPS_IN_ONE_TIER else 0.68
        chart = Canvas(FULL, 2.4, Span(-0.6, len(rows) - 0.4), upwards, left=0.6, bottom=below)
        chart.x_axis(x, *_step_labels(rows))
        chart.y_axis(self._in_units)
        moves = (x > 0) & (x < len(rows) - 1)
        rises = amounts > 0
        for colour, at in ((NAVY, ~moves), (RED, moves & rises), (TEAL, moves & ~rises)):
            chart.boxes(x[at] - 0.31, x[at] + 0.31, starts[at], ends[at], colour)
        gaps = np.column_stack([x[:-1] + 0.31, x[1:] - 0.31, np.full(len(levels), np.nan)])
        chart.line(gaps.ravel(), levels.repeat(3), GREY, 0.5)
        for i, top in enumerate(np.maximum(starts, ends)):
            chart.above(i, top, self.money.cell(rows[i]["total"], signed=bool(moves[i])), 6.5)
        return chart.to_uri()

    def calibration(self, kind: str, rows: Rows) -> str:
        """Draw a small chart that compares a calibrated model with its data, such as a price index
        with its fitted trend.

        The rows come from `fitted_curves`.
        """
        x, observed, fitted = (_column(rows, name) for name in ("x", "observed", "fitted"))
        if kind == "indifference":
            chart = _small_chart(x, Span(0.75, 1.25))
            curves = groupby(rows, lambda row: row["label"])
            for colour, (name, group) in zip(COLOURS, curves, strict=False):
                curve = list(group)
                chart.line(_column(curve, "x"), _column(curve, "fitted"), colour)
                chart.legend(name.removeprefix("Losses "), colour, "line")
            return chart.to_uri()
        if kind == "prices":
            observed, fitted = (100 * np.exp(logs - observed[-1]) for logs in (observed, fitted))
            chart, labels = _small_chart(x, Span.around(observed, fitted)), ("Index", "Trend")
        else:
            rates, over_time = Span.around(observed, fitted, from_zero=True), kind == "defaults"
            chart = _small_chart(x, rates, x_rates=not over_time, y_rates=True)
            labels = "Observed", "Long-run PD" if over_time else "Model"
        if kind in ("prices", "defaults"):
            chart.line(x, observed, NAVY)
            chart.legend(labels[0], NAVY, "line")
        else:
            chart.dots(x, observed, NAVY)
            chart.legend(labels[0], NAVY, "dot")
        chart.line(x, fitted, AMBER)
        chart.legend(labels[1], AMBER, "line")
        return chart.to_uri()

    def _in_units(self, amount: float) -> str:
        """Return an amount as an axis label in the report's unit, such as thousands."""
        return number(amount / self.money.scale, 0 if amount % self.money.scale == 0 else 1)


def _small_chart(x: Floats, y: Span, *, x_rates: bool = False, y_rates: bool = False) -> Canvas:
    """Return an empty chart, a third of the page wide, with both its axes drawn."""
    across = Span.around(x)
    chart = Canvas(THIRD, 1.5, across, y, left=0.38)
    chart.x_axis(across.ticks, map(_in_percent if x_rates else _axis_number, across.ticks))
    chart.y_axis(_in_percent if y_rates else _axis_number)
    return chart
