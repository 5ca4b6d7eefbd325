"""Runs read-only SQL on the warehouse, and exports the rows."""

import csv
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

from ..schemas.errors import InputError, LgdflowError
from ..warehouse.duck import connect, in_plain_words, literal
from ..warehouse.links import read_beside
from ..warehouse.output import Output
from . import AnyPath

if TYPE_CHECKING:
    import pandas as pd

EXPORT_ENDINGS = ".csv", ".parquet", ".xlsx"
_UNREADABLE_RUN = re.compile(r"^(IO|Invalid Input) Error: .*[/\\]runs[/\\].*\.parquet")
_LINKS = "FROM duckdb_views() WHERE schema_name = 'store'"


@contextmanager
def query_rows(output: AnyPath, sql: str) -> Iterator[pa.RecordBatchReader]:
    """Run a read-only query on the warehouse, and yield a reader of its rows in batches.

    The query can read the warehouse and the runs that it links to, and can change nothing.
    """
    if not Path(output).exists():
        raise InputError(f"There is no warehouse, because {output} does not exist.")
    path = Path(output) if Path(output).is_file() else Output(Path(output)).warehouse
    if not path.is_file():
        raise InputError(
            f"There is no warehouse {path}. `lgdflow run` or `lgdflow rebuild` makes it."
        )
    with tempfile.TemporaryDirectory() as spill, connect(spill=Path(spill)) as connection:
        try:
            connection.execute(f"ATTACH {literal(path)} AS warehouse (READ_ONLY); USE warehouse")
        except duckdb.Error as error:
            raise LgdflowError(f"{path} cannot be opened: {str(error).splitlines()[0]}") from None
        refused = ["COPY", "EXPORT", "ATTACH", "DETACH"]
        if linked := connection.execute(_LINKS).fetchall():
            refused += ["EXPLAIN", "PREPARE"]  # Either can wrap a statement that writes a file.
            read_beside(connection, path)
            connection.execute("SET allowed_directories = ?", [[f"{path.resolve().parent}/runs/"]])
        connection.execute("SET enable_external_access = false; SET lock_configuration = true")
        try:
            for statement in connection.extract_statements(sql):
                if statement.type.name in refused:
                    raise InputError("A query can only read. To export its rows, use --to.")
            if (relation := connection.sql(sql)) is None:
                raise InputError("That statement gives no rows.")
            yield relation.to_arrow_reader(100_000)
        except (duckdb.Error, OSError, pa.ArrowInvalid) as error:
            if getattr(error, "errno", None):
                raise
            if linked and "No files found" in str(error):
                raise LgdflowError(
                    f"{path} is linked, and needs the folder runs/ beside it, whole. "
                    f"{in_plain_words(error)}"
                ) from None
            if linked and _UNREADABLE_RUN.search(str(error)):
                raise LgdflowError(
                    f"{path} is linked to a run whose file cannot be read. `lgdflow verify` shows "
                    f"what has been damaged. {in_plain_words(error)}"
                ) from None
            raise InputError(f"The query fails: {in_plain_words(error)}") from None


def query(output: AnyPath, sql: str) -> "pd.DataFrame":
    """Run a read-only SQL query on the warehouse, and return its rows as a DataFrame.

    The query can read the warehouse and the runs that it links to. It can read no other file, and
    can change nothing.

    Args:
        output: The project's output folder, or a warehouse file such as `copy_warehouse` writes.
        sql: A query in DuckDB's SQL.

    Returns:
        The query's rows. Amounts of money stay `Decimal`, so that no cent is lost.

    Raises:
        InputError: There is no warehouse, or the query fails, gives no table or tries to write.
        LgdflowError: The warehouse, or a run that it links to, cannot be read.

    Example:
        >>> lgdflow.query("demo-bank/out", "SELECT as_of, loans FROM capital_summary ORDER BY 1")
                as_of  loans
        0  2026-10-31  20000
        1  2026-11-30  20000
    """
    with query_rows(output, sql) as rows:
        frame: pd.DataFrame = rows.read_all().to_pandas()
        return frame


def export(rows: pa.RecordBatchReader, target: Path) -> None:
    """Write a query's rows to a CSV file, a Parquet file or a workbook, by the file's ending.

    The file appears whole or not at all, and is never written inside a sealed folder.
    """
    if target.suffix not in EXPORT_ENDINGS:
        raise InputError(f"{target} must end in .csv, .parquet or .xlsx")
    for parent in target.resolve().parents:
        if (parent / "manifest.sha256").exists() or (parent / "approval.sha256").exists():
            raise InputError(f"{target} is inside a sealed folder")
    with tempfile.TemporaryDirectory(dir=target.parent) as folder:
        built = Path(folder) / target.name
        if target.suffix == ".xlsx":
            from ..reports.workbook import write_plain_sheet

            write_plain_sheet(rows.schema.names, each_row(rows), built)
        elif target.suffix == ".parquet":
            with pq.ParquetWriter(built, rows.schema) as writer:
                for batch in rows:
                    writer.write_batch(batch)
        else:
            with built.open("w", encoding="utf-8", newline="") as file:
                write_csv(rows, file, for_spreadsheet=True)
        built.replace(target)


def write_csv(rows: pa.RecordBatchReader, file: TextIO, *, for_spreadsheet: bool = False) -> None:
    """Write a query's rows as CSV with a header, escaping formulas if it is for a spreadsheet."""
    lines = chain([rows.schema.names], each_row(rows))
    escaped = (map(_escape_formula, line) if for_spreadsheet else line for line in lines)
    csv.writer(file, lineterminator="\n").writerows(escaped)


def _escape_formula(value: object) -> object:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    risky = isinstance(value, str) and re.match(r"\s*[=@+-]|[\t\r]", value)
    return f"'{value}" if risky and not re.fullmatch(r"[-+]?[\d.]*", str(value)) else value


def each_row(rows: pa.RecordBatchReader) -> Iterator[tuple[Any, ...]]:
    """Yield each row of a query's batches as a tuple of Python values."""
    for batch in rows:
        yield from zip(*(column.to_pylist() for column in batch.columns), strict=True)
