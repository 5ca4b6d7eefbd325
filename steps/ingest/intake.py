"""Gathers what the readers report, so that one attempt shows the user every fault."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from ...readers.faults import Note, combined
from ...readers.mapping import Request, Rule
from ...readers.table import Reader, Reading
from ...schemas.errors import InputError
from ...schemas.quality import FINDINGS, SOURCES
from ...schemas.sources import TableSource
from ...schemas.table import Table
from ...warehouse.folder import write_rows, write_table
from ..graph import inputs
from ..job import Job


class Intake:
    def __init__(self, job: Job, reader: Reader) -> None:
        self.job, self.reader = job, reader
        self.errors: list[InputError] = []
        self.notes: list[Note] = []
        self.sources: list[dict[str, Any]] = []

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """Keep an input's errors for later, and go on to the next input."""
        try:
            yield
        except InputError as error:
            self.errors.append(error)

    def read(
        self, role: str, source: TableSource, table: Table, *rules: Rule, to: Path | None = None
    ) -> Reading:
        currency = self.job.config.currency
        request = Request(role, source, table, source.percent, source.defaults, rules, currency)
        return self.note(self.reader.read(request, to))

    def note(self, reading: Reading) -> Reading:
        self.sources += reading.sources
        self.notes += reading.notes
        return reading

    def store(self, table: Table, frames: list[pd.DataFrame]) -> None:
        whole = (
            frame.assign(**{n: None for n in table.names if n not in frame}) for frame in frames
        )
        parts = [pa.Table.from_pandas(frame[table.names], table.arrow) for frame in whole]
        data = pa.concat_tables([table.arrow.empty_table(), *parts])
        write_table(self.job.folder.input(table), table, data.replace_schema_metadata())

    def close(self, part: str) -> None:
        """Raise everything that was found, or store the record of what was read."""
        if self.errors:
            raise combined(self.errors)
        findings = [{"step": "ingest", **note._asdict()} for note in dict.fromkeys(self.notes)]
        write_rows(self.job.folder.record(SOURCES, part), SOURCES, self.sources)
        write_rows(self.job.folder.record(FINDINGS, part), FINDINGS, findings)


def records(part: str) -> list[str]:
    """What `open_intake` leaves."""
    return inputs(SOURCES, FINDINGS, part=part)


@contextmanager
def open_intake(job: Job, part: str) -> Iterator[Intake]:
    with job.connect() as connection:
        reader = Reader(connection, job.project.home, job.folder.scratch / part, job.as_of)
        intake = Intake(job, reader)
        yield intake
        intake.close(part)
