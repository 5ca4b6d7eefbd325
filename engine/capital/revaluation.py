"""Caps what a rise in prices can add to a property's value for capital: article 229(1)(e)."""

import numpy as np

from ...models.domain import Floats
from ..segment_model import SegmentModel
from ..tape import TapeRows


def capped_value(model: SegmentModel, tape: TapeRows, modelled: Floats) -> Floats:
    """Return each loan's collateral value for capital, after the cap on revaluations.

    `modelled` is the value that the LGD model took. Property counts at no more than the higher of
    its value at origination and its average over the last years. With no price index, only a value
    at origination on the tape can cap it.
    """
    if model.price_terms(tape.prices).average_years is None:
        return modelled
    values, cap = tape.collateral, tape.collateral.revaluation_cap
    tape.mark(
        "uncapped_value", (modelled > 0) & values.revalued & np.isnan(values.value_at_origination)
    )
    if not model.lgd.on_property:  # The LGD model has not indexed the value, but a fall must count.
        cap = np.fmin(cap, values.value_today)
    tape.mark("value_capped", cap < modelled - 0.005)
    return np.asarray(np.fmin(modelled, cap))
