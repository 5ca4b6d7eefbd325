"""The base class of LGD models for property, whose valuations follow a regional price index."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...models.calendar import day_number
from ...models.domain import Floats
from ...models.lgd.indexation import MEAN
from ...models.provisions.scenario import Scenario
from ..arrays import NO_DATE
from ..loans import Loans
from ..tape import TapeRows
from .base import LgdModel, WorkoutGap


class PropertyModel(LgdModel):
    """An LGD model for loans on property, whose collateral follows a regional price index.

    `Loans.indexed_value` is carried to the as-of date, and moves with each scenario's prices.
    """

    collateral_type = "real_estate"
    on_property = True

    def prepare(self, loans: Loans, tape: TapeRows) -> Loans:
        """Return the loans with each valuation indexed to the as-of date by its region's prices.

        It also marks the fallbacks for a missing value, valuation date, region or index. A subclass
        that has its own `prepare` must call this one.

        Args:
            loans: The loans, with one array for each field.
            tape: The same loans as the tape has them, blanks included.

        Returns:
            The loans with today's `indexed_value`. With no price index, the valuations stand.
        """
        today, prices, secured = day_number(tape.as_of), tape.prices, loans.indexed_value > 0
        tape.indexed = True
        valued, made = tape.days("valuation_date"), tape.days("origination_date")
        tape.mark("no_collateral", ~secured)
        tape.mark("no_valuation_date", secured & (valued == NO_DATE))
        valued = np.where(valued != NO_DATE, valued, np.where(made != NO_DATE, made, today))
        if prices is None:
            tape.mark("not_indexed", secured & (valued < today - 31))
            return loans
        region = tape.codes("region", prices.regions, MEAN)
        if len(prices.regions) > 1:
            tape.mark("no_region", secured & tape.absent("region"))
            tape.mark("unknown_region", secured & (region == MEAN) & ~tape.absent("region"))
        tape.mark("before_index", secured & prices.predates(region, valued))
        return loans.changed(indexed_value=loans.indexed_value * tape.collateral.index_ratio)

    def in_scenario(self, loans: Loans, scenario: Scenario) -> Floats:
        """Return each loan's expected LGD at the scenario's property prices of a year from now.

        Args:
            loans: The loans, with one array for each field.
            scenario: The economic scenario.

        Returns:
            One LGD for each loan, which applies in every month of the scenario.
        """
        value = loans.indexed_value * scenario.ratio("prices", 12)
        return self.expected(loans.changed(indexed_value=value))

    @classmethod
    def workout_gaps(cls, workouts: pd.DataFrame) -> Iterator[WorkoutGap]:
        """Yield the workouts that have a collateral value but no valuation date."""
        undated = (workouts["collateral_value"] > 0) & workouts["valuation_date"].isna()
        yield WorkoutGap(
            "undated_valuations", undated, "no valuation date count as valued at default"
        )
