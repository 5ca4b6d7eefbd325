"""Builds the one query that turns a raw file into typed fields, with the reason for each fault."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ..schemas.findings import CATALOGUE, Finding, finding
from ..schemas.table import Kind
from ..schemas.tape import KEPT
from ..warehouse.duck import Connection, identifier, literal
from . import cells, dates
from .cells import NUMERIC, Input
from .mapping import Plan
from .raw import Raw
from .request import Request, Rule
from .style import Faults, Style
from .survey import survey
from .totals import TOTAL_LABEL, WRITTEN

ECHO = "cell "
"""The prefix of a column that holds a cell's own text. Its position and its header follow."""
MONTH_LABEL = "names a month"
"""The column that says, in a series, whether the row's date gave a month and no day."""

ANY_FAULT = "any fault"
"""The column that says whether a row fails any check."""

_TRIMMED, _CODED, _SPLIT, _READ, _PARSED, _FIELDS = range(6)
"""The query's levels. Each uses names from those before it, so that no expression is repeated."""


class Check(NamedTuple):
    """Says which field one of the query's checks concerns, and which column holds the cell's text.

    The Nth check gives its reason in the query's column `why N`.
    """

    field: str
    text: str | None = None


@dataclass
class Query:
    """Builds the one query that parses and checks every cell of a file.

    The query gives the filled fields, `why N` for each check, `tally N` for each tally, and the
    `extra_columns`.
    """

    source: str
    levels: defaultdict[int, list[str]] = field(default_factory=lambda: defaultdict(list))
    output: list[str] = field(default_factory=list)
    rules: list[str] = field(default_factory=list)
    """Checks on the output, where a field's name means its finished value."""
    checks: list[Check] = field(default_factory=list)
    tallies: list[Finding] = field(default_factory=list)
    """Findings that are raised if any accepted row meets their condition, with the rows' count."""
    extra_columns: list[str] = field(default_factory=list)
    """Columns that are stored beside the fields."""
    empty: list[str] = field(default_factory=list)
    """Fields that nothing in the file or the settings fills."""
    styles: dict[Input, Style] = field(default_factory=dict)

    def define(self, level: int, name: str, sql: str) -> str:
        """Add a named SQL expression to one of the nested SELECTs that parse a file, and return its
        quoted name for outer SELECTs to use.
        """
        self.levels[level].append(f"{sql} AS {identifier(name)}")
        return identifier(name)

    def add_output(self, name: str, sql: str) -> None:
        """Add a named column to the query's output."""
        self.output.append(f"{sql} AS {identifier(name)}")

    def check(self, level: int | None, about: Check, faults: Faults, unless: str = "false") -> str:
        """Add a SQL column that gives the reason for the first validity test that a row fails, and
        return the column's name.

        The column is NULL for a row that has none of the faults, or for which `unless` holds. With
        no level, the check is a rule, which sees the finished fields.
        """
        cases = " ".join(f"WHEN {test} THEN {literal(reason)}" for test, reason in faults)
        name, reason = f"why {len(self.checks)}", f"CASE WHEN {unless} THEN NULL {cases} END"
        self.checks.append(about)
        if level is None:
            self.rules.append(f"{reason} AS {identifier(name)}")
        else:
            self.output.append(self.define(level, name, reason))
        return identifier(name)

    def tally(self, condition: str, note: Finding) -> None:
        """Add a true-or-false SQL column for a condition, so that a warning or note can say how
        many rows meet the condition.
        """
        self.add_output(f"tally {len(self.tallies)}", f"coalesce({condition}, false)")
        self.tallies.append(note)

    def relation(self) -> str:
        """Return SQL for a file's rows with all the intermediate parsing columns added, as nested
        SELECTs.
        """
        sql = self.source
        for level in sorted(self.levels):
            sql = f"(SELECT *, {', '.join(self.levels[level])} FROM {sql})"
        return sql

    @property
    def sql(self) -> str:
        """Return the whole SQL query that parses a file, which gives each row's typed fields and
        the reason for each check that the row fails.
        """
        output = f"SELECT {', '.join(self.output)} FROM {self.relation()}"
        checked = f"SELECT {', '.join(['*', *self.rules])} FROM ({output})"
        return _without(self.empty, checked)

    @property
    def sql_without_reasons(self) -> str:
        """Return the SQL that parses a file, with a single flag for whether a row failed any check
        in place of the text of each reason.

        The flag's column is `ANY_FAULT`.
        """
        reasons = [f"why {number}" for number in range(len(self.checks))]
        fault = " OR ".join(["false", *(f"{identifier(why)} IS NOT NULL" for why in reasons)])
        return _without(reasons, f"SELECT *, {fault} AS {identifier(ANY_FAULT)} FROM ({self.sql})")


