"""The made-up bank's past defaults. The slow ones lose more, and the recent ones are still open."""

from pathlib import Path

import numpy as np
import pandas as pd

from ..models.domain import Floats, Integers
from .economy import MONTHS, REGIONS, Economy, month_ends

LAST = len(MONTHS) - 1


def write_workouts(folder: Path, economy: Economy, random: np.random.Generator) -> None:
    """Write a CSV file of made-up past defaults and their outcomes for each segment.

    Personal loans get a second file, of cash flows, in place of a realised LGD.
    """
    folder.mkdir(parents=True, exist_ok=True)
    for segment, count, size, months in (
        ("mortgages", 1600, 170e3, 19),
        ("commercial_property", 420, 1.1e6, 23),
        ("corporates", 700, 1.2e6, 17),
        ("personal_loans", 900, 9e3, 13),
        ("cards", 1200, 3e3, 9),
    ):
        chance = economy.default_rate(segment)[24:]
        began = 24 + np.sort(random.choice(len(chance), count, p=chance / chance.sum()))
        ended = began + 1 + random.gamma(3, months / 3, count).astype(np.int64)
        rows = pd.DataFrame(
            {
                "loan_id": [f"W-{segment[:3].upper()}-{n:05d}" for n in range(count)],
                "default_date": month_ends(began),
                "resolution_date": pd.Series(month_ends(ended)).where(ended <= LAST),
                "ead": (size * random.lognormal(0, 0.5, count)).round(2),
                "interest_rate": (economy.short_rate[began] + 0.025).round(4),
            }
        )
        closes, ended = ended, np.minimum(ended, LAST)
        if segment == "corporates":
            lgd = _firm_lgds(rows, economy, began, ended, random)
        elif segment in ("mortgages", "commercial_property"):
            lgd = _property_lgds(rows, economy, segment, began, closes, random)
        else:
            mean = (0.5 if segment == "personal_loans" else 0.64) + 0.025 * economy.stress[began]
            mean = np.minimum(mean + 0.003 * (ended - began), 0.95)
            lgd = random.beta(1.6 * mean, 1.6 * (1 - mean))
        if segment == "personal_loans":
            _cash_flows(rows, lgd, economy, began, ended).to_csv(
                folder / "personal_loans_cash.csv", index=False
            )
        else:
            rows["realised_lgd"] = pd.Series(lgd.round(4)).where(rows["resolution_date"].notna())
        rows.to_csv(folder / f"{segment}.csv", index=False)


def _property_lgds(
    rows: pd.DataFrame,
    economy: Economy,
    segment: str,
    began: Integers,
    ended: Integers,
    random: np.random.Generator,
) -> Floats:
    """Return made-up realised LGDs of defaulted property loans, and add collateral columns to their
    table.

    Some of the defaults cure. They close sooner, so the function also rewrites the resolution dates
    in `rows`, and flags the cures there.
    """
    n, ead, homes = len(rows), rows["ead"].to_numpy(), segment == "mortgages"
    region = random.integers(0, len(REGIONS), n) * homes
    index = economy.house_prices if homes else economy.commercial_prices[None]
    valued = np.maximum(began - random.integers(12, 60, n), 0)
    senior = ead * random.uniform(1.5, 3, n) * (random.random(n) < 0.07 * homes)
    value = (ead + senior) / random.uniform(0.55, 1.0, n)
    rows["collateral_value"], rows["valuation_date"] = value.round(-2), month_ends(valued)
    rows["senior_claims"] = senior.round(-2)
    if homes:
        rows["region"] = np.array(REGIONS)[region]
    # A default with equity often cures, and more so when prices are rising.
    ltv = (ead + senior) / value / np.exp(index[region, began] - index[region, valued])
    rise = index[region, began] - index[region, began - 12]
    cured = random.random(n) < 1 / (1 + np.exp(0.9 + 4 * np.log(ltv / 0.8) - 5 * rise))
    ended = np.where(cured, began + 1 + (ended - began) // 2, ended)
    rows["resolution_date"] = pd.Series(month_ends(ended)).where(ended <= LAST)
    rows["cured"] = pd.Series(cured, dtype="Int8").where(ended <= LAST)
    ended = np.minimum(ended, LAST)
    own = random.lognormal(-(0.27**2) / 2, 0.27, n)
    discount = np.exp(-(economy.short_rate[began] + 0.05) * (ended - began) / 12)
    sale = (
        (0.72 if homes else 0.66)
        * value
        * np.exp(index[region, ended] - index[region, valued])
        * own
    )
    return np.where(cured, 0.005, 0.88 * (1 - np.clip(sale * discount - senior, 0, ead) / ead))


def _firm_lgds(
    rows: pd.DataFrame,
    economy: Economy,
    began: Integers,
    ended: Integers,
    random: np.random.Generator,
) -> Floats:
    """Return made-up realised LGDs of firms' defaults, and add columns for seniority, senior claims
    and collateral value to their table.
    """
    n, ead, years = len(rows), rows["ead"].to_numpy(), (ended - began) / 12
    rank = random.choice(3, n, p=[0.72, 0.18, 0.10])
    senior = ead * rank * random.uniform(0.5, 1.2, n)
    value = (ead + senior) * random.uniform(0.55, 1.35, n)
    rows["seniority"] = np.array(["loan", "senior_unsecured_bond", "subordinated_bond"])[rank]
    rows["collateral_value"], rows["senior_claims"] = value.round(-2), senior.round(-2)
    rows["valuation_date"] = month_ends(began - 12)
    shock = 0.3 * random.standard_normal(n) - 0.11 * economy.stress[began]
    final = value * np.exp(-0.06 * years + shock * np.sqrt(years))
    accrual = np.exp(rows["interest_rate"].to_numpy() * years)
    claim = np.where(rank == 0, ead * accrual, ead)
    return np.asarray(1 - np.clip(final - senior, 0, claim) / accrual / ead)


def _cash_flows(
    rows: pd.DataFrame, lgd: Floats, economy: Economy, began: Integers, ended: Integers
) -> pd.DataFrame:
    """Return made-up cash flows for each workout that, when discounted, give its realised LGD.

    Each workout has a collection cost at its start, a recovery half-way and a recovery at its end.
    """
    ead, rate, flows = rows["ead"].to_numpy(), economy.short_rate[began] + 0.05, []
    for kind, month, present in (
        ("cost", began, 0.02 * ead),
        ("recovery", (began + ended) // 2, (1.02 - lgd) * ead / 2),
        ("recovery", ended, (1.02 - lgd) * ead / 2),
    ):
        amount = (present * (1 + rate) ** ((month - began) / 12)).round(2)
        paid = {
            "loan_id": rows["loan_id"],
            "date": month_ends(month),
            "kind": kind,
            "amount": amount,
        }
        flows.append(pd.DataFrame(paid))
    return pd.concat(flows).sort_values(["loan_id", "date"], kind="stable")
