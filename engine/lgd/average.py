"""The long-run average LGD, for unsecured loans."""

from contextlib import suppress
from typing import Any

import numpy as np

from ...models.calibration.average import long_run_average
from ...models.calibration.estimate import TooLittleDataError
from ...models.domain import Floats
from ...schemas.parameters import Parameter
from ..calibration.history import History, outcomes
from ..calibration.record import Calibration
from ..loans import Loans
from .base import LgdModel


class AverageModel(LgdModel):
    title = "Unsecured lending"
    method = (
        "LGD is the long-run average by number of defaults. In a downturn it follows the function "
        "of Frye and Jacobs (Frye, 2013)."
    )
    declared = {
        "lgd": Parameter(
            0, 2, "Long-run average LGD, weighted by number of defaults", required=True
        )
    }
    level = "lgd"
    ranks_loans = False
    ignores = ("collateral_value", "senior_claims", "insurance", "seniority", "total_debt")

    @classmethod
    def fit(cls, history: History, calibration: Calibration) -> Floats | None:
        rows = history.resolved
        with suppress(TooLittleDataError):
            note = "Mean by number of defaults, reweighted for open workouts"
            calibration.estimate("lgd", long_run_average(*outcomes(rows)), note, len(rows))
        lgd = calibration.settled("lgd")
        return None if lgd is None else np.full(len(rows), lgd)

    def expected(self, loans: Loans) -> Floats:
        return np.full(len(loans), self.parameters.get("lgd"))

    def explain(self, loan: Loans, quantile: float) -> dict[str, Any]:
        return super().explain(loan, quantile) | {"formula": "The segment's long-run average"}
