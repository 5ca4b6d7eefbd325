"""The `lgdflow` program: its commands, and its exit statuses."""

import io
import logging
import sys
from typing import Annotated

import typer

from ..schemas.errors import InputError, LgdflowError
from . import asking, findings, modelling, running, stored
from .printing import tell
from .process import tune

app = typer.Typer(
    help="Month-end LGD, provisions and Basel expected loss, from loan tape to report.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for commands in (running, stored, asking, findings, modelling):
    app.add_typer(commands.app)


class _Progress(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(record.getMessage())


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(version("lgdflow"))
        raise typer.Exit


@app.callback()
def _program(
    _version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    progress = logging.getLogger("lgdflow")
    progress.handlers, progress.propagate = [_Progress()], False
    progress.setLevel(logging.INFO)


def main() -> None:
    """Exit with 0 when done, 2 for bad input or configuration, and 1 for anything else."""
    tune()
    if isinstance(sys.stdout, io.TextIOWrapper):  # A scheduler may run us with no locale.
        sys.stdout.reconfigure(encoding="utf-8")
    try:
        app(prog_name="lgdflow")
    except Exception as error:
        # A full disk reaches us from DuckDB too, which --help should not have to import.
        if not isinstance(error, LgdflowError | OSError) and "No space left" not in str(error):
            raise
        tell(f"lgdflow: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
