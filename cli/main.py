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
    help="Calculate a bank's month-end LGD, provisions and Basel expected loss, from "
    "loan tape to report.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for commands in (running, stored, asking, findings, modelling):
    app.add_typer(commands.app)


class _MessagePrinter(logging.Handler):
    """A logging handler that prints each of the package's messages on standard error."""

    def emit(self, record: logging.LogRecord) -> None:
        """Print one log message on standard error."""
        tell(record.getMessage())


def _print_version(asked: bool) -> None:
    """Print lgdflow's version and exit, if `--version` was given."""
    if asked:
        from importlib.metadata import version

        print(version("lgdflow"))
        raise typer.Exit


@app.callback()
def _set_up_logging(
    _version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, help="Print lgdflow's version, and exit."
        ),
    ] = False,
) -> None:
    """Send the package's log messages to standard error, before any command runs."""
    progress = logging.getLogger("lgdflow")
    progress.handlers, progress.propagate = [_MessagePrinter()], False
    progress.setLevel(logging.INFO)


def main() -> None:
    """Run the `lgdflow` program, and turn the errors that it expects into a message and a status.

    The exit status is 0 on success, 2 for bad input or configuration, and 1 for any other failure.
    """
    tune()
    if isinstance(sys.stdout, io.TextIOWrapper):  # A scheduler may set no locale.
        sys.stdout.reconfigure(encoding="utf-8")
    try:
        app(prog_name="lgdflow")
    except Exception as error:
        # DuckDB has its own error for a full disk. That is recognised by its text, so that --help
        # need not import DuckDB.
        if not isinstance(error, LgdflowError | OSError) and "No space left" not in str(error):
            raise
        tell(f"lgdflow: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
