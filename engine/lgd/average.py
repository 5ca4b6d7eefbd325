"""The LGD model for unsecured loans, which gives every loan the segment's long-run average."""

from contextlib import suppress
from typing import Any

import numpy as np

from ...models.calibration.average import long_run_average
from ...models.calibration.estimate import TooLittleDataError
from ...models.domain import Floats
from ...schemas.config import CollateralType
from ...schemas.parameters import Parameter
from ..calibration.history import History, outcomes
from ..calibration.record import Calibration
from ..loans import Loans
from .base import LgdModel


class AverageModel(LgdModel):
    """The `average` LGD model: one long-run average LGD on the uncovered part of every loan."""

    title = "Unsecured lending"
    method = (
        "LGD is the long-run average by number of defaults, on what no guarantee or financial "
        "collateral covers. In a downturn it follows the function of Frye and Jacobs (Frye, 2013)."
    )
    declared = {
        "lgd": Parameter(
            0, 2, "Long-run average LGD, weighted by number of defaults", required=True
        ),
        "haircut": Parameter(0, 1, "Share of financial collateral's value that does not count"),
    }
    level = "lgd"
    ranks_loans = False
    ignores = ("collateral_value", "senior_claims", "seniority", "total_debt")

    @classmethod
    def fit(cls, history: History, calibration: Calibration) -> Floats | None:
        """Estimate the long-run average LGD, and return the LGD that it gives each workout.

        The parameter `lgd` is the loss on the part that no guarantee or financial collateral
        covers, so that past guarantees do not count a second time. The result is None if `lgd` is
        not pinned and there are too few workouts.
        """
        rows, cover = history.resolved, history.resolved["insurance"].to_numpy()
        if history.segment.collateral_type == "financial":
            haircut = calibration.default("haircut", 0.0, "That of cash")
            value = rows["collateral_value"].fillna(0).to_numpy()
            cover = cover + _financial_cover(value, rows["senior_claims"].to_numpy(), haircut)
        share = np.maximum(1 - cover / rows["ead"].to_numpy(), 0)
        realised, weights, year = outcomes(rows[share > 0])
        with suppress(TooLittleDataError):
            note = "Mean by number of defaults, reweighted for open workouts"
            mean = long_run_average(realised / share[share > 0], weights * share[share > 0], year)
            calibration.estimate("lgd", mean, note, len(year))
            # A few like losses show no spread, so the error is at least one total loss's effect.
            least = (1 - mean.value) / (len(year) + 1)
            calibration.errors([{"lgd": max(mean.std_error, least)}])
        lgd = calibration.settled("lgd")
        return None if lgd is None else lgd * share

    def cover(self, loans: Loans, collateral_type: CollateralType) -> Floats:
        """Return the amount of each loan that insurance and any financial collateral cover."""
        if collateral_type != "financial":
            return loans.insurance
        haircut = np.nan_to_num(self.parameters.get("haircut"))
        return loans.insurance + _financial_cover(loans.indexed_value, loans.senior_claims, haircut)

    def expected(self, loans: Loans) -> Floats:
        """Return the segment's long-run average LGD for every loan."""
        return np.full(len(loans), self.parameters.get("lgd"))

    def explain(self, loan: Loans, quantile: float) -> dict[str, Any]:
        """Return the parameters and the formula behind one loan's average LGD."""
        return super().explain(loan, quantile) | {"formula": "The segment's long-run average"}


def _financial_cover(value: Floats, senior_claims: Floats, haircut: float) -> Floats:
    """Return the value of financial collateral after its haircut and the claims that rank ahead."""
    return np.maximum(value * (1 - haircut) - senior_claims, 0)
