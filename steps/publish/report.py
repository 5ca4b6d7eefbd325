"""Writes the draft report and workbook, which carry the hashes of the run's files."""

import json
from functools import cache, partial

from ...reports import pack
from ...warehouse.manifest import StoredRun
from ...warehouse.sealing import hash_files
from .. import second_process
from ..graph import Step
from ..job import Job, MonthEnd

HASHES, REPORT = "scratch/hashes", "report"


def load_libraries(_job: Job) -> None:
    """Import the report's libraries early, while other steps keep the other cores busy."""
    second_process.call(pack.load_libraries)


def write_report(job: MonthEnd) -> None:
    """Lay out the report in the second process, while this one writes the workbook and hashes."""
    run, hashed = StoredRun(job.folder, job.manifest), cache(partial(_with_hashes, job))
    pack.write_pack(run, job.folder.root, second_process.call_with_help, hashed)
    hashed()


def _with_hashes(job: MonthEnd) -> StoredRun:
    hashes = second_process.in_spare_time(hash_files, job.folder.root, "scratch/", "report.")
    (job.folder.root / HASHES).write_bytes(json.dumps(hashes).encode())
    return StoredRun(job.folder, job.manifest.model_copy(update={"files": hashes}))


LOAD_LIBRARIES = Step("Load the report's libraries", load_libraries)
WRITE_REPORT = Step("Write the report", write_report, ["inputs", "results"], [REPORT, HASHES])
