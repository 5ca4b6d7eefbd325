"""Defines what a reader is asked for: a source, the fields wanted, and the rules they must meet."""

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
    """What to read: a source, the table of fields wanted from it, and how to treat their values.

    Making one raises `InputError` if a setting names a field that the table does not have.
    """

    role: str
    """The source's key in the configuration, for messages."""
    source: Source
    table: Table
    percent: Sequence[str] = ()
    defaults: Mapping[str, Scalar] = field(default_factory=dict)
    rules: Sequence[Rule] = ()
    currency: str | None = None
    periods: bool = False
    """Whether the source is a series, where a bare year counts as a date and NaN as a gap."""
    echo: bool = False
    """Whether every cell's own text is kept beside the fields."""
    keep: Sequence[str] = ()
    """Columns to carry as they are written."""
    lookups: Sequence[Lookup] = ()
    monthly: bool = False
    """Whether the source should be the run's month's file, so that another date gives a warning."""
    unread: Sequence[str] = ()
    """Fields that are not looked for under their own names."""
    convert: Callable[[pa.Table], pa.Table] = lambda rows: rows
    """A change to make to accepted and rejected rows alike, after they are checked and added up."""

    @property
    def fields_with_settings(self) -> set[str]:
        """Return the names of the fields for which the user configured how to read them: as a
        percentage, by codes, by a formula, or with missing values or a date format.

        The settings are `percent`, `values`, `derived`, `missing` and `date_format`.
        """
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
