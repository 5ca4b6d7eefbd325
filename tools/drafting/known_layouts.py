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
_MOST_CANDIDATES = 12
"""The most files that are tried as a companion. Those with the most similar names go first."""


@dataclass
class KnownLayout:
    """A published layout that a tape was recognised as, with the files that were found for it."""

    layout: dict[str, Any]
    files: dict[str, tuple[Path, Cells]]
    """The path and the first row of each file, by its role."""

    def section(self, role: str) -> Section:
        """Draft the section of the configuration that reads one file, such as the loan tape, of a
        recognised published data format.

        A setting that needs a column which the file lacks is left out.
        """
        described, (_, first) = self.layout[role], self.files[role]
        section, codes = Section(), _headers_by_code(self.layout, first)
        if names := described.get("header"):
            unnamed = (f"column {at}" for at in range(len(names) + 1, len(first) + 1))
            section.settings["header"] = [*names, *unnamed]
        for name, value in _dotted_settings(described["settings"]):
            with suppress(KeyError):
                section.settings[name] = _with_own_headers(
                    value, self.layout.get("names", {}), codes
                )
                if name in described.get("guessed", ()):
                    section.guess(name, section.settings[name], "a reading of the layout's codes")
        fields = section.settings_under("columns")
        for name in section.settings_under("values").keys() - fields.keys():
            del section.settings[f"values.{name}"]
        return section


def recognise(reader: Reader, path: Path) -> KnownLayout | None:
    """Return the published layout that a file is in, with its companion files, or None.

    If the layout needs a second file and that is not in the same folder, it raises an error.
    """
    first = _first_row(reader, path)
    for file in sorted((TEMPLATES / "layouts").glob("*.toml")):
        layout = tomllib.loads(file.read_text(encoding="utf-8"))
        if role := _role_in_layout(layout, first):
            known = KnownLayout(layout, {role: (path, first)})
            _find_companions(reader, known, path)
            needed = {*_ROLES} & {*layout} if layout["tape"].get("needs_companion") else {"tape"}
            if not needed <= known.files.keys():
                raise InputError(
                    f"{path} is one of two files of {layout['title']}. Put the other beside it."
                )
            return known
    return None


def _first_row(reader: Reader, path: Path) -> Cells:
    """Return a file's header, or its first row if it has none, or nothing if it is unreadable."""
    with suppress(InputError):
        return open_parts(reader, path)[0].content.headers
    return []


def _find_companions(reader: Reader, known: KnownLayout, path: Path) -> None:
    """Search a file's folder for the other files of the same published data format, such as the
    collateral file that goes with a tape, and record them.

    They are added to `known`.
    """
    others = {other.name: other for other in path.parent.iterdir() if other.is_file()}
    for name in difflib.get_close_matches(path.name, others, n=_MOST_CANDIDATES, cutoff=0):
        if len(known.files) < len({*_ROLES} & {*known.layout}) and name != path.name:
            first = _first_row(reader, others[name])
            if role := _role_in_layout(known.layout, first):
                known.files.setdefault(role, (others[name], first))


def _role_in_layout(layout: dict[str, Any], first: Cells) -> str | None:
    """Judge from a file's first row which file of a published data format it is: the tape, the
    collateral file or a lookup, or None if it is none of them.
    """

    def fits(described: dict[str, Any]) -> bool:
        if "needs" in described:
            return {*described["needs"]} <= _headers_by_code(layout, first).keys()
        least, most = described["width"]
        cells = described["cells"].items()
        return least <= len(first) <= most and all(
            re.fullmatch(p, first[int(n) - 1]) for n, p in cells
        )

    return next((role for role in _ROLES if role in layout and fits(layout[role])), None)


def _headers_by_code(layout: dict[str, Any], headers: Cells) -> dict[str, str]:
    """Return a mapping from a published data format's field codes to the headers under which a file
    has those fields.
    """
    return {
        code: header.strip()
        for code, name in layout.get("names", {}).items()
        for header in headers
        if key(header) in map(key, (code, name, code + name, name + code))
    }


def _dotted_settings(settings: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    """Yield each setting's name and value, flattening a nested table into dotted keys such as
    `columns.balance`.
    """
    for name, value in settings.items():
        if isinstance(value, dict):
            yield from ((f"{name}.{field}", setting) for field, setting in value.items())
        else:
            yield name, value


def _with_own_headers(value: Any, names: dict[str, str], headers: dict[str, str]) -> Any:
    """Rewrite a setting's text so that a published data format's field codes are replaced by the
    headers that the user's file has for them.

    It raises `KeyError` for a code whose column the file lacks.
    """
    if not isinstance(value, str):
        return value
    return re.sub(r"\w+", lambda word: headers[word[0]] if word[0] in names else word[0], value)
