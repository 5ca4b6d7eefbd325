"""Commands on stored runs: for analysts, auditors and those who sign."""

import sys
from itertools import islice
from pathlib import Path
from typing import Annotated

import typer

from ..schemas.errors import LgdflowError
from .options import (
    DEFAULT_CONFIG,
    AsJson,
    ConfigFile,
    Months,
    OutputArgument,
    OutputFolder,
    Settings,
    Verbose,
    file_settings,
    output_folder,
)
from .printing import print_json, print_sections, print_table, tell
from .progress_bar import progress_shown

app = typer.Typer()
_RUN = "A run's id, its folder, or a month such as 2026-11."
_SHOWN_ROWS = 1000


@app.command()
def explain(
    loan_id: str,
    run: Annotated[
        str | None, typer.Option("--run", "--as-of", help=f"{_RUN} [default: latest]")
    ] = None,
    config: ConfigFile = DEFAULT_CONFIG,
    output: OutputFolder = None,
    as_json: AsJson = False,
) -> None:
    """Show one loan's way from its tape row to its provision and capital."""
    from ..tools.explain import explain

    print_sections(explain(output_folder(output, config), loan_id, run=run), as_json)


@app.command()
def compare(
    first: Annotated[str, typer.Argument(help=_RUN)],
    second: Annotated[str, typer.Argument(help="Another run, or a file with a row per loan.")],
    config: ConfigFile = DEFAULT_CONFIG,
    output: OutputFolder = None,
    tolerance: Annotated[float, typer.Option(help="Smaller shares are no difference.")] = 1e-6,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Set a run beside another, or beside another system's results."""
    from ..tools.compare import compare

    folder, reading = output_folder(output, config), file_settings(settings)
    print_sections(compare(folder, first, second, tolerance=tolerance, settings=reading), as_json)


@app.command()
def query(
    sql: str,
    config: ConfigFile = DEFAULT_CONFIG,
    output: OutputFolder = None,
    to: Annotated[
        Path | None, typer.Option(help="Export to a .csv, .xlsx or .parquet file.")
    ] = None,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print every row, as CSV.")] = False,
) -> None:
    """Run read-only SQL on the warehouse."""
    from ..tools.query import each_row, export, query_rows, write_csv

    with query_rows(output_folder(output, config), sql) as rows:
        if to is not None:
            export(rows, to)
            tell(f"Wrote {to}")
        elif as_csv:
            write_csv(rows, sys.stdout)
        else:
            first = list(islice(each_row(rows), _SHOWN_ROWS + 1))
            print_table(rows.schema.names, first[:_SHOWN_ROWS])
            if len(first) > _SHOWN_ROWS:
                tell(f"These are the first {_SHOWN_ROWS:,} rows. --csv or --to gives them all.")


@app.command()
def copy_warehouse(
    to: Annotated[Path, typer.Argument(help="A new file, such as 2026-q3.duckdb.")],
    as_of: Months,
    config: ConfigFile = DEFAULT_CONFIG,
    output: OutputFolder = None,
) -> None:
    """Write chosen months, with their loans, into a warehouse file that stands alone."""
    from ..models.months import months_in
    from ..tools.copy_warehouse import copy_warehouse

    months = months_in(as_of)
    print(copy_warehouse(output_folder(output, config), to, months[0], months[-1]))


@app.command()
def runs(
    output: OutputArgument = None, config: ConfigFile = DEFAULT_CONFIG, as_json: AsJson = False
) -> None:
    """List the stored runs."""
    from ..tools.audit import runs

    rows = runs(output_folder(output, config))
    if as_json:
        print_json(rows)
        return
    names = (
        "as_of",
        "run_id",
        "status",
        "is_current",
        "is_stale",
        "loans",
        "provision",
        "basel_el",
        "approved_by",
    )
    print_table(names, ([row.get(name) for name in names] for row in rows))


@app.command()
def verify(output: OutputArgument = None, config: ConfigFile = DEFAULT_CONFIG) -> None:
    """Check every stored hash, each month's link to the one before, and the warehouse."""
    from ..tools.audit import verify

    if problems := verify(output_folder(output, config)):
        raise LgdflowError("\n".join(["Verification failed.", *problems]))
    print("Every run is as it was sealed, no month is stale, and the warehouse agrees.")


@app.command()
def replay(run_folder: Path, verbose: Verbose = False) -> None:
    """Compute a run again from its stored inputs. Exit 0 only if the results are identical."""
    from ..tools.replay import replay

    with progress_shown(verbose):
        differences = replay(run_folder)
    if differences:
        raise LgdflowError("\n".join(["The results differ.", *differences]))
    print("The results are identical.")


@app.command()
def approve(
    run: Annotated[str, typer.Argument(help=f"{_RUN} A month means its latest run.")],
    by: Annotated[str, typer.Option(help="Who signs it off.")],
    comment: Annotated[str | None, typer.Option(help="Shown on the cover.")] = None,
    config: ConfigFile = DEFAULT_CONFIG,
    output: OutputFolder = None,
) -> None:
    """Sign a run off, and issue its final report."""
    from ..tools.approve import approve
    from ..warehouse.manifest import MANIFEST, StoredRun

    folder = Path(run).resolve().parents[2] if (Path(run) / MANIFEST).is_file() else None
    name = StoredRun.open(Path(run)).manifest.run_id if folder else run
    print(approve(folder or output_folder(output, config), name, by=by, comment=comment))


@app.command()
def rebuild(
    output: OutputArgument = None,
    config: ConfigFile = DEFAULT_CONFIG,
    without: Annotated[
        list[str] | None, typer.Option(help="The id of a lost or damaged run to give up.")
    ] = None,
) -> None:
    """Make the warehouse afresh from the run folders."""
    from ..tools.audit import rebuild

    print(rebuild(output_folder(output, config), without=without or ()))
