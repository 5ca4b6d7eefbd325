"""Holds a configuration that is being drafted, and writes it as TOML with its guesses marked."""

import json
import re
from dataclasses import dataclass, field
from typing import Any

from ...readers.config import GUESS


@dataclass
class Section:
    """One table of a drafted configuration, with its settings by dotted key and their comments."""

    settings: dict[str, Any] = field(default_factory=dict)
    comments: dict[str, str] = field(default_factory=dict)
    hints: list[str] = field(default_factory=list)
    """Lines of advice, which are written as comments below the settings."""

    def guess(self, key: str, value: Any, why: str = "") -> None:
        """Set a key, and mark it with a comment that says that it is a guess, and why."""
        self.settings[key] = value
        self.comments[key] = f"{GUESS}: {why}" if why else GUESS

    def add_filter(self, condition: str, why: str) -> None:
        """Add a SQL condition to the table's `filter` with AND, and mark the filter as a guess."""
        self.guess(
            "filter", " AND ".join(filter(None, (self.settings.get("filter"), condition))), why
        )

    def settings_under(self, prefix: str) -> dict[str, Any]:
        """Return the settings whose dotted key begins with a prefix, by the rest of the key."""
        pairs = ((key.partition("."), value) for key, value in self.settings.items())
        return {name: value for (head, _, name), value in pairs if head == prefix}

    def as_toml(self, title: str = "") -> str:
        """Return the table as TOML: its title, its settings with their comments, and its hints."""
        lines = [title] if title else []
        for key, value in self.settings.items():
            comment = " ".join(self.comments.get(key, "").split())
            line = f"{key} = {toml_value(value)}"
            lines.append(f"{line}    {comment}" if comment else line)
        return "\n".join([*lines, *(f"# {hint}" for hint in self.hints)])


def toml_value(value: Any) -> str:
    """Return a value written as TOML on one line."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{toml_key(k)} = {toml_value(v)}" for k, v in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    if isinstance(value, str) and '"' in value and "'" not in value and value.isprintable():
        return f"'{value}'"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def toml_key(name: str) -> str:
    """Return a name written as a TOML key, in quotes if it needs them."""
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else toml_value(name)
