"""The public functions that list the stored runs, verify them and rebuild the warehouse."""

from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import cast

from ..schemas.config import Execution
from ..schemas.errors import InputError
from ..schemas.findings.telling import warn
from ..schemas.summaries import CAPITAL_SUMMARY
from ..warehouse.agreement import differences
from ..warehouse.chain import Chain
from ..warehouse.database import stage_warehouse, swap_warehouse
from ..warehouse.layout import run_rows
from ..warehouse.manifest import APPROVAL, MANIFEST, account
from ..warehouse.output import Output
from ..warehouse.sealing import altered_files
from . import AnyPath
from .run_row import RunRow


def runs(output: AnyPath) -> list[RunRow]:
    """List every stored run with its status, its headline figures and its folder.

    Superseded runs are listed too. A lost run is left out, and is named in a warning.

    Args:
        output: The project's output folder.

    Returns:
        A `RunRow` for each run, in the order of the months.

    Raises:
        InputError: `output` is not an output folder.

    Example:
        >>> for row in lgdflow.runs("demo-bank/out"):
        ...     print(row["as_of"], row["status"], row["loans"])
        2026-10-31 draft 20000
        2026-11-30 draft 20000
    """
    chain = Output.existing(Path(output)).chain()
    warn(*(lost.warning for lost in chain.lost), *chain.broken_links())
    return [
        cast(RunRow, row | run.folder.results(CAPITAL_SUMMARY)[0] | {"folder": run.folder.root})
        for run, row in zip(chain.runs, run_rows(chain).to_pylist(), strict=True)
    ]


def verify(output: AnyPath) -> list[str]:
    """Check that the stored runs are as they were sealed, and return the problems found.

    It first checks the hash of every file of each run and approval. If all are there and unchanged,
    it checks that each run is in its place, that each month starts where the month before it
    closes, and that the warehouse agrees with the run folders.

    Args:
        output: The project's output folder.

    Returns:
        A message for each problem. The list is empty if all is well.

    Raises:
        InputError: `output` is not an output folder.

    Example:
        >>> lgdflow.verify("demo-bank/out")
        []
    """
    folder = Output.existing(Path(output))
    chain = folder.chain()
    problems = [str(lost) for lost in chain.lost]
    for run in chain.runs:
        problems += altered_files(run.folder.root, MANIFEST)
        if run.approval:
            problems += altered_files(folder.place("approvals", run.manifest), APPROVAL)
    if problems:
        return problems
    for run in chain.runs:
        root, manifest = run.folder.root, run.manifest
        if root != (place := folder.place("runs", manifest)):
            problems.append(f"{root} holds run {manifest.run_id}. Move it back to {place}.")
        if manifest.calibration_run_id not in (None, *chain.by_id):
            problems.append(f"{root} reuses run {manifest.calibration_run_id}, which is missing")
    problems += [broken.with_remedy for broken in chain.broken_links()]
    return problems + [
        f"{folder.warehouse}: {line}. `lgdflow rebuild` restores it."
        for line in differences(folder.warehouse, chain)
    ]


def rebuild(output: AnyPath, *, without: Sequence[str] = ()) -> Path:
    """Make the warehouse afresh from the run folders, and return its path.

    A lost or damaged run stops the rebuild, unless you give it up by naming it in `without`. The
    register then records who gave it up, and when.

    Args:
        output: The project's output folder.
        without: The ids of lost or damaged runs to give up.

    Returns:
        The path of the new warehouse.

    Raises:
        InputError: A run in `without` is unknown, or is neither lost nor damaged.
        LgdflowError: A run that is not in `without` is lost or damaged.

    Example:
        >>> lgdflow.rebuild("demo-bank/out").name
        'warehouse.duckdb'
    """
    folder = Output.existing(Path(output))
    with folder.writing():
        before, who = folder.chain(), account()
        note = f"{who['user']} on {who['host']} at {datetime.now(UTC):%Y-%m-%d %H:%M} UTC"
        known = {entry.run_id: entry for entry in before.entries}
        for name in without:
            if name not in known:
                raise InputError(f"{output} has no run {name}. `lgdflow verify` names lost ones.")
            run = before.by_id.get(name)
            if run and not altered_files(run.folder.root, MANIFEST, harmless=False):
                raise InputError(f"Run {name} is whole. Only a lost or damaged one is given up.")
        chain = Chain(
            [run for run in before.runs if run.manifest.run_id not in without],
            [lost for lost in before.lost if lost.entry.run_id not in without],
        )
        chain.require_whole()
        for run in chain.runs:
            run.require_intact()
        settings = chain.runs[-1].manifest.config.execution if chain.runs else Execution()
        stage_warehouse(folder, chain, settings.memory_mb, fresh=True)
        folder.register(chain, *(known[n].model_copy(update={"given_up": note}) for n in without))
        swap_warehouse(folder, chain, must=True)
        warn(*(lost.warning for lost in chain.lost), *chain.broken_links())
    return folder.warehouse
