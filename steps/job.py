"""The job that every step is given: the project, the month, and the folder that is being built."""

import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, Self, TypeVar
from uuid import uuid4

from ..engine.lgd import BUILT_IN, check_segment, model_of, own_fields
from ..engine.shock import Shock
from ..readers.config import read_project
from ..readers.table import with_macros
from ..schemas.config import Config, Project
from ..schemas.errors import InputError
from ..schemas.findings import CATALOGUE, commands, no_such_code
from ..schemas.findings.kind import Concern
from ..schemas.inputs import STORED_TAPE
from ..schemas.loan_view import check_names, kept_columns
from ..schemas.table import Table
from ..warehouse.duck import Connection, connect
from ..warehouse.folder import RunFolder
from ..warehouse.manifest import Manifest, StoredRun
from ..warehouse.output import Output
from ..warehouse.sql import load_sql
from .bring_forward.previous_runs import PreviousRuns

T = TypeVar("T")


def load_project(path: Path) -> Project:
    """Read a project's configuration file, and refuse it unless the project can be run.

    For example, its LGD models must be installed and must accept its settings.
    """
    project = read_project(path)
    try:
        check_config(project.config)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return project


def check_config(config: Config) -> None:
    """Raise `InputError` if a configuration's LGD models, column names or warning codes are wrong.

    Each segment's model must accept its settings, and no two models may declare a field
    differently. The columns to keep and to break down by are checked too, as are the codes that are
    acknowledged.
    """
    for name, segment in config.segments.items():
        try:
            check_segment(segment)
        except InputError as error:
            raise InputError(f"segments.{name}: {error}") from None
    own_fields(config)
    check_names(config)
    _check_acknowledged_codes(config)


def _check_acknowledged_codes(config: Config) -> None:
    """Refuse an acknowledgement whose code no run can raise.

    A bank's own LGD model may raise codes of its own, so any code is accepted where one is in use.
    """
    has_own_model = any(model_of(s) not in BUILT_IN.values() for s in config.segments.values())
    for code in (accepted.code for accepted in config.acknowledgements):
        if CATALOGUE.get(code) in commands.KINDS:
            raise InputError(
                f"acknowledgements: {code!r} cannot be acknowledged, because it is not about a "
                f"run's figures. `lgdflow warnings {code}` says how to mend it."
            )
        if has_own_model:
            continue
        if code not in CATALOGUE:
            raise InputError(f"acknowledgements: {no_such_code(code)}")
        if CATALOGUE[code].severity == "note" and CATALOGUE[code].concern is Concern.ROUTINE:
            raise InputError(
                f"acknowledgements: {code!r} is a routine note and no warning, so it needs no "
                "acknowledgement."
            )


@dataclass(frozen=True)
class Job:
    """The settings, the month and the folder that the steps of one run work with.

    A job holds only settings and paths, so that no loan passes through Prefect.
    """

    project: Project
    as_of: date
    folder: RunFolder
    previous_runs: PreviousRuns = field(default_factory=PreviousRuns)
    shock: Shock = field(default_factory=Shock)
    """The shock under which the loans are valued. It is empty except in a what-if."""
    totals_only: bool = False
    """Whether to store only the columns that a what-if adds up, and no partial sums."""
    brief: bool = False
    """Whether to skip what no headline figure or warning needs, as a dry run and a what-if do."""

    @property
    def config(self) -> Config:
        """Return the project's configuration."""
        return self.project.config

    def with_own_fields(self, table: Table) -> Table:
        """Return a table's schema, extended with the extra loan columns that the configured LGD
        models declare.
        """
        return table.plus(*own_fields(self.config))

    def with_kept_columns(self, table: Table) -> Table:
        """Return a table's schema, extended with the bank's own columns from `tape.keep`."""
        return table.plus(*kept_columns(self.config.tape.keep))

    @property
    def stored_tape(self) -> Table:
        """Return the schema of the run's copy of the loan tape, including the LGD models' extra
        columns and the bank's columns that the configuration asks to keep.
        """
        return self.with_kept_columns(self.with_own_fields(STORED_TAPE))

    def once(self, read: Callable[[Self], T]) -> T:
        """Call a function with this job the first time that it is asked for, and return the cached
        result to every later step and partition.

        No later step may change the files that `read` reads.
        """
        known: dict[object, T] = vars(self).setdefault("_known", {})
        return known[read] if read in known else known.setdefault(read, read(self))

    @contextmanager
    def connect(self) -> Iterator[Connection]:
        """Yield a DuckDB connection with a private catalogue for one step's tables and views.

        The connection also sees the job's macros. Its catalogue is dropped when the block ends.
        """
        name = f"step_{uuid4().hex}"
        with self._database.cursor() as connection:
            connection.execute(f"ATTACH ':memory:' AS {name}; SET search_path = '{name},memory'")
            try:
                yield connection
            finally:
                self._database.cursor().execute(f"DETACH {name}")

    @cached_property
    def _database(self) -> Connection:
        """Return the job's DuckDB database, which is started on first use.

        Steps that run at the same time share the database and its limit on memory. What does not
        fit in memory spills into the run's scratch folder.
        """
        self.folder.scratch.mkdir(parents=True, exist_ok=True)
        spill = self.folder.scratch / f"spill-{uuid4().hex}"
        database = connect(spill=spill, memory_mb=self.config.execution.memory_mb)
        return with_macros(database).execute(load_sql("macros"))

    def close(self) -> None:
        """Close the job's database, so that Windows will let the run's folder be moved."""
        if database := vars(self).pop("_database", None):
            database.close()

    def __getstate__(self) -> dict[str, Any]:
        """Return the job's fields for pickling, without its database or what `once` remembers."""
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Restore a pickled job, and give it this process's memory of what `once` has read.

        So the partitions that one Dask worker values share the run's models, as threads do.
        """
        vars(self).update(state, _known=_process_cache(state["folder"].root, state["shock"]))


@lru_cache(maxsize=1)
def _process_cache(_root: Path, _shock: Shock) -> dict[object, Any]:
    """Return the dictionary in which this process caches what a run's steps load only once, such as
    the fitted models.

    `Job.once` keeps its results there. The arguments are only the cache's key, so another folder or
    shock starts with an empty dictionary.
    """
    return {}


@dataclass(frozen=True, kw_only=True)
class MonthEnd(Job):
    """A job whose run will be published, with its output folder and its manifest."""

    output: Output
    manifest: Manifest
    strict: bool = False
    """A strict run is not published if it has a warning that is not acknowledged."""


@contextmanager
def scratch_job(project: Project, as_of: date) -> Iterator[Job]:
    """Yield a job in a temporary folder, which is deleted when the block ends."""
    with (
        tempfile.TemporaryDirectory(prefix="lgdflow-") as root,
        closing(Job(project, as_of, RunFolder(Path(root)))) as job,
    ):
        yield job


def copy_inputs(run: StoredRun, job: Job, *leave_out: str) -> None:
    """Copy a stored run's input files into the working folder of a new calculation, except those
    whose paths begin with the given prefixes.
    """
    for name in run.manifest.files:
        if name.startswith("inputs/") and not name.startswith(leave_out):
            (job.folder.root / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(run.folder.root / name, job.folder.root / name)
