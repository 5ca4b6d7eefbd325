"""What a sheet's values do not show: cells that hold errors, and formats as percentages.

Calamine gives neither, so each kind of workbook is asked in its own way.
"""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any, Protocol
from xml.etree import ElementTree

from .files import File

_BUILT_IN_PERCENT = {9, 10}


class Marks(Protocol):
    def errors(self, sheet: str) -> int:
        """How many cells hold an error, or a formula with no stored result."""

    def percentages(self, sheet: str) -> set[int]:
        """The columns, from 0, with a number that is formatted as a percentage."""


def open_marks(file: File) -> Marks:
    with file.path.open("rb") as stream:
        if stream.read(2) != b"PK":
            return _Xls(file.path)
    with zipfile.ZipFile(file.path) as archive:
        names = archive.namelist()
    kind = _Ods if "content.xml" in names else _Xlsb if "xl/workbook.bin" in names else _Xlsx
    return kind(file.path)


def _is_percent(number_format: str) -> bool:
    """A % in quotes or after a backslash is a label, and scales nothing."""
    return "%" in re.sub(r'"[^"]*"|\\.', "", number_format)


class _Zipped:
    def __init__(self, path: Path) -> None:
        self._path = path

    def part(self, ending: str) -> bytes:
        with zipfile.ZipFile(self._path) as archive:
            names = [name for name in archive.namelist() if name.lower().endswith(ending.lower())]
            return archive.read(names[0]) if names else b""

    def tree(self, ending: str) -> ElementTree.Element:
        return ElementTree.fromstring(self.part(ending) or b"<none/>")

    def related(self, workbook: str, relation: str) -> bytes:
        targets = {link.get("Id"): link.get("Target", "") for link in self.tree(f"{workbook}.rels")}
        return self.part(targets[relation].lstrip("/"))


class _Xlsx(_Zipped):
    def errors(self, sheet: str) -> int:
        xml = self._sheet(sheet)
        uncomputed = re.findall(rb"[/:]f>(?:<(?:\w+:)?v ?/>|<v></v>)?</(?:\w+:)?c>", xml)
        return xml.count(b' t="e"') + len(uncomputed)

    def percentages(self, sheet: str) -> set[int]:
        tree = self.tree("xl/styles.xml")
        formats = _BUILT_IN_PERCENT | {
            int(own.attrib["numFmtId"])
            for own in tree.iterfind("{*}numFmts/{*}numFmt")
            if _is_percent(own.get("formatCode", ""))
        }
        styles = enumerate(tree.iterfind("{*}cellXfs/{*}xf"))
        wanted = "|".join(str(at) for at, xf in styles if int(xf.get("numFmtId", 0)) in formats)
        number = rf'c(?=[^>]* s="(?:{wanted})")(?![^>]* t="[^n])[^>]* r="([A-Z]+)\d+"[^>]*(?<!/)>'
        letters = set(re.findall(number.encode(), self._sheet(sheet))) if wanted else set()
        return {sum((c - 64) * 26**p for p, c in enumerate(reversed(name))) - 1 for name in letters}

    def _sheet(self, name: str) -> bytes:
        sheets = self.tree("workbook.xml").iterfind("{*}sheets/{*}sheet")
        found = next(sheet.attrib for sheet in sheets if sheet.get("name") == name)
        return self.related("workbook.xml", next(v for k, v in found.items() if k.endswith("}id")))


class _Xlsb(_Zipped):
    """Record numbers are those of Microsoft's [MS-XLSB]."""

    _NUMBERS, _ERRORS = (2, 5, 9), (3, 11)
    _FORMAT, _STYLE, _SHEET, _CELL_STYLES = 44, 47, 156, 617

    def errors(self, sheet: str) -> int:
        return sum(kind in self._ERRORS for kind, _ in _records(self._sheet(sheet)))

    def percentages(self, sheet: str) -> set[int]:
        formats, styles = set(_BUILT_IN_PERCENT), list[int]()
        for kind, data in _records(self.part("xl/styles.bin")):
            if kind == self._FORMAT and _is_percent(_wide_text(data, 2)):
                formats.add(struct.unpack_from("<H", data)[0])
            elif kind == self._CELL_STYLES:
                styles.clear()
            elif kind == self._STYLE:
                styles.append(struct.unpack_from("<H", data, 2)[0])
        wanted = {at for at, number_format in enumerate(styles) if number_format in formats}
        cells = (data for kind, data in _records(self._sheet(sheet)) if kind in self._NUMBERS)
        places = (struct.unpack_from("<II", data) for data in cells)
        return {column for column, style in places if style & 0xFFFFFF in wanted}

    def _sheet(self, name: str) -> bytes:
        sheets = (data for kind, data in _records(self.part("workbook.bin")) if kind == self._SHEET)
        links = {_wide_text(data, 8): data for data in sheets}
        names = {_wide_text(data, 12 + 2 * len(link)): link for link, data in links.items()}
        return self.related("workbook.bin", names[name])


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Each has its kind and its length in front, at seven bits to a byte."""
    stream = io.BytesIO(data)

    def number(shift: int = 0) -> int:
        (byte,) = stream.read(1)
        return (byte & 0x7F) << shift | (number(shift + 7) if byte & 0x80 else 0)

    while stream.tell() < len(data):
        yield number(), stream.read(number())


def _wide_text(data: bytes, at: int) -> str:
    (length,) = struct.unpack_from("<I", data, at)
    return data[at + 4 : at + 4 + 2 * length].decode("utf-16-le")


class _Ods(_Zipped):
    def errors(self, sheet: str) -> int:
        return sum(len(columns) for columns in self._cells(sheet, "error"))

    def percentages(self, sheet: str) -> set[int]:
        return {column for columns in self._cells(sheet, "percentage") for column in columns}

    def _cells(self, name: str, value_type: str) -> Iterator[range]:
        def attributes(element: ElementTree.Element, ending: str) -> list[str]:
            return [value for key, value in element.items() if key.endswith(ending)]

        tables = self.tree("content.xml").iterfind(".//{*}table")
        table = next(table for table in tables if name in attributes(table, "}name"))
        for row in table.iterfind(".//{*}table-row"):
            columns = range(0)
            for cell in row:
                width = int(next(iter(attributes(cell, "}number-columns-repeated")), 1))
                columns = range(columns.stop, columns.stop + width)
                if value_type in attributes(cell, "}value-type"):
                    yield columns


class _Xls:
    def __init__(self, path: Path) -> None:
        self._path = path

    def errors(self, sheet: str) -> int:
        from xlrd import XL_CELL_ERROR

        rows = self._book.sheet_by_name(sheet)
        return sum(rows.row_types(at).count(XL_CELL_ERROR) for at in range(rows.nrows))

    def percentages(self, sheet: str) -> set[int]:
        from xlrd import XL_CELL_NUMBER

        book = self._book
        formats = [book.format_map[style.format_key].format_str or "" for style in book.xf_list]
        wanted = {at for at, number_format in enumerate(formats) if _is_percent(number_format)}
        return {
            column
            for row in book.sheet_by_name(sheet)
            for column, cell in enumerate(row)
            if cell.ctype == XL_CELL_NUMBER and cell.xf_index in wanted
        }

    @cached_property
    def _book(self) -> Any:
        from xlrd import open_workbook

        options = {"formatting_info": True, "ignore_workbook_corruption": True}
        return open_workbook(self._path, logfile=io.StringIO(), **options)
