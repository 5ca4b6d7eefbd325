"""Finds the earlier runs in the output folder, and checks that a new run may build on them."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from itertools import takewhile

from ...engine.lgd import not_installed
from ...readers.files import locate
from ...schemas.config import Config, Project
from ...schemas.errors import InputError, MissingInputError, RequestError, listed
from ...schemas.findings import Finding, finding
from ...schemas.quality import SOURCES
from ...schemas.table import Row
from ...warehouse.chain import Chain
from ...warehouse.hashing import sha256
from ...warehouse.manifest import StoredRun
from ...warehouse.output import Output


@dataclass(frozen=True)
class PreviousRuns:
    """The earlier runs that a new run builds on."""

    earlier: list[StoredRun] = field(default_factory=list)
    """One run for each earlier month, oldest first."""
    reused: StoredRun | None = None
    """The run whose calibration is reused."""
    doubts: list[Finding] = field(default_factory=list)
    """Warnings about those runs, which the review stores with its own."""

    @property
    def previous(self) -> StoredRun | None:
        """Return the run of the latest earlier month, or `None` if this is the first."""
        return self.earlier[-1] if self.earlier else None


def find_previous_runs(
    output: Output, config: Config, as_of: date, after: str | None = None
) -> PreviousRuns:
    """Return the earlier months' runs that a new run builds on, and any reused calibration's run.

    Each month is represented by its current run. If `after` names a draft, that draft and the
    drafts that it starts from take their months' places. An output folder with runs in another
    currency is refused.
    """
    chain = output.chain()
    if after is not None and after not in chain.by_id:
        raise InputError(f"{output.root} has no run {after} to start from.")
    line = chain.behind(chain.by_id[after]) if after else iter(())
    ahead = takewhile(lambda run: chain.status(run) == "draft", line)
    standing = chain.current | {run.manifest.as_of: run for run in ahead}
    chain.require_whole(before=as_of, but=standing)
    for currency in {run.manifest.config.currency for run in chain.runs} - {config.currency}:
        raise InputError(
            f"{output.root} holds runs in {currency}, and this one is in {config.currency}. "
            "Set output to a folder of its own, or move those runs away if they were trials."
        )
    reused = output.find(config.calibration) if config.calibration is not None else None
    if reused is not None:
        _check_reusable(reused, config, as_of)
    earlier = [standing[month] for month in sorted(standing) if month < as_of]
    return PreviousRuns(earlier, reused, _check_earlier_runs(chain, config, earlier))


def require_reason(chain: Chain, month: date, reason: str | None) -> None:
    """Refuse to run an approved month again unless a reason for the restatement is given."""
    if chain.is_approved(month) and not (reason or "").strip():
        raise RequestError(
            f"{month:%Y-%m} is approved, so another run is a restatement. Say why "
            "with --reason, or the parameter reason."
        )


def _check_earlier_runs(chain: Chain, config: Config, earlier: list[StoredRun]) -> list[Finding]:
    """Return warnings if the output folder has another bank's runs, or a stale earlier month."""
    doubts = []
    if others := chain.other_banks(config.bank_names):
        message = f"The runs in the output folder are those of {listed(others)}."
        doubts.append(finding("other_bank", message))
    for before, run in zip([None, *earlier], earlier, strict=False):
        linked = before and run.manifest.previous_run_id == before.manifest.run_id
        if not linked and (why := chain.why_stale(run)):
            month = run.manifest.as_of
            message = f"These figures rest on a run for {month:%B %Y} that is out of date. {why}"
            doubts.append(finding("stale_month", message))
    return doubts


def _check_reusable(run: StoredRun, config: Config, as_of: date) -> None:
    """Raise `InputError` unless this month may take its model parameters from the given stored run
    instead of fitting its own.

    That run must be approved and not of a later month. It must have every segment, with the same
    LGD model in the version that is installed.
    """
    name, then = f"calibration: run {run.manifest.run_id}", run.manifest.config.segments
    if run.approval is None:
        raise InputError(f"{name} is not approved")
    if run.manifest.as_of > as_of:
        raise InputError(f"{name} is of a later month, and knows what this one cannot")
    missing = not_installed(run.manifest.lgd_models)
    for segment, settings in config.segments.items():
        if model := missing.get(settings.lgd_model):
            raise InputError(f"{name} fitted {model}. Its parameters may not suit this version.")
        if segment not in then or then[segment].lgd_model != settings.lgd_model:
            raise InputError(
                f"{name} has no segment {segment!r} with the {settings.lgd_model} model"
            )


def tape_hashes(sources: Iterable[Row]) -> list[str]:
    """Return the sorted SHA-256 hashes of the tape's files, from a run's rows of `sources`."""
    return sorted({row["sha256"] for row in sources if row["role"] == "tape"})


def require_new_tape(project: Project, month: date, output: Output) -> None:
    """Raise `MissingInputError` if the tape is still the same file that the previous month used.

    A scheduled run then waits for the new tape. The same file is accepted if a setting, such as a
    filter, uses `{as_of}` to pick the month from it.
    """
    tape = project.config.tape
    earlier = [run for day, run in output.chain().current.items() if day < month]
    if earlier and "{as_of" not in tape.model_dump_json(
        exclude={"path", "control_file", "lookups"}
    ):
        files = locate(tape.path, project.home, month, "tape").values()
        if sorted(set(map(sha256, files))) == tape_hashes(earlier[-1].folder.results(SOURCES)):
            raise MissingInputError(
                f"The tape is still the same file as in {earlier[-1].manifest.as_of:%Y-%m}."
            )
