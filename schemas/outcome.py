"""What the public functions return."""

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


@dataclass(frozen=True, kw_only=True)
class RunResult:
    run_id: str
    as_of: date
    currency: str
    folder: Path
    """The sealed run folder."""
    report: Path
    workbook: Path
    warehouse: Path
    summary: Mapping[str, Any]
    """The run's row of `capital_summary`. Amounts are `Decimal`."""
    warnings: tuple[str, ...]
    """A line for each warning and failed validation test that is not acknowledged. Each ends
    with its code in square brackets."""


@dataclass(frozen=True, kw_only=True)
class DryRunResult:
    as_of: date
    previous_run_id: str | None
    """The earlier month's run that it started from. It is None if the output folder has none."""
    currency: str
    summary: Mapping[str, Any]
    """The row that a run would have in `capital_summary`. Amounts are `Decimal`."""
    warnings: tuple[str, ...]
    """The warnings that a run would give of its inputs, its calibration and its loans."""


@dataclass(frozen=True, kw_only=True)
class CheckResult:
    loans: int
    rejected: int
    """Rows that `tape.tolerate_rejects` would let a run leave out."""
    rejects: tuple[str, ...]
    """Their faults, in words."""
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    fields: tuple[Mapping[str, Any], ...] = ()
    """For each field read: `role`, `field`, `source`, `type`, `format`, `least`, `greatest`,
    `blanks` and `total`."""
    files: tuple[Mapping[str, Any], ...] = ()
    """For each file read, a row as the view `sources` has it."""
