"""What secures a loan, on the tape or in the collateral file, by docs/guides/inputs.md."""

from datetime import date
from typing import NamedTuple

from ..book import BOOK, PROPERTIES
from .market import converted, exchange_rate, price_level


class Asset(NamedTuple):
    """A loan's share of one property or other asset, in the bank's currency."""

    valuation: float
    valuation_date: date | None
    region: str | None
    indexed_value: float
    senior_claims: float


def assets(story, month):
    """Return a loan's shares of its properties in the file, or else what its own row gives."""
    row = story.rows[month]
    return tuple(
        _asset(PROPERTIES[name], PROPERTIES[name]["currency"], _share(story, name, month), month)
        for name in story.secured_on
    ) or (_asset(row, row.get("collateral_currency", row["currency"]), 1, month),)


def claims_ahead(held, fall=0):
    """Return the senior claims once prices have fallen by some share.

    Those on a loan's only property count in full. Of several, each loses at most its own value.
    """
    if len(held) == 1:
        return held[0].senior_claims
    return sum(min(asset.senior_claims, (1 - fall) * asset.indexed_value) for asset in held)


def _asset(given, currency, share, month):
    value, ahead = (
        share * converted(given.get(field, 0), currency, month)
        for field in ("collateral_value", "senior_claims")
    )
    day, region = given.get("valuation_date"), given.get("region")
    rise = price_level(region, month) / price_level(region, day) if region else 1
    return Asset(value, day, region, value * rise, ahead)


def _share(story, name, month):
    sharing = [other for other in BOOK if name in other.secured_on and month in other.rows]
    return _limit(story, month) / sum(_limit(other, month) for other in sharing)


def _limit(story, month):
    row = story.rows[month]
    return (row["balance"] + row.get("undrawn", 0)) * exchange_rate(row["currency"], month)
