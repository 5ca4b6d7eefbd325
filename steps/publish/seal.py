"""Seals a run's folder, and publishes it by renaming that folder and then the new warehouse."""

import json
from datetime import date

from ...schemas.outcome import RunResult
from ...warehouse.database import is_behind, stage_warehouse, swap_warehouse
from ...warehouse.manifest import MANIFEST
from ...warehouse.moving import move_into_place, remove_tree
from ...warehouse.output import Output
from ...warehouse.sealing import hash_files, write_sealed
from ..graph import Step
from ..job import MonthEnd
from .report import HASHES, REPORT
from .result import refuse_warnings, run_result
from .warehouse import WAREHOUSE, with_warehouse_kind


def publish(job: MonthEnd) -> None:
    """Record the hashes of a finished run's files in its manifest, move its folder into `runs/`,
    and replace the DuckDB warehouse with one that includes the run.

    The folder is the record, so it is moved first. If the warehouse is then left behind, it catches
    up next time. A strict run with a warning that is not acknowledged stops before it is sealed.
    """
    built, output = job.folder, job.output
    if built.scratch.exists():  # A retry skips each part that an earlier attempt has done.
        if job.strict:
            refuse_warnings(job)
        files = json.loads((built.root / HASHES).read_bytes())
        files |= hash_files(built.root, "inputs/", "results/", "scratch/", "manifest.")
        manifest = job.once(with_warehouse_kind).model_copy(update={"files": files})
        write_sealed(built.root, manifest, MANIFEST)
        job.close()
        remove_tree(built.scratch.replace(output.staging / "scratch"))
    if built.root.exists():
        move_into_place(built.root, output.place("runs", job.manifest))
    output.register(chain := output.chain())
    swap_warehouse(output, chain, must=job.strict)


def finish_publishing(output: Output, month: date) -> RunResult:
    """Update the warehouse if it is behind, and return the result of a month's latest run.

    The warehouse is behind if, for example, that run died after its folder was published.
    """
    with output.writing():
        chain, manifest = output.chain(), output.find(f"{month:%Y-%m}", latest=True).manifest
        if is_behind(output, chain):
            stage_warehouse(output, chain, manifest.config.execution.memory_mb)
            output.register(chain)
            swap_warehouse(output, chain)
        return run_result(output, manifest)


PUBLISH = Step("Seal and publish", publish, needs=[REPORT, HASHES, WAREHOUSE])
