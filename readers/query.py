"""Builds the one query that takes a raw file to typed fields and the reasons for each fault."""

import re
from dataclasses import dataclass

from ..schemas.table import Column, Kind
from ..warehouse.duck import Connection, identifier, literal
from . import cells
from .cells import NUMERIC, Style
from .headers import Cells
from .mapping import Plan, Request
from .raw import Raw
from .survey import survey

ECHO = "cell "
"""An echoed column is named by this, its position and its header."""

_PLAIN_NUMBER = re.compile(r"(-?\d+(\.\d+)?([eE][-+]?\d+)?)?")
_PLAIN = dict.fromkeys(NUMERIC, (_PLAIN_NUMBER, "DOUBLE")) | {
    Kind.DATE: (re.compile(r"(\d{4}-\d\d-\d\d)?"), "DATE"),
    Kind.FLAG: (re.compile(r"(?i)([01yn]|true|false)?"), "BOOLEAN"),
}
_PROVES_POINT = re.compile(r"-?(0\.\d+|\d{4,}\.\d+|\d+\.(\d\d?|\d{4,}))")


def native_types(request: Request, plan: Plan, width: int, sample: list[Cells]) -> list[str]:
    """The columns that DuckDB can parse as it reads, because their first values are plain.

    A later value that is not plain fails that reading, and the file is then surveyed in full.
    Numbers qualify together or not at all, so that each sees the others' decimal marks.
    """
    source, types = request.source, ["VARCHAR"] * width
    numeric = [at for column, at in plan.inputs if column.kind in NUMERIC]
    point = source.decimal != "," and all(
        _PLAIN_NUMBER.fullmatch(row[at]) for row in sample for at in numeric
    )
    point &= any(_PROVES_POINT.fullmatch(row[at]) for row in sample for at in numeric)
    for column, at in plan.inputs:
        if column.kind not in _PLAIN or (column.kind in NUMERIC and not point):
            continue
        pattern, sql_type = _PLAIN[column.kind]
        sharers = [other for other, position in plan.inputs if position == at]
        if (
            all(cells.is_native(source, other, sql_type) for other in sharers)
            and all(pattern.fullmatch(row[at]) for row in sample)
            and (column.kind is not Kind.DATE or source.date_format is None)
        ):
            types[at] = sql_type
    return types


@dataclass(frozen=True)
class Query:
    """Its columns are the fields, then `why N` for each check, and `text F` and `filled F`."""

    sql: str
    checked: list[str]
    """The field that each `why` column is about."""
    styles: dict[Column, Style]


