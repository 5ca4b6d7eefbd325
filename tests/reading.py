"""Helpers that run the reader by itself, on files that the tests write."""

import functools
import tempfile
from datetime import date
from pathlib import Path

import openpyxl
from lgdflow.readers.request import Request
from lgdflow.readers.series import read_series
from lgdflow.readers.table import Reader, with_macros
from lgdflow.schemas.findings.telling import Line
from lgdflow.schemas.sources import SeriesSource, TapeSource
from lgdflow.schemas.tape import TAPE
from lgdflow.warehouse.duck import connect

NOVEMBER = date(2026, 11, 30)
_database = functools.cache(lambda: with_macros(connect()))


def tape(folder, path="tape.csv", **settings):
    """Read a file in the folder as November's loan tape with these settings, and return the
    reading.
    """
    source = TapeSource(path=path, **settings)
    more = {"currency": "EUR", "keep": source.keep, "lookups": source.lookups, "monthly": True}
    request = Request("tape", source, TAPE, source.percent, source.defaults, **more)
    with _database().cursor() as connection:
        return Reader(connection, folder, folder / "scratch", NOVEMBER).read(request)


def column(reading, name):
    """Return one field's values in a reading's accepted rows, as a list."""
    return reading.rows()[name].to_pylist()


def printed(reading, severity="warning"):
    """Return the lines that the terminal prints for a reading's warnings, or for its notes."""
    return " ".join(Line.of(note) for note in reading.notes if note.severity == severity)


def series(folder, path, **source):
    """Read a file in the folder as an economic series, and return its observations."""
    with _database().cursor() as connection, tempfile.TemporaryDirectory() as scratch:
        reader = Reader(connection, folder, Path(scratch))
        return read_series(reader, "series", SeriesSource(path=path, **source))[0]


def write_sheets(path, number_format=None, **sheets):
    """Write a workbook with a sheet for each keyword argument, which gives that sheet's rows.

    `number_format` is applied to the last column of every sheet, below its header.
    """
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for row in sheet.iter_rows(min_row=2) if number_format else ():
            row[-1].number_format = number_format
    book.save(path)
