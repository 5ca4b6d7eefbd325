"""The keys of the dictionary that `what_if` returns."""

from decimal import Decimal
from typing import Literal, NotRequired, TypedDict

from .run_row import RunLabel


class Change(TypedDict):
    """One figure before and after a what-if's change.

    Amounts are `Decimal`, ratios are `float` and counts are `int`. A group that has no loans on
    one side has the `int` 0 there. A CET1 ratio is None unless the configuration has
    `capital.cet1` and `capital.total_rwa`.
    """

    measure: str
    """The figure's name, such as `provision`."""
    before: Decimal | float | int | None
    """The figure before the change."""
    after: Decimal | float | int | None
    """The figure after the change."""
    change: Decimal | float | int | None
    """The figure after the change less the figure before it."""


class SegmentChange(Change):
    """A `Change` in one segment."""

    segment: str
    """The segment's name."""


class StageChange(Change):
    """A `Change` in one stage."""

    stage: str
    """`1`, `2`, `3` or `POCI`. A loan counts in the stage that it has before the change for
    `before`, and in the stage that it has afterwards for `after`."""


class SegmentStageChange(Change):
    """A `Change` in one stage of one segment."""

    segment: str
    """The segment's name."""
    stage: str
    """`1`, `2`, `3` or `POCI`, as in `StageChange`."""


class LevelReached(TypedDict):
    """A reverse stress test that found a shock at which the CET1 ratio reaches the level."""

    shock: str
    """The shock that was sought: `prices`, `house_prices`, `commercial_prices` or `pd`."""
    cet1_ratio: float
    """The CET1 ratio that it was to reach, as a fraction."""
    reached: Literal[True]
    """The level was reached."""
    size: float
    """The mildest shock that reaches the level, as a fraction. A fall of a fifth is -0.2."""


class LevelNotReached(TypedDict):
    """A reverse stress test in which no shock that was tried takes the CET1 ratio to the level."""

    shock: str
    """The shock that was sought: `prices`, `house_prices`, `commercial_prices` or `pd`."""
    cet1_ratio: float
    """The CET1 ratio that it was to reach, as a fraction."""
    reached: Literal[False]
    """The level was not reached."""
    worst_size_tried: float
    """The shock that gave the lowest ratio, as a fraction. The figures are those under it."""


class WhatIf(TypedDict):
    """The result of `what_if`."""

    run: RunLabel
    """The run that was valued again."""
    shocks: NotRequired[dict[str, float]]
    """The shocks that were given, if any, as fractions by name."""
    reverse_stress_test: NotRequired[LevelReached | LevelNotReached]
    """What the reverse stress test found, if one was asked for."""
    whole_book: list[Change]
    """The book's `provision`, `basel_el`, `rwa`, `shortfall`, `excess`, `cet1_ratio_after` and
    `cet1_ratio`. A full run would show `cet1_ratio_after`. `cet1_ratio` also takes the change in
    provisions off CET1, before tax, and adds the change in RWA."""
    by_segment: list[SegmentChange]
    """Each segment's `loans`, `provision`, `basel_el` and `rwa`."""
    by_stage: list[StageChange]
    """Each stage's `loans`, `provision`, `basel_el` and `rwa`."""
    by_segment_and_stage: list[SegmentStageChange]
    """The `loans`, `provision`, `basel_el` and `rwa` of each stage of each segment."""
