"""The parameters that every LGD model shares, and the table in which a run stores all values."""

import math
from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass

from .errors import InputError
from .table import Column, Kind, Row, Table

ParameterKey = tuple[str, str | None]
"""A parameter's name, with the region or seniority that its value is for, or None for all."""


@dataclass(frozen=True)
class Parameter:
    """The declaration of a model's parameter: the range that it may take, and its meaning."""

    low: float
    """The lowest value that is allowed."""
    high: float
    """The highest value that is allowed."""
    doc: str
    """What the parameter means, as a short phrase for the report and the manual."""
    monthly: bool = False
    """Whether the parameter describes today's market, and so is measured again when a calibration
    is reused."""
    required: bool = False
    """Whether the parameter has no default. Unless such a parameter is pinned or fitted to
    workouts, each loan needs its own LGD on the tape."""
    usual: tuple[float, float] = (-math.inf, math.inf)
    """The range of usual values. A value outside it is allowed, but gives a warning."""


def missing_required_parameters(
    declared: Mapping[str, Parameter], given: Container[str]
) -> list[str]:
    """Return the names of the required parameters that are not among those given."""
    return [name for name, p in declared.items() if p.required and name not in given]


COMMON_PARAMETERS: Mapping[str, Parameter] = {
    # Default rates, and how they move.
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
    "ageing": Parameter(
        0, 5, "Yearly decay in default of the expected recovery, or of the collateral"
    ),
    "observed_impact": Parameter(0, 1, "LGD in the worst downturn less its long-run average"),
    "reference_value": Parameter(0, 5, "Mean realised LGD of the two worst years"),
    "margin_data": Parameter(0, 1, "Margin for deficient data and methods (category A)"),
    "margin_change": Parameter(0, 1, "Margin for changed practice or markets (category B)"),
    "margin_estimation": Parameter(0, 1, "Margin for estimation error (category C)"),
}
MARGINS = ("margin_data", "margin_change", "margin_estimation")
"""The three parameters whose sum is the margin of conservatism."""
MARGIN_CURVE = {f"margin_at_lgd_{n}": n / 100 for n in (0, 1, 3, 10, 20, 30, 45, 60, 80, 100)}
"""The names under which a run stores the margin for estimation error at each of these downturn
LGDs, where the margin changes with a loan's cover. They cannot be pinned."""
DOWNTURN_RANGE = ("downturn_estimate", "downturn_low", "downturn_high")
"""The names under which a run stores the downturn LGD of loans like the past defaults, and its two
bounds. They are results of the calibration, and cannot be pinned."""

PARAMETERS = Table(
    "parameters",
    "Every model parameter that a run used, and where it came from.",
    (
        Column("segment", Kind.TEXT, "The segment that the parameter belongs to.", required=True),
        Column(
            "region",
            Kind.TEXT,
            "The region that the value is for. Empty for the segment as a whole.",
        ),
        Column(
            "seniority",
            Kind.TEXT,
            "The class of instrument that the value is for. Empty for all classes.",
        ),
        Column("name", Kind.TEXT, "The parameter's name.", required=True),
        Column("value", Kind.NUMBER, "The parameter's value.", required=True),
        Column(
            "std_error", Kind.NUMBER, "The value's standard error, where it was estimated.", low=0
        ),
        Column(
            "origin",
            Kind.TEXT,
            "Where the value came from: `pinned` in the configuration, `calibrated` to data, or a "
            "`default`.",
            required=True,
            choices=("pinned", "calibrated", "default"),
        ),
        Column("sample", Kind.COUNT, "The number of observations behind the estimate."),
        Column(
            "note", Kind.TEXT, "The data and the method behind the value, or why it is a default."
        ),
    ),
)


class Parameters:
    """The values of one segment's parameters, looked up by name and by region or seniority.

    A region or seniority that has no value of its own takes the segment's.
    """

    def __init__(self, rows: Iterable[Row], segment: str) -> None:
        self._rows: dict[ParameterKey, Row] = {
            (row["name"], row["region"] or row["seniority"]): row
            for row in rows
            if row["segment"] == segment
        }
        self._segment = segment
        self.regions = [None, *sorted({row["region"] for row in self._rows.values()} - {None})]
        """The regions that have values of their own. A loan carries its region as an index into
        this list, where 0 stands for any other region."""

    def get(self, name: str, group: str | None = None) -> float:
        """Return a parameter's value for a region or seniority, or else for the whole segment.

        The value is NaN for a parameter that the data could not give and that has no default.
        """
        return float(self._row(name, group).get("value", math.nan))

    def is_default(self, name: str, group: str | None = None) -> bool:
        """Return whether a parameter has its default value, being neither pinned nor calibrated."""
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
        """Return the segment's rows of the table `parameters`."""
        return list(self._rows.values())

    def changed_in(self, other: "Parameters") -> list[str]:
        """Return the names of the model parameters whose values are new or different in another set
        of parameters.
        """
        found = (key for key, row in other._rows.items() if row["value"] != self.get(*key))
        return list(dict.fromkeys(name for name, _ in found))

    def with_values(self, values: Mapping[ParameterKey, float]) -> "Parameters":
        """Return a copy of a segment's model parameters in which some have the given values."""
        rows = ({**row, "value": values.get(key, row["value"])} for key, row in self._rows.items())
        return Parameters(rows, self._segment)

    def with_values_from(self, name: str, other: "Parameters") -> "Parameters":
        """Return a copy of a segment's model parameters in which one named parameter takes its
        values from another set.
        """
        rows = [row for row in self._rows.values() if row["name"] != name]
        rows += [row for row in other._rows.values() if row["name"] == name]
        return Parameters(({**row, "segment": self._segment} for row in rows), self._segment)

    def _row(self, name: str, group: str | None) -> Row:
        """Return the stored row of a model parameter for a region or seniority, or else the row for
        the whole segment, or else an empty dictionary.
        """
        return self._rows.get((name, group)) or self._rows.get((name, None), {})
