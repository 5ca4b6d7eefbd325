"""Commands that start, check and run a project."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from ..schemas.errors import InputError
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
from .printing import print_json, print_table, safe, tell
from .process import two_processes
from .progress_bar import progress_shown

app = typer.Typer()


@app.command()
def demo(
    folder: Annotated[Path, typer.Argument(help="A new folder.")] = Path("demo-bank"),
    loans: Annotated[int, typer.Option(help="The size of the book.")] = 20_000,
    direct: Direct = False,
    verbose: Verbose = False,
) -> None:
    """Write a made-up bank, and run two month-ends on it."""
    with two_processes(), progress_shown(verbose):
        from ..tools.project import run_demo

        _report(run_demo(folder, loans=loans, direct=direct))


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(help="The project's folder.")] = Path(),
    source: Annotated[
        Path | None, typer.Option("--from", help="A tape to write the configuration for.")
    ] = None,
) -> None:
    """Start a project: a commented configuration and empty input files, or one for your tape."""
    from ..tools.project import init

    print(*init(folder, source=source), sep="\n")
    tell(f"Next, follow the three steps at the top of {folder / 'lgdflow.toml'}.")


@app.command()
def check(
    as_of: Annotated[str, typer.Option("--as-of", help="The month, such as 2026-11.")],
    config: ConfigFile = DEFAULT_CONFIG,
    output: OutputFolder = None,
    every: Annotated[
        bool, typer.Option("--all", help="List every fault, not 50 of a kind.")
    ] = False,
    as_json: AsJson = False,
    strict: Strict = False,
    verbose: Verbose = False,
) -> None:
    """Read and validate a month's inputs, show what was read, and store nothing."""
    from ..readers.faults import EXAMPLES, FaultsError
    from ..tools.project import check

    try:
        with progress_shown(verbose):
            result = check(config, as_of, output=output, strict=strict)
    except FaultsError as error:
        raise InputError(error.describe(None if every else EXAMPLES)) from None
    if as_json:
        print_json(asdict(result))
        return
    _print_fields(result)
    shown = list(result.rejects[: None if every else EXAMPLES])
    if more := len(result.rejects) - len(shown):
        shown.append(f"and {more:,} more; `lgdflow check --all` lists them")
    for label, lines in (("Rejected", shown), ("Warning", result.warnings), ("Note", result.notes)):
        for line in lines:
            print(safe(f"{label}: {line}"))
    print(f"The inputs can be run: {result.loans:,} loans, and {result.rejected:,} rows rejected.")


@app.command()
def run(
    as_of: Months,
    config: ConfigFile = DEFAULT_CONFIG,
    output: OutputFolder = None,
    direct: Direct = False,
    reason: Annotated[str | None, typer.Option(help="Why an approved month is run again.")] = None,
    and_later: Annotated[
        bool, typer.Option("--and-later", help="Then run every later month that has a run again.")
    ] = False,
    dry: Annotated[
        bool, typer.Option("--dry-run", help="Print the headline figures, and store nothing.")
    ] = False,
    strict: Strict = False,
    verbose: Verbose = False,
) -> None:
    """Run a month-end, or a range of them in order."""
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
            _report(result)


@app.command()
def serve(
    config: ConfigFile = DEFAULT_CONFIG, output: OutputFolder = None, strict: Strict = False
) -> None:
    """Run every month unattended, on the Prefect server at PREFECT_API_URL."""
    from ..tools.project import serve

    serve(config, output=output, strict=strict)


def _print_fields(result: CheckResult) -> None:
    names = ("field", "source", "type", "format", "least", "greatest", "blanks", "total")
    for role in dict.fromkeys(row["role"] for row in result.files):
        for file in (row for row in result.files if row["role"] == role):
            left = f", {file['rows_filtered']:,} more filtered out" * bool(file["rows_filtered"])
            print(
                safe(f"{role}: {file['file']} ({file['form']}), {file['rows_read']:,} rows{left}")
            )
        if rows := [[row[n] for n in names] for row in result.fields if row["role"] == role]:
            print_table(names, rows, indent="  ")
        print()


def _print_headlines(result: RunResult | DryRunResult) -> None:
    for warning in result.warnings:
        tell(f"Warning: {warning}")
    summary = result.summary
    basis = f"{summary['provision_basis']} provisions against {summary['regime']}"
    print(f"\n{result.as_of}: {summary['loans']:,} loans, {basis}")
    for name, label in (
        (n, label) for n, label in HEADLINE_LABELS.items() if summary[n] is not None
    ):
        print(safe(f"  {label:<22}{summary[name]:>22,.2f} {result.currency}"))
    print()


def _report(result: RunResult) -> None:
    _print_headlines(result)
    for name in ("report", "workbook", "warehouse"):
        print(safe(f"{name.capitalize():<11}{getattr(result, name)}"))
