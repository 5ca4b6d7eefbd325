"""A run's manifest and its approval: what was done, by whom, and the hash of every file."""

import getpass
import json
import os
import platform
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from ..schemas.config import Config, WarehouseKind
from ..schemas.errors import LgdflowError
from ..schemas.model_card import ModelCard
from .folder import RunFolder
from .sealing import altered_files

FORMAT_VERSION = 3
MANIFEST, APPROVAL = "manifest.json", "approval.json"
_SOFTWARE = ("lgdflow", "duckdb", "numpy", "scipy", "numba", "pandas", "pyarrow")


class Record(BaseModel):
    model_config = ConfigDict(frozen=True)

    format_version: int = FORMAT_VERSION
    run_id: str
    user: str | None = None
    """The account that wrote it. Format 1 has none, and no host."""
    host: str | None = None


class Manifest(Record):
    as_of: date
    created_at: datetime
    previous_run_id: str | None = None
    previous_as_of: date | None = None
    calibration_run_id: str | None = None
    restatement_reason: str | None = None
    software: dict[str, str]
    lgd_models: dict[str, ModelCard] = {}
    """By the names that the segments use. Format 1 has none."""
    config: Config
    warehouse: WarehouseKind | None = None
    """The kind of warehouse that the run left. Earlier formats have it in `config`."""
    files: dict[str, str] = {}
    """SHA-256 by path within the folder."""

    @property
    def of_another_release(self) -> bool:
        return self.software.get("lgdflow") != version("lgdflow")


class Approval(Record):
    approved_by: str
    approved_at: datetime
    comment: str | None = None
    manifest_sha256: str
    files: dict[str, str] = {}


AnyRecord = TypeVar("AnyRecord", bound=Record)


class NewerFormatError(LgdflowError):
    """The record may be whole, so it is not to be taken for a damaged one."""


@dataclass(frozen=True)
class StoredRun:
    folder: RunFolder
    manifest: Manifest
    approval: Approval | None = None

    @classmethod
    def open(cls, root: Path) -> "StoredRun":
        manifest = read_manifest(RunFolder(root))
        return cls(RunFolder(root, frozenset(manifest.files)), manifest)

    def require_intact(self, *paths: Path) -> None:
        """These files of its own, or else all that is ever read, must be as they were sealed."""
        root = self.folder.root
        only = [path.relative_to(root).as_posix() for path in paths] or None
        if altered := altered_files(root, MANIFEST, only, harmless=False):
            raise LgdflowError(
                f"Run {self.manifest.run_id} has changed since it was sealed. Restore it from a "
                f"backup, or give it up with `lgdflow rebuild --without {self.manifest.run_id}`.\n"
                + "\n".join(altered)
            )


def account() -> dict[str, str]:
    """The user and the host, as the system knows them: no environment variable changes these."""
    if os.name != "posix":
        return {"user": getpass.getuser(), "host": platform.node()}
    import pwd

    try:
        user = pwd.getpwuid(os.getuid()).pw_name
    except KeyError:
        user = f"uid {os.getuid()}"
    return {"user": user, "host": platform.node()}


def software_versions(models: Mapping[str, ModelCard]) -> dict[str, str]:
    return _own_versions() | {card.package: card.version for card in models.values()}


@cache
def _own_versions() -> dict[str, str]:
    return {name: version(name) for name in _SOFTWARE} | {"python": platform.python_version()}


def read_manifest(folder: RunFolder) -> Manifest:
    return _read(folder.root / MANIFEST, Manifest)


def read_approval(folder: Path) -> Approval:
    return _read(folder / APPROVAL, Approval)


def _read(path: Path, kind: type[AnyRecord]) -> AnyRecord:
    try:
        stored = json.loads(path.read_bytes())
        if stored["format_version"] > FORMAT_VERSION:
            raise NewerFormatError(f"{path} was made by a newer lgdflow. Upgrade to open it.")
        return kind.model_validate(stored)
    except (OSError, ValueError, KeyError, TypeError, ValidationError) as error:
        raise LgdflowError(f"{path} is missing or damaged ({type(error).__name__})") from None
