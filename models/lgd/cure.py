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
        `log_ltv`
        was measured. `path` picks each loan's place in a row.
        """
        chance, still_open = np.zeros(()), np.ones(())
        growth = self.cure_level + self.cure_growth * (prices[4:] - prices[:-4])
        for ahead in range(QUARTERS):
            q = np.asarray(age + ahead)
            odds = growth[ahead][path] + self.cure_ltv * gearing(log_ltv - prices[4 + ahead][path])
            curing = still_open * (q < QUARTERS) / (1 + np.exp(-odds - self.cure_age * np.log1p(q)))
            chance = chance + curing
            still_open = (still_open - curing) * expit(
                -self.sale_level - self.sale_age * np.log1p(q)
            )
        return chance
