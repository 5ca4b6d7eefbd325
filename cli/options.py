"""The options that several commands share, and the functions that parse their values."""

import tomllib
from pathlib import Path
from typing import Annotated, Any

import typer

from ..schemas.errors import InputError

DEFAULT_CONFIG = Path("lgdflow.toml")
ConfigFile = Annotated[
    Path, typer.Option("--config", "-c", help="The project's configuration file.")
]
OutputFolder = Annotated[
    Path | None,
    typer.Option(
        "--output",
        "-o",
        help="The output folder to use instead of the one that the configuration names.",
    ),
]
OutputArgument = Annotated[
    Path | None,
    typer.Argument(
        help="The output folder to use instead of the one that the configuration names."
    ),
]
Months = Annotated[
    str,
    typer.Option(
        "--as-of",
        help="The month, such as 2026-11, or a range of months, such as 2026-01..2026-11.",
    ),
]
Direct = Annotated[
    bool,
    typer.Option(
        "--direct", help="Run the steps without a Prefect server. The results are the same."
    ),
]
Verbose = Annotated[
    bool,
    typer.Option(
        "--verbose", help="List each step, instead of showing a progress bar on a terminal."
    ),
]
Strict = Annotated[
    bool, typer.Option("--strict", help="Fail if there is a warning that is not acknowledged.")
]
AsJson = Annotated[
    bool, typer.Option("--json", help="Print the result as JSON, for a program to read.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        help="A setting that says how to read the file, as file.KEY=VALUE. For example, "
        "file.decimal=, says that its numbers have a decimal comma.",
    ),
]


def output_folder(output: Path | None, config: Path) -> Path:
    """Return the output folder that was given, or else the one that the configuration names.

    If no configuration was named and there is no `lgdflow.toml` here, the folder is `./out`.
    """
    if output is not None or (config == DEFAULT_CONFIG and not config.exists()):
        return output or Path("out")
    from ..readers.config import read_project

    return read_project(config).output


def parse_pairs(option: str, given: list[str] | None) -> dict[str, str]:
    """Return an option's KEY=VALUE arguments as a dictionary of texts, refusing a repeated key."""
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
    """Return a text parsed as a TOML value, or the text itself if it is not valid TOML."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text


def file_settings(given: list[str] | None) -> dict[str, Any]:
    """Return the `--set` arguments as the nested settings that say how to read a file.

    For example, `file.columns.loan_id=Account` gives `{"columns": {"loan_id": "Account"}}`.
    """
    settings: dict[str, Any] = {}
    for key, text in parse_pairs("--set", given).items():
        (table, dot, inner), value = key.removeprefix("file.").partition("."), toml_value(text)
        settings[table] = {**settings.get(table, {}), inner: value} if dot else value
    return settings
