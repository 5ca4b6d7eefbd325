"""Which of a file's columns gives each field, and which others its expressions need."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ..schemas.errors import InputError, nearest
from ..schemas.table import Column, Kind
from ..schemas.tape import KEPT
from ..warehouse.duck import Connection, identifier, literal
from .cells import MISSING, Input, as_text
from .expression_types import Scope, Use
from .expressions import conjuncts, row_expression
from .headers import Cells, is_date, is_number, key
from .request import Request

PLACE = ("line", "file")
"""What an expression can name beside the file's columns, unless the file has such a column."""


class FileColumns(NamedTuple):
    """The columns of one file: the source's own, or a lookup's."""

    name: str
    headers: Cells
    sample: list[Cells]


class Test(NamedTuple):
    """A part of the filter, and the inputs that it looks at."""

    sql: str
    inputs: list[Input]


@dataclass
class Plan:
    """The first of the files is the source's own, the last is `PLACE`, and lookups lie between."""

    request: Request
    files: Sequence[FileColumns]
    inputs: list[Input] = field(default_factory=list)
    derived: dict[str, str] = field(default_factory=dict)
    tests: list[Test] = field(default_factory=list)
    near_misses: list[str] = field(default_factory=list)
    """Conditions under which a row that a table of values leaves out may have been meant."""
    parts: dict[str, list[Input]] = field(default_factory=dict)
    """For each id that an expression puts together, the columns that it joins."""
    commas: bool = False
    """The file is of a kind that has decimal commas."""
    keys: list[list[Input]] = field(default_factory=list)
    """For each lookup, the source's own columns that it is joined by."""

    unlike: list[str] = field(default_factory=list)
    """Fields whose names the file uses for something else."""

    @property
    def fields(self) -> dict[str, Input]:
        return {i.alias: i for i in self.inputs if i.alias in self.request.table.names}

    def is_looked_up(self, given: Input) -> bool:
        return 0 < given.file_number < len(self.files) - 1

    def cell(self, given: Input) -> int:
        """The number of its column in the raw relation, where `PLACE` follows the file's own."""
        return given.at + len(self.files[0].headers) * (given.file_number > 0)

    def unused(self, file_number: int) -> list[int]:
        inputs = [*self.inputs, *(key for keys in self.keys for key in keys)]
        used = {i.at for i in inputs if i.file_number == file_number}
        return [at for at in range(len(self.files[file_number].headers)) if at not in used]

    @property
    def unused_headers(self) -> list[str]:
        """Of the source's own file. A column with no name counts if it has values."""
        named = {at: self.files[0].headers[at].strip() for at in self.unused(0)}
        return [h or f"column {at + 1}" for at, h in named.items() if h or self.cells(0, at)]

    def cells(self, file_number: int, at: int) -> Cells:
        """A column's first values, without those that are missing."""
        cells = (row[at].strip() for row in self.files[file_number].sample)
        return [cell for cell in cells if cell.lower() not in ("", *MISSING)]

    def find(self, header: str) -> tuple[int, int] | None:
        for number, file in enumerate(self.files):
            found = [at for at, name in enumerate(file.headers) if key(name) == key(header)]
            exact = [at for at in found if file.headers[at].strip() == header.strip()]
            if len(found) > 1 and (len(exact) != 1 or header in self.request.table.names):
                raise InputError(f"{file.name} has more than one column called {header!r}")
            if found:
                return number, (exact or found)[0]
        return None

    def locate(self, header: str, setting: str) -> tuple[int, int]:
        if place := self.find(header):
            return place
        known = [name.strip() for file in self.files[:-1] for name in file.headers if key(name)]
        raise InputError(
            f"{self.files[0].name} has no column {header!r}, which {self.request.role}.{setting} "
            f"names. {nearest(header, known)}"
        )

    def add(self, column: Column, place: tuple[int, int], alias: str = "", **how: bool) -> Input:
        header = self.files[place[0]].headers[place[1]].strip()
        wanted = Input(column, *place, header, alias or f"input {len(self.inputs)}", **how)
        for known in self.inputs if not alias else ():
            if known._replace(alias=wanted.alias) == wanted:
                return known
        self.inputs.append(wanted)
        return wanted


