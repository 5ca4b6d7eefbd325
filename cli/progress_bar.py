"""The progress bar that a person at a terminal sees in place of the list of steps."""

import os
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..steps.progress import Progress

_TITLE_WIDTH = 42


@contextmanager
def progress_shown(verbose: bool) -> Iterator[None]:
    """Show each run within the block as a progress bar, unless `verbose` or not on a terminal."""
    from ..steps.runner import display

    watched = sys.stderr.isatty() and os.environ.get("TERM") not in ("dumb", "unknown")
    token = display.set(_bar if watched and not verbose else None)
    try:
        yield
    finally:
        display.reset(token)


def _bar(progress: "Progress") -> AbstractContextManager[object]:
    """Return a live display of a run's progress: its present step, a bar and the time left.

    The display is one line that redraws itself. Messages pass above it, and it is gone at the end.
    """
    from rich.console import Console
    from rich.live import Live
    from rich.progress_bar import ProgressBar
    from rich.table import Table

    console = Console(stderr=True, soft_wrap=True)

    def line() -> Table:
        doing, share, seconds = progress.outlook()
        row = Table.grid(padding=(0, 2))
        row.add_column(width=_TITLE_WIDTH, no_wrap=True)
        row.add_column(max_width=30)
        row.add_column(width=len(time_left(6000)), no_wrap=True)
        bar = ProgressBar(None if share is None else 1, share or 0)
        row.add_row(doing, bar, "" if seconds is None else time_left(seconds))
        return row

    return Live(get_renderable=line, console=console, transient=True, redirect_stdout=False)


def time_left(seconds: float) -> str:
    """Return the time left as a rounded phrase, such as "about 45 s left".

    >>> time_left(8.6), time_left(43), time_left(200)
    ('about 9 s left', 'about 45 s left', 'about 3 min left')
    """
    if seconds >= 90:
        return f"about {seconds / 60:.0f} min left"
    return f"about {seconds if seconds < 20 else 5 * round(seconds / 5):.0f} s left"
