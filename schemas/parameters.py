"""The parameters that every LGD model shares, and the table in which a run stores all values."""

import math
from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass

from .errors import InputError
from .table import Column, Kind, Row, Table


@dataclass(frozen=True)
class Parameter:
    """A parameter that can be pinned: its range and its meaning."""

    low: float
    high: float
    doc: str
    monthly: bool = False
    """It describes today's market, so it is measured again when a calibration is reused."""
    required: bool = False
    """It has no default. Unless it is pinned or fitted to workouts, loans need their own LGD."""
    usual: tuple[float, float] = (-math.inf, math.inf)
    """A value outside this range is possible, and gives a warning."""


def still_required(declared: Mapping[str, Parameter], given: Container[str]) -> list[str]:
    """The required parameters that are not among those given."""
    return [name for name, p in declared.items() if p.required and name not in given]


COMMON_PARAMETERS: Mapping[str, Parameter] = {
    # Defaults.
    "long_run_pd": Parameter(1e-9, 0.999, "Mean yearly default rate", usual=(0, 0.25)),
    "latest_default_rate": Parameter(0, 1, "Latest yearly default rate", monthly=True),
    "pd_speed": Parameter(0, 20, "Speed at which PD reverts"),
    "pd_vol": Parameter(0, 5, "Volatility of log PD"),
    "asset_correlation": Parameter(0, 0.99, "Vasicek correlation, for Frye-Jacobs"),
    "unemployment_effect": Parameter(-100, 100, "Change in probit PD per unit of unemployment"),
    "price_effect": Parameter(-100, 100, "Change in probit PD per unit of log price"),
    "normal_price_growth": Parameter(-1, 1, "Yearly price growth that leaves PD unchanged"),
    # Exposure and provisions.
    "ccf": Parameter(0, 2, "Share of the undrawn amount that is drawn by default"),
    "prepayment_rate": Parameter(0, 1, "Share of loans repaid early each year", usual=(0, 0.6)),
    "behavioural_life": Parameter(1 / 12, 50, "Years of life of a loan with no maturity date"),
    "effective_rate_factor": Parameter(
        0, 5, "LGD at the loans' effective rates over LGD at the rate for capital"
    ),
    "pool_horizon": Parameter(1, 50, "Longest horizon of the pool provision, in years"),
    "risk_free_rate": Parameter(
        -0.1, 1, "Discount rate of the pool provision", monthly=True, usual=(-0.02, 0.2)
    ),
    # Defaulted loans, supervisory downturn methods and the margin of conservatism.
    "ageing": Parameter(0, 5, "Yearly decay of the expected recovery while in default"),
    "observed_impact": Parameter(0, 1, "LGD in the worst downturn less its long-run average"),
    "reference_value": Parameter(0, 5, "Mean realised LGD of the two worst years"),
    "margin_data": Parameter(0, 1, "Margin for deficient data and methods (category A)"),
    "margin_change": Parameter(0, 1, "Margin for changed practice or markets (category B)"),
    "margin_estimation": Parameter(0, 1, "Margin for estimation error (category C)"),
}
MARGINS = ("margin_data", "margin_change", "margin_estimation")

PARAMETERS = Table(
    "parameters",
    "Every model parameter that a run used, and where it came from.",
    (
        Column("segment", Kind.TEXT, "The segment it belongs to.", required=True),
        Column("region", Kind.TEXT, "Its region. Empty for the segment as a whole."),
        Column("seniority", Kind.TEXT, "Its class of instrument. Empty for all classes."),
        Column("name", Kind.TEXT, "The parameter.", required=True),
        Column("value", Kind.NUMBER, "Its value.", required=True),
        Column("std_error", Kind.NUMBER, "Its standard error, where it was estimated.", low=0),
        Column(
            "origin",
            Kind.TEXT,
            "pinned, calibrated or default.",
            required=True,
            choices=("pinned", "calibrated", "default"),
        ),
        Column("sample", Kind.COUNT, "Observations behind the estimate."),
        Column("note", Kind.TEXT, "The data and method behind it, or why it is a default."),
    ),
)


class Parameters:
    """One segment's values. A region or seniority with no value of its own takes the segment's."""

    def __init__(self, rows: Iterable[Row], segment: str) -> None:
        self._rows: dict[tuple[str, str | None], Row] = {
            (row["name"], row["region"] or row["seniority"]): row
            for row in rows
            if row["segment"] == segment
        }
        self._segment = segment
        self.regions = [None, *sorted({row["region"] for row in self._rows.values()} - {None})]
        """Those with values of their own, by the codes that loans carry. 0 stands for any other."""

    def get(self, name: str, group: str | None = None) -> float:
        """The value, or NaN for a parameter that the data could not give and has no default."""
        return float(self._row(name, group).get("value", math.nan))

    def is_default(self, name: str, group: str | None = None) -> bool:
        return self._row(name, group).get("origin") == "default"

    def __getitem__(self, name: str) -> float:
        if name not in self:
            raise InputError(
                f"segments.{self._segment}.parameters: pin {name}, which has no value, "
                "if it is one that the LGD model declares"
            )
        return self.get(name)

    def __contains__(self, name: object) -> bool:
        return (name, None) in self._rows

    @property
    def rows(self) -> list[Row]:
        return list(self._rows.values())

    def changed_in(self, other: "Parameters") -> list[str]:
        """The names that have a value there which they lack here."""
        found = (key for key, row in other._rows.items() if row["value"] != self.get(*key))
        return list(dict.fromkeys(name for name, _ in found))

    def taking(self, name: str, other: "Parameters") -> "Parameters":
        """These, with one parameter's values from the other."""
        rows = [row for row in self._rows.values() if row["name"] != name]
        rows += [row for row in other._rows.values() if row["name"] == name]
        return Parameters(({**row, "segment": self._segment} for row in rows), self._segment)

    def _row(self, name: str, group: str | None) -> Row:
        return self._rows.get((name, group)) or self._rows.get((name, None), {})
