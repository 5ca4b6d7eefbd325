"""Summarises each field that was read, so that a person can compare it with the file."""

from collections.abc import Iterator
from typing import Any

from ..schemas.table import Kind
from ..warehouse.duck import Connection, identifier
from ..warehouse.folder import scan
from .reading import Reading

_SHOWN = {"DOUBLE": "printf('%.15g', {})"}
_TOTALS = {
    Kind.AMOUNT: "regexp_replace(sum(TRY_CAST({0} AS DECIMAL(18, 4)))::VARCHAR, '00?$', '')",
    Kind.FLAG: "count_if({0})::VARCHAR",
}


def describe_fields(connection: Connection, reading: Reading) -> Iterator[dict[str, Any]]:
    """Yield a summary row for each field read: its source, format, range, blanks and total."""
    columns = [c for c in reading.table.columns if c.name in reading.origins]
    measures = [
        f"""struct_pack(least := {shown.format(f"min({name})")},
                greatest := {shown.format(f"max({name})")},
                blanks := count(*) - count({name}),
                total := {_TOTALS.get(column.kind, "NULL").format(name)})"""
        for column in columns
        for name, shown in [(identifier(column.name), _SHOWN.get(column.kind.sql, "{}::VARCHAR"))]
    ]
    found = connection.execute(f"SELECT {', '.join(measures)} FROM {scan(reading.path)}")
    for column, measured in zip(columns, found.fetchall()[0], strict=True):
        sources, formats = map(dict.fromkeys, zip(*reading.origins[column.name], strict=True))
        about = {"role": reading.role, "field": column.name, "type": column.kind.label}
        yield about | {"source": "; ".join(sources), "format": "; ".join(formats)} | measured
