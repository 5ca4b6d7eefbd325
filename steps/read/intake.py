"""Gathers what the readers report, so that one attempt shows the user every fault."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from ...models.capital.shortfall import to_cent
from ...readers.faults import Note, combined
from ...readers.profile import describe_fields
from ...readers.reading import Reading
from ...readers.request import Request, Rule
from ...readers.table import Reader
from ...schemas.errors import InputError, listed
from ...schemas.inputs import CURRENCY
from ...schemas.quality import FIELDS_READ, FINDINGS, SOURCES
from ...schemas.sources import TableSource
from ...schemas.table import Table
from ...warehouse.folder import RunFolder, write_rows, write_table
from ..graph import inputs
from ..job import Job


class Intake:
    def __init__(self, job: Job, reader: Reader) -> None:
        self.job, self.reader = job, reader
        self.errors: list[InputError] = []
        self.notes: list[Note] = []
        self.readings: list[Reading] = []

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """Keep an input's errors for later, and go on to the next input."""
        try:
            yield
        except InputError as error:
            self.errors.append(error)

    def read(
        self,
        role: str,
        source: TableSource,
        table: Table,
        *rules: Rule,
        to: Path | None = None,
        **more: Any,
    ) -> Reading:
        """`more` are further fields of the `Request`."""
        currency = str(source.defaults.get("currency", self.job.config.currency))
        more |= {"currency": currency, "lookups": source.lookups}
        if CURRENCY in table.columns and self.job.config.exchange_rates is None:
            more["unread"] = [CURRENCY.name]
        request = Request(role, source, table, source.percent, source.defaults, rules, **more)
        return self.note(self.reader.read(request, to))

    def note(self, reading: Reading) -> Reading:
        self.readings.append(reading)
        self.notes += reading.notes
        if reading.read.rows and not reading.kept.rows:
            self.notes.append(Note("warning", "all_filtered", str(reading.nothing(""))))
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
        folder, connection = self.job.folder, self.reader.connection
        sources = [row for reading in self.readings for row in reading.sources]
        described = [] if self.job.brief else self.readings  # A dry run does not show their ranges.
        fields = [row for reading in described for row in describe_fields(connection, reading)]
        write_rows(folder.record(SOURCES, part), SOURCES, sources)
        write_rows(folder.record(FIELDS_READ, part), FIELDS_READ, fields)
        store_findings(folder, part, [*self.notes, *self._unused_columns()])

    def _unused_columns(self) -> Iterator[Note]:
        """Once for each file, however many inputs come from it."""
        unused: dict[str, list[str]] = {}
        for file, names in (pair for reading in self.readings for pair in reading.unused.items()):
            unused[file] = [name for name in unused.get(file, names) if name in names]
        for file in filter(unused.get, unused):
            message = f"{file}: these columns were not used: {listed(unused[file], 150)}."
            yield Note("note", "unused_columns", message)


def store_findings(folder: RunFolder, part: str, notes: Iterable[Note]) -> None:
    findings: list[dict[str, Any]] = [
        {"step": "ingest", **note._asdict()} for note in dict.fromkeys(notes)
    ]
    for row in (row for row in findings if row["balance"] is not None):
        row["balance"] = to_cent(row["balance"])
    write_rows(folder.record(FINDINGS, part), FINDINGS, findings)


def records(part: str) -> list[str]:
    """What `open_intake` leaves."""
    return inputs(SOURCES, FIELDS_READ, FINDINGS, part=part)


@contextmanager
def open_intake(job: Job, part: str) -> Iterator[Intake]:
    with job.connect() as connection:
        sources, scratch = list(job.config.sources.values()), job.folder.scratch / part
        reader = Reader(connection, job.project.home, scratch, job.as_of, sources)
        intake = Intake(job, reader)
        yield intake
        intake.close(part)
