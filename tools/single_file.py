"""Reads one file that is named on the command line, with the same reader as a run."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pyarrow as pa
from pydantic import ValidationError

from ..readers.request import Request
from ..readers.table import Reader, with_macros
from ..schemas.errors import InputError
from ..schemas.findings.telling import warn
from ..schemas.sources import SeriesSource
from ..schemas.table import Column, Kind, Table
from ..warehouse.duck import connect
from . import AnyPath

ROLE = "file"
"""Messages name a setting as `file.decimal`, which is how `--set` takes it."""


def source_of(file: AnyPath, settings: dict[str, Any] | None) -> SeriesSource:
    """Return the description of how to read one file, from its path and the user's settings."""
    try:
        return SeriesSource.model_validate({"path": str(file), **(settings or {})})
    except ValidationError as error:
        details = (f"{'.'.join(map(str, e['loc']))}: {e['msg']}" for e in error.errors())
        raise InputError("A setting for reading the file is wrong. " + "; ".join(details)) from None


@contextmanager
def open_reader() -> Iterator[Reader]:
    """Yield a file reader with its own database and a scratch folder that is removed afterwards."""
    with tempfile.TemporaryDirectory(prefix="lgdflow-") as scratch, connect() as connection:
        yield Reader(with_macros(connection), Path(), Path(scratch))


def numeric_table(required: str, optional: str = "", text: str = "") -> Table:
    """Declare a table of required numbers, optional numbers and required text columns.

    Each argument is the columns' names, separated by spaces.
    """
    return Table(
        "file",
        "",
        (
            *(Column(name, Kind.TEXT, "", required=True) for name in text.split()),
            *(Column(name, Kind.NUMBER, "", required=True) for name in required.split()),
            *(Column(name, Kind.NUMBER, "") for name in optional.split()),
        ),
    )


def read_file(
    reader: Reader, source: SeriesSource, table: Table, *, echo: bool = False
) -> pa.Table:
    """Read a file's rows into the given columns, log its warnings, and refuse an empty file.

    With `echo`, the result also has each of the file's own columns as text.
    """
    if source.percent:
        raise InputError("Give rates as fractions, or with a % sign in each cell.")
    reading = reader.read(Request(ROLE, source, table, echo=echo))
    rows = reading.rows()
    if not len(rows):
        raise reading.no_rows_error("rows")
    warn(*reading.notes)
    return rows
