"""Tracks which scheduled runs are alive, and which have ended without telling the webhook.

Each run holds a lock in the output folder, which the operating system frees however the run ends. A
marker file beside the lock names the run's month, and stays until the webhook has been told how
that month ended.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from filelock import FileLock, Timeout


@dataclass(frozen=True)
class Claim:
    """One scheduled run's lock, and the marker file that names the month that it is working on."""

    marker: Path

    @classmethod
    def for_run(cls, output: Path, flow_run_id: object) -> "Claim":
        """Return the claim that belongs to a flow run in an output folder."""
        return cls(output / ".serving" / f"{flow_run_id}.month")

    @classmethod
    def all_in(cls, output: Path) -> list["Claim"]:
        """Return every claim that still has a marker file in an output folder."""
        return [cls(path) for path in sorted(output.glob(".serving/*.month"))]

    @property
    def flow_run_id(self) -> str:
        """Return the id of the flow run that the claim belongs to."""
        return self.marker.stem

    @contextmanager
    def held(self) -> Iterator[None]:
        """Hold the claim's lock while the block runs, to show that the run is alive."""
        self.marker.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(self.marker.with_suffix(".lock")):
            yield

    @property
    def alive(self) -> bool:
        """Return whether some process still holds the claim's lock."""
        try:
            with FileLock(self.marker.with_suffix(".lock"), timeout=0):
                return False
        except Timeout:
            return True

    def work_on(self, month: date) -> None:
        """Write the month that the run is working on into the claim's marker file."""
        self.marker.write_bytes(str(month).encode())

    def take_month(self) -> date | None:
        """Delete the claim's marker file, and return the month that it named.

        Only one caller gets the month, so the webhook is told once. Any other caller gets `None`.
        """
        try:
            month = date.fromisoformat(self.marker.read_bytes().decode())
            self.marker.unlink()
        except (FileNotFoundError, ValueError):
            return None
        return month

    def clear(self) -> None:
        """Delete the claim's lock file, if it can be deleted."""
        with suppress(OSError):
            self.marker.with_suffix(".lock").unlink()
