"""Keeps `register.json`, which lists every run that an output folder has held.

Without the register, a run whose folder was deleted could go unnoticed.
"""

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime
from pathlib import Path

from pydantic import BaseModel, ConfigDict, TypeAdapter, ValidationError

from ..models.months import parse_month
from ..schemas.errors import LgdflowError
from .manifest import StoredRun

REGISTER = "register.json"
_PLACE = re.compile(r"([12]\d{3}-(?:0[1-9]|1[0-2]))/((\d{8}T\d{6})-[0-9a-f]{6})")


class Entry(BaseModel):
    """One run's line in the register, with all that decides which of a month's runs is current."""

    model_config = ConfigDict(frozen=True)

    run_id: str
    as_of: date
    created_at: datetime
    approved_at: datetime | None = None
    given_up: str | None = None
    """Who gave the run up, and when. Such a run is ignored unless it is restored."""

    @classmethod
    def of(cls, run: StoredRun) -> "Entry":
        """Return a stored run's entry for the register of runs: its id, its month, and when it was
        made and approved.
        """
        known = run.manifest.model_dump(include={"run_id", "as_of", "created_at"})
        return cls(**known, approved_at=run.approval and run.approval.approved_at)

    @classmethod
    def at(cls, place: str) -> "Entry | None":
        """Parse a folder path of the form `<month>/<run id>` into a run's id, month and time of
        creation, or return None if it has another form.
        """
        if not (found := _PLACE.fullmatch(place)):
            return None
        try:
            made = datetime.strptime(found[3], "%Y%m%dT%H%M%S").replace(tzinfo=UTC)
        except ValueError:
            return None
        return cls(run_id=found[2], as_of=parse_month(found[1]), created_at=made)

    @property
    def rank(self) -> tuple[date, bool, datetime]:
        """The key that sorts runs by month and, within a month, puts last the run that counts: the
        last approved, or else the last made.

        Approved runs come after the others, in order of approval. The others are in the order in
        which they were made.
        """
        return self.as_of, self.approved_at is not None, self.approved_at or self.created_at


_ENTRIES = TypeAdapter(list[Entry])


def read_register(path: Path) -> dict[str, Entry]:
    """Read the JSON file that lists every run made, and return its entries by run id, or {} if
    there is no such file.

    An output folder of format 1 has no such file.
    """
    try:
        entries = _ENTRIES.validate_json(path.read_bytes()) if path.exists() else []
    except ValidationError:
        raise LgdflowError(
            f"{path} is damaged. Restore it, or delete it once you are sure that no run is missing."
        ) from None
    return {entry.run_id: entry for entry in entries}


def write_register(path: Path, entries: Iterable[Entry]) -> None:
    """Write the entries to the register's JSON file, by month and then by when they were made."""
    ordered = sorted(entries, key=lambda entry: (entry.as_of, entry.created_at))
    path.write_bytes(_ENTRIES.dump_json(ordered, indent=2, exclude_none=True) + b"\n")
