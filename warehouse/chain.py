"""Treats the months as a chain: each month's current run, and the links that have broken."""

from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import NamedTuple

from ..schemas.errors import LgdflowError, listed
from ..schemas.findings import Finding, finding
from .closing import close_alike
from .manifest import StoredRun
from .register import Entry


class Lost(NamedTuple):
    """A run that the output folder once held and that is missing or damaged, with the reason."""

    entry: Entry
    why: str

    @property
    def warning(self) -> Finding:
        """The warning that this run is lost, with how to restore it or give it up."""
        kind, run_id = "approved run" if self.entry.approved_at else "run", self.entry.run_id
        message = f"The {kind} {run_id} for {self.entry.as_of:%Y-%m} is lost: {self.why}."
        return finding("lost_run", message, subject=run_id)

    def __str__(self) -> str:
        return self.warning.with_remedy


@dataclass(frozen=True)
class Chain:
    """All the runs of an output folder, with the rules for which are current and which stale."""

    runs: Sequence[StoredRun]
    """The runs that are not lost, sorted by month and then by when they were made."""
    lost: Sequence[Lost] = ()

    def holding(self, run: StoredRun) -> "Chain":
        """Return a copy of the chain that includes this run, in place of any with the same id.

        This is the chain as it will be once the run, or its approval, is stored.
        """
        runs = {known.manifest.run_id: known for known in (*self.runs, run)}
        return replace(self, runs=in_order(list(runs.values())))

    @cached_property
    def by_id(self) -> dict[str, StoredRun]:
        """The runs that are not lost, keyed by run id."""
        return {run.manifest.run_id: run for run in self.runs}

    @cached_property
    def entries(self) -> list[Entry]:
        """The register's entry for every run, including the lost runs."""
        return [*map(Entry.of, self.runs), *(lost.entry for lost in self.lost)]

    @cached_property
    def heads(self) -> dict[date, Entry]:
        """The entry of each month's current run, in order of month, even if that run is lost.

        The current run is the one approved last or, if none is approved, the one made last.
        """
        return {entry.as_of: entry for entry in sorted(self.entries, key=lambda entry: entry.rank)}

    @cached_property
    def current(self) -> dict[date, StoredRun]:
        """Each month's current run, leaving out the months whose current run is lost.

        No other run takes a lost run's place.
        """
        heads = self.heads.items()
        return {month: self.by_id[e.run_id] for month, e in heads if e.run_id in self.by_id}

    @property
    def gaps(self) -> list[Lost]:
        """The lost runs that would be the current runs of their months."""
        return [lost for lost in self.lost if lost.entry == self.heads[lost.entry.as_of]]

    def require_whole(self, before: date = date.max, but: Container[date] = ()) -> None:
        """Raise an error if the current run of any month before `before` is lost.

        The months in `but` are excused.
        """
        needed = (lost for lost in self.gaps if lost.entry.as_of < before)
        if gaps := [str(lost) for lost in needed if lost.entry.as_of not in but]:
            raise LgdflowError("\n".join([*gaps, "Running that month again also replaces it."]))

    def is_approved(self, month: date) -> bool:
        """Return whether the month's current run is approved."""
        return month in self.heads and self.heads[month].approved_at is not None

    def status(self, run: StoredRun) -> str:
        """Return whether a run is "approved", a "draft" or "superseded".

        A restatement stays a draft, beside the approved run, until it is approved itself.
        """
        head = self.heads[run.manifest.as_of]
        if run.manifest.run_id == head.run_id:
            return "approved" if run.approval else "draft"
        waiting = run.approval is None and run.manifest.created_at > head.created_at
        return "draft" if waiting else "superseded"

    def behind(self, run: StoredRun) -> Iterator[StoredRun]:
        """Yield the run, then the run that it started from, and so on back along the chain."""
        yield run
        while (before := run.manifest.previous_run_id) in self.by_id:
            yield (run := self.by_id[before])

    def why_stale(self, run: StoredRun) -> str | None:
        """Return why a run is stale and what puts that right, or None if it is not stale."""
        stale = self.staleness(run)
        return stale.with_remedy if stale else None

    def staleness(self, run: StoredRun) -> Finding | None:
        """Return a warning if a run does not open where the month before it now closes."""
        manifest, own_month = run.manifest, f"{run.manifest.as_of:%Y-%m}"
        started, month = manifest.previous_run_id, manifest.previous_as_of
        head = next((e for m, e in reversed(self.heads.items()) if m < manifest.as_of), None)
        if started is not None and started not in self.by_id:
            why = f"it starts from a run for {month:%Y-%m} that is no longer there"
        elif head is None or head.run_id == started:
            return None
        elif started is None or head.as_of != month:
            why = f"it does not start from {head.as_of:%Y-%m}, which has been run since"
        elif head.run_id in self.by_id and close_alike(self.by_id[started], self.current[month]):
            return None
        elif self.status(self.by_id[started]) == "draft":
            why = f"it starts from a restatement of {month:%Y-%m} that is not yet approved"
            return finding("ahead_of_approval", f"{own_month} is stale: {why}.", subject=own_month)
        else:
            why = f"it starts from a run for {month:%Y-%m} that has been replaced by another"
        waiting = (r for r in self.runs if r.manifest.as_of == manifest.as_of and r is not run)
        if head and any(
            self.status(r) == "draft" and r.manifest.previous_run_id == head.run_id for r in waiting
        ):
            return finding("awaits_approval", f"{own_month} is stale: {why}.", subject=own_month)
        return finding("stale_run", f"{own_month} is stale: {why}.", subject=own_month)

    def stale_months(self) -> dict[date, Finding]:
        """Return the warning of each month whose current run is stale."""
        found = {month: self.staleness(run) for month, run in self.current.items()}
        return {month: stale for month, stale in found.items() if stale}

    def broken_links(self) -> Iterator[Finding]:
        """Yield a warning for each stale month, and one if the runs are of several banks."""
        yield from self.stale_months().values()
        for latest in sorted(self.current.values(), key=lambda run: run.manifest.created_at)[-1:]:
            config = latest.manifest.config
            if others := self.other_banks(config.bank_names):
                banks = listed([*others, config.bank])
                yield finding("several_banks", f"The runs are of more than one bank: {banks}.")

    def other_banks(self, names: Sequence[str]) -> list[str]:
        """Return the banks named in the current runs that match none of `names`, ignoring case."""
        banks = (run.manifest.config.bank for run in self.current.values())
        known = {name.casefold() for name in names}
        return [bank for bank in dict.fromkeys(banks) if bank.casefold() not in known]


def in_order(runs: list[StoredRun]) -> list[StoredRun]:
    """Return the runs sorted by month, and then by when they were made."""
    return sorted(runs, key=lambda run: (run.manifest.as_of, run.manifest.created_at))
