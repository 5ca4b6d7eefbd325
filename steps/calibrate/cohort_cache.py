"""Caches each past year's out-of-time estimates, so that next month's backtest need not fit them.

A year's estimates depend only on its defaults, on what was known at the year-end before, on the
settings and on the code. An entry is named by a hash of all of those, so it is not used once any of
them changes. The cache is not part of a run's record: an entry that is missing or damaged is simply
worked out again.
"""

import hashlib
import json
from collections.abc import Container, Iterator, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from ...engine.calibration.history import History
from ...engine.lgd import find_model
from ...schemas.config import Config
from ...schemas.table import Row
from ...warehouse.manifest import software_versions
from .cohorts import Estimates, estimate_cohort

_CODE = "engine", "models", "schemas", "steps/calibrate"
"""The folders whose code makes an estimate."""


class CohortCache:
    """A stand-in for `estimate_cohort` that keeps its results in a folder, and reuses them."""

    def __init__(self, folder: Path) -> None:
        self._folder, self.used = folder, set[str]()

    def __call__(
        self, config: Config, known: History, cohort: pd.DataFrame, reused: Sequence[Row]
    ) -> Estimates:
        # Another package's model may depend on code or files that the hash knows nothing of.
        if find_model(known.segment.lgd_model).package != "lgdflow":
            return estimate_cohort(config, known, cohort, reused)
        question = hashlib.sha256(_software_hash())
        for part in _inputs_as_bytes(config, known, cohort, reused):
            question.update(hashlib.sha256(part).digest())
        self.used.add(name := question.hexdigest())
        if (found := self._read(name)) is None:
            self._write(name, found := estimate_cohort(config, known, cohort, reused))
        return found

    def keep_only(self, used: Container[str]) -> None:
        """Delete the cache's entries that the run did not use, so that the folder does not grow."""
        with suppress(OSError):
            for path in self._folder.iterdir():
                if path.name not in used:
                    path.unlink()

    def _read(self, name: str) -> Estimates | None:
        """Return the estimates in a cache entry, or `None` if the entry is missing or damaged."""
        try:
            checksum, _, content = (self._folder / name).read_bytes().partition(b"\n")
        except OSError:
            return None
        if checksum != _checksum(name, content):
            return None
        return {model: np.array(values, float) for model, values in json.loads(content).items()}

    def _write(self, name: str, estimates: Estimates) -> None:
        """Store estimates as a cache entry with a checksum, and ignore any failure to write."""
        content = json.dumps({model: v.tolist() for model, v in estimates.items()}).encode()
        with suppress(OSError):
            self._folder.mkdir(parents=True, exist_ok=True)
            (self._folder / name).write_bytes(_checksum(name, content) + b"\n" + content)


@cache
def _software_hash() -> bytes:
    """Return a hash of the libraries' versions, and of the code that makes an estimate."""
    package = Path(__file__).parents[2]
    found = hashlib.sha256(json.dumps(software_versions({})).encode())
    for path in sorted(path for name in _CODE for path in (package / name).rglob("*.py")):
        found.update(path.read_bytes())
    return found.digest()


def _checksum(name: str, content: bytes) -> bytes:
    """Return the SHA-256 of a cache entry's name and content, by which damage is detected."""
    return hashlib.sha256(name.encode() + content).hexdigest().encode()


def _inputs_as_bytes(
    config: Config, known: History, cohort: pd.DataFrame, reused: Sequence[Row]
) -> Iterator[bytes]:
    """Yield the settings, workouts and economic series behind one past year's backtest LGDs as
    bytes, to be hashed into a cache key.

    The workouts' file names and line numbers are left out, because they change no estimate.
    """
    yield config.model_dump_json().encode()
    yield repr((known.name, known.as_of, list(reused))).encode()
    for rows in (known.workouts, cohort, *known.published.values()):
        for name, column in rows.items():
            if name not in ("file", "line"):
                values = np.asarray(column)
                yield repr(values.tolist()).encode() if values.dtype == object else values.tobytes()
