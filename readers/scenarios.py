"""Reads a scenario file as a path for each variable, counted in months from the as-of date."""

from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from ..models.domain import Floats, Integers
from ..schemas.economy import MEASURES
from ..schemas.errors import InputError, listed, nearest
from ..schemas.findings import Finding, finding
from ..schemas.inputs import SCENARIO_VARIABLES
from ..schemas.sources import ScenarioSource, SeriesSource, Source
from ..schemas.table import Column, Kind, Table
from .grid import UNPIVOTED_HEADERS
from .headers import by_dates, key
from .parts import for_month
from .reading import Reading
from .request import Request
from .series import period_ends, read_series, refuse_rows
from .table import Reader

SCENARIO_FILE = Table(
    "scenario",
    "One row per future period.",
    (
        Column("date", Kind.DATE, "The period.", required=True),
        Column("house_prices", Kind.NUMBER, "A house price index, on any base."),
        Column("commercial_prices", Kind.NUMBER, "A commercial property price index."),
        Column("unemployment", Kind.RATE, "The unemployment rate.", low=0, high=1),
        Column("default_rate", Kind.RATE, "A yearly default rate.", low=0, high=1),
    ),
)
_PRICES = ("house_prices", "commercial_prices")


def _read_down(reader: Reader, role: str, source: ScenarioSource) -> tuple[pd.DataFrame, Reading]:
    """Read an economic scenario's file that has a row for each period and a column for each
    variable, and return one row for each period and variable.

    The result has the columns of a series, with the variable's name in `region`.
    """
    reading = reader.read(Request(role, source, SCENARIO_FILE, source.percent, periods=True))
    rows = reading.rows().to_pandas(date_as_object=False)
    if rows.empty:
        raise reading.no_rows_error("rows")
    rows["date"] = period_ends(rows)
    return rows.melt(["date", "file", "line"], list(SCENARIO_VARIABLES), "region"), reading


def _read_across(reader: Reader, role: str, source: ScenarioSource) -> tuple[pd.DataFrame, Reading]:
    """Read an economic scenario's file that has a row for each variable and a column for each
    period, and return one row for each period and variable.

    The file is read as a series, so the variable's name is in `region`.
    """
    shared = source.model_dump(include=set(Source.model_fields) - {"columns"})
    rows, reading = read_series(reader, role, SeriesSource(**shared))
    names = {key(source.columns.get(name, name)): name for name in SCENARIO_VARIABLES}
    labels = rows["region"].fillna("")
    if unused := [label for label in labels.unique() if key(label) not in names]:
        message = f"{reading.sources[0]['file']}: These rows were not used: {listed(unused)}."
        reading.notes.append(finding("unused_rows", message))
    rows["region"] = labels.map(key).map(names)
    rows.loc[rows["region"].isin(source.percent), "value"] /= 100
    return rows.dropna(), reading


def _check_values(rows: pd.DataFrame, role: str, source: ScenarioSource) -> None:
    """Refuse a scenario with a value out of range, or with a variable twice in one month."""
    for name, given in rows.groupby("region"):
        given, values = given.assign(**{str(name): given["value"]}), given["value"]
        percent = f"If it is in percent, list it in {role}.percent"
        growth = f". If the column holds growth rates, set {role}.growth" if name in _PRICES else ""
        if name not in source.growth:
            refuse_rows(given[values <= 0], str(name), f"must be above 0{growth}")
        if name in source.growth or name not in _PRICES:
            refuse_rows(given[values.abs() >= 1], str(name), f"must be below 1. {percent}")
    reason = f"repeats a month. If the file holds several scenarios, choose one with {role}.filter"
    repeated = rows[rows.duplicated(["region", "month"], keep=False)]
    refuse_rows(repeated.drop_duplicates(["file", "line"]), "date", reason)


