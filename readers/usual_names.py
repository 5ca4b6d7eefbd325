"""Knows the names that banks usually give to lgdflow's fields.

The names serve only for advice and for marked guesses. A run never maps a column by them.
"""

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
    """Return the contents of `vocabulary.toml`, which lists the usual names of each field."""
    return tomllib.loads((TEMPLATES / "vocabulary.toml").read_text(encoding="utf-8"))


def suggest(headers: Iterable[str], fields: Iterable[str]) -> dict[str, str]:
    """Return, for each field, the header that is spelt most like it or like one of its usual names.

    A field is left out if no header comes close.
    """
    usual = vocabulary()["fields"]
    names = {key(n): f for f in fields for n in (*usual.get(f, "").split(","), f) if n}
    scored = [
        (difflib.SequenceMatcher(None, key(header), match).ratio(), names[match], header)
        for header in headers
        for match in difflib.get_close_matches(key(header), names, n=1, cutoff=0.87)
    ]
    best = sorted(scored, key=lambda found: found[0])
    return {field: header for _, field, header in best}
