"""Reads and validates `lgdflow.toml`, and names the key at fault in any error."""

import re
import tempfile
import tomllib
import types
import typing
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from ..schemas.config import Config, Project
from ..schemas.errors import InputError, nearest
from ..schemas.key_docs import meaning_of
from .encoding import as_utf8
from .files import File

GUESS = "# GUESS"
"""The comment that marks a line that `init --from` could not be sure of."""


def read_project(path: Path) -> Project:
    """Read and validate a configuration file, and return the project that it describes."""
    if not path.is_file():
        raise InputError(f"There is no configuration file {path}. `lgdflow init` writes one.")
    with tempfile.TemporaryDirectory() as scratch:
        copy, _ = as_utf8(File(str(path), path, "text"), None, Path(scratch), role="")
        text = copy.read_text(encoding="utf-8-sig")
    try:
        config = validated(tomllib.loads(text), str(path))
    except tomllib.TOMLDecodeError as error:
        hint = " In a Windows path, use / or single quotes." if "\\" in str(error) + text else ""
        raise InputError(f"{path} is not valid TOML: {error}.{hint}") from None
    guesses = len(re.findall(rf"(?m)^[^#\n]*[^#\s].*{GUESS}", text))
    return Project(config=config, home=path.resolve().parent, guesses=guesses)


def validated(settings: dict[str, Any], origin: str) -> Config:
    """Return the settings as a `Config`, or raise an `InputError` that names each wrong key.

    `origin` says where the settings came from, and begins each line of the error.
    """
    try:
        return Config.model_validate(settings)
    except ValidationError as error:
        lines = dict.fromkeys(_describe(detail) for detail in error.errors())
        raise InputError("\n".join(f"{origin}: {line}" for line in lines)) from None


def _describe(detail: Any) -> str:
    """Return one of Pydantic's validation errors as a sentence that names the key at fault."""
    place, model = _key_and_model(detail["loc"])
    if detail["type"] == "extra_forbidden":
        return f"{place} is not a known key. {nearest(detail['loc'][-1], model.model_fields)}"
    if detail["type"] == "missing":
        return f"{place} is missing. {meaning_of(model, str(detail['loc'][-1]))}"
    if detail["type"] == "value_error":
        return (f"{place}: " if place else "") + str(detail["ctx"]["error"])
    if detail["type"] == "list_type" and isinstance(detail["input"], dict):
        return f"{place} is a list of tables, so give each one double brackets: [[{place}]]."
    if detail["type"].startswith("date_"):
        return f"{place} is {detail['input']!r}, but must be a whole date, such as 2026-12-31."
    return f"{place} is {detail['input']!r}. {detail['msg']}."


def _key_and_model(location: tuple[str | int, ...]) -> tuple[str, type[BaseModel]]:
    """Return the dotted configuration key that a Pydantic error is about, and the Pydantic class of
    the TOML table that holds the key.

    The key leaves out the names that Pydantic gives to the members of a union.
    """
    keys: list[str] = []
    model: type[BaseModel] = Config
    kind: Any = Config
    for part in location:
        if isinstance(kind, types.UnionType) or typing.get_origin(kind) is typing.Union:
            members = [member for member in typing.get_args(kind) if member is not type(None)]
            if len(members) > 1:
                break
            kind = members[0]
        keys.append(str(part))
        if isinstance(kind, type) and issubclass(kind, BaseModel):
            model = kind
            kind = model.model_fields[str(part)].annotation if part in model.model_fields else None
        else:
            kind = (typing.get_args(kind) or [None])[-1]
    return ".".join(keys), model
