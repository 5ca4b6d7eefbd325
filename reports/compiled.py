"""Keeps the built-in templates compiled between runs, as Python keeps its modules."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import jinja2
from jinja2.bccache import Bucket


class _Cache(jinja2.FileSystemBytecodeCache):
    """A file that cannot be read or written only means that its template is compiled again."""

    def load_bytecode(self, bucket: Bucket) -> None:
        with suppress(Exception):
            super().load_bytecode(bucket)

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            super().dump_bytecode(bucket)


def compiled_templates() -> jinja2.BytecodeCache | None:
    """Return the cache in the user's private temporary folder, or None if there can be none."""
    try:
        return _Cache(pattern=f"lgdflow-jinja-{jinja2.__version__}-%s")
    except (OSError, RuntimeError):
        return None


def at_render_time(function: Callable[..., str]) -> Callable[..., str]:
    """Return a filter that Jinja never applies while compiling, since it differs between runs."""

    @jinja2.pass_context
    def apply(_context: object, *values: Any, **options: Any) -> str:
        return function(*values, **options)

    return apply
