"""Management's judgement on top of the model: overlays and stage overrides."""

from datetime import date
from typing import Literal, Self

from pydantic import Field, model_validator

from .sources import Settings, Text


class Adjustment(Settings):
    """What every one must say of itself, and which loans it covers."""

    name: Text
    """A short, unique name."""
    reason: Text
    """What the model misses."""
    owner: Text
    """Who answers for it."""
    expires: date
    """The last as-of date on which it applies."""
    segment: str | None = None
    """The segment it covers. Defaults to all."""
    filter: str | None = None
    """A SQL condition on the columns of the view `loans`."""


class Overlay(Adjustment):
    """An amount on top of the model's provision."""

    amount: float | None = Field(None, gt=-1e15, lt=1e15)
    """A total, shared out over the loans covered."""
    uplift: float | None = Field(None, ge=-1, le=100)
    """Or a share of their model provision: 0.1 adds a tenth."""
    share_by: Literal["model_provision", "ead"] = "model_provision"
    """What an `amount` is shared in proportion to."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.amount is None) == (self.uplift is None):
            raise ValueError("an overlay needs either amount or uplift, and not both")
        return self


class StageOverride(Adjustment):
    """A stage for loans that are neither in default nor POCI, whatever the tests say."""

    stage: Literal[1, 2]
    """For stage 3, flag the loans as defaulted."""
