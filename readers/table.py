"""The one reader: any supported file to typed rows, with every fault named."""

from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ..schemas.errors import InputError, MissingInputError
from ..schemas.inputs import PLACE
from ..schemas.sources import Source
from ..schemas.table import Kind, Table
from ..warehouse.duck import Connection, full_batches
from ..warehouse.hashing import sha256
from ..warehouse.sql import load_sql
from . import headers, limits
from .checks import find_faults, without
from .faults import Fault, FaultsError, Note
from .files import File, locate, scratch_file, unpack
from .grid import Grid, sheet_grid, text_grid
from .mapping import Request, plan_columns
from .query import ECHO, Query, build_query, native_types
from .raw import IrregularError, Raw, careful, data_sample, direct, typed_file
from .sink import Sink
from .totals import check_totals

Shape = Callable[[str, headers.Cells, list[headers.Cells]], tuple[Request, headers.Cells]]
"""For files whose fields depend on their header: name, header and first rows to a request."""


@dataclass
class Reading:
    """What became of a source. Rows read are rows accepted plus rows at fault."""

    path: Path
    """The accepted rows, as Parquet."""
    sources: list[dict[str, Any]] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)

    def rows(self) -> pa.Table:
        """All the rows, for an input in which any fault is an error."""
        if self.faults:
            raise FaultsError(self.faults)
        return pq.ParquetFile(self.path).read()


def with_macros(connection: Connection) -> Connection:
    return connection.execute(load_sql("read/macros"))


