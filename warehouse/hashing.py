"""Computes the hash of a file."""

import hashlib
from pathlib import Path

_BLOCK = 4 << 20
"""Bytes read at a time. Blocks are large, as a thread waits for Python's lock after each."""


def sha256(path: Path) -> str:
    """Return the SHA-256 hash of a file's contents, in hexadecimal."""
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while block := file.read(_BLOCK):
            digest.update(block)
    return digest.hexdigest()
