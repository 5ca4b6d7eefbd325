"""A configuration being drafted: its settings, and why some of them are guesses."""

import json
import re
from dataclasses import dataclass, field
from typing import Any

from ...readers.config import GUESS


@dataclass
class Section:
    """One table of the file. Keys may be dotted."""

    settings: dict[str, Any] = field(default_factory=dict)
    comments: dict[str, str] = field(default_factory=dict)
    hints: list[str] = field(default_factory=list)
    """Lines that are written as comments."""

    def guess(self, key: str, value: Any, why: str = "") -> None:
        self.settings[key], self.comments[key] = value, GUESS + f": {why}" * bool(why)

    def also_filter(self, condition: str, why: str) -> None:
        self.guess(
            "filter", " AND ".join(filter(None, (self.settings.get("filter"), condition))), why
        )

    def under(self, prefix: str) -> dict[str, Any]:
        pairs = ((key.partition("."), value) for key, value in self.settings.items())
        return {name: value for (head, _, name), value in pairs if head == prefix}

    def text(self, title: str = "") -> str:
        lines = [title] * bool(title)
        for key, value in self.settings.items():
            comment = " ".join(self.comments.get(key, "").split())
            lines.append(f"{key} = {toml(value)}" + f"    {comment}" * bool(comment))
        return "\n".join([*lines, *(f"# {hint}" for hint in self.hints)])


def toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{toml_key(k)} = {toml(v)}" for k, v in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml, value)) + "]"
    if isinstance(value, str) and '"' in value and "'" not in value and value.isprintable():
        return f"'{value}'"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def toml_key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else toml(name)
