"""Gives each column in a user's SQL expression the type that its use there calls for.

A column is text unless the expression computes with it. So an id is never read as a number, and no
value in the file decides a type. The exceptions are `a < b` and `a - b` between two columns that
have no type yet, where either numbers or dates could be meant.
"""

import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from ..schemas.table import Kind

Node = dict[str, Any]
"""A node of DuckDB's syntax tree, in the form of the storage version that `connect` pins."""
TEXT, NUMBER, WHOLE, DATE, FLAG, SPAN = (
    *(Kind.TEXT, Kind.NUMBER, Kind.COUNT),
    *(Kind.DATE, Kind.FLAG, Kind.TIME),
)
OPEN = None
"""The kind of a column that is a number or a date, where its use does not say which."""


class Use(NamedTuple):
    """How an expression uses a column: as which kind of value, and how strictly it is read."""

    kind: Kind | None
    lenient: bool = False
    """Whether it is under TRY_CAST, where a cell that cannot be read is empty and is no fault."""
    verbatim: bool = False
    """Whether it is joined into a longer text, where NA is two letters and not a missing value."""


class Scope(NamedTuple):
    """The columns that an expression may name, and how it gets each as the kind that it needs."""

    fields: Mapping[str, Kind]
    """The kind of each column that has one already, by its name in lower case."""
    column: Callable[[str, Use], tuple[str, Kind]]
    """Takes any other column's name and its use, and returns the alias and kind to read it by."""
    commas: bool = False
    """Whether the file has decimal commas, so that the text 1.500 is not safely a number."""


_SIGNATURES: dict[str, tuple[Kind, ...]] = {
    # Each gives the kind of the result, and then of the arguments. The last kind also stands for
    # any further arguments.
    "* / // % ^ ** abs ceil exp floor ln log pow power sign sqrt trunc": (NUMBER, NUMBER),
    "round": (NUMBER, NUMBER, WHOLE),
    "|| concat lower ltrim replace rtrim trim upper": (TEXT, TEXT),
    "~~ !~~ ~~* !~~* contains ends_with regexp_matches starts_with": (FLAG, TEXT),
    "length": (NUMBER, TEXT),
    "left right substr substring": (TEXT, TEXT, WHOLE),
    "regexp_extract split_part": (TEXT, TEXT, TEXT, WHOLE),
    "day month year": (NUMBER, DATE),
    "date_diff date_part": (NUMBER, TEXT, DATE),
    "date_add": (DATE, DATE, WHOLE),
    "date_trunc": (DATE, TEXT, DATE),
    "last_day": (DATE, DATE),
    "make_date": (DATE, WHOLE),
    "strftime": (TEXT, DATE, TEXT),
    "strptime": (DATE, TEXT),
    "to_days to_months to_years": (SPAN, WHOLE),
}
_TYPED = {name: kinds for names, kinds in _SIGNATURES.items() for name in names.split()}
_CHOOSING = ("if", "ifnull", "nullif", "greatest", "least")
FUNCTIONS = {*_TYPED, *_CHOOSING, "+", "-"}
_KINDS = {"VARCHAR": TEXT, "DATE": DATE, "TIMESTAMP": DATE, "BOOLEAN": FLAG, "INTERVAL": SPAN}
_EQUALITIES = ("EQUAL", "NOTEQUAL", "DISTINCT_FROM", "NOT_DISTINCT_FROM", "IN", "NOT_IN")


class Typed(NamedTuple):
    """The result of typing an expression: the kind of each column, and where text is converted."""

    columns: dict[str, Kind]
    conversions: list[tuple[Node, Kind | None]]
    """Each node that computes a text which is then converted, with the kind that it becomes."""


def assign_types(expression: Node, wanted: Kind, scope: Scope) -> Typed:
    """Decide whether each column in a user's SQL expression is read as text, a number, a date or a
    flag, and rename the columns in the syntax tree to match.

    The tree is changed in place. `wanted` is the kind that the whole expression must give.
    """
    typing = _Typing(scope)
    typing.visit(expression, Use(_broad_kind(wanted)), converted=True)
    return Typed(typing.columns, typing.conversions)


def _broad_kind(kind: Kind) -> Kind:
    """Reduce a column's data type to one of four: text, date, flag or number.

    A rate or an amount, for example, is a plain number.
    """
    return kind if kind in (TEXT, DATE, FLAG) else NUMBER


def _operands(node: Node) -> list[Node]:
    """Return the operands or arguments of a node of the syntax tree."""
    named = [node[key] for key in ("left", "right", "input", "lower", "upper") if key in node]
    return [*named, *node.get("children", ())]


def _branches(node: Node) -> tuple[list[Node], list[Node]]:
    """Return the conditions and the possible results of a SQL expression that chooses among values,
    such as CASE, IF or COALESCE.

    Both lists are empty for a node that does not choose among values.
    """
    if node["class"] == "CASE":
        tests, values = (
            [c[f"{part}_expr"] for c in node["case_checks"]] for part in ("when", "then")
        )
        return tests, [*values, node["else_expr"]]
    function, operands = node.get("function_name", "").lower(), _operands(node)
    if function in _CHOOSING or node["type"] == "OPERATOR_COALESCE":
        return operands[: function == "if"], operands[function == "if" :]
    return [], []


