"""Finds what a sheet's values do not show: which cells hold errors, and how numbers are formatted.

Calamine, which reads the values, gives neither. So each kind of workbook is asked in its own way.
"""

import io
import re
import struct
import zipfile
from collections.abc import Callable, Iterator
from functools import cached_property
from pathlib import Path
from typing import Any, Protocol
from xml.etree import ElementTree

from .files import File

FormatTest = Callable[[str], bool]
_BUILT_IN = {9: "0%", 10: "0.00%"}
"""Excel's built-in percentage formats by their codes, which are the same in every locale."""


class Marks(Protocol):
    """What any kind of workbook can tell about its error cells and its number formats."""

    def errors(self, sheet: str) -> int:
        """Count a sheet's cells that hold an error, or a formula with no stored result."""

    def formatted(self, sheet: str, test: FormatTest) -> set[int]:
        """Return the positions, from 0, of a sheet's columns that hold a number in a given sort of
        display format, such as a percentage.
        """


def open_marks(file: File) -> Marks:
    """Return the reader of error cells and number formats that suits a workbook's file type."""
    with file.path.open("rb") as stream:
        if stream.read(2) != b"PK":
            return _Xls(file.path)
    with zipfile.ZipFile(file.path) as archive:
        names = archive.namelist()
    kind = _Ods if "content.xml" in names else _Xlsb if "xl/workbook.bin" in names else _Xlsx
    return kind(file.path)


def is_percent(number_format: str) -> bool:
    """Return whether a spreadsheet's number format shows its value as a percentage.

    A % in quotes or after a backslash is only a label, and scales nothing.
    """
    return "%" in re.sub(r'"[^"]*"|\\.', "", number_format)


def _built_in(test: FormatTest) -> set[int]:
    """Return the ids of Excel's built-in percentage formats whose format string a given function
    accepts.
    """
    return {code for code, number_format in _BUILT_IN.items() if test(number_format)}


class _Zipped:
    """A workbook that is stored as a zip archive, with access to the files inside it."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def part(self, ending: str) -> bytes:
        """Return the bytes of the archive's first file whose name has this ending, if any."""
        with zipfile.ZipFile(self._path) as archive:
            names = [name for name in archive.namelist() if name.lower().endswith(ending.lower())]
            return archive.read(names[0]) if names else b""

    def tree(self, ending: str) -> ElementTree.Element:
        """Parse the archive's XML file whose name has this ending, or return an empty element."""
        return ElementTree.fromstring(self.part(ending) or b"<none/>")

    def related(self, workbook: str, relation: str) -> bytes:
        """Return the bytes of the file inside a zipped workbook, such as a sheet, to which a
        relationship id points.
        """
        targets = {link.get("Id"): link.get("Target", "") for link in self.tree(f"{workbook}.rels")}
        return self.part(targets[relation].lstrip("/"))


class _Xlsx(_Zipped):
    """Finds error cells and number formats in an .xlsx workbook, by searching its XML."""

    def errors(self, sheet: str) -> int:
        """Count a sheet's cells that hold an error, or a formula with no stored result."""
        xml = self._sheet(sheet)
        uncomputed = re.findall(rb"[/:]f>(?:<(?:\w+:)?v ?/>|<v></v>)?</(?:\w+:)?c>", xml)
        return xml.count(b' t="e"') + len(uncomputed)

    def formatted(self, sheet: str, test: FormatTest) -> set[int]:
        """Return the positions, from 0, of an .xlsx sheet's columns that hold a number in a given
        sort of display format, such as a percentage.
        """
        tree = self.tree("xl/styles.xml")
        formats = _built_in(test) | {
            int(own.attrib["numFmtId"])
            for own in tree.iterfind("{*}numFmts/{*}numFmt")
            if test(own.get("formatCode", ""))
        }
        styles = enumerate(tree.iterfind("{*}cellXfs/{*}xf"))
        wanted = "|".join(str(at) for at, xf in styles if int(xf.get("numFmtId", 0)) in formats)
        number = rf'c(?=[^>]* s="(?:{wanted})")(?![^>]* t="[^n])[^>]* r="([A-Z]+)\d+"[^>]*(?<!/)>'
        letters = set(re.findall(number.encode(), self._sheet(sheet))) if wanted else set()
        return {sum((c - 64) * 26**p for p, c in enumerate(reversed(name))) - 1 for name in letters}

    def _sheet(self, name: str) -> bytes:
        """Return the XML of the sheet with this name."""
        sheets = self.tree("workbook.xml").iterfind("{*}sheets/{*}sheet")
        found = next(sheet.attrib for sheet in sheets if sheet.get("name") == name)
        return self.related("workbook.xml", next(v for k, v in found.items() if k.endswith("}id")))


