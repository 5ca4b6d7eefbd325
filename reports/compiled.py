"""Keeps the built-in templates compiled between runs, as Python keeps its modules."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import jinja2
from jinja2.bccache import Bucket


class _Cache(jinja2.FileSystemBytecodeCache):
    """Jinja's cache of compiled templates, changed to ignore files that it cannot read or write.

    Such a failure only means that the template is compiled again.
    """

    def load_bytecode(self, bucket: Bucket) -> None:
        """Load a compiled template from the cache, and ignore any failure to do so."""
        with suppress(Exception):
            super().load_bytecode(bucket)

    def dump_bytecode(self, bucket: Bucket) -> None:
        """Save a compiled template in the cache, and ignore a failure to write it."""
        with suppress(OSError):
            super().dump_bytecode(bucket)


def compiled_templates() -> jinja2.BytecodeCache | None:
    """Return the cache of compiled report templates, or None if there can be none.

    The cache is in the user's private temporary folder.
    """
    try:
        return _Cache(pattern=f"lgdflow-jinja-{jinja2.__version__}-%s")
    except (OSError, RuntimeError):
        return None


def at_render_time(function: Callable[..., str]) -> Callable[..., str]:
    """Wrap a filter so that Jinja applies it only when it renders, and never while it compiles.

    Jinja would otherwise work out a filter on a constant once, and cache a result that differs
    between runs.
    """

    @jinja2.pass_context
    def apply(_context: object, *values: Any, **options: Any) -> str:
        return function(*values, **options)

    return apply
