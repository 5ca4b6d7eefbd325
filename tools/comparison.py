"""The keys of the dictionary that `compare` returns."""

from decimal import Decimal
from typing import Any, NotRequired, TypedDict


class Compared(TypedDict):
    """The two sides of a comparison."""

    first: str
    """The id of the first run."""
    second: str
    """The id of the second run, or the path of the file."""


class LoanCounts(TypedDict):
    """How many loans the two sides of a comparison share."""

    in_both: int
    """The number of loans that both sides have."""
    only_in_first: int
    """The number of loans that only the first side has."""
    only_in_second: int
    """The number of loans that only the second side has."""


class ColumnComparison(TypedDict):
    """One column of the results, over the loans that both sides have.

    Amounts are summed, as `Decimal`. The stage, the PD and the LGDs are averaged. A figure is
    None if no loan has a value for it.
    """

    column: str
    """The column's name."""
    first: Decimal | float | None
    """The sum or the mean on the first side."""
    second: Decimal | float | None
    """The sum or the mean on the second side."""
    difference: Decimal | float | None
    """The second figure less the first."""
    loans_that_differ: int
    """The number of loans whose values differ by more than the tolerance, or are missing."""


class LoanDifference(TypedDict):
    """One loan whose value differs between the two sides of a comparison."""

    loan_id: str
    """The loan's identifier."""
    column: str
    """The column compared. It is `provision`, unless a file lacks that column."""
    first: Decimal | float | int | None
    """The loan's value on the first side."""
    second: Decimal | float | int | None
    """The loan's value on the second side."""
    difference: Decimal | float | int | None
    """The second value less the first, or None if either is missing."""


class TotalComparison(TypedDict):
    """One of the whole book's totals, in each of two runs."""

    name: str
    """The total's column in `capital_summary`, such as `loans` or `provision`."""
    first: Decimal | int
    """The total in the first run."""
    second: Decimal | int
    """The total in the second run."""
    difference: Decimal | int
    """The second total less the first."""


class ChangedValue(TypedDict):
    """A setting or a parameter that differs between two runs."""

    name: str
    """The dotted name, such as `staging.pd_ratio` or `Mortgages.cost`."""
    first: Any
    """The value in the first run, or None if that run has none."""
    second: Any
    """The value in the second run, or None if that run has none."""


class Comparison(TypedDict):
    """The result of `compare`. The last three keys are there only if both sides are runs."""

    compared: Compared
    """What was compared with what."""
    loans: LoanCounts
    """How many loans are on both sides, and how many on only one."""
    loans_in_both: list[ColumnComparison]
    """Each column that was compared, over the loans that both sides have."""
    largest_differences: list[LoanDifference]
    """The loans that differ most, with the largest difference first. There are at most ten."""
    whole_book: NotRequired[list[TotalComparison]]
    """The totals over all of each run's loans."""
    changed_settings: NotRequired[list[ChangedValue]]
    """The keys of the configuration that differ."""
    changed_parameters: NotRequired[list[ChangedValue]]
    """The parameters that differ, apart from those of single regions."""
