"""A run's manifest: what it was, what made it, and the hash of every file in its folder."""

import json
import platform
from collections.abc import Mapping
from datetime import date, datetime
from importlib.metadata import version
from pathlib import Path

from pydantic import BaseModel, ConfigDict, ValidationError

from ..schemas.config import Config
from ..schemas.errors import LgdflowError
from ..schemas.model_card import ModelCard
from .folder import RunFolder
from .hashing import sha256

FORMAT_VERSION = 1
MANIFEST, SEAL = "manifest.json", "manifest.sha256"
_SOFTWARE = ("lgdflow", "duckdb", "numpy", "scipy", "numba", "pandas", "pyarrow")


class Manifest(BaseModel):
    model_config = ConfigDict(frozen=True)

    format_version: int = FORMAT_VERSION
    run_id: str
    as_of: date
    created_at: datetime
    previous_run_id: str | None = None
    previous_as_of: date | None = None
    calibration_run_id: str | None = None
    restatement_reason: str | None = None
    software: dict[str, str]
    lgd_models: dict[str, ModelCard] = {}
    """By the names that the segments use. Release 1.0.0 recorded none."""
    config: Config
    files: dict[str, str] = {}
    """SHA-256 by path within the folder."""


def software_versions(models: Mapping[str, ModelCard]) -> dict[str, str]:
    found = {name: version(name) for name in _SOFTWARE} | {"python": platform.python_version()}
    return found | {card.package: card.version for card in models.values()}


def read_manifest(folder: RunFolder) -> Manifest:
    path = folder.root / MANIFEST
    try:
        stored = json.loads(path.read_bytes())
        if stored["format_version"] > FORMAT_VERSION:
            raise LgdflowError(f"{folder.root} was made by a newer lgdflow. Upgrade to open it.")
        return Manifest.model_validate(stored)
    except (OSError, ValueError, KeyError, TypeError, ValidationError) as error:
        raise LgdflowError(f"{path} is missing or damaged ({type(error).__name__})") from None


def hash_files(root: Path, *leave_out: str) -> dict[str, str]:
    names = sorted(path.relative_to(root).as_posix() for path in root.rglob("*") if path.is_file())
    return {name: sha256(root / name) for name in names if not name.startswith(leave_out)}


def write_sealed(folder: Path, record: BaseModel, name: str = MANIFEST) -> None:
    """Write a record, and beside it its own hash in the form that `sha256sum -c` reads."""
    (folder / name).write_text(record.model_dump_json(indent=2) + "\n", encoding="utf-8")
    (folder / name).with_suffix(".sha256").write_text(f"{sha256(folder / name)}  {name}\n")


def altered_files(folder: Path, name: str = MANIFEST) -> list[str]:
    """A sentence for each file that is not as the record `name` sealed it."""
    seal = Path(name).with_suffix(".sha256").name
    found = hash_files(folder)
    if name not in found or seal not in found:
        return [f"{folder / (seal if name in found else name)} is missing"]
    if (folder / seal).read_bytes() != f"{found.pop(name)}  {name}\n".encode():
        return [f"{folder / name} or {folder / seal} has changed"]
    del found[seal]
    sealed = json.loads((folder / name).read_bytes())["files"]
    states = {True: "is missing", False: "has changed"}
    return [
        f"{folder / file} " + (states[file not in found] if file in sealed else "was added")
        for file in sorted(sealed.keys() | found.keys())
        if sealed.get(file) != found.get(file)
    ]
