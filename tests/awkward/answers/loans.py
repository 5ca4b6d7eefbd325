"""A row of the tape as a loan that can be valued: in the bank's currency, at today's prices."""

from dataclasses import dataclass, replace
from datetime import date

from ..book import Story
from ..settings import settings
from .collateral import assets, claims_ahead
from .dates import months_between
from .defaults import status
from .market import converted, exchange_rate


@dataclass(frozen=True)
class Loan:
    """All that a provision depends on. The movement changes these fields a few at a time."""

    story: Story
    row: dict
    settings: dict
    as_of: date
    exchange_rate: float
    balance: float
    accrued_interest: float
    undrawn: float
    can_draw: bool
    balloon: float
    poci_discount: float
    initial_ecl: float
    indexed_value: float
    senior_claims: float
    insurance: float
    assessed_outcomes: tuple
    pd: float | None
    grade: str | None
    defaulted: bool
    years_in_default: float
    stage: int | None = None

    @property
    def segment(self):
        return self.settings["segments"][self.row["segment"]]

    @property
    def parameters(self):
        return self.segment["parameters"]

    @property
    def currency(self):
        return self.row["currency"]

    @property
    def assets(self):
        return assets(self.story, self.as_of)

    @property
    def region(self):
        return max(self.assets, key=lambda asset: asset.indexed_value).region

    @property
    def effective_rate(self):
        return discount_rate(self.story, self.row)

    @property
    def poci(self):
        return self.row.get("poci", False)

    @property
    def drawn(self):
        return self.balance + self.accrued_interest

    @property
    def expected_drawing(self):
        """What provisions expect it to draw before it defaults."""
        return self.parameters["ccf"] * self.undrawn if self.can_draw else 0

    @property
    def exposure(self):
        """Today's exposure for provisions. Capital converts the undrawn amount in its own way."""
        return self.drawn + self.expected_drawing

    def at_exchange_rate(self, rate):
        """Return the same loan with every amount brought to another price of its currency."""
        rise = rate / self.exchange_rate
        amounts = {name: getattr(self, name) * rise for name in _AMOUNTS}
        outcomes = tuple((weight, worth * rise) for weight, worth in self.assessed_outcomes)
        return replace(self, exchange_rate=rate, assessed_outcomes=outcomes, **amounts)


_AMOUNTS = (
    *("balance", "accrued_interest", "undrawn", "balloon", "poci_discount", "initial_ecl"),
    *("indexed_value", "senior_claims", "insurance"),
)


def discount_rate(story, row):
    """Return the tape's effective rate. No loan here floats, so any other keeps its first rate."""
    return row.get("effective_rate") or next(iter(story.rows.values()))["interest_rate"]


def read_loan(story, month):
    """Return the loan that a month's row describes, with no stage yet."""
    row, start = story.rows[month], status(story, month).default_start
    rate = exchange_rate(row["currency"], month)
    segment = settings(month)["segments"][row["segment"]]

    def amount(field):
        return converted(row.get(field, 0), row["currency"], month)

    held = assets(story, month)
    return Loan(
        story=story,
        row=row,
        settings=settings(month),
        as_of=month,
        exchange_rate=rate,
        balance=amount("balance"),
        accrued_interest=amount("accrued_interest"),
        undrawn=amount("undrawn"),
        can_draw=start is None or segment.get("draws_in_default", True),
        balloon=amount("balloon"),
        poci_discount=max(amount("poci_claim") - amount("balance"), 0),
        initial_ecl=amount("initial_ecl") * _share_of_initial_ecl_left(row, month),
        indexed_value=sum(asset.indexed_value for asset in held),
        senior_claims=claims_ahead(held),
        insurance=amount("insurance"),
        assessed_outcomes=tuple((w, worth * rate) for w, worth in _assessment(story, month)),
        pd=row.get("pd"),
        grade=row.get("grade"),
        defaulted=start is not None,
        years_in_default=(month - start).days / 365.25 if start else 0,
    )


def _share_of_initial_ecl_left(row, month):
    if not row.get("poci"):
        return 0
    left = months_between(month, row["maturity_date"])
    term = months_between(row["origination_date"], row["maturity_date"])
    if row["repayment"] == "bullet":
        return left / term
    return left * (left + 1) / (term * (term + 1))


def _assessment(story, month):
    """Return each outcome's weight, and its payments to come at the effective rate."""
    rate, worth = discount_rate(story, story.rows[month]), {}
    for outcome, weight, day, amount in story.assessment:
        days = (date.fromisoformat(day) - month).days
        present_value = amount / (1 + rate) ** (days / 365) if days > 0 else 0
        worth[outcome, weight] = worth.get((outcome, weight), 0) + present_value
    return [(weight, round(value, 2)) for (_, weight), value in worth.items()]
