"""The linked layout: the tables with a row for each loan are views on the run folders' files."""

from pathlib import Path

from .chain import Chain
from .duck import Connection, file_literal
from .layout import Layout, contents, no_rows

VARIABLE = "lgdflow_output"
"""Where the reader finds the output folder, if that is not where the run wrote it."""


def link(connection: Connection, root: Path, chain: Chain) -> None:
    """The runs must be in their places."""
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
    """Have a linked warehouse read the run folders that lie beside it, wherever that is now."""
    connection.execute(f"SET VARIABLE {VARIABLE} = {file_literal(warehouse.resolve().parent)}")
