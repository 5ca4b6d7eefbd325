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
        """Return the handle on the two files by which a scheduled Prefect run shows that it is
        alive and which month it is working on.
        """
        return cls(output / ".serving" / f"{flow_run_id}.month")

    @classmethod
    def all_in(cls, output: Path) -> list["Claim"]:
        """Return a handle for each scheduled run that has started a month in this output folder,
        and has not yet told the webhook how it ended.

        Such a run still has a marker file.
        """
        return [cls(path) for path in sorted(output.glob(".serving/*.month"))]

    @property
    def flow_run_id(self) -> str:
        """Return the id of the scheduled Prefect run that owns this lock and marker file."""
        return self.marker.stem

    @contextmanager
    def held(self) -> Iterator[None]:
        """Hold a scheduled run's file lock during the `with` block, so that other processes can see
        that the run is alive.
        """
        self.marker.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(self.marker.with_suffix(".lock")):
            yield

    @property
    def alive(self) -> bool:
        """Return whether a scheduled run's process is still alive, judged by whether its file lock
        is held.
        """
        try:
            with FileLock(self.marker.with_suffix(".lock"), timeout=0):
                return False
        except Timeout:
            return True

    def work_on(self, month: date) -> None:
        """Write to a marker file the month that a scheduled run is working on, so that the webhook
        can be told the month if the run dies.
        """
        self.marker.write_bytes(str(month).encode())

    def take_month(self) -> date | None:
        """Return the month that a scheduled run was working on, and delete the marker file that
        named it.

        Only one caller gets the month, so the webhook is told once. Any other caller gets `None`.
        """
        try:
            month = date.fromisoformat(self.marker.read_bytes().decode())
            self.marker.unlink()
        except (FileNotFoundError, ValueError):
            return None
        return month

    def clear(self) -> None:
        """Delete the lock file by which a scheduled run showed that it was alive, ignoring any
        failure to do so.
        """
        with suppress(OSError):
            self.marker.with_suffix(".lock").unlink()
