"""The settings that decide default and the IFRS 9 stage."""

from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import Field, create_model

from .sources import Settings

Trigger = Literal["days_past_due", "forborne", "watch_list", "pd_deterioration", "high_pd"]
Months = Annotated[int, Field(ge=0, le=600)]


class DefaultRules(Settings):
    """The settings that say when arrears are a default, how far it spreads, and when it ends."""

    material_amount: float = Field(0.0, ge=0, lt=1e15)
    """Outside retail, arrears are a default only if they are above this amount, in the run's
    currency. The EU's threshold is 500 euros."""
    material_retail_amount: float = Field(0.0, ge=0, lt=1e15)
    """In retail, arrears are a default only if they are above this amount, in the run's currency.
    The EU's threshold is 100 euros."""
    material_share: float = Field(0.0, ge=0, lt=1)
    """Arrears are a default only if they are also above this share of the drawn amount. The EU's
    threshold is usually 0.01, which is 1%."""
    spreads_from_retail: bool = True
    """If true, a retail loan's default puts its obligor in default, and so reaches the obligor's
    loans outside retail."""
    spreads_to_retail: bool = False
    """If true, an obligor's default reaches its retail loans too."""
    probation_months: Months = 0
    """A loan stays in default for this many months after the last run that found a cause of
    default."""
    forborne_probation_months: Months = 0
    """A forborne loan stays in default for this many months after the last run that found a cause
    of default, or after it was restructured in default, if that is longer than `probation_months`.
    """

    @property
    def tests_materiality(self) -> bool:
        """Return whether any threshold is set below which arrears are too small to be a default."""
        return bool(self.material_amount or self.material_retail_amount or self.material_share)


class Staging(Settings):
    """The settings that say when a loan leaves stage 1, and when it may return."""

    default_days: int = Field(90, ge=0)
    """A loan that is more than this many days past due is in default."""
    late_days: int = Field(30, ge=0)
    """A loan that is more than this many days past due is in stage 2."""
    pd_ratio: float = Field(3.0, ge=1)
    """A loan is in stage 2 if its PD is above this multiple of its PD at origination, and is also
    above `pd_floor`."""
    pd_floor: float = Field(0.003, ge=0, le=1)
    """A rise in PD since origination puts a loan in stage 2 only if the PD is above this level. The
    default, 0.003, is 0.3%."""
    pd_ceiling: float = Field(1.0, ge=0, le=1)
    """A loan is in stage 2 if its PD is above this level, whatever it was at origination. For
    example, 0.2 is 20%. The default of 1 switches the test off."""
    low_risk_pd: float = Field(0.0, ge=0, le=1)
    """A loan whose PD is at or below this fraction is exempt from both PD tests, as being of low
    risk. It still goes to stage 2 if it is late or flagged."""
    cure_months: int = Field(3, ge=0)
    """A loan stays in stage 2 for this many months after its default ends."""
    probation_months: int = Field(0, ge=0)
    """A loan stays in stage 2 for this many months after a trigger of stage 2 ends, unless
    `probation` gives that trigger its own length."""
    probation: dict[Trigger, Months] = {}
    """This table gives a trigger its own number of months for which a loan stays in stage 2 after
    the trigger ends, as in `{ forborne = 24 }`."""
    use_scenarios: bool = True
    """If true, the PD tests use the PD that is weighted over the scenarios. Set it to false if your
    PDs already look forward."""
    own_stage: bool = False
    """If true, the tape's `stage` replaces the tests of staging. A 3 there counts as a default."""


# A segment's own `staging` table has every key of `Staging`, and each of them is optional.
if TYPE_CHECKING:
    SegmentStaging = Settings
else:
    _OPTIONAL: dict[str, Any] = {
        name: (field.rebuild_annotation() | None, None)
        for name, field in Staging.model_fields.items()
    }
    SegmentStaging = create_model("SegmentStaging", __base__=Settings, **_OPTIONAL)