def _without(names: list[str], sql: str) -> str:
    """Return SQL that gives a query's rows without the named columns."""
    return f"SELECT * EXCLUDE ({', '.join(map(identifier, names))}) FROM ({sql})" if names else sql


def build_query(connection: Connection, plan: Plan, raw: Raw) -> Query:
    """Build the SQL query that parses a file's cells, computes its derived fields, checks its
    values and applies the user's row filter.

    The file's numbers and dates are surveyed first, to decide their decimal marks and day order.
    """
    request, query = plan.request, Query(raw.sql)
    texts = _clean_texts(plan, raw, query)
    surveyed = {
        given: text
        for given, text in texts.items()
        if given.column.kind is Kind.DATE
        or (
            given.column.kind in NUMERIC
            and not cells.is_number_type(raw.types[plan.raw_position(given)])
        )
    }
    query.styles = survey(connection, request, raw, surveyed, query.relation())
    faulty = {given: _parse(plan, raw, query, given, texts.get(given)) for given in plan.inputs}
    _finish_fields(plan, raw, query)
    _apply_filter(plan, query, faulty)

    extra = {f"{KEPT}{name}": identifier(f"{KEPT}{name}") for name in request.keep}
    for at, header in enumerate(raw.headers if request.echo else ()):
        extra[f"{ECHO}{at} {header}"] = f"coalesce(c{at}::VARCHAR, '')"
    if request.periods and (day := plan.fields.get("date")):
        month = dates.names_month_sql(request, day.column, texts[day]) if day in texts else "false"
        extra[MONTH_LABEL] = month
    for name, sql in extra.items():
        query.add_output(name, sql)
    query.extra_columns = list(extra)
    if raw.first_line is None:
        query.add_output("line number", "line")
    for number in range(1, len(plan.files) - 1):
        message = (
            f"{raw.name}: Some rows match no row in {plan.files[number].name}, so they lack its "
            "columns."
        )
        subject = f"{request.role}.lookups.{number - 1}"
        unmatched = finding("lookup_unmatched", message, subject=subject, role=request.role)
        query.tally(f"matched{number} IS NULL", unmatched)
    return query


def _clean_texts(plan: Plan, raw: Raw, query: Query) -> dict[Input, str]:
    """Add SQL that trims each column's text and translates its codes and missing values, and return
    the SQL name of each cleaned column.

    An input that needs no parsing is left out, as is one from a lookup, which is parsed already.
    """
    request, texts, errors = plan.request, {}, []
    for number, given in enumerate(plan.inputs):
        if plan.is_looked_up(given):
            continue
        at, kind, name = plan.raw_position(given), given.column.kind, f"t{number}"
        if not cells.is_native(request.source, given.column, raw.types[at]):
            query.define(_TRIMMED, f"{name}_raw", cells.trimmed_sql(f"c{at}", raw.types[at], kind))
            query.define(_CODED, name, cells.coded_sql(request, given, f"{name}_raw"))
            if kind in NUMERIC:
                query.define(_SPLIT, f"{name}_digits", f"digits({name})")
            texts[given] = name
            if not given.verbatim and not raw.spreadsheet:
                errors.append(f"{name}_raw = '#N/A'")
    if errors:
        message = f"{raw.name}: Cells that hold the error #N/A were read as empty."
        query.tally(" OR ".join(errors), finding("error_cells", message, subject=request.role))
    return texts


