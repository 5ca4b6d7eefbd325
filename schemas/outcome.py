"""The results that the public functions return for a run, a dry run and a check."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

HEADLINE_LABELS = {
    "balance": "Balance",
    "ead": "Exposure at default",
    "rwa": "Risk-weighted assets",
    "provision": "Provisions",
    "impairment_charge": "Impairment charge",
    "basel_el": "Basel expected loss",
    "shortfall": "Shortfall",
    "excess": "Excess",
    "tier2_credit": "Tier 2 credit",
}
"""The label of each headline figure, by its column in `capital_summary`."""


@dataclass(frozen=True, kw_only=True)
class RunResult:
    """The result of a stored run: its id, headline figures and warnings, and its files."""

    run_id: str
    """The run's id."""
    as_of: date
    """The last day of the month that was run."""
    currency: str
    """The currency of every amount."""
    folder: Path
    """The sealed run folder."""
    report: Path
    """The PDF report."""
    workbook: Path
    """The Excel workbook with the report's tables."""
    warehouse: Path
    """The DuckDB file with the results of every run."""
    summary: Mapping[str, Any]
    """The run's row of `capital_summary`. Amounts are `Decimal`."""
    warnings: tuple[str, ...]
    """A line for each warning and failed validation test that is not acknowledged. Each ends
    with its code in square brackets."""


@dataclass(frozen=True, kw_only=True)
class DryRunResult:
    """The result of a dry run: the headline figures and warnings of a month that was not stored."""

    as_of: date
    """The last day of the month that was run."""
    previous_run_id: str | None
    """The id of the earlier month's run that the dry run started from, or None if the output folder
    has no such run."""
    currency: str
    """The currency of every amount."""
    summary: Mapping[str, Any]
    """The row that a run would have in `capital_summary`. Amounts are `Decimal`."""
    warnings: tuple[str, ...]
    """The warnings that a run would give of its inputs, its calibration and its loans."""


@dataclass(frozen=True, kw_only=True)
class CheckResult:
    """The result of checking a month's inputs: what was read, and what looks wrong with it."""

    loans: int
    """The number of loans that a run would value."""
    rejected: int
    """The number of faulty rows that `tape.tolerate_rejects` would let a run leave out."""
    rejects: tuple[str, ...]
    """The faults of the rejected rows, in words."""
    warnings: tuple[str, ...]
    """A line for each warning about the inputs."""
    notes: tuple[str, ...]
    """A line for each note, which is a finding that is milder than a warning."""
    fields: tuple[Mapping[str, Any], ...] = ()
    """A row for each field that was read, with the keys `role`, `field`, `source`, `type`,
    `format`, `least`, `greatest`, `blanks` and `total`."""
    files: tuple[Mapping[str, Any], ...] = ()
    """A row for each file that was read, with the columns of the view `sources`."""
