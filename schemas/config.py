"""The configuration of a project, as `lgdflow.toml` gives it."""

import math
import os
from pathlib import Path
from typing import TYPE_CHECKING, Literal, Self

from pydantic import Field, model_validator

from .adjustments import Acknowledgement, Overlay, StageOverride
from .errors import nearest
from .regimes import REGIMES, Rules
from .sources import (
    RatesSource,
    ScenarioSource,
    SeriesSource,
    Settings,
    Source,
    TableSource,
    TapeSource,
    Text,
    known_zone,
)
from .staging import DefaultRules, SegmentStaging, Staging

if TYPE_CHECKING:
    Regime = str
else:
    Regime = Literal[tuple(REGIMES)]
Basis = Literal["booked", "pool", "ifrs9", "cecl"]
AssetClass = Literal[
    "corporate",
    "hvcre",
    "financial",
    "bank",
    "sovereign",
    "regional_government",
    "public_sector",
    "residential_mortgage",
    "qrre",
    "other_retail",
]
CollateralType = Literal["real_estate", "financial", "receivables", "other_physical", "none"]
PriceForecast = Literal["reversion", "momentum"]
DownturnMethod = Literal[
    "conditional",
    "conditional_unfloored",
    "frye_jacobs",
    "observed",
    "add_on",
    "reference_value",
    "us_mapping",
]

Account = Literal[
    "impairment_charge",
    "allowance",
    "commitment_provision",
    "gross_loans",
    "cash",
    "exchange_differences",
    "transfers",
    "opening_balance",
]

RETAIL = ("residential_mortgage", "qrre", "other_retail")


class SegmentSeries(Settings):
    """Which of the project's series plays each part for a segment."""

    house_prices: str | None = None
    """The price index of its collateral."""
    default_rate: str | None = None
    """Its own yearly default frequency, which sets PD levels."""
    credit_cycle: str | None = None
    """A longer proxy that sets dynamics and correlations. Defaults to `default_rate`."""
    short_rate: str | None = None
    """A three-month interest rate."""
    loss_rate: str | None = None
    """Yearly losses over exposure, for the top-down forecast."""
    unemployment: str | None = None
    """The unemployment rate."""
    ltv: str | None = None
    """The book's weighted loan-to-value ratio, for the top-down forecast."""
    gdp: str | None = None
    """Real GDP as a level, to identify downturn periods."""


class Segment(Settings):
    """Loans that share an asset class and an LGD model."""

    asset_class: AssetClass
    """Its Basel asset class."""
    lgd_model: Text
    """`collateral` for property, `recovery` for firms, `average`, or an installed package's."""
    approach: Literal["advanced", "foundation", "standardised"] = "advanced"
    """Whether capital uses the bank's LGD, the supervisor's, or standardised risk weights."""
    collateral_type: CollateralType | None = None
    """For regulatory floors. Defaults to `real_estate` with a model of property, else `none`."""
    income_producing: bool = False
    """Repayment depends on the property's income, for standardised weights."""
    downturn: list[DownturnMethod] | None = None
    """Methods whose highest is the downturn LGD. Defaults to the model's own."""
    scenario_prices: Literal["house_prices", "commercial_prices"] = "house_prices"
    """Which of a scenario's price paths it follows."""
    price_forecast: PriceForecast = "reversion"
    """With the `collateral` model: prices revert to their trend, or first keep their momentum."""
    cures: bool = False
    """With that model: a default may cure, by hazards that are fitted to all the workouts."""
    workouts: TableSource | None = None
    """Its past defaults."""
    cash_flows: TableSource | None = None
    """Payments during those workouts, from which realised LGD is computed."""
    pd_curves: TableSource | None = None
    """The bank's cumulative PDs by grade."""
    transitions: TableSource | None = None
    """Or its one-year matrix of transitions between grades."""
    staging: SegmentStaging = SegmentStaging()
    """Any keys of `[staging]`, for this segment alone."""
    draws_in_default: bool = True
    """A loan in default can still draw on its limit. This bears on provisions, not on capital."""
    lgd_follows_scenarios: bool = False
    """LGD moves with each scenario's default rate, by Frye and Jacobs's function."""
    series: SegmentSeries = SegmentSeries()
    parameters: dict[str, float] = {}
    """Pinned parameters, which are never calibrated."""

    @property
    def retail(self) -> bool:
        return self.asset_class in RETAIL

    @property
    def irb(self) -> bool:
        return self.approach != "standardised"

    @property
    def graded(self) -> bool:
        return bool(self.pd_curves or self.transitions)

    @property
    def downturn_methods(self) -> list[DownturnMethod]:
        """For the report's templates, which see the model's default filled in."""
        return self.downturn or []

    @model_validator(mode="after")
    def _check(self) -> Self:
        """The engine checks what depends on the LGD model, so a stored run opens without it."""
        if self.parameters.get("pool_horizon", 1) % 1:
            raise ValueError("parameters.pool_horizon must be a whole number of years")
        if self.retail and self.approach == "foundation":
            raise ValueError("retail exposures have no foundation approach")
        if self.pd_curves and self.transitions:
            raise ValueError("give pd_curves or transitions, and not both")
        if self.cash_flows and not self.workouts:
            raise ValueError("cash_flows needs workouts, which give each default's date and amount")
        return self


