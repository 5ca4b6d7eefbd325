"""The settings that say where an input file is, and how to read it."""

import codecs
from datetime import date
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    StringConstraints,
    field_validator,
    model_validator,
)

Text = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
Scalar = str | bool | int | float | date


def known_zone(name: str) -> str:
    """Return a time zone's name, or raise `ValueError` if there is no such zone."""
    try:
        return ZoneInfo(name).key
    except (KeyError, ValueError, OSError):
        raise ValueError(f"there is no time zone {name!r}") from None


class Settings(BaseModel):
    """The base of every table of settings, which refuses unknown keys, NaN and infinity."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Source(Settings):
    """The settings of any input: where its files are, and what their contents do not show."""

    path: str | list[str]
    """This is the file's path, or a list of paths that make one table, relative to the
    configuration. A path may hold the month, as in `tapes/{as_of:%Y-%m}.csv`, and wildcards, with
    `**` for any depth of folders."""
    sheet: str | list[str] | None = None
    """This names the sheet to read in a workbook, or several sheets that make one table. A name may
    hold `{as_of}` and wildcards."""
    member: str | None = None
    """This names the files to read in a zip archive, and may hold a wildcard, as in `loans*.csv`.
    By default all are read."""
    table: str | None = None
    """This names the table or view to read in a DuckDB file."""
    header: list[str] | None = None
    """If the file has no header, list its columns' names here, in order."""
    header_row: int | None = Field(None, ge=1, le=10_000)
    """The header is in this row, counting from 1. By default it is looked for in the first 100
    rows."""
    encoding: str | None = None
    """If the file's text is not Unicode, name its code page here, such as `cp1250`."""
    separator: str | None = Field(None, min_length=1, max_length=1)
    """This character stands between the fields of a text file. By default it is worked out from the
    file."""
    quote: str = Field('"', max_length=1)
    """This character surrounds a field that holds a separator. Write `""` if quotation marks in the
    file are plain text."""
    decimal: Literal[".", ","] | None = None
    """The file's numbers have this decimal mark. By default it is worked out from the values."""
    date_format: str | dict[str, str] | None = None
    """The file's dates have this format, such as `%d/%m/%Y` or `days since 1960-01-01`. Give one
    format for the whole file, or a table with one for each field."""
    timezone: str | None = None
    """A timestamp counts on the day that it falls on in this time zone, such as `Europe/Berlin`. By
    default it counts on the day that it shows."""
    trust_ids: bool = False
    """If true, ids are accepted even if they look as though a spreadsheet had damaged them, such as
    `101.0`."""
    columns: dict[str, str] = {}
    """This table maps lgdflow's fields to the file's columns, as in `{ loan_id = "Account" }`. A
    column that has the field's own name needs no entry."""
    values: dict[str, dict[str, Scalar]] = {}
    """For each field, this table maps the file's codes to lgdflow's values, as in `values.segment =
    { H = "homes" }`."""
    missing: list[Scalar] | dict[str, list[Scalar]] = []
    """The codes in the file that mean "no value". Give one list for all fields, or a table with a
    list for each, as in `{ pd = [99] }`."""
    derived: dict[str, str] = {}
    """Each field in this table is worked out by a SQL expression on the row, as in `derived.balance
    = "Principal + Arrears"`."""
    filter: str | dict[str, Scalar | list[Scalar]] | None = None
    """Only the rows that pass this filter are read. Give a SQL condition, or a table of columns
    with the value or values to keep, as in `{ Status = "open" }`. Either may hold `{as_of}`."""

    @property
    def monthly(self) -> bool:
        """Return whether each month has rows of its own, because `{as_of}` stands in the path or
        in another setting that chooses them.
        """
        return "{as_of" in str([self.path, self.sheet, self.member, self.table, self.filter])

    @model_validator(mode="before")
    @classmethod
    def _from_bare_path(cls, given: Any) -> Any:
        """Turn a bare path, or a list of paths, into a table of settings with only `path`."""
        return {"path": given} if isinstance(given, str | list) else given

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        """Return the standard name of a text encoding, and refuse one that Python does not know."""
        try:
            return name and "".encode(name).decode(name) + codecs.lookup(name).name
        except LookupError:
            raise ValueError(f"there is no text encoding called {name!r}") from None

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        """Return the name of the time zone if one is given, and refuse one that does not exist."""
        return name and known_zone(name)


