"""The made-up bank's loans, and how they change from one month to the next."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..models.domain import Flags, Floats
from ..schemas.tape import REPAYMENTS, SENIORITIES
from .credit import grade_pds, grades
from .economy import LONG_RUN_PD, REGIONS, Economy, month_ends

Book = dict[str, Any]
"""Loans as one array for each column.

A date is a position in `economy.MONTHS`, a text is a numeric code, and NaN is a missing value.
"""

SEGMENTS = tuple(name.replace("_", " ").capitalize() for name in LONG_RUN_PD)
HOMES, OFFICES, FIRMS, PERSONAL, CARDS = range(5)
ANNUITY, LINEAR, BULLET = range(3)


def new_loans(
    random: np.random.Generator, economy: Economy, first_id: int, n: int, now: int, seasoned: bool
) -> Book:
    """Draw `n` made-up loans at random, as they stand in the month `now`.

    Loans that are `seasoned` were made over past years, and some have since fallen into arrears or
    default. The others are made in this month.
    """

    def some(share: float) -> "np.typing.NDArray[np.bool_]":
        return random.random(n) < share

    def by_segment(*values: float) -> Floats:
        return np.array(values)[segment]

    segment = random.choice(5, n, p=[0.46, 0.025, 0.045, 0.22, 0.25])
    homes, firms, cards = segment == HOMES, segment == FIRMS, segment == CARDS
    business, number = firms | (segment == OFFICES), first_id + np.arange(n)
    second_lien, bond = homes & some(0.07), firms & some(0.15)
    term = (by_segment(330, 108, 72, 60, 96) * random.uniform(0.7, 1.1, n)).astype(np.int64)
    age = (random.random(n) ** 1.4 * np.minimum(term - 1, 170) * seasoned).astype(np.int64)
    amount = by_segment(190e3, 1.1e6, 0.9e6, 11e3, 2.4e3) * random.lognormal(
        0, by_segment(0.45, 0.6, 0.6, 0.5, 0.8)
    )
    amount *= np.where(second_lien, 0.3, 1)
    repayment = np.select(
        [cards | bond | (business & some(0.5)) | (homes & some(0.08)), business],
        [BULLET, LINEAR],
        ANNUITY,
    )
    left = 1 - (age / term) ** np.where(repayment == ANNUITY, 1.35, 1)
    senior = amount * np.select(
        [second_lien, bond], [random.uniform(1.8, 3, n), random.uniform(0.5, 1.5, n)], 0
    )
    ltv = np.select(
        [homes, firms],
        [0.35 + 0.65 * random.beta(5, 2, n), random.uniform(0.65, 1.6, n)],
        random.uniform(0.45, 0.8, n),
    )
    at_origination = by_segment(*LONG_RUN_PD.values()) * random.lognormal(-0.95, 0.9, n)
    pd = np.minimum(at_origination * random.lognormal(0, 0.55 * seasoned, n), 0.45)
    defaulted = (random.random(n) < 1.2 * pd) & seasoned
    in_default = np.minimum(random.exponential(12, n).astype(np.int64), age)
    late = (random.random(n) < 1.05 * pd) & seasoned
    missed = random.choice(3, n, p=[4 / 7, 2 / 7, 1 / 7])
    poci = (segment == PERSONAL) & some(0.004)
    balance = amount * np.where(repayment == BULLET, 1, left)
    return {
        "loan_id": number,
        "obligor_id": np.where(business & some(0.3), number // 60 * 60, number) * 2 + business,
        "segment": segment,
        "balance": balance,
        "undrawn": np.select(
            [cards, firms & ~bond & some(0.5)], [random.uniform(500, 6e3, n), 0.3 * amount], 0
        ),
        "interest_rate": economy.short_rate[now - age]
        + by_segment(0.018, 0.025, 0.027, 0.06, 0.13)
        + 0.3 * at_origination,
        "origination_date": now - age,
        "maturity_date": np.where(cards, np.nan, now - age + term),
        "repayment": repayment,
        "collateral_value": np.where(segment < PERSONAL, (amount + senior) / ltv, np.nan),
        "valuation_date": np.where(segment < FIRMS, now - age, np.nan),
        "region": np.where(
            homes & ~some(0.001), random.choice(6, n, p=[0.24, 0.18, 0.1, 0.12, 0.2, 0.16]), np.nan
        ),
        "senior_claims": senior,
        "insurance": 0.2 * amount * (homes & ~second_lien & (ltv > 0.92)),
        "seniority": np.where(firms, bond * np.where(some(0.3), 4, 2), np.nan),
        "sales": np.where(
            business, np.minimum(amount * random.lognormal(3.2, 1, n), 4.8e8), np.nan
        ),
        "pd": pd,
        "pd_at_origination": np.minimum(at_origination, 0.45),
        "days_past_due": np.select(
            [defaulted, late], [91 + 30 * in_default, random.integers(1, 31, n) + 30 * missed], 0
        ),
        "default_date": np.where(defaulted, now - in_default, np.nan),
        "forborne": (random.random(n) < pd) & seasoned,
        "watch_list": business & (random.random(n) < 2 * pd) & seasoned,
        "poci": poci,
        "initial_ecl": np.where(poci, balance * 0.02, np.nan),
    }


def next_month(
    random: np.random.Generator, economy: Economy, book: Book, now: int
) -> tuple[Book, Book]:
    """Advance the made-up loans by a month, and return those that remain and the month's entries.

    Loans are repaid, fall into arrears, cure, are rated again or are written off, at random. Every
    hundredth loan in default is sold, and every fortieth late loan has its interest rate halved.
    The entries are the write-offs and the sales, with the columns `loan_id`, `amount` and `sold`.
    """
    n = len(book["loan_id"])
    draw, late, defaulted = random.random(n), book["days_past_due"], book["days_past_due"] > 90
    written_off, cured = defaulted & (draw < 0.045), defaulted & (draw > 0.97)
    left = np.nan_to_num(book["maturity_date"] - now + 1, nan=np.inf)
    repaid = ~defaulted & ((draw < 0.007) | ((left <= 1) & (late == 0)))

    monthly, months = book["interest_rate"] / 12, np.clip(left, 2, 600)
    share = np.select(
        [book["repayment"] == ANNUITY, book["repayment"] == LINEAR],
        [monthly / np.expm1(months * np.log1p(monthly)), 1 / months],
        0,
    )
    spending = np.where(book["segment"] == CARDS, random.lognormal(-0.003, 0.08, n), 1)
    slips = random.random(n) < np.where(late > 0, 0.5, 0.6 * book["pd"])
    days = np.select(
        [cured, defaulted | (slips & (late > 0)), slips],
        [0, late + 30, random.integers(1, 31, n)],
        0,
    )
    rerated = np.where(random.random(n) < 0.2, random.lognormal(-0.02, 0.25, n), 1)
    revalued = (book["segment"] == FIRMS) & (random.random(n) < 0.1)
    part = defaulted & (draw > 0.93) & ~cured & (book["segment"] >= FIRMS)
    lost = book["balance"] * np.select([part, np.isnan(book["collateral_value"])], [0.3, 0.7], 0.25)
    sold = _every(100, defaulted & ~(written_off | cured | part))
    eased = _every(40, (late > 0) & ~(defaulted | repaid | book["forborne"]) & (left > 12))
    later = book | {
        "interest_rate": book["interest_rate"] / (1 + eased),
        "forborne": book["forborne"] | eased,
        "balance": book["balance"] * np.where(late > 0, 1, (1 - share) * spending) - lost * part,
        "days_past_due": days,
        "default_date": np.where(days > 90, np.where(defaulted, book["default_date"], now), np.nan),
        "pd": np.minimum(book["pd"] * rerated, 0.45),
        "collateral_value": book["collateral_value"]
        * np.where(revalued, random.lognormal(0, 0.08, n), 1),
    }
    stay, entered = ~(written_off | repaid | sold), written_off | part | sold
    return {k: v[stay] for k, v in later.items()}, {
        "loan_id": book["loan_id"][entered],
        "amount": np.where(sold, book["balance"] - 1.1 * lost, lost)[entered].round(2),
        "sold": sold[entered],
    }


def _every(step: int, among: Flags) -> Flags:
    """Return the first of the marked loans, and then one in every `step` of them."""
    return np.asarray(among & (among.cumsum() % step == 1))


def loan_ids(book: Book) -> pa.Array:
    """Return the loans' ids as text of nine digits, padded with zeros."""
    return pc.utf8_lpad(pa.array(book["loan_id"]).cast(pa.string()), 9, "0")


