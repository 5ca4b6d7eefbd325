"""Describes the faults in input files, and lists them for the user."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ..schemas.errors import InputError, MissingInputError, counted

EXAMPLES = 50
"""How many faults of each kind a message lists."""


class Fault(NamedTuple):
    """A cell or a row of an input that cannot be accepted, with its place and the reason."""

    file: str
    line: int
    field: str | None
    value: str | None
    reason: str
    """Why it is refused. Every fault of a kind has the same words, so that they can be grouped."""
    loan_id: str | None = None
    balance: float | None = None
    fatal: bool = False
    """Whether it casts doubt on more than its own row, so that no tolerance covers it."""

    def __str__(self) -> str:
        place = f"{self.file}, line {self.line}" + (f", {self.field}" if self.field else "")
        if not self.value:
            return f"{place}: (empty)"
        return f"{place}: {self.value[:100] + '…' if len(self.value) > 100 else self.value!r}"


class FaultsError(InputError):
    """An error that lists every fault found in the inputs.

    `faults` each have a line. `problems` concern a whole file, and have none.
    """

    def __init__(self, faults: Iterable[Fault] = (), problems: Iterable[str] = ()) -> None:
        self.faults, self.problems = sorted(faults, key=lambda f: f[:2]), list(problems)
        super().__init__(self.faults, self.problems)

    def __str__(self) -> str:
        return self.describe(EXAMPLES)

    def describe(self, examples: int | None) -> str:
        """Return the faults as text, grouped by field and reason, with up to `examples` of each.

        With None, every fault is listed.
        """
        kinds = defaultdict(list)
        for fault in self.faults:
            kinds[fault.field or "the row", fault.reason].append(fault)
        count = len(self.faults) + len(self.problems)
        lines = [f"{counted(count, 'fault')} in the input.", *self.problems]
        for (field, reason), faults in kinds.items():
            lines += ["", f"{field} {reason} ({len(faults):,}):"]
            lines += [f"  {fault}" for fault in faults[:examples]]
            if examples is not None and len(faults) > examples:
                lines += [
                    f"  and {len(faults) - examples:,} more; `lgdflow check --all` lists them"
                ]
        return "\n".join(lines)


def combine_errors(errors: Sequence[InputError]) -> InputError:
    """Merge several input errors into one, without repeats.

    The result is a `MissingInputError` only if every one of them is.
    """
    errors = list({str(error): error for error in errors}.values())
    if all(isinstance(error, MissingInputError) for error in errors):
        return MissingInputError("\n".join(map(str, errors)))
    faults, problems = [], []
    for error in errors:
        faults += error.faults if isinstance(error, FaultsError) else []
        problems += error.problems if isinstance(error, FaultsError) else [str(error)]
    return errors[0] if len(errors) == 1 else FaultsError(faults, problems)