@dataclass(frozen=True)
class Reader:
    connection: Connection
    """On a database that has been through `with_macros`."""
    home: Path
    scratch: Path
    as_of: date | None = None

    def read(self, request: Request, target: Path | None = None) -> Reading:
        """Read a table whose fields are known by name."""
        find = headers.by_names([*request.table.names, *request.source.columns.values()])
        return self.read_shaped(
            request.role, request.source, find, lambda _, names, __: (request, names), target
        )

    def read_shaped(
        self,
        role: str,
        source: Source,
        find: headers.Finder,
        shape: Shape,
        target: Path | None = None,
    ) -> Reading:
        located = locate(source.path, self.home, self.as_of, role)
        before = [path.stat() for path in located.values()]
        target = target or scratch_file(self.scratch, ".parquet")
        with ThreadPoolExecutor(1) as background:
            hashes = {name: background.submit(sha256, path) for name, path in located.items()}
            files = {
                file: name
                for name, path in located.items()
                for file in unpack(name, path, self.scratch)
            }
            try:
                reading = self._read(list(files), role, source, find, shape, target, quick=True)
            except IrregularError:
                reading = self._read(list(files), role, source, find, shape, target, quick=False)
        for row, name in zip(reading.sources, files.values(), strict=True):
            row["sha256"] = hashes[name].result()
        for (name, path), old in zip(located.items(), before, strict=True):
            if (path.stat().st_size, path.stat().st_mtime_ns) != (old.st_size, old.st_mtime_ns):
                raise MissingInputError(f"{name} changed while it was being read")
        return reading

    def open(self, file: File, source: Source, find: headers.Finder, role: str) -> Grid | Raw:
        if file.format in ("parquet", "duckdb"):
            return typed_file(self.connection, file, source, role)
        find = headers.given(source.header) if source.header else find
        if file.format == "workbook":
            return sheet_grid(file, source, find, role)
        return text_grid(file, source, find, self.scratch, role)

    def _read(
        self,
        files: list[File],
        role: str,
        source: Source,
        find: headers.Finder,
        shape: Shape,
        target: Path,
        *,
        quick: bool,
    ) -> Reading:
        reading = Reading(target)
        with Sink(target) as sink:
            for file in files:
                opened = self.open(file, source, find, role)
                names = opened.headers if isinstance(opened, Raw) else opened.layout.headers
                sample = opened.sample if isinstance(opened, Raw) else data_sample(opened)
                if len(names) > limits.COLUMNS:
                    raise InputError(f"{file.name} is over the limit of {limits.COLUMNS:,} columns")
                request, names = shape(file.name, names, sample)
                plan = plan_columns(self.connection, request, file.name, names, sample)
                if isinstance(opened, Raw):
                    raw = opened
                elif quick and opened.text is not None and not request.echo:
                    raw = direct(opened, native_types(request, plan, len(names), sample))
                else:
                    raw = careful(opened, self.scratch)
                try:
                    query = build_query(self.connection, request, plan, raw)
                    sums = self._drain(request, raw, query, reading, sink)
                except (duckdb.Error, OSError, pa.ArrowInvalid) as error:
                    raise _explain(error, raw, role) from None
                reading.faults += raw.faults + check_totals(
                    self.connection, request, plan, raw, query, sums
                )
                reading.notes += raw.notes + plan.notes
        return reading

    def _drain(
        self, request: Request, raw: Raw, query: Query, reading: Reading, sink: Sink
    ) -> Counter[str]:
        """Store the good rows, and return the sums of the amounts, for a totals row."""
        stored = Table("rows", "", (*request.table.columns, *PLACE))
        amounts = [c.name for c in request.table.columns if c.kind is Kind.AMOUNT]
        sums: Counter[str] = Counter()
        filled: Counter[str] = Counter()
        seen = kept = accepted = 0
        for batch in self._batches(query, raw):
            seen += len(batch)
            if raw.totals:
                sums.update({name: pc.sum(batch[name]).as_py() or 0 for name in amounts})
            if "kept row" in batch.column_names:
                batch = batch.filter(batch["kept row"])
            faults = find_faults(request, batch, query.checked, raw.name) if len(batch) else []
            if faults and raw.expected_rows is not None:
                raise IrregularError
            reading.faults += faults
            if len(reading.faults) > limits.FAULTS:
                raise FaultsError(reading.faults, [f"Reading stopped at {limits.FAULTS:,} faults."])
            good = without(batch, faults)
            kept, accepted = kept + len(batch), accepted + len(good)
            filled.update({n: pc.sum(good[f"filled {n}"]).as_py() or 0 for n in request.defaults})
            rows = good.select(stored.names).cast(stored.arrow)
            for name in (name for name in good.column_names if name.startswith(ECHO)):
                rows = rows.append_column(name, good[name])
            sink.write(rows)
        if raw.expected_rows not in (None, seen):
            raise IrregularError

        read = kept + len(raw.faults)
        counts = {"rows_read": read, "rows_filtered": seen - kept, "rows_rejected": read - accepted}
        form = raw.form + ", decimal comma" * any(s.decimal == "," for s in query.styles.values())
        form += ", month first" * any(not style.day_first for style in query.styles.values())
        reading.sources.append({"role": request.role, "file": raw.name, "form": form, **counts})
        for name, count in filled.items():
            message = f"{raw.name}: {name} was set to its default, {request.defaults[name]}."
            reading.notes += [Note("note", "configured_default", message, count)] * (count > 0)
        return sums

    def _batches(self, query: Query, raw: Raw) -> Iterator[pa.Table]:
        """The query's rows with their file and line."""
        line = raw.first_line or 0
        for batch in full_batches(self.connection.sql(query.sql)):
            consecutive = pa.array(np.arange(line, line + len(batch)))
            lines = batch["line number"] if raw.first_line is None else consecutive
            line += len(batch)
            yield batch.append_column("line", lines).append_column(
                "file", pa.repeat(pa.scalar(raw.name), len(batch))
            )


def _explain(error: Exception, raw: Raw, role: str) -> Exception:
    """DuckDB's errors reach us through Arrow as OSError, but never with an error number."""
    full = "No space left" in str(error) or isinstance(error, duckdb.OutOfMemoryException)
    if full or getattr(error, "errno", None):
        return error
    if raw.expected_rows is not None:
        return IrregularError()
    return InputError(
        f"{raw.name} cannot be read with the settings of {role}: {str(error).splitlines()[0]}"
    )
