"""Which scheduled runs are alive, and which ended without the webhook hearing of it.

A run holds a lock in the output folder, which the system frees however the run ends. Its marker
beside that stays until somebody has told the webhook.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from filelock import FileLock, Timeout


@dataclass(frozen=True)
class Claim:
    marker: Path

    @classmethod
    def of(cls, output: Path, flow_run_id: object) -> "Claim":
        return cls(output / ".serving" / f"{flow_run_id}.month")

    @classmethod
    def every(cls, output: Path) -> list["Claim"]:
        return [cls(path) for path in sorted(output.glob(".serving/*.month"))]

    @property
    def flow_run_id(self) -> str:
        return self.marker.stem

    @contextmanager
    def held(self) -> Iterator[None]:
        self.marker.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(self.marker.with_suffix(".lock")):
            yield

    @property
    def alive(self) -> bool:
        try:
            with FileLock(self.marker.with_suffix(".lock"), timeout=0):
                return False
        except Timeout:
            return True

    def work_on(self, month: date) -> None:
        self.marker.write_bytes(str(month).encode())

    def settle(self) -> date | None:
        """The month to tell the webhook of. Only one caller gets it."""
        try:
            month = date.fromisoformat(self.marker.read_bytes().decode())
            self.marker.unlink()
        except (FileNotFoundError, ValueError):
            return None
        return month

    def clear(self) -> None:
        with suppress(OSError):
            self.marker.with_suffix(".lock").unlink()
