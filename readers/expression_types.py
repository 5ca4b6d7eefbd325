"""Gives each column in an expression the type that its use there calls for.

A column is text unless the expression computes with it, so an id is never a number, and no value
in the file decides a type. Only `a < b` and `a - b` between two such columns leave it open.
"""

import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from ..schemas.table import Kind

Node = dict[str, Any]
"""Of DuckDB's syntax tree, in the form of the storage version that `connect` pins."""
TEXT, NUMBER, WHOLE, DATE, FLAG, SPAN = (
    *(Kind.TEXT, Kind.NUMBER, Kind.COUNT),
    *(Kind.DATE, Kind.FLAG, Kind.TIME),
)
OPEN = None
"""A number or a date, and the use does not say which."""


class Use(NamedTuple):
    kind: Kind | None
    lenient: bool = False
    """Under TRY_CAST, where a cell that cannot be read is empty and no fault."""
    verbatim: bool = False
    """As part of a longer text, where NA is two letters and not a missing value."""


class Scope(NamedTuple):
    fields: Mapping[str, Kind]
    """By lower-case name, the columns that have a type already."""
    column: Callable[[str, Use], tuple[str, Kind]]
    """The name and kind under which any other column is offered for a use."""
    commas: bool = False
    """The file has decimal commas, so the text 1.500 is not safely a number."""


_SIGNATURES: dict[str, tuple[Kind, ...]] = {
    # The result, and then the arguments. The last stands for any further ones.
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
    columns: dict[str, Kind]
    conversions: list[tuple[Node, Kind | None]]
    """Each node that works out a text which is then taken as another kind."""


def assign_types(expression: Node, wanted: Kind, scope: Scope) -> Typed:
    """Rename the tree's columns in place."""
    typing = _Typing(scope)
    typing.visit(expression, Use(_broad(wanted)), converted=True)
    return Typed(typing.columns, typing.conversions)


def _broad(kind: Kind) -> Kind:
    return kind if kind in (TEXT, DATE, FLAG) else NUMBER


def _operands(node: Node) -> list[Node]:
    named = [node[key] for key in ("left", "right", "input", "lower", "upper") if key in node]
    return [*named, *node.get("children", ())]


def _choices(node: Node) -> tuple[list[Node], list[Node]]:
    """The conditions of a node that chooses among values, and those values."""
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
    sql_type, text = node["value"]["type"]["id"], str(node["value"].get("value", ""))
    if sql_type == "VARCHAR":
        return DATE if re.fullmatch(r"\d{4}-\d\d-\d\d", text) else TEXT, text
    if sql_type.endswith("INT") and len(text) > 15:  # An id: as a number it would lose digits.
        return TEXT, ""
    return None if sql_type == "NULL" else _KINDS.get(sql_type, NUMBER), ""


class _Typing:
    def __init__(self, scope: Scope) -> None:
        self.scope, self.columns = scope, dict[str, Kind]()
        self.conversions: list[tuple[Node, Kind | None]] = []

    def kind(self, node: Node) -> Kind | None:
        """What a node gives whatever surrounds it, if that is known."""
        function = node.get("function_name", "").lower()
        if values := _choices(node)[1]:
            return self.common(values)
        if node["class"] == "COLUMN_REF":
            known = self.scope.fields.get(".".join(node["column_names"]).lower())
            return known and _broad(known)
        if node["class"] == "CONSTANT":
            return _constant(node)[0]
        if node["class"] == "CAST":
            return _KINDS.get(node["cast_type"]["id"], NUMBER)
        if function in ("+", "-"):
            kinds = {self.kind(operand) for operand in _operands(node)}
            dated = SPAN in kinds or kinds == {DATE, NUMBER}
            return DATE if dated else None if None in kinds else NUMBER
        return _TYPED[function][0] if function else FLAG

    def common(self, nodes: list[Node]) -> Kind | None:
        return next(filter(None, map(self.kind, nodes)), None)

    def visit(self, node: Node, use: Use, *, converted: bool) -> None:
        if converted and node["class"] != "CONSTANT" and self.kind(node) is TEXT:
            self.conversions.append((node, use.kind))
        if node["class"] != "COLUMN_REF":
            for operand, its_use in self.uses(node, use):
                self.visit(operand, its_use, converted=node["class"] == "CAST")
        elif (name := ".".join(node["column_names"])).lower() in self.scope.fields:
            self.columns[name.lower()] = self.scope.fields[name.lower()]
        else:
            alias, kind = self.scope.column(name, use)
            node["column_names"], self.columns[alias] = [alias], kind

    def uses(self, node: Node, use: Use) -> list[tuple[Node, Use]]:
        function, operands = node.get("function_name", "").lower(), _operands(node)
        tests, values = _choices(node)
        if values:
            kind = self.common(values) or use.kind
            if kind is TEXT and function in ("greatest", "least") and not self.common(values):
                kind = OPEN
            return [(test, Use(FLAG)) for test in tests] + [(value, Use(kind)) for value in values]
        if node["class"] == "CAST":
            kind = self.kind(node)
            return [(node["child"], Use(TEXT if kind is SPAN else kind, node["try_cast"]))]
        if function in ("+", "-"):
            others = reversed([self.kind(operand) for operand in operands])
            kinds = [_term(function, use.kind, other) for other in others]
            return list(zip(operands, map(Use, kinds), strict=True))
        if function:
            kinds, joins = [*_TYPED[function][1:]], function in ("concat", "||")
            kinds += kinds[-1:] * len(operands)
            return [(o, Use(k, verbatim=joins)) for o, k in zip(operands, kinds, strict=False)]
        return [(operand, Use(self.compared(node, operands))) for operand in operands]

    def compared(self, node: Node, operands: list[Node]) -> Kind | None:
        """The kind of the operands of a condition."""
        if node["class"] == "CONJUNCTION" or node["type"] == "OPERATOR_NOT":
            return FLAG
        kind = self.common(operands)
        if not node["type"].startswith("COMPARE_") or node["type"][8:] in _EQUALITIES:
            computed = any(o.get("function_name") in ("+", "-") for o in operands)
            return kind or (OPEN if computed else TEXT)
        quoted = [_constant(o)[1] for o in operands if o["class"] == "CONSTANT"]
        return NUMBER if kind is TEXT and quoted and re.fullmatch(r"-?[\d.]+", quoted[0]) else kind


def _term(sign: str, result: Kind | None, other: Kind | None) -> Kind | None:
    """One side of a sum or difference, given what it must yield and what the other side is."""
    if other is SPAN:
        return DATE
    if result is DATE:
        return WHOLE if other is DATE else DATE if other is NUMBER else OPEN
    if result in (NUMBER, WHOLE):
        return DATE if other is DATE else result if other or sign == "+" else OPEN
    return OPEN
