"""Computes standardised risk-weighted assets, for standardised segments and the output floor."""

import numpy as np

from ...models.capital import irb, standardised
from ...models.domain import Floats
from ..loans import Loans
from ..segment_model import SegmentModel
from .inputs import CapitalInputs
from .irb import Irb, secured_share, subordinated, supporting_factor


def under_approach(
    model: SegmentModel, loans: Loans, given: CapitalInputs, capital: Irb, standard: Floats
) -> Irb:
    """Return the loans' IRB capital figures unchanged for an IRB segment, or with the standardised
    RWA put in their place for a standardised segment.

    An IRB segment keeps `capital`. A standardised segment takes the RWA in `standard`, and has no
    expected loss.
    """
    if model.segment.irb:
        return capital
    support = standard * (1 / supporting_factor(model, loans, given) - 1)
    nothing = np.zeros(len(loans))
    return capital._replace(
        floored=nothing > 0, basel_el=nothing, rwa=standard, sme_support=support
    )


def standardised_rwa(
    model: SegmentModel, loans: Loans, given: CapitalInputs, provision: Floats
) -> Floats:
    """Return each loan's risk-weighted assets under the standardised approach.

    The weight applies to the exposure that is left after financial collateral and, in default, the
    loan's provision. A `standardised_weight` on the tape replaces the weight that is found here.
    """
    gross = loans.drawn + given.supervisory_drawing
    provided, unsecured = np.clip(provision, 0, gross) * loans.defaulted, gross
    if model.collateral_type == "financial":
        unsecured = gross * (1 - secured_share(model, loans, given, gross))
    weights, residential = model.config.rules.standardised, model.curve == "residential_mortgage"
    premises = weights.defaulted_premises & (property_value(model, given) > 0)
    on_own_property = (residential | premises) & (not model.segment.income_producing)
    in_default = standardised.defaulted_weight(
        provided / np.maximum(unsecured, 0.01), on_own_property
    )
    weight = np.where(loans.defaulted, in_default, _performing_weight(model, loans, given))
    weight = np.where(np.isnan(given.standardised_weight), weight, given.standardised_weight)
    exposure = np.maximum(unsecured - provided, 0)
    return np.asarray(weight * exposure * supporting_factor(model, loans, given))


def property_value(model: SegmentModel, given: CapitalInputs) -> Floats:
    """Return each loan's property value under the standardised approach, or 0 if it has none.

    That is its valuation, unless its index has fallen since or the cap on revaluations is lower.
    """
    on_property = model.collateral_type == "real_estate"
    return np.asarray(np.minimum(given.valuation, given.capped_collateral) * on_property)


def _performing_weight(model: SegmentModel, loans: Loans, given: CapitalInputs) -> Floats:
    """Return each loan's standardised risk weight if it performs, by its borrower and property."""
    weights, junior = model.config.rules.standardised, subordinated(loans)
    weight = standardised.counterparty_weight(
        weights,
        retail=model.segment.retail,
        sme=given.sales <= irb.SME_SALES,
        transactor=given.transactor,
        subordinated=junior,
    )
    weight[given.sound_firm & ~junior] = standardised.SOUND_WEIGHT
    secured = (value := property_value(model, given)) > 0
    weight[secured] = standardised.property_weight(
        weights,
        weight[secured],
        residential=model.curve == "residential_mortgage",
        income_producing=model.segment.income_producing,
        loan=np.maximum(loans.drawn + given.undrawn, 0.01)[secured],
        value=value[secured],
        senior_claims=loans.senior_claims[secured],
    )
    return weight
