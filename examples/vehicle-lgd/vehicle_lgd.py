"""A made-up example of a bank's own LGD model, for loans on cars that are sold at auction."""

from typing import Any

import numpy as np
from lgdflow.plugins import (
    Calibration,
    Column,
    Floats,
    History,
    Kind,
    LgdModel,
    Loans,
    Parameter,
    Scenario,
    TapeRows,
)

ASSUMED_AGE = 10.0
LEAST_WORKOUTS = 10


def auction_lgd(exposure: Floats, value: Floats, haircut: Floats) -> Floats:
    """Return the share of each exposure that is unpaid once the car is sold at a haircut."""
    return np.asarray(np.clip(1 - value * (1 - haircut) / exposure, 0, 1))


class VehicleModel(LgdModel):
    """An LGD model for car loans, in which the auction's haircut grows with the car's age."""

    title = "Vehicle finance"
    method = (
        "The loss is what an auction leaves unpaid. The haircut on the car's value grows with its "
        "age, and in a scenario with unemployment. In a downturn LGD follows Frye and Jacobs."
    )
    declared = {
        "haircut": Parameter(0, 1, "Share of a new car's value that an auction loses"),
        "haircut_per_year": Parameter(0, 0.2, "What each year of age adds to it"),
        "haircut_stress": Parameter(0, 1, "What a doubling of unemployment adds to it"),
    }
    level = "haircut"
    fields = (Column("vehicle_age", Kind.NUMBER, "The car's age in years.", low=0, high=50),)
    fallbacks = {"no_vehicle_age": ("warning", "No vehicle age: taken as ten years.")}
    collateral_type = "other_physical"

    @classmethod
    def fit(cls, history: History, calibration: Calibration) -> Floats:
        """Fit a new car's haircut by least squares, and return each resolved workout's LGD."""
        per_year = calibration.default("haircut_per_year", 0.02)
        calibration.default("haircut_stress", 0.15)
        rows = history.resolved
        ead, value = rows["ead"].to_numpy(), rows["collateral_value"].fillna(0).to_numpy()
        worn = per_year * rows["vehicle_age"].fillna(ASSUMED_AGE).to_numpy()
        if len(rows) >= LEAST_WORKOUTS:
            tried = np.linspace(0, 1, 1001)
            errors = (
                auction_lgd(ead, value, tried[:, None] + worn) - rows["realised_lgd"].to_numpy()
            )
            best = tried[np.argmin(errors**2 @ rows["weight"].to_numpy())]
            calibration.record("haircut", best, "calibrated", "Least squares", sample=len(rows))
        haircut = calibration.default("haircut", 0.3, "Too few workouts")
        return auction_lgd(ead, value, haircut + worn)

    def prepare(self, loans: Loans, tape: TapeRows) -> Loans:
        """Return the loans with a missing vehicle age taken as ten years, and mark those loans."""
        tape.mark("no_vehicle_age", tape.absent("vehicle_age"))
        return loans.changed(vehicle_age=tape.numbers("vehicle_age", ASSUMED_AGE))

    def expected(self, loans: Loans) -> Floats:
        """Return each loan's LGD if its car is auctioned in today's conditions."""
        return auction_lgd(loans.claim, loans.indexed_value, self._haircut(loans))

    def in_scenario(self, loans: Loans, scenario: Scenario) -> Floats:
        """Return each loan's LGD with a haircut that rises with the scenario's unemployment."""
        stress = self.parameters["haircut_stress"] * np.log2(scenario.ratio("unemployment", 12))
        return auction_lgd(loans.claim, loans.indexed_value, self._haircut(loans) + stress)

    def explain(self, loan: Loans, quantile: float) -> dict[str, Any]:
        """Return the parameters, the haircut and the formula behind one loan's LGD."""
        return super().explain(loan, quantile) | {
            "own_haircut": self._haircut(loan),
            "formula": "1 − indexed_value × (1 − own_haircut) / exposure, within 0 and 1",
        }

    def _haircut(self, loans: Loans) -> Floats:
        """Return each car's haircut, which is a new car's plus an amount for each year of age."""
        worn = self.parameters["haircut_per_year"] * loans.extra["vehicle_age"]
        return np.asarray(self.parameters["haircut"] + worn)
