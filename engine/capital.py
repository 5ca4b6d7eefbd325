"""A segment's loans under the capital rules: Basel EL, risk-weighted assets and the backstop."""

from typing import Any, NamedTuple

import numpy as np

from ..models.capital import backstop, inputs, irb, standardised
from ..models.domain import Flags, Floats
from ..schemas.parameters import MARGINS
from ..schemas.tape import SENIORITIES
from .capital_inputs import CapitalInputs
from .downturn import Lgds
from .loans import Loans
from .segment_model import SegmentModel


class Irb(NamedTuple):
    regulatory_lgd: Floats
    floored: Flags
    best_estimate: Floats
    """Of the loss on a loan in default."""
    risk_weight: Floats
    basel_el: Floats
    rwa: Floats
    sme_support: Floats


def irb_capital(model: SegmentModel, loans: Loans, given: CapitalInputs, lgds: Lgds) -> Irb:
    lgd, floored = _regulatory_lgd(model, loans, given, lgds.downturn_lgd)
    best_estimate = lgd if model.foundation else lgds.expected_lgd
    maturity = np.nan_to_num(given.maturity, nan=irb.FOUNDATION_MATURITY)  # Where none applies.
    weight = np.where(
        loans.defaulted,
        irb.defaulted_risk_weight(lgd, best_estimate),
        irb.risk_weight(model.curve, given.pd, lgd, maturity, given.sales),
    )
    rwa = model.config.rules.scaling * weight * given.ead
    factor = _supporting_factor(model, loans, given)
    return Irb(
        regulatory_lgd=lgd,
        floored=floored,
        best_estimate=best_estimate,
        risk_weight=weight,
        basel_el=np.where(loans.defaulted, best_estimate, given.pd * lgd) * given.ead,
        rwa=rwa * factor,
        sme_support=rwa * (1 - factor),
    )


def under_approach(
    model: SegmentModel, loans: Loans, given: CapitalInputs, capital: Irb, standard: Floats
) -> Irb:
    """A standardised segment takes its `standard` RWA, and has no expected loss."""
    if model.segment.irb:
        return capital
    support = standard * (1 / _supporting_factor(model, loans, given) - 1)
    nothing = np.zeros(len(loans))
    return capital._replace(
        floored=nothing > 0, basel_el=nothing, rwa=standard, sme_support=support
    )


def explain_irb(
    model: SegmentModel, loan: Loans, given: CapitalInputs, capital: Irb
) -> dict[str, Any]:
    """The terms of one loan's `irb_capital`."""
    terms: dict[str, Any] = {"regime": model.config.regime, "curve": model.curve}
    terms["approach"] = model.segment.approach
    if not model.segment.irb:
        return terms | {
            "formula": "rwa = the standardised weight × (ead − a defaulted loan's provision)"
        }
    if not model.foundation:
        terms["margin_of_conservatism"] = _margin(model)
    if loan.defaulted[0]:
        terms["best_estimate"] = capital.best_estimate
    else:
        terms["correlation"] = irb.asset_correlation(model.curve, given.pd, given.sales)
    return terms | {
        "risk_weight": capital.risk_weight,
        "scaling": model.config.rules.scaling,
        "formula": "rwa = scaling × risk_weight × ead − sme_support",
    }


def standardised_rwa(
    model: SegmentModel, loans: Loans, given: CapitalInputs, provision: Floats
) -> Floats:
    """Property counts at its valuation, unless its index has fallen since."""
    weights, segment = model.config.rules.standardised, model.segment
    weight = standardised.counterparty_weight(
        weights,
        retail=segment.retail,
        sme=given.sales <= irb.SME_SALES,
        transactor=given.transactor,
        subordinated=_subordinated(loans),
    )
    value = np.minimum(given.valuation, given.collateral)
    secured = (value > 0) & (model.collateral_type == "real_estate")
    residential = model.curve == "residential_mortgage"
    weight[secured] = standardised.property_weight(
        weights,
        weight[secured],
        residential=residential,
        income_producing=segment.income_producing,
        loan=np.maximum(loans.drawn + given.undrawn, 0.01)[secured],
        value=value[secured],
        senior_claims=loans.senior_claims[secured],
    )
    gross = loans.drawn + given.supervisory_drawing
    covered = np.clip(provision, 0, gross) * loans.defaulted
    home_loan = residential and not segment.income_producing
    in_default = standardised.defaulted_weight(covered / np.maximum(gross, 0.01), home_loan)
    weight = np.where(loans.defaulted, in_default, weight)
    weight = np.where(np.isnan(given.standardised_weight), weight, given.standardised_weight)
    return np.asarray(weight * (gross - covered) * _supporting_factor(model, loans, given))


def minimum_cover(model: SegmentModel, loans: Loans, given: CapitalInputs) -> Floats:
    """NaN under a regime with no backstop."""
    if not model.config.rules.backstop:
        return np.full(len(loans), np.nan)
    exposure, year = loans.drawn + given.undrawn * ~loans.cancellable, given.backstop_year
    secured = np.clip(given.collateral - loans.senior_claims, 0, exposure)
    secured *= model.collateral_type != "none"
    immovable = np.full(len(loans), model.collateral_type == "real_estate")
    return np.asarray((year > 0) * backstop.minimum_cover(exposure, secured, immovable, year))


def _regulatory_lgd(
    model: SegmentModel, loans: Loans, given: CapitalInputs, downturn_lgd: Floats
) -> tuple[Floats, Flags]:
    """With it, whether the floor raised it."""
    rules, security = model.config.rules, model.collateral_type
    secured = inputs.secured_share(
        rules, security, np.maximum(given.ead, 0.01), given.collateral, loans.senior_claims
    )
    if model.foundation:
        asset_class, junior = model.segment.asset_class, _subordinated(loans)
        lgd = inputs.foundation_lgd(rules, asset_class, security, secured, junior)
        return lgd, np.zeros(len(loans), bool)
    lgd = downturn_lgd + _margin(model)
    floor = inputs.lgd_floor(rules, model.curve, security, secured)
    floor = floor * (~loans.defaulted | model.config.capital.floor_defaulted_lgd)
    return np.maximum(lgd, floor), lgd < floor


def _margin(model: SegmentModel) -> float:
    return sum(model.parameters[name] for name in MARGINS)


def _subordinated(loans: Loans) -> Flags:
    return loans.seniority >= SENIORITIES.index("senior_subordinated_bond")


def _supporting_factor(model: SegmentModel, loans: Loans, given: CapitalInputs) -> Floats:
    applies = (
        model.config.rules.sme_supporting_factor and model.config.capital.sme_supporting_factor
    )
    if not applies or model.segment.asset_class in ("bank", "sovereign", "financial", "hvcre"):
        return np.ones(len(loans))
    sme = (given.sales <= irb.SME_SALES) & ~loans.defaulted
    return np.where(sme, irb.sme_supporting_factor(given.owed), 1.0)
