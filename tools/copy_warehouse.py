"""Writes chosen months into a warehouse file that stands alone."""

import tempfile
from datetime import date
from pathlib import Path

from ..models.months import month_range
from ..schemas.errors import InputError, LgdflowError
from ..schemas.findings import finding
from ..schemas.findings.telling import warn
from ..warehouse.database import write_standalone
from ..warehouse.output import Output
from . import AnyPath
from .query import EXPORT_ENDINGS


def copy_warehouse(
    output: AnyPath, to: AnyPath, first: str | date, last: str | date | None = None
) -> Path:
    """Write every run of a range of months into a DuckDB file that stands alone.

    The file has the warehouse's views and holds the loans itself, so it can be handed on without
    the run folders. You are warned of a month that is stale or has no run.

    Args:
        output: The project's output folder.
        to: The file to write. It must be new, and outside the output folder.
        first: The first month, written as `"2026-10"` or given as the date of its last day.
        last: The last month, which is copied too. By default only `first` is copied.

    Returns:
        The absolute path of the new file.

    Raises:
        InputError: The file cannot be written at `to`, or none of the months has a run.
        LgdflowError: A run of one of the months is lost.

    Example:
        >>> copy = lgdflow.copy_warehouse("demo-bank/out", "november.duckdb", "2026-11")
        >>> lgdflow.query(copy, "SELECT count(*) AS loans FROM loans")
           loans
        0  20000
    """
    folder, target = Output.existing(Path(output)), Path(to).resolve()
    if target.suffix.lower() in EXPORT_ENDINGS:
        raise InputError(
            f"The copy is a DuckDB file, so do not call it {target.name}. To export a view in "
            "that format, use `lgdflow query --to`."
        )
    _require_usable_target(folder, target)
    chain, months = folder.chain(), month_range(first, first if last is None else last)
    if lost := [str(gap) for gap in chain.gaps if gap.entry.as_of in months]:
        raise LgdflowError("\n".join(lost))
    runs = [run for run in chain.runs if run.manifest.as_of in months]
    without = ", ".join(f"{month:%Y-%m}" for month in months if month not in chain.heads)
    if not runs:
        raise InputError(f"{output} has no run for {without}. `lgdflow runs` lists its runs.")
    if without:
        warn(finding("month_not_copied", f"There is no run for {without}, so the copy has none."))
    warn(*(stale for month, stale in chain.stale_months().items() if month in months))
    with tempfile.TemporaryDirectory(dir=target.parent, prefix=".lgdflow-") as scratch:
        built = Path(scratch) / "copy.duckdb"
        write_standalone(built, chain, runs, runs[-1].manifest.config.execution.memory_mb)
        built.replace(target)
    return target


def _require_usable_target(folder: Output, target: Path) -> None:
    """Refuse a path for the copy that exists, has no folder, or is inside the output folder."""
    if target.exists():
        raise InputError(f"{target} exists already, so nothing was written.")
    if not target.parent.is_dir():
        raise InputError(f"There is no folder {target.parent} to write the copy into.")
    if target.is_relative_to(folder.root):
        raise InputError(f"Write the copy outside {folder.root}, which is for lgdflow's own files.")
