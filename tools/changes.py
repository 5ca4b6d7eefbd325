"""Reads the changes that a what-if asks for: settings, scenario files and shocks."""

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
    """Return the configuration with a what-if's settings and scenario files applied, and checked.

    `settings` are by dotted key, and `files` by the scenario's name. A new scenario that is given
    no weight takes all the weight.
    """
    tree = config.model_dump()
    for name, path in files.items():
        if name not in tree["scenarios"] and not any(
            _split_key(k) == ["scenarios", name, "weight"] for k in settings
        ):
            tree["scenarios"] = {n: s | {"weight": 0.0} for n, s in tree["scenarios"].items()}
            tree["scenarios"][name] = {"weight": 1.0}
        tree["scenarios"].setdefault(name, {})["path"] = str(Path(path).resolve())
    for key, value in settings.items():
        _set_by_key(tree, key, value)
    changed = validated(tree, "--set")
    check_config(changed)
    return changed


def _split_key(key: str) -> list[str]:
    """Split a dotted key into its names as TOML would, so that a quoted name may hold a dot."""
    try:
        branch: Any = tomllib.loads(f"{key} = 0")
    except tomllib.TOMLDecodeError:
        return [part.strip() for part in key.split(".")]
    parts = []
    while isinstance(branch, dict):
        ((name, branch),) = branch.items()
        parts.append(name)
    return parts


def _set_by_key(tree: dict[str, Any], key: str, value: Any) -> None:
    """Set the value at a dotted key in a nested configuration, making tables as needed.

    An item of a list, such as one of the `overlays`, is addressed by its name.
    """
    branch: Any = tree
    *path, last = _split_key(key)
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
    """Return each shock's size as a fraction, and refuse an unknown or implausible shock."""
    return {name: _checked_shock(name, given) for name, given in shocks.items()}


def parse_fraction(given: float | str, name: str) -> float:
    """Return a number, or text such as "0.2" or "20%", as a fraction."""
    text = str(given).strip()
    try:
        return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        raise InputError(f"{name} is {given!r}. Write it like 0.2 or 20%.") from None


def _checked_shock(name: str, given: float | str) -> float:
    """Return one shock's size as a fraction, and refuse an unknown name or an implausible size.

    Text of 5 or more with no percent sign is refused too, as "50" could mean 50% or 5000%.
    """
    if name not in SHOCKS:
        raise InputError(f"There is no shock {name!r}. {nearest(name, SHOCKS)}")
    size = parse_fraction(given, f"The shock to {name}")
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
