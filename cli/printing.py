"""Plain text for the terminal. A user's text is printed as it is, but for control codes."""

import json
import sys
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any


class Percent(float):
    """A fraction that is shown in percent."""


def safe(text: str) -> str:
    return "".join(
        repr(c)[1:-1] if (c < " " and c != "\n") or "\x7f" <= c <= "\x9f" else c for c in text
    )


def tell(text: str) -> None:
    """A message for the person, apart from the command's output."""
    print(safe(text), file=sys.stderr)


def show(value: Any) -> str:
    if isinstance(value, Decimal):
        return f"{value:,}"
    if isinstance(value, Percent):
        return f"{value:.3%}"
    if isinstance(value, float):
        return f"{value:.10g}"
    if isinstance(value, list):
        return ", ".join(map(show, value))
    return "" if value is None else safe(str(value)).replace("\n", "\\n")


def print_table(names: Sequence[str], rows: Iterable[Sequence[Any]], indent: str = "") -> None:
    """Numbers to the right, and text to the left."""
    listed = list(rows)
    cells = [[show(value) for value in row] for row in (names, *listed)]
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
    """Each section is a mapping of names to values, or a list of rows."""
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
                print(f"  {name:<{max(map(len, section))}}  {show(value)}")
        print()


def print_json(value: Any) -> None:
    """Money and dates become text, so that no cent is lost."""
    print(json.dumps(value, indent=2, default=str, ensure_ascii=False, allow_nan=False))
