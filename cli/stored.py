"""The commands that work on stored runs, for analysts, auditors and those who sign off."""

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
_RUN = "its id, its folder, or a month such as 2026-11."
_SHOWN_ROWS = 1000


@app.command()
def explain(
    loan_id: Annotated[str, typer.Argument(help="The loan's identifier, as the tape gives it.")],
    run: Annotated[
        str | None,
        typer.Option("--run", "--as-of", help=f"The run to explain: {_RUN} [default: latest]"),
    ] = None,
    config: ConfigFile = DEFAULT_CONFIG,
    output: OutputFolder = None,
    as_json: AsJson = False,
) -> None:
    """Show how one loan's provision and capital were calculated.

    It goes step by step from the loan's row on the tape, with the terms that an auditor needs to
    redo the calculation by hand.
    """
    from ..tools.explain import explain

    print_sections(explain(output_folder(output, config), loan_id, run=run), as_json)


@app.command()
def compare(
    first: Annotated[str, typer.Argument(help=f"The first run: {_RUN}")],
    second: Annotated[
        str,
        typer.Argument(
            help="Another run, or a file of another system's results with a row for each loan."
        ),
    ],
    config: ConfigFile = DEFAULT_CONFIG,
    output: OutputFolder = None,
    tolerance: Annotated[
        float,
        typer.Option(
            help="The share of the first value by which the second may differ and still count as "
            "the same. Amounts within a cent always do."
        ),
    ] = 1e-6,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Compare a run with another run, or with another system.

    Loans are matched by loan_id. Another system's results come as a file with that column and at
    least one figure, such as provision or rwa.
    """
    from ..tools.compare import compare

    folder, reading = output_folder(output, config), file_settings(settings)
    print_sections(compare(folder, first, second, tolerance=tolerance, settings=reading), as_json)


@app.command()
def query(
    sql: Annotated[
        str, typer.Argument(help='A query in DuckDB\'s SQL, such as "FROM capital_summary".')
    ],
    config: ConfigFile = DEFAULT_CONFIG,
    output: OutputFolder = None,
    to: Annotated[
        Path | None,
        typer.Option(
            help="Write every row to this .csv, .xlsx or .parquet file, instead of printing."
        ),
    ] = None,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print every row, as CSV.")] = False,
) -> None:
    """Run a read-only SQL query on the warehouse.

    It prints the first 1,000 rows as a table. Use --csv or --to for all of them.
    """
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
    to: Annotated[
        Path,
        typer.Argument(
            help="The file to write, such as 2026-q3.duckdb. It must be new, and outside the "
            "output folder."
        ),
    ],
    as_of: Months,
    config: ConfigFile = DEFAULT_CONFIG,
    output: OutputFolder = None,
) -> None:
    """Copy chosen months into a stand-alone warehouse file.

    The file holds the loans' results itself, so you can hand it on without the run folders.
    """
    from ..models.months import months_in
    from ..tools.copy_warehouse import copy_warehouse

    months = months_in(as_of)
    print(copy_warehouse(output_folder(output, config), to, months[0], months[-1]))


@app.command()
def runs(
    output: OutputArgument = None, config: ConfigFile = DEFAULT_CONFIG, as_json: AsJson = False
) -> None:
    """List the stored runs, with their status and main figures."""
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
    """Check that the stored runs are as they were sealed.

    It checks the hash of every stored file, that each month opens where the month before it closes,
    and that the warehouse agrees with the run folders.
    """
    from ..tools.audit import verify

    if problems := verify(output_folder(output, config)):
        raise LgdflowError("\n".join(["Verification failed.", *problems]))
    print("Every run is as it was sealed, no month is stale, and the warehouse agrees.")


@app.command()
def replay(
    run_folder: Annotated[
        Path, typer.Argument(help="The run's folder, such as out/runs/2026-11/RUN_ID.")
    ],
    verbose: Verbose = False,
) -> None:
    """Recompute a stored run, and check that it is identical.

    It uses only the inputs that the run stored. The exit status is 0 only if the results are
    identical.
    """
    from ..tools.replay import replay

    with progress_shown(verbose):
        differences = replay(run_folder)
    if differences:
        raise LgdflowError("\n".join(["The results differ.", *differences]))
    print("The results are identical.")


@app.command()
def approve(
    run: Annotated[
        str, typer.Argument(help=f"The run to approve: {_RUN} A month means its latest run.")
    ],
    by: Annotated[str, typer.Option(help="The name or role of whoever signs the run off.")],
    comment: Annotated[
        str | None, typer.Option(help="A remark to show on the cover of the report.")
    ] = None,
    config: ConfigFile = DEFAULT_CONFIG,
    output: OutputFolder = None,
) -> None:
    """Sign a run off, and issue its final report.

    The run becomes its month's current run. The command prints the path of the final report.
    """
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
        list[str] | None,
        typer.Option(
            help="The id of a lost or damaged run to give up, so that the rebuild goes on "
            "without it."
        ),
    ] = None,
) -> None:
    """Make the warehouse afresh from the run folders.

    A lost or damaged run stops the rebuild, unless you give it up with --without.
    """
    from ..tools.audit import rebuild

    print(rebuild(output_folder(output, config), without=without or ()))
