"""Moves and removes files in ways that Windows allows too.

Windows refuses to replace or delete a file that is read-only or open, and to rename a folder with
an open file in it. A virus scanner opens every new file for a moment.
"""

import os
import shutil
import stat
import time
from contextlib import suppress
from pathlib import Path

_PAUSES = (0.0, 0.1, 0.3, 1.0, 3.0)
"""The seconds to wait before each new attempt at a rename."""


def move_into_place(built: Path, target: Path) -> None:
    """Move a finished file or folder to its target in one step, so that all or none of it appears.

    The files are first flushed to the disk and made read-only.
    """
    flush_files(built)
    for path in [*built.rglob("*"), built]:
        if path.is_file():
            path.chmod(path.stat().st_mode & 0o444)
    target.parent.mkdir(parents=True, exist_ok=True)
    _replace(built, target)
    _flush(target.parent)


def flush_files(*roots: Path) -> None:
    """Write these files or folders through to the disk. Doing so a second time costs little."""
    for root in roots:
        for path in [*root.rglob("*"), root]:
            _flush(path)


def remove_tree(root: Path) -> None:
    """Delete as much of a folder as can be deleted, including its read-only files."""
    shutil.rmtree(root, ignore_errors=True)
    if root.exists():
        for path in root.rglob("*"):
            with suppress(OSError):
                path.chmod(path.stat().st_mode | stat.S_IWRITE)
        shutil.rmtree(root, ignore_errors=True)


def _replace(source: Path, target: Path) -> None:
    """Rename `source` over `target`, and retry for a few seconds if permission is refused.

    A read-only target is made writable for the retries, and gets its mode back if they all fail.
    """
    mode = target.stat().st_mode if target.is_file() else None
    for pause in (*_PAUSES, None):
        try:
            source.replace(target)
            return
        except PermissionError:
            if mode is not None:
                target.chmod(mode if pause is None else mode | stat.S_IWRITE)
            if pause is None:
                raise
            time.sleep(pause)


def _flush(path: Path) -> None:
    """Write one file or folder through to the disk, where the system allows that.

    Windows flushes only a file that is open for writing, and never a folder.
    """
    posix = os.name == "posix"
    if posix or (path.is_file() and os.access(path, os.W_OK)):
        descriptor = os.open(path, os.O_RDONLY if posix else os.O_RDWR)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
