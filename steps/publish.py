"""The last steps: the report, the warehouse, and the two renames that make a run visible."""

import json
from datetime import date

from ..reports import pack
from ..schemas.evidence import VALIDATION_TESTS
from ..schemas.outcome import RunResult
from ..schemas.quality import FINDINGS
from ..schemas.summaries import CAPITAL_SUMMARY
from ..schemas.table import Row
from ..warehouse.database import is_behind, stage_warehouse, swap_warehouse
from ..warehouse.folder import RunFolder
from ..warehouse.manifest import MANIFEST, Manifest, StoredRun
from ..warehouse.moving import move_into_place, remove_tree
from ..warehouse.output import Output
from ..warehouse.sealing import hash_files, write_sealed
from . import aside
from .graph import Step
from .job import Job, MonthEnd

_HASHES, _REPORT, _WAREHOUSE = "scratch/hashes", "report", "../warehouse"


def load_libraries(_job: Job) -> None:
    """Early, while other steps keep the other cores busy, and not at the end."""
    aside.call(pack.load_libraries)


def write_report(job: MonthEnd) -> None:
    hashes = hash_files(job.folder.root, "scratch/", "report.")
    (job.folder.root / _HASHES).write_bytes(json.dumps(hashes).encode())
    manifest = job.manifest.model_copy(update={"files": hashes})
    aside.call(pack.write_pack, StoredRun(job.folder, manifest), job.folder.root)


def load_warehouse(job: MonthEnd) -> None:
    chain = job.output.chain().holding(StoredRun(job.folder, job.manifest))
    stage_warehouse(job.output, chain, job.config.execution.memory_mb)


def publish(job: MonthEnd) -> None:
    """The folder is the record, so it goes first. A warehouse left behind catches up next time."""
    built, output = job.folder, job.output
    if built.scratch.exists():  # Each part is skipped on a retry that has already done it.
        files = json.loads((built.root / _HASHES).read_bytes())
        files |= hash_files(built.root, "inputs/", "results/", "scratch/", "manifest.")
        write_sealed(built.root, job.manifest.model_copy(update={"files": files}), MANIFEST)
        job.close()
        remove_tree(built.scratch.replace(output.staging / "scratch"))
    if built.root.exists():
        move_into_place(built.root, output.place("runs", job.manifest))
    output.register(chain := output.chain())
    swap_warehouse(output, chain)


def finish_publishing(output: Output, month: date) -> RunResult:
    """A month's latest run, which may have died after it was sealed."""
    with output.writing():
        chain, manifest = output.chain(), output.find(f"{month:%Y-%m}", latest=True).manifest
        if is_behind(output, chain):
            stage_warehouse(output, chain, manifest.config.execution.memory_mb)
            output.register(chain)
            swap_warehouse(output, chain)
        return run_result(output, manifest)


def run_result(output: Output, manifest: Manifest) -> RunResult:
    folder = RunFolder(output.place("runs", manifest))
    warnings = [describe(row) for row in folder.results(FINDINGS) if row["severity"] == "warning"]
    failed = [row for row in folder.results(VALIDATION_TESTS) if row["light"] == "red"]
    chain = output.chain()
    broken = [why for month, why in chain.stale_months().items() if month >= manifest.as_of]
    return RunResult(
        run_id=manifest.run_id,
        as_of=manifest.as_of,
        currency=manifest.config.currency,
        folder=folder.root,
        report=folder.root / "report.pdf",
        workbook=folder.root / "report.xlsx",
        warehouse=output.warehouse,
        summary=folder.results(CAPITAL_SUMMARY)[0],
        warnings=(
            *map(str, chain.gaps),
            *broken,
            *warnings,
            *(f"{row['segment']}: failed the test “{row['test']}”." for row in failed),
        ),
    )


def describe(finding: Row) -> str:
    segment = f"{finding['segment']}: " if finding["segment"] else ""
    return f"{segment}{finding['message']}" + (
        f" ({finding['loans']:,})" if finding["loans"] else ""
    )


LOAD_LIBRARIES = Step("Load the report's libraries", load_libraries)
WRITE_REPORT = Step("Write the report", write_report, ["inputs", "results"], [_REPORT, _HASHES])
LOAD_WAREHOUSE = Step("Load the warehouse", load_warehouse, ["results"], [_WAREHOUSE])
PUBLISH = Step("Seal and publish", publish, needs=[_REPORT, _HASHES, _WAREHOUSE])
