"""Options that several commands share."""

import tomllib
from pathlib import Path
from typing import Annotated, Any

import typer

from ..schemas.errors import InputError

DEFAULT_CONFIG = Path("lgdflow.toml")
ConfigFile = Annotated[Path, typer.Option("--config", "-c", help="The project's configuration.")]
OutputFolder = Annotated[
    Path | None, typer.Option("--output", "-o", help="The output folder, if not the project's.")
]
OutputArgument = Annotated[
    Path | None, typer.Argument(help="The output folder, if not the project's.")
]
Months = Annotated[str, typer.Option("--as-of", help="2026-11, or a range: 2026-01..2026-11.")]
Direct = Annotated[
    bool, typer.Option("--direct", help="Run the same steps with no Prefect server.")
]
Verbose = Annotated[
    bool, typer.Option("--verbose", help="On a terminal, list the steps in place of the bar.")
]
Strict = Annotated[
    bool, typer.Option("--strict", help="Fail if there is a warning that is not acknowledged.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", help="How to read the file, such as --set file.decimal=,"),
]


def output_folder(output: Path | None, config: Path) -> Path:
    """The one given, else the project's, else ./out."""
    if output is not None or (config == DEFAULT_CONFIG and not config.exists()):
        return output or Path("out")
    from ..readers.config import read_project

    return read_project(config).output


def pairs(option: str, given: list[str] | None) -> dict[str, str]:
    found = {}
    for pair in given or []:
        key, equals, text = pair.partition("=")
        if not equals:
            raise InputError(f"{option} {pair}: write it as KEY=VALUE")
        if key.strip() in found:
            raise InputError(f"{option} {key.strip()} is given twice")
        found[key.strip()] = text
    return found


def toml_value(text: str) -> Any:
    """As TOML reads it, or else as plain text."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text


def file_settings(given: list[str] | None) -> dict[str, Any]:
    """KEY=VALUE pairs as nested settings."""
    settings: dict[str, Any] = {}
    for key, text in pairs("--set", given).items():
        (table, dot, inner), value = key.removeprefix("file.").partition("."), toml_value(text)
        settings[table] = {**settings.get(table, {}), inner: value} if dot else value
    return settings
