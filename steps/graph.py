"""Steps, each with the files that it needs and leaves. Their order follows from those alone."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import PurePosixPath

from ..schemas.table import Table


@dataclass(frozen=True)
class Step:
    """Files are paths within the run folder, less any ending. A folder stands for all in it."""

    title: str
    run: Callable[..., None]
    needs: Sequence[str] = ()
    leaves: Sequence[str] = ()
    per_partition: bool = False
    """It runs for each partition of the tape, which it is given after the job."""

    @property
    def only_computes(self) -> bool:
        """It leaves results or working files, and neither stores an input nor publishes."""
        computed = (path.startswith(("results/", "scratch/")) for path in self.leaves)
        return bool(self.leaves) and all(computed)


def inputs(*tables: Table, part: str = "") -> list[str]:
    return [str(PurePosixPath("inputs", table.name, part)) for table in tables]


def results(*tables: Table, part: str = "") -> list[str]:
    return [str(PurePosixPath("results", table.name, part)) for table in tables]


def waits_for(steps: Sequence[Step]) -> dict[str, list[str]]:
    """Return, by title, the earlier steps that must finish before each step starts.

    Those are the steps that leave a file which it needs, or that need a file which it replaces.
    """

    def overlap(left: Sequence[str], needed: Sequence[str]) -> bool:
        pairs = product(left, needed)
        return any(f"{a}/".startswith(f"{b}/") or b.startswith(f"{a}/") for a, b in pairs)

    return {
        step.title: [
            earlier.title
            for earlier in steps[:place]
            if overlap(earlier.leaves, step.needs) or overlap(step.leaves, earlier.needs)
        ]
        for place, step in enumerate(steps)
    }


def needed_for(last: Step, steps: Sequence[Step]) -> tuple[Step, ...]:
    """Return `last` with all the steps that it waits for, in their order."""
    earlier, needed = waits_for(steps), {last.title}
    for step in reversed(steps):
        if step.title in needed:
            needed.update(earlier[step.title])
    return tuple(step for step in steps if step.title in needed)


def waits_directly_for(steps: Sequence[Step]) -> dict[str, list[str]]:
    """The same without those that it waits for anyway through another, as a drawing needs it."""
    earlier, reached = waits_for(steps), dict[str, set[str]]()
    for title, awaited in earlier.items():
        reached[title] = {*awaited}.union(*(reached[other] for other in awaited))
    return {
        title: [one for one in awaited if not any(one in reached[other] for other in awaited)]
        for title, awaited in earlier.items()
    }
