"""Errors that a user can act on. The command line prints them without a traceback."""

import difflib
from collections.abc import Iterable


class LgdflowError(Exception):
    """A failure that is understood and explained by its message. Exit status 1."""


class InputError(LgdflowError, ValueError):
    """Bad input or configuration. Exit status 2. The message may quote borrowers' data."""


class MissingInputError(InputError):
    """An input file is not there. A scheduled run waits for it."""


class RequestError(InputError):
    """What was asked for cannot be done, for a reason that quotes no input file."""


class DomainError(InputError):
    """An argument outside a model's domain. `position` is its place in a batch."""

    def __init__(self, name: str, value: float, rule: str, position: int = 0) -> None:
        super().__init__(name, value, rule, position)
        self.name, self.value, self.rule, self.position = name, value, rule, position

    def __str__(self) -> str:
        return f"{self.name} must be {self.rule}, but is {self.value!r}"


def nearest(word: str, known: Iterable[str]) -> str:
    """A sentence that names the known word near a mistyped one, or else all that are known."""
    names = {name.lower(): name for name in known}
    if match := difflib.get_close_matches(word.lower(), names, n=1, cutoff=0.7):
        return f"The nearest known one is {names[match[0]]!r}."
    return f"The known ones are {listed(map(repr, names.values()))}." if names else "There is none."


def listed(items: Iterable[str], most: int = 60) -> str:
    """A list in words, which says so if it is cut short."""
    every = list(items)
    return ", ".join(every[:most]) + f" and {len(every) - most:,} more" * (len(every) > most)


def counted(count: int, unit: str) -> str:
    """Return a count with its unit, such as "1 loan" or "1,200 loans"."""
    plural = "entries" if unit == "entry" else f"{unit}s"
    return f"{count:,} {unit if count == 1 else plural}"
