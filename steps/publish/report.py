"""Writes the draft report and workbook, which carry the hashes of the run's files."""

import json
from concurrent.futures import ThreadPoolExecutor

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
    """Write the report and the workbook, and hash the run's files on the cores that leaves free."""
    second_process.call(_write_while_hashing, job)


def _write_while_hashing(job: MonthEnd) -> None:
    with ThreadPoolExecutor(1) as thread:
        hashing = thread.submit(second_process.in_spare_time, _with_hashes, job)
        pack.write_pack(StoredRun(job.folder, job.manifest), job.folder.root, hashing.result)
        hashing.result()


def _with_hashes(job: MonthEnd) -> StoredRun:
    hashes = hash_files(job.folder.root, "scratch/", "report.")
    (job.folder.root / HASHES).write_bytes(json.dumps(hashes).encode())
    return StoredRun(job.folder, job.manifest.model_copy(update={"files": hashes}))


LOAD_LIBRARIES = Step("Load the report's libraries", load_libraries)
WRITE_REPORT = Step("Write the report", write_report, ["inputs", "results"], [REPORT, HASHES])
