"""Runs the query of one file or sheet, and records what became of each of its rows."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ..schemas.errors import InputError
from ..schemas.findings import Finding, finding
from ..schemas.inputs import PLACE
from ..schemas.table import Kind, Table
from ..warehouse.duck import Connection, full_batches
from . import limits
from .checks import find_faults, split_by_faults
from .dates import date_format_of
from .faults import Fault, FaultsError
from .mapping import Plan
from .query import ANY_FAULT, Query
from .raw import IrregularError, Raw
from .sink import Sink
from .style import Style
from .totals import WRITTEN, Totals, check_totals_row, check_trailer


@dataclass
class Reading:
    """The result of reading a source: its accepted rows, its faults, its findings and its totals.

    Every row that the filter keeps is either accepted or at fault.
    """

    path: Path
    """The Parquet file that holds the accepted rows."""
    role: str
    table: Table = field(default_factory=lambda: Table("", "", ()))
    sources: list[dict[str, Any]] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    notes: list[Finding] = field(default_factory=list)
    rejected: list[pa.Table] = field(default_factory=list)
    """What could be read of the rows at fault."""
    read: Totals = field(default_factory=Totals)
    """The totals of all the rows, before the filter."""
    kept: Totals = field(default_factory=Totals)
    """The totals of the rows that the filter kept."""
    origins: defaultdict[str, list[tuple[str, str]]] = field(
        default_factory=lambda: defaultdict(list)
    )
    """For each field, where it came from in each part, and how it was written there."""
    unused: dict[str, list[str]] = field(default_factory=dict)
    """For each file, the columns that were not used."""

    def rows(self) -> pa.Table:
        """Return all the accepted rows, or raise `FaultsError` if any row was at fault."""
        if self.faults:
            raise FaultsError(self.faults)
        return pq.ParquetFile(self.path).read()

    def no_rows_error(self, what: str) -> InputError:
        """Return the error for a source that gave no rows, naming the filter if it is the cause.

        `what` names the things that the file should have held, such as "grades".
        """
        name = self.sources[0]["file"]
        if left_out := self.read.rows - self.kept.rows:
            return InputError(f"{self.role}.filter leaves out all {left_out:,} rows of {name}.")
        return InputError(f"{name} has no {what}")

    def add(self, *found: Fault | Finding) -> None:
        """Record the errors and the warnings or notes that were found in reading a file, in their
        two separate lists.
        """
        self.faults += [fault for fault in found if isinstance(fault, Fault)]
        self.notes += [note for note in found if isinstance(note, Finding)]


def load_rows(
    connection: Connection, plan: Plan, raw: Raw, query: Query, reading: Reading, sink: Sink
) -> None:
    """Run the query that parses a file, write the valid rows to a Parquet file, and record the
    rejected rows and their errors.

    The reading also gets the file's totals, its findings and the origin of each field. On the
    direct route, any fault raises `IrregularError`, so that the file is read again line by line.
    """
    request, read, kept, accepted, missed = plan.request, Totals(), Totals(), 0, 0
    reading.table, stored = request.table, request.table.plus(*PLACE)
    amounts = [c.name for c in request.table.columns if c.kind is Kind.AMOUNT]
    summed = [name for name in amounts if name in (*plan.derived, *request.defaults)]
    summed += [WRITTEN + name for name in amounts if name in plan.fields]
    tallies, direct = np.zeros((len(query.tallies), 2)), raw.expected_rows is not None
    # On the direct route any fault means reading again line by line, so no reasons are fetched.
    sql, checks = (query.sql_without_reasons, []) if direct else (query.sql, query.checks)

    def as_stored(given: pa.Table) -> pa.Table:
        rows = given.select(stored.names).cast(stored.arrow)
        for name in query.extra_columns:
            rows = rows.append_column(name, given[name])
        return request.convert(rows)

    for batch in _batches(connection, sql, raw, request.table.only(*query.empty)):
        for totals in (read, reading.read):
            totals.add(batch, summed)
        if "kept row" in batch.column_names:
            missed += pc.sum(batch["near miss"]).as_py() or 0
            batch = batch.filter(batch["kept row"])
        for totals in (kept, reading.kept):
            totals.add(batch, summed)
        faults = find_faults(request, batch, checks, raw.name) if len(batch) else []
        if direct and (faults or pc.any(batch[ANY_FAULT]).as_py()):
            raise IrregularError
        reading.faults += faults
        if len(reading.faults) > limits.FAULTS:
            raise FaultsError(reading.faults, [f"Reading stopped at {limits.FAULTS:,} faults."])
        good, bad = split_by_faults(batch, faults)
        if faults:
            reading.rejected.append(as_stored(bad))
        accepted += len(good)
        for number, tally in enumerate(tallies):
            tally += _count_flagged(good, f"tally {number}")
        sink.write(as_stored(good), raw.name)
    if raw.expected_rows not in (None, read.rows):
        raise IrregularError

    reading.read.rows += len(raw.faults)
    reading.kept.rows += len(raw.faults)
    styles = query.styles
    form = raw.form
    if any(style.decimal == "," for style in styles.values()):
        form += ", decimal comma"
    if any(not style.day_first for style in styles.values()):
        form += ", month first"
    counts = {"rows_read": kept.rows + len(raw.faults)}
    counts["rows_filtered"] = read.rows - kept.rows + raw.other_records
    counts["rows_rejected"] = counts["rows_read"] - accepted
    reading.sources.append({"role": request.role, "file": raw.name, "form": form, **counts})
    marks = {
        name: (given.at, styles.get(given, Style()).decimal)
        for name, given in plan.fields.items()
        if name in amounts and given.file_number == 0
    }
    reading.add(
        *raw.faults, *raw.notes, *check_totals_row(connection, raw, marks, read, request.role)
    )
    reading.add(*check_trailer(connection, raw, read, kept, request.role))
    for note, (count, balance) in zip(query.tallies, tallies.tolist(), strict=True):
        touched = balance if "balance" in amounts else None
        if count > 0:
            reading.notes.append(note._replace(loans=int(count), balance=touched))
    if missed:
        message = (
            f"{raw.name}: Some rows were filtered out for a blank, or for a code in another case."
        )
        role = request.role
        reading.notes.append(finding("filter_near_miss", message, missed, subject=role, role=role))
    for name, origin in _origins(plan, query):
        if origin not in reading.origins[name]:
            reading.origins[name].append(origin)


def _count_flagged(rows: pa.Table, flag: str) -> tuple[float, float]:
    """Return how many rows have a flag set, and the sum of their positive balances."""
    count = pc.sum(rows[flag]).as_py() or 0
    if not count or "balance" not in rows.column_names:
        return count, 0
    return count, pc.sum(pc.max_element_wise(rows["balance"].filter(rows[flag]), 0.0)).as_py() or 0


def _origins(plan: Plan, query: Query) -> Iterator[tuple[str, tuple[str, str]]]:
    """Yield each field's name, with the column or expression that gave it, and its format."""
    request = plan.request
    for column in request.table.columns:
        name, given, how = column.name, plan.fields.get(column.name), []
        if given and given.column.kind is Kind.DATE:
            how.append(
                date_format_of(request.source, column)
                or query.styles.get(given, Style()).describe(dated=True)
            )
        elif (
            given
            and given.column.kind in (Kind.NUMBER, Kind.RATE, Kind.AMOUNT)
            and not plan.is_looked_up(given)
        ):
            style = query.styles.get(given, Style())
            how.append(style.describe(dated=False))
            if name in request.percent or style.some_percent:
                how.append("percent")
        if name in request.source.values:
            how.append("coded")
        if name in request.defaults:
            how.append(f"default {request.defaults[name]}")
        source = "" if given is None else given.header
        if given and plan.is_looked_up(given):
            source += f" in {plan.files[given.file_number].name}"
        if name in plan.derived:
            source = f"= {request.source.derived[name]}"
        if source or how:
            yield name, (source, ", ".join(how))


def _batches(connection: Connection, sql: str, raw: Raw, unfilled: Table) -> Iterator[pa.Table]:
    """Yield a file's parsed rows in batches, adding the file's name, the line number, and a null
    column for each field that the file does not supply.
    """
    line = raw.first_line or 0
    for given in full_batches(connection.sql(sql)):
        empty = unfilled.conform(given)
        batch = pa.table(given.columns + empty.columns, given.column_names + empty.column_names)
        consecutive = pa.array(np.arange(line, line + len(batch)))
        lines = batch["line number"] if raw.first_line is None else consecutive
        line += len(batch)
        yield batch.append_column("line", lines).append_column(
            "file", pa.repeat(pa.scalar(raw.name), len(batch))
        )
