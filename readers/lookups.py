"""Joins other files' columns to a source's rows, by a key that each of those files holds once."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from ..schemas.errors import InputError, nearest
from ..schemas.table import Column, Kind, Table
from ..schemas.tape import KEPT
from ..warehouse.duck import Connection, identifier
from ..warehouse.folder import scan
from .cells import Input, codes_for_missing, trimmed_sql
from .dates import date_format_of
from .faults import Fault, FaultsError
from .headers import by_names, key
from .mapping import FileColumns, Plan
from .parts import Opener, for_month
from .raw import Raw
from .request import Request


def columns_of(opener: Opener, request: Request, number: int) -> FileColumns:
    """Open a lookup file that is to be joined to an input file, and return its column names and its
    first rows.

    The lookup's `columns` setting may rename them. A column that the settings name, but that the
    file lacks, raises `InputError`.
    """
    lookup, role = request.lookups[number], f"{request.role}.lookups.{number}"
    find = by_names([*lookup.keys.values(), *lookup.columns.values(), *request.table.names])
    part = next(opener.parts(role, for_month(lookup, opener.as_of), find))
    name, (headers, sample) = part.content.name, part.columns
    for header in (
        *lookup.columns.values(),
        *(lookup.columns.get(k, k) for k in lookup.keys.values()),
    ):
        if key(header) not in map(key, headers):
            hint = nearest(header, headers)
            raise InputError(f"{name} has no column {header!r}, which {role} names. {hint}")
    renamed = {key(header): ours for ours, header in lookup.columns.items()}
    return FileColumns(name, [renamed.get(key(header), header) for header in headers], sample)


def _inputs_from_lookup(plan: Plan, number: int) -> dict[Input, str]:
    """Return the columns that must be read from one joined lookup file, each with the name that it
    is read under.
    """
    renamed = plan.request.lookups[number].columns
    found = [given for given in plan.inputs if given.file_number == number + 1]
    return {
        given: given.alias
        if given.alias in plan.fields
        else KEPT + renamed.get(given.header, given.header)
        if given.verbatim
        else f"{given.header} as {given.column.kind.label}"
        for given in found
    }


def lookup_request(plan: Plan, number: int) -> Request:
    """Return the instructions for reading a lookup file: its key columns, and the columns that the
    main file needs from it.

    The lookup is read by itself, so that a fault names its own file and line. Its settings for a
    field take precedence over the table's.
    """
    parent, lookup = plan.request, plan.request.lookups[number]
    headers = {f"key {name}": name for name in lookup.keys.values()}
    fields = [Column(name, Kind.TEXT, "", required=True, identifier=True) for name in headers]
    settings: dict[str, dict[str, Any]] = {"values": {}, "missing": {}, "date_format": {}}
    percent, keep = [], []
    for name, given in {
        name: given for given, name in _inputs_from_lookup(plan, number).items()
    }.items():
        column, field = given.column, given.column.name
        if given.verbatim:
            keep.append(name.removeprefix(KEPT))
            continue
        unbounded = Column(name, column.kind, "") if field in plan.derived else column
        fields.append(replace(unbounded, name=name, required=False))
        headers[name] = given.header
        if field in (*parent.percent, *lookup.percent):
            percent.append(name)
        for source in (parent.source, lookup):
            found = {
                "values": source.values.get(field),
                "missing": codes_for_missing(source, column),
                "date_format": column.kind is Kind.DATE and date_format_of(source, column),
            }
            for setting in filter(found.get, found):
                settings[setting][name] = found[setting]
    columns = {name: lookup.columns.get(header, header) for name, header in headers.items()}
    source = lookup.model_copy(update={"columns": columns, **settings})
    role, table = f"{parent.role}.lookups.{number}", Table("lookup", "", tuple(fields))
    return Request(role, source, table, percent, currency=parent.currency, keep=keep)


def refuse_repeats(connection: Connection, request: Request, rows: Path) -> None:
    """Raise a fault for every row of a lookup whose key appears more than once."""
    names = [name for name in request.table.names if name.startswith("key ")]
    keys = ", ".join(map(identifier, names))
    repeats = connection.execute(
        f"""SELECT file, line, concat_ws(', ', {keys}) FROM {scan(rows)}
            QUALIFY count(*) OVER (PARTITION BY {keys}) > 1"""
    ).fetchall()
    if repeats:
        field = " and ".join(name.removeprefix("key ") for name in names)
        reason = (
            f"is repeated, and a key must be unique. Widen {request.role}.on, or set its filter"
        )
        raise FaultsError(Fault(file, line, field, value, reason) for file, line, value in repeats)


def join(plan: Plan, raw: Raw, looked_up: list[Path]) -> None:
    """Left-join the lookup files to the main file's rows by their keys, by rewriting the SQL that
    gives those rows.

    `raw` is changed in place. The relation gains a column `jN` for each input N that comes from a
    lookup. For each lookup it also gains `matchedN`, which is NULL in a row that has no match.
    """
    if not looked_up:
        return
    raw.number_lines()
    columns, joins = ["own.*"], []
    for number, (lookup, rows) in enumerate(zip(plan.request.lookups, looked_up, strict=True)):
        pairs = zip(plan.keys[number], lookup.keys.values(), strict=True)
        on = " AND ".join(
            f"{trimmed_sql(f'own.c{ours.at}', raw.types[ours.at], Kind.TEXT)} "
            f"= l{number}.{identifier(f'key {theirs}')}"
            for ours, theirs in pairs
        )
        joins.append(f"LEFT JOIN {scan(rows)} AS l{number} ON {on}")
        columns.append(f"l{number}.line AS matched{number + 1}")
        for given, name in _inputs_from_lookup(plan, number).items():
            columns.append(f"l{number}.{identifier(name)} AS j{plan.inputs.index(given)}")
    raw.sql = (
        f"(SELECT {', '.join(columns)} FROM {raw.sql} AS own {' '.join(joins)} ORDER BY own.line)"
    )
