"""Recognises the published layouts that are kept in `templates/layouts`, and drafts from them."""

import difflib
import re
import tomllib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...readers.headers import Cells, key
from ...readers.table import Reader
from ...readers.usual_names import TEMPLATES
from ...schemas.errors import InputError
from .cells import open_parts
from .document import Section

_ROLES = ("tape", "collateral", "lookups")
_NEIGHBOURS = 12
"""How many files of the same folder, the most alike in name, are looked at for a companion."""


@dataclass
class Known:
    """A layout, and by role the files found for it, each with its first row."""

    layout: dict[str, Any]
    files: dict[str, tuple[Path, Cells]]

    def section(self, role: str) -> Section:
        described, (_, first) = self.layout[role], self.files[role]
        section, codes = Section(), _codes(self.layout, first)
        if names := described.get("header"):
            unnamed = (f"column {at}" for at in range(len(names) + 1, len(first) + 1))
            section.settings["header"] = [*names, *unnamed]
        for name, value in _flat(described["settings"]):
            with suppress(KeyError):
                section.settings[name] = _filled(value, self.layout.get("names", {}), codes)
                if name in described.get("guessed", ()):
                    section.guess(name, section.settings[name], "a reading of the layout's codes")
        fields = section.under("columns")
        for name in section.under("values").keys() - fields.keys():
            del section.settings[f"values.{name}"]
        return section


def recognise(reader: Reader, path: Path) -> Known | None:
    first = _first_row(reader, path)
    for file in sorted((TEMPLATES / "layouts").glob("*.toml")):
        layout = tomllib.loads(file.read_text(encoding="utf-8"))
        if role := _role(layout, first):
            known = Known(layout, {role: (path, first)})
            _find_companions(reader, known, path)
            needed = {*_ROLES} & {*layout} if layout["tape"].get("needs_companion") else {"tape"}
            if not needed <= known.files.keys():
                raise InputError(
                    f"{path} is one of two files of {layout['title']}. Put the other beside it."
                )
            return known
    return None


def _first_row(reader: Reader, path: Path) -> Cells:
    """The header, or in a file that has none, a row of data."""
    with suppress(InputError):
        return open_parts(reader, path)[0].content.headers
    return []


def _find_companions(reader: Reader, known: Known, path: Path) -> None:
    others = {other.name: other for other in path.parent.iterdir() if other.is_file()}
    for name in difflib.get_close_matches(path.name, others, n=_NEIGHBOURS, cutoff=0):
        if len(known.files) < len({*_ROLES} & {*known.layout}) and name != path.name:
            first = _first_row(reader, others[name])
            if role := _role(known.layout, first):
                known.files.setdefault(role, (others[name], first))


def _role(layout: dict[str, Any], first: Cells) -> str | None:
    def fits(described: dict[str, Any]) -> bool:
        if "needs" in described:
            return {*described["needs"]} <= _codes(layout, first).keys()
        least, most = described["width"]
        cells = described["cells"].items()
        return least <= len(first) <= most and all(
            re.fullmatch(p, first[int(n) - 1]) for n, p in cells
        )

    return next((role for role in _ROLES if role in layout and fits(layout[role])), None)


def _codes(layout: dict[str, Any], headers: Cells) -> dict[str, str]:
    """The header of each of the layout's columns that the file has."""
    return {
        code: header.strip()
        for code, name in layout.get("names", {}).items()
        for header in headers
        if key(header) in map(key, (code, name, code + name, name + code))
    }


def _flat(settings: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    for name, value in settings.items():
        if isinstance(value, dict):
            yield from ((f"{name}.{field}", setting) for field, setting in value.items())
        else:
            yield name, value


def _filled(value: Any, names: dict[str, str], headers: dict[str, str]) -> Any:
    """With the file's own header for each code. Raises KeyError for one that it lacks."""
    if not isinstance(value, str):
        return value
    return re.sub(r"\w+", lambda word: headers[word[0]] if word[0] in names else word[0], value)
