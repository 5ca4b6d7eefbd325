"""Management's judgement on top of the model: overlays, stage overrides and acknowledgements."""

from datetime import date
from typing import Literal, Self

from pydantic import Field, model_validator

from .findings import Finding
from .sources import Settings, Text


class Adjustment(Settings):
    """The settings that overlays and stage overrides share, such as the owner and the filter."""

    name: Text
    """Each overlay or stage override needs a short name of its own, such as "Coastal flood
    risk"."""
    reason: Text
    """The reason says what the model misses, and is printed in the report."""
    owner: Text
    """The owner is the person or role that answers for the overlay or stage override."""
    expires: date
    """The overlay or stage override applies to every as-of date up to and including this one, such
    as `2027-06-30`."""
    segment: str | None = None
    """Only the loans of this segment are covered. By default all segments are."""
    filter: str | None = None
    """Only the loans that meet this SQL condition on the view `loans` are covered. An example is
    `"region = 'Coast' AND stage < 3"`."""


class Overlay(Adjustment):
    """The settings of an amount that management adds to the model's provisions."""

    amount: float | None = Field(None, gt=-1e15, lt=1e15)
    """This total, in the run's currency, is shared among the loans that the overlay covers. Give
    either this or `uplift`."""
    uplift: float | None = Field(None, ge=-1, le=100)
    """Each covered loan's model provision is raised by this share, so 0.1 adds a tenth. Give either
    this or `amount`."""
    share_by: Literal["model_provision", "ead"] = "model_provision"
    """An `amount` is shared among the loans in proportion to this figure."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        """Refuse an overlay unless it has exactly one of `amount` and `uplift`."""
        if (self.amount is None) == (self.uplift is None):
            raise ValueError("an overlay needs either amount or uplift, and not both")
        return self


class StageOverride(Adjustment):
    """The settings of management's decision to put chosen loans in a stage, whatever the tests say.

    An override never moves a loan that is in default or POCI.
    """

    stage: Literal[1, 2]
    """The covered loans are put in this stage, unless they are in default or POCI. To put a loan in
    stage 3, flag it as defaulted on the tape instead."""


class Acknowledgement(Settings):
    """A warning that the bank has looked into and accepts for a time."""

    code: Text
    """The code says which warning is accepted. It ends the warning's line on the terminal, such as
    `no_region`."""
    reason: Text
    """The reason says why the figures can be relied on in spite of the warning."""
    owner: Text
    """The owner is the person or role that answers for accepting the warning."""
    expires: date
    """The acknowledgement applies to every as-of date up to and including this one, such as
    `2027-06-30`."""
    segment: str | None = None
    """The warning is accepted only in this segment. By default it is accepted in all."""
    subject: str | None = None
    """The warning is accepted only for this test, field, series, parameter or overlay. Write it as
    the view `findings` has it, or as the test is named. By default it is accepted for all."""
    up_to: int | None = Field(None, ge=1)
    """The warning is accepted only while it counts at most this many loans or rows in each segment.
    Above that it is raised again."""

    def is_about(self, found: Finding) -> bool:
        """Return whether a finding matches this acknowledgement's code, segment and subject.

        An acknowledgement that gives no segment, or no subject, matches any.
        """
        return (
            found.code == self.code
            and self.segment in (None, found.segment)
            and self.subject in (None, found.subject)
        )

    def why_not(self, found: Finding, as_of: date) -> str | None:
        """Return why the bank's acknowledgement of a warning does not apply, such as that it has
        expired or its count is exceeded, or None if it applies.
        """
        if as_of > self.expires:
            return f"The acknowledgement of this warning expired on {self.expires}."
        if self.up_to is not None and found.loans is None:
            return "The acknowledgement of this warning has an up_to, but the warning has no count."
        if self.up_to is not None and (found.loans or 0) > self.up_to:
            return f"This warning is acknowledged only up to a count of {self.up_to:,}."
        return None
