"""Finds which loans an overlay or a stage override covers."""

from collections.abc import Sequence

import duckdb
import pyarrow as pa

from ...engine.arrays import flags
from ...models.domain import Flags
from ...readers.expression_types import Scope, Use
from ...readers.expressions import row_expression
from ...schemas.adjustments import Adjustment, Overlay
from ...schemas.config import Config
from ...schemas.errors import InputError, nearest
from ...schemas.loan_view import tape_columns
from ...schemas.loans import LOAN_RESULTS
from ...schemas.table import Kind
from ...schemas.tape import KEPT
from ...warehouse.duck import Connection, identifier, in_plain_words, literal
from .database import partition_cursor

_LATER = ("overlay", "provision", "allowance", "commitment_provision")
"""The results that are worked out after the overlays, and that no filter may therefore read."""


def filters_mention(rules: Sequence[Adjustment], columns: Sequence[str]) -> bool:
    """Return whether the filter of any given overlay or stage override mentions any given column.

    The test looks for the name anywhere in the filter's text, so part of a longer name counts too.
    """
    return any(name in (rule.filter or "").lower() for rule in rules for name in columns)


def covered(config: Config, rule: Adjustment, results: pa.Table, tape: pa.Table) -> Flags:
    """Return a flag for each loan that says whether an overlay or a stage override covers it.

    The rule's filter can read the loans' rows of the tape, and their results so far.
    """
    with partition_cursor() as connection:
        return _covered(connection, config, rule, results, tape)


def _covered(
    connection: Connection, config: Config, rule: Adjustment, results: pa.Table, tape: pa.Table
) -> Flags:
    """Evaluate the segment and filter of an overlay or stage override, giving a flag for each loan.

    The bank's own columns from `tape.keep` are stored as text. They are parsed as numbers, dates or
    flags where the filter uses them as such.
    """
    setting = (
        f"The filter of {'overlay' if isinstance(rule, Overlay) else 'stage override'} "
        f"{rule.name!r}"
    )
    stored = {name.lower(): column for name, column in tape_columns(config.tape.keep).items()}
    known = {*results.column_names} - {*_LATER}
    kinds = {c.name: c.kind for c in LOAN_RESULTS.columns if c.name in known}
    kinds |= {name: c.kind for name, c in stored.items() if not c.name.startswith(KEPT)}
    casts: dict[str, tuple[str, Kind]] = {}

    def kept(name: str, use: Use) -> tuple[str, Kind]:
        """Return the alias and the kind under which the filter reads one of the kept columns."""
        if name.lower() not in stored:
            if name.lower() in LOAN_RESULTS.names:
                raise InputError(f"{setting} names {name}, which is worked out only afterwards.")
            raise InputError(
                f"{setting} names no column: {name!r}. List a column of your own in tape.keep "
                f"first. {nearest(name, [*kinds, *stored])}"
            )
        kind = Kind.TEXT if use.lenient else use.kind or Kind.NUMBER
        casts[alias := f"{name} as {kind.label}"] = name.lower(), kind
        return alias, kind

    scope = Scope(kinds, kept)
    test, names = row_expression(connection, rule.filter or "true", setting, Kind.FLAG, scope)
    if rule.segment is not None:
        test += f" AND segment = {literal(rule.segment)}"
    uses = {name: casts.get(name) or (name, kinds[name]) for name in ("segment", *names)}
    columns = {n: tape[stored[n].name] if n in stored else results[n] for n, _ in uses.values()}
    connection.register("loans", pa.table(columns))
    parsed = {alias: _read_as(k, name, config.tape.decimal) for alias, (name, k) in casts.items()}
    row = ", ".join(f"{parsed.get(n, identifier(n))} AS {identifier(n)}" for n in uses)
    try:
        query = connection.sql(f"SELECT ({test})::BOOLEAN FROM (SELECT {row} FROM loans)")
        return flags(query.to_arrow_table()[0])
    except (duckdb.Error, OSError) as error:
        raise InputError(f"{setting} fails: {in_plain_words(error)}") from None


def _read_as(kind: Kind, name: str, decimal: str | None) -> str:
    """Return SQL that parses the text in one of the bank's kept columns as a number, date or flag.

    The SQL raises an error for a cell that has no reading or more than one, such as 1,234 when the
    decimal mark is not set. Text is left as it is.
    """
    text = identifier(name)
    if kind is Kind.TEXT:
        return text
    digits = f"digits({text})"
    number = {".": f"with_point({digits})", ",": f"with_comma({digits})"}.get(
        decimal or "",
        f"if(fits_both({digits}), NULL, coalesce(with_point({digits}), with_comma({digits})))",
    )
    value = {Kind.DATE: f"plain_date({text})", Kind.FLAG: f"to_flag({text})"}.get(
        kind, f"if(marker({text}) SIMILAR TO '\\p{{Sc}}?', {number} * sign_of({text}), NULL)"
    )
    advice = "Compare it as text, or read it with strptime."
    if kind in (Kind.NUMBER, Kind.COUNT):
        advice = "Compare it as text or, if its decimal mark is in doubt, set tape.decimal."
    reason = literal(f"' in {name} is not clearly a {kind.label}. {advice}")
    unread = f"CASE WHEN {text} IS NOT NULL THEN error('''' || {text} || {reason}) END"
    return f"coalesce({value}, {unread})::{kind.sql}"
