"""Which of a file's columns gives each field, and which others its expressions need."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ..schemas.errors import InputError, nearest
from ..schemas.sources import Scalar, Source
from ..schemas.table import Column, Kind, Table
from ..warehouse.duck import Connection, identifier, literal
from .cells import MISSING, as_text
from .expressions import row_expression
from .faults import Note
from .headers import Cells, is_date, is_number, key, suggest


class Rule(NamedTuple):
    """A SQL condition on a row's fields under which the row is at fault."""

    field: str
    condition: str
    reason: str


@dataclass(frozen=True)
class Request:
    """What to read, and from where."""

    role: str
    """The source's key in the configuration, for messages."""
    source: Source
    table: Table
    percent: Sequence[str] = ()
    defaults: Mapping[str, Scalar] = field(default_factory=dict)
    rules: Sequence[Rule] = ()
    currency: str | None = None
    periods: bool = False
    """Dates label periods, so a bare year is one."""
    echo: bool = False
    """Keep every cell's own text too."""

    def __post_init__(self) -> None:
        source = self.source
        named: dict[str, Iterable[str]] = {
            "columns": source.columns,
            "values": source.values,
            "derived": source.derived,
            "missing": source.missing if isinstance(source.missing, dict) else (),
            "percent": self.percent,
            "defaults": self.defaults,
        }
        for setting, names in named.items():
            for name in names:
                if name not in self.table.names:
                    hint = nearest(name, self.table.names)
                    raise InputError(f"{self.role}.{setting}: there is no field {name!r}. {hint}")
        for name in self.percent:
            if self.table[name].kind not in (Kind.RATE, Kind.NUMBER) or name in source.derived:
                raise InputError(f"{self.role}.percent: {name} is not a rate read from the file")


@dataclass
class Plan:
    inputs: list[tuple[Column, int]]
    """Each column to parse, with its position in the file. Expressions add their own."""
    derived: dict[str, str]
    keep: str | None
    keep_needs: list[str]
    notes: list[Note]
    echoed: Cells


def plan_columns(
    connection: Connection, request: Request, name: str, headers: Cells, sample: list[Cells]
) -> Plan:
    source, role, keys = request.source, request.role, [key(header) for header in headers]

    def position(header: str) -> int | None:
        if keys.count(key(header)) > 1:
            raise InputError(f"{name} has more than one column called {header!r}")
        return keys.index(key(header)) if key(header) in keys else None

    def required_position(header: str, setting: str) -> int:
        if (at := position(header)) is None:
            raise InputError(
                f"{name} has no column {header!r}, which {role}.{setting} names. "
                + nearest(header, headers)
            )
        return at

    inputs = [
        (request.table[field], required_position(header, f"columns.{field}"))
        for field, header in source.columns.items()
    ]
    taken = {at for _, at in inputs}
    for column in request.table.columns:
        at = None if column.name in source.columns else position(column.name)
        if at is not None and at not in taken:
            inputs.append((column, at))

    def need(header: str, setting: str, kind: Kind | None = None) -> str:
        """Add a column that an expression names, typed by its first values."""
        known = {column.name.lower(): column.name for column, _ in inputs}
        if header.lower() not in known:
            at = required_position(header, setting)
            inputs.append((Column(header, kind or _kind([row[at] for row in sample]), ""), at))
        return known.get(header.lower(), header)

    derived = {}
    for field_name, text in source.derived.items():
        setting = f"derived.{field_name}"
        derived[field_name], names = row_expression(connection, text, f"{role}.{setting}")
        for used in names:
            need(used, setting)
    keep, keep_needs = None, []
    if isinstance(source.filter, str):
        keep, names = row_expression(connection, source.filter, f"{role}.filter")
        keep_needs = [need(used, "filter") for used in names]
    elif source.filter:
        tests = []
        for header, wanted in source.filter.items():
            alias = f"filter {header}"
            inputs.append((Column(alias, Kind.TEXT, "", True), required_position(header, "filter")))
            codes = [as_text(code) for code in (wanted if isinstance(wanted, list) else [wanted])]
            listed = ", ".join(map(literal, codes)) or "NULL"
            tests.append(f"coalesce(coalesce({identifier(alias)}, '') IN ({listed}), false)")
        keep = " AND ".join(tests)
    notes = _review(request, name, headers, inputs)
    return Plan(inputs, derived, keep, keep_needs, notes, headers if request.echo else [])


def _kind(cells: Cells) -> Kind:
    values = [cell.strip() for cell in cells if cell.strip().lower() not in ("", *MISSING)]
    if any(re.fullmatch(r"0\d+", value) for value in values):
        return Kind.TEXT
    if sum(map(is_number, values)) >= len(values) / 2 and not any(
        v.count(".") == 2 and is_date(v) for v in values
    ):
        return Kind.NUMBER
    return Kind.DATE if sum(map(is_date, values)) > len(values) / 2 else Kind.TEXT


def _review(
    request: Request, name: str, headers: Cells, inputs: list[tuple[Column, int]]
) -> list[Note]:
    """Refuse a file that lacks a required field, and say which of its columns go unused."""
    role, used = request.role, {at for _, at in inputs}
    given = {column.name for column, _ in inputs} | {*request.source.derived}
    absent = [column for column in request.table.columns if column.name not in given]
    unused = [header.strip() for at, header in enumerate(headers) if at not in used and key(header)]
    guesses = suggest(unused, [column.name for column in absent])
    advice = "; ".join(f"{f} = {json.dumps(h, ensure_ascii=False)}" for f, h in guesses.items())
    advice = advice and f" If they are meant, add to {role}.columns: {advice}."

    for column in absent:
        for header in unused:
            if "%" in header and key(header).replace("%", "") == key(column.name):
                raise InputError(
                    f"{name}: is the column {header!r} in percent? Map it in {role}.columns "
                    f"as {column.name}, and if so list {column.name} in {role}.percent."
                )
    lacking = [c.name for c in absent if c.required and c.name not in request.defaults]
    if lacking:
        raise InputError(
            f"{name}: the header has no column for {', '.join(lacking)}. Its columns are "
            f"{', '.join(map(repr, headers[:40]))}." + (advice or f" Map yours in {role}.columns.")
        )
    message = f"{name}: these columns were not used: {', '.join(unused[:40])}.{advice}"
    return [Note("warning" if guesses else "note", "unused_columns", message)] if unused else []