def _constant(node: Node) -> tuple[Kind | None, str]:
    """Return the data type of a SQL literal, and its text if it is a quoted string."""
    sql_type, text = node["value"]["type"]["id"], str(node["value"].get("value", ""))
    if sql_type == "VARCHAR":
        return DATE if re.fullmatch(r"\d{4}-\d\d-\d\d", text) else TEXT, text
    if sql_type.endswith("INT") and len(text) > 15:  # It is an id, too long for a number.
        return TEXT, ""
    return None if sql_type == "NULL" else _KINDS.get(sql_type, NUMBER), ""


class _Typing:
    """Walks an expression's syntax tree, and collects the kind that each column must be read as."""

    def __init__(self, scope: Scope) -> None:
        self.scope, self.columns = scope, dict[str, Kind]()
        self.conversions: list[tuple[Node, Kind | None]] = []

    def result_kind(self, node: Node) -> Kind | None:
        """Return the data type that a piece of a SQL expression gives, such as number or date, or
        None if the piece alone does not show it.
        """
        function = node.get("function_name", "").lower()
        if values := _branches(node)[1]:
            return self.first_known_kind(values)
        if node["class"] == "COLUMN_REF":
            known = self.scope.fields.get(".".join(node["column_names"]).lower())
            return known and _broad_kind(known)
        if node["class"] == "CONSTANT":
            return _constant(node)[0]
        if node["class"] == "CAST":
            return _KINDS.get(node["cast_type"]["id"], NUMBER)
        if function in ("+", "-"):
            kinds = {self.result_kind(operand) for operand in _operands(node)}
            dated = SPAN in kinds or kinds == {DATE, NUMBER}
            return DATE if dated else None if None in kinds else NUMBER
        return _TYPED[function][0] if function else FLAG

    def first_known_kind(self, nodes: list[Node]) -> Kind | None:
        """Return the data type of the first of several SQL expressions whose type is known, or
        None.
        """
        return next(filter(None, map(self.result_kind, nodes)), None)

    def visit(self, node: Node, use: Use, *, converted: bool) -> None:
        """Walk a SQL expression's syntax tree, record the data type that each column must be read
        as, and rename the column to its alias.

        `converted` says that the node's result is cast to the kind of `use`. If that result is
        text, the node is recorded in `conversions`.
        """
        if converted and node["class"] != "CONSTANT" and self.result_kind(node) is TEXT:
            self.conversions.append((node, use.kind))
        if node["class"] != "COLUMN_REF":
            for operand, its_use in self.operand_uses(node, use):
                self.visit(operand, its_use, converted=node["class"] == "CAST")
        elif (name := ".".join(node["column_names"])).lower() in self.scope.fields:
            self.columns[name.lower()] = self.scope.fields[name.lower()]
        else:
            alias, kind = self.scope.column(name, use)
            node["column_names"], self.columns[alias] = [alias], kind

    def operand_uses(self, node: Node, use: Use) -> list[tuple[Node, Use]]:
        """Return each operand of a SQL operator or function, with its required data type."""
        function, operands = node.get("function_name", "").lower(), _operands(node)
        tests, values = _branches(node)
        if values:
            kind = self.first_known_kind(values) or use.kind
            if (
                kind is TEXT
                and function in ("greatest", "least")
                and not self.first_known_kind(values)
            ):
                kind = OPEN
            return [(test, Use(FLAG)) for test in tests] + [(value, Use(kind)) for value in values]
        if node["class"] == "CAST":
            kind = self.result_kind(node)
            return [(node["child"], Use(TEXT if kind is SPAN else kind, node["try_cast"]))]
        if function in ("+", "-"):
            others = reversed([self.result_kind(operand) for operand in operands])
            kinds = [_term_kind(function, use.kind, other) for other in others]
            return list(zip(operands, map(Use, kinds), strict=True))
        if function:
            kinds, joins = [*_TYPED[function][1:]], function in ("concat", "||")
            kinds += kinds[-1:] * len(operands)
            return [(o, Use(k, verbatim=joins)) for o, k in zip(operands, kinds, strict=False)]
        return [(operand, Use(self.condition_kind(node, operands))) for operand in operands]

    def condition_kind(self, node: Node, operands: list[Node]) -> Kind | None:
        """Return the data type as which the operands of a SQL condition are read, such as text for
        two untyped columns in `a = b`.
        """
        if node["class"] == "CONJUNCTION" or node["type"] == "OPERATOR_NOT":
            return FLAG
        kind = self.first_known_kind(operands)
        if not node["type"].startswith("COMPARE_") or node["type"][8:] in _EQUALITIES:
            computed = any(o.get("function_name") in ("+", "-") for o in operands)
            return kind or (OPEN if computed else TEXT)
        quoted = [_constant(o)[1] for o in operands if o["class"] == "CONSTANT"]
        return NUMBER if kind is TEXT and quoted and re.fullmatch(r"-?[\d.]+", quoted[0]) else kind


def _term_kind(sign: str, result: Kind | None, other: Kind | None) -> Kind | None:
    """Return the data type, such as date or number, that one operand of a SQL sum or difference
    must have, or None if that cannot be told.

    It follows from the kind of the result and of the other operand. For example, what is added to a
    date to give a date is a whole number of days.
    """
    if other is SPAN:
        return DATE
    if result is DATE:
        return WHOLE if other is DATE else DATE if other is NUMBER else OPEN
    if result in (NUMBER, WHOLE):
        return DATE if other is DATE else result if other or sign == "+" else OPEN
    return OPEN
