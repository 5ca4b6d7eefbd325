"""Computes Basel expected loss and risk-weighted assets under the IRB approaches."""

from typing import Any, NamedTuple

import numpy as np

from ...models.capital import inputs, irb
from ...models.domain import Flags, Floats, Integers
from ...schemas.config import RETAIL
from ...schemas.parameters import MARGIN_CURVE, MARGINS
from ...schemas.table import Row
from ...schemas.tape import SENIORITIES
from ..downturn import Lgds
from ..loans import Loans
from ..segment_model import SegmentModel
from .inputs import CapitalInputs


class Irb(NamedTuple):
    """Each loan's regulatory LGD, Basel expected loss, risk-weighted assets and SME support."""

    regulatory_lgd: Floats
    floored: Flags
    """Whether the regulatory floor raised the LGD."""
    basel_el: Floats
    rwa: Floats
    sme_support: Floats
    """What the SME supporting factor took off the risk-weighted assets."""


def irb_capital(model: SegmentModel, loans: Loans, given: CapitalInputs, lgds: Lgds) -> Irb:
    """Return each loan's regulatory LGD, expected loss and risk-weighted assets under IRB."""
    lgd, floored = _regulatory_lgd(model, loans, given, lgds.downturn_lgd)
    best_estimate = np.where(given.foundation, lgd, lgds.expected_lgd)
    # The maturity is NaN for loans that need none, so any valid figure can stand in.
    maturity = np.nan_to_num(given.maturity, nan=irb.FOUNDATION_MATURITY)
    weight = np.where(
        loans.defaulted,
        irb.defaulted_risk_weight(lgd, best_estimate),
        irb.risk_weight(model.curve, given.pd, lgd, maturity, given.sales),
    )
    rwa = model.config.rules.scaling * weight * given.ead
    factor = supporting_factor(model, loans, given)
    return Irb(
        regulatory_lgd=lgd,
        floored=floored,
        basel_el=np.where(loans.defaulted, best_estimate, given.pd * lgd) * given.ead,
        rwa=rwa * factor,
        sme_support=rwa * (1 - factor),
    )


def explain_irb(model: SegmentModel, stored: Row, sales: float) -> dict[str, Any]:
    """Return by name the figures and the formula, such as the asset correlation and the risk
    weight, that turn one loan's stored PD, LGD and maturity into its RWA.

    `sales` is in € million.
    """
    approach = stored["approach"] or model.segment.approach
    terms: dict[str, Any] = {
        "regime": model.config.regime,
        "curve": model.curve,
        "approach": approach,
    }
    if not model.segment.irb:
        formula = "rwa = the standardised weight × (ead − a defaulted loan's provision − cash)"
        return terms | {"formula": formula}
    pd, lgd = stored["regulatory_pd"], stored["regulatory_lgd"]
    if approach == "advanced":
        seniority = np.array([SENIORITIES.index(stored["seniority"] or "loan")])
        terms["margin_of_conservatism"] = _margin(
            model, seniority, np.array([stored["downturn_lgd"]])
        )
    if stored["defaulted"]:
        terms["best_estimate"] = stored["expected_lgd"] if approach == "advanced" else lgd
        weight = irb.defaulted_risk_weight(lgd, terms["best_estimate"])
    else:
        terms["correlation"] = irb.asset_correlation(model.curve, pd, sales)
        weight = irb.risk_weight(model.curve, pd, lgd, stored["maturity"] or 0, sales)
    return terms | {
        "risk_weight": weight,
        "scaling": model.config.rules.scaling,
        "formula": "rwa = scaling × risk_weight × ead − sme_support",
    }


def subordinated(loans: Loans) -> Flags:
    """Return which loans are subordinated debt, by their seniority."""
    return loans.seniority >= SENIORITIES.index("senior_subordinated_bond")


def supporting_factor(model: SegmentModel, loans: Loans, given: CapitalInputs) -> Floats:
    """Return the SME supporting factor on each loan's RWA, or 1 where it does not apply."""
    config, may_be_sme = model.config, model.segment.asset_class in ("corporate", *RETAIL)
    if not (
        config.rules.sme_supporting_factor and config.capital.sme_supporting_factor and may_be_sme
    ):
        return np.ones(len(loans))
    sme = (given.sales <= irb.SME_SALES) & ~loans.defaulted
    return np.where(sme, irb.sme_supporting_factor(given.owed), 1.0)


def secured_share(
    model: SegmentModel, loans: Loans, given: CapitalInputs, exposure: Floats
) -> Floats:
    """Return the share of each exposure that collateral covers after haircuts.

    `exposure` is the amount after conversion. Against financial collateral, some regimes count the
    undrawn amount in full instead.
    """
    rules, security = model.config.rules, model.collateral_type
    if security == "financial" and rules.undrawn_in_full_against_cash:
        exposure = np.maximum(exposure, loans.drawn + given.undrawn)
    return inputs.secured_share(
        rules, security, np.maximum(exposure, 0.01), given.capped_collateral, loans.senior_claims
    )


def _regulatory_lgd(
    model: SegmentModel, loans: Loans, given: CapitalInputs, downturn_lgd: Floats
) -> tuple[Floats, Flags]:
    """Return each loan's regulatory LGD, and whether the floor raised it.

    It is the supervisor's LGD under the foundation approach. Otherwise it is the downturn LGD plus
    the margin of conservatism, and at least the floor.
    """
    rules, security = model.config.rules, model.collateral_type
    secured = secured_share(model, loans, given, given.ead)
    supervisors = inputs.foundation_lgd(
        rules, model.segment.asset_class, security, secured, subordinated(loans)
    )
    own = downturn_lgd + _margin(model, loans.seniority, downturn_lgd)
    floor = inputs.lgd_floor(rules, model.curve, security, secured)
    floor = (
        floor * given.floor_share * (~loans.defaulted | model.config.capital.floor_defaulted_lgd)
    )
    floored = ~given.foundation & (own < floor)
    return np.where(given.foundation, supervisors, np.maximum(own, floor)), floored


def _margin(model: SegmentModel, seniority: Integers, downturn_lgd: Floats) -> Floats:
    """Return each loan's margin of conservatism on LGD, as the sum of its three categories.

    The margin for estimation error follows the loan's own downturn LGD if the calibration has a
    curve for it, unless that margin is pinned.
    """
    get, pinned = model.parameters.get, "margin_estimation" in model.segment.parameters
    by_class = np.array([sum(get(name, one) for name in MARGINS) for one in SENIORITIES])
    margin: Floats = by_class[seniority]
    if not pinned and next(iter(MARGIN_CURVE)) in model.parameters:
        for code in np.unique(seniority).tolist():
            of_class, one = seniority == code, SENIORITIES[code]
            curve = [get(name, one) - get("margin_estimation", one) for name in MARGIN_CURVE]
            margin[of_class] += np.interp(downturn_lgd[of_class], [*MARGIN_CURVE.values()], curve)
    return margin