class Capital(Settings):
    """Regulatory choices, and the bank's figures from outside the tape."""

    defaulted_excess_offsets: bool = True
    """Under Basel, the supervisor lets a surplus on defaulted loans cover other expected loss."""
    floor_defaulted_lgd: bool = True
    """Apply LGD floors to defaulted loans too."""
    sme_supporting_factor: bool = True
    """Apply CRR article 501, where the regime has it."""
    foundation_maturity: Literal["fixed", "measured"] = "fixed"
    """Under the foundation approach, M is 2.5 years, or is measured as under the advanced."""
    sound_firms_relief: bool = False
    """For the output floor, a firm with a PD up to 0.5% weighs 65% while the regime allows it."""
    eur_rate: float | None = Field(None, gt=0)
    """Euros per unit of the run's currency, for thresholds set in euros."""
    other_eligible_performing: float = Field(0.0, ge=0)
    """Other amounts that count against expected loss on performing loans."""
    other_eligible_defaulted: float = Field(0.0, ge=0)
    """The same on defaulted loans, such as discounts on purchase."""
    cet1: float | None = Field(None, gt=0)
    """The bank's CET1 capital, before this run's deductions."""
    total_rwa: float | None = Field(None, gt=0)
    """The bank's risk-weighted assets for all risks, this book included."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.cet1 is None) != (self.total_rwa is None):
            raise ValueError("give both cet1 and total_rwa, or neither")
        return self


class Journal(Settings):
    """How the month's entries are posted."""

    by: list[str] = []
    """Columns in `tape.keep` to post by, beside segment and currency."""
    accounts: dict[Account, Text] = {}
    """Role = ledger code."""


class Report(Settings):
    """How the PDF looks."""

    logo: str | None = None
    """A PNG, JPEG or SVG file for the cover."""
    paper: Literal["A4", "letter"] = "A4"
    """Paper size."""
    templates: str | None = None
    """A folder of templates that replace the built-in ones of the same name."""
    notice: str | None = None
    """A line for the cover and every page's foot."""
    breakdowns: list[str] = []
    """Columns of the view `loans` to show the book by, a table each. Dates count by year."""


WarehouseKind = Literal["copied", "linked"]


class Execution(Settings):
    """How the work is divided. None of this changes a result."""

    partition_rows: int = Field(100_000, ge=1)
    """Loans scored at a time."""
    threads: int | None = Field(None, ge=1)
    """Partitions scored at once. Defaults to the number of cores, up to 8."""
    memory_mb: int = Field(900, ge=100)
    """What DuckDB may use before it spills to disk."""
    dask_address: str | None = None
    """A Dask scheduler that scores the partitions. The output must be on shared storage."""
    warehouse: WarehouseKind | None = None
    """Whether the warehouse holds a copy of each loan's results, or reads the run folders. If it
    is not set, an output folder stays as it is, and a new one is linked from 100,000 loans."""

    @property
    def workers(self) -> int:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return self.threads or min(cores or 1, 8)


