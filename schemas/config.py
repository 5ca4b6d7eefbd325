"""The settings of a project, as `lgdflow.toml` gives them.

Each key's docstring is also its entry in the manual's reference, and the hint in the error when a
required key is missing.
"""

import math
import os
from itertools import combinations
from pathlib import Path
from typing import TYPE_CHECKING, Literal, Self, get_args

from pydantic import Field, model_validator

from .accounts import Balance, Journal, LedgerSource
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
from .table import BATCH_ROWS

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

RETAIL = ("residential_mortgage", "qrre", "other_retail")
"""The asset classes that follow the capital rules for retail exposures."""


class SegmentSeries(Settings):
    """The economic series that a segment uses, each named as it is under `[series]`."""

    house_prices: str | None = None
    """This names the price index of the segment's collateral, whether homes or commercial property.
    It brings each valuation to today's prices."""
    default_rate: str | None = None
    """This names the series of the segment's own yearly default rate, which sets the latest and the
    long-run level of PD. Never give a proxy such as national delinquency here."""
    credit_cycle: str | None = None
    """This names a longer series, such as national delinquency, which sets how PDs move over time
    and their correlations. By default `default_rate` serves for this too."""
    short_rate: str | None = None
    """This names the series of a three-month interest rate. For capital, recoveries are discounted
    at that rate plus five points."""
    loss_rate: str | None = None
    """This names the series of yearly losses as a share of exposure, which the top-down forecast of
    losses needs."""
    unemployment: str | None = None
    """This names the series of the unemployment rate, from which the run learns how PDs respond to
    unemployment in a scenario. The top-down forecast needs it too."""
    ltv: str | None = None
    """This names the series of the book's weighted loan-to-value ratio, which the top-down forecast
    of losses needs."""
    gdp: str | None = None
    """This names the series of real GDP, as a level and not as growth. It helps to identify past
    downturn periods."""


