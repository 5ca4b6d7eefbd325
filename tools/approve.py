"""Signs a run off, once it has passed the checks that an approval needs."""

from datetime import UTC, datetime
from itertools import takewhile
from pathlib import Path

from ..engine.lgd import model_cards
from ..reports import pack
from ..schemas.errors import InputError
from ..schemas.findings.telling import warn
from ..steps.second_process import call_with_help
from ..warehouse.chain import Chain
from ..warehouse.database import stage_warehouse, swap_warehouse
from ..warehouse.hashing import sha256
from ..warehouse.manifest import APPROVAL, MANIFEST, Approval, StoredRun, account
from ..warehouse.moving import move_into_place
from ..warehouse.output import Output
from ..warehouse.sealing import hash_files, write_sealed
from . import AnyPath


def approve(output: AnyPath, run: str, *, by: str, comment: str | None = None) -> Path:
    """Record who signed a run off, make it the month's current run, and write its final report.

    The approval also records the system's user and host. With `second_person_approves` in the
    configuration, the account that made the run can neither approve it nor be named in `by`.

    Args:
        output: The project's output folder.
        run: A run's id, or a month such as `"2026-11"`, which means that month's latest run.
        by: The name or role of whoever signs the run off. Nobody authenticates it.
        comment: A remark to show on the cover of the report.

    Returns:
        The path of the final report.

    Raises:
        InputError: The run is unknown, stale or approved already, it restates an approved month
            without a reason, or a second person must approve it.
        LgdflowError: The run, or an earlier one, is lost or damaged.

    Example:
        >>> lgdflow.approve("demo-bank/out", "2026-10", by="Chief risk officer").name
        'report.pdf'
        >>> [row["status"] for row in lgdflow.runs("demo-bank/out")]
        ['approved', 'draft']
    """
    if not by.strip():
        raise InputError("An approval needs the name of who gives it.")
    folder = Output.existing(Path(output))
    with folder.writing():
        chosen, before, who = folder.find(run, latest=True), folder.chain(), account()
        _check_approvable(before, chosen)
        _check_second_person(before, chosen, who["user"], by)
        chosen.require_intact()
        manifest = chosen.manifest
        approval = Approval(
            run_id=manifest.run_id,
            approved_by=by,
            approved_at=datetime.now(UTC),
            comment=comment,
            manifest_sha256=sha256(chosen.folder.root / MANIFEST),
            user=who["user"],
            host=who["host"],
        )
        if not manifest.lgd_models:
            manifest = manifest.model_copy(update={"lgd_models": model_cards(manifest.config)})
        final, built = StoredRun(chosen.folder, manifest, approval), folder.staging / "approval"
        built.mkdir()
        warn(*pack.write_pack(final, built, call_with_help))
        write_sealed(built, approval.model_copy(update={"files": hash_files(built)}), APPROVAL)
        chain = before.holding(final)
        stage_warehouse(folder, chain, manifest.config.execution.memory_mb)
        move_into_place(built, folder.place("approvals", manifest))
        folder.register(chain)
        swap_warehouse(folder, chain)
        warn(*(gap.warning for gap in chain.gaps), *chain.broken_links())
    return folder.place("approvals", manifest) / "report.pdf"


def _check_approvable(chain: Chain, run: StoredRun) -> None:
    """Refuse a run that is approved already, is stale, or restates a month without a reason.

    The run is also refused if an earlier month's run is lost, or if a draft that it starts from is
    stale.
    """
    manifest = run.manifest
    if run.approval is not None:
        raise InputError(
            f"Run {manifest.run_id} is approved already, by {run.approval.approved_by}."
        )
    if chain.is_approved(manifest.as_of) and manifest.restatement_reason is None:
        raise InputError(
            f"{manifest.as_of:%Y-%m} is approved. Only a run made with --reason can restate it."
        )
    chain.require_whole(before=manifest.as_of)
    for draft in takewhile(lambda link: link.approval is None, chain.behind(run)):
        if why := chain.why_stale(draft):
            raise InputError(f"Run {manifest.run_id} cannot be approved. {why}")


def _check_second_person(chain: Chain, run: StoredRun, user: str, by: str) -> None:
    """Refuse an approval by the run's own maker, where a second person must approve.

    The rule applies if either this run or the run approved last has `second_person_approves`.
    Otherwise the preparer could lift the rule alone, by dropping the setting.
    """
    signed = {other.approval.approved_at: other for other in chain.runs if other.approval}
    deciding_runs = [run, *(signed[when] for when in sorted(signed)[-1:])]
    maker = (run.manifest.user or "").casefold()
    required = any(other.manifest.config.second_person_approves for other in deciding_runs)
    if required and maker in (user.casefold(), by.strip().casefold()):
        raise InputError(
            f"Run {run.manifest.run_id} was made by {run.manifest.user}. With "
            "second_person_approves, somebody else must approve it, from another account."
        )
