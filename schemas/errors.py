"""The errors that a user can act on, and helpers that word their messages.

The command line prints these errors without a traceback.
"""

import difflib
from collections.abc import Iterable


class LgdflowError(Exception):
    """A failure that lgdflow understands, and that its message explains.

    The other public errors derive from this one. The command line exits with status 1, unless the
    error is an `InputError`.
    """


class InputError(LgdflowError, ValueError):
    """A fault in an input file, the configuration or an argument.

    The command line exits with status 2. The message may quote borrowers' data.
    """


class MissingInputError(InputError):
    """An input file does not exist. A scheduled run waits for the file to arrive."""


class RequestError(InputError):
    """A request that cannot be met, whose message quotes no input file and so is safe to log."""


class DomainError(InputError):
    """An argument of a model is outside the range for which the model is defined.

    Attributes:
        name: The argument's name.
        value: The value at fault.
        rule: What the value must be, in words.
        position: The value's place in a batch, counting from 0.
    """

    def __init__(self, name: str, value: float, rule: str, position: int = 0) -> None:
        super().__init__(name, value, rule, position)
        self.name, self.value, self.rule, self.position = name, value, rule, position

    def __str__(self) -> str:
        return f"{self.name} must be {self.rule}, but is {self.value!r}"


def nearest(word: str, known: Iterable[str]) -> str:
    """Return a sentence that suggests the known word nearest to a mistyped one.

    If no known word is near, the sentence lists them all.
    """
    names = {name.lower(): name for name in known}
    if match := difflib.get_close_matches(word.lower(), names, n=1, cutoff=0.7):
        return f"The nearest known one is {names[match[0]]!r}."
    return f"The known ones are {listed(map(repr, names.values()))}." if names else "There is none."


def listed(items: Iterable[str], most: int = 60) -> str:
    """Join items with commas, and say how many are left out if there are more than `most`."""
    every = list(items)
    shown = ", ".join(every[:most])
    return f"{shown} and {len(every) - most:,} more" if len(every) > most else shown


def counted(count: int, unit: str) -> str:
    """Return a count with its unit, such as "1 loan" or "1,200 loans"."""
    plural = {"entry": "entries", "loss": "losses"}.get(unit, f"{unit}s")
    return f"{count:,} {unit if count == 1 else plural}"
