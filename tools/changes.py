"""A what-if's changes, as people write them: settings, scenario files and shocks."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..readers.config import validated
from ..schemas.config import Config
from ..schemas.errors import InputError, nearest
from ..steps.job import check_config
from . import AnyPath

SHOCKS = ("house_prices", "commercial_prices", "unemployment", "pd")


def changed_config(
    config: Config, settings: Mapping[str, Any], files: Mapping[str, AnyPath]
) -> Config:
    """`settings` are by dotted key. A new scenario that is given no weight takes all of it."""
    tree = config.model_dump()
    for name, path in files.items():
        if name not in tree["scenarios"] and not any(
            _parts(k) == ["scenarios", name, "weight"] for k in settings
        ):
            tree["scenarios"] = {n: s | {"weight": 0.0} for n, s in tree["scenarios"].items()}
            tree["scenarios"][name] = {"weight": 1.0}
        tree["scenarios"].setdefault(name, {})["path"] = str(Path(path).resolve())
    for key, value in settings.items():
        _put(tree, key, value)
    changed = validated(tree, "--set")
    check_config(changed)
    return changed


def _parts(key: str) -> list[str]:
    try:
        branch: Any = tomllib.loads(f"{key} = 0")
    except tomllib.TOMLDecodeError:
        return [part.strip() for part in key.split(".")]
    parts = []
    while isinstance(branch, dict):
        ((name, branch),) = branch.items()
        parts.append(name)
    return parts


def _put(tree: dict[str, Any], key: str, value: Any) -> None:
    """In a list such as `overlays`, an item goes by its name."""
    branch: Any = tree
    *path, last = _parts(key)
    for depth, name in enumerate(path):
        if isinstance(branch, list):
            branch = {item["name"]: item for item in branch if isinstance(item, dict)}
            if name not in branch:
                raise InputError(f"--set {key}: there is no {name!r}. {nearest(name, branch)}")
        elif path[:depth] == ["segments"] and name not in branch:
            raise InputError(f"--set {key}: there is no segment {name!r}. {nearest(name, branch)}")
        if branch.get(name) is None:
            branch[name] = {}
        if not isinstance(branch := branch[name], dict | list):
            raise InputError(f"--set {key}: {name} is a value, and has no keys.")
    if isinstance(branch, list):
        raise InputError(f"--set {key}: name one of its keys too.")
    branch[last] = value


def checked_shocks(shocks: Mapping[str, float | str]) -> dict[str, float]:
    """Each as a fraction. Text may be in percent."""
    return {name: _shock(name, given) for name, given in shocks.items()}


def fraction(given: float | str, name: str) -> float:
    text = str(given).strip()
    try:
        return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        raise InputError(f"{name} is {given!r}. Write it like 0.2 or 20%.") from None


def _shock(name: str, given: float | str) -> float:
    if name not in SHOCKS:
        raise InputError(f"There is no shock {name!r}. {nearest(name, SHOCKS)}")
    size = fraction(given, f"The shock to {name}")
    most = {"pd": 1000, "unemployment": 0.5}.get(name, 3)
    advice = (
        "Write two points as 0.02 or 2%."
        if name == "unemployment"
        else "Write a fifth as 0.2 or 20%."
    )
    if not -1 < size <= most:
        raise InputError(
            f"The shock to {name} is {given}, and must be above -100% and at most "
            f"{most:.0%}. {advice}"
        )
    if size >= 5 and isinstance(given, str) and "%" not in given:
        raise InputError(
            f"The shock to {name} is {given}. Write {size:g}% or {size:.0%}, whichever you mean."
        )
    return size