def _parse(plan: Plan, raw: Raw, query: Query, given: Input, text: str | None) -> str:
    """Add the SQL that converts one column of a file to its data type and checks it, and return a
    SQL condition that is true for a bad cell.

    The value is defined under the input's alias.
    """
    request, column, style = plan.request, given.column, query.styles.get(given, Style())
    faults: Faults = []
    if plan.is_looked_up(given):
        value = cell = f"j{plan.inputs.index(given)}"
    elif text is None:
        value = cell = f"c{plan.raw_position(given)}"
        if column.kind in NUMERIC and request.periods:
            value = f"if(isnan({value}), NULL, {value})"
        value = f"from_percent({value}::DOUBLE)" if column.name in request.percent else value
    else:
        cell = f"c{plan.raw_position(given)}"
        value, faults = _from_text(request, raw, query, given, text, style)
    if column.kind is Kind.COUNT:
        faults.append(
            (f"{value} <> round({value}) OR abs({value}) > 1e15", "is not a whole number")
        )
        value = f"TRY_CAST({value} AS BIGINT)"
    elif column.kind is Kind.NUMBER and given.alias not in plan.fields:
        reason = "is too long to compute with. If it is an id, use it as text"
        faults.append((f"abs({value}) >= 1e15", reason))
    query.define(_PARSED, given.alias, value)
    shown = f"text {given.alias}" if raw.expected_rows is None else None
    if shown:
        query.add_output(shown, f"{cell}::VARCHAR")
    if not faults or given.lenient:
        return "false"
    why = query.check(_PARSED, Check(column.name, shown), faults, f"{text or cell} IS NULL")
    return f"{why} IS NOT NULL"


def _from_text(
    request: Request, raw: Raw, query: Query, given: Input, text: str, style: Style
) -> tuple[str, Faults]:
    """Return SQL that parses a column's text as a number, a date or a word, with the SQL conditions
    that mark a bad cell and the reason for each.

    For a date, this also adds the tallies that warn of late times in UTC and of day numbers.
    """
    column, role = given.column, request.role
    if column.kind in NUMERIC:
        reader = "with_point" if style.decimal == "." else "with_comma"
        query.define(_READ, f"{text}_number", f"{reader}({text}_digits) * sign_of({text}) + 0.0")
        query.define(_READ, f"{text}_marker", f"marker({text})")
        return cells.number_sql(request, column, text, style)
    if column.kind is not Kind.DATE:
        return cells.word_sql(column, text, role)
    value, faults = dates.date_sql(request, column, text, style)
    about = f"{raw.name}: The column for {column.name} holds"
    if request.source.timezone is None:
        message = f"{about} times late in the day in UTC, and each was read as that day."
        late = finding("utc_times", message, subject=column.name, role=role)
        query.tally(f"late_in_utc({text})", late)
    if style.last_day_number:
        message = f"{about} day numbers, which were read as a spreadsheet's serials."
        routine = style.last_day_number >= 40_000  # Counted from 1960, that day is in 2069.
        if routine:  # A routine finding has no remedy, so its message names the setting.
            message += f" {CATALOGUE['day_numbers'].advice(role=role)}"
        serials = finding("day_numbers", message, subject=column.name, role=role, routine=routine)
        query.tally(f"is_day_number({text})", serials)
    return query.define(_READ, f"{text}_date", value), faults


