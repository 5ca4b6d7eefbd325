"""Decides which column of a file gives each field, and which the user's expressions need."""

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
from .expressions import row_expression, split_at_and
from .headers import Cells, is_date, is_number, key
from .request import Request

PLACE = ("line", "file")
"""The extra columns that an expression can name, unless the file has its own of that name."""


class FileColumns(NamedTuple):
    """The name, headers and first rows of one file, which is a source's own or a lookup's."""

    name: str
    headers: Cells
    sample: list[Cells]


class Expression(NamedTuple):
    """A user's checked expression, or one part of a filter, as SQL with the inputs it reads."""

    sql: str
    inputs: list[Input]


@dataclass
class Plan:
    """Says which column gives each field of a request, and holds its derived fields and its filter.

    The first of `files` is the source's own, and any lookups follow it. The last is no real file:
    it offers the columns of `PLACE`.
    """

    request: Request
    files: Sequence[FileColumns]
    inputs: list[Input] = field(default_factory=list)
    derived: dict[str, str] = field(default_factory=dict)
    """The SQL of each derived field, by the field's name."""
    filter_parts: list[Expression] = field(default_factory=list)
    """The conditions of the filter, all of which a row must meet to be kept."""
    near_misses: list[str] = field(default_factory=list)
    """SQL conditions for a row that a filter's list leaves out for a blank or a different case."""
    id_parts: dict[str, list[Input]] = field(default_factory=dict)
    """For each id that an expression puts together, the columns that it joins."""
    decimal_commas: bool = False
    """Whether the file is set to have decimal commas, or has semicolons and no `decimal` set."""
    keys: list[list[Input]] = field(default_factory=list)
    """For each lookup, the source's own columns that it is joined by."""
    name_clashes: list[str] = field(default_factory=list)
    """The fields whose names the file uses for columns that seem to hold something else."""

    @property
    def fields(self) -> dict[str, Input]:
        """Return the file's columns that are mapped directly to a field, such as the balance, keyed
        by the field's name.
        """
        return {i.alias: i for i in self.inputs if i.alias in self.request.table.names}

    def is_looked_up(self, given: Input) -> bool:
        """Return whether a column comes from a joined lookup file, and not from the main file."""
        return 0 < given.file_number < len(self.files) - 1

    def raw_position(self, given: Input) -> int:
        """Return a column's position in the SQL table of a file's unparsed rows.

        The columns of `PLACE` follow the file's own there.
        """
        return given.at + len(self.files[0].headers) * (given.file_number > 0)

    def unused(self, file_number: int) -> list[int]:
        """Return the positions of a file's columns that no field, expression or lookup key uses."""
        inputs = [*self.inputs, *(key for keys in self.keys for key in keys)]
        used = {i.at for i in inputs if i.file_number == file_number}
        return [at for at in range(len(self.files[file_number].headers)) if at not in used]

    @property
    def unused_headers(self) -> list[str]:
        """Return the names of the unused columns of the source's own file.

        A column with no name is listed as "column 7", say, and only if it has values.
        """
        named = {at: self.files[0].headers[at].strip() for at in self.unused(0)}
        return [
            h or f"column {at + 1}" for at, h in named.items() if h or self.sample_values(0, at)
        ]

    def sample_values(self, file_number: int, at: int) -> Cells:
        """Return a column's values in the file's first rows, without blank or missing ones."""
        cells = (row[at].strip() for row in self.files[file_number].sample)
        return [cell for cell in cells if cell.lower() not in ("", *MISSING)]

    def find(self, header: str) -> tuple[int, int] | None:
        """Return which file, main or lookup, has a column with this header, and the column's
        position in it, or None.

        Case, spaces and punctuation are ignored, and the source's own file is searched first. A
        header that could mean two columns of one file raises `InputError`.
        """
        for number, file in enumerate(self.files):
            found = [at for at, name in enumerate(file.headers) if key(name) == key(header)]
            exact = [at for at in found if file.headers[at].strip() == header.strip()]
            if len(found) > 1 and (len(exact) != 1 or header in self.request.table.names):
                raise InputError(f"{file.name} has more than one column called {header!r}")
            if found:
                return number, (exact or found)[0]
        return None

    def locate(self, header: str, setting: str) -> tuple[int, int]:
        """Return which file has the column that a setting names, and the column's position in it,
        or raise `InputError` if no file has it.
        """
        if place := self.find(header):
            return place
        known = [name.strip() for file in self.files[:-1] for name in file.headers if key(name)]
        raise InputError(
            f"{self.files[0].name} has no column {header!r}, which {self.request.role}.{setting} "
            f"names. {nearest(header, known)}"
        )

    def add(self, column: Column, place: tuple[int, int], alias: str = "", **how: bool) -> Input:
        """Add a column of a file to the list of columns to be read and parsed, and return its
        entry.

        Without an alias, an input that already reads the same column in the same way is reused.
        """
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
    """Decide which column of a file supplies each wanted field, and check the user's SQL for
    derived fields and for the row filter.

    A field takes the column that the `columns` setting gives it, or else the column of its own
    name. `form` describes the file, and shows whether it may have decimal commas.
    """
    plan, source = Plan(request, [*files, FileColumns("", [*PLACE], [])]), request.source
    plan.decimal_commas = source.decimal == "," or (
        source.decimal is None and "separator ';'" in form
    )
    for name, header in source.columns.items():
        plan.add(request.table[name], plan.locate(header, f"columns.{name}"), name)
    taken = {(i.file_number, i.at) for i in plan.inputs}
    for column in (
        c for c in request.table.columns if c.name not in (*source.columns, *request.unread)
    ):
        place = plan.find(column.name)
        if place and place not in taken and place[0] < len(files):
            if (
                _looks_like_field(column, plan.sample_values(*place))
                or column.name in request.fields_with_settings
            ):
                plan.add(column, place, column.name)
            else:
                plan.name_clashes.append(column.name)
    for name in request.keep:
        plan.add(Column(name, Kind.TEXT, ""), plan.locate(name, "keep"), KEPT + name, verbatim=True)
    for number, lookup in enumerate(request.lookups):
        plan.keys.append([_join_key(plan, name, f"lookups.{number}.on") for name in lookup.keys])

    for name, text in source.derived.items():
        column = request.table[name]
        derived = _expression(connection, plan, text, f"derived.{name}", column.kind)
        plan.derived[name] = derived.sql
        plan.id_parts[name] = [i for i in derived.inputs if i.verbatim and column.identifier]
    if isinstance(source.filter, str):
        _expression(connection, plan, source.filter, "filter", Kind.FLAG)
        parts = split_at_and(connection, source.filter)
        plan.filter_parts = [
            _expression(connection, plan, part, "filter", Kind.FLAG) for part in parts
        ]
    for header, wanted in source.filter.items() if isinstance(source.filter, dict) else ():
        codes = wanted if isinstance(wanted, list) else [wanted]
        cell = plan.add(Column(header, Kind.TEXT, "", True), plan.locate(header, "filter"))
        listed = ", ".join(literal(as_text(code)) for code in codes) or "NULL"
        test = f"coalesce(coalesce({identifier(cell.alias)}, '') IN ({listed}), false)"
        plan.filter_parts.append(Expression(test, [cell]))
        near = f"coalesce(lower({identifier(cell.alias)}) IN ({listed.lower()}), true)"
        if not request.periods:
            plan.near_misses.append(f"({near} AND NOT {test})")
    return plan


