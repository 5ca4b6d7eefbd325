"""An output folder: its sealed runs, their approvals, and the lock that keeps writers apart."""

import logging
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path

from filelock import FileLock, Timeout
from pydantic import BaseModel, ValidationError

from ..schemas.errors import InputError, LgdflowError
from .folder import RunFolder
from .manifest import FORMAT_VERSION, MANIFEST, Manifest, read_manifest

log = logging.getLogger("lgdflow")
APPROVAL = "approval.json"


class Approval(BaseModel):
    format_version: int = FORMAT_VERSION
    run_id: str
    approved_by: str
    approved_at: datetime
    comment: str | None = None
    manifest_sha256: str
    files: dict[str, str] = {}


@dataclass(frozen=True)
class StoredRun:
    folder: RunFolder
    manifest: Manifest
    approval: Approval | None = None


@dataclass(frozen=True)
class Output:
    root: Path

    @classmethod
    def existing(cls, root: Path) -> "Output":
        output = cls(root.resolve())
        if not output.run_folders():
            raise InputError(f"{root} is not an output folder: it has no runs.")
        return output

    @property
    def warehouse(self) -> Path:
        return self.root / "warehouse.duckdb"

    @property
    def staging(self) -> Path:
        """Where things are built. Whatever a writer finds here is debris from one that died."""
        return self.root / ".staging"

    def place(self, kind: str, manifest: Manifest) -> Path:
        """A run's folder under `runs` or `approvals`."""
        return self.root / kind / f"{manifest.as_of:%Y-%m}" / manifest.run_id

    def run_folders(self) -> list[RunFolder]:
        return [RunFolder(path) for path in sorted(self.root.glob("runs/*/*")) if path.is_dir()]

    def runs(self) -> list[StoredRun]:
        """Every sealed run, by month and then by when it was made."""
        runs = [self._load(folder) for folder in self.run_folders()]
        return sorted(runs, key=lambda run: (run.manifest.as_of, run.manifest.created_at))

    def find(self, wanted: str | None, *, latest: bool = False) -> StoredRun:
        """A run by its id, or a month's current (or `latest`) run. None is the last month."""
        runs = self.runs()
        by_month = {run.manifest.as_of: run for run in runs} if latest else current_runs(runs)
        current = list(by_month.values())
        if wanted is None:
            found = current[-1:]
        else:
            found = [run for run in runs if run.manifest.run_id == wanted]
            found += [
                run
                for run in current
                if wanted in (str(run.manifest.as_of), f"{run.manifest.as_of:%Y-%m}")
            ]
        if not found:
            raise InputError(
                f"{self.root} has no run {wanted or 'yet'}. `lgdflow runs` lists them."
            )
        return found[0]

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Be the only writer. The system frees the lock if the process dies."""
        if "?" in str(self.root):
            raise InputError(f"DuckDB cannot write below a folder with ? in its name: {self.root}")
        self.root.mkdir(parents=True, exist_ok=True)
        lock = FileLock(self.root / ".lock")
        try:
            lock.acquire(timeout=0)
        except Timeout:
            log.warning("Another run is writing to %s. Waiting for it to finish.", self.root)
            lock.acquire()
        try:
            shutil.rmtree(self.staging, ignore_errors=True)
            self.staging.mkdir(exist_ok=True)
            yield
        finally:
            shutil.rmtree(self.staging, ignore_errors=True)
            lock.release()

    def _load(self, folder: RunFolder) -> StoredRun:
        manifest = read_manifest(folder)
        path = self.place("approvals", manifest) / APPROVAL
        try:
            approval = Approval.model_validate_json(path.read_bytes()) if path.exists() else None
        except ValidationError:
            raise LgdflowError(f"{path} is damaged") from None
        return StoredRun(folder, manifest, approval)


def find_run(output: Path, wanted: str | None) -> StoredRun:
    """A run by its folder, wherever that is, or else by its id or month in `output`."""
    if wanted is not None and (Path(wanted) / MANIFEST).is_file():
        folder = RunFolder(Path(wanted).resolve())
        return StoredRun(folder, read_manifest(folder))
    return Output.existing(output).find(wanted)


def current_runs(runs: list[StoredRun]) -> dict[date, StoredRun]:
    """By month, in order: the run approved last, or the latest if none is approved."""

    def rank(run: StoredRun) -> tuple[date, bool, datetime]:
        when = run.approval.approved_at if run.approval else run.manifest.created_at
        return run.manifest.as_of, run.approval is not None, when

    return {run.manifest.as_of: run for run in sorted(runs, key=rank)}


def status(run: StoredRun, current: StoredRun) -> str:
    """A restatement stays a draft, beside the approved run, until it is approved itself."""
    if run is current:
        return "approved" if run.approval else "draft"
    waiting = run.approval is None and run.manifest.created_at > current.manifest.created_at
    return "draft" if waiting else "superseded"


def move_into_place(built: Path, target: Path) -> None:
    """Flush a file or a folder to disk, then rename it, so that it appears whole or not at all."""
    for path in [*built.rglob("*"), built]:
        _flush(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    built.replace(target)
    _flush(target.parent)


def _flush(path: Path) -> None:
    if os.name == "posix":
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
