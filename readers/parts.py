"""Opens a source as its parts: each file, archive member, sheet or table that holds its rows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, TypeVar

from ..schemas.errors import InputError, listed
from ..schemas.findings import Finding, finding
from ..schemas.sources import Source
from ..warehouse.duck import Connection
from . import limits
from .files import File, fill_as_of, locate, missed_by_case, unpack
from .grid import Grid, unpivot_periods
from .headers import Cells, Finder, configured_finder, key
from .raw import Raw
from .text import text_grid
from .typed import as_grid, typed_file
from .workbook import sheet_grids

AnySource = TypeVar("AnySource", bound=Source)


@dataclass(frozen=True)
class Part:
    """One opened file, sheet or database table that holds some or all of a source's rows."""

    content: Grid | Raw
    file: File
    on_disk: Path
    """The file itself, or the archive that it is in."""

    @property
    def columns(self) -> tuple[Cells, list[Cells]]:
        """Return the headers and first rows of one file or sheet, with the extra columns that
        folder names such as `region=North` give.
        """
        added = self.partition
        sample = [[*row, *added.values()] for row in self.content.sample]
        return [*self.content.headers, *added], sample

    @property
    def partition(self) -> dict[str, str]:
        """Return the column names and values that Hive-style folder names such as `region=North`
        give to a file, except for columns that the file has itself.
        """
        own = set(map(key, self.content.headers))
        return {name: value for name, value in self.file.partition.items() if key(name) not in own}


def for_month(source: AnySource, as_of: date | None) -> AnySource:
    """Return a copy of a source's settings with the month-end in place of each `{as_of}`."""

    def fill(value: Any) -> Any:
        if isinstance(value, dict):
            return {name: fill(item) for name, item in value.items()}
        if isinstance(value, list):
            return [fill(item) for item in value]
        return fill_as_of(value, as_of) if isinstance(value, str) else value

    settings = ("path", "sheet", "member", "table", "filter", "derived")
    return source.model_copy(update={name: fill(getattr(source, name)) for name in settings})


@dataclass(frozen=True)
class Opener:
    """Finds, unpacks and opens the files of a project's sources for one month."""

    connection: Connection
    """A connection to a database that has been through `with_macros`."""
    home: Path
    scratch: Path
    as_of: date | None = None
    sources: Sequence[Source] = ()
    """All the project's sources, so that what one reads is not reported as unread by another."""

    def parts(self, role: str, source: Source, find: Finder) -> Iterator[Part]:
        """Open a source's files one by one, and yield each file, sheet or table of its rows.

        `source` must have been through `for_month`. A finding about files that were not read is
        attached to the next part that is yielded.
        """
        find = configured_finder(source, find)
        others = [for_month(other, self.as_of) for other in self.sources]
        others = [other for other in others if other.path == source.path]
        others = others[:0] if len(others) < 2 else others
        notes = []
        if missed := missed_by_case(source.path, self.home):
            message = (
                f"{role}.path misses {listed(missed)}. Files whose names differ from it only in "
                "upper or lower case were not read."
            )
            notes.append(finding("unread_file", message, subject=role, role=role))
        for name, path in locate(source.path, self.home, None, role).items():
            members = list(unpack(name, path, self.scratch))
            chosen, left = _choose_members(name, members, source, role, others)
            notes += left
            for file in chosen:
                for content in self._open(file, source, find, role, others):
                    if len(content.headers) > limits.COLUMNS:
                        limit = f"{limits.COLUMNS:,} columns"
                        raise InputError(f"{file.name} is over the limit of {limit}")
                    content.notes, notes = notes + content.notes, []
                    yield Part(content, file, path)

    def _open(
        self, file: File, source: Source, find: Finder, role: str, others: Sequence[Source]
    ) -> Sequence[Grid | Raw]:
        """Open one file according to its format, and return the tables that are to be read from it.

        A table with periods across its columns is turned into one with a row for each period.
        """
        if file.format in ("parquet", "duckdb"):
            raw = typed_file(self.connection, file, source, role, others)
            layout = find([raw.headers, *raw.sample])
            if not layout.periods or layout.start > 1:
                return [raw]
            grids = [as_grid(self.connection, raw, layout)]
        elif file.format == "workbook":
            grids = sheet_grids(file, source, find, role, others)
        elif file.format == "text":
            grids = [text_grid(file, source, find, self.scratch, role)]
        else:
            raise InputError(
                f"{file.name} is {file.format}, which lgdflow does not read. "
                "Save it as CSV, a workbook or Parquet."
            )
        return [unpivot_periods(grid) if grid.layout.periods else grid for grid in grids]


def _choose_members(
    name: str, members: list[File], source: Source, role: str, others: Sequence[Source]
) -> tuple[list[File], list[Finding]]:
    """Return the files in an archive that match the configured name or wildcard, and a note or
    warning that lists the files left unread.

    The setting is `member`.
    """
    inside = {file.name.removeprefix(f"{name}/"): file for file in members}
    if source.member is None:
        return members, []

    def matching(pattern: str) -> list[str]:
        return [n for n in inside if fnmatchcase(n, pattern) or fnmatchcase(Path(n).name, pattern)]

    if not (chosen := matching(source.member)):
        raise InputError(f"{role}.member: {name} has no {source.member!r}, but {listed(inside)}.")
    claimed = [member for other in others if other.member for member in matching(other.member)]
    left = [member for member in inside if member not in (*chosen, *claimed)]
    files = [inside[member] for member in chosen]
    if not left:
        return files, []
    message = f"{name}: These files in the archive were not read: {listed(left)}."
    if {Path(member).suffix for member in left} & {Path(member).suffix for member in chosen}:
        return files, [finding("unread_member", message, subject=role, role=role)]
    return files, [finding("unread_member", message, routine=True)]