def as_tape(book: Book) -> pa.Table:
    """Return the made-up loans as a tape's table, with codes turned into words and dates.

    The tape also gets each loan's grades, regulatory PD, currency and flag for specialised lending.
    """
    words = {
        "segment": SEGMENTS,
        "repayment": REPAYMENTS,
        "region": REGIONS,
        "seniority": SENIORITIES,
    }
    places = {"interest_rate": 4, "pd": 5, "pd_at_origination": 5, "balance": 2}

    def column(name: str, values: Any) -> pa.Array:
        if name == "loan_id":
            return loan_ids(book)
        if values.dtype == bool:
            return pa.array(values.astype(np.int8))
        missing = np.isnan(values)
        whole = np.nan_to_num(values).round().astype(np.int64)
        if name in words:
            return pa.array(words[name]).take(pa.array(whole, mask=missing))
        if name.endswith("_date"):
            return pa.array(month_ends(whole), mask=missing)
        return pa.array(values.round(places[name]) if name in places else whole, mask=missing)

    columns = {name: column(name, values) for name, values in book.items()}
    for name, pd in (("grade", "pd"), ("grade_at_origination", "pd_at_origination")):
        columns[name] = grades(book[pd], book["segment"] == FIRMS)
    # An obligor that may have several loans takes its regulatory PD from its id, so that all its
    # loans agree.
    steady, obligor = 1.7 * np.sqrt(book["pd"] * book["pd_at_origination"]), book["obligor_id"]
    shared = 0.004 * 2.0 ** (obligor // 120 % 4)
    columns["regulatory_pd"] = pa.array(grade_pds(np.where(obligor % 120 == 1, shared, steady)))
    columns["specialised_lending"] = pa.array((book["segment"] == OFFICES).astype(np.int8))
    in_dollars = (book["segment"] == FIRMS) & (book["loan_id"] % 7 == 0)
    columns["currency"] = pa.array(["EUR", "USD"]).take(in_dollars.astype(np.int8))
    return pa.table(columns)
