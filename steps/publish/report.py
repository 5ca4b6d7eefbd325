"""Writes the draft report and workbook, which carry the hashes of the run's files."""

import json
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial

from ...reports import pack
from ...schemas.findings.telling import warn
from ...warehouse.manifest import StoredRun
from ...warehouse.moving import flush_files
from ...warehouse.sealing import hash_files
from .. import second_process
from ..graph import Step
from ..job import Job, MonthEnd
from .result import refuse_warnings

HASHES, REPORT = "scratch/hashes", "report"
_FINISHED = "inputs", "results"


def load_libraries(_job: Job) -> None:
    """Import the report's libraries early, while other steps keep the other cores busy."""
    second_process.call(pack.load_libraries)


def write_report(job: MonthEnd) -> None:
    """Write the draft PDF report and the workbook, and hash the run's files.

    The report is laid out in the second process, while this process writes the workbook and works
    out the hashes. Meanwhile the finished files are flushed to the disk, so that sealing the run
    need not wait for that.
    """
    run, hashed = StoredRun(job.folder, job.manifest), cache(partial(_with_hashes, job))
    with ThreadPoolExecutor(1) as thread:
        flushed = thread.submit(flush_files, *(job.folder.root / name for name in _FINISHED))
        found = pack.write_pack(run, job.folder.root, second_process.call_with_help, hashed)
        flushed.result()
    hashed()
    if job.strict and found:
        refuse_warnings(job, *found)
    warn(*found)


def _with_hashes(job: MonthEnd) -> StoredRun:
    """Hash the run's files, and return the run with those hashes in its manifest.

    The hashes are also kept in a working file, so that sealing the run need not work them out
    again.
    """
    hashes = second_process.in_spare_time(hash_files, job.folder.root, "scratch/", "report.")
    (job.folder.root / HASHES).write_bytes(json.dumps(hashes).encode())
    return StoredRun(job.folder, job.manifest.model_copy(update={"files": hashes}))


LOAD_LIBRARIES = Step("Load the report's libraries", load_libraries)
WRITE_REPORT = Step("Write the report", write_report, _FINISHED, [REPORT, HASHES])
