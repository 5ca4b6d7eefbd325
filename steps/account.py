"""Words the log's lines about what a step has stored.

The lines name tables and the codes of warnings, and quote no borrower's data.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from ..schemas.findings import Finding
from ..schemas.findings.telling import open_warnings
from ..schemas.quality import FINDINGS, SOURCES
from ..warehouse.folder import read_rows
from .graph import Step
from .job import Job


def log_lines_of(step: Step, job: Job) -> Iterator[tuple[bool, str]]:
    """Yield the log's lines about what a finished step stored, as pairs of (is a warning, text)."""
    stored = []
    for left in dict.fromkeys(step.leaves):
        place, table = job.folder.root / left, Path(left).parts[:2][-1]
        candidates = place, place.with_suffix(".parquet"), *place.glob("*.parquet")
        files = [path for path in candidates if path.is_file()]
        # What the step left may be no table, or another step may be adding to it.
        with suppress(OSError, pa.ArrowException):
            if table == SOURCES.name and left.startswith("inputs"):
                yield from ((False, line) for line in _rows_read(files))
            elif table == FINDINGS.name:
                yield from ((True, line) for line in _warning_codes(files, job))
            elif rows := sum(pq.read_metadata(path).num_rows for path in files):
                stored.append(f"{table} ({rows:,})")
    if stored:
        yield False, f"Stored rows of {', '.join(stored)}."


def _rows_read(files: Sequence[Path]) -> Iterator[str]:
    """Yield a line for each input file, with the rows that were read and rejected."""
    for row in (row for path in files for row in read_rows(path, SOURCES)):
        read, rejected = row["rows_read"], row["rows_rejected"]
        yield f"Read {read:,} rows of {row['role']}, and rejected {rejected:,}."


def _warning_codes(files: Sequence[Path], job: Job) -> Iterator[str]:
    """Yield the code, segment and count of each warning in these files that is not acknowledged."""
    # A file whose name begins with "0-" is a copy of findings that an earlier step stored.
    own = (path for path in files if not path.name.startswith("0-"))
    stored = (Finding.from_row(row) for path in own for row in read_rows(path, FINDINGS))
    for line in open_warnings(stored, job.config.acknowledgements, job.as_of):
        found = line.finding
        segment = f" in {found.segment}" if found.segment else ""
        yield found.code + segment + (f" ({found.loans:,})" if found.loans else "")
