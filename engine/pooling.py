"""Computes each loan's provision on the pool basis, by Hui et al.'s model, and finds its pool."""

from dataclasses import fields
from typing import Any

import numpy as np
import pyarrow as pa

from ..models.domain import Flags, Floats, Integers
from ..models.lgd.cure import blend
from ..models.pairs import has_pairs
from ..models.provisions import pools
from .arrays import cents
from .assessments import assessed_loss
from .loans import Loans
from .outlook import mean_ratio
from .segment_model import SegmentModel


def is_pooled(model: SegmentModel, loans: Loans) -> Flags:
    """Return which loans have their provision under Hui et al.'s pool model worked out from their
    property's value, rather than from a plain LGD or an assessment.

    They are the performing loans that have an exposure and property, under an LGD model that is
    `pooled`, and that have no LGD or assessment of their own.
    """
    secured = (loans.indexed_value > 0) & model.lgd.pooled
    modelled = np.isnan(loans.own_lgd) & ~has_pairs(loans.assessed_outcomes)
    return np.asarray(secured & ~loans.defaulted & modelled & (loans.exposure.today > 0))


def pool_provision(model: SegmentModel, loans: Loans) -> Floats:
    """Return each loan's provision under Hui et al.'s pool model: its chance of default over a
    horizon times its loss in default, discounted.

    A loan's provision depends on no other loan.
    """
    years, loss = _horizon_years(model, loans), np.zeros(len(loans))
    chosen = is_pooled(model, loans)
    if not chosen.all():
        others = loans.take(~chosen)
        owed = others.exposure.mean(12 * years[~chosen])
        owed = np.where(others.defaulted, others.exposure.today, owed)
        loss[~chosen] = owed * model.expected_lgd(others, for_provision=True)
    if chosen.any():
        loss[chosen] = _secured_loss(model, loans.take(chosen), years[chosen])
    discount = np.exp(-model.parameters["risk_free_rate"] * years)
    provision = loss * np.where(loans.defaulted, 1.0, discount * _expected_pd(model, loans, years))
    assessed, shortfall = assessed_loss(loans)
    provision[assessed] = shortfall
    return provision


def _horizon_years(model: SegmentModel, loans: Loans) -> Integers:
    """Return the years over which Hui et al.'s pool model provides for each loan: its remaining
    life rounded up to whole years, and capped.

    The cap is the parameter `pool_horizon`.
    """
    return pools.horizon_years(loans.remaining_months, int(model.parameters["pool_horizon"]))


def _expected_pd(model: SegmentModel, loans: Loans, years: Integers) -> Floats:
    """Return each loan's expected chance of default over its horizon, as its PD reverts."""
    dynamics = {name: np.nan_to_num(model.parameters.get(name)) for name in ("pd_speed", "pd_vol")}
    drift = pools.PdDrift(mean_ratio=mean_ratio(model.parameters), **dynamics)
    return drift.expected_pd(loans.pd, years)


def _proceeds(model: SegmentModel, loans: Loans, years: Integers) -> pools.Proceeds:
    """Return the probability distribution of the proceeds from selling each loan's property, for
    provisions under Hui et al.'s pool model.
    """
    terms = pools.SaleTerms(**{f.name: model.parameters[f.name] for f in fields(pools.SaleTerms)})
    value = loans.indexed_value * model.lgd.pool_growth(loans, years)
    return terms.proceeds(value, model.lgd.price_volatility(loans), years)


def _secured_loss(model: SegmentModel, loans: Loans, years: Integers) -> Floats:
    """Return the amount that each property loan would lose in a default under Hui et al.'s pool
    model, averaged over the years that the provision covers.
    """
    from ..models.provisions.pool_kernel import mean_shortfall  # Loads the compiler.

    security = loans.senior_claims, loans.insurance, _proceeds(model, loans, years)
    sold = model.lgd.loss_share * mean_shortfall(loans.exposure, years, *security)
    if model.lgd.cures is None and model.effective_rate_factor == 1:
        return sold
    owed = loans.exposure.mean(12 * years)
    uninsured = np.maximum(owed * (1 - loans.insurance / loans.claim), 1e-9)
    sold = uninsured * model.at_effective_rate(sold / uninsured)
    if model.lgd.cures is None:
        return sold
    return blend(sold, owed * model.cure_lgd(loans), model.lgd.cures.expected(loans))


def pool_members(model: SegmentModel, loans: Loans, provision: Floats) -> pa.Table:
    """Return a table that puts each property loan valued by Hui et al.'s pool model in a pool by
    LTV band and years of horizon, with its EAD, PD-weighted EAD and provision.

    The view `pools` adds these rows up. The amounts are whole numbers, so that they add up to the
    same in any order. The provision is in cents, and the others are in ten-thousandths.
    """
    members = loans.take(chosen := is_pooled(model, loans))
    years, ead = _horizon_years(model, members), members.exposure.today
    ltv = np.minimum((members.balance + members.senior_claims) / members.indexed_value, 1e12)
    keys = {"band": np.floor(ltv * pools.BANDS_PER_UNIT + 1e-9).astype(np.int64), "years": years}
    amounts = {
        "ead": cents(100 * ead),
        "pd_ead": cents(100 * ead * members.pd),
        "cumulative_pd_ead": cents(100 * ead * pools.cumulative_pd(members.pd, years)),
        "provision": cents(provision[chosen]),
    }
    return pa.table({"segment": pa.repeat(pa.scalar(model.name), len(members))} | keys | amounts)


def explain_pool(model: SegmentModel, loan: Loans) -> dict[str, Any]:
    """Return by name the figures and the formula from which one loan's provision under Hui et al.'s
    pool model can be worked out by hand.

    The figures follow the model's plain definition.
    """
    lgd: dict[str, Any] = {"provision_lgd": model.expected_lgd(loan, for_provision=True)}
    if loan.defaulted[0]:
        return lgd | {"formula": "provision_lgd × exposure"}
    years = _horizon_years(model, loan)
    terms = {
        "years": years,
        "risk_free_rate": model.parameters["risk_free_rate"],
        "cumulative_pd": pools.cumulative_pd(loan.pd, years),
        "expected_pd": _expected_pd(model, loan, years),
        "mean_exposure": loan.exposure.mean(12 * years),
    }
    formula = "e^(−risk_free_rate × years) × expected_pd × {}"
    if not is_pooled(model, loan)[0]:
        return lgd | terms | {"formula": formula.format("provision_lgd × mean_exposure")}
    proceeds = _proceeds(model, loan, years)
    security = loan.senior_claims, loan.insurance, proceeds
    terms |= proceeds._asdict() | {"residual_recovery": 1 - model.lgd.loss_share}
    terms["mean_shortfall"] = pools.mean_shortfall(loan.exposure, years, *security)
    loss = "(1 − residual_recovery) × mean_shortfall"
    if model.effective_rate_factor != 1:
        terms["effective_rate_factor"] = model.effective_rate_factor
        loss = f"effective_rate_factor × {loss}"
    if model.lgd.cures:
        terms |= {"cure_chance": model.lgd.cures.expected(loan), "cure_lgd": model.cure_lgd(loan)}
        cured = "cure_lgd × mean_exposure"
        loss = f"[(1 − cure_chance) × max({loss}, {cured}) + cure_chance × {cured}]"
    return terms | {"formula": formula.format(loss)}