def _looks_like_field(column: Column, cells: Cells) -> bool:
    """Return whether at least half of a column's first values have the form that its field expects.

    Zeros are not counted, and a field that expects no particular form always passes.
    """
    values = [cell for cell in cells if cell.strip("0.,")] if column.looks_like else []
    return 2 * sum(bool(re.fullmatch(column.looks_like, cell)) for cell in values) >= len(values)


def _join_key(plan: Plan, name: str, setting: str) -> Input:
    """Return the column of the main file on which a lookup file is joined, or raise `InputError` if
    the main file lacks it.
    """
    header = plan.request.source.columns.get(name, name)
    file_number, at = plan.locate(header, setting)
    if file_number:
        raise InputError(
            f"{plan.files[0].name} has no column {header!r}, "
            f"which {plan.request.role}.{setting} names."
        )
    return Input(Column(header, Kind.TEXT, "", required=True), file_number, at, header, header)


def _expression(
    connection: Connection, plan: Plan, text: str, setting: str, kind: Kind
) -> Expression:
    """Check a user's SQL for a derived field or a filter, add the columns that it uses to those to
    be read, and return the safe SQL with those columns.
    """
    fields = plan.fields

    def column(header: str, use: Use) -> tuple[str, Kind]:
        place = plan.locate(header, setting)
        kind = use.kind or _kind_from_values(plan.sample_values(*place))
        how = {"lenient": use.lenient, "verbatim": use.verbatim}
        return plan.add(Column(header, kind, ""), place, "", **how).alias, kind

    scope = Scope(
        {name.lower(): i.column.kind for name, i in fields.items()}, column, plan.decimal_commas
    )
    sql, names = row_expression(connection, text, f"{plan.request.role}.{setting}", kind, scope)
    return Expression(sql, [given for given in plan.inputs if given.alias.lower() in names])


def _kind_from_values(cells: Cells) -> Kind:
    """Guess from a column's first values whether it holds numbers, dates or text.

    The choice is a number unless no cell is one. So a wrong choice gives a fault, and never a wrong
    value.
    """
    if not cells or any(is_number(c) and not (c.count(".") == 2 and is_date(c)) for c in cells):
        return Kind.NUMBER
    return Kind.DATE if any(map(is_date, cells)) else Kind.TEXT
