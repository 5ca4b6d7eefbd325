"""Reads an economic series as it was known at the as-of date, and checks it for its uses."""

from collections.abc import Iterator

import pandas as pd

from ...models.months import month_end, months_between
from ...readers.series import read_series, refuse_rows
from ...schemas.config import Config
from ...schemas.economy import MEASURES
from ...schemas.errors import InputError, counted
from ...schemas.findings import Finding, finding
from ..job import Job
from .intake import Intake


def known_series(intake: Intake, name: str) -> pd.DataFrame:
    """Read and check one economic series, and return the figures published by the as-of date.

    A figure counts as published `lag` months after its date.
    """
    job, role = intake.job, f"series.{name}"
    source = job.config.series[name]
    rows, reading = read_series(intake.reader, role, source)
    intake.note(reading)
    known = rows["date"] + pd.offsets.MonthEnd(source.lag) if source.lag else rows["date"]
    rows = rows.assign(series=name, known=known)[known <= pd.Timestamp(job.as_of)]
    parts = uses_of_series(job.config, name)
    if rows.empty:
        if parts:
            raise InputError(f"{role} has no observation that was known at {job.as_of}")
        return rows

    for unfit, reason in series_value_tests(rows, parts, role):
        refuse_rows(rows[unfit], "value", reason)
    require_one_region(rows, parts, role)
    intake.notes += _check_staleness_and_gaps(rows, name, job, source.lag)
    return rows


def uses_of_series(config: Config, name: str) -> set[str]:
    """Return the uses to which the segments put a series, such as `default_rate`."""
    return {part for s in config.segments.values() for part, used in s.series if used == name}


def series_value_tests(
    rows: pd.DataFrame, parts: set[str], role: str
) -> "Iterator[tuple[pd.Series[bool], str]]":
    """Yield each range check that an economic series must pass, as a mask of the rows that fail and
    the error's text.

    The checks depend on what the series is used for. A level, such as a price index, must be above
    0. A rate must be a fraction below 1, and only some rates may be negative.
    """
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
    """Refuse a series with several regions if it is used for anything but house prices."""
    if parts - {"house_prices"} and rows["region"].nunique() > 1:
        raise InputError(
            f"{role} has several regions or columns, but only house prices may. "
            f"Choose one with {role}.columns.value or {role}.filter."
        )


def _check_staleness_and_gaps(rows: pd.DataFrame, name: str, job: Job, lag: int) -> list[Finding]:
    """Return a warning if a series is out of date, and a note if it has gaps.

    It is out of date if its next figure is over six months overdue. A gap is over one and a half
    times the usual interval between its figures.
    """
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
