"""The cap on what a rise in prices can add to property's value for capital: article 229(1)(e)."""

import numpy as np

from ...models.calendar import day_number
from ...models.domain import Floats
from ...models.lgd.indexation import MEAN
from ..arrays import NO_DATE
from ..segment_model import SegmentModel
from ..tape import TapeRows


def capped_value(model: SegmentModel, tape: TapeRows, today: Floats) -> Floats:
    """At most the higher of its value at origination and its average over the last years.

    The index gives the average. It also takes a later valuation back to origination, unless the
    tape has that value.
    """
    spans, prices = model.config.rules.revaluation_years, tape.prices
    if spans is None or model.collateral_type != "real_estate":
        return today
    now, valuation = day_number(tape.as_of), tape.numbers("collateral_value", 0)
    made, valued = tape.days("origination_date"), tape.days("valuation_date")
    valued = np.select([valued != NO_DATE, made != NO_DATE], [valued, made], now)
    at_first = tape.numbers("value_at_origination")
    at_first = np.where(at_first > 0, at_first, np.nan)
    if prices is None:
        revalued = (valued > made) & ~tape.absent("valuation_date")
        tape.mark("uncapped_value", (today > 0) & revalued & np.isnan(at_first))
        cap = at_first
    else:
        region = tape.codes("region", prices.regions, MEAN)
        level = prices.log_level(region, valued)
        first = np.where(made == NO_DATE, -np.inf, prices.log_level(region, np.maximum(made, 0)))
        indexed = valuation * np.exp(np.where(valued <= made, 0, first - level))
        average = prices.log_average(now, spans[model.curve != "residential_mortgage"])[region]
        cap = np.maximum(
            np.where(np.isnan(at_first), indexed, at_first), valuation * np.exp(average - level)
        )
        if not model.lgd.on_property:  # Its model has not indexed it, and a fall must count.
            cap = np.minimum(
                cap, valuation * np.exp(prices.log_level(region, 0 * valued + now) - level)
            )
    tape.mark("value_capped", cap < today - 0.005)
    return np.asarray(np.fmin(today, cap))
