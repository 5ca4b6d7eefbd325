"""Guesses which column gives which field, from its header's words and the look of its cells."""

import re
from collections.abc import Sequence
from functools import cache

from ...readers.header_review import currencies_in
from ...readers.headers import key
from ...readers.usual_names import vocabulary
from ...schemas.table import Kind
from ...schemas.tape import REPORTING_DATE, TAPE
from .cells import Cells

MOST_SEGMENTS = 40
_KINDS = {column.name: column.kind for column in TAPE.plus(REPORTING_DATE).columns}
_KINDS |= {
    "ltv": Kind.RATE,
    "limit": Kind.AMOUNT,
    "term": Kind.COUNT,
    "months_late": Kind.COUNT,
    "other": Kind.TEXT,
}


def split_at_commas(words: str) -> list[str]:
    """Return the words of a comma-separated list, without spaces around them or empty ones."""
    return [word.strip() for word in words.split(",") if word.strip()]


def suggested_value(field: str, text: str) -> str | None:
    """Guess which of a field's values a text means, from the vocabulary's words for each value.

    The first value that has one of its words in the text wins. A word of under four letters must
    stand alone. It returns None if no word is found.
    """
    for value, words in vocabulary()["values"][field].items():
        starts = (
            rf"\b{re.escape(w)}s?\b" if len(w) < 4 else re.escape(w) for w in split_at_commas(words)
        )
        if re.search("|".join(starts), text.replace("_", " "), re.IGNORECASE):
            return str(value)
    return None


@cache
def _header_words(name: str) -> frozenset[str]:
    """Return the set of words in a header, in lower case and with abbreviations spelt out."""
    full = {
        short: word
        for word, shorts in vocabulary()["short"].items()
        for short in split_at_commas(shorts)
    }
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()
    parts = re.findall(r"[^\W_]+|#", re.sub(r"(?<=\w{4})(nr|nummer|konto|datum)\b", r" \1", spaced))
    return frozenset(full.get(part, part) for part in parts) - {""}


def _match_score(header: str, field: str) -> float:
    """Return a score for how well a header matches any of a field's usual names.

    The score is above 1 if the header has the same words as a usual name. It is between 0 and 1 if
    the header adds other words to such a name, and 0 otherwise.
    """
    names = [field, *split_at_commas(vocabulary()["fields"].get(field, ""))]
    words, best = _header_words(header), 0.0
    for place, name in enumerate(names):
        if key(name) == key(header) or (words and _header_words(name) == words):
            best = max(best, 2 + (key(name) == key(header)) / 200 - place / 100)
        elif (
            _header_words(name)
            and _header_words(name) < words
            and name not in ("id", "status", "loan", "month")
        ):
            best = max(best, len(_header_words(name)) / len(words) - place / 1000)
    return best


def _could_be(cells: Cells, field: str) -> bool:
    """Return whether a column's values are of the right kind to be a given field."""
    kind, distinct = _KINDS[field], len(cells.values)
    if kind is Kind.DATE:
        return cells.has_dates
    if kind is Kind.FLAG or field == "repayment":
        return distinct <= 12
    if field == "segment":
        return 0 < distinct <= MOST_SEGMENTS
    if field.endswith("_id"):
        plain = distinct > 0 and cells.decimal is None and not cells.has_written_dates
        return plain and (field != "loan_id" or cells.is_full)
    return kind is Kind.TEXT or bool(cells.numbers) or not distinct


def match_columns(columns: Sequence[Cells]) -> dict[str, Cells]:
    """Return the column that most likely gives each field, in the order of the tape's fields.

    The best-fitting pairs of a column and a field are made first.
    """
    scored = [
        (score, field, at)
        for at, cells in enumerate(columns)
        for field in _KINDS
        if (score := _match_score(cells.header, field)) >= 0.3 and _could_be(cells, field)
    ]
    matched: dict[str, int] = {}
    for _, field, at in sorted(scored, key=lambda found: -found[0]):
        if field not in matched and at not in matched.values():
            matched[f"other {at}" if field == "other" else field] = at
    for at, cells in enumerate(columns):
        if cells.values and all(currencies_in(value)[0] == value for value in cells.values):
            matched.setdefault("currency", at)
    return {field: columns[matched[field]] for field in _KINDS if field in matched}
