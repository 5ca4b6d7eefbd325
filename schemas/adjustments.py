"""Management's judgement on top of the model: overlays, stage overrides and acknowledgements."""

from datetime import date
from typing import Literal, Self

from pydantic import Field, model_validator

from .findings import Finding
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


class Acknowledgement(Settings):
    """A warning that the bank has looked into and accepts for a time."""

    code: Text
    """The warning's code, which ends its line on the terminal, such as `no_region`."""
    reason: Text
    """Why the figures can be relied on all the same."""
    owner: Text
    """Who answers for it."""
    expires: date
    """The last as-of date on which it applies."""
    segment: str | None = None
    """The one segment in which it is accepted. By default it is accepted in all."""
    subject: str | None = None
    """The one test, field, series, parameter or overlay for which it is accepted, as the view
    `findings` or the test's name has it. By default it is accepted for all."""
    up_to: int | None = Field(None, ge=1)
    """The most loans or rows that the warning may count, in each segment. Above that it returns."""

    def is_about(self, found: Finding) -> bool:
        """Return whether a finding has this code, and this segment and subject if it gives them."""
        return (
            found.code == self.code
            and self.segment in (None, found.segment)
            and self.subject in (None, found.subject)
        )

    def why_not(self, found: Finding, as_of: date) -> str | None:
        """Return why this does not cover a finding that it is about, or None if it does."""
        if as_of > self.expires:
            return f"Its acknowledgement expired on {self.expires}."
        if self.up_to is not None and found.loans is None:
            return "Its acknowledgement has an up_to, but this warning has no count."
        if self.up_to is not None and (found.loans or 0) > self.up_to:
            return f"It is acknowledged only up to {self.up_to:,}."
        return None