def build_query(connection: Connection, request: Request, plan: Plan, raw: Raw) -> Query:
    texts = {
        column: cells.text_sql(request.source, column, f"c{at}", raw.types[at])
        for column, at in plan.inputs
        if not cells.is_native(request.source, column, raw.types[at])
    }
    typed = {column for column, at in plan.inputs if cells.is_number_type(raw.types[at])}
    styles = survey(connection, request, raw, {c: t for c, t in texts.items() if c not in typed})

    cleaned, parsed, carried, checked = [], [], [], []

    def check(name: str, faults: list[tuple[str, str]], unless: str = "false") -> str:
        cases = " ".join(f"WHEN {test} THEN {literal(reason)}" for test, reason in faults)
        checked.append(name)
        return f'CASE WHEN {unless} THEN NULL {cases} END AS "why {len(checked) - 1}"'

    faulty = {}
    for i, (column, at) in enumerate(plan.inputs):
        cleaned.append(f"{texts.get(column, f'c{at}')} AS t{i}")
        value, faults = _parse(request, column, f"t{i}", column in texts, styles.get(column))
        parsed.append(f"{value} AS {identifier(column.name)}")
        if faults:
            parsed.append(check(column.name, faults, unless=f"t{i} IS NULL"))
            carried.append(f'"why {len(checked) - 1}"')
            faulty[column.name] = f"{carried[-1]} IS NOT NULL"
        if raw.expected_rows is None:
            carried.append(identifier(f"text {column.name}"))
            cleaned.append(f"c{at}::VARCHAR AS {carried[-1]}")
            parsed.append(carried[-1])
    passed = {
        f"{ECHO}{at} {h}": f"coalesce(c{at}::VARCHAR, '')" for at, h in enumerate(plan.echoed)
    }
    for alias, value in (
        passed | ({"line number": "line"} if raw.first_line is None else {})
    ).items():
        cleaned.append(f"{value} AS {identifier(alias)}")
        parsed.append(identifier(alias))
        carried.append(identifier(alias))

    fields, present = [], {column.name for column, _ in plan.inputs}
    ruled = {rule.field for rule in request.rules}
    for column in request.table.columns:
        name = identifier(column.name)
        value = name if column.name in present else "NULL"
        if expression := plan.derived.get(column.name):
            value = f"TRY({expression}::{column.kind.sql})"
            failed = f"TRY({expression}::{column.kind.sql} IS NULL) IS NULL"
            carried.append(check(column.name, [(failed, "cannot be derived from this row")]))
        if column.name in request.defaults:
            carried.append(f"{value} IS NULL AS {identifier(f'filled {column.name}')}")
            default = cells.default_sql(column, request.defaults[column.name], request.role)
            value = f"coalesce({value}, {default})"
        fields.append(f"TRY_CAST({value} AS {column.kind.sql}) AS {name}")
    if plan.keep:
        unsure = " OR ".join(["false", *(faulty[n] for n in plan.keep_needs if n in faulty)])
        decided = f"TRY(({plan.keep})::BOOLEAN)"
        reason = f"is neither kept nor left out by {request.role}.filter, as a value is missing"
        carried.append(check("", [(f"{decided} IS NULL", reason)]))
        carried.append(f'coalesce({decided}, true) OR {unsure} AS "kept row"')

    rules = [
        check(field, [(test, reason) for about, test, reason in _rules(request) if about == field])
        for field in dict.fromkeys(about for about, _, _ in _rules(request))
        if field in plan.derived or field in request.defaults or field in present or field in ruled
    ]
    sql = f"SELECT {', '.join(cleaned)} FROM {raw.sql}"
    for level in (parsed, fields + carried, ["*", *rules]):
        sql = f"SELECT {', '.join(level)} FROM ({sql})"
    return Query(sql, checked, styles)


def _parse(
    request: Request, column: Column, cell: str, is_text: bool, style: Style | None
) -> tuple[str, list[tuple[str, str]]]:
    role, percent = request.role, column.name in request.percent
    faults: list[tuple[str, str]] = []
    if not is_text:
        value = f"from_percent({cell}::DOUBLE)" if percent else cell
    elif column.kind in NUMERIC:
        value, faults = cells.number_sql(
            column, cell, style or Style(), percent=percent, currency=request.currency, role=role
        )
    elif column.kind is Kind.DATE:
        pattern, periods = request.source.date_format, request.periods
        value, faults = cells.date_sql(
            cell, style or Style(), pattern=pattern, periods=periods, role=role
        )
    else:
        value, faults = cells.word_sql(column, cell, role)
    if column.kind is Kind.COUNT:
        faults.append(
            (f"{value} <> round({value}) OR abs({value}) > 1e15", "is not a whole number")
        )
    return value, faults


def _rules(request: Request) -> list[tuple[str, str, str]]:
    """Checks on finished fields, so that they cover typed files and derived fields too."""
    rules = []
    for column in request.table.columns:
        name = identifier(column.name)
        if column.kind is Kind.DATE:
            reason = (
                f"is not between 1800 and 2199. List codes for no date in {request.role}.missing"
            )
            rules.append((column.name, f"{name} NOT BETWEEN '1800-01-01' AND '2199-12-31'", reason))
        elif column.kind in NUMERIC and column.kind is not Kind.COUNT:
            rules.append((column.name, f"NOT isfinite({name})", "is not a finite number"))
    return [*rules, *request.rules]