class _Xlsb(_Zipped):
    """Finds error cells and number formats in a binary .xlsb workbook.

    The numbers of the records are those of Microsoft's specification [MS-XLSB].
    """

    _NUMBERS, _ERRORS = (2, 5, 9), (3, 11)
    _FORMAT, _STYLE, _SHEET, _CELL_STYLES = 44, 47, 156, 617

    def errors(self, sheet: str) -> int:
        """Count a sheet's cells that hold an error."""
        return sum(kind in self._ERRORS for kind, _ in _records(self._sheet(sheet)))

    def formatted(self, sheet: str, test: FormatTest) -> set[int]:
        """Return the positions, from 0, of an .xlsb sheet's columns that hold a number in a given
        sort of display format, such as a percentage.
        """
        formats, styles = _built_in(test), list[int]()
        for kind, data in _records(self.part("xl/styles.bin")):
            if kind == self._FORMAT and test(_wide_text(data, 2)):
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
        """Return the binary contents of the sheet with this name."""
        sheets = (data for kind, data in _records(self.part("workbook.bin")) if kind == self._SHEET)
        links = {_wide_text(data, 8): data for data in sheets}
        names = {_wide_text(data, 12 + 2 * len(link)): link for link, data in links.items()}
        return self.related("workbook.bin", names[name])


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Yield the kind and the contents of each record in a binary part of an .xlsb workbook.

    A record begins with its kind and its length, each written at seven bits to a byte.
    """
    stream = io.BytesIO(data)

    def number(shift: int = 0) -> int:
        (byte,) = stream.read(1)
        return (byte & 0x7F) << shift | (number(shift + 7) if byte & 0x80 else 0)

    while stream.tell() < len(data):
        yield number(), stream.read(number())


def _wide_text(data: bytes, at: int) -> str:
    """Return the UTF-16 string at an offset in an .xlsb record, after its four-byte length."""
    (length,) = struct.unpack_from("<I", data, at)
    return data[at + 4 : at + 4 + 2 * length].decode("utf-16-le")


class _Ods(_Zipped):
    """Finds error cells and number formats in an OpenDocument spreadsheet."""

    def errors(self, sheet: str) -> int:
        """Count a sheet's cells that hold an error."""
        return sum(len(columns) for columns, kinds in self._cells(sheet) if "error" in kinds)

    def formatted(self, sheet: str, test: FormatTest) -> set[int]:
        """Return the positions, from 0, of an .ods sheet's columns that hold a cell in a given sort
        of display format, such as a percentage.

        A cell's value type, or its currency, stands for its format.
        """
        found = (
            columns
            for columns, kinds in self._cells(sheet)
            if test(" ".join(kinds).replace("percentage", "%"))
        )
        return {column for columns in found for column in columns}

    def _cells(self, name: str) -> Iterator[tuple[range, list[str]]]:
        """Yield, for each cell of an .ods sheet, the range of columns over which it repeats, and
        its value types and currency.
        """

        def attributes(element: ElementTree.Element, ending: str) -> list[str]:
            return [value for key, value in element.items() if key.endswith(ending)]

        tables = self.tree("content.xml").iterfind(".//{*}table")
        table = next(table for table in tables if name in attributes(table, "}name"))
        for row in table.iterfind(".//{*}table-row"):
            columns = range(0)
            for cell in row:
                width = int(next(iter(attributes(cell, "}number-columns-repeated")), 1))
                columns = range(columns.stop, columns.stop + width)
                yield columns, attributes(cell, "}value-type") + attributes(cell, "}currency")


class _Xls:
    """Finds error cells and number formats in an old .xls workbook, by means of xlrd."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def errors(self, sheet: str) -> int:
        """Count a sheet's cells that hold an error."""
        from xlrd import XL_CELL_ERROR

        rows = self._book.sheet_by_name(sheet)
        return sum(rows.row_types(at).count(XL_CELL_ERROR) for at in range(rows.nrows))

    def formatted(self, sheet: str, test: FormatTest) -> set[int]:
        """Return the positions, from 0, of an .xls sheet's columns that hold a number in a given
        sort of display format, such as a percentage.
        """
        from xlrd import XL_CELL_NUMBER

        book = self._book
        own = {key: f.format_str for key, f in book.format_map.items() if key > 49}
        formats = [(own | _BUILT_IN).get(style.format_key) or "" for style in book.xf_list]
        wanted = {at for at, number_format in enumerate(formats) if test(number_format)}
        return {
            column
            for row in book.sheet_by_name(sheet)
            for column, cell in enumerate(row)
            if cell.ctype == XL_CELL_NUMBER and cell.xf_index in wanted
        }

    @cached_property
    def _book(self) -> Any:
        """Return the workbook as xlrd opens it, with its formats. It is opened only once."""
        from xlrd import open_workbook

        options = {"formatting_info": True, "ignore_workbook_corruption": True}
        return open_workbook(self._path, logfile=io.StringIO(), **options)
