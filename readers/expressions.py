"""Checks and types a user's SQL expression, so that it can reach nothing but the current row."""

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
    """Check a user's SQL expression, and return it as safe SQL with the columns that it uses.

    The SQL is in brackets, and each column has the name that `scope` gives it for its use. DuckDB
    parses the expression without running it. Subqueries, aggregates, and any function that could
    read a file, a setting or the clock are refused.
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
    sql = f"({_tree_to_sql(connection, tree)})"
    row = ", ".join(["0", *(f"NULL::{k.sql} AS {identifier(n)}" for n, k in columns.items())])
    try:
        connection.execute(f"DESCRIBE SELECT {sql}::{wanted.sql} FROM (SELECT {row})").fetchall()
    except duckdb.Error as error:
        raise InputError(
            f"{setting} mixes kinds of value. {in_plain_words(error)} "
            'Say what a column holds with a cast, such as "Start"::DATE or "Days"::INTEGER.'
        ) from None
    return sql, list(columns)


def split_at_and(connection: Connection, text: str) -> list[str]:
    """Split a SQL condition into the parts that it joins by AND.

    The text must already have passed `row_expression`.
    """
    tree = json.loads(_call(connection, "json_serialize_sql", f"SELECT ({text}\n)"))
    (expression,) = selected = tree["statements"][0]["node"]["select_list"]
    parts = []
    for part in expression["children"] if expression["type"] == "CONJUNCTION_AND" else ():
        selected[0] = part
        parts.append(_tree_to_sql(connection, tree))
    return parts or [text]


def _call(connection: Connection, function: str, argument: str) -> str:
    """Call a DuckDB function with one text argument, and return its result as text."""
    return str(connection.execute(f"SELECT {function}(?)", [argument]).fetchall()[0][0])


def _tree_to_sql(connection: Connection, tree: Any) -> str:
    """Turn the syntax tree of a one-column SELECT back into the SQL of that column's expression."""
    return _call(connection, "json_deserialize_sql", json.dumps(tree)).removeprefix("SELECT ")


def _nodes(tree: Any) -> Iterator[dict[str, Any]]:
    """Yield every expression node of a DuckDB syntax tree, at any depth."""
    if isinstance(tree, dict):
        if "class" in tree:
            yield tree
        tree = list(tree.values())
    if isinstance(tree, list):
        for branch in tree:
            yield from _nodes(branch)
