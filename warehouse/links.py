"""Builds the linked warehouse, whose tables of loans are views on the run folders' files."""

from pathlib import Path

from .chain import Chain
from .duck import Connection, file_literal
from .layout import Layout, contents, no_rows

VARIABLE = "lgdflow_output"
"""The DuckDB variable that a reader sets to the output folder, if that has moved since the run."""


def link(connection: Connection, root: Path, chain: Chain) -> None:
    """Point a linked warehouse's views of the loans at the Parquet files in the run folders.

    The runs must already be in their final folders below `root`.
    """
    layout = Layout(chain.runs)
    home = f"coalesce(getvariable('{VARIABLE}'), {file_literal(root.resolve())})"

    def locate(path: Path) -> str:
        return f"{home} || '/' || {file_literal(path.relative_to(root).as_posix())}"

    runs = [contents(run, layout.linked, locate) for run in chain.runs]
    for name, table in layout.linked.items():
        parts = [no_rows(table), *(rows[name] for rows in runs if name in rows)]
        connection.execute(
            f"CREATE OR REPLACE VIEW store.{name} AS {' UNION ALL BY NAME '.join(parts)}"
        )


def read_beside(connection: Connection, warehouse: Path) -> None:
    """Make a linked warehouse read the run folders beside it, even if the folder has been moved."""
    connection.execute(f"SET VARIABLE {VARIABLE} = {file_literal(warehouse.resolve().parent)}")
