"""One segment's calibrated model: its LGDs, and its provision on each basis."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
import pyarrow as pa

from ..models.domain import Flags, Floats, Integers, Real
from ..models.lgd.in_default import aged_lgd
from ..models.provisions.ecl import Outlook, Severity
from ..models.provisions.exposure import LONGEST_LIFE
from ..models.provisions.hui import pd_multiplier
from ..models.provisions.scenario import CycleResponse, Scenario
from ..schemas.config import CollateralType, Config, DownturnMethod, Segment
from ..schemas.parameters import Parameters
from ..schemas.table import Row
from .arrays import codes
from .fallbacks import Fallbacks, all_fallbacks
from .lgd import model_of
from .lgd.base import LgdModel
from .loans import Loans


@dataclass(frozen=True)
class SegmentModel:
    name: str
    config: Config
    parameters: Parameters
    paths: Sequence[Row] = ()
    """The run's rows of `scenario_paths`."""
    pools: Sequence[Row] = ()
    """The segment's rows of `pools`, once they are formed."""

    @property
    def segment(self) -> Segment:
        return self.config.segments[self.name]

    @cached_property
    def lgd(self) -> LgdModel:
        return model_of(self.segment)(self.parameters)

    @property
    def foundation(self) -> bool:
        return self.segment.approach == "foundation"

    @property
    def curve(self) -> str:
        """The asset class whose risk-weight function applies."""
        return self.config.rules.curve(self.segment.asset_class)

    @property
    def collateral_type(self) -> CollateralType:
        return self.segment.collateral_type or self.lgd.collateral_type

    @property
    def downturn_methods(self) -> list[DownturnMethod]:
        given = self.segment.downturn
        return self.lgd.downturn_methods() if given is None else given

    @property
    def fallbacks(self) -> Fallbacks:
        return all_fallbacks(self.lgd.fallbacks)

    def stored_loans(self, results: pa.Table) -> Loans:
        """Rows of `loan_results` as this model sees them."""
        return Loans.from_results(results, self.parameters.regions, self.lgd.fields)

    def aged(self, loans: Loans, lgd: Real) -> Floats:
        """A model's LGD after each loan's time in default. The bank's own LGD is left alone."""
        return aged_lgd(lgd, self.parameters["ageing"], loans.years_in_default)

    def expected_lgd(self, loans: Loans) -> Floats:
        modelled = self.aged(loans, self.lgd.vouched(loans, self.lgd.expected(loans)))
        return np.where(np.isnan(loans.own_lgd), modelled, loans.own_lgd)

    @cached_property
    def mean_ratio(self) -> float:
        """The level to which PDs revert, over today's."""
        ratio = self.parameters.get("long_run_pd") / max(
            self.parameters.get("latest_default_rate"), 1e-9
        )
        return 1.0 if np.isnan(ratio) else ratio

    @cached_property
    def scenarios(self) -> list[Scenario]:
        """In the order of `Config.scenario_weights`, as is every result by scenario."""
        return [self._scenario(name) for name in self.config.scenario_weights]

    def _scenario(self, name: str) -> Scenario:
        rows, paths = [row for row in self.paths if row["scenario"] == name], {}
        for variable in (self.segment.scenario_prices, "unemployment", "default_rate"):
            if points := [(r["month"], r["value"]) for r in rows if r["variable"] == variable]:
                months, values = map(np.array, zip(*points, strict=True))
                paths["prices" if variable.endswith("_prices") else variable] = months, values
        return Scenario(paths)

    @cached_property
    def outlook(self) -> Outlook:
        get, months = self.parameters.get, np.arange(LONGEST_LIFE + 1.0)
        dynamics = {"pd_speed": get("pd_speed"), "pd_vol": get("pd_vol")}
        response = CycleResponse(
            **{f.name: np.nan_to_num(get(f.name)) for f in fields(CycleResponse)}
        )
        fade = self.config.reversion_months
        return Outlook(
            pd_multiplier(months / 12, mean_ratio=self.mean_ratio, **dynamics),
            np.array([scenario.pd_shift(response, months, fade) for scenario in self.scenarios]),
            get("prepayment_rate"),
            *self.lgd.curves(self.scenarios, months / 12),
            self.lgd.loss_share,
        )

    def severity(self, loans: Loans) -> Severity:
        modelled, own = self.lgd.severity(loans, self.scenarios), loans.own_lgd[:, None]
        return replace(modelled, flat_lgd=np.where(np.isnan(own), modelled.flat_lgd, own))

    def ecl(self, loans: Loans, lifetime: Flags) -> tuple[Floats, Floats]:
        """By loan and scenario: the twelve-month ECL, and the lifetime one where it is asked for.

        In default both are today's LGD times the exposure.
        """
        from ..models.provisions.ecl_fast import expected_credit_loss  # Loads the compiler.

        severity, bad = self.severity(loans), loans.defaulted
        pd, horizon = np.where(bad, 0.0, loans.pd), np.where(lifetime, LONGEST_LIFE, 12)
        year, whole = expected_credit_loss(pd, loans.exposure, severity, self.outlook, horizon)
        year[bad] = whole[bad] = self.defaulted_loss(loans.take(bad), severity.take(bad))
        return year, whole

    def defaulted_loss(self, loans: Loans, severity: Severity) -> Floats:
        """LGD(0) × EAD, by loan and scenario."""
        claim = loans.claim[:, None]
        lgd = severity.loss(claim, self.outlook, first_month=0)[..., 0] / claim
        years = np.where(np.isnan(loans.own_lgd), loans.years_in_default, 0)[:, None]
        return aged_lgd(lgd, self.parameters["ageing"], years) * loans.exposure.today[:, None]

    def ifrs9(self, loans: Loans, year: Floats, whole: Floats) -> Floats:
        """By scenario. A POCI loan carries only the change since it was recognised."""
        ecl = np.where((loans.stage == 1)[:, None], year, whole)
        return np.asarray(ecl - (loans.poci * loans.initial_ecl)[:, None])

    def weighted(self, by_scenario: Floats) -> Floats:
        """Summed in a fixed order, so that a loan's result does not depend on its batch."""
        weights = self.config.scenario_weights.values()
        return np.asarray(sum(w * ecl for w, ecl in zip(weights, by_scenario.T, strict=True)))


def by_segment(
    models: Mapping[str, SegmentModel], rows: pa.Table
) -> Iterator[tuple[SegmentModel, Integers]]:
    """Each model that has any of the rows, with their places."""
    segment = codes(rows["segment"], list(models), other=-1)
    for code, model in enumerate(models.values()):
        if len(places := np.flatnonzero(segment == code)):
            yield model, places
