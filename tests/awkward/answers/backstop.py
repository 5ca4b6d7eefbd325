"""The least cover that a non-performing loan needs, by CRR article 47c.

The rules are those of docs/method/capital.md.
"""

from datetime import date
from typing import NamedTuple

from .capital import approach, capital_collateral, standardised_property_value
from .defaults import status
from .lgds import on_property
from .market import converted

UNSECURED = [0, 0, 0.35, 1, 1, 1, 1, 1, 1, 1]
ON_PROPERTY = [0, 0, 0, 0.25, 0.35, 0.55, 0.7, 0.8, 0.85, 1]
ON_OTHER_COLLATERAL = [0, 0, 0, 0.25, 0.35, 0.55, 0.8, 1, 1, 1]


class Backstop(NamedTuple):
    year: int = 0
    secured: float = 0
    other_cover: float = 0
    minimum_cover: float = 0


def write_off_entries(story, month, since, until):
    """Return (kind, amount) for a loan's entries between two days, at a month's closing rates.

    The gross amount of a partial sale is an entry of its own, of the kind `amount_sold`.
    """
    own_currency = next(iter(story.rows.values()))["currency"]
    return [
        (kind, converted(amount, currency or own_currency, month))
        for day, given, given_kind, currency, *sold in story.write_offs
        for kind, amount in zip((given_kind, "amount_sold"), (given, *sold), strict=False)
        if since <= date.fromisoformat(day) <= until
    ]


def net_loss(entries):
    """Return what was written off less what was reversed. Recoveries and sales are apart."""
    signs = {"write_off": 1, "reversal": -1}
    return sum(signs.get(kind, 0) * amount for kind, amount in entries)


def backstop(loan):
    today, start = loan.as_of, status(loan.story, loan.as_of).non_performing_start
    if start is None or loan.row.get("origination_date", today) < date(2019, 4, 26):
        return Backstop()
    # A year ends on the anniversary, so the third starts on the day after the second one.
    year = max(today.year - start.year + ((today.month, today.day) > (start.month, start.day)), 1)
    other_cover = net_loss(write_off_entries(loan.story, today, start, today)) + loan.poci_discount
    committed = 0 if loan.segment["asset_class"] == "qrre" else loan.undrawn
    exposure = loan.drawn + committed + other_cover

    if not on_property(loan):
        counted, factors = capital_collateral(loan), ON_OTHER_COLLATERAL
    elif approach(loan) == "standardised":
        counted, factors = 0.55 * standardised_property_value(loan), ON_PROPERTY
    else:
        counted, factors = 0.6 * capital_collateral(loan), ON_PROPERTY
    secured = min(max(counted - loan.senior_claims, 0), exposure)
    place = min(year, 10) - 1
    minimum = factors[place] * secured + UNSECURED[place] * (exposure - secured)
    return Backstop(year, secured, other_cover, minimum)
