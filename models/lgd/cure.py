"""The chance that a default on property cures before the property is sold.

In each quarter q of a workout's age, with ℓ its log LTV and γ the log index's change over a year:

    cure hazard   h = logistic(a₀ + a₁ ℓ + a₂ γ + a₃ ln(1 + q))
    sale hazard   u = logistic(b₀ + b₁ ln(1 + q)), if it does not cure
    S(0) = 1      S(q + 1) = S(q) (1 − h) (1 − u)      P = Σ S(q) h(q), for q up to 23
"""

from dataclasses import dataclass
from types import EllipsisType

import numpy as np
from scipy.special import expit

from ..domain import Floats, Integers, Real

QUARTERS = 24
PATH_YEARS = np.arange(-4, QUARTERS) / 4
"""The times, from the first quarter that counts, at which a path of prices is needed."""
_LOWEST, _HIGHEST, _USUAL = np.log([0.1, 3.0, 0.8]).tolist()


def gearing(log_ltv: Real) -> Floats:
    """ℓ."""
    return np.asarray(np.clip(log_ltv, _LOWEST, _HIGHEST) - _USUAL)


@dataclass(frozen=True)
class Hazards:
    """a₀ to a₃, and b₀ and b₁."""

    cure_level: float
    cure_ltv: float
    cure_growth: float
    cure_age: float
    sale_level: float
    sale_age: float

    def cure_chance(
        self,
        log_ltv: Floats,
        prices: Floats,
        path: Integers | EllipsisType = ...,
        age: Integers | int = 0,
    ) -> Floats:
        """P, for loans that are `age` quarters into their workouts.

        `prices` has a row for each of `PATH_YEARS`: the log index, less its level at which
        `log_ltv` was measured. `path` picks each loan's place in a row.

        The odds against a cure are a product of terms for the loan, the prices and the age. So
        each loan needs one exponential, and not one for each quarter.
        """
        growth = self.cure_level + self.cure_growth * (prices[4:] - prices[:-4])
        of_growth, of_level = np.exp(-growth), np.exp(self.cure_ltv * prices[4:])
        of_loan = np.exp(np.clip(-self.cure_ltv * (log_ltv - _USUAL), -600, 600))
        bounds = np.sort(np.exp(-self.cure_ltv * gearing(np.array([_LOWEST, _HIGHEST]))))
        log_age = np.log1p(np.arange(QUARTERS))
        of_age = np.append(np.exp(-self.cure_age * log_age), np.inf)  # After the last, none cures.
        unsold = np.append(expit(-self.sale_level - self.sale_age * log_age), 0)

        def of_path(row: Floats) -> Floats:
            return row if path is ... else row.take(path)

        chance, still_open = np.zeros(()), np.ones(())
        for ahead in range(QUARTERS):
            q = np.minimum(age + ahead, QUARTERS)
            against = (of_loan * of_path(of_level[ahead])).clip(*bounds)
            curing = still_open / (1 + against * (of_path(of_growth[ahead]) * of_age[q]))
            chance = chance + curing
            still_open = (still_open - curing) * unsold[q]
        return chance
