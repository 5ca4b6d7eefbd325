"""Writes the draft report and workbook, which carry the hashes of the run's files."""

import json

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
    hashes = hash_files(job.folder.root, "scratch/", "report.")
    (job.folder.root / HASHES).write_bytes(json.dumps(hashes).encode())
    manifest = job.manifest.model_copy(update={"files": hashes})
    second_process.call(pack.write_pack, StoredRun(job.folder, manifest), job.folder.root)


LOAD_LIBRARIES = Step("Load the report's libraries", load_libraries)
WRITE_REPORT = Step("Write the report", write_report, ["inputs", "results"], [REPORT, HASHES])
