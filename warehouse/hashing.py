"""File hashes."""

import hashlib
from pathlib import Path

_BLOCK = 4 << 20
"""Bytes. After each block a thread must wait its turn for Python's lock, so they are large."""


def sha256(path: Path) -> str:
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while block := file.read(_BLOCK):
            digest.update(block)
    return digest.hexdigest()
