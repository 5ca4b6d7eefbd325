"""A scenario file, as paths counted in months from the as-of date."""

from collections.abc import Iterator
from datetime import date
from typing import Any

import numpy as np

from ..schemas.errors import InputError, nearest
from ..schemas.inputs import SCENARIO_VARIABLES
from ..schemas.sources import ScenarioSource
from ..schemas.table import Column, Kind, Table
from .reading import Reading
from .request import Request, Rule
from .series import period_ends, refuse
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


def _rules(role: str, source: ScenarioSource) -> Iterator[Rule]:
    yield Rule("default_rate", "default_rate = 1", "must be below 1")
    for name in SCENARIO_VARIABLES:
        if name in source.growth:
            reason = f"is growth of 100% or more. If it is in percent, list it in {role}.percent"
            yield Rule(name, f"abs({name}) >= 1", reason)
        else:
            advice = f". If the column holds growth rates, set {role}.growth" * (name in _PRICES)
            yield Rule(name, f"{name} <= 0", f"must be above 0{advice}")


def read_scenario(
    reader: Reader, name: str, source: ScenarioSource, as_of: date
) -> tuple[list[dict[str, Any]], Reading]:
    """Rows of `SCENARIO_PATHS`. Month 0 is the base, or the path's own value at the as-of date."""
    role = f"scenarios.{name}"
    for setting, known in (("base", SCENARIO_VARIABLES), ("growth", _PRICES)):
        for variable in (name for name in getattr(source, setting) if name not in known):
            hint = nearest(variable, known)
            raise InputError(f"{role}.{setting}: there is no variable {variable!r}. {hint}")
    rules = list(_rules(role, source))
    request = Request(role, source, SCENARIO_FILE, source.percent, rules=rules, periods=True)
    reading = reader.read(request)
    rows = reading.rows().to_pandas(date_as_object=False).sort_values("date")
    variables = [variable for variable in SCENARIO_VARIABLES if rows[variable].notna().any()]
    if rows.empty:
        raise reading.nothing("rows")
    if not variables:
        listed = ", ".join(SCENARIO_VARIABLES)
        raise InputError(f"{role}: the file has none of {listed}. Map them under [{role}.columns].")
    rows["month"] = period_ends(rows).to_numpy().astype("datetime64[M]").astype(np.int64)
    reason = f"repeats a month. If the file holds several scenarios, choose one with {role}.filter"
    refuse(rows[rows.duplicated("month", keep=False)], "date", reason)

    step = int(np.median(np.diff(rows["month"]))) if len(rows) > 1 else 12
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
        given = rows.dropna(subset=variable)
        months, values = given["month"].to_numpy() - now, given[variable].to_numpy()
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
