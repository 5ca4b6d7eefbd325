"""Finds the files that a configured path means, and unpacks gzip and zip archives."""

import glob
import gzip
import os
import re
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from io import BufferedIOBase
from pathlib import Path
from typing import IO
from urllib.parse import unquote

from ..schemas.errors import InputError, MissingInputError
from . import limits
from .formats import HEAD_BYTES, Format, detect_format

_CLUTTER = re.compile(
    r"(.*/)?(__MACOSX/.*|\.DS_Store|Thumbs\.db|(~\$|\.~lock\.|\._)[^/]*|\.[^/]*\.crc"
    r"|_SUCCESS|_(common_)?metadata|_(started|committed)_\d+)"
)
"""Matches the lock files and markers that programs leave beside the data."""


@dataclass(frozen=True)
class File:
    """An unpacked file on disk, with its format and the name by which the user knows it."""

    name: str
    """The name that messages use. For a file in a zip archive, it begins with the archive's."""
    path: Path
    format: Format | str
    """A format that lgdflow reads, or else a description such as 'a PDF document'."""

    @property
    def partition(self) -> dict[str, str]:
        """Return the column names and values in a file's Hive-style folder names, so that
        `region=North/loans.csv` gives a region of North.
        """
        pairs = (re.fullmatch(r"([^=]+)=(.*)", part) for part in Path(self.name).parts[:-1])
        found = {unquote(pair[1]): unquote(pair[2]) for pair in pairs if pair}
        return {key: "" if v == "__HIVE_DEFAULT_PARTITION__" else v for key, v in found.items()}


def fill_as_of(text: str, as_of: date | None) -> str:
    """Return the text with the month-end in place of each `{as_of}` or `{as_of:%Y%m}`."""
    if as_of is None:
        return text
    return re.sub(r"\{as_of(?::([^}]*))?\}", lambda found: format(as_of, found[1] or ""), text)


def locate(paths: str | list[str], home: Path, as_of: date | None, role: str) -> dict[str, Path]:
    """Return the name and path of each file that an input's `path` setting matches.

    A path that matches nothing raises `MissingInputError`. A folder, or a file that is named twice,
    raises `InputError`.
    """
    found: dict[str, Path] = {}
    for given in [paths] if isinstance(paths, str) else paths:
        name = fill_as_of(given, as_of)
        matches = [name] if (home / name).exists() else _matches(name, home)
        if not matches:
            raise MissingInputError(f"{role}: there is no file {home / name}")
        for match in matches:
            if (home / match).is_dir():
                raise InputError(
                    f"{role}: {match} is a folder. Name its files, as in {match}/*.csv"
                )
            if any((home / match).samefile(other) for other in found.values()):
                raise InputError(f"{role}: {match} is named twice")
            found[match] = home / match
    if not found:
        raise InputError(f"{role}.path names no file")
    return found


def _matches(pattern: str, home: Path) -> list[str]:
    """Return the sorted names that a wildcard matches, without lock files and markers."""
    names = glob.glob(pattern, root_dir=home, recursive=True)  # noqa: PTH207
    files = (name for name in names if "**" not in pattern or not (home / name).is_dir())
    spelt = (name.replace(os.sep, "/") for name in files)  # Names use / on every system.
    return sorted({name for name in spelt if not _CLUTTER.fullmatch(name)})


def missed_by_case(paths: str | list[str], home: Path) -> list[str]:
    """Return the files that a wildcard would match if upper and lower case were ignored."""

    def any_case(pattern: str) -> str:
        return re.sub(
            r"\[[^]]*\]|([A-Za-z])",
            lambda m: f"[{m[1].lower()}{m[1].upper()}]" if m[1] else m[0],
            pattern,
        )

    patterns = [paths] if isinstance(paths, str) else paths
    matched = {name for pattern in patterns for name in (pattern, *_matches(pattern, home))}
    wild = [os.path.split(pattern) for pattern in patterns if "*" in pattern or "?" in pattern]
    alike = (_matches(str(Path(folder, any_case(name))), home) for folder, name in wild)
    matched = {str(Path(name)) for name in matched}
    return [name for names in alike for name in names if name not in matched]


def unpack(name: str, path: Path, scratch: Path, depth: int = 0) -> Iterator[File]:
    """Yield a plain file as it is, or unpack a gzip or zip archive and yield each file in it.

    A file's contents decide its format, and its name does not. A workbook is yielded whole,
    although it may be a zip archive.
    """
    with path.open("rb") as file:
        start = file.read(HEAD_BYTES)
    if not start.startswith((b"\x1f\x8b", b"PK\x03\x04", b"PK\x05\x06")):
        yield File(name, path, detect_format(start))
        return
    if depth > 1:
        raise InputError(f"{name}: archives are nested more than two deep")
    allowed = max(limits.FREE_BYTES, limits.UNPACKED_RATIO * path.stat().st_size)
    allowed = min(allowed, limits.UNPACKED_BYTES)
    try:
        if start.startswith(b"\x1f\x8b"):
            with gzip.open(path) as stream:
                yield from unpack(name, _copy(name, stream, scratch, allowed), scratch, depth + 1)
            return
        with zipfile.ZipFile(path) as archive:
            members = [
                m for m in archive.infolist() if not (m.is_dir() or _CLUTTER.fullmatch(m.filename))
            ]
            workbook = any(m.filename in ("[Content_Types].xml", "mimetype") for m in members)
            allowed = min(allowed, limits.WORKBOOK_BYTES) if workbook else allowed
            if sum(member.file_size for member in members) > allowed:
                raise _too_large(name, allowed)
            if not members:
                raise InputError(f"{name}: the archive is empty")
            if workbook:
                yield File(name, path, "workbook")
                return
            for member in sorted(members, key=lambda member: member.filename):
                with archive.open(member) as inner:
                    copy = _copy(name, inner, scratch, allowed)
                yield from unpack(f"{name}/{member.filename}", copy, scratch, depth + 1)
    except (EOFError, gzip.BadGzipFile, zipfile.BadZipFile, zlib.error, RuntimeError) as error:
        raise InputError(f"{name}: the archive is damaged, cut off or locked ({error})") from None


def scratch_file(scratch: Path, suffix: str = "") -> Path:
    """Return a path for a temporary file, in a new folder of its own under `scratch`."""
    scratch.mkdir(parents=True, exist_ok=True)
    return Path(tempfile.mkdtemp(dir=scratch)) / f"file{suffix}"


def _copy(name: str, stream: BufferedIOBase | IO[bytes], scratch: Path, allowed: int) -> Path:
    """Copy a stream of unpacked bytes to a temporary file and return its path, or raise an error if
    the size exceeds a limit.
    """
    target = scratch_file(scratch)
    with target.open("wb") as file:
        while chunk := stream.read(1 << 22):
            if file.write(chunk) and file.tell() > allowed:
                raise _too_large(name, allowed)
    return target


def _too_large(name: str, allowed: int) -> InputError:
    """Return the error for an archive that unpacks to more than its limit."""
    return InputError(f"{name} unpacks to more than its limit of {allowed:,} bytes")
