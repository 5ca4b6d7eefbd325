"""Holds one segment's calibrated model, which gives its loans' LGDs and expected credit losses."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
import pyarrow as pa

from ..models.capital.irb import SME_SALES, asset_correlation
from ..models.domain import Flags, Floats, Integers, Real
from ..models.lgd.cure import blend
from ..models.lgd.in_default import aged_lgd, aged_value
from ..models.lgd.indexation import PriceIndex
from ..models.pairs import has_pairs
from ..models.provisions.curves import equivalent_yearly_pd
from ..models.provisions.ecl import Outlook, Severity
from ..models.provisions.exposure import LONGEST_LIFE
from ..models.provisions.pd_path import PdPath
from ..models.provisions.poci import poci_provision
from ..models.provisions.scenario import Scenario
from ..schemas.config import CollateralType, Config, DownturnMethod, Segment
from ..schemas.parameters import ParameterKey, Parameters
from ..schemas.staging import Staging
from ..schemas.table import Row
from .arrays import codes
from .assessments import assessed_loss
from .collateral_values import PriceTerms
from .fallbacks import Fallbacks, all_fallbacks
from .lgd import model_of
from .lgd.base import LgdModel
from .loans import Loans
from .outlook import MONTHS, curves_shift, lgd_scale, pd_path, yearly_curve_pds
from .shock import Shock


@dataclass(frozen=True)
class SegmentModel:
    """One segment's settings, parameters, scenarios and PD curves, which value its loans."""

    name: str
    config: Config
    parameters: Parameters
    paths: Sequence[Row] = ()
    """The run's rows of `scenario_paths`."""
    curves: Sequence[Row] = ()
    """The segment's rows of `pd_curves`."""
    shock: Shock = field(default_factory=Shock)

    @property
    def segment(self) -> Segment:
        """Return the segment's settings from the configuration."""
        return self.config.segments[self.name]

    @cached_property
    def staging(self) -> Staging:
        """Return the staging rules that apply to the segment."""
        return self.config.staging_of(self.name)

    @cached_property
    def lgd(self) -> LgdModel:
        """Return the segment's LGD model, set up with its parameters and its options."""
        model = model_of(self.segment)(self.parameters)
        model.option_values = {name: getattr(self.segment, name) for name in model.options}
        return model

    @property
    def curve(self) -> str:
        """Return the asset class whose risk-weight function applies to the segment."""
        return self.config.rules.curve(self.segment.asset_class)

    @property
    def collateral_type(self) -> CollateralType:
        """Return the segment's type of collateral: its own setting, or else its LGD model's."""
        return self.segment.collateral_type or self.lgd.collateral_type

    @property
    def downturn_methods(self) -> list[DownturnMethod]:
        """Return the segment's downturn methods: its own setting, or else its LGD model's."""
        given = self.segment.downturn
        return self.lgd.downturn_methods() if given is None else given

    @property
    def fallbacks(self) -> Fallbacks:
        """Return by code every assumption, such as a substitute for a blank field, that this
        segment's loans can be flagged as relying on.
        """
        return all_fallbacks(self.lgd.fallbacks)

    def in_scenario(self, name: str) -> Self:
        """Return a copy of the model with all the weight on one of its scenarios."""
        alone = {name: self.config.scenarios[name].model_copy(update={"weight": 1.0})}
        curves = [row for row in self.curves if row["scenario"] in (None, name)]
        return replace(
            self, config=self.config.model_copy(update={"scenarios": alone}), curves=curves
        )

    def with_parameters(self, values: Mapping[ParameterKey, float]) -> Self:
        """Return a copy of the model with other values for some of its parameters."""
        return replace(self, parameters=self.parameters.with_values(values))

    def stored_loans(self, results: pa.Table) -> Loans:
        """Rebuild the loans' model inputs from a run's stored per-loan results, so that this
        segment's model can value them again.

        `results` are rows of `loan_results`. The loans get this model's codes for region and grade,
        and its LGD model's own fields.
        """
        names = {"region": self.parameters.regions, "grade": self.grades}
        return Loans.from_results(results, names, self.lgd.fields)

    def cover(self, loans: Loans) -> Floats:
        """Return the amount of each exposure that guarantees and the like protect from loss.

        It is 0 for a loan with the bank's own LGD, which already allows for them.
        """
        return self.lgd.cover(loans, self.collateral_type) * np.isnan(loans.own_lgd)

    def uncovered_part(self, loans: Loans) -> tuple[Loans, Real]:
        """Return the loans with the amount that guarantees and the like protect taken off their
        exposure, and the share of each exposure that is left unprotected.

        The LGD model is given those loans, and its LGD applies to that share. A model that allows
        for insurance itself is given the whole loans, and the share is 1.
        """
        if self.lgd.counts_insurance:
            return loans, 1.0
        return loans.less_cover(cover := self.cover(loans)), np.maximum(1 - cover / loans.claim, 0)

    def with_aged_collateral(self, loans: Loans) -> Loans:
        """Return the loans with their collateral's value decayed for their time in default, if that
        is how the segment ages its loans, and otherwise unchanged.
        """
        if self.segment.ageing_of != "collateral":
            return loans
        value = aged_value(loans.indexed_value, self.parameters["ageing"], loans.years_in_default)
        return loans.changed(indexed_value=value)

    def given_default(self, loans: Loans) -> Loans:
        """Return the loans with the collateral values to be expected if they default, if the
        segment weights LGD by the chance of default, and otherwise unchanged.
        """
        if not self.segment.weight_by_default:
            return loans
        correlation = self.asset_correlation(loans.pd, np.full(len(loans), SME_SALES))
        return loans.changed(indexed_value=self.lgd.collateral_given_default(loans, correlation))

    def asset_correlation(self, pd: Floats, sales: Floats) -> Floats:
        """Return each loan's asset correlation: the segment's if it has one, or else Basel's."""
        if "asset_correlation" in self.parameters:
            return np.full(len(pd), self.parameters["asset_correlation"])
        return asset_correlation(self.curve, pd, sales)

    @property
    def recovery_decay(self) -> float:
        """Return the yearly rate at which a defaulted loan's expected recovery decays.

        It is 0 in a segment whose collateral ages instead.
        """
        return self.parameters["ageing"] if self.segment.ageing_of == "recovery" else 0.0

    def after_ageing(self, loans: Loans, lgd: Real) -> Floats:
        """Return each loan's LGD raised for the time that it has already spent in default, as older
        defaults recover less.

        The covered part of an exposure does not age.
        """
        most = np.maximum(1 - self.cover(loans) / loans.claim, 0)
        return aged_lgd(lgd, self.recovery_decay, loans.years_in_default, most)

    def expected_lgd(self, loans: Loans, *, for_provision: bool = False) -> Floats:
        """Return each loan's expected LGD after cover, ageing and cures, or the bank's own LGD.

        With `for_provision`, the model's LGD is first adjusted to the loans' effective rates.
        """
        loans = self.given_default(loans)
        net, share = self.uncovered_part(self.with_aged_collateral(loans))
        fresh = self.lgd.checked_lgd(net, self.lgd.expected(net))
        if for_provision:
            fresh = np.maximum(self.at_effective_rate(fresh), loans.least_lgd)
        lgd = self.after_ageing(loans, fresh * share)
        if self.lgd.cures:
            lgd = self.blend_with_cure(loans, lgd, self.lgd.cures.expected(loans))
        return np.where(np.isnan(loans.own_lgd), lgd, loans.own_lgd)

    def blend_with_cure(self, loans: Loans, lgd: Floats, chance: Real) -> Floats:
        """Return each loan's LGD averaged over a sale and a cure, by the chance of a cure.

        `lgd` is that of a sale. Only it is aged, since the chance of a cure already depends on the
        time in default.
        """
        return blend(lgd, self.cure_lgd(loans), chance)

    def cure_lgd(self, loans: Loans) -> Floats:
        """Return each loan's LGD if its default cures, allowing for its insurance."""
        return np.asarray(
            self.parameters.get("cure_lgd") * np.maximum(1 - loans.insurance / loans.claim, 0)
        )

    @property
    def effective_rate_factor(self) -> float:
        """Return the factor that turns an LGD for capital into one for provisions, by default 1."""
        return float(np.nan_to_num(self.parameters.get("effective_rate_factor"), nan=1.0))

    def at_effective_rate(self, lgd: Floats) -> Floats:
        """Return LGDs for capital as LGDs for provisions, which discount at the effective rate.

        A higher rate can shrink the recoveries to nothing, but cannot take an LGD past 100%.
        """
        factor = self.effective_rate_factor
        return lgd if factor == 1 else np.minimum(lgd * factor, np.maximum(lgd, 1))

    @cached_property
    def weights(self) -> Floats:
        """Return the weight of each scenario, as an array."""
        return np.array([*self.config.scenario_weights.values()])

    @cached_property
    def grades(self) -> list[str | None]:
        """Return the grades that have PD curves, in the order of their codes, with None first."""
        return [None, *sorted({row["grade"] for row in self.curves})]

    @cached_property
    def unshocked_curve_pds(self) -> Floats:
        """Return the yearly PDs of the bank's curves by grade, scenario and month, unshocked."""
        return yearly_curve_pds(self.curves, self.grades, [*self.config.scenario_weights])

    @cached_property
    def curve_pds(self) -> Floats:
        """Return the bank's own yearly PDs by grade, scenario and month, after any shock."""
        return self.shock.apply_to_pd(self.unshocked_curve_pds)

    @property
    def secured_on_property(self) -> bool:
        """Return whether the collateral is real estate, for the LGD model or for capital."""
        return self.collateral_type == "real_estate" or self.lgd.on_property

    @property
    def price_shock(self) -> float:
        """Return the relative shock to the segment's property prices, or 0 with no property."""
        return float(getattr(self.shock, self.segment.scenario_prices)) * self.secured_on_property

    def price_terms(self, prices: PriceIndex | None) -> PriceTerms:
        """Return the settings for indexing the segment's collateral values: the house price index,
        any price shock, and the years over which the capital rules average a value.
        """
        spans = self.config.rules.revaluation_years
        capped = spans is not None and self.collateral_type == "real_estate"
        return PriceTerms(
            prices=prices if self.secured_on_property else None,
            shock=self.price_shock,
            model_is_indexed=self.lgd.on_property,
            average_years=spans[self.curve != "residential_mortgage"] if spans and capped else None,
        )

    @cached_property
    def grade_pds(self) -> Floats:
        """Return each grade's one-year PD, weighted over the scenarios."""
        every = np.arange(len(self.grades))
        return self.equivalent_yearly_pd(self.curve_pds, every, 0 * every, np.full_like(every, 12))

    def equivalent_yearly_pd(
        self, rates: Floats, grade: Integers, start: Integers, months: Integers
    ) -> Floats:
        """Return the yearly PD that matches a grade's chance of default over a span of months.

        The span begins at month `start` of the curves in `rates`, and lasts for `months`. The
        chance of default is weighted over the scenarios.
        """
        years, by_scenario = months / 12, np.swapaxes(rates, 0, 1)
        alive = [
            (1 - equivalent_yearly_pd(one, grade, start, months)) ** years for one in by_scenario
        ]
        return np.asarray(np.maximum(1 - self.weighted(np.column_stack(alive)) ** (1 / years), 0))

    @cached_property
    def scenarios(self) -> list[Scenario]:
        """Return the economic scenarios as they apply to the segment.

        They are in the order of `Config.scenario_weights`, as is every result by scenario.
        """
        return [self._scenario(name) for name in self.config.scenario_weights]

    def _scenario(self, name: str) -> Scenario:
        """Build the named scenario from the paths that concern the segment, with any shock.

        The shock is a rise in unemployment, which applies from month 1.
        """
        rows, paths = [row for row in self.paths if row["scenario"] == name], {}
        for variable in (self.segment.scenario_prices, "unemployment", "default_rate"):
            if points := [(r["month"], r["value"]) for r in rows if r["variable"] == variable]:
                months, values = map(np.array, zip(*points, strict=True))
                paths["prices" if variable.endswith("_prices") else variable] = months, values
        if "unemployment" not in paths:
            return Scenario(paths, self.shock.unemployment)
        months, values = paths["unemployment"]
        raised = months, values + self.shock.unemployment * (months > 0)
        return Scenario(paths | {"unemployment": raised})

    @cached_property
    def pd_path(self) -> PdPath:
        """Return how the segment's PDs develop month by month in each scenario."""
        fade, by_scenario = self.config.reversion_months, self._curves_by_scenario
        return pd_path(self.parameters, self.scenarios, fade, self.curve_pds, by_scenario)

    @cached_property
    def _scenarios_give_prices(self) -> bool:
        """Return whether any of the run's scenarios has a path for the segment's prices."""
        return any(row["variable"] == self.segment.scenario_prices for row in self.paths)

    @property
    def _curves_by_scenario(self) -> bool:
        """Return whether the bank gives any of the segment's PD curves by scenario."""
        return any(row["scenario"] for row in self.curves)

    @property
    def lgd_depends_on_weights(self) -> bool:
        """Return whether a scenario's LGD changes when the scenarios' weights do.

        That is so when LGD follows each scenario's PD curves, since it goes by how far those lie
        from the weighted curves.
        """
        return self.segment.lgd_follows_scenarios and self._curves_by_scenario

    @cached_property
    def outlook(self) -> Outlook:
        """Return the monthly forecasts of PD, prices and cures that the segment's loans share."""
        shift, scale = self.pd_path.shift, np.ones_like(self.pd_path.shift)
        if self.segment.lgd_follows_scenarios:
            if self.lgd_depends_on_weights:
                shift = curves_shift(self.curve_pds, self.weights)
            scale = lgd_scale(self.parameters, self.curve, shift)
        return Outlook(
            self.pd_path,
            self.parameters.get("prepayment_rate"),
            *self.lgd.curves(self.scenarios, MONTHS / 12),
            self.lgd.loss_share * self.effective_rate_factor,
            scale,
            self.lgd.cures.table(self.scenarios, MONTHS / 12) if self.lgd.cures else None,
        )

    def severity(self, loans: Loans) -> Severity:
        """Return the inputs from which the ECL works out each loan's loss if it defaults in any
        future month: a flat LGD or its collateral, and the amount that is guaranteed.

        They are the LGD model's, adjusted for cover and for the effective rate. The bank's own LGD
        replaces them where the tape gives one. Scenarios that give prices already tie LGD to
        defaults, so the LGD is then not weighted by the chance of default as well.
        """
        seen = loans if self._scenarios_give_prices else self.given_default(loans)
        net, _ = self.uncovered_part(self.with_aged_collateral(seen))
        modelled = self.lgd.severity(net, self.scenarios)
        flat = np.maximum(self.at_effective_rate(modelled.flat_lgd), loans.least_lgd[:, None])
        own = loans.own_lgd[:, None]
        return replace(
            modelled,
            flat_lgd=np.where(np.isnan(own), flat, own),
            insurance=self.cover(loans),
            value=modelled.value * np.isnan(loans.own_lgd),
        )

    def ecl(self, loans: Loans, lifetime: Flags) -> tuple[Floats, Floats]:
        """Return each loan's twelve-month and lifetime expected credit loss, in each scenario.

        The second result covers the whole life only where `lifetime` is true. For a loan in
        default, both are today's LGD times the exposure. An individual assessment replaces both.
        """
        from ..models.provisions.ecl_fast import expected_credit_loss  # Loads the compiler.

        severity, horizon = self.severity(loans), np.where(lifetime, LONGEST_LIFE, 12)
        pd, grade = loans.pd * ~loans.defaulted, loans.grade * ~loans.defaulted
        year, whole = expected_credit_loss(
            pd, grade, loans.exposure, severity, self.outlook, horizon
        )
        if len(defaulted := np.flatnonzero(loans.defaulted)):
            year[defaulted] = whole[defaulted] = self.defaulted_loss(
                loans.take(defaulted), severity.take(defaulted)
            )
        if has_pairs(loans.assessed_outcomes).any():
            assessed, loss = assessed_loss(loans)
            year[assessed] = whole[assessed] = loss[:, None]
        return year, whole

    def defaulted_loss(self, loans: Loans, severity: Severity) -> Floats:
        """Return the expected loss of each loan in default, in each scenario: today's LGD × EAD."""
        claim = loans.claim[:, None]
        lgd = (severity.loss_in_sale(claim, self.outlook, first_month=0)[..., 0] / claim).T
        modelled = self.after_ageing(loans, lgd)
        if cures := self.lgd.cures:
            modelled = self.blend_with_cure(
                loans, modelled, np.stack([cures.in_scenario(loans, s) for s in self.scenarios])
            )
        return np.asarray(
            (np.where(np.isnan(loans.own_lgd), modelled, lgd) * loans.exposure.today).T
        )

    def ifrs9(self, loans: Loans, year: Floats, whole: Floats) -> Floats:
        """Return each loan's IFRS 9 provision in each scenario, from its stage and its two ECLs.

        A loan in stage 1 takes the twelve-month ECL `year`, and any other the lifetime ECL `whole`.
        A POCI loan carries only the change since it was recognised. The limit on its gain applies
        to the weighted figure, and moves every scenario's figure by the same amount.
        """
        ecl, beyond = year.copy(), np.flatnonzero(loans.stage != 1)
        ecl[beyond] = whole[beyond]
        poci = np.flatnonzero(loans.poci)
        mean = self.weighted(ecl[poci])
        carried = poci_provision(mean, loans.initial_ecl[poci], loans.poci_discount[poci])
        ecl[poci] += (carried - mean)[:, None]
        return ecl

    def weighted(self, by_scenario: Floats) -> Floats:
        """Return each loan's weighted mean over the scenarios, given a column for each scenario.

        The sum is taken in a fixed order, so that a loan's result does not depend on its batch.
        """
        weights = self.config.scenario_weights.values()
        return np.asarray(sum(w * ecl for w, ecl in zip(weights, by_scenario.T, strict=True)))


def by_segment(
    models: Mapping[str, SegmentModel], rows: pa.Table
) -> Iterator[tuple[SegmentModel, Integers]]:
    """Split a table of loans by segment, yielding each segment's model with the row positions of
    its loans.
    """
    segment = codes(rows["segment"], list(models), other=-1)
    for code, model in enumerate(models.values()):
        if len(places := np.flatnonzero(segment == code)):
            yield model, places
