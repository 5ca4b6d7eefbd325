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


def move_into_place(built: Path, target: Path) -> None:
    """Flush a file or a folder's files, make them read-only, and rename: all appears, or none."""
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
    """As much of it as can be removed."""
    shutil.rmtree(root, ignore_errors=True)
    if root.exists():
        for path in root.rglob("*"):
            with suppress(OSError):
                path.chmod(path.stat().st_mode | stat.S_IWRITE)
        shutil.rmtree(root, ignore_errors=True)


def _replace(source: Path, target: Path) -> None:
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
    """Windows flushes only a file that is open for writing, and no folder."""
    posix = os.name == "posix"
    if posix or (path.is_file() and os.access(path, os.W_OK)):
        descriptor = os.open(path, os.O_RDONLY if posix else os.O_RDWR)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
