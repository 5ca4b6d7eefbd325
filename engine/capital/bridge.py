"""Reconciles the provisions on loans in default to their Basel expected loss, step by step."""

from itertools import pairwise

import numpy as np
import pyarrow as pa

from ...models.pairs import has_pairs
from ...schemas.summaries import BRIDGE_LINES
from ..arrays import cents, cents_of, numbers
from ..segment_model import SegmentModel


def bridge(model: SegmentModel, no_scenarios: SegmentModel, results: pa.Table) -> dict[str, int]:
    """Reconcile defaulted loans' total provision to their Basel expected loss, returning both
    totals and each difference between them (overlays, discounting and so on) in cents.

    `results` are the rows of the loans in default. Each step is the difference between two
    valuations of them. `no_scenarios` is the same model without its scenarios' paths.
    """
    loans, lgd = model.stored_loans(results), numbers(results["expected_lgd"])
    unassessed, without_scenarios = (
        m.weighted(m.defaulted_loss(loans, m.severity(loans))) for m in (model, no_scenarios)
    )
    assessed = unassessed
    if has_pairs(loans.assessed_outcomes).any():
        assessed = model.weighted(model.ecl(loans, np.ones(len(loans), bool))[1])
    levels = (
        *(cents_of(results[name]) for name in ("provision", "model_provision", "ifrs9_provision")),
        cents(assessed),
        cents(unassessed),
        cents(without_scenarios),
        cents(lgd * loans.exposure.today),
        cents(lgd * numbers(results["ead"])),
        cents_of(results["basel_el"]),
    )
    sums = [int(level.sum()) for level in levels]
    steps = [after - before for before, after in pairwise(sums)]
    return dict(zip(BRIDGE_LINES, [sums[0], *steps, sums[-1]], strict=True))
