"""Commands that put a question to stored months, and store nothing."""

from pathlib import Path
from typing import Annotated, Any

import typer

from .options import (
    DEFAULT_CONFIG,
    AsJson,
    ConfigFile,
    OutputFolder,
    output_folder,
    pairs,
    toml_value,
)
from .printing import Percent, print_json, print_sections, print_table

app = typer.Typer()
Pairs = list[str] | None


@app.command("what-if")
def what_if(
    run: Annotated[
        str | None,
        typer.Option("--run", "--as-of", help="A run's id, folder or month. [default: latest]"),
    ] = None,
    settings: Annotated[
        Pairs, typer.Option("--set", help="KEY=VALUE, such as staging.pd_ratio=2.")
    ] = None,
    shocks: Annotated[
        Pairs,
        typer.Option(
            "--shock", help="house_prices, commercial_prices, pd or unemployment, such as pd=+50%."
        ),
    ] = None,
    scenarios: Annotated[
        Pairs, typer.Option("--scenario", help="NAME=FILE: another path for a scenario.")
    ] = None,
    reverse: Annotated[
        str | None,
        typer.Option(help="Seek the shock to prices, house_prices, commercial_prices or pd."),
    ] = None,
    cet1_ratio: Annotated[
        str | None, typer.Option(help="The level to seek, such as 10.5%.")
    ] = None,
    config: ConfigFile = DEFAULT_CONFIG,
    output: OutputFolder = None,
    as_json: AsJson = False,
) -> None:
    """Value a stored month again with a change, and store nothing."""
    from ..tools.what_if import what_if

    result = what_if(
        output_folder(output, config),
        run=run,
        settings={key: toml_value(text) for key, text in pairs("--set", settings).items()},
        shocks=pairs("--shock", shocks),
        scenarios={name: Path(file) for name, file in pairs("--scenario", scenarios).items()},
        reverse=reverse,
        cet1_ratio=cet1_ratio,
        home=config.parent,
    )
    found: dict[str, Any] = dict(result)
    if not as_json:
        del found["by_segment_and_stage"]
        found["shocks"] = {name: f"{size:+.2%}" for name, size in found.get("shocks", {}).items()}
        for row in (row for row in found["whole_book"] if row["measure"].startswith("cet1_ratio")):
            row |= {n: Percent(row[n]) for n in ("before", "after", "change") if row[n] is not None}
    print_sections(found, as_json)


@app.command("roll-forward")
def roll_forward(
    opening: Annotated[
        str, typer.Argument(help="The month at whose end it opens, such as 2025-12.")
    ],
    closing: Annotated[str, typer.Argument(help="The month at whose end it closes.")],
    config: ConfigFile = DEFAULT_CONFIG,
    output: OutputFolder = None,
    as_json: AsJson = False,
) -> None:
    """Provisions and gross amounts between two months, by class and stage."""
    from ..tools.roll_forward import roll_forward

    rows = roll_forward(output_folder(output, config), opening, closing)
    if as_json:
        print_json(rows)
        return
    names = ("measure", "segment", "line", "stage_1", "stage_2", "stage_3", "poci", "total")
    print_table(names, ([row.get(name) for name in names] for row in rows))
