"""Declares steps by the files that they need and leave, and finds which steps wait for which."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import PurePosixPath

from ..schemas.table import Table


@dataclass(frozen=True)
class Step:
    """One step of a run: its title, its function, and the files that it reads and writes.

    `needs` and `leaves` hold paths within the run's folder, without a file's extension. A folder
    stands for all the files in it.
    """

    title: str
    run: Callable[..., None]
    needs: Sequence[str] = ()
    leaves: Sequence[str] = ()
    per_partition: bool = False
    """Whether the step runs once for each partition of the tape, as `run(job, partition)`."""

    @property
    def only_computes(self) -> bool:
        """Return whether the step writes only results or working files, and at least one of them.

        Such a step neither stores an input nor publishes, so a replay can run it.
        """
        computed = (path.startswith(("results/", "scratch/")) for path in self.leaves)
        return bool(self.leaves) and all(computed)


def inputs(*tables: Table, part: str = "") -> list[str]:
    """Return the tables' paths under `inputs/`, for a step to declare as read or written."""
    return [str(PurePosixPath("inputs", table.name, part)) for table in tables]


def results(*tables: Table, part: str = "") -> list[str]:
    """Return the tables' paths under `results/`, for a step to declare as read or written."""
    return [str(PurePosixPath("results", table.name, part)) for table in tables]


def waits_for(steps: Sequence[Step]) -> dict[str, list[str]]:
    """Return, for each step's title, the earlier steps that must finish before that step starts.

    A step waits for those that write a file which it reads, and for those that read a file which it
    replaces.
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
    """Return a given pipeline step and every step that it depends on, directly or not, in the order
    in which they run.
    """
    earlier, needed = waits_for(steps), {last.title}
    for step in reversed(steps):
        if step.title in needed:
            needed.update(earlier[step.title])
    return tuple(step for step in steps if step.title in needed)


def waits_directly_for(steps: Sequence[Step]) -> dict[str, list[str]]:
    """Return, for each step's title, only the earlier steps that it waits for directly.

    If C waits for A and B, and B waits for A, then only B is listed for C. That keeps Prefect's
    drawing of the run readable.
    """
    earlier, reached = waits_for(steps), dict[str, set[str]]()
    for title, awaited in earlier.items():
        reached[title] = {*awaited}.union(*(reached[other] for other in awaited))
    return {
        title: [one for one in awaited if not any(one in reached[other] for other in awaited)]
        for title, awaited in earlier.items()
    }