class Segment(Settings):
    """The settings of one segment: a group of loans that share an asset class and an LGD model."""

    asset_class: AssetClass
    """The segment's Basel asset class, such as `corporate`, chooses the formula for capital."""
    lgd_model: Text
    """The segment's LGD model is `collateral` for loans on property, `recovery` for firms,
    `average` for unsecured loans, or a model that an installed package offers."""
    approach: Literal["advanced", "foundation", "standardised"] = "advanced"
    """Capital uses the bank's own LGD under `advanced`, the supervisor's LGD under `foundation`,
    and the supervisor's risk weights under `standardised`. Retail has no foundation approach."""
    collateral_type: CollateralType | None = None
    """The kind of collateral chooses the regulatory floor on LGD, and the supervisor's LGD. By
    default it is `real_estate` if the LGD model is one of property, and otherwise `none`."""
    income_producing: bool = False
    """If true, repayment depends on the income from the property, which changes the standardised
    risk weight."""
    downturn: list[DownturnMethod] | None = None
    """The downturn LGD is the highest result of these methods, and is never below the expected or
    the long-run LGD. By default the LGD model chooses the methods."""
    scenario_prices: Literal["house_prices", "commercial_prices"] = "house_prices"
    """The segment's collateral follows this one of each scenario's two paths of prices."""
    price_forecast: PriceForecast = "reversion"
    """Under `reversion`, property prices are forecast to return to their trend. Under `momentum`,
    they first keep some of last year's growth. This is for the `collateral` model."""
    cures: bool = False
    """If true, a default may end in a cure and not in a sale. The chance of a cure is fitted to all
    the workouts, open and closed. This is for the `collateral` model."""
    weight_by_default: bool = False
    """If true, expected LGD allows for defaults coming when prices are low. Where scenarios give
    prices, they do this for the ECL instead. This is for the `collateral` model."""
    respect_rank: bool = False
    """If true, a bond's LGD is never below the LGD that it would have in a better class of debt,
    and so never below that of the loan ahead of it. This is for the `recovery` model."""
    ageing_of: Literal["recovery", "collateral"] = "recovery"
    """While a loan is in default, its expected `recovery` decays whatever its cover, or else the
    value of its `collateral` does. The second needs an LGD model that uses that value."""
    margin: Literal["mean", "downturn"] = "mean"
    """The margin for estimation error rests on the error of the `mean` LGD of past defaults, or on
    the error of the `downturn` LGD itself. The second grows when few losses have been seen."""
    margin_confidence: float = Field(0.9, ge=0.5, le=0.999)
    """The margin for estimation error lifts the LGD to an upper bound with this confidence."""
    workouts: TableSource | None = None
    """This file has a row for each of the segment's past defaults, to which its LGD model is
    calibrated."""
    cash_flows: TableSource | None = None
    """This file has the payments made during the workouts, from which each one's realised LGD is
    computed. It needs `workouts`."""
    pd_curves: TableSource | None = None
    """This file has the bank's own cumulative PDs, by grade and horizon. Give either this or
    `transitions`."""
    transitions: TableSource | None = None
    """This file has the bank's one-year matrix of transitions between grades, from which PD curves
    are made. Give either this or `pd_curves`."""
    staging: SegmentStaging = SegmentStaging()
    """This table sets any key of `[staging]` for this segment alone, as in `staging = { pd_ratio =
    2.0 }`."""
    draws_in_default: bool = True
    """If true, a loan in default can still draw on its limit. This affects provisions, and not
    capital."""
    lgd_follows_scenarios: bool = False
    """If true, LGD rises and falls with each scenario's default rate, by Frye and Jacobs's
    function. Otherwise an LGD outside property is the same in every scenario."""
    series: SegmentSeries = SegmentSeries()
    """This table says which of the project's economic series the segment uses."""
    parameters: dict[str, float] = {}
    """A parameter that you give here is pinned, and is never calibrated. An example is `parameters
    = { ccf = 0.5 }`."""

    @property
    def retail(self) -> bool:
        """Return whether the segment's asset class is a retail one."""
        return self.asset_class in RETAIL

    @property
    def irb(self) -> bool:
        """Return whether the segment is under an IRB approach, advanced or foundation."""
        return self.approach != "standardised"

    @property
    def graded(self) -> bool:
        """Return whether the segment has the bank's own PD curves or transition matrix."""
        return bool(self.pd_curves or self.transitions)

    @property
    def downturn_methods(self) -> list[DownturnMethod]:
        """Return the segment's downturn methods, or an empty list if none is set.

        This is for the report's templates, whose copy of the configuration has the LGD model's
        default methods filled in.
        """
        return self.downturn or []

    @model_validator(mode="after")
    def _check(self) -> Self:
        """Refuse settings of a segment that contradict each other, or a pool horizon in part-years.

        Whatever depends on the LGD model is checked by the engine instead, so that a stored run can
        be opened where that model is not installed.
        """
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
    """The bank's choices under the capital rules, and its figures from outside the tape."""

    defaulted_excess_offsets: bool = True
    """If true, provisions above expected loss on defaulted loans may cover expected loss on
    performing loans. The Basel regimes allow this with the supervisor's consent, and `crr3` never
    does."""
    floor_defaulted_lgd: bool = True
    """If true, the regulatory floors on LGD apply to loans in default too."""
    sme_supporting_factor: bool = True
    """If true, the SME supporting factor (CRR article 501) lowers the risk-weighted assets of loans
    to SMEs. Only `crr3` has the factor."""
    foundation_maturity: Literal["fixed", "measured"] = "fixed"
    """Under the foundation approach, a loan's maturity is 2.5 years if this is `fixed`. If it is
    `measured`, the maturity comes from the contract, as under the advanced approach."""
    sound_firms_relief: bool = False
    """If true, the output floor gives an unrated firm with a PD of up to 0.5% a standardised weight
    of 65%. Only `crr3` allows this, and only until 2032."""
    eur_rate: float | None = Field(None, gt=0)
    """One unit of the run's currency is worth this many euros. If the run is not in euros, give it
    for the thresholds that the rules set in euros, such as an SME's sales."""
    other_eligible_performing: float = Field(0.0, ge=0)
    """This amount, in the run's currency, counts beside provisions against the expected loss on
    performing loans."""
    other_eligible_defaulted: float = Field(0.0, ge=0)
    """This amount, in the run's currency, counts beside provisions against the expected loss on
    defaulted loans. Discounts on their purchase are an example."""
    cet1: float | None = Field(None, gt=0)
    """This is the bank's CET1 capital before this run's deductions, in the run's currency. Give it
    with `total_rwa` to see the effect on the CET1 ratio."""
    total_rwa: float | None = Field(None, gt=0)
    """The bank's risk-weighted assets for all risks, this book included, in the run's currency.
    Give them with `cet1`."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        """Refuse `cet1` without `total_rwa`, and the other way round."""
        if (self.cet1 is None) != (self.total_rwa is None):
            raise ValueError("give both cet1 and total_rwa, or neither")
        return self


class Report(Settings):
    """The settings that say how the PDF report looks."""

    logo: str | None = None
    """The logo in this PNG, JPEG or SVG file is shown on the report's cover."""
    paper: Literal["A4", "letter"] = "A4"
    """The report is laid out for this size of paper."""
    templates: str | None = None
    """Each template in this folder replaces the report's built-in template of the same name."""
    notice: str | None = None
    """This line, such as "Confidential", is printed on the cover and at the foot of every page."""
    breakdowns: list[str] = []
    """The report has a table of the book by each of these columns of the view `loans`, such as
    `["region"]`. Dates are grouped by year."""


