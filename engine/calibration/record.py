"""The record of one segment's calibration: parameters with their origin, tests and findings."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, Literal, SupportsFloat

from ...models.calibration.estimate import Estimate, Significance
from ...schemas.evidence import FITTED_CURVES, MODEL_TESTS
from ...schemas.findings import Finding, finding
from ...schemas.parameters import PARAMETERS, Parameter, Parameters
from ...schemas.quality import FINDINGS
from ...schemas.table import Row, Table


class Calibration:
    """A pinned value always wins, then a reused one, and only then an estimate or a default."""

    def __init__(
        self,
        segment: str,
        pins: Mapping[str, float],
        declared: Mapping[str, Parameter],
        reused: Iterable[Row] = (),
    ) -> None:
        self.segment = segment
        self.rows: defaultdict[Table, list[Row]] = defaultdict(list)
        self._pins = pins
        self._settled: dict[tuple[str, str | None], float] = {}
        reused = [row for row in reused if row["segment"] == segment]
        self.reuses = {row["name"] for row in reused}
        """The names of the parameters of the calibration that it reuses, if any."""
        for name, value in pins.items():
            self.keep({"name": name, "value": value, "origin": "pinned"})
        for row in reused:
            monthly = row["name"] in declared and declared[row["name"]].monthly
            fresh = monthly or row["name"].startswith("top_down_")
            if row["name"] not in pins and not fresh:
                self.keep(row)

    def settled(self, name: str, group: str | None = None) -> float | None:
        """The value already fixed for this region or seniority, if there is one."""
        return self._pins.get(name, self._settled.get((name, group)))

    def record(
        self,
        name: str,
        value: float,
        origin: Literal["calibrated", "default"],
        note: str,
        *,
        std_error: float | None = None,
        sample: int | None = None,
        region: str | None = None,
        seniority: str | None = None,
    ) -> float:
        """Keep a value unless one is settled already, and return the one that holds."""
        if (settled := self.settled(name, region or seniority)) is not None:
            return settled
        row = {"name": name, "value": float(value), "origin": origin, "note": note}
        details = {"std_error": std_error, "sample": sample}
        self.keep(row | details | {"region": region, "seniority": seniority})
        return float(value)

    def estimate(
        self, name: str, estimate: Estimate, note: str, sample: int, **group: Any
    ) -> float:
        """`record` for a calibrated value."""
        error: dict[str, Any] = {"std_error": estimate.std_error, "sample": sample}
        return self.record(name, estimate.value, "calibrated", note, **error, **group)

    def default(self, name: str, value: float, note: str = "Standard value", **group: Any) -> float:
        """`record` for a value that the data did not give."""
        return self.record(name, value, "default", note, **group)

    def pin_along(self, name: str, note: str) -> None:
        """Hold it at zero in every region, unless it is pinned."""
        self._pins = {name: self.default(name, 0.0, note), **self._pins}

    def open(self, *names: str) -> bool:
        """Whether any of these is still to be settled for the segment as a whole."""
        return any(self.settled(name) is None for name in names)

    def test(self, model: str, test: str, result: Significance, sample: int, outcome: str) -> None:
        row = {"model": model, "test": test, "sample": sample, "conclusion": outcome}
        self.add(MODEL_TESTS, **row, **result._asdict())

    def chart(
        self, chart: str, label: str | None = None, **series: Iterable[SupportsFloat]
    ) -> None:
        """Keep a chart's points: `x`, and `observed` or `fitted` or both."""
        for point in zip(*series.values(), strict=True):
            values = dict(zip(series, map(float, point), strict=True))
            self.add(FITTED_CURVES, chart=chart, label=label, **values)

    def add(self, table: Table, **row: Any) -> None:
        """Add a row for this segment to one of the run's results."""
        self.rows[table].append({"segment": self.segment, **row})

    def report(self, code: str, message: str | None = None, subject: str | None = None) -> None:
        """Record a finding about this segment, of a kind that lgdflow's catalogue declares."""
        found = finding(code, message, segment=self.segment, subject=subject)
        self.rows[FINDINGS].append(found.row("calibrate"))

    def disclose(self, severity: Literal["note", "warning"], code: str, message: str) -> None:
        """Record a finding about this segment under a code of a bank's own model."""
        found = Finding(severity, code, message, segment=self.segment)
        self.rows[FINDINGS].append(found.row("calibrate"))

    @property
    def parameters(self) -> Parameters:
        return Parameters(self.rows[PARAMETERS], self.segment)

    def keep(self, given: Row) -> None:
        """Take over a row of `PARAMETERS`."""
        row: dict[str, Any] = {"region": None, "seniority": None, **given}
        self._settled[row["name"], row["region"] or row["seniority"]] = row["value"]
        self.add(PARAMETERS, **row)
