"""Formats the numbers, amounts and codes that the report shows."""

from dataclasses import dataclass
from decimal import Decimal

from ..schemas.classes import SHEETS
from ..schemas.regimes import REGIMES

Number = Decimal | float | int | None
NOT_AVAILABLE = "n/a"

TITLES = {
    **{name: rules.title for name, rules in REGIMES.items()},
    **SHEETS,
    "booked": "Booked",
    "pool": "Pool",
    "ifrs9": "IFRS 9",
    "cecl": "CECL",
    "qrre": "Revolving retail",
    "hvcre": "High-volatility property",
    "poci": "POCI",
    "pd_deterioration": "PD deterioration",
    "high_pd": "High PD",
    "lgdflow": "This model",
    "momentum_cures": "Momentum, cures",
    "reversion_cures": "Reversion, cures",
    "long_run_average": "Long-run average",
    "write_off": "Written off",
    "net_interest": "Interest on the net amount",
    "purchase": "Bought with credit deterioration",
    "exchange": "Exchange differences",
    "conditional_unfloored": "Conditional, no minimum fall",
    "frye_jacobs": "Frye-Jacobs",
    "add_on": "15-point add-on",
    "us_mapping": "US mapping",
    "observed": "Observed impact",
}
"""The words for those of lgdflow's codes that `term` cannot simply spell out."""


def term(code: str | None) -> str:
    """Return one of lgdflow's codes in words, such as "Revolving retail" for `qrre`.

    Never pass a user's own text through this.
    """
    words = (code or "").replace("_", " ")
    return TITLES.get(code or "", words[:1].upper() + words[1:])


def number(value: Number, places: int = 0, signed: bool = False) -> str:
    """Return a number as text with thousands separators and a true minus sign, or "n/a" for None.

    With `signed`, a positive number gets a plus sign. A value that rounds to zero has no sign.
    """
    if value is None:
        return NOT_AVAILABLE
    text = f"{value:{'+' if signed else ''},.{places}f}"
    return text.lstrip("+-") if not text.strip("+-0.") else text.replace("-", "−")


def percent(value: Number, places: int = 1) -> str:
    """Return a fraction as a percentage, such as "4.5%" for 0.045, or "n/a" for None."""
    return NOT_AVAILABLE if value is None else number(100 * float(value), places) + "%"


def p_value(value: float | None) -> str:
    """Return a p-value as text with three decimals, as "<0.001" if smaller, or as "" for None."""
    return "" if value is None else "<0.001" if value < 0.001 else f"{value:.3f}"


def ratio(part: Number, whole: Number) -> float | None:
    """Return `part` divided by `whole`, or None if either is missing or `whole` is zero."""
    return float(part) / float(whole) if part is not None and whole else None


@dataclass(frozen=True)
class Money:
    """Formats amounts for the report's sentences, and for its tables, which share one unit."""

    currency: str
    scale: int
    """The unit of the tables: 1, a thousand or a million."""

    @classmethod
    def for_book(cls, currency: str, balance: Decimal) -> "Money":
        """Return the formatter whose unit suits a book's balance: ones, thousands or millions."""
        return cls(currency, 10**6 if balance >= 10**11 else 10**3 if balance >= 10**8 else 1)

    @property
    def unit(self) -> str:
        """Return the name of the tables' unit, such as "EUR thousand"."""
        return self.currency + {1: "", 10**3: " thousand", 10**6: " million"}[self.scale]

    def cell(self, amount: Number, signed: bool = False) -> str:
        """Return an amount for a table's cell, as a whole number in the tables' unit."""
        return number(None if amount is None else amount / self.scale, signed=signed)

    def words(self, amount: Decimal | float) -> str:
        """Return an amount for a sentence, with its currency, such as "EUR 15.13 million"."""
        size = abs(float(amount))
        for scale, name in ((10**12, "trillion"), (10**9, "billion"), (10**6, "million")):
            if size >= scale:
                figure = number(amount / scale, 2 if size < 100 * scale else 1)
                return f"{self.currency}\u00a0{figure}\u00a0{name}"
        return f"{self.currency}\u00a0{number(amount)}"
