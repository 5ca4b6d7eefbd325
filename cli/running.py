"""The commands that start a project, check its inputs and run its months."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from ..schemas.errors import InputError, LgdflowError, counted
from ..schemas.outcome import HEADLINE_LABELS, CheckResult, DryRunResult, RunResult
from .options import (
    DEFAULT_CONFIG,
    AsJson,
    ConfigFile,
    Direct,
    Months,
    OutputFolder,
    Strict,
    Verbose,
)
from .printing import escape_controls, print_json, print_table, tell
from .process import two_processes
from .progress_bar import progress_shown

app = typer.Typer()


@app.command()
def demo(
    folder: Annotated[
        Path, typer.Argument(help="A new or empty folder, or one that holds an earlier demo.")
    ] = Path("demo-bank"),
    loans: Annotated[
        int, typer.Option(help="The number of loans in the book, which must be at least 100.")
    ] = 20_000,
    direct: Direct = False,
    verbose: Verbose = False,
) -> None:
    """Write a made-up bank, and run two month-ends on it.

    The months are October and November 2026. The folder is then a whole project, on which you can
    try the other commands.
    """
    with two_processes(), progress_shown(verbose):
        from ..tools.project import run_demo

        _print_run(run_demo(folder, loans=loans, direct=direct))


@app.command()
def init(
    folder: Annotated[
        Path, typer.Argument(help="The project's folder, which is made if it does not exist.")
    ] = Path(),
    source: Annotated[
        Path | None,
        typer.Option("--from", help="A loan tape of your own, to draft the configuration for."),
    ] = None,
) -> None:
    """Start a project by writing its configuration file.

    It writes a commented lgdflow.toml and empty input files. With --from it writes only a
    configuration, which is drafted to fit your tape and has each guess marked. No file is ever
    overwritten.
    """
    from ..tools.project import init

    print(*init(folder, source=source), sep="\n")
    tell(f"Next, follow the three steps at the top of {folder / 'lgdflow.toml'}.")


@app.command()
def check(
    as_of: Annotated[str, typer.Option("--as-of", help="The month to check, such as 2026-11.")],
    config: ConfigFile = DEFAULT_CONFIG,
    output: OutputFolder = None,
    every: Annotated[
        bool, typer.Option("--all", help="List every fault, instead of at most 50 of each kind.")
    ] = False,
    as_json: AsJson = False,
    strict: Strict = False,
    verbose: Verbose = False,
) -> None:
    """Read and validate a month's inputs, without running it.

    It shows how each file and field was read, and lists any faults and warnings. No loan is valued,
    and nothing is stored.
    """
    from ..readers.faults import EXAMPLES, FaultsError
    from ..tools.project import check

    try:
        with progress_shown(verbose):
            result = check(config, as_of, output=output)
    except FaultsError as error:
        raise InputError(error.describe(None if every else EXAMPLES)) from None
    if as_json:
        print_json(asdict(result))
    else:
        _print_check(result, None if every else EXAMPLES)
    if strict and result.warnings:  # It fails only now, so that a script still gets the results.
        raise LgdflowError(
            "The check has failed, because --strict allows no warning that is not acknowledged."
        )


def _print_check(result: CheckResult, most_rejects: int | None) -> None:
    """Print what a check read, its rejected rows, its warnings and its notes."""
    _print_fields(result)
    shown = list(result.rejects[:most_rejects])
    if more := len(result.rejects) - len(shown):
        shown.append(f"and {more:,} more; `lgdflow check --all` lists them")
    for label, lines in (("Rejected", shown), ("Warning", result.warnings), ("Note", result.notes)):
        for line in lines:
            print(escape_controls(f"{label}: {line}"))
    loans, rows = counted(result.loans, "loan"), counted(result.rejected, "row")
    print(f"The inputs can be run: {loans}, and {rows} rejected.")


@app.command()
def run(
    as_of: Months,
    config: ConfigFile = DEFAULT_CONFIG,
    output: OutputFolder = None,
    direct: Direct = False,
    reason: Annotated[
        str | None,
        typer.Option(
            help="Why an approved month is being run again. Such a run is a restatement, and is "
            "refused without a reason."
        ),
    ] = None,
    and_later: Annotated[
        bool,
        typer.Option(
            "--and-later",
            help="Afterwards, run each later month that already has a run again, so that none is "
            "left stale.",
        ),
    ] = False,
    dry: Annotated[
        bool,
        typer.Option("--dry-run", help="Print one month's headline figures, and store nothing."),
    ] = False,
    strict: Strict = False,
    verbose: Verbose = False,
) -> None:
    """Run a month-end, or a range of month-ends in order.

    A run reads the inputs, calibrates the models, values every loan, writes the report and the
    workbook, and updates the warehouse. It is a draft until it is approved. Running a month again
    adds a run, and keeps the earlier one.
    """
    if dry:
        if and_later or ".." in as_of:
            raise InputError(
                "A dry run is of one month, because it stores nothing for the next to start from. "
                "Leave out the range, or --and-later."
            )
        with two_processes(), progress_shown(verbose):
            from ..tools.dry_run import dry_run

            _print_headlines(tried := dry_run(config, as_of, output=output, strict=strict))
        if tried.previous_run_id:
            print(f"The month starts from run {tried.previous_run_id}.")
        else:
            print("The output folder has no run of an earlier month, so this is a first month.")
        print("This was a dry run, which stored nothing.")
        print("Only a full run reconciles the totals, checks the templates and tests the models.")
        return
    with two_processes(), progress_shown(verbose):
        from ..models.months import months_in
        from ..tools.project import run_each

        months = months_in(as_of)
        for result in run_each(config, months, output, direct, reason, and_later, strict):
            _print_run(result)


@app.command()
def serve(
    config: ConfigFile = DEFAULT_CONFIG, output: OutputFolder = None, strict: Strict = False
) -> None:
    """Run each month-end unattended, on a schedule.

    It registers the configuration's [schedule] with the Prefect server that PREFECT_API_URL names,
    and executes the runs one at a time until you stop it.
    """
    from ..tools.project import serve

    serve(config, output=output, strict=strict)


def _print_fields(result: CheckResult) -> None:
    """Print each file that `check` read, and a table of how each input's fields were read."""
    names = ("field", "source", "type", "format", "least", "greatest", "blanks", "total")
    for role in dict.fromkeys(row["role"] for row in result.files):
        for file in (row for row in result.files if row["role"] == role):
            filtered = file["rows_filtered"]
            left = f", {filtered:,} more filtered out" if filtered else ""
            line = f"{role}: {file['file']} ({file['form']}), {file['rows_read']:,} rows{left}"
            print(escape_controls(line))
        if rows := [[row[n] for n in names] for row in result.fields if row["role"] == role]:
            print_table(names, rows, indent="  ")
        print()


def _print_headlines(result: RunResult | DryRunResult) -> None:
    """Print a run's warnings on standard error, and then its headline figures."""
    for warning in result.warnings:
        tell(f"Warning: {warning}")
    summary = result.summary
    basis = f"{summary['provision_basis']} provisions against {summary['regime']}"
    print(f"\n{result.as_of}: {summary['loans']:,} loans, {basis}")
    for name, label in (
        (n, label) for n, label in HEADLINE_LABELS.items() if summary[n] is not None
    ):
        print(escape_controls(f"  {label:<22}{summary[name]:>22,.2f} {result.currency}"))
    print()


def _print_run(result: RunResult) -> None:
    """Print a stored run's warnings and headline figures, and the paths of its files."""
    _print_headlines(result)
    for name in ("report", "workbook", "warehouse"):
        print(escape_controls(f"{name.capitalize():<11}{getattr(result, name)}"))
