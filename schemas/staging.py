"""The settings that decide default and the IFRS 9 stage."""

from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import Field, create_model

from .sources import Settings

Trigger = Literal["days_past_due", "forborne", "watch_list", "pd_deterioration", "high_pd"]
Months = Annotated[int, Field(ge=0, le=600)]


class DefaultRules(Settings):
    """When arrears are a default, how far it spreads, and when it ends."""

    material_amount: float = Field(0.0, ge=0, lt=1e15)
    """Outside retail, arrears are a default only above this amount. The EU's is 500 euros."""
    material_retail_amount: float = Field(0.0, ge=0, lt=1e15)
    """The same in retail. The EU's is 100 euros."""
    material_share: float = Field(0.0, ge=0, lt=1)
    """They must also be above this share of what is drawn. The EU's is usually 0.01."""
    spreads_from_retail: bool = True
    """A retail loan's default is its obligor's."""
    spreads_to_retail: bool = False
    """An obligor's default reaches its retail loans."""
    probation_months: Months = 0
    """Months in default after the last run that found a cause of default."""
    forborne_probation_months: Months = 0
    """The same for a loan that was forborne in that run, where this is longer."""

    @property
    def tests_materiality(self) -> bool:
        return bool(self.material_amount or self.material_retail_amount or self.material_share)


class Staging(Settings):
    """When a loan leaves stage 1, and when it may return."""

    default_days: int = Field(90, ge=0)
    """A loan more than this many days late is in default."""
    late_days: int = Field(30, ge=0)
    """A loan more than this many days late is in stage 2."""
    pd_ratio: float = Field(3.0, ge=1)
    """Stage 2 when PD is above this multiple of its value at origination, and above `pd_floor`."""
    pd_floor: float = Field(0.003, ge=0, le=1)
    """See `pd_ratio`."""
    pd_ceiling: float = Field(1.0, ge=0, le=1)
    """Stage 2 when PD is above this, whatever it was at origination."""
    low_risk_pd: float = Field(0.0, ge=0, le=1)
    """The low-risk exemption: no PD test at or below this PD."""
    cure_months: int = Field(3, ge=0)
    """Months in stage 2 after a default ends."""
    probation_months: int = Field(0, ge=0)
    """Months in stage 2 after another trigger ends, unless `probation` has its own for that."""
    probation: dict[Trigger, Months] = {}
    """By stage reason, such as `{ forborne = 24 }`: months in stage 2 after that trigger ends."""
    use_scenarios: bool = True
    """The PD tests take the scenario-weighted PD. Switch it off if yours already look forward."""
    own_stage: bool = False
    """The tape's `stage` replaces the tests. A 3 counts as a default."""


if TYPE_CHECKING:
    SegmentStaging = Settings
else:
    _OPTIONAL: dict[str, Any] = {
        name: (field.rebuild_annotation() | None, None)
        for name, field in Staging.model_fields.items()
    }
    SegmentStaging = create_model("SegmentStaging", __base__=Settings, **_OPTIONAL)
