"""Collects the results of one segment's calibration: its parameters, tests and findings."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, Literal, SupportsFloat

from ...models.calibration.estimate import Estimate, Shift, Significance
from ...schemas.evidence import FITTED_CURVES, MODEL_TESTS
from ...schemas.findings import Finding, finding
from ...schemas.parameters import PARAMETERS, Parameter, ParameterKey, Parameters
from ...schemas.quality import FINDINGS
from ...schemas.table import Row, Table


class Calibration:
    """The parameters, tests, charts and findings of one segment's calibration.

    The first value that a parameter is given settles it. A value that is pinned in the
    configuration comes first, then one that is reused from an earlier run, and only then an
    estimate or a default. So a fit can record its estimate and then a default, and the default
    applies only if there was no estimate.
    """

    def __init__(
        self,
        segment: str,
        pins: Mapping[str, float],
        declared: Mapping[str, Parameter],
        reused: Iterable[Row] = (),
    ) -> None:
        self.segment = segment
        self.rows: defaultdict[Table, list[Row]] = defaultdict(list)
        self.shifts: list[dict[ParameterKey, float]] = []
        """The fits' errors that `errors` has recorded, each independent of the others."""
        self._pins = pins
        self._settled: dict[ParameterKey, float] = {}
        reused = [row for row in reused if row["segment"] == segment]
        self.reuses = {row["name"] for row in reused}
        """The names of the parameters in the reused calibration. It is empty if there is none."""
        for name, value in pins.items():
            self.keep({"name": name, "value": value, "origin": "pinned"})
        for row in reused:
            monthly = row["name"] in declared and declared[row["name"]].monthly
            fresh = monthly or row["name"].startswith("top_down_")
            if row["name"] not in pins and not fresh:
                self.keep(row)

    def settled(self, name: str, group: str | None = None) -> float | None:
        """Return a model parameter's value if the configuration fixes it or this calibration has
        already recorded it, and otherwise None.

        `group` is a region or a seniority. A pinned value applies to every group.
        """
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
        """Store a value for a model parameter unless it is already fixed or stored, and return the
        value that the run will use.

        Args:
            name: The parameter, which the model must declare.
            value: Its value.
            origin: `"calibrated"` for an estimate from data, or `"default"` for a standard value.
            note: The data and the method behind the value, or why it is a default.
            std_error: The estimate's standard error.
            sample: The number of observations behind the estimate.
            region: The region that the value is for, if it is not for the whole segment.
            seniority: The class of debt that the value is for, if it is not for all classes.

        Returns:
            The value that the run will use. It differs from `value` if the parameter is pinned, is
            reused from an earlier calibration, or was recorded before.
        """
        if (settled := self.settled(name, region or seniority)) is not None:
            return settled
        row = {"name": name, "value": float(value), "origin": origin, "note": note}
        details = {"std_error": std_error, "sample": sample}
        self.keep(row | details | {"region": region, "seniority": seniority})
        return float(value)

    def estimate(
        self, name: str, estimate: Estimate, note: str, sample: int, **group: Any
    ) -> float:
        """Store a model parameter's fitted value and standard error unless it already has a value,
        and return the value that the run will use.
        """
        error: dict[str, Any] = {"std_error": estimate.std_error, "sample": sample}
        return self.record(name, estimate.value, "calibrated", note, **error, **group)

    def default(self, name: str, value: float, note: str = "Standard value", **group: Any) -> float:
        """Give a parameter a standard value unless it has one, and return the value in force.

        Args:
            name: The parameter, which the model must declare.
            value: The value to use if the parameter is not pinned, reused or already recorded.
            note: Why the standard value applies.
            **group: `region` or `seniority`, as for `record`.

        Returns:
            The value that the run will use.
        """
        return self.record(name, value, "default", note, **group)

    def errors(self, shifts: Iterable[Shift], seniority: str | None = None) -> None:
        """Record how a fit's errors move its parameters together, for the error of downturn LGD.

        These take the place of the parameters' own standard errors, which count as independent.
        Pinned parameters do not move.
        """
        for shift in shifts:
            moved = {(name, seniority): by for name, by in shift.items() if name not in self._pins}
            self.shifts += [moved] if moved else []

    def pin_at_zero(self, name: str, note: str) -> None:
        """Fix a model parameter at zero in every region so that it is not fitted, unless the
        configuration fixes it at another value.
        """
        self._pins = {name: self.default(name, 0.0, note), **self._pins}

    def any_unsettled(self, *names: str) -> bool:
        """Return whether any of the named parameters still has no value for the whole segment."""
        return any(self.settled(name) is None for name in names)

    def test(self, model: str, test: str, result: Significance, sample: int, outcome: str) -> None:
        """Add the result and the conclusion of a statistical test of a model to the run's table of
        model tests.
        """
        row = {"model": model, "test": test, "sample": sample, "conclusion": outcome}
        self.add(MODEL_TESTS, **row, **result._asdict())

    def chart(
        self, chart: str, label: str | None = None, **series: Iterable[SupportsFloat]
    ) -> None:
        """Store the observed and fitted points that the report plots in one of its calibration
        charts.

        They become rows of `FITTED_CURVES`. `series` gives `x`, and `observed` or `fitted` or both.
        """
        for point in zip(*series.values(), strict=True):
            values = dict(zip(series, map(float, point), strict=True))
            self.add(FITTED_CURVES, chart=chart, label=label, **values)

    def add(self, table: Table, **row: Any) -> None:
        """Add a row for this segment to one of the run's tables of results."""
        self.rows[table].append({"segment": self.segment, **row})

    def report(self, code: str, message: str | None = None, subject: str | None = None) -> None:
        """Add a warning or a note about this segment's calibration to the run's findings, under one
        of lgdflow's built-in codes.
        """
        found = finding(code, message, segment=self.segment, subject=subject)
        self.rows[FINDINGS].append(found.row("calibrate"))

    def disclose(self, severity: Literal["note", "warning"], code: str, message: str) -> None:
        """Add a warning or a note from a bank's own model to the run's findings.

        Args:
            severity: `"warning"` or `"note"`.
            code: A short name for this kind of finding, which stays the same from run to run.
            message: What was found and what the model did, in whole sentences.
        """
        found = Finding(severity, code, message, segment=self.segment)
        self.rows[FINDINGS].append(found.row("calibrate"))

    @property
    def parameters(self) -> Parameters:
        """Return the segment's parameters as they have been recorded so far."""
        return Parameters(self.rows[PARAMETERS], self.segment)

    def keep(self, given: Row) -> None:
        """Add a ready-made row to the table of model parameters, so that later estimates do not
        replace its value.
        """
        row: dict[str, Any] = {"region": None, "seniority": None, **given}
        self._settled[row["name"], row["region"] or row["seniority"]] = row["value"]
        self.add(PARAMETERS, **row)
