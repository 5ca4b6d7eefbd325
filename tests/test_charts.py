"""The report's charts, read back from their SVG, and the cache of its templates."""

import base64
import re
from datetime import date
from xml.etree import ElementTree

import jinja2
import pytest
from lgdflow.reports.canvas import AMBER, NAVY, RED, TEAL, Span
from lgdflow.reports.charts import Charts
from lgdflow.reports.compiled import at_render_time, compiled_templates
from lgdflow.reports.wording import Money

CHARTS = Charts(Money("EUR", 1000))


class Drawing:
    def __init__(self, uri):
        root = ElementTree.fromstring(base64.b64decode(uri.partition(",")[2]))
        self.paths = [node.attrib for node in root.findall("{*}path")]
        self.texts = {node.text: node.attrib for node in root.findall("{*}text")}

    def marks(self, **look):
        """Return the numbers of each bar or line in the first path that has this look."""
        path = next(path["d"] for path in self.paths if look.items() <= path.items())
        return [[*map(float, re.findall(r"-?[\d.]+", mark))] for mark in path.split("M")[1:]]

    def reading(self, y, axis):
        """Return the value at a height, from the values of two labels on the axis."""
        (low, a), (high, b) = ((v, float(self.texts[t]["y"]) - 2.5) for t, v in axis.items())
        return pytest.approx(low + (high - low) * (y - a) / (b - a), abs=(high - low) / 500)


def test_a_waterfalls_bars_run_between_its_levels():
    lines = {"Opening": 101_000, "New": 30_000, "Repaid": -50_000, "Closing": 81_000}
    chart = Drawing(CHARTS.waterfall([{"line": n, "total": v} for n, v in lines.items()]))
    axis = {"100": 100, "120": 120}
    for colour, ends in ((RED, [101, 131]), (TEAL, [131, 81]), (NAVY, [51, 81])):
        _, start, _, end, _ = chart.marks(fill=colour)[-1]
        assert ends == [chart.reading(y, axis) for y in (start, end)]
    assert {"+30", "−50", "81", *lines} <= chart.texts.keys()


def test_a_long_waterfalls_labels_take_turns_and_stay_legible():
    rows = [{"line": f"Step {n}", "total": 1000} for n in range(17)]
    texts = Drawing(CHARTS.waterfall([*rows, {"line": "Closing", "total": 17_000}])).texts
    first, second, third = (float(texts[f"Step {n}"]["y"]) for n in range(3))
    assert first == third < second - 18
    assert float(texts["Closing"]["font-size"]) == 6


def test_a_line_breaks_at_an_unknown_value_and_a_gain_shows_below_zero():
    lgds = ((0.1, 0.2), (0.2, -0.3), (None, None), (0.4, 0.2))
    rows = [
        {"year": str(2020 + n), "expected_lgd": lgd, "downturn_lgd": 0.5, "realised_lgd": lost}
        for n, (lgd, lost) in enumerate(lgds)
    ]
    chart, axis = Drawing(CHARTS.lgd_lines(rows, "year")), {"0%": 0, "40%": 0.4}
    heights = [[chart.reading(y, axis) for y in run[1::2]] for run in chart.marks(stroke=TEAL)]
    assert heights == [[0.1, 0.2], [0.4]]
    assert [chart.reading(bar[3], axis) for bar in chart.marks(fill="#c5ced6")] == [0.2, -0.3, 0.2]


def test_a_name_stays_text():
    name, series = '<b>&"住宅</text>', {"a": "R&D", "b": "Other"}
    chart = Drawing(CHARTS.paired_bars([{"name": name, "a": 0.5, "b": None}], "name", series, True))
    assert chart.texts.keys() == {name, "R&D", "Other", "50.0%", "n/a"}


def test_a_chart_of_nothing_but_zeros_can_be_drawn():
    row = {"month": date(2026, 11, 30), "provision": 0, "basel_el": None, "shortfall": 0}
    ((_, start, _, end, _),) = Drawing(CHARTS.trend([row])).marks(fill=AMBER)
    assert start == end
    assert Span.around(float("nan")).ticks == [-0.04, -0.02, 0, 0.02, 0.04]


def test_a_cached_template_follows_its_source_and_each_runs_unit(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))

    def render(source, scale):
        loader = jinja2.DictLoader({"page": source})
        environment = jinja2.Environment(loader=loader, bytecode_cache=compiled_templates())
        environment.filters["cell"] = at_render_time(Money("EUR", scale).cell)
        return environment.get_template("page").render()

    assert [render("{{ 5000 | cell }}", scale) for scale in (1, 1000)] == ["5,000", "5"]
    (kept,) = tmp_path.glob("*/lgdflow-*")
    kept.write_bytes(kept.read_bytes()[:20])
    assert render("{{ 5000 | cell }}", 1) == "5,000"
    assert render("{{ 7000 | cell }}", 1) == "7,000"