def plan_columns(
    connection: Connection, request: Request, files: Sequence[FileColumns], form: str
) -> Plan:
    plan, source = Plan(request, [*files, FileColumns("", [*PLACE], [])]), request.source
    plan.commas = source.decimal == "," or (source.decimal is None and "separator ';'" in form)
    for name, header in source.columns.items():
        plan.add(request.table[name], plan.locate(header, f"columns.{name}"), name)
    taken = {(i.file_number, i.at) for i in plan.inputs}
    for column in (
        c for c in request.table.columns if c.name not in (*source.columns, *request.unread)
    ):
        place = plan.find(column.name)
        if place and place not in taken and place[0] < len(files):
            if _resembles(column, plan.cells(*place)) or column.name in request.named:
                plan.add(column, place, column.name)
            else:
                plan.unlike.append(column.name)
    for name in request.keep:
        plan.add(Column(name, Kind.TEXT, ""), plan.locate(name, "keep"), KEPT + name, verbatim=True)
    for number, lookup in enumerate(request.lookups):
        plan.keys.append([_key(plan, name, f"lookups.{number}.on") for name in lookup.keys])

    for name, text in source.derived.items():
        column = request.table[name]
        derived = _expression(connection, plan, text, f"derived.{name}", column.kind)
        plan.derived[name] = derived.sql
        plan.parts[name] = [i for i in derived.inputs if i.verbatim and column.identifier]
    if isinstance(source.filter, str):
        _expression(connection, plan, source.filter, "filter", Kind.FLAG)
        parts = conjuncts(connection, source.filter)
        plan.tests = [_expression(connection, plan, part, "filter", Kind.FLAG) for part in parts]
    for header, wanted in source.filter.items() if isinstance(source.filter, dict) else ():
        codes = wanted if isinstance(wanted, list) else [wanted]
        cell = plan.add(Column(header, Kind.TEXT, "", True), plan.locate(header, "filter"))
        listed = ", ".join(literal(as_text(code)) for code in codes) or "NULL"
        test = f"coalesce(coalesce({identifier(cell.alias)}, '') IN ({listed}), false)"
        plan.tests.append(Test(test, [cell]))
        near = f"coalesce(lower({identifier(cell.alias)}) IN ({listed.lower()}), true)"
        plan.near_misses += [f"({near} AND NOT {test})"] * (not request.periods)
    return plan


def _resembles(column: Column, cells: Cells) -> bool:
    given = [cell for cell in cells if cell.strip("0.,")] if column.looks_like else []
    return 2 * sum(bool(re.fullmatch(column.looks_like, cell)) for cell in given) >= len(given)


def _key(plan: Plan, name: str, setting: str) -> Input:
    header = plan.request.source.columns.get(name, name)
    file_number, at = plan.locate(header, setting)
    if file_number:
        raise InputError(
            f"{plan.files[0].name} has no column {header!r}, "
            f"which {plan.request.role}.{setting} names."
        )
    return Input(Column(header, Kind.TEXT, "", required=True), file_number, at, header, header)


def _expression(connection: Connection, plan: Plan, text: str, setting: str, kind: Kind) -> Test:
    fields = plan.fields

    def column(header: str, use: Use) -> tuple[str, Kind]:
        place = plan.locate(header, setting)
        kind = use.kind or _open_kind(plan.cells(*place))
        how = {"lenient": use.lenient, "verbatim": use.verbatim}
        return plan.add(Column(header, kind, ""), place, "", **how).alias, kind

    scope = Scope({name.lower(): i.column.kind for name, i in fields.items()}, column, plan.commas)
    sql, names = row_expression(connection, text, f"{plan.request.role}.{setting}", kind, scope)
    return Test(sql, [given for given in plan.inputs if given.alias.lower() in names])


def _open_kind(cells: Cells) -> Kind:
    """A number, unless no cell is one. So a wrong choice gives a fault and never a wrong value."""
    if not cells or any(is_number(c) and not (c.count(".") == 2 and is_date(c)) for c in cells):
        return Kind.NUMBER
    return Kind.DATE if any(map(is_date, cells)) else Kind.TEXT
