"""Reads an economic series at any frequency, whether it is long, wide or without a header."""

import re
from functools import partial

import numpy as np
import pandas as pd

from ..schemas.errors import InputError
from ..schemas.sources import SeriesSource, Source
from ..schemas.table import Column, Kind, Table
from ..warehouse.duck import literal
from .cells import MISSING
from .faults import Fault, FaultsError
from .grid import UNPIVOTED_HEADERS
from .headers import Cells, by_dates, date_test, is_number, key
from .mapping import FileColumns
from .query import MONTH_LABEL
from .reading import Reading
from .request import Request
from .table import Reader

_NAMES = {
    "date": ("date", "observationdate", "timeperiod", "period", "time", key(UNPIVOTED_HEADERS[0])),
    "year": ("year", "yr"),
    "quarter": ("quarter", "qtr"),
    "month": ("month",),
    "region": ("region", "state", "geo", "country"),
    "value": ("value", "obsvalue", key(UNPIVOTED_HEADERS[1])),
}
_FIELDS = {
    "date": Column("date", Kind.DATE, "", required=True),
    "year": Column("year", Kind.COUNT, "", required=True, low=1800, high=2199),
    "quarter": Column("quarter", Kind.COUNT, "", required=True, low=1, high=4),
    "month": Column("month", Kind.COUNT, "", required=True, low=1, high=12),
    "region": Column("region", Kind.TEXT, "", required=True),
}
_WIDE = "value of "


def read_series(
    reader: Reader, role: str, source: SeriesSource, *, days: bool = False
) -> tuple[pd.DataFrame, Reading]:
    """Read an economic series, and return a row for each observation, with a report of how the file
    was read.

    The rows have `region`, `date`, `value`, `file` and `line`. The date is the period's last day.
    With `days`, a date that is written in full is that very day, and labels no period.
    """
    reading = reader.read_shaped(
        role, source, by_dates(source), partial(_series_request, role, source)
    )
    rows = reading.rows().to_pandas(date_as_object=False)
    if "date" not in rows:
        month = rows["month"] if "month" in rows else 3 * rows.get("quarter", 4)
        months = ((rows["year"] - 1970) * 12 + month - 1).to_numpy().astype("datetime64[M]")
        rows["date"] = (months + 1).astype("datetime64[D]") - 1
    months = np.asarray(rows.get(MONTH_LABEL, False), bool)
    rows["date"] = rows["date"] if days and not months.any() else period_ends(rows)
    if wide := [name for name in rows if name.startswith(_WIDE)]:
        rows = rows.melt(["date", "file", "line"], wide, "region", "value")
        rows["region"] = rows["region"].str.removeprefix(_WIDE)
    elif "region" not in rows:
        rows["region"] = None
    rows = rows.dropna(subset="value")[["region", "date", "value", "file", "line"]]
    if rows.empty:
        raise reading.no_rows_error("observation")
    reason = (
        f"is repeated. Choose one series with {role}.filter, "
        f"or say where regions are in {role}.columns.region or {role}.derived.region"
    )
    reason = "is repeated for one currency" if days else reason
    refuse_rows(rows[rows.duplicated(["region", "date"], keep=False)], "date", reason)
    if source.since is not None:
        rows = rows[rows["date"] >= pd.Timestamp(source.since)]
    return rows.sort_values(["region", "date"], ignore_index=True), reading


def refuse_rows(rows: pd.DataFrame, field: str, reason: str) -> None:
    """Raise an error that lists each of the given bad rows by file and line, with the field at
    fault and the reason, unless there are no such rows.

    The error is a `FaultsError`.
    """
    if len(rows):
        values = [None if pd.isna(value) else value for value in rows[field].astype(str)]
        found = zip(rows["file"], rows["line"], values, strict=True)
        raise FaultsError(Fault(file, line, field, value, reason) for file, line, value in found)


def period_ends(rows: pd.DataFrame) -> "pd.Series[pd.Timestamp]":
    """Return the last day of the month, quarter, half-year or year that each row's date labels.

    Publishers often label a quarter or a year by its first day or month. The period's length is
    taken to be the usual distance between dates.

    Daily and weekly dates stay as they are. So does a month's last day that is written in full,
    which is an end already: a fiscal quarter's, if not a calendar one's.
    """
    dates = rows["date"]
    distinct = dates.drop_duplicates().sort_values()
    spacing = distinct.diff().dt.days.median() if len(distinct) > 1 else 30
    if spacing < 27:
        return dates
    step = max(length for length in (1, 3, 6, 12) if length <= round(spacing / 30.4))
    months = dates.to_numpy().astype("datetime64[M]").astype(np.int64)
    ended = dates.dt.is_month_end & ~np.asarray(rows.get(MONTH_LABEL, False), bool)
    if ((dates.dt.day == 1) | ((months % step == 0) & ~ended)).all():
        months += step - 1 - months % step
    ends = (months + 1).astype("datetime64[M]").astype("datetime64[D]") - 1
    return pd.Series(ends, index=dates.index)


