"""Holds the one reader, which turns any supported file into typed rows and names every fault."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import duckdb
import pyarrow as pa

from ..schemas.errors import InputError, MissingInputError, nearest
from ..schemas.sources import Source
from ..schemas.table import Kind
from ..warehouse.duck import Connection, identifier, in_plain_words, literal
from ..warehouse.hashing import sha256
from ..warehouse.sql import load_sql
from . import lookups
from .dates import check_format
from .faults import FaultsError
from .files import locate, scratch_file
from .grid import Grid
from .header_review import review_headers
from .headers import Cells, Finder, by_names, key
from .line_by_line import RecordTest, check_titles, line_by_line
from .mapping import FileColumns, Plan, plan_columns
from .native import native_types
from .parts import Opener, Part, for_month
from .query import build_query
from .raw import IrregularError, Raw, read_directly
from .reading import Reading, load_rows
from .request import Request
from .sink import Sink

Shape = Callable[[FileColumns], tuple[Request, Cells]]
"""A function that takes a file's columns, and returns what to ask for and names for the columns."""


def with_macros(connection: Connection) -> Connection:
    """Define the SQL macros that parse cells in a database, and return the same connection."""
    return connection.execute(load_sql("read/macros"))


@dataclass(frozen=True)
class Reader(Opener):
    """Reads a source in any supported format into typed rows, and records faults and findings."""

    def read(self, request: Request, target: Path | None = None) -> Reading:
        """Read an input file whose wanted fields are known beforehand, such as the loan tape, and
        return its valid rows, its errors and its warnings.

        The accepted rows are written as Parquet to `target`, or else to a scratch file.
        """
        source = request.source
        filtered = source.filter if isinstance(source.filter, dict) else ()
        find = by_names([*request.table.names, *source.columns.values(), *request.keep, *filtered])
        return self.read_shaped(request.role, source, find, lambda o: (request, o.headers), target)

    def read_shaped(
        self, role: str, source: Source, find: Finder, shape: Shape, target: Path | None = None
    ) -> Reading:
        """Read an input file whose fields are only known once its header is seen, such as a price
        index with a column for each region.

        `find` finds each file's header, and `shape` turns that header into a request. The direct
        route is tried first, and the source is read again line by line if that fails. A file that
        changes meanwhile raises `MissingInputError`.
        """
        source = for_month(source, self.as_of)
        located = locate(source.path, self.home, None, role)
        before = [path.stat() for path in located.values()]
        target = target or scratch_file(self.scratch, ".parquet")
        with ThreadPoolExecutor(1) as background:
            hashes = {path: background.submit(sha256, path) for path in located.values()}

            def attempt(quick: bool) -> Reading:
                reading, joined = Reading(target, role), dict[str, Path]()
                with Sink(target) as sink:
                    for part in self.parts(role, source, find):
                        self._read_part(part, shape, reading, sink, joined, quick=quick)
                        reading.sources[-1]["sha256"] = hashes[part.on_disk].result()
                return reading

            try:
                reading = attempt(quick=True)
            except IrregularError:
                reading = attempt(quick=False)
        for (name, path), old in zip(located.items(), before, strict=True):
            if (path.stat().st_size, path.stat().st_mtime_ns) != (old.st_size, old.st_mtime_ns):
                raise MissingInputError(f"{name} changed while it was being read")
        return reading

    def _read_part(
        self,
        part: Part,
        shape: Shape,
        reading: Reading,
        sink: Sink,
        joined: dict[str, Path],
        *,
        quick: bool,
    ) -> None:
        """Map, parse and check the columns of one file or sheet, and write its valid rows to a
        Parquet file.

        `joined` holds the lookups that have been read already. `quick` allows the direct route.
        """
        own = FileColumns(part.content.name, *part.columns)
        request, names = shape(own)
        request = replace(request, source=for_month(request.source, self.as_of))
        others = [lookups.columns_of(self, request, n) for n in range(len(request.lookups))]
        files = [own._replace(headers=names), *others]
        plan = plan_columns(self.connection, request, files, part.content.form)
        _check_formats(plan)
        reading.add(*review_headers(self.connection, plan, part.content, self.as_of))
        reading.unused[own.name], raw = plan.unused_headers, part.content
        if isinstance(raw, Grid):
            raw = self._relation(raw, plan, reading, quick=quick and not request.echo)
        _add_constants(raw, part, plan)
        asked = [lookups.lookup_request(plan, number) for number in range(len(others))]
        lookups.join(plan, raw, [self._look_up(wanted, reading, joined) for wanted in asked])
        try:
            query = build_query(self.connection, plan, raw)
            load_rows(self.connection, plan, raw, query, reading, sink)
        except (duckdb.Error, OSError, pa.ArrowInvalid) as error:
            raise _error_to_raise(error, raw, request.role) from None

    def _relation(self, grid: Grid, plan: Plan, reading: Reading, *, quick: bool) -> Raw:
        """Return the rows of a text file or sheet as a SQL table of unparsed cells, read directly
        by DuckDB if the file is regular, or else line by line in Python.

        The findings about the grid and its titles are added to the reading.
        """
        role, other_record = plan.request.role, _record_test(self.connection, plan)
        chosen = plan.request.source.header_row is not None
        reading.add(*grid.notes, *check_titles(grid, other_record, role, chosen))
        if quick and grid.plain:
            return read_directly(grid, native_types(plan, len(grid.headers)))
        return line_by_line(grid, self.scratch, other_record, role)

    def _look_up(self, request: Request, reading: Reading, joined: dict[str, Path]) -> Path:
        """Read a lookup, check that its keys are unique, and return the Parquet file of its rows.

        A lookup is read once, however many parts its table has.
        """
        if repr(request) not in joined:
            found = self.read(request)
            if found.faults:
                raise FaultsError(found.faults)
            lookups.refuse_repeats(self.connection, request, found.path)
            reading.sources[:0] = found.sources
            reading.notes += found.notes
            reading.unused |= found.unused
            joined[repr(request)] = found.path
        return joined[repr(request)]


