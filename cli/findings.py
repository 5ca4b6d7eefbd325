"""The command that looks a warning up in the catalogue."""

import textwrap
from typing import Annotated

import typer

from ..schemas.errors import InputError

app = typer.Typer()


@app.command()
def warnings(
    code: Annotated[
        str | None,
        typer.Argument(
            help="The code at the end of a warning, such as no_region. Without a code, every "
            "warning and note is listed."
        ),
    ] = None,
) -> None:
    """Explain a warning and its remedy, or list every warning.

    The list has the notes too, which are milder than warnings.
    """
    from ..schemas.findings import CATALOGUE, GROUPS, no_such_code
    from ..schemas.findings.entry import entry_for

    if code is None:
        width = max(map(len, CATALOGUE))
        for title, kinds in GROUPS.items():
            print(title)
            for kind in kinds:
                print(f"  {kind.code:<{width}}  {kind.severity:<7}  {kind.sentence()}")
            print()
        return
    if (name := code.strip("[] ")) not in CATALOGUE:
        raise InputError(
            f"{no_such_code(name)} A code from a bank's own LGD model is not among them."
        )
    print(f"{name}: {CATALOGUE[name].sentence()}")
    for label, text in entry_for(CATALOGUE[name]).items():
        print("\n" + textwrap.fill(f"{label}: {text}", 100, break_on_hyphens=False))
