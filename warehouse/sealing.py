"""Sealing a folder under a record of its files' hashes, and finding what has changed since."""

import json
import os
import re
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from pydantic import BaseModel

from .hashing import sha256

_DROPPINGS = re.compile(
    r"(^|/)(\.|~|__MACOSX/|@eaDir/|(eh)?thumbs\.db$|desktop\.ini$|Icon\r$)|(\.tmp|~|:Zone\.Identifier)$",
    re.IGNORECASE,
)
"""What file managers, editors and spreadsheets leave in any folder that they open."""
_READ = ("inputs/", "results/")


def file_names(root: Path) -> list[str]:
    names = (path.relative_to(root).as_posix() for path in root.rglob("*") if path.is_file())
    return sorted(names)


def hash_files(root: Path, *leave_out: str) -> dict[str, str]:
    return _hashes(root, [name for name in file_names(root) if not name.startswith(leave_out)])


def _hashes(root: Path, names: Sequence[str]) -> dict[str, str]:
    """Return the SHA-256 of each of these files, by its name. They are hashed on all cores."""
    with ThreadPoolExecutor(os.cpu_count()) as threads:
        return dict(zip(names, threads.map(sha256, map(root.joinpath, names)), strict=True))


def write_sealed(folder: Path, record: BaseModel, name: str) -> None:
    """Write a record, and beside it its own hash in the form that `sha256sum -c` reads."""
    (folder / name).write_bytes((record.model_dump_json(indent=2) + "\n").encode())
    (folder / name).with_suffix(".sha256").write_bytes(_seal(folder / name))


def _seal(record: Path) -> bytes:
    return f"{sha256(record)}  {record.name}\n".encode()


def altered_files(
    folder: Path, name: str, only: Sequence[str] | None = None, *, harmless: bool = True
) -> list[str]:
    """A sentence for each file, or each of `only`, that is not as the record `name` sealed it.

    A file added beside the record is `harmless`. Droppings and other folders are never told of.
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
        known = file in sealed or file in (record.name, seal.name) or _DROPPINGS.search(file)
        if not known and (file.startswith(_READ) or (harmless and "/" not in file)):
            found[file] = "was added"
    return [f"{folder / file} {state}" for file, state in sorted(found.items())]