def _check_formats(plan: Plan) -> None:
    """Refuse a `date_format` setting that is unusable, or names a column that is not a date."""
    request, formats = plan.request, plan.request.source.date_format
    setting = f"{request.role}.date_format"
    if isinstance(formats, str):
        check_format(formats, setting, periods=request.periods)
    columns = [*request.table.columns, *(given.column for given in plan.inputs)]
    dated = [column.name for column in columns if column.kind is Kind.DATE]
    for name, pattern in formats.items() if isinstance(formats, dict) else ():
        if key(name) not in map(key, dated):
            raise InputError(f"{setting}: {name!r} is not read as a date. {nearest(name, dated)}")
        check_format(pattern, f"{setting}.{name}", periods=request.periods)


def _add_constants(raw: Raw, part: Part, plan: Plan) -> None:
    """Add to a file's rows the columns from folder names such as `region=North`, and the line
    number and the file's name if a setting uses them.

    Those two columns are called `line` and `file`.
    """
    width = len(part.content.headers)
    for at, value in enumerate(part.partition.values(), width):
        raw.add_column(at, literal(value), "VARCHAR")
    asked = {
        i.header: plan.raw_position(i) for i in plan.inputs if i.file_number == len(plan.files) - 1
    }
    if "line" in asked:
        raw.number_lines()
        raw.add_column(asked["line"], "line", "BIGINT")
    if "file" in asked:
        raw.add_column(asked["file"], literal(raw.name), "VARCHAR")


def _record_test(connection: Connection, plan: Plan) -> RecordTest:
    """Return a function that says whether the user's filter excludes a row, such as a trailer
    record, judging by the row's first cell alone.

    The test is for rows of another width, such as trailers. Their other cells may be shifted, so
    only the first can be trusted.
    """
    first = [given for given in plan.inputs if given.file_number == given.at == 0]
    tests = [test for test in plan.filter_parts if test.inputs and {*test.inputs} <= {*first}]
    row = ", ".join(f"TRY_CAST($1 AS {i.column.kind.sql}) AS {identifier(i.alias)}" for i in first)

    @cache
    def left_out(cell: str) -> bool:
        kept = " AND ".join(test.sql for test in tests)
        sql = f"SELECT TRY(({kept})::BOOLEAN) IS FALSE FROM (SELECT {row})"
        return bool(tests and connection.execute(sql, [cell]).fetchall()[0][0])

    return lambda cells: left_out(cells[0].strip())


def _error_to_raise(error: Exception, raw: Raw, role: str) -> Exception:
    """Return the exception for a file's failed query: a retry, an input error or the original.

    A failure of the machine, such as a full disk, is returned as it is. Any other becomes
    `IrregularError` on the direct route, and otherwise an `InputError`. DuckDB's errors come
    through Arrow as `OSError`, but never with an error number, which tells them from the system's.
    """
    full = "No space left" in str(error) or isinstance(error, duckdb.OutOfMemoryException)
    if full or getattr(error, "errno", None):
        return error
    if raw.expected_rows is not None:
        return IrregularError()
    return InputError(
        f"{raw.name} cannot be read with the settings of {role}: {in_plain_words(error)}"
    )
