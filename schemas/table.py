"""The classes that declare a table, from which its Arrow, SQL and Pandera forms and docs come."""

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
BATCH_ROWS = 125_000
"""The rows in one batch of a large table, and the default size of a partition.

Files are written a batch at a time, each column of a batch as one Parquet page. So a partition
of this size reads no more of a file than it needs.
"""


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
    """A test that warns when a field's values are each possible, but together look like a mistake.

    For example, `PlausibilityCheck("rates_in_percent", "{0} > 0.4", message)` warns if over half of
    the field's values are above 40%. In `when`, `among` and `message`, `{0}` stands for the field.
    In `message`, `{1}` stands for the input's key in the configuration.

    Besides the row's fields, the SQL can use `as_of`, `performing`, `trust_ids`, and the segment's
    `asset_class` and `long_run_pd`. On the tape it can also use `segment_loans`, `segment_balance`,
    `book_loans`, `book_balance` and `book_drawn`.

    If several checks of one field share a code, only the first that holds is raised.
    """

    code: str
    """The finding's code, under which the catalogue has the remedy."""
    when: str
    """SQL that is true for a row that looks wrong."""
    message: str
    """What was found. Its first sentence also appears in the manual's list of fields."""
    among: str = "{0} IS NOT NULL"
    """SQL that is true for the rows that are judged."""
    share: float = 0.5
    """The check warns only if more than this share of the judged rows look wrong."""
    least: int = 1
    """The check warns only if at least this many rows look wrong."""
    refuses: bool = False
    """Whether the run stops if the check holds for the whole table."""


@dataclass(frozen=True)
class Column:
    """The declaration of one column: its name, type, description and allowed values.

    `low` and `high` are inclusive, and a required column has no missing value.
    """

    name: str
    kind: Kind
    doc: str
    required: bool = False
    low: float | None = None
    high: float | None = None
    choices: tuple[str, ...] = ()
    """The only values that are allowed, if there is such a list."""
    doubts: tuple[PlausibilityCheck, ...] = ()
    """The checks that warn of values which are allowed but look like a mistake."""
    blank: str = ""
    """What a blank counts as, in words. Such a blank is recorded as a fallback only if most loans
    of the segment have a value."""
    identifier: bool = False
    """Whether the column holds ids, which are checked for the damage that a spreadsheet does."""
    looks_like: str = ""
    """A pattern that most cells must match for the column to be read without a mapping. Fields that
    release 1.0 lacked have one, since an older file may use the same header for something else."""

    @property
    def optional(self) -> "Column":
        """Return a copy of this column that may have missing values."""
        return replace(self, required=False)


@contextmanager
def validating() -> Iterator[None]:
    """Make Pandera run all its checks within the block, whatever its environment variables say."""
    from pandera.config import CONFIG, ValidationDepth, config_context, set_config

    if CONFIG.use_narwhals_backend:  # That backend does not say which rows failed.
        set_config(use_narwhals_backend=False)
    with config_context(validation_enabled=True, validation_depth=ValidationDepth.SCHEMA_AND_DATA):
        yield


def text(name: str, doc: str) -> Column:
    """Return the declaration of a column of text."""
    return Column(name, Kind.TEXT, doc)


def number(name: str, doc: str) -> Column:
    """Return the declaration of a column of floating-point numbers."""
    return Column(name, Kind.NUMBER, doc)


def rate(name: str, doc: str) -> Column:
    """Return the declaration of a column of fractions, in which 0.05 means 5%."""
    return Column(name, Kind.RATE, doc)


def count(name: str, doc: str) -> Column:
    """Return the declaration of a column of whole numbers."""
    return Column(name, Kind.COUNT, doc)


def money(name: str, doc: str) -> Column:
    """Return the declaration of a column of single loans' amounts, exact to the cent."""
    return Column(name, Kind.MONEY, doc)


def total(name: str, doc: str) -> Column:
    """Return the declaration of a column of sums over many loans, exact to the cent."""
    return Column(name, Kind.TOTAL, doc)


@dataclass(frozen=True)
class Table:
    """The declaration of a table: its name, its description and its columns."""

    name: str
    doc: str
    columns: tuple[Column, ...]

    def __getitem__(self, name: str) -> Column:
        return self._by_name[name]

    def plus(self, *columns: Column) -> "Table":
        """Return this table's declaration with more columns added at the end."""
        return Table(self.name, self.doc, (*self.columns, *columns)) if columns else self

    def only(self, *names: str) -> "Table":
        """Return this table's declaration with only the named columns, in the order given."""
        return Table(self.name, self.doc, tuple(self[name] for name in names))

    def without(self, *names: str) -> "Table":
        """Return this table's declaration without the named columns."""
        return self.only(*(name for name in self.names if name not in names))

    def conform(self, rows: pa.Table) -> pa.Table:
        """Return the rows with exactly the declared columns, filling any absent column with nulls.

        A column is absent when, for example, an earlier release did not store it.
        """
        given, empty = {*rows.schema.names}, cache(lambda kind: pa.nulls(len(rows), kind.arrow))
        if self.columns and given.issuperset(self.names):
            return rows.select(self.names)
        found = [rows[c.name] if c.name in given else empty(c.kind) for c in self.columns]
        return pa.table(found, self.names)

    @cached_property
    def _by_name(self) -> dict[str, Column]:
        """Return the columns keyed by name. Of two with the same name, the first is kept."""
        return {column.name: column for column in reversed(self.columns)}

    @cached_property
    def names(self) -> list[str]:
        """Return the names of the columns, in order."""
        return [column.name for column in self.columns]

    @cached_property
    def arrow(self) -> pa.Schema:
        """Return the table's Arrow schema."""
        return pa.schema([(column.name, column.kind.arrow) for column in self.columns])

    @cached_property
    def pandera(self) -> "pandera.pandas.DataFrameSchema":
        """Return the Pandera schema that checks required values, ranges and choices.

        It does not check types, which the Arrow schema enforces.
        """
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