class Schedule(Settings):
    """When `lgdflow serve` runs the month, and whom it tells."""

    name: str = Field("monthly", pattern=r"^[\w -]+$")
    """The deployment's name. Projects that share a server each need their own."""
    cron: str = "0 6 3 * *"
    """When to start. `L` is a month's last day."""
    timezone: str = "UTC"
    """The time zone of `cron`, such as `Europe/Berlin`."""
    wait_hours: float = Field(24.0, ge=0)
    """How long after the scheduled time a missing input is waited for."""
    poll_seconds: float = Field(60.0, gt=0)
    """How often it is looked for."""
    retries: int = Field(2, ge=0, le=20)
    """Further tries of a step that fails on something other than bad input."""
    retry_seconds: float = Field(30.0, ge=0)
    """The pause before each."""
    webhook: str | None = Field(None, exclude=True)
    """A URL to notify, or `$NAME` for an environment variable that holds one. Never stored."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        known_zone(self.timezone)
        if self.webhook and not self.webhook.startswith(("http://", "https://", "$")):
            raise ValueError("webhook must begin with http://, https:// or $")
        return self


class Config(Settings):
    """A whole project."""

    bank: Text
    """The bank's name, for the report."""
    former_names: list[Text] = []
    """Names that the same bank has in earlier runs in the output folder."""
    currency: Text
    """The currency of every result."""
    regime: Regime
    """The capital rules."""
    provision_basis: Basis
    """The provision that is set against Basel expected loss."""
    output: str = "out"
    """The folder for runs and the warehouse."""
    quantile: float = Field(0.999, gt=0.5, lt=1)
    """The default factor's quantile in a downturn LGD."""
    calibration: str | None = None
    """An approved run, by id or month, whose calibration is reused."""
    second_person_approves: bool = False
    """The account that made a run cannot approve it."""
    year_starts: int = Field(1, ge=1, le=12)
    """The month in which the accounting year begins."""
    reversion_months: int = Field(24, ge=1, le=600)
    """Months over which a scenario's effect on PD fades after its end."""
    tape: TapeSource
    exchange_rates: RatesSource | None = None
    collateral: TableSource | None = None
    """Properties in a file of their own."""
    write_offs: TableSource | None = None
    """Amounts written off, reversed and recovered."""
    repayments: TableSource | None = None
    """Schedules of principal, for loans that follow no formula."""
    assessments: TableSource | None = None
    """Named loans' expected recoveries, which replace the model."""
    series: dict[str, SeriesSource] = {}
    scenarios: dict[str, ScenarioSource] = {}
    segments: dict[str, Segment] = Field(min_length=1)
    overlays: list[Overlay] = []
    stage_overrides: list[StageOverride] = []
    acknowledgements: list[Acknowledgement] = []
    default: DefaultRules = DefaultRules()
    staging: Staging = Staging()
    capital: Capital = Capital()
    journal: Journal = Journal()
    report: Report = Report()
    execution: Execution = Execution()
    schedule: Schedule = Schedule()

    @property
    def bank_names(self) -> list[str]:
        return [self.bank, *self.former_names]

    @property
    def unread_fields(self) -> list[str]:
        """Of the tape, while the setting that uses them is off. An older tape's column of the same
        name may hold anything."""
        staged = any(self.staging_of(name).own_stage for name in self.segments)
        used = {"amount_past_due": self.default.tests_materiality, "stage": staged}
        used["collateral_currency"] = self.exchange_rates is not None
        return [name for name in used if not used[name]]

    @property
    def irb_segments(self) -> list[str]:
        return [name for name, segment in self.segments.items() if segment.irb]

    def staging_of(self, segment: str) -> Staging:
        own = self.segments[segment].staging.model_dump(exclude_none=True)
        own["probation"] = self.staging.probation | own.get("probation", {})
        return self.staging.model_copy(update=own)

    @property
    def rules(self) -> Rules:
        return REGIMES[self.regime]

    @property
    def scenario_weights(self) -> dict[str, float]:
        """With no scenario configured, the calibrated process is the only one."""
        return {name: s.weight for name, s in self.scenarios.items()} or {"calibrated": 1.0}

    @property
    def sources(self) -> dict[str, Source]:
        """Every input, by its key."""
        found: dict[str, Source | None] = {
            "tape": self.tape,
            "tape.control_file": self.tape.control_file,
            "exchange_rates": self.exchange_rates,
            "collateral": self.collateral,
            "write_offs": self.write_offs,
            "repayments": self.repayments,
            "assessments": self.assessments,
            **{f"series.{name}": source for name, source in self.series.items()},
            **{
                f"scenarios.{name}": source
                for name, source in self.scenarios.items()
                if source.path
            },
        }
        for name, segment in self.segments.items():
            for key in ("workouts", "cash_flows", "pd_curves", "transitions"):
                found[f"segments.{name}.{key}"] = getattr(segment, key)
        for role, source in list(found.items()):
            for at, lookup in enumerate(source.lookups if isinstance(source, TableSource) else ()):
                found[f"{role}.lookups.{at}"] = lookup
        return {role: source for role, source in found.items() if source is not None}

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name, segment in self.segments.items():
            for role, series in segment.series:
                if series is not None and series not in self.series:
                    raise ValueError(
                        f"segments.{name}.series.{role}: there is no series {series!r}. "
                        + nearest(series, self.series)
                    )
        for name in (name for name in self.journal.by if name not in self.tape.keep):
            raise ValueError(
                f"journal.by: list {name!r} in tape.keep too. {nearest(name, self.tape.keep)}"
            )
        weights = math.fsum(scenario.weight for scenario in self.scenarios.values())
        if self.scenarios and abs(weights - 1) > 1e-9:
            raise ValueError(f"the scenarios' weights sum to {weights:.10g}, and must sum to 1")
        for name in (name for name, scenario in self.scenarios.items() if not scenario.path):
            if not any(segment.pd_curves for segment in self.segments.values()):
                raise ValueError(f"scenarios.{name} needs a path, since no segment has pd_curves")
        for kind, given in (("overlay", self.overlays), ("stage override", self.stage_overrides)):
            for one in given:
                if [other.name for other in given].count(one.name) > 1:
                    raise ValueError(f"two {kind}s are named {one.name!r}")
                if one.segment is not None and one.segment not in self.segments:
                    raise ValueError(
                        f"{kind} {one.name!r}: there is no segment {one.segment!r}. "
                        + nearest(one.segment, self.segments)
                    )
        for accepted in self.acknowledgements:
            if accepted.segment is not None and accepted.segment not in self.segments:
                raise ValueError(
                    f"the acknowledgement of {accepted.code!r}: there is no segment "
                    f"{accepted.segment!r}. {nearest(accepted.segment, self.segments)}"
                )
        return self


class Project(Settings):
    """A configuration, and the folder that its paths are relative to."""

    config: Config
    home: Path
    guesses: int = 0
    """Lines that `init --from` marked as guessed, and that are marked still."""

    @property
    def output(self) -> Path:
        return (self.home / self.config.output).resolve()
