"""What a step has left, in words for a log. They hold names of tables and codes, and no data."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from ..schemas.quality import FINDINGS, SOURCES
from ..warehouse.folder import read_rows
from .graph import Step
from .job import Job


def account_of(step: Step, job: Job) -> Iterator[tuple[bool, str]]:
    """Each line, and whether it is a warning."""
    stored = []
    for left in dict.fromkeys(step.leaves):
        place, table = job.folder.root / left, Path(left).parts[:2][-1]
        files = [
            p
            for p in (place, place.with_suffix(".parquet"), *place.glob("*.parquet"))
            if p.is_file()
        ]
        with suppress(
            OSError, pa.ArrowException
        ):  # It is no table, or another step is adding to it.
            if table == SOURCES.name and left.startswith("inputs"):
                for row in (row for path in files for row in read_rows(path, SOURCES)):
                    yield (
                        False,
                        f"Read {row['rows_read']:,} rows of {row['role']}, and "
                        f"rejected {row['rows_rejected']:,}.",
                    )
            elif table == FINDINGS.name:
                own = (
                    path for path in files if not path.name.startswith("0-")
                )  # Those are copies.
                for row in (row for path in own for row in read_rows(path, FINDINGS)):
                    if row["severity"] == "warning":
                        yield (
                            True,
                            row["code"]
                            + f" in {row['segment']}" * bool(row["segment"])
                            + (f" ({row['loans']:,})" if row["loans"] else ""),
                        )
            elif rows := sum(pq.read_metadata(path).num_rows for path in files):
                stored.append(f"{table} ({rows:,})")
    if stored:
        yield False, f"Stored rows of {', '.join(stored)}."
