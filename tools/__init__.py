"""The public functions, which start and run a project, test its models and audit its runs."""

from os import PathLike

AnyPath = str | PathLike[str]
"""A path, given as text or as a `pathlib.Path`."""
