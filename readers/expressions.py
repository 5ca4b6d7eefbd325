"""Users' SQL expressions, checked so that they can reach nothing but the row."""

import json
from collections.abc import Iterator
from typing import Any

import duckdb

from ..schemas.errors import InputError
from ..schemas.table import Kind
from ..warehouse.duck import Connection, identifier, in_plain_words
from .expression_types import FUNCTIONS, Scope, assign_types

_NODES = {
    *("BETWEEN", "CASE", "CAST", "COLUMN_REF", "COMPARISON", "CONJUNCTION", "CONSTANT"),
    *("FUNCTION", "OPERATOR", "TYPE"),
}


def row_expression(
    connection: Connection, text: str, setting: str, wanted: Kind, scope: Scope
) -> tuple[str, list[str]]:
    """The expression in brackets and its columns, each named as `scope` says for its use.

    DuckDB parses it without running it. Subqueries, aggregates, and any function that could read
    a file, a setting or the clock are refused.
    """

    def parse(sql: str) -> Any:
        if (tree := json.loads(_call(connection, "json_serialize_sql", sql)))["error"]:
            raise InputError(f"{setting} is not a SQL expression: {tree['error_message']}")
        return tree

    # Text that parses both bare and bracketed cannot close the bracket that it is put in.
    parse(f"SELECT 1 WHERE {text}")
    tree = parse(f"SELECT ({text}\n)")
    expression = tree["statements"][0]["node"]["select_list"][0]
    for node in _nodes(expression):
        function = node.get("function_name", "+").lower()
        if node["class"] not in _NODES or function not in FUNCTIONS:
            used = f"the function {function}" if function != "+" else f"a {node['class'].lower()}"
            raise InputError(f"{setting} may use only the row and simple functions, not {used}")
    columns, conversions = assign_types(expression, wanted, scope)
    macros = {Kind.DATE: "dated_text"} | ({Kind.NUMBER: "sure_number"} if scope.commas else {})
    for node, kind in conversions:
        if kind in macros:
            (call,) = parse(f"SELECT {macros[kind]}(1)")["statements"][0]["node"]["select_list"]
            call["children"] = [dict(node)]
            node.clear()
            node.update(call)
    sql = f"({_text(connection, tree)})"
    row = ", ".join(["0", *(f"NULL::{k.sql} AS {identifier(n)}" for n, k in columns.items())])
    try:
        connection.execute(f"DESCRIBE SELECT {sql}::{wanted.sql} FROM (SELECT {row})").fetchall()
    except duckdb.Error as error:
        raise InputError(
            f"{setting} mixes kinds of value. {in_plain_words(error)} "
            'Say what a column holds with a cast, such as "Start"::DATE or "Days"::INTEGER.'
        ) from None
    return sql, list(columns)


def conjuncts(connection: Connection, text: str) -> list[str]:
    """The conditions that an expression joins by AND. It has been through `row_expression`."""
    tree = json.loads(_call(connection, "json_serialize_sql", f"SELECT ({text}\n)"))
    (expression,) = selected = tree["statements"][0]["node"]["select_list"]
    parts = []
    for part in expression["children"] if expression["type"] == "CONJUNCTION_AND" else ():
        selected[0] = part
        parts.append(_text(connection, tree))
    return parts or [text]


def _call(connection: Connection, function: str, argument: str) -> str:
    return str(connection.execute(f"SELECT {function}(?)", [argument]).fetchall()[0][0])


def _text(connection: Connection, tree: Any) -> str:
    return _call(connection, "json_deserialize_sql", json.dumps(tree)).removeprefix("SELECT ")


def _nodes(tree: Any) -> Iterator[dict[str, Any]]:
    if isinstance(tree, dict):
        if "class" in tree:
            yield tree
        tree = list(tree.values())
    if isinstance(tree, list):
        for branch in tree:
            yield from _nodes(branch)
