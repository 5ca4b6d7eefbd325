"""Faults in input files, and how they are told to the user."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ..schemas.errors import InputError, MissingInputError

EXAMPLES = 50
"""How many faults of each kind a message lists."""


class Fault(NamedTuple):
    file: str
    line: int
    field: str | None
    value: str | None
    reason: str
    """The same words for every fault of a kind."""
    loan_id: str | None = None
    balance: float | None = None
    fatal: bool = False
    """It casts doubt on more than its own row, so no tolerance covers it."""

    def __str__(self) -> str:
        place = f"{self.file}, line {self.line}" + (f", {self.field}" if self.field else "")
        if not self.value:
            return f"{place}: (empty)"
        return f"{place}: {self.value[:100] + '…' if len(self.value) > 100 else self.value!r}"


class FaultsError(InputError):
    """Every fault that was found. `problems` are those of a whole file, with no line."""

    def __init__(self, faults: Iterable[Fault] = (), problems: Iterable[str] = ()) -> None:
        self.faults, self.problems = sorted(faults, key=lambda f: f[:2]), list(problems)
        super().__init__(self.faults, self.problems)

    def __str__(self) -> str:
        return self.describe(EXAMPLES)

    def describe(self, examples: int | None) -> str:
        kinds = defaultdict(list)
        for fault in self.faults:
            kinds[fault.field or "the row", fault.reason].append(fault)
        count = len(self.faults) + len(self.problems)
        lines = [f"{count:,} fault{'s' * (count != 1)} in the input.", *self.problems]
        for (field, reason), faults in kinds.items():
            lines += ["", f"{field} {reason} ({len(faults):,}):"]
            lines += [f"  {fault}" for fault in faults[:examples]]
            if examples is not None and len(faults) > examples:
                lines += [
                    f"  and {len(faults) - examples:,} more; `lgdflow check --all` lists them"
                ]
        return "\n".join(lines)


def combined(errors: Sequence[InputError]) -> InputError:
    """Several errors as one. If each is a missing file, so is the whole."""
    errors = list({str(error): error for error in errors}.values())
    if all(isinstance(error, MissingInputError) for error in errors):
        return MissingInputError("\n".join(map(str, errors)))
    faults, problems = [], []
    for error in errors:
        faults += error.faults if isinstance(error, FaultsError) else []
        problems += error.problems if isinstance(error, FaultsError) else [str(error)]
    return errors[0] if len(errors) == 1 else FaultsError(faults, problems)
