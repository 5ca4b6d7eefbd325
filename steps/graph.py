"""Steps, each with the files that it needs and leaves. Their order follows from those alone."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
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


def inputs(*tables: Table, part: str = "") -> list[str]:
    return [str(PurePosixPath("inputs", table.name, part)) for table in tables]


def results(*tables: Table, part: str = "") -> list[str]:
    return [str(PurePosixPath("results", table.name, part)) for table in tables]


def waits_for(steps: Sequence[Step]) -> dict[str, list[str]]:
    """By title: the earlier steps that leave something which it needs."""

    def overlap(left: str, needed: str) -> bool:
        return f"{left}/".startswith(f"{needed}/") or needed.startswith(f"{left}/")

    return {
        step.title: [
            earlier.title
            for earlier in steps[:place]
            if any(overlap(left, needed) for left in earlier.leaves for needed in step.needs)
        ]
        for place, step in enumerate(steps)
    }


def waits_directly_for(steps: Sequence[Step]) -> dict[str, list[str]]:
    """The same without those that it waits for anyway through another, as a drawing needs it."""
    earlier, reached = waits_for(steps), dict[str, set[str]]()
    for title, awaited in earlier.items():
        reached[title] = {*awaited}.union(*(reached[other] for other in awaited))
    return {
        title: [one for one in awaited if not any(one in reached[other] for other in awaited)]
        for title, awaited in earlier.items()
    }
