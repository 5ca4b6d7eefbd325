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
        """The warning that a run's stored files are missing or damaged, with how to restore the run
        or give it up.
        """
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
        """Return a copy of this history of monthly runs with one run added, in place of any that
        has the same id.

        This is the chain as it will be once the run, or its approval, is stored.
        """
        runs = {known.manifest.run_id: known for known in (*self.runs, run)}
        return replace(self, runs=in_order(list(runs.values())))

    @cached_property
    def by_id(self) -> dict[str, StoredRun]:
        """The stored runs keyed by run id, leaving out the lost ones, whose files are missing or
        damaged.
        """
        return {run.manifest.run_id: run for run in self.runs}

    @cached_property
    def entries(self) -> list[Entry]:
        """The id, month, and times of creation and approval of every known run, including those
        whose files are missing or damaged.

        Each is the run's entry in the register.
        """
        return [*map(Entry.of, self.runs), *(lost.entry for lost in self.lost)]

    @cached_property
    def heads(self) -> dict[date, Entry]:
        """The id and dates of the run that counts for each month (its current run), in order of
        month, even if that run's files are missing or damaged.

        The current run is the one approved last or, if none is approved, the one made last.
        """
        return {entry.as_of: entry for entry in sorted(self.entries, key=lambda entry: entry.rank)}

    @cached_property
    def current(self) -> dict[date, StoredRun]:
        """The run that counts for each month, which is the last approved or else the last made,
        leaving out any month in which that run is lost (missing or damaged).

        No other run takes a lost run's place.
        """
        heads = self.heads.items()
        return {month: self.by_id[e.run_id] for month, e in heads if e.run_id in self.by_id}

    @property
    def gaps(self) -> list[Lost]:
        """The runs whose files are missing or damaged and that would otherwise be the ones that
        count for their months.
        """
        return [lost for lost in self.lost if lost.entry == self.heads[lost.entry.as_of]]

    def require_whole(self, before: date = date.max, but: Container[date] = ()) -> None:
        """Raise an error if, for any month before a given date, the run that counts for that month
        is missing or damaged.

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
        """Yield a run, then the earlier month's run that gave it its opening figures, and so on
        back in time.
        """
        yield run
        while (before := run.manifest.previous_run_id) in self.by_id:
            yield (run := self.by_id[before])

    def why_stale(self, run: StoredRun) -> str | None:
        """Return a message, with the remedy, if a run's opening figures are not the closing figures
        of the previous month's current run, and otherwise None.
        """
        stale = self.staleness(run)
        return stale.with_remedy if stale else None

    def staleness(self, run: StoredRun) -> Finding | None:
        """Return a warning if a run's opening figures are not the closing figures of the previous
        month's current run, as after a restatement, and otherwise None.
        """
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
        """Return a warning, keyed by month, for each month that does not open with the previous
        month's closing figures, as after a restatement.
        """
        found = {month: self.staleness(run) for month, run in self.current.items()}
        return {month: stale for month, stale in found.items() if stale}

    def broken_links(self) -> Iterator[Finding]:
        """Yield a warning for each month that does not open with the previous month's closing
        figures, and one if the stored runs belong to several banks.
        """
        yield from self.stale_months().values()
        for latest in sorted(self.current.values(), key=lambda run: run.manifest.created_at)[-1:]:
            config = latest.manifest.config
            if others := self.other_banks(config.bank_names):
                banks = listed([*others, config.bank])
                yield finding("several_banks", f"The runs are of more than one bank: {banks}.")

    def other_banks(self, names: Sequence[str]) -> list[str]:
        """Return the bank names in the months' current runs that are not among the given names,
        ignoring case.
        """
        banks = (run.manifest.config.bank for run in self.current.values())
        known = {name.casefold() for name in names}
        return [bank for bank in dict.fromkeys(banks) if bank.casefold() not in known]


def in_order(runs: list[StoredRun]) -> list[StoredRun]:
    """Return the runs sorted by month, and then by when they were made."""
    return sorted(runs, key=lambda run: (run.manifest.as_of, run.manifest.created_at))
