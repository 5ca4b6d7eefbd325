"""Manages an output folder: its sealed runs, their approvals, and the lock for its one writer."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from filelock import FileLock, Timeout

from ..schemas.errors import InputError, LgdflowError
from .chain import Chain, Lost, in_order
from .hashing import sha256
from .manifest import APPROVAL, MANIFEST, Manifest, NewerFormatError, StoredRun, read_approval
from .moving import move_into_place, remove_tree
from .register import REGISTER, Entry, read_register, write_register
from .sealing import altered_files

log = logging.getLogger("lgdflow")


@dataclass(frozen=True)
class Output:
    """A bank's output folder, which holds its runs, their approvals and the warehouse."""

    root: Path

    @classmethod
    def existing(cls, root: Path) -> "Output":
        """Return the output folder at `root`, or raise an error if it has never held a run."""
        output = cls(root.resolve())
        if not output.folders("runs") and not (output.root / REGISTER).exists():
            raise InputError(f"{root} is not an output folder: it has no runs.")
        return output

    @property
    def warehouse(self) -> Path:
        """The path of the warehouse's DuckDB file."""
        return self.root / "warehouse.duckdb"

    @property
    def staging(self) -> Path:
        """The folder in which runs and warehouses are built before they are moved into place.

        Whatever a new writer finds here was left by one that died, and is deleted.
        """
        return self.root / ".staging"

    @property
    def cache(self) -> Path:
        """The folder of cached work that speeds up the next run. Deleting it changes no result."""
        return self.root / ".cache"

    def place(self, kind: str, run: Manifest | Entry) -> Path:
        """Return the path of the folder for a run or for its approval: `runs/<month>/<run id>` or
        `approvals/<month>/<run id>`.
        """
        return self.root / kind / f"{run.as_of:%Y-%m}" / run.run_id

    def folders(self, kind: str) -> list[Path]:
        """Return the sorted paths of all the stored runs' folders, or of all the approvals'
        folders.

        `kind` is "runs" or "approvals".
        """
        return [path for path in sorted(self.root.glob(f"{kind}/*/*")) if path.is_dir()]

    def runs(self) -> list[StoredRun]:
        """Return every stored run that is not lost, by month and then by when it was made."""
        return list(self.chain().runs)

    def chain(self) -> Chain:
        """Read the output folder, and return its history of monthly runs: those that are stored,
        and those that are known of but missing or damaged (lost).

        Each run counts once. It is read from its proper folder, or else from a renamed one.
        """
        found: dict[str, StoredRun] = {}
        for path in self.folders("runs"):
            if not altered_files(path, MANIFEST, ()):
                run = StoredRun.open(path)
                if path == self.place("runs", run.manifest) or run.manifest.run_id not in found:
                    found[run.manifest.run_id] = run
        runs, lost = [], []
        for entry in self._entries(found).values():
            try:
                run = self._checked_run(entry, found.get(entry.run_id))
                if entry.given_up:  # A run that was given up counts again once it is restored.
                    run.require_intact()
                runs.append(run)
            except NewerFormatError:
                raise
            except LgdflowError as error:
                if not entry.given_up:
                    lost.append(Lost(entry, str(error)))
        return Chain(in_order(runs), lost)

    def _entries(self, found: dict[str, StoredRun]) -> dict[str, Entry]:
        """Return the id, month and dates of every run that the output folder has any trace of,
        keyed by run id.

        A trace is a run's folder, a later run's link to it, its approval, or its entry in the
        register.
        """
        places = [f"{path.parent.name}/{path.name}" for path in self.folders("runs")]
        links = [run.manifest for run in found.values() if run.manifest.previous_run_id]
        places += [f"{link.previous_as_of:%Y-%m}/{link.previous_run_id}" for link in links]
        known = {entry.run_id: entry for entry in map(Entry.at, places) if entry}
        known |= {name: Entry.of(run) for name, run in found.items()}
        known |= read_register(self.root / REGISTER)
        for path in self.folders("approvals"):
            if named := Entry.at(f"{path.parent.name}/{path.name}"):
                entry = known.get(named.run_id, named)
                when = entry.approved_at or entry.created_at
                known[entry.run_id] = entry.model_copy(update={"approved_at": when})
        return known

    def _checked_run(self, entry: Entry, run: StoredRun | None) -> StoredRun:
        """Return a stored run with its approval attached, or raise an error that says which of its
        manifest and its approval is missing or damaged.

        A run is lost if its manifest or its approval is missing or damaged, if its approval is in
        the wrong folder, or if the manifest is not the one that was approved.
        """
        place, signed = self.place("runs", entry), self.place("approvals", entry)
        if run is None or (place.exists() and run.folder.root != place):
            gone = f"{place} is missing"
            raise LgdflowError(altered_files(place, MANIFEST, ())[0] if place.exists() else gone)
        if entry.approved_at is None:
            return run
        for other in self.folders("approvals") if not signed.exists() else ():
            if (
                not altered_files(other, APPROVAL, ())
                and read_approval(other).run_id == entry.run_id
            ):
                raise LgdflowError(f"its approval is in {other}. Move that back to {signed}")
        for problem in altered_files(signed, APPROVAL, ()):
            raise LgdflowError(problem)
        if (approval := read_approval(signed)).manifest_sha256 != sha256(
            run.folder.root / MANIFEST
        ):
            raise LgdflowError(f"{run.folder.root / MANIFEST} is not the one that was approved")
        return replace(run, approval=approval)

    def register(self, chain: Chain, *given_up: Entry) -> None:
        """Update `register.json`, the list of every run made, with the known runs and any missing
        ones that the user has given up.
        """
        known = read_register(self.root / REGISTER)
        known |= {entry.run_id: entry for entry in (*chain.entries, *given_up)}
        write_register(self.staging / REGISTER, known.values())
        move_into_place(self.staging / REGISTER, self.root / REGISTER)

    def find(self, wanted: str | None, *, latest: bool = False) -> StoredRun:
        """Return the run with the id `wanted`, or the current run of the month that it names.

        None means the last month. With `latest`, a month gives the run that was made last, even if
        another is current. A run that is unknown or lost is an error.
        """
        chain = self.chain()
        made = sorted(chain.entries, key=lambda entry: (entry.as_of, entry.created_at))
        heads = list(({entry.as_of: entry for entry in made} if latest else chain.heads).values())
        found = [entry for entry in made if entry.run_id == wanted]
        found += [e for e in heads if wanted in (None, str(e.as_of), f"{e.as_of:%Y-%m}")]
        if not found:
            raise InputError(
                f"{self.root} has no run {wanted or 'yet'}. `lgdflow runs` lists them."
            )
        for lost in (lost for lost in chain.lost if lost.entry == found[-1]):
            raise LgdflowError(str(lost))
        return chain.by_id[found[-1].run_id]

    def require_usable(self) -> None:
        """Raise an error if the output folder's path is one at which no run could be stored."""
        if "?" in str(self.root):
            raise InputError(f"DuckDB cannot write below a folder with ? in its name: {self.root}")
        for path in (path for path in (self.root, *self.root.parents) if path.is_file()):
            raise InputError(f"{self.root} cannot be the output folder, because {path} is a file.")

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Hold the output folder's write lock during a `with` block, emptying the staging folder
        before the block and removing it afterwards.

        If another process holds the lock, this waits for it. The system frees the lock if its
        holder dies.
        """
        self.require_usable()
        self.root.mkdir(parents=True, exist_ok=True)
        lock = FileLock(self.root / ".lock")
        try:
            lock.acquire(timeout=0)
        except Timeout:
            log.warning("Another run is writing to %s. Waiting for it to finish.", self.root)
            lock.acquire()
        try:
            remove_tree(self.staging)
            self.staging.mkdir(exist_ok=True)
            yield
        finally:
            remove_tree(self.staging)
            lock.release()


def find_run(output: Path, wanted: str | None) -> StoredRun:
    """Return the run that a folder, a run id or a month names, after checking that it is intact.

    A run's folder can be anywhere. An id or a month is looked up in `output`.
    """
    if wanted is not None and (Path(wanted) / MANIFEST).is_file():
        run = StoredRun.open(Path(wanted).resolve())
    else:
        run = Output.existing(output).find(wanted)
    run.require_intact()
    return run