def _finish_fields(plan: Plan, raw: Raw, query: Query) -> None:
    """Add each field's final value to the query that parses a file, applying the user's SQL for a
    derived field, the configured default and the validity rules.
    """
    request, present = plan.request, plan.fields
    for column in request.table.columns:
        name, kind = column.name, column.kind.sql
        value = identifier(name) if name in present else "NULL"
        if column.kind is Kind.AMOUNT and name in present:
            query.add_output(WRITTEN + name, f"{value}::DOUBLE")
        if expression := plan.derived.get(name):
            value = f"TRY({expression}::{kind})"
            failed = f"TRY({expression}::{kind} IS NULL) IS NULL"
            reason = f"cannot be derived from this row by {request.role}.derived.{name}"
            if plan.decimal_commas and column.kind in NUMERIC:
                reason += ". Text that it makes a number of needs a point, and no other mark"
            query.check(_FIELDS, Check(name), [(failed, reason)])
            for part in plan.id_parts.get(name, ()):
                message = (
                    f"{raw.name}: The {name} is put together from {part.header!r}, which is empty "
                    "in some rows."
                )
                lacking = f"{identifier(part.alias)} IS NULL AND {value} IS NOT NULL"
                query.tally(
                    lacking, finding("partial_id", message, subject=name, role=request.role)
                )
        if name in request.defaults:
            assumed = cells.as_text(request.defaults[name])
            message = f"{raw.name}: Where it is not given, {name} is assumed to be {assumed}."
            query.tally(f"{value} IS NULL", finding("configured_default", message, subject=name))
            default = cells.default_sql(column, request.defaults[name], request.role)
            value = f"coalesce({value}, {default})"
        query.add_output(name, f"TRY_CAST({value} AS {kind})")

    filled, by_field = {*present, *plan.derived, *request.defaults}, defaultdict[str, Faults](list)
    query.empty = [name for name in request.table.names if name not in filled]
    for rule in (*(r for r in _built_in_rules(request, raw) if r.field in filled), *request.rules):
        by_field[rule.field].append((rule.condition, rule.reason))
    for name, faults in by_field.items():
        query.check(None, Check(name), faults)


def _apply_filter(plan: Plan, query: Query, faulty: dict[Input, str]) -> None:
    """Add the columns to the query that say whether the user's filter keeps each row.

    A row stays if the filter keeps it. It also stays if a fault in the row leaves that in doubt, so
    that the fault is reported.
    """
    if plan.filter_parts:
        decided = f"TRY(({' AND '.join(test.sql for test in plan.filter_parts)})::BOOLEAN)"
        reason = (
            f"is neither kept nor left out by {plan.request.role}.filter, as a value is missing"
        )
        query.check(_FIELDS, Check(""), [(f"{decided} IS NULL", reason)])
        unsure = [faulty[given] for test in plan.filter_parts for given in test.inputs]
        query.add_output("near miss", " OR ".join(["false", *plan.near_misses]))
        query.add_output("kept row", " OR ".join([f"coalesce({decided}, true)", *unsure]))


def _built_in_rules(request: Request, raw: Raw) -> Iterator[Rule]:
    """Yield the validity rules that apply to every input file: plausible dates, finite numbers, and
    ids that are not totals or mangled by a spreadsheet.

    They test the finished fields, so that they cover typed files and derived fields too.
    """
    for column in request.table.columns:
        name, role = identifier(column.name), request.role
        if column.kind is Kind.DATE:
            reason = f"is not between 1800 and 2199. List codes for no date in {role}.missing"
            yield Rule(column.name, f"{name} NOT BETWEEN '1800-01-01' AND '2199-12-31'", reason)
        elif column.kind in NUMERIC and column.kind is not Kind.COUNT:
            yield Rule(column.name, f"NOT isfinite({name})", "is not a finite number")
        if column.identifier and column.required:
            reason = f"looks like a total. Leave it out with {role}.filter"
            yield Rule(column.name, f"regexp_full_match({name}, {literal(TOTAL_LABEL)})", reason)
        if column.identifier and not request.source.trust_ids:
            reason = (
                "looks like an id that a spreadsheet has turned into a number or a date. "
                f"Export it as text or, if it is right, set {role}.trust_ids"
            )
            yield Rule(column.name, cells.damaged_id_sql(name, spreadsheet=raw.spreadsheet), reason)
