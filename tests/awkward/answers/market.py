"""Exchange rates and property prices, as a run at a month-end knows them."""

from functools import cache
from statistics import fmean

from ..economy import FIXINGS, PRICES
from ..settings import settings
from .dates import month_end


def exchange_rate(currency, month):
    """Return the price of a currency in the bank's, at the last fixing on or before the day."""
    per_euro = FIXINGS[max(day for day in FIXINGS if day <= month)] | {"EUR": 1}
    return per_euro[settings(month)["currency"]] / per_euro[currency]


def converted(amount, currency, month):
    """Return an amount in the bank's currency, to the cent."""
    return round(amount * exchange_rate(currency, month), 2)


def price_level(region, day, days_back=0):
    """Return a region's index on a day, or some days before it.

    The index's logarithm is straight between month-ends.
    """
    moment = day.toordinal() - days_back
    after = min(end for end in PRICES[region] if end.toordinal() >= moment)
    before = month_end(after, -1)
    share = (moment - before.toordinal()) / (after - before).days
    return PRICES[region][before] ** (1 - share) * PRICES[region][after] ** share


@cache
def average_price_level(region, month, years):
    """Return the mean of a region's index over the last years, taken every twelfth of a year."""
    return fmean(price_level(region, month, 365.25 * back / 12) for back in range(12 * years))
