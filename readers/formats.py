"""Tells a file's format from its first bytes."""

import re
from typing import Literal

Format = Literal["text", "workbook", "parquet", "duckdb"]
HEAD_BYTES = 300

_START = rb"(?:\xef\xbb\xbf)?\s*"
_SIGNATURES = {
    "parquet": rb"PAR1",
    "workbook": rb"\xd0\xcf\x11\xe0",
    "duckdb": rb".{8}DUCK.{3}\0",
    "a SQLite database": rb"SQLite format 3",
    "an Access database": rb".{4}Standard (Jet|ACE) DB",
    "a dBase file": rb"[\x03\x30\x83\x8b].[\x01-\x0c][\x01-\x1f].{8}\0\0",
    "a SAS data set": rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}LIB",
    "a Stata data set": rb"<stata_dta>|[\x6e-\x73][\x01\x02]\x01\0",
    "an SPSS data set": rb"\$FL[23]",
    "an R data file": rb"RD[XA][23]\n|X\n\0\0\0",
    "an Arrow or Feather file": rb"ARROW1|FEA1|\xff{4}",
    "an ORC file": rb"ORC[^ -~]",
    "an Avro file": rb"Obj\x01",
    "an HDF5 file": rb"\x89HDF",
    "a PDF document": rb"%PDF-",
    "an encrypted PGP message": rb"-----BEGIN PGP",
    "a 7z archive": rb"7z\xbc\xaf",
    "a RAR archive": rb"Rar!\x1a",
    "a tar archive": rb".{257}ustar[\0 ]",
    "compressed with bzip2": rb"BZh\d1AY",
    "compressed with xz": rb"\xfd7zXZ",
    "compressed with Zstandard": rb"\x28\xb5\x2f\xfd",
    "a web page": _START + rb"(?i:<(!doctype html|html|table))",
    "an XML document": _START + rb"<(\?xml|\w+(:\w+)?\s+xmlns)",
    "a JSON document": _START + rb'(\[\s*)?\{\s*"[^"]*"\s*:',
}


def detect_format(start: bytes) -> Format | str:
    """Return a file's format, judged by its first bytes.

    A format that lgdflow reads is given by its name. Any other that is recognised is described in
    words for a message, such as "a PDF document". All the rest are taken to be text.
    """
    found = (name for name, mark in _SIGNATURES.items() if re.match(mark, start, re.DOTALL))
    return next(found, "text")
