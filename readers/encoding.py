"""Turns a text file in any encoding into UTF-8."""

import codecs
import re
from contextlib import suppress
from pathlib import Path

from ..schemas.errors import InputError
from .files import File, scratch_file

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
ASSUMED = "cp1252"
"""The code page that is assumed for Western European text that is not Unicode."""
_CHUNK = 1 << 22


def as_utf8(file: File, given: str | None, scratch: Path, role: str) -> tuple[Path, str]:
    """Return the path of a text file's contents in UTF-8, and the encoding that the file had.

    The path is the file's own if it is UTF-8 already, and otherwise that of a copy. A byte order
    mark decides the encoding, and after that the configured one, `given`. With neither, the file is
    read as UTF-16 if its zero bytes show that, else as UTF-8, and failing that as Windows Western
    European text if it looks like it.
    """
    with file.path.open("rb") as stream:
        head = stream.read(_CHUNK)
    encoding = next((name for mark, name in _MARKS.items() if head.startswith(mark)), given)
    if encoding is None and b"\0" in head[:100]:
        rarer, commoner = sorted((head[1:100:2].count(0), head[:100:2].count(0)))
        if commoner < len(head[:100]) // 4 or rarer > commoner / 4:
            raise InputError(f"{file.name} is not text, a workbook, Parquet or DuckDB")
        encoding = "utf-16-le" if head[1:100:2].count(0) > head[:100:2].count(0) else "utf-16-be"
    try:
        return _decode(file, encoding or "utf-8", scratch), encoding or "utf-8"
    except _UndecodableError as error:
        if encoding is None and _looks_western(file.path):
            with suppress(_UndecodableError):
                return _decode(file, ASSUMED, scratch), ASSUMED
        setting = f', or name its code page, as in {role}.encoding = "cp1251"' if role else ""
        raise InputError(
            f"{file.name}, line {error.line}: the text is not valid {encoding or 'UTF-8'}. "
            f"Save it as UTF-8{setting}."
        ) from None


def _looks_western(path: Path) -> bool:
    """Return whether a file's bytes could be text in a Western European code page.

    Western accents never come three in a row, or in the pairs that damaged UTF-8 has.
    """
    with path.open("rb") as stream:
        chunks = iter(lambda: stream.read(_CHUNK), b"")
        return not any(re.search(rb"[\x80-\xff]{3}|[\xc2-\xdb][\x80-\xbf]", c) for c in chunks)


class _UndecodableError(Exception):
    """Raised when a file is not valid in the encoding tried. `line` is the first bad line."""

    def __init__(self, line: int) -> None:
        self.line = line


def _decode(file: File, encoding: str, scratch: Path) -> Path:
    """Decode a whole file, and return the path of a UTF-8 copy, or its own path if it is UTF-8."""
    decoder, target = codecs.getincrementaldecoder(encoding)(), scratch_file(scratch)
    with file.path.open("rb") as stream, target.open("w", encoding="utf-8", newline="") as copy:
        try:
            while chunk := stream.read(_CHUNK):
                text = decoder.decode(chunk)
                if encoding != "utf-8":
                    copy.write(text)
            decoder.decode(b"", final=True)
        except UnicodeError as error:
            unread = len(getattr(error, "object", b"")) - getattr(error, "start", 0)
            raise _UndecodableError(_line_at(file.path, stream.tell() - unread)) from None
    return file.path if encoding == "utf-8" else target


def _line_at(path: Path, offset: int) -> int:
    """Return the number of the line on which a byte of a file lies, counting lines from 1."""
    line = 1
    with path.open("rb") as stream:
        while chunk := stream.read(max(min(_CHUNK, offset - stream.tell()), 0)):
            line += chunk.count(b"\n")
    return line