def date_header(source: Source, headers: Cells, sample: list[Cells]) -> str | None:
    """Return the header of a series' column of dates, or None if it cannot be told.

    The column is found by its name. Failing that, it is the first column if that holds dates, or
    else the only one that does.
    """
    named = [header for header in headers if key(header) in _NAMES["date"]]
    is_date = date_test(source)
    dated = [
        h for at, h in enumerate(headers) if sample and all(is_date(r[at]) for r in sample[:5])
    ]
    return (
        next(iter(named), None)
        or (dated[0] if dated and dated[0] == headers[0] else None)
        or (dated[0] if len(dated) == 1 else None)
    )


def _series_request(role: str, source: SeriesSource, file: FileColumns) -> tuple[Request, Cells]:
    """Work out which of a series' columns hold the period, the region and the values.

    The result is the request that reads them, and the headers, with a name for any that had none.
    """
    name, headers, sample = file
    if not headers or not sample:
        raise InputError(
            f"{name}: no rows with a date and a number were found. "
            f"If its dates are in an unusual form, set {role}.date_format."
        )
    unnamed = not any(map(key, headers))
    headers = [header if key(header) else f"column {at + 1}" for at, header in enumerate(headers)]
    cells = {header: [row[at].strip() for row in sample] for at, header in enumerate(headers)}
    columns = dict(source.columns)
    for field, names in _NAMES.items():
        match = [h for h in headers if key(h) in names and h not in columns.values()]
        counts = field not in ("quarter", "month") or all(
            c.isdigit() for h in match for c in cells[h]
        )
        if match and counts and field not in (*columns, *source.derived):
            columns[field] = match[0]
    if (
        "date" not in source.columns
        and "year" in columns
        and len({"quarter", "month"} & {*columns, *source.derived})
    ):
        columns.pop("date", None)
    elif "date" in columns or (found := date_header(source, headers, sample)):
        columns = {f: h for f, h in columns.items() if f not in ("year", "quarter", "month")} | {
            "date": columns.get("date") or found or ""
        }
    elif "year" not in columns and "date" not in source.derived:
        raise InputError(f"{name}: which column holds the dates? Set {role}.columns.date.")

    rest = [header for header in headers if key(header) not in map(key, columns.values())]
    numeric = [header for header in rest if _is_numeric(cells[header], header)]
    if unnamed and len(rest) == 2 and len(numeric) == 1 and "region" not in columns:
        columns["region"] = next(header for header in rest if header not in numeric)
    elif unnamed and len(rest) > 1:
        raise InputError(f"{name} has no header. Name its columns in {role}.header.")
    elif headers[-2:] == UNPIVOTED_HEADERS and "region" not in (*columns, *source.derived):
        labels = [header for header in rest if any(cells[header])]
        columns |= {"region": labels[0]} if len(labels) == 1 else {}
    values, derived = ["value"], dict(source.derived)
    if "value" not in columns and "value" not in source.derived:
        if len(numeric) == 1 and not source.region_pattern:
            columns["value"] = numeric[0]
        elif "region" in (*columns, *derived) or not numeric:
            raise InputError(f"{name}: which of {rest} holds the values? Set {role}.columns.value.")
        else:
            regions = _regions(role, source.region_pattern, numeric)
            columns, values = columns | regions, list(regions)
    if len(values) == 1 and values[0].startswith(_WIDE):  # Each region may have its own file.
        columns["value"] = columns.pop(values[0])
        derived["region"] = literal(values[0][len(_WIDE) :])
        values = ["value"]

    fields = [_FIELDS[field] for field in _FIELDS if field in (*columns, *derived)]
    table = Table("series", "", (*fields, *(Column(value, Kind.NUMBER, "") for value in values)))
    percent = values if source.percent and "value" not in source.derived else []
    mapped = source.model_copy(update={"columns": columns, "derived": derived})
    return Request(role, mapped, table, percent, periods=True), headers


def _is_numeric(cells: Cells, header: str) -> bool:
    """Return whether at least half of a column's first values are numbers.

    A named column that is empty so far counts too, as some regions' indices begin late.
    """
    values = [cell for cell in cells if cell.lower() not in ("", "nan", *MISSING)]
    return sum(map(is_number, values)) >= len(values) / 2 and bool(
        values or not header.startswith("column ")
    )


def _regions(role: str, pattern: str | None, headers: Cells) -> dict[str, str]:
    """Return the header of each region's column in an economic series that has a column for each
    region, keyed by a field name made from the region.

    The first group of `pattern` takes the region from the header. With no pattern, the whole header
    is the region.
    """
    try:
        matches = {header: re.fullmatch(pattern or "(.*)", header.strip()) for header in headers}
        regions = {_WIDE + match[1]: header for header, match in matches.items() if match}
    except (re.error, IndexError) as error:
        raise InputError(f"{role}.region_pattern needs one group in brackets: {error}") from None
    if not regions or len(regions) != sum(match is not None for match in matches.values()):
        raise InputError(f"{role}.region_pattern must find a different region in each column name")
    return regions
