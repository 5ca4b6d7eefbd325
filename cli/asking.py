"""The commands `what-if` and `roll-forward`, which work from stored months and store nothing."""

from pathlib import Path
from typing import Annotated, Any

import typer

from .options import (
    DEFAULT_CONFIG,
    AsJson,
    ConfigFile,
    OutputFolder,
    output_folder,
    parse_pairs,
    toml_value,
)
from .printing import Percent, print_json, print_sections, print_table

app = typer.Typer()
Pairs = list[str] | None


@app.command("what-if")
def what_if(
    run: Annotated[
        str | None,
        typer.Option(
            "--run",
            "--as-of",
            help="The run to start from: its id, its folder, or a month such as 2026-11. "
            "[default: latest]",
        ),
    ] = None,
    settings: Annotated[
        Pairs,
        typer.Option(
            "--set",
            help="Change a key of the configuration, as KEY=VALUE. An example is "
            "staging.pd_ratio=2.",
        ),
    ] = None,
    shocks: Annotated[
        Pairs,
        typer.Option(
            "--shock",
            help="Shock house_prices, commercial_prices, pd or unemployment, as NAME=SIZE. For "
            "example, pd=+50% raises every PD by half, and unemployment=2% adds two points.",
        ),
    ] = None,
    scenarios: Annotated[
        Pairs,
        typer.Option(
            "--scenario",
            help="Take a scenario's path from another file, as NAME=FILE. A new name takes all "
            "the weight, unless you set the weights.",
        ),
    ] = None,
    reverse: Annotated[
        str | None,
        typer.Option(
            help="Find the shock that brings the CET1 ratio down to --cet1-ratio. Name what to "
            "shock: house_prices, commercial_prices, prices for both, or pd."
        ),
    ] = None,
    cet1_ratio: Annotated[
        str | None, typer.Option(help="The CET1 ratio that --reverse looks for, such as 10.5%.")
    ] = None,
    config: ConfigFile = DEFAULT_CONFIG,
    output: OutputFolder = None,
    as_json: AsJson = False,
) -> None:
    """Value a stored month again with a shock or other change.

    It prints the main figures before and after, for the whole book, by segment and by stage. You
    can combine shocks, settings and scenarios. Nothing is stored.
    """
    from ..tools.what_if import what_if

    result = what_if(
        output_folder(output, config),
        run=run,
        settings={key: toml_value(text) for key, text in parse_pairs("--set", settings).items()},
        shocks=parse_pairs("--shock", shocks),
        scenarios={name: Path(file) for name, file in parse_pairs("--scenario", scenarios).items()},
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
        str, typer.Argument(help="The month at whose end the period opens, such as 2025-12.")
    ],
    closing: Annotated[
        str, typer.Argument(help="The month at whose end the period closes, such as 2026-12.")
    ],
    config: ConfigFile = DEFAULT_CONFIG,
    output: OutputFolder = None,
    as_json: AsJson = False,
) -> None:
    """Show how provisions moved between two month-ends.

    It goes from the opening to the closing provisions and gross amounts, by cause, segment and
    stage. Both months must have a run.
    """
    from ..tools.roll_forward import roll_forward

    rows = roll_forward(output_folder(output, config), opening, closing)
    if as_json:
        print_json(rows)
        return
    names = ("measure", "segment", "line", "stage_1", "stage_2", "stage_3", "poci", "total")
    print_table(names, ([row.get(name) for name in names] for row in rows))
