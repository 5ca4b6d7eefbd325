"""Settings that say where an input file is and how to read it."""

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
    try:
        return ZoneInfo(name).key
    except (KeyError, ValueError, OSError):
        raise ValueError(f"there is no time zone {name!r}") from None


class Settings(BaseModel):
    """A table of the configuration. Unknown keys and numbers that are not finite are errors."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Source(Settings):
    """A file, or several, and what the reader cannot tell from the contents."""

    path: str | list[str]
    """Relative to the configuration. May hold `{as_of:%Y-%m}` and wildcards, with `**` for any
    depth of folders."""
    sheet: str | list[str] | None = None
    """A workbook's sheet, or several that make one table. May hold `{as_of}` and wildcards."""
    member: str | None = None
    """The files to read in a zip archive, as a name or a wildcard. Defaults to all."""
    table: str | None = None
    """The table or view of a DuckDB file."""
    header: list[str] | None = None
    """Column names, for a file that has none."""
    header_row: int | None = Field(None, ge=1, le=10_000)
    """The row that holds the header, counting from 1."""
    encoding: str | None = None
    """A code page such as `cp1250`, for text that is not Unicode."""
    separator: str | None = Field(None, min_length=1, max_length=1)
    """The character between fields."""
    quote: str = Field('"', max_length=1)
    """The character around a field that holds a separator. Empty if none is used."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark."""
    date_format: str | dict[str, str] | None = None
    """Such as `%d/%m/%Y` or `days since 1960-01-01`, for all fields or by field."""
    timezone: str | None = None
    """The zone in which a timestamp's date counts, such as `Europe/Berlin`."""
    trust_ids: bool = False
    """Accept ids that look as if a spreadsheet had damaged them, such as `101.0`."""
    columns: dict[str, str] = {}
    """Our field name = the file's column name."""
    values: dict[str, dict[str, Scalar]] = {}
    """By field: the file's code = our value."""
    missing: list[Scalar] | dict[str, list[Scalar]] = []
    """Codes that mean "no value", for all fields or by field."""
    derived: dict[str, str] = {}
    """Field = a SQL expression on the row."""
    filter: str | dict[str, Scalar | list[Scalar]] | None = None
    """The rows to keep: a SQL condition, or column = value(s). May hold `{as_of}`."""

    @property
    def monthly(self) -> bool:
        """Each month has a file of its own."""
        return "{as_of" in str(self.path)

    @model_validator(mode="before")
    @classmethod
    def _from_bare_path(cls, given: Any) -> Any:
        return {"path": given} if isinstance(given, str | list) else given

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            return name and "".encode(name).decode(name) + codecs.lookup(name).name
        except LookupError:
            raise ValueError(f"there is no text encoding called {name!r}") from None

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        return name and known_zone(name)


class Lookup(Source):
    """A file whose columns are added to a table's rows, by a key that it holds once."""

    on: str | list[str] | dict[str, str]
    """The key's column or columns. Where the names differ: the table's = the lookup's."""
    percent: list[str] = []
    """Fields that this file gives in percent."""

    @property
    def keys(self) -> dict[str, str]:
        if isinstance(self.on, dict):
            return self.on
        return {name: name for name in ([self.on] if isinstance(self.on, str) else self.on)}

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.derived or not self.on:
            raise ValueError("a lookup needs a key, and its table's `derived` can use its columns")
        return self


class TableSource(Source):
    """A table of loans, workouts or payments."""

    percent: list[str] = []
    """Fields that the file gives in percent."""
    defaults: dict[str, Scalar] = {}
    """Values for fields that are absent or empty. Rates are fractions."""
    lookups: list[Lookup] = []
    """Other files to join to it by a key."""


class TapeSource(TableSource):
    """The loan tape."""

    keep: list[str] = []
    """Columns of the bank's own to carry, as text, to the view `loans`."""
    tolerate_rejects: float = Field(0.0, ge=0, lt=1)
    """The share of rows, and of balance, that may be rejected without stopping the run."""
    control_loans: int | None = None
    """The number of rows that the tape must have."""
    control_balance: float | None = None
    """The total balance that it must have."""
    control_file: TableSource | None = None
    """Or a file of one row, with the columns `loans` and `balance`."""
    jump: float = Field(0.2, gt=0)
    """Warn when the count or balance moves by more than this share since the last run."""
    sales_unit: Literal["units", "millions"] | None = None
    """The unit of `sales`, where its size does not show it."""


class SeriesSource(Source):
    """An economic series."""

    percent: bool = False
    """The file gives rates in percent."""
    since: date | None = None
    """Leave out periods that end before this date."""
    lag: int = Field(0, ge=0, le=60)
    """Months from a period's end until its figure is published."""
    region_pattern: str | None = None
    """A regular expression whose first group takes the region from a wide file's column name."""


class ScenarioSource(Source):
    """A weighted path of prices, unemployment or default rates."""

    path: str | list[str] = []
    """It can be left out for a scenario that only picks among the bank's own PD curves."""
    weight: float = Field(ge=0, le=1)
    """Its probability. The weights sum to one."""
    percent: list[str] = []
    """Variables that the file gives in percent."""
    base: dict[str, float] = {}
    """Each variable's value one period before the file's first row, in the file's units."""
    growth: dict[str, Literal["year", "period"]] = {}
    """Prices that the file gives as growth, at a yearly rate or over each period."""
    start: Literal["file", "as_of"] = "file"
    """`as_of` moves the path so that its first period begins at the as-of date."""


class RatesSource(Source):
    """Exchange rates against one base, with a column for each currency or a row for each rate."""

    base: str | None = None
    """The currency that the rates are against. Defaults to the run's."""
    inverted: bool = False
    """A rate is the price of its currency in the base. The ECB's are the other way round."""
    stale_days: int = Field(7, ge=0, le=366)
    """A fixing that is more days than this before the as-of date is not used."""
