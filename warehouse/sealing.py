"""Seals a folder with a record of its files' hashes, and finds what has changed since."""

import json
import os
import re
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from pydantic import BaseModel

from .hashing import sha256

_STRAY_FILES = re.compile(
    r"(^|/)(\.|~|__MACOSX/|@eaDir/|(eh)?thumbs\.db$|desktop\.ini$|Icon\r$)|(\.tmp|~|:Zone\.Identifier)$",
    re.IGNORECASE,
)
"""Matches the files that file managers, editors and spreadsheets leave in a folder."""
_READ = ("inputs/", "results/")
"""The folders of a run that lgdflow reads, in which an added file is always reported."""


def file_names(root: Path) -> list[str]:
    """Return the relative path of every file below a folder, sorted."""
    names = (path.relative_to(root).as_posix() for path in root.rglob("*") if path.is_file())
    return sorted(names)


def hash_files(root: Path, *leave_out: str) -> dict[str, str]:
    """Return the SHA-256 of each file below a folder, but for paths that start with `leave_out`."""
    return _hashes(root, [name for name in file_names(root) if not name.startswith(leave_out)])


def _hashes(root: Path, names: Sequence[str]) -> dict[str, str]:
    """Return the SHA-256 of each of these files, by its name. They are hashed on all cores."""
    with ThreadPoolExecutor(os.cpu_count()) as threads:
        return dict(zip(names, threads.map(sha256, map(root.joinpath, names)), strict=True))


def write_sealed(folder: Path, record: BaseModel, name: str) -> None:
    """Write a manifest or an approval as JSON, and beside it a file that holds its SHA-256.

    The second file is in the form that `sha256sum -c` reads.
    """
    (folder / name).write_bytes((record.model_dump_json(indent=2) + "\n").encode())
    (folder / name).with_suffix(".sha256").write_bytes(_seal(folder / name))


def _seal(record: Path) -> bytes:
    """Return the contents of the `.sha256` checksum file for a run's manifest or approval: that
    file's hash and its name.
    """
    return f"{sha256(record)}  {record.name}\n".encode()


def altered_files(
    folder: Path, name: str, only: Sequence[str] | None = None, *, harmless: bool = True
) -> list[str]:
    """Return a sentence for each file lost, changed or added since a folder was sealed.

    `name` is the record that sealed the folder, and is always checked itself. `only` limits the
    check to those files, and then no added file is reported.

    A file that was added to the inputs or the results is reported. One that was added beside the
    record does no harm, and is reported only if `harmless` is set. Files in other folders, and the
    stray files of file managers and editors, are never reported.
    """
    record, seal = folder / name, (folder / name).with_suffix(".sha256")
    if missing := [path for path in (record, seal) if not path.is_file()]:
        return [f"{missing[0]} is missing"]
    if seal.read_bytes() != _seal(record):
        return [f"{record} or {seal} has changed"]
    sealed = json.loads(record.read_bytes())["files"]
    asked = sealed if only is None else only
    hashes = _hashes(folder, [file for file in asked if (folder / file).is_file()])
    found = {file: "is missing" for file in asked if file not in hashes}
    found |= {file: "has changed" for file in hashes if hashes[file] != sealed.get(file)}
    for file in file_names(folder) if only is None else ():
        known = file in sealed or file in (record.name, seal.name) or _STRAY_FILES.search(file)
        if not known and (file.startswith(_READ) or (harmless and "/" not in file)):
            found[file] = "was added"
    return [f"{folder / file} {state}" for file, state in sorted(found.items())]