def read_scenario(
    reader: Reader, name: str, source: ScenarioSource, as_of: date
) -> tuple[list[dict[str, Any]], Reading]:
    """Read a scenario's file, and return each variable's path in months from the as-of date.

    The rows are those of `SCENARIO_PATHS`, and come with the record of the reading. Month 0 holds
    the base, or the path's own value at the as-of date. Growth rates are compounded into an index.
    """
    role = f"scenarios.{name}"
    for setting, known in (("base", SCENARIO_VARIABLES), ("growth", _PRICES)):
        for variable in (name for name in getattr(source, setting) if name not in known):
            hint = nearest(variable, known)
            raise InputError(f"{role}.{setting}: there is no variable {variable!r}. {hint}")
    first = next(reader.parts(role, for_month(source, as_of), by_dates(source)))
    read = _read_across if first.content.headers[-2:] == UNPIVOTED_HEADERS else _read_down
    rows, reading = read(reader, role, source)
    if not (
        variables := [name for name in SCENARIO_VARIABLES if name in {*rows.dropna()["region"]}]
    ):
        wanted = listed(SCENARIO_VARIABLES)
        raise InputError(f"{role}: the file has none of {wanted}. Map them under [{role}.columns].")
    rows = rows.sort_values("date")
    rows["month"] = rows["date"].to_numpy().astype("datetime64[M]").astype(np.int64)
    _check_values(rows, role, source)

    step = int(np.median(np.diff(periods))) if len(periods := rows["month"].unique()) > 1 else 12
    before_first = int(rows["month"].iloc[0]) - step
    now = before_first if source.start == "as_of" else int(np.datetime64(as_of, "M").astype(int))
    if not before_first <= now < rows["month"].iloc[-1]:
        raise InputError(
            f"{role}: the path runs from {rows['date'].iloc[0]:%Y-%m} "
            f"to {rows['date'].iloc[-1]:%Y-%m}"
            f', which does not carry on from {as_of:%Y-%m}. To move it, set {role}.start = "as_of".'
        )
    paths = []
    for variable in variables:
        given = rows[rows["region"] == variable].dropna()
        months, values = given["month"].to_numpy() - now, given["value"].to_numpy()
        if variable in source.growth:
            months = np.r_[before_first - now, months]
            spans = np.diff(months) / (12 if source.growth[variable] == "year" else step)
            values = 100 * np.cumprod(np.r_[1, (1 + values) ** spans])
        elif variable in source.base:
            base = source.base[variable] / (100 if variable in source.percent else 1)
            if base <= 0 or (base >= 1 and SCENARIO_FILE[variable].kind is Kind.RATE):
                raise InputError(f"{role}.base.{variable} is out of range: {source.base[variable]}")
            if not 0.2 < base / values[0] < 5:
                raise InputError(f"{role}.base.{variable} is not in the units of the file")
            months, values = np.r_[before_first - now, months], np.r_[base, values]
        if variable in (*source.growth, *source.base):
            reading.notes += _check_first_move(name, variable, months, values)
        if months[0] > 0:
            raise InputError(
                f"{role}: changes in {variable} need a value to start from. Set {role}.base."
                f"{variable} to its value one period before the file's first row."
            )
        points = [(0, np.interp(0, months, values)), *zip(months, values, strict=True)]
        paths += [
            {"scenario": name, "variable": variable, "month": int(month), "value": float(value)}
            for position, (month, value) in enumerate(points)
            if month > 0 or position == 0
        ]
    return paths, reading


def _check_first_move(name: str, variable: str, months: Integers, values: Floats) -> list[Finding]:
    """Return a warning if an economic scenario's variable moves implausibly far from its starting
    value in the first period.

    This is checked here because the stored path starts at the as-of date, which can hide the leap.
    """
    measure = MEASURES[variable]
    if not measure.leaps(months[:2] / 12, values[:2]).any():
        return []
    message = (
        f"In scenario {name}, {variable} moves by a factor of {values[1] / values[0]:.2g} in its "
        f"first period, so scenarios.{name}.base or scenarios.{name}.percent may be wrong."
    )
    return [finding("unusual_scenario", message, subject=variable)]
