"""The pool basis: sums over each pool of the whole book, then each loan's share."""

from collections.abc import Iterable
from dataclasses import fields, replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from ..models.domain import Flags, Floats, Integers
from ..models.provisions.pools import (
    BANDS_PER_UNIT,
    Pools,
    PoolTerms,
    cumulative_pd,
    horizon_years,
    pool_provisions,
)
from ..schemas.table import Row
from .loans import Loans
from .outlook import mean_ratio
from .segment_model import SegmentModel, assessed_loss

_KEYS_PER_BAND = 100
"""A pool's key is its band times this, plus its horizon."""

Keyed = tuple[Integers, Pools]


def pooled(model: SegmentModel, loans: Loans) -> Flags:
    """Performing loans that have property, and no LGD or assessment of the bank's own."""
    secured = (loans.indexed_value > 0) & model.lgd.pooled
    modelled = np.isnan(loans.own_lgd) & np.equal(loans.assessed_outcomes, np.array(None))
    return np.asarray(secured & ~loans.defaulted & modelled & (loans.exposure.today > 0))


def _years(model: SegmentModel, loans: Loans) -> Integers:
    return horizon_years(loans.remaining_months, int(model.parameters["pool_horizon"]))


def _keys(model: SegmentModel, loans: Loans) -> Integers:
    ltv = np.minimum((loans.balance + loans.senior_claims) / loans.indexed_value, 1e12)
    band = np.floor(ltv * BANDS_PER_UNIT + 1e-9).astype(np.int64)
    return np.asarray(band * _KEYS_PER_BAND + _years(model, loans))


def _one_per_loan(model: SegmentModel, loans: Loans) -> Pools:
    years, ead = _years(model, loans), loans.exposure.today
    return Pools(
        years,
        ead,
        loans.pd * ead,
        cumulative_pd(loans.pd, years) * ead,
        model.lgd.price_volatility(loans) * ead,
        loans.indexed_value * model.lgd.pool_growth(loans, years),
        loans.senior_claims,
        loans.insurance,
        loans.exposure.at_risk(12 * int(model.parameters["pool_horizon"])),
    )


def add_up(parts: Iterable[Keyed]) -> Keyed:
    """One pool per key."""
    all_keys, all_pools = zip(*parts, strict=True)
    keys, place = np.unique(np.concatenate(all_keys), return_inverse=True)
    members = csr_array(
        (np.ones(len(place)), (place, np.arange(len(place)))), (len(keys), len(place))
    )
    sums = [
        members @ np.concatenate(c)
        for c in zip(*(vars(p).values() for p in all_pools), strict=True)
    ]
    return keys, replace(Pools(*sums), years=keys % _KEYS_PER_BAND)


def pool_sums(model: SegmentModel, loans: Loans) -> list[Keyed]:
    """In blocks that stay in the processor's cache."""
    rows = np.flatnonzero(pooled(model, loans))
    blocks = (loans.take(rows[start : start + 4096]) for start in range(0, len(rows), 4096))
    return [add_up([(_keys(model, block), _one_per_loan(model, block))]) for block in blocks]


def _rates(model: SegmentModel, pools: Pools) -> tuple[Floats, Floats]:
    terms = {f.name: model.parameters[f.name] for f in fields(PoolTerms) if f.name != "mean_ratio"}
    provision = pool_provisions(pools, PoolTerms(mean_ratio=mean_ratio(model.parameters), **terms))
    return provision, provision / np.where(pools.pd_ead > 0, pools.pd_ead, np.inf)


def pool_rows(model: SegmentModel, parts: list[Keyed]) -> list[dict[str, Any]]:
    """Rows of `POOLS`."""
    keys, pools = add_up(parts)
    provision, rate = _rates(model, pools)
    columns = {
        "band": keys // _KEYS_PER_BAND,
        "years": pools.years,
        "ead": pools.ead,
        "cumulative_pd": pools.cumulative_pd_ead / pools.ead,
        "provision": provision,
        "rate": rate,
    }
    return [
        {"segment": model.name} | {n: c[i].item() for n, c in columns.items()}
        for i in range(len(keys))
    ]


def pool_provision(model: SegmentModel, loans: Loans) -> Floats:
    """Each loan's provision on the pool basis.

    The movement analysis asks about pools that did not exist. Such a loan is a pool of its own.
    """
    years, ead = _years(model, loans), loans.exposure.today
    discount = np.exp(-model.parameters["risk_free_rate"] * years)
    alone = discount * cumulative_pd(loans.pd, years) * loans.exposure.mean(12 * years)
    chosen = pooled(model, loans)
    provision = np.where(loans.defaulted, ead, alone)
    if not chosen.all():
        provision[~chosen] *= model.expected_lgd(loans.take(~chosen), for_provision=True)
    if chosen.any():
        members = loans.take(chosen)
        known = {_key_of(pool): pool["rate"] for pool in model.pools}
        keys, place = np.unique(_keys(model, members), return_inverse=True)
        rate = np.array([known.get(key, np.nan) for key in keys.tolist()])[place]
        if (new := np.isnan(rate)).any():
            rate[new] = _rates(model, _one_per_loan(model, members.take(new)))[1]
        provision[chosen] = rate * members.pd * ead[chosen]
        if model.lgd.cures:
            chance = model.lgd.cures.expected(members)
            cured = alone[chosen] * model.cure_lgd(members)
            provision[chosen] += chance * (cured - provision[chosen])
    assessed, loss = assessed_loss(loans)
    provision[assessed] = loss
    return provision


def _key_of(pool: Row) -> int:
    return int(pool["band"] * _KEYS_PER_BAND + pool["years"])


def explain_pool(model: SegmentModel, loan: Loans) -> dict[str, Any]:
    """The terms of `pool_provision`, for one loan."""
    lgd: dict[str, Any] = {"provision_lgd": model.expected_lgd(loan, for_provision=True)}
    if loan.defaulted[0]:
        return lgd | {"formula": "provision_lgd × exposure"}
    years = _years(model, loan)
    alone = {
        "years": years,
        "risk_free_rate": model.parameters["risk_free_rate"],
        "cumulative_pd": cumulative_pd(loan.pd, years),
        "mean_exposure": loan.exposure.mean(12 * years),
    }
    flat = "e^(−risk_free_rate × years) × cumulative_pd × {} × mean_exposure"
    if pooled(model, loan)[0]:
        pool = next(pool for pool in model.pools if _key_of(pool) == _keys(model, loan)[0])
        terms = {f"pool_{name}": value for name, value in pool.items()}
        formula = "pool_rate × pd × exposure"
        if model.lgd.cures:
            terms |= alone | {
                "cure_chance": model.lgd.cures.expected(loan),
                "cure_lgd": model.cure_lgd(loan),
            }
            formula = f"(1 − cure_chance) × {formula} + cure_chance × {flat.format('cure_lgd')}"
        return terms | {"formula": formula}
    return lgd | alone | {"formula": flat.format("provision_lgd")}
