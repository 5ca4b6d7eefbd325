"""How a table is declared. One declaration gives its Arrow, SQL and Pandera forms, and its docs."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from enum import Enum
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import pyarrow as pa

if TYPE_CHECKING:
    import pandera.pandas

Row = Mapping[str, Any]


class Kind(Enum):
    """What a column holds, with the SQL and Arrow types that store it."""

    TEXT = ("text", "VARCHAR", pa.string())
    NUMBER = ("number", "DOUBLE", pa.float64())
    RATE = ("fraction", "DOUBLE", pa.float64())
    AMOUNT = ("amount", "DOUBLE", pa.float64())
    MONEY = ("money", "DECIMAL(18,2)", pa.decimal64(18, 2))
    TOTAL = ("money", "DECIMAL(38,2)", pa.decimal128(38, 2))
    MONEY_LIST = ("list of money", "DECIMAL(18,2)[]", pa.list_(pa.decimal64(18, 2)))
    PROPERTIES = (
        "list of properties",
        "STRUCT(valuation DOUBLE, valuation_date DATE, region VARCHAR, senior_claims DOUBLE)[]",
        pa.list_(
            pa.struct(
                {
                    "valuation": pa.float64(),
                    "valuation_date": pa.date32(),
                    "region": pa.string(),
                    "senior_claims": pa.float64(),
                }
            )
        ),
    )
    COUNT = ("whole number", "BIGINT", pa.int64())
    DATE = ("date", "DATE", pa.date32())
    TIME = ("UTC time", "TIMESTAMP", pa.timestamp("us"))
    FLAG = ("yes or no", "BOOLEAN", pa.bool_())

    def __init__(self, label: str, sql: str, arrow: pa.DataType) -> None:
        self.label, self.sql, self.arrow = label, sql, arrow


class PlausibilityCheck(NamedTuple):
    """Values that are each possible, but that together look like a mistake.

    `when` and `among` are SQL on a row. Beside its fields they can use `as_of`, `performing`,
    `trust_ids`, the segment's `asset_class` and `long_run_pd`, and on a tape `segment_loans`,
    `segment_balance`, `book_loans`, `book_balance` and `book_drawn`. In all three texts
    `{0}` is the field and `{1}` the source's key. Of those that share a code, the first to
    hold is raised.
    """

    code: str
    when: str
    message: str
    among: str = "{0} IS NOT NULL"
    share: float = 0.5
    """It is raised when `when` holds for more than this share of `among`,"""
    least: int = 1
    """and for this many rows."""
    refuses: bool = False


@dataclass(frozen=True)
class Column:
    """A column. `low` and `high` are inclusive, and a required column has no missing value."""

    name: str
    kind: Kind
    doc: str
    required: bool = False
    low: float | None = None
    high: float | None = None
    choices: tuple[str, ...] = ()
    doubts: tuple[PlausibilityCheck, ...] = ()
    blank: str = ""
    """What a blank counts as, where only a column that is otherwise filled makes that notable."""
    identifier: bool = False
    looks_like: str = ""
    """For a field that release 1.0 lacked, so that an older file may use its name for something
    else: a pattern that most cells must match, if the column is to be read without a mapping."""

    @property
    def optional(self) -> "Column":
        return replace(self, required=False)


@contextmanager
def validating() -> Iterator[None]:
    """Pandera's checks in full, whatever its environment variables say."""
    from pandera.config import CONFIG, ValidationDepth, config_context, set_config

    if CONFIG.use_narwhals_backend:  # That one does not say which rows failed.
        set_config(use_narwhals_backend=False)
    with config_context(validation_enabled=True, validation_depth=ValidationDepth.SCHEMA_AND_DATA):
        yield


def text(name: str, doc: str) -> Column:
    return Column(name, Kind.TEXT, doc)


def number(name: str, doc: str) -> Column:
    return Column(name, Kind.NUMBER, doc)


def rate(name: str, doc: str) -> Column:
    return Column(name, Kind.RATE, doc)


def count(name: str, doc: str) -> Column:
    return Column(name, Kind.COUNT, doc)


def money(name: str, doc: str) -> Column:
    """An amount of one loan, exact to the cent."""
    return Column(name, Kind.MONEY, doc)


def total(name: str, doc: str) -> Column:
    """A sum of such amounts."""
    return Column(name, Kind.TOTAL, doc)


@dataclass(frozen=True)
class Table:
    """A named list of columns."""

    name: str
    doc: str
    columns: tuple[Column, ...]

    def __getitem__(self, name: str) -> Column:
        return self._by_name[name]

    def plus(self, *columns: Column) -> "Table":
        return Table(self.name, self.doc, (*self.columns, *columns)) if columns else self

    def only(self, *names: str) -> "Table":
        return Table(self.name, self.doc, tuple(self[name] for name in names))

    def without(self, *names: str) -> "Table":
        return self.only(*(name for name in self.names if name not in names))

    def conform(self, rows: pa.Table) -> pa.Table:
        """The declared columns. One that an earlier release did not store is empty."""
        given, empty = {*rows.schema.names}, cache(lambda kind: pa.nulls(len(rows), kind.arrow))
        if self.columns and given.issuperset(self.names):
            return rows.select(self.names)
        found = [rows[c.name] if c.name in given else empty(c.kind) for c in self.columns]
        return pa.table(found, self.names)

    @cached_property
    def _by_name(self) -> dict[str, Column]:
        return {column.name: column for column in reversed(self.columns)}

    @cached_property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    @cached_property
    def arrow(self) -> pa.Schema:
        return pa.schema([(column.name, column.kind.arrow) for column in self.columns])

    @cached_property
    def pandera(self) -> "pandera.pandas.DataFrameSchema":
        """Presence, ranges and choices. Types are enforced by `arrow`."""
        from pandera.pandas import Check, DataFrameSchema
        from pandera.pandas import Column as Checked

        def checks(column: Column) -> list[Check]:
            return [
                *([Check.ge(column.low)] if column.low is not None else []),
                *([Check.le(column.high)] if column.high is not None else []),
                *([Check.isin(column.choices)] if column.choices else []),
            ]

        return DataFrameSchema(
            {
                column.name: Checked(checks=found, nullable=not column.required)
                for column in self.columns
                if (found := checks(column)) or column.required
            },
            name=self.name,
        )
