"""Checks the economic series and the scenarios against the values that are usual for them."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from ....engine.calibration.history import History, days
from ....models.calendar import DAYS_PER_YEAR
from ....models.domain import Floats
from ....schemas.economy import MEASURES, Measure
from ....schemas.findings import Finding, finding
from ....schemas.inputs import SCENARIO_PATHS, SERIES
from ...job import Job
from ...stored import read_frame

LARGEST_START_FACTOR = 8
"""A scenario's rate is probably in another unit if it starts further than this factor above or
below the latest observed rate."""


def review_economy(job: Job, histories: Mapping[str, History]) -> Iterator[Finding]:
    """Yield warnings about economic series and scenario paths whose values look wrong."""
    segments, observed = job.config.segments.values(), read_frame(job.folder.input(SERIES), SERIES)
    for part, name in sorted({pair for s in segments for pair in s.series if pair[1]}):
        rows, measure = observed[observed["series"] == name], MEASURES[part]
        if odd := _describe_unusual_median(measure, rows["value"].to_numpy()):
            message = f"Series {name} is {odd} for {part}."
            yield finding("series_in_percent", message, subject=name)
        yield from _find_leaps(name, measure, rows)
    paths = read_frame(job.folder.input(SCENARIO_PATHS), SCENARIO_PATHS)
    for (name, variable), path in paths.groupby(["scenario", "variable"], sort=False):
        measure = MEASURES[str(variable)]
        known = [] if measure.level else [h.series(str(variable)) for h in histories.values()]
        if doubt := _describe_unusual_path(
            measure, path, [s.iloc[-1] for s in known if s is not None]
        ):
            setting = "growth" if measure.level else "percent"
            message = f"In scenario {name}, {variable} {doubt}. See scenarios.{name}.{setting}."
            yield finding("unusual_scenario", message, subject=str(variable))


def _describe_unusual_median(measure: Measure, values: Floats) -> str:
    """Return a phrase saying that the values' median is outside the usual range, or "" if not.

    Zeros are left out of the median, unless all the values are zero.
    """
    low, high = measure.usual
    typical = float(np.median(values[values != 0] if values.any() else values))
    return "" if low <= typical <= high else f"typically {typical:.3%}, which is unusual"


def _find_leaps(name: str, measure: Measure, rows: pd.DataFrame) -> Iterator[Finding]:
    """Yield a warning if a series moves implausibly far from one figure to the next."""
    found: list[pd.Timestamp] = []
    for _, region in rows.groupby("region", dropna=False):
        leaps = measure.leaps(days(region["date"]) / DAYS_PER_YEAR, region["value"].to_numpy())
        found.extend(region["date"].iloc[1:][leaps])
    if found:
        message = (
            f"Series {name} leaps from one figure to the next, last in {max(found):%B %Y}, as if "
            "it were rebased, mistyped or a rate of growth."
        )
        yield finding("series_break", message, len(found), subject=name)


def _describe_unusual_path(measure: Measure, path: pd.DataFrame, latest: list[float]) -> str:
    """Return a phrase saying what looks wrong with a scenario's path, or "" if nothing does.

    `latest` holds the last observed value of the variable in each segment that has a series for it.
    """
    values, years = path["value"].to_numpy(), path["month"].to_numpy() / 12
    if odd := _describe_unusual_median(measure, values):
        return f"is {odd}"
    if measure.leaps(years, values).any():
        return f"moves by a factor of over {measure.yearly_factor:g} within a year"
    if measure.level and values.max() > values[0] * 1.35 ** max(years[-1], 1):
        return "rises by over 35% a year"
    if measure.level and values.max() < 20 and not 0.9 <= values[0] <= 1.1:
        return "looks like a rate of growth, and was read as an index"
    if measure.level and values.min() < 0.35 * values[0]:
        return f"falls by {1 - values.min() / values[0]:.0%}"
    apart = [max(values[0] / today, today / values[0]) for today in latest if today > 0]
    if apart and min(apart) > LARGEST_START_FACTOR:
        return f"starts at {values[0]:.3%}, far from the latest figure in any series"
    return ""
