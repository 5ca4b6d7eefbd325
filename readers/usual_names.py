"""The names that people give to our fields. They make advice and guesses, and are never applied."""

import difflib
import tomllib
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

from .headers import key

TEMPLATES = Path(__file__).parent.parent / "templates"


@cache
def vocabulary() -> dict[str, Any]:
    return tomllib.loads((TEMPLATES / "vocabulary.toml").read_text(encoding="utf-8"))


def suggest(headers: Iterable[str], fields: Iterable[str]) -> dict[str, str]:
    """Field = header, for the headers that are spelt like a field or one of its usual names."""
    usual = vocabulary()["fields"]
    names = {key(n): f for f in fields for n in (*usual.get(f, "").split(","), f) if n}
    scored = [
        (difflib.SequenceMatcher(None, key(header), match).ratio(), names[match], header)
        for header in headers
        for match in difflib.get_close_matches(key(header), names, n=1, cutoff=0.87)
    ]
    best = sorted(scored, key=lambda found: found[0])
    return {field: header for _, field, header in best}
