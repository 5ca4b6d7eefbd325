"""What a reader is asked for: a source, the fields wanted from it, and the rules they must meet."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import pyarrow as pa

from ..schemas.errors import InputError, nearest
from ..schemas.sources import Lookup, Scalar, Source
from ..schemas.table import Kind, Table


class Rule(NamedTuple):
    """A SQL condition on a row's fields under which the row is at fault."""

    field: str
    condition: str
    reason: str


@dataclass(frozen=True)
class Request:
    role: str
    """The source's key in the configuration, for messages."""
    source: Source
    table: Table
    percent: Sequence[str] = ()
    defaults: Mapping[str, Scalar] = field(default_factory=dict)
    rules: Sequence[Rule] = ()
    currency: str | None = None
    periods: bool = False
    """It is a publisher's series: dates label periods, so a bare year is one, and NaN is a gap."""
    echo: bool = False
    """Keep every cell's own text too."""
    keep: Sequence[str] = ()
    """Columns to carry as they are written."""
    lookups: Sequence[Lookup] = ()
    monthly: bool = False
    """It should be the file of the run's month."""
    unread: Sequence[str] = ()
    """Fields that are not looked for under their own names."""
    convert: Callable[[pa.Table], pa.Table] = lambda rows: rows
    """It changes accepted and rejected rows alike, after they are checked and added up."""

    @property
    def named(self) -> set[str]:
        """The fields of which a setting says how to read them."""
        source = self.source
        by_field = (s for s in (source.missing, source.date_format) if isinstance(s, dict))
        return {*self.percent, *source.values, *source.derived}.union(*by_field)

    def __post_init__(self) -> None:
        source = self.source
        named: dict[str, Iterable[str]] = {
            "columns": source.columns,
            "values": source.values,
            "derived": source.derived,
            "missing": source.missing if isinstance(source.missing, dict) else (),
            "percent": self.percent,
            "defaults": self.defaults,
        }
        for setting, names in named.items():
            for name in names:
                if name not in self.table.names:
                    hint = nearest(name, self.table.names)
                    raise InputError(f"{self.role}.{setting}: there is no field {name!r}. {hint}")
        for name in self.percent:
            if self.table[name].kind not in (Kind.RATE, Kind.NUMBER) or name in source.derived:
                raise InputError(f"{self.role}.percent: {name} is not a rate read from the file")
