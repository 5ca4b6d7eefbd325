"""A series as it was known at the as-of date, checked for the parts that it plays."""

from collections.abc import Iterator

import pandas as pd

from ...models.months import month_end, months_between
from ...readers.series import read_series, refuse
from ...schemas.config import Config
from ...schemas.economy import MEASURES
from ...schemas.errors import InputError, counted
from ...schemas.findings import Finding, finding
from ..job import Job
from .intake import Intake


def known_series(intake: Intake, name: str) -> pd.DataFrame:
    job, role = intake.job, f"series.{name}"
    source = job.config.series[name]
    rows, reading = read_series(intake.reader, role, source)
    intake.note(reading)
    known = rows["date"] + pd.offsets.MonthEnd(source.lag) if source.lag else rows["date"]
    rows = rows.assign(series=name, known=known)[known <= pd.Timestamp(job.as_of)]
    parts = parts_played(job.config, name)
    if rows.empty:
        if parts:
            raise InputError(f"{role} has no observation that was known at {job.as_of}")
        return rows

    for unfit, reason in unfit_values(rows, parts, role):
        refuse(rows[unfit], "value", reason)
    require_one_region(rows, parts, role)
    intake.notes += _coverage(rows, name, job, source.lag)
    return rows


def parts_played(config: Config, name: str) -> set[str]:
    """Return what the segments use a series as, such as their `default_rate`."""
    return {part for s in config.segments.values() for part, used in s.series if used == name}


def unfit_values(
    rows: pd.DataFrame, parts: set[str], role: str
) -> "Iterator[tuple[pd.Series[bool], str]]":
    """Yield each test of the values for these parts, as the rows that fail it and the reason."""
    for measure in (MEASURES[part] for part in sorted(parts)):
        if measure.level:
            reason = (
                "must be a level above 0, and not a rate of growth. "
                f"If it stands for no value, list it in {role}.missing"
            )
            yield rows["value"] <= 0, reason
        else:
            yield (rows["value"] < 0) & (not measure.signed), "is below 0"
            reason = (
                f"is 1 or more, and must be a fraction. If it is in percent, set {role}.percent"
            )
            yield rows["value"].abs() >= 1, reason


def require_one_region(rows: pd.DataFrame, parts: set[str], role: str) -> None:
    if parts - {"house_prices"} and rows["region"].nunique() > 1:
        raise InputError(
            f"{role} has several regions or columns, but only house prices may. "
            f"Choose one with {role}.columns.value or {role}.filter."
        )


def _coverage(rows: pd.DataFrame, name: str, job: Job, lag: int) -> list[Finding]:
    """Flag a series that stops more than six months before its next figure was due, or has gaps."""
    by_region = rows.groupby("region", dropna=False)["date"]
    spacing = by_region.diff().dt.days
    step = round(spacing.median() / 30.4) if spacing.notna().any() else 1
    due = month_end(job.as_of, -(lag + step + 6))
    last, notes = by_region.max(), []
    if len(stale := last[last < pd.Timestamp(due)]):
        where = f" in {len(stale)} of its regions" if len(last) > 1 else ""
        message = (
            f"Series {name} ends{where} in {stale.min():%B %Y}, "
            f"{months_between(stale.min(), job.as_of)} months before the as-of date. "
            "Its last value stands for today's."
        )
        notes.append(finding("stale_series", message, subject=name))
    if step and (gaps := int((spacing > 1.5 * 30.4 * step).sum())):
        message = f"Series {name} has {counted(gaps, 'gap')} between its figures."
        notes.append(finding("series_gaps", message, subject=name))
    return notes
