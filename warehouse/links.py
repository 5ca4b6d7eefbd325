"""Builds the linked warehouse, whose tables of loans are views on the run folders' files."""

from pathlib import Path

from .chain import Chain
from .duck import Connection, file_literal
from .layout import Layout, contents, no_rows

VARIABLE = "lgdflow_output"
"""The DuckDB variable that a reader sets to the output folder, if that has moved since the run."""


def link(connection: Connection, root: Path, chain: Chain) -> None:
    """Create the warehouse's views that read the per-loan tables straight from the runs' Parquet
    files, for a warehouse that holds no copy of them.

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
    """Tell a connection to look for the runs' Parquet files in the warehouse file's own folder, so
    that its views still work after that folder is moved.

    Only a linked warehouse has views that read those files.
    """
    connection.execute(f"SET VARIABLE {VARIABLE} = {file_literal(warehouse.resolve().parent)}")
