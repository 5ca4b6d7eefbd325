"""How numbers and names are written in the report."""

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
    "exchange": "Exchange differences",
    "conditional_unfloored": "Conditional, no minimum fall",
    "frye_jacobs": "Frye-Jacobs",
    "add_on": "15-point add-on",
    "us_mapping": "US mapping",
    "observed": "Observed impact",
}


def term(code: str | None) -> str:
    """One of our own codes in words. A user's text is never passed through this."""
    words = (code or "").replace("_", " ")
    return TITLES.get(code or "", words[:1].upper() + words[1:])


def number(value: Number, places: int = 0, signed: bool = False) -> str:
    """With a true minus sign, and no sign on a value that rounds to zero."""
    if value is None:
        return NOT_AVAILABLE
    text = f"{value:{'+' * signed},.{places}f}"
    return text.lstrip("+-") if not text.strip("+-0.") else text.replace("-", "−")


def percent(value: Number, places: int = 1) -> str:
    return NOT_AVAILABLE if value is None else number(100 * float(value), places) + "%"


def p_value(value: float | None) -> str:
    return "" if value is None else "<0.001" if value < 0.001 else f"{value:.3f}"


def ratio(part: Number, whole: Number) -> float | None:
    return float(part) / float(whole) if part is not None and whole else None


@dataclass(frozen=True)
class Money:
    """Amounts in sentences, and in tables that share one unit."""

    currency: str
    scale: int

    @classmethod
    def for_book(cls, currency: str, balance: Decimal) -> "Money":
        return cls(currency, 10**6 if balance >= 10**11 else 10**3 if balance >= 10**8 else 1)

    @property
    def unit(self) -> str:
        return self.currency + {1: "", 10**3: " thousand", 10**6: " million"}[self.scale]

    def cell(self, amount: Number, signed: bool = False) -> str:
        return number(None if amount is None else amount / self.scale, signed=signed)

    def words(self, amount: Decimal | float) -> str:
        size = abs(float(amount))
        for scale, name in ((10**12, "trillion"), (10**9, "billion"), (10**6, "million")):
            if size >= scale:
                figure = number(amount / scale, 2 if size < 100 * scale else 1)
                return f"{self.currency}\u00a0{figure}\u00a0{name}"
        return f"{self.currency}\u00a0{number(amount)}"