WarehouseKind = Literal["copied", "linked"]


class Execution(Settings):
    """The settings that say how the work is divided. None of them changes a result."""

    partition_rows: int = Field(BATCH_ROWS, ge=1)
    """Loans are valued in batches, called partitions, of this many."""
    threads: int | None = Field(None, ge=1)
    """This many partitions are valued at once. By default it is the number of cores, up to 8."""
    memory_mb: int = Field(900, ge=100)
    """DuckDB may use this many megabytes of memory before it spills to disk."""
    dask_address: str | None = None
    """The partitions are valued by the Dask scheduler at this address. The output folder must then
    be on storage that its workers share. A run with `--direct` does not use Dask."""
    warehouse: WarehouseKind | None = None
    """A `copied` warehouse holds its own copy of each loan's results, and a `linked` one reads them
    from the run folders. If this is not set, an existing output folder stays as it is, and a new
    one is linked if the book has 100,000 loans or more."""

    @property
    def workers(self) -> int:
        """Return how many partitions are valued at once: `threads`, or else the cores, up to 8."""
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return self.threads or min(cores or 1, 8)


class Schedule(Settings):
    """The settings that say when `lgdflow serve` runs the month, and whom it notifies."""

    name: str = Field("monthly", pattern=r"^[\w -]+$")
    """The deployment has this name in Prefect. Projects that share a server each need their own."""
    cron: str = "0 6 3 * *"
    """A run starts at the times of this cron expression. The default is 06:00 on the third day of
    each month. `L` stands for a month's last day."""
    timezone: str = "UTC"
    """The times in `cron` are in this time zone, such as `Europe/Berlin`."""
    wait_hours: float = Field(24.0, ge=0)
    """A run waits for a missing input until this many hours after its scheduled time, and then
    fails."""
    poll_seconds: float = Field(60.0, gt=0)
    """A run that is waiting for its inputs looks for them at intervals of this many seconds."""
    retries: int = Field(2, ge=0, le=20)
    """A step that fails on something other than bad input is tried again, up to this many times."""
    retry_seconds: float = Field(30.0, ge=0)
    """The run pauses for this many seconds before it tries a failed step again."""
    webhook: str | None = Field(None, exclude=True)
    """A notice is sent to this URL when a scheduled run ends. Write `$NAME` to take the URL from
    that environment variable. The URL is never stored with a run."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        """Refuse a schedule with an unknown time zone, or with a webhook that is neither a URL nor
        an environment variable written as `$NAME`.
        """
        known_zone(self.timezone)
        if self.webhook and not self.webhook.startswith(("http://", "https://", "$")):
            raise ValueError("webhook must begin with http://, https:// or $")
        return self


class Config(Settings):
    """All the settings of a project: the top level of `lgdflow.toml`, with its tables."""

    bank: Text
    """The bank's name is printed on the report, and marks its runs in the output folder."""
    former_names: list[Text] = []
    """If the bank has changed its name, list the names that its earlier runs have. Otherwise you
    are warned that those runs are another bank's."""
    currency: Text
    """Every result is in this currency, such as `EUR`. It is called the run's currency."""
    regime: Regime
    """The regime chooses the capital rules: Basel II, the final Basel III, or the EU's CRR3."""
    provision_basis: Basis
    """The basis chooses which provision is reported and set against Basel expected loss: the tape's
    own booked provision, the pool model's, IFRS 9's or CECL's."""
    output: str = "out"
    """The runs and the warehouse are stored in this folder."""
    quantile: float = Field(0.999, gt=0.5, lt=1)
    """The downturn LGD assumes a year that is this bad for defaults. The default, 0.999, is the
    worst year in a thousand."""
    calibration: str | None = None
    """The calibration of this approved run is reused. Name the run by its id or its month, such as
    `"2026-10"`. By default every run calibrates afresh."""
    second_person_approves: bool = False
    """If true, the user account that made a run can neither approve it nor be named as its
    approver."""
    year_starts: int = Field(1, ge=1, le=12)
    """The accounting year begins in this month, where 1 is January and 4 is April."""
    reversion_months: int = Field(24, ge=1, le=600)
    """After a scenario's path ends, its effect on PD fades over this many months."""
    tape: TapeSource
    """The loan tape is the file that has a row for each loan at the month's end."""
    exchange_rates: RatesSource | None = None
    """This file has the exchange rates, which you need if any loan is not in the run's currency."""
    collateral: TableSource | None = None
    """This file has a row for each loan and each property that secures it. Use it if a loan has
    several properties, or a property secures several loans."""
    write_offs: TableSource | None = None
    """This file has the amounts that were written off, reversed and recovered, and the prices of
    loans that were sold."""
    ledger: LedgerSource | None = None
    """This file has the general ledger's balances by account, with which the run compares its gross
    loans and its provisions."""
    repayments: TableSource | None = None
    """This file has the schedules of principal for loans whose repayment follows no formula."""
    assessments: TableSource | None = None
    """This file has the payments that you expect from individually assessed loans. They replace the
    model in those loans' provisions."""
    series: dict[str, SeriesSource] = {}
    """Each table `[series.NAME]` describes the file of one economic series, such as a house price
    index."""
    scenarios: dict[str, ScenarioSource] = {}
    """Each table `[scenarios.NAME]` describes one possible path of the economy, with its weight. If
    there is none, the calibrated forecast is the only scenario."""
    segments: dict[str, Segment] = Field(min_length=1)
    """Each table `[segments.NAME]` describes the loans that have that name in the tape's field
    `segment`. There must be at least one."""
    overlays: list[Overlay] = []
    """Each overlay adds an amount to the model's provisions, for a risk that the model misses."""
    stage_overrides: list[StageOverride] = []
    """Each stage override puts chosen loans in stage 1 or 2, whatever the tests of staging say."""
    acknowledgements: list[Acknowledgement] = []
    """Each acknowledgement records that the bank has looked into a warning, and accepts it for a
    time."""
    default: DefaultRules = DefaultRules()
    """This table says when arrears are a default, how far a default spreads, and when it ends."""
    staging: Staging = Staging()
    """This table says when a loan leaves IFRS 9's stage 1, and when it may return."""
    capital: Capital = Capital()
    """This table has the bank's choices under the capital rules, and its capital figures from
    outside the tape."""
    journal: Journal = Journal()
    """This table says how the month's accounting entries are posted."""
    report: Report = Report()
    """This table says how the PDF report looks."""
    execution: Execution = Execution()
    """This table says how the work is divided among threads and machines. It changes no result."""
    schedule: Schedule = Schedule()
    """This table says when `lgdflow serve` runs the month, and whom it notifies."""

    @property
    def bank_names(self) -> list[str]:
        """Return the bank's present name, followed by its former names."""
        return [self.bank, *self.former_names]

    @property
    def unread_fields(self) -> list[str]:
        """Return the tape's fields that are not read, because the setting that uses each is off.

        An older tape may have a column of the same name that holds something else.
        """
        staged = any(self.staging_of(name).own_stage for name in self.segments)
        used = {"amount_past_due": self.default.tests_materiality, "stage": staged}
        used["collateral_currency"] = self.exchange_rates is not None
        return [name for name in used if not used[name]]

    @property
    def irb_segments(self) -> list[str]:
        """Return the names of the segments that are under an IRB approach."""
        return [name for name, segment in self.segments.items() if segment.irb]

    @property
    def ledger_accounts(self) -> dict[Balance, frozenset[str]]:
        """Return the codes of the general ledger's accounts that make up each of the balances that
        the run compares with it. There are none if no ledger is configured.
        """
        if self.ledger is None:
            return {}
        codes = {
            role: self.ledger.accounts.get(role, self.journal.accounts.get(role, role))
            for role in get_args(Balance)
            if role != "concession_discount" or self.journal.post_modifications
        }
        return {role: frozenset([c] if isinstance(c, str) else c) for role, c in codes.items()}

    def staging_of(self, segment: str) -> Staging:
        """Return one segment's staging settings: `[staging]`, overridden by its own keys."""
        own = self.segments[segment].staging.model_dump(exclude_none=True)
        own["probation"] = self.staging.probation | own.get("probation", {})
        return self.staging.model_copy(update=own)

    @property
    def rules(self) -> Rules:
        """Return the capital rules of the configured regime."""
        return REGIMES[self.regime]

    @property
    def scenario_weights(self) -> dict[str, float]:
        """Return each scenario's weight, by its name.

        If no scenario is configured, the calibrated forecast is the only one, and has all the
        weight.
        """
        return {name: s.weight for name, s in self.scenarios.items()} or {"calibrated": 1.0}

    @property
    def sources(self) -> dict[str, Source]:
        """Return the settings of every input file, by its dotted key, such as `series.gdp`."""
        found: dict[str, Source | None] = {
            "tape": self.tape,
            "tape.control_file": self.tape.control_file,
            "exchange_rates": self.exchange_rates,
            "collateral": self.collateral,
            "write_offs": self.write_offs,
            "ledger": self.ledger,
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
        """Refuse a configuration whose tables do not fit together.

        Every series, segment and kept column that a setting names must exist. The scenarios'
        weights must sum to one, and a scenario needs a path unless some segment has PD curves. No
        two overlays, and no two stage overrides, may share a name. Two of the ledger's balances
        must have the same accounts, or none in common.
        """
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
                self._require_segment(one.segment, f"{kind} {one.name!r}")
        if isinstance(by_segment := self.journal.accrues_in_default, dict):
            for name in by_segment:
                self._require_segment(name, "journal.accrues_in_default")
        for (role, codes), (other, its) in combinations(self.ledger_accounts.items(), 2):
            if codes & its and codes != its:
                raise ValueError(
                    f"ledger.accounts: {role} and {other} share only some of their accounts. Give "
                    "both the same list, or each its own"
                )
        for accepted in self.acknowledgements:
            self._require_segment(accepted.segment, f"the acknowledgement of {accepted.code!r}")
        return self

    def _require_segment(self, name: str | None, named_by: str) -> None:
        """Refuse a segment's name that the configuration does not have, and say what gave it."""
        if name is not None and name not in self.segments:
            raise ValueError(
                f"{named_by}: there is no segment {name!r}. {nearest(name, self.segments)}"
            )


class Project(Settings):
    """A configuration, and the folder that its paths are relative to."""

    config: Config
    home: Path
    guesses: int = 0
    """The number of lines that still have the mark with which `init --from` flags a guess."""

    @property
    def output(self) -> Path:
        """Return the absolute path of the project's output folder."""
        return (self.home / self.config.output).resolve()
