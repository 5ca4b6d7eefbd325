"""Prints tables, sections and JSON as plain text for the terminal.

A user's text is printed as it is, except that control characters are escaped.
"""

import json
import sys
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any


class Percent(float):
    """A fraction that is printed as a percentage."""


def escape_controls(text: str) -> str:
    """Return a text with its control characters, other than newlines, written as escapes."""
    return "".join(
        repr(c)[1:-1] if (c < " " and c != "\n") or "\x7f" <= c <= "\x9f" else c for c in text
    )


def tell(text: str) -> None:
    """Print a message on standard error, so that it stays out of the command's output."""
    print(escape_controls(text), file=sys.stderr)


def cell_text(value: Any) -> str:
    """Return a value as one line of text for a table's cell, where None is blank."""
    if isinstance(value, Decimal):
        return f"{value:,}"
    if isinstance(value, Percent):
        return f"{value:.3%}"
    if isinstance(value, float):
        return f"{value:.10g}"
    if isinstance(value, list):
        return ", ".join(map(cell_text, value))
    return "" if value is None else escape_controls(str(value)).replace("\n", "\\n")


def print_table(names: Sequence[str], rows: Iterable[Sequence[Any]], indent: str = "") -> None:
    """Print rows in aligned columns under a header, with numbers set to the right."""
    listed = list(rows)
    cells = [[cell_text(value) for value in row] for row in (names, *listed)]
    widths = [max(len(row[at]) for row in cells) for at in range(len(names))]
    right = [
        any(isinstance(row[at], int | float | Decimal) for row in listed)
        for at in range(len(names))
    ]
    for row in cells:
        padded = (
            c.rjust(w) if r else c.ljust(w) for c, w, r in zip(row, widths, right, strict=True)
        )
        print(indent + "  ".join(padded).rstrip())


def print_sections(sections: Mapping[str, Any], as_json: bool = False) -> None:
    """Print each section of a result under its title, or the whole result as JSON.

    A section is either a mapping of names to values, or a list of rows. An empty section is left
    out of the plain text.
    """
    if as_json:
        print_json(sections)
        return
    for title, section in sections.items():
        if not section:
            continue
        print(title.replace("_", " ").upper())
        if isinstance(section, list):
            print_table(list(section[0]), (list(row.values()) for row in section), indent="  ")
        else:
            for name, value in section.items():
                print(f"  {name:<{max(map(len, section))}}  {cell_text(value)}")
        print()


def print_json(value: Any) -> None:
    """Print a value as JSON, with money and dates as text so that no cent is lost."""
    print(json.dumps(value, indent=2, default=str, ensure_ascii=False, allow_nan=False))
