"""Works out the cover that the EU's backstop requires of non-performing loans.

The rules are in articles 47a and 47c of the CRR.
"""

from typing import NamedTuple

import numpy as np

from ...models.capital import backstop, inputs, standardised
from ...models.domain import Floats
from ..loans import Loans
from ..segment_model import SegmentModel
from .inputs import CapitalInputs
from .standardised import property_value


class Cover(NamedTuple):
    """Each loan's backstop amounts, as columns of `loan_results`. NaN under a regime with none."""

    minimum_cover: Floats
    backstop_secured: Floats
    other_cover: Floats


def required_cover(model: SegmentModel, loans: Loans, given: CapitalInputs) -> Cover:
    """Return the minimum loss coverage that the prudential backstop for non-performing loans
    requires of each loan, with its secured amount and its cover other than provisions.

    The other cover is what was written off, or was not paid on purchase. It counts both as exposure
    and as cover.
    """
    if not model.config.rules.backstop:
        return Cover(*np.full((3, len(loans)), np.nan))
    caught = given.backstop_year > 0
    absorbed = (given.written_off + loans.poci_discount) * caught
    exposure = np.maximum(loans.drawn + given.undrawn * ~loans.cancellable + absorbed, 1e-9)
    secured = np.minimum(_secured_amount(model, loans, given, exposure), exposure)
    immovable = np.full(len(loans), model.collateral_type == "real_estate")
    return Cover(
        caught * backstop.minimum_cover(exposure, secured, immovable, given.backstop_year),
        np.where(caught, secured, 0.0),
        absorbed,
    )


def _secured_amount(
    model: SegmentModel, loans: Loans, given: CapitalInputs, exposure: Floats
) -> Floats:
    """Return the amount of each exposure that counts as secured for the backstop.

    That is the part that counts as covered for own funds. The standardised approach recognises only
    financial collateral, and property up to the share of its value at which a loan is split.
    """
    security, rules = model.collateral_type, model.config.rules
    if model.segment.irb or security == "financial":
        return exposure * inputs.secured_share(
            rules, security, exposure, given.capped_collateral, loans.senior_claims
        )
    return np.maximum(standardised.SPLIT * property_value(model, given) - loans.senior_claims, 0)
