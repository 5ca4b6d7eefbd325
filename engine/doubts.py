"""Finds the loans whose LGD follows an approved method, but looks wrong for that loan."""

from collections.abc import Iterator

import numpy as np

from ..models.domain import Flags, Floats
from ..models.pairs import has_pairs
from .downturn import Lgds
from .lgd.base import LgdModel
from .loans import Loans
from .segment_model import SegmentModel

WELL_COVERED = 1.25
"""A loan is well covered if its collateral is worth this many times its uninsured exposure."""
LEAST_AGEING = 0.005
"""The least rise in LGD from ageing that is worth a warning."""


def lgd_doubts(model: SegmentModel, loans: Loans, lgds: Lgds) -> Iterator[tuple[str, Flags]]:
    """Yield the code of each doubt about the loans' LGDs, with the loans that it concerns."""
    if type(model.lgd).doubtful_loans is not LgdModel.doubtful_loans:
        _, share = model.uncovered_part(loans)
        share = np.where(share > 0, share, np.nan)  # A loan that is fully guaranteed raises none.
        uncovered = lgds.expected_lgd / share, lgds.conditional_lgd / share
        aged = model.with_aged_collateral(loans)
        yield from model.lgd.doubtful_loans(aged, *uncovered, model.config.quantile)
    if model.recovery_decay and "collateral_value" not in model.lgd.ignores:
        yield "ageing_despite_cover", _aged_despite_cover(model, loans, lgds.expected_lgd)


def _aged_despite_cover(model: SegmentModel, loans: Loans, expected_lgd: Floats) -> Flags:
    """Return which loans are well covered, and yet owe most of their expected LGD to ageing."""
    uninsured = loans.claim - loans.insurance
    found = loans.defaulted & (
        loans.indexed_value - loans.senior_claims >= WELL_COVERED * uninsured
    )
    found &= np.isnan(loans.own_lgd) & ~has_pairs(loans.assessed_outcomes)
    if found.any():
        unaged = model.with_parameters({("ageing", None): 0.0}).expected_lgd(loans.take(found))
        found[found] = expected_lgd[found] - unaged > np.maximum(unaged, LEAST_AGEING)
    return np.asarray(found)