class Lookup(Source):
    """The settings of a second file, whose columns are joined to a table's rows by a unique key."""

    on: str | list[str] | dict[str, str]
    """The lookup is joined by this column, or list of columns, and each key must appear in it only
    once. Where the names differ, map the table's column to the lookup's, as in `{ Customer = "Nr"
    }`."""
    percent: list[str] = []
    """The lookup gives these fields in percent, so that 4.5 means 4.5%."""

    @property
    def keys(self) -> dict[str, str]:
        """Return the columns on which a lookup file is joined, as a mapping from their names in the
        main file to their names in the lookup file.
        """
        if isinstance(self.on, dict):
            return self.on
        return {name: name for name in ([self.on] if isinstance(self.on, str) else self.on)}

    @model_validator(mode="after")
    def _check(self) -> Self:
        """Refuse a lookup that has no key, or that has derived fields of its own."""
        if self.derived or not self.on:
            raise ValueError("a lookup needs a key, and its table's `derived` can use its columns")
        return self


class TableSource(Source):
    """The settings of a file with a row for each record, such as loans, workouts or payments."""

    percent: list[str] = []
    """The file gives these fields in percent, so that 4.5 means 4.5%. An example is
    `["interest_rate"]`."""
    defaults: dict[str, Scalar] = {}
    """A field that is absent or empty takes its value from this table, as in `{ repayment =
    "annuity" }`. Write rates here as fractions."""
    lookups: list[Lookup] = []
    """The columns of each of these other files are joined to the table's rows by a key."""


class TapeSource(TableSource):
    """The settings of the loan tape."""

    keep: list[str] = []
    """The bank's own columns, such as `["Branch"]`, that are carried as text to the view
    `loans`."""
    tolerate_rejects: float = Field(0.0, ge=0, lt=1)
    """The run may leave out faulty rows up to this share of the rows, and of the balance. For
    example, 0.001 allows one in a thousand. By default one faulty row stops the run."""
    control_loans: int | None = None
    """The tape must have exactly this many rows."""
    control_balance: float | None = None
    """The tape's balances, as they are written in the file, must add up to this amount."""
    control_file: TableSource | None = None
    """This file gives the control totals, as an alternative to `control_loans` and
    `control_balance`. It has one row, with the columns `loans` and `balance`."""
    jump: float = Field(0.2, gt=0)
    """You are warned if the number of loans or their balance has moved by more than this share
    since the previous run. The default, 0.2, is 20%."""
    sales_unit: Literal["units", "millions"] | None = None
    """The tape's `sales` are in this unit. By default the unit is worked out from their size, and
    the tape is refused if that does not show it."""


class SeriesSource(Source):
    """The settings of the file of one economic series."""

    percent: bool = False
    """If true, the file gives rates in percent, so that 4.5 means 4.5%."""
    since: date | None = None
    """Periods that end before this date, such as `1985-01-01`, are left out."""
    lag: int = Field(0, ge=0, le=60)
    """A figure is published this many months after the end of its period. A run uses only the
    figures that were published by its as-of date."""
    region_pattern: str | None = None
    """In a file with a column for each region, the first group of this regular expression takes the
    region from the column's name. For example, `(..)STHPI` takes CA from CASTHPI."""


class ScenarioSource(Source):
    """The settings of one scenario: a weighted path of prices, unemployment or default rates."""

    path: str | list[str] = []
    """This file has the scenario's values for each future period. Leave it out if the scenario only
    picks among the bank's own PD curves."""
    weight: float = Field(ge=0, le=1)
    """The weight is the scenario's probability, such as 0.25. The weights of all the scenarios must
    sum to one."""
    percent: list[str] = []
    """The file gives these variables in percent, so that 4.5 means 4.5%. An example is
    `["unemployment"]`."""
    base: dict[str, float] = {}
    """This table gives each variable's value one period before the file's first row, in the file's
    units, as in `{ house_prices = 100 }`. Changes are measured from it, unless the file reaches
    back to the as-of date."""
    growth: dict[str, Literal["year", "period"]] = {}
    """This table names the prices that the file gives as growth and not as levels, as in `{
    house_prices = "year" }`. The growth is at a yearly rate, or over each period."""
    start: Literal["file", "as_of"] = "file"
    """With `file`, the path keeps the file's dates. With `as_of`, it is moved so that its first
    period begins at the as-of date."""


class RatesSource(Source):
    """The settings of the file of exchange rates, which are all against one base currency.

    The file has either a column for each currency, or a row for each rate.
    """

    base: str | None = None
    """The rates are against this currency, such as `EUR`. By default it is the run's currency."""
    inverted: bool = False
    """If true, a rate is the price of one unit of its currency in the base. By default it is how
    much of its currency one unit of the base buys, as in the ECB's files."""
    stale_days: int = Field(7, ge=0, le=366)
    """A rate is not used if it was fixed more than this many days before the as-of date."""
