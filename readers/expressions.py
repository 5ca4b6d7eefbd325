"""Users' SQL expressions, checked so that they can reach nothing but the row."""

import json
from collections.abc import Iterator
from typing import Any

from ..schemas.errors import InputError
from ..warehouse.duck import Connection

_NODES = {
    *("BETWEEN", "CASE", "CAST", "COLUMN_REF", "COMPARISON", "CONJUNCTION", "CONSTANT"),
    *("FUNCTION", "OPERATOR", "TYPE"),
}
FUNCTIONS = {
    *("+", "-", "*", "/", "//", "%", "^", "**", "||", "~~", "!~~", "~~*", "!~~*"),
    *("abs", "ceil", "exp", "floor", "greatest", "least", "ln", "log", "pow", "power", "round"),
    *("sign", "sqrt", "trunc", "nullif", "if", "ifnull"),
    *("concat", "contains", "ends_with", "left", "length", "lower", "ltrim", "regexp_extract"),
    *("regexp_matches", "replace", "right", "rtrim", "split_part", "starts_with", "substr"),
    *("substring", "trim", "upper"),
    *("date_add", "date_diff", "date_part", "date_trunc", "day", "last_day", "make_date", "month"),
    *("strftime", "strptime", "to_days", "to_months", "to_years", "year"),
}


def row_expression(connection: Connection, text: str, setting: str) -> tuple[str, list[str]]:
    """The expression in brackets, and the columns that it names.

    DuckDB parses it without running it. Subqueries, aggregates, and any function that could read
    a file, a setting or the clock are refused.
    """

    def parse(sql: str) -> Any:
        tree = json.loads(
            connection.execute("SELECT json_serialize_sql(?)", [sql]).fetchall()[0][0]
        )
        if tree["error"]:
            raise InputError(f"{setting} is not a SQL expression: {tree['error_message']}")
        return tree["statements"]

    # Text that parses both bare and bracketed cannot close the bracket that it is put in.
    parse(f"SELECT 1 WHERE {text}")
    bracketed = f"({text}\n)"
    names = []
    for node in _nodes(parse(f"SELECT {bracketed}")[0]["node"]["select_list"]):
        function = node.get("function_name", "+").lower()
        if node["class"] not in _NODES or function not in FUNCTIONS:
            used = f"the function {function}" if function != "+" else f"a {node['class'].lower()}"
            raise InputError(f"{setting} may use only the row and simple functions, not {used}")
        if node["class"] == "COLUMN_REF":
            names.append(".".join(node["column_names"]))
    return bracketed, list(dict.fromkeys(names))


def _nodes(tree: Any) -> Iterator[dict[str, Any]]:
    if isinstance(tree, dict):
        if "class" in tree:
            yield tree
        tree = list(tree.values())
    if isinstance(tree, list):
        for branch in tree:
            yield from _nodes(branch)
