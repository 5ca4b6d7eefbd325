"""Defines a run's manifest and approval: what was done, by whom, and the hash of every file."""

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
    """The fields that a manifest and an approval share: the format, the run, and who wrote it."""

    model_config = ConfigDict(frozen=True)

    format_version: int = FORMAT_VERSION
    run_id: str
    user: str | None = None
    """The account that wrote the record. A record of format 1 has no user and no host."""
    host: str | None = None


class Manifest(Record):
    """The record of how a run was made: its month, configuration, software and files' hashes."""

    as_of: date
    created_at: datetime
    previous_run_id: str | None = None
    previous_as_of: date | None = None
    calibration_run_id: str | None = None
    restatement_reason: str | None = None
    software: dict[str, str]
    lgd_models: dict[str, ModelCard] = {}
    """Each LGD model's card, by the name that the segments use. A run of format 1 has none."""
    config: Config
    warehouse: WarehouseKind | None = None
    """The kind of warehouse that the run left. Earlier formats have it in `config`."""
    files: dict[str, str] = {}
    """The SHA-256 of each file, by its path within the run's folder."""

    @property
    def of_another_release(self) -> bool:
        """Whether the run was made by a version of lgdflow other than the installed one."""
        return self.software.get("lgdflow") != version("lgdflow")


class Approval(Record):
    """The record of who approved a run and when, tied to the run by the hash of its manifest."""

    approved_by: str
    approved_at: datetime
    comment: str | None = None
    manifest_sha256: str
    files: dict[str, str] = {}


AnyRecord = TypeVar("AnyRecord", bound=Record)


class NewerFormatError(LgdflowError):
    """Raised when a manifest or an approval was written by a newer release of lgdflow.

    The record may be sound, so it must not be treated as damaged.
    """


@dataclass(frozen=True)
class StoredRun:
    """A run on disk: its folder, its manifest and, if it has been approved, its approval."""

    folder: RunFolder
    manifest: Manifest
    approval: Approval | None = None

    @classmethod
    def open(cls, root: Path) -> "StoredRun":
        """Return the run in this folder from its manifest, without looking for an approval."""
        manifest = read_manifest(RunFolder(root))
        return cls(RunFolder(root, frozenset(manifest.files)), manifest)

    def require_intact(self, *paths: Path) -> None:
        """Raise an error if any of these files has changed since the run was sealed.

        With no paths, it checks every sealed file, and that no input or result has been added.
        """
        root = self.folder.root
        only = [path.relative_to(root).as_posix() for path in paths] or None
        if altered := altered_files(root, MANIFEST, only, harmless=False):
            raise LgdflowError(
                f"Run {self.manifest.run_id} has changed since it was sealed. Restore it from a "
                f"backup, or give it up with `lgdflow rebuild --without {self.manifest.run_id}`.\n"
                + "\n".join(altered)
            )


def account() -> dict[str, str]:
    """Return the names of the user and the host that this process runs as.

    On POSIX systems they come from the system itself, so no environment variable changes them.
    """
    if os.name != "posix":
        return {"user": getpass.getuser(), "host": platform.node()}
    import pwd

    try:
        user = pwd.getpwuid(os.getuid()).pw_name
    except KeyError:
        user = f"uid {os.getuid()}"
    return {"user": user, "host": platform.node()}


def software_versions(models: Mapping[str, ModelCard]) -> dict[str, str]:
    """Return the versions of Python, lgdflow, its main libraries and the LGD models' packages."""
    return _own_versions() | {card.package: card.version for card in models.values()}


@cache
def _own_versions() -> dict[str, str]:
    """Return the installed versions of Python, lgdflow and its main libraries, by name."""
    return {name: version(name) for name in _SOFTWARE} | {"python": platform.python_version()}


def read_manifest(folder: RunFolder) -> Manifest:
    """Read the manifest of the run in this folder."""
    return _read(folder.root / MANIFEST, Manifest)


def read_approval(folder: Path) -> Approval:
    """Read the approval that is stored in this folder."""
    return _read(folder / APPROVAL, Approval)


def _read(path: Path, kind: type[AnyRecord]) -> AnyRecord:
    """Read a manifest or an approval from its JSON file, refusing a damaged or newer one."""
    try:
        stored = json.loads(path.read_bytes())
        if stored["format_version"] > FORMAT_VERSION:
            raise NewerFormatError(f"{path} was made by a newer lgdflow. Upgrade to open it.")
        return kind.model_validate(stored)
    except (OSError, ValueError, KeyError, TypeError, ValidationError) as error:
        raise LgdflowError(f"{path} is missing or damaged ({type(error).__name__})") from None
