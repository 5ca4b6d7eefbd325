"""Reads exchange rates as central banks publish them, and crosses them into the run's currency."""

from datetime import date

import pandas as pd

from ..schemas.errors import InputError
from ..schemas.findings import finding
from ..schemas.sources import RatesSource, SeriesSource, Source
from .headers import by_dates, key
from .parts import for_month
from .reading import Reading
from .series import read_series, refuse_rows
from .table import Reader

ROLE = "exchange_rates"
_AS_SERIES = {"currency": "region", "rate": "value"}
_HIGH_VALUE, _LOW_VALUE = (
    ("EUR", "USD", "GBP", "CHF"),
    ("JPY", "KRW", "HUF", "IDR", "INR", "ISK", "CLP"),
)
"""For decades, each high-value currency has been worth well over ten of each low-value one."""


def read_rates(
    reader: Reader, source: RatesSource, currency: str, as_of: date
) -> tuple[pd.DataFrame, Reading]:
    """Read the exchange rates, and return each currency's latest price in the run's currency.

    The rows are those of `EXCHANGE_RATES`, and come with the record of the reading. Each currency
    takes its last fixing on or before the as-of date.
    """
    rows, reading = read_series(reader, ROLE, _as_series(reader, source), days=True)
    rows["currency"], rows["rate"] = rows["region"].str.strip().str.upper(), rows["value"]
    base, own = (source.base or currency).upper(), currency.upper()
    wrong = rows[(rows["currency"] == base) & (rows["rate"] != 1)][:1]
    refuse_rows(
        wrong, "rate", f"of {base} is not 1, so that is not the file's base. Set {ROLE}.base"
    )
    known = rows[rows["date"] <= pd.Timestamp(as_of)]
    last = known.sort_values("date", kind="stable").groupby("currency").last()
    refuse_rows(last[last["rate"] <= 0], "rate", "must be above 0")
    price, fixed = last["rate"] ** (1 if source.inverted else -1), last["date"].copy()
    price[base], fixed[base] = 1.0, pd.Timestamp(as_of)
    if own not in price:
        raise InputError(f"{ROLE} has no rate for the run's currency, {own}, by {as_of}.")
    fixed = fixed.clip(upper=fixed[own])
    fixed[own] = pd.Timestamp(as_of)
    if price.reindex(_HIGH_VALUE).min() < 10 * price.reindex(_LOW_VALUE).max():
        message = (
            f"The rates make one {price.reindex(_LOW_VALUE).idxmax()} worth over a tenth of one "
            f"{price.reindex(_HIGH_VALUE).idxmin()}, so they look inverted."
        )
        reading.notes.append(finding("rates_upside_down", message, subject=ROLE, role=ROLE))
    crossed = pd.DataFrame({"fixed_on": fixed, "rate": price / price[own]})
    return crossed.sort_index().rename_axis("currency").reset_index(), reading


def _as_series(reader: Reader, source: RatesSource) -> SeriesSource:
    """Return settings that read exchange rates as a series, with each currency as a region."""
    settings = source.model_dump(include=set(Source.model_fields))
    for setting in ("columns", "derived", "values"):
        settings[setting] = {_AS_SERIES.get(n, n): given for n, given in settings[setting].items()}
    first = next(reader.parts(ROLE, for_month(source, reader.as_of), by_dates(source)))
    for header in first.content.headers:
        if (field := _AS_SERIES.get(key(header))) and field not in settings["derived"]:
            settings["columns"].setdefault(field, header)
    long = "region" in (*settings["columns"], *settings["derived"])
    if not long and "value" in settings["columns"]:
        raise InputError(f"{ROLE}: which currency are the rates of? Set {ROLE}.columns.currency.")
    return SeriesSource(**settings, region_pattern=None if long else "(.*)")
