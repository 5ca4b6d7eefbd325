"""Classifies each loan for the supervisors' reporting templates."""

from itertools import product
from typing import Any

import numpy as np

from ...models.capital.irb import SME_SALES
from ...models.pairs import has_pairs
from ...schemas.classes import EXPOSURE_CLASS, SECTOR
from ...schemas.tape import SENIORITIES
from ..arrays import NO_DATE, names_from_codes
from ..loans import Loans
from ..segment_model import SegmentModel
from .inputs import UNKNOWN_SALES, CapitalInputs


def reporting_classes(model: SegmentModel, loans: Loans, given: CapitalInputs) -> dict[str, Any]:
    """Return each loan's classes in the supervisors' templates, as columns of `loan_results`.

    They are its approach, its exposure class, its borrower's size, whether it is non-performing,
    and its FINREP class.
    """
    segment, non_performing = model.segment, given.non_performing_start != NO_DATE
    usual = EXPOSURE_CLASS[segment.asset_class]
    bought = {"corporate_other": "corporate_receivables", "retail_other": "retail_receivables"}
    sheets = usual, bought.get(usual, usual), "corporate_specialised"
    sector, security = SECTOR[segment.asset_class], loans.seniority != SENIORITIES.index("loan")
    sectors = sector, "firm" if segment.retail else sector
    tags = product(
        ("loan", "security"),
        sectors,
        ("collective", "individual"),
        ("performing", "non_performing"),
    )
    traits = (
        security,
        security | (given.sales < UNKNOWN_SALES),
        has_pairs(loans.assessed_outcomes),
        non_performing,
    )
    return {
        "approach": names_from_codes(
            given.foundation.astype(np.int8), (segment.approach, "foundation")
        ),
        "exposure_class": names_from_codes(np.where(given.specialised, 2, given.purchased), sheets),
        "firm_size": names_from_codes(
            np.where(given.large, 2, given.sales <= SME_SALES), (None, "sme", "large")
        ),
        "non_performing": non_performing,
        "finrep_class": names_from_codes(
            np.ravel_multi_index(traits, (2, 2, 2, 2)), [" ".join(t) for t in tags]
        ),
    }
