"""Collects the errors and findings of several inputs, so that one run shows every fault."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from ...models.capital.shortfall import to_cent
from ...readers.faults import combine_errors
from ...readers.profile import describe_fields
from ...readers.reading import Reading
from ...readers.request import Request, Rule
from ...readers.table import Reader
from ...schemas.errors import InputError, listed
from ...schemas.findings import CATALOGUE, Finding, finding
from ...schemas.inputs import CURRENCY
from ...schemas.quality import FIELDS_READ, FINDINGS, SOURCES
from ...schemas.sources import TableSource
from ...schemas.table import Table
from ...warehouse.folder import RunFolder, write_rows, write_table
from ..graph import inputs
from ..job import Job


class Intake:
    """Reads a group of inputs, and collects their errors, their findings and what was read.

    Use it through `open_intake`, which raises the errors together or stores the records.
    """

    def __init__(self, job: Job, reader: Reader) -> None:
        self.job, self.reader = job, reader
        self.errors: list[InputError] = []
        self.notes: list[Finding] = []
        self.readings: list[Reading] = []

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """Catch any `InputError` in the block and keep it, so that the next input is still read."""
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
        reader: Reader | None = None,
        **more: Any,
    ) -> Reading:
        """Read one input's files and check them against a table's schema, keep any warnings for
        later, and return the outcome.

        `role` is the input's key in the configuration. A row that meets one of the `rules` is at
        fault. `to` is the file to write the rows to, `reader` can be one for another month, and
        `more` are further fields of the `Request`.
        """
        currency = str(source.defaults.get("currency", self.job.config.currency))
        more |= {"currency": currency, "lookups": source.lookups}
        if CURRENCY in table.columns and self.job.config.exchange_rates is None:
            more["unread"] = [CURRENCY.name]
        request = Request(role, source, table, source.percent, source.defaults, rules, **more)
        return self.note((reader or self.reader).read(request, to))

    def note(self, reading: Reading) -> Reading:
        """Remember that an input has been read, with the warnings from reading it, so that both can
        be stored later.

        A warning is added if the input's filter left out every row. The reading is returned
        unchanged.
        """
        self.readings.append(reading)
        self.notes += reading.notes
        if reading.read.rows and not reading.kept.rows:
            message = str(reading.no_rows_error(""))
            self.notes.append(finding("all_filtered", message, subject=reading.role))
        return reading

    def store(self, table: Table, frames: list[pd.DataFrame]) -> None:
        """Write data frames to the run's inputs as one table, leaving absent columns empty."""
        whole = (
            frame.assign(**{n: None for n in table.names if n not in frame}) for frame in frames
        )
        parts = [pa.Table.from_pandas(frame[table.names], table.arrow) for frame in whole]
        data = pa.concat_tables([table.arrow.empty_table(), *parts])
        write_table(self.job.folder.input(table), table, data.replace_schema_metadata())

    def close(self, part: str) -> None:
        """Raise the errors from all the inputs as one or, if there are none, store which files and
        fields were read and the findings about them.

        The record holds the files, their fields and the findings, under the name `part`.
        """
        if self.errors:
            raise combine_errors(self.errors)
        folder, connection = self.job.folder, self.reader.connection
        sources = [row for reading in self.readings for row in reading.sources]
        # A dry run does not show the fields' ranges, so it does not measure them.
        described = [] if self.job.brief else self.readings
        fields = [row for reading in described for row in describe_fields(connection, reading)]
        write_rows(folder.record(SOURCES, part), SOURCES, sources)
        write_rows(folder.record(FIELDS_READ, part), FIELDS_READ, fields)
        store_findings(folder, part, [*self.notes, *self._unused_columns()])

    def _unused_columns(self) -> Iterator[Finding]:
        """Yield one note for each file that has columns which no input used.

        Several inputs may come from one file. The note's subject is the first of them.
        """
        unused: dict[str, list[str]] = {}
        roles: dict[str, str] = {}
        for reading in self.readings:
            for file, names in reading.unused.items():
                unused[file] = [name for name in unused.get(file, names) if name in names]
                roles.setdefault(file, reading.role)
        for file in filter(unused.get, unused):
            message = f"{file}: these columns were not used: {listed(unused[file], 150)}."
            yield finding("unused_columns", message, subject=roles[file])


def store_findings(folder: RunFolder, part: str, notes: Iterable[Finding]) -> None:
    """Write findings about the inputs to the run's folder, without duplicates.

    Balances are rounded to the cent. `part` keeps each step's file apart from the others'.
    Several inputs that share a file each find the same thing in it, and only the first is kept.
    """
    distinct: dict[Finding, Finding] = {}
    for note in notes:
        distinct.setdefault(note._replace(subject=None, remedy=None), note)
    findings = [note.row("ingest") for note in distinct.values()]
    for row in (row for row in findings if row["balance"] is not None):
        row["balance"] = to_cent(row["balance"])
    write_rows(folder.record(FINDINGS, part), FINDINGS, findings)


def declared_warning(
    code: str,
    message: str,
    count: int,
    balance: float | None = None,
    segment: str | None = None,
    *,
    subject: str | None = None,
    role: str | None = None,
) -> Finding:
    """Build a warning from its code, message and count, whether the code is one of lgdflow's or a
    plug-in LGD model's own.

    A plug-in's code has no entry in the catalogue, so its finding has no remedy.
    """
    if code in CATALOGUE:
        return finding(code, message, count, balance, segment, subject=subject, role=role)
    return Finding("warning", code, message, count, balance, segment, subject)


def intake_records(part: str) -> list[str]:
    """Return the paths of the three files that log the reading of a group of inputs: the files
    read, the fields read and the findings.

    `open_intake` writes them, and `part` names the group.
    """
    return inputs(SOURCES, FIELDS_READ, FINDINGS, part=part)


@contextmanager
def open_intake(job: Job, part: str) -> Iterator[Intake]:
    """Provide a reader for a group of input files and, when the `with` block ends, raise all their
    errors together or store a log of what was read.
    """
    with job.connect() as connection:
        sources, scratch = list(job.config.sources.values()), job.folder.scratch / part
        reader = Reader(connection, job.project.home, scratch, job.as_of, sources)
        intake = Intake(job, reader)
        yield intake
        intake.close(part)
