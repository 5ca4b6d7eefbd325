"""Reads the bank's PD curves and transition matrices, as grids or with a row for each cell."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..models.provisions.curves import matrix_curves
from ..schemas.errors import InputError, listed
from ..schemas.inputs import PD_CURVES, TRANSITIONS
from ..schemas.sources import TableSource
from ..schemas.table import Table
from .headers import Cells, Layout, by_names, filled, key
from .parts import for_month
from .reading import Reading
from .request import Request
from .series import refuse_rows
from .table import Reader

ROUNDING = 2e-4
"""How far the sum of a row of a published matrix may be from one."""
_HORIZON = re.compile(r"([a-z]*)[ _-]*(\d+(?:\.\d+)?)[ _-]*([a-z]*)")
_MONTHS = dict.fromkeys(("", "y", "yr", "year", "years"), 12) | dict.fromkeys(
    ("m", "month", "months"), 1
)


def read_curves(
    reader: Reader, role: str, source: TableSource, scenarios: Collection[str]
) -> tuple[pd.DataFrame, Reading]:
    """Read and check the bank's cumulative PD curves, and return their rows with a report of how
    the file was read.

    The rows have `grade`, `scenario`, `month` and `cumulative_pd`.
    """
    rows, reading = _read_cells(reader, role, source, PD_CURVES, "horizon")
    if "horizon" in rows:
        rows["month"] = rows["horizon"].map(lambda header: _horizon_months(role, header))
    else:
        neither = rows["year"].isna() == rows["month"].isna()
        refuse_rows(rows[neither], "grade", "needs either a year or a month")
        rows["month"] = rows["month"].fillna(rows["year"] * 12)
    refuse_rows(rows[(rows["month"] - rows["month"].round()).abs() > 0.02], "month", "is not whole")
    rows = rows.assign(month=rows["month"].round().astype(int)).sort_values("month", kind="stable")
    refuse_rows(
        rows[(rows["month"] == 0) & (rows["cumulative_pd"] > 0)], "cumulative_pd", "is not 0 today"
    )
    rows = rows[rows["month"] > 0]
    refuse_rows(
        rows[rows.duplicated(["grade", "scenario", "month"], keep=False)], "month", "is repeated"
    )
    falls = rows.groupby(["grade", "scenario"], dropna=False)["cumulative_pd"].diff() < 0
    refuse_rows(rows[falls], "cumulative_pd", "falls. Give cumulative PDs, and not each period's")
    if rows["scenario"].notna().any():
        reason = f"is not among the configured scenarios ({listed(scenarios)})"
        refuse_rows(rows[~rows["scenario"].isin(scenarios)], "scenario", reason)
        short = rows.groupby("grade")["scenario"].transform("nunique") < len(scenarios)
        refuse_rows(rows[short].drop_duplicates("grade"), "grade", "has no curve for some scenario")
    return rows, reading


def read_transitions(
    reader: Reader, role: str, source: TableSource
) -> tuple[pd.DataFrame, Reading]:
    """Read a yearly transition matrix, and return the cumulative PD curves that its powers give.

    The rows have `grade`, `month` and `cumulative_pd`, and come with the record of the reading. No
    borrower returns from default. The default state is the one called "default", or else the only
    one that no borrower leaves.
    """
    rows, reading = _read_cells(reader, role, source, TRANSITIONS, "to")
    for side in ("from", "to"):
        rows[side] = rows[side].mask(rows[side].str.lower() == "default", "default")
    refuse_rows(
        rows[rows.duplicated(["from", "to"], keep=False)], "to", "is repeated for its grade"
    )
    rows["sum"] = rows.groupby("from")["probability"].transform("sum").round(9)
    wrong = rows[(rows["sum"] - 1).abs() > ROUNDING].drop_duplicates("from")
    refuse_rows(wrong, "sum", "of a grade's probabilities is not 1")
    leaving = rows[(rows["from"] != rows["to"]) & (rows["probability"] > 0)]
    final = [state for state in rows["to"].unique() if state not in {*leaving["from"]}]
    named = [state for state in rows["to"].unique() if state == "default"]
    if len(default := named or final) != 1:
        raise InputError(f'{role}: which state is default? Call it "default", or map it in values.')
    grades = [grade for grade in rows["from"].unique() if grade != default[0]]
    unknown = ~rows["to"].isin([*grades, *default]) & (rows["probability"] > 0)
    refuse_rows(rows[unknown], "to", "has no row of its own. Share it out among the grades")
    cells = rows.pivot_table("probability", "from", "to").reindex(
        index=grades, columns=[*grades, *default]
    )
    cumulative = matrix_curves(cells.fillna(0).to_numpy())
    years = cumulative.shape[1]
    curves = {
        "grade": np.repeat(grades, years),
        "month": np.tile(12 * np.arange(1, years + 1), len(grades)),
    }
    return pd.DataFrame(curves | {"cumulative_pd": cumulative.ravel()}), reading


def _read_cells(
    reader: Reader, role: str, source: TableSource, table: Table, across: str
) -> tuple[pd.DataFrame, Reading]:
    """Read a file of PD curves or rating transitions, laid out as a matrix or as a list, and return
    one row for each probability.

    A file is taken to be a grid if it has no column for any of the table's fields but the grade and
    the scenario. A grid's first column holds the grade, and its other headers become the values of
    the column that `across` names.
    """
    label, value = table.columns[0], table.columns[-1]
    find = by_names([*table.names, *source.columns.values()])
    headers = next(reader.parts(role, for_month(source, reader.as_of), find)).content.headers
    known = {*map(key, table.without(label.name, "scenario").names)} & {*map(key, headers)}
    if known or value.name in (*source.columns, *source.derived):
        request = Request(
            role, source, table, source.percent, source.defaults, lookups=source.lookups
        )
        reading = reader.read(request)
        rows: pd.DataFrame = reading.rows().to_pandas()
    else:
        headers = next(
            reader.parts(role, for_month(source, reader.as_of), _grid_header)
        ).content.headers
        cells = {
            f"cell {at}": h.strip()
            for at, h in enumerate(headers[1:], 1)
            if key(h) not in ("", "scenario")
        }
        names = [
            label.name,
            *(f"cell {at}" if f"cell {at}" in cells else h for at, h in enumerate(headers[1:], 1)),
        ]
        grid = table.only(label.name, *{"scenario"} & {*table.names})
        grid = grid.plus(*(replace(value.optional, name=name) for name in cells))
        percent = list(cells) if value.name in source.percent else []
        plain = source.model_copy(update={"columns": {}, "values": {}})
        reading = reader.read_shaped(
            role, source, _grid_header, lambda _: (Request(role, plain, grid, percent), names)
        )
        rows = reading.rows().to_pandas()
        rows = rows.melt([n for n in rows if n not in cells], list(cells), across, value.name)
        rows = rows.dropna(subset=value.name).replace({across: cells}).replace(source.values)
    if rows.empty:
        raise reading.no_rows_error("grades")
    return rows, reading


def _grid_header(rows: Sequence[Cells]) -> Layout:
    """Find the header row of a matrix of PDs or transitions by rating grade, which is the first of
    the rows with the most filled cells.

    The first column is not counted, since the corner may be empty. The headers may be numbers.
    """
    widths = [len(filled(row[1:])) for row in rows]
    return Layout(max(widths), rows[first := widths.index(max(widths))], first + 1)


def _horizon_months(role: str, header: str) -> float:
    """Return the number of months in a horizon's header, such as 12 for "1", "Y1" or "12M"."""
    found = _HORIZON.fullmatch(header.lower())
    if not found or (unit := found[1] + found[3]) not in _MONTHS:
        raise InputError(
            f"{role}: the file has no column cumulative_pd, and {header!r} is not a horizon such "
            f"as 1, Y1 or 12M. Map its columns in {role}.columns."
        )
    return float(found[2]) * _MONTHS[unit]
