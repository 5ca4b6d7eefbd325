"""The chance that a default on property cures before the property is sold.

In each quarter q of a workout's age, with ℓ its log LTV and γ the log index's change over a year:

    cure hazard   h = logistic(a₀ + a₁ ℓ + a₂ γ + a₃ ln(1 + q))
    sale hazard   u = logistic(b₀ + b₁ ln(1 + q)), if it does not cure
    S(0) = 1      S(q + 1) = S(q) (1 − h) (1 − u)      P = Σ S(q) h(q), for q up to 23
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from ..domain import Floats, Integers, Real

QUARTERS = 24
PATH_YEARS = np.arange(-4, QUARTERS) / 4
"""The times, from the first quarter that counts, at which a path of prices is needed."""
_LOWEST, _HIGHEST, _USUAL = np.log([0.1, 3.0, 0.8]).tolist()
Terms = tuple[Floats, Floats, Floats, Floats, Floats]
"""The factors in the odds against a cure for the level of prices, their growth and the age. Then
the chance of no sale by age, and the bounds on the factor for LTV."""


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

    def cure_chance(self, log_ltv: Floats, prices: Floats, path: Integers, age: Integers) -> Floats:
        """Return P, for loans that are `age` quarters into their workouts.

        `prices` has a row for each of `PATH_YEARS`: the log index, less its level at which
        `log_ltv` was measured. `path` picks each loan's place in a row.
        """
        of_level, of_growth, of_age, unsold, bounds = self.terms(prices)
        of_level, of_growth = of_level[:, path], of_growth[:, path]
        against = np.clip(self.odds_of(log_ltv) * of_level, *bounds)
        q = np.minimum(age + np.arange(QUARTERS)[:, None], QUARTERS)
        hazard = 1 / (1 + against * (of_growth * of_age[q]))
        hazard[1:] *= np.cumprod((1 - hazard) * unsold[q], axis=0)[:-1]
        return np.asarray(np.cumsum(hazard, axis=0)[-1])  # The order is the same in any batch.

    def odds_of(self, log_ltv: Floats) -> Floats:
        """Return each loan's own factor in the odds against a cure.

        Those odds are a product of factors for the loan, the prices and the age. So each loan needs
        one exponential, and not one for each quarter.
        """
        return np.asarray(np.exp(np.clip(-self.cure_ltv * (log_ltv - _USUAL), -600, 600)))

    def terms(self, prices: Floats) -> Terms:
        """Return the factors that all loans share."""
        growth = self.cure_level + self.cure_growth * (prices[4:] - prices[:-4])
        log_age = np.log1p(np.arange(QUARTERS))
        return (
            np.exp(self.cure_ltv * prices[4:]),
            np.exp(-growth),
            np.append(np.exp(-self.cure_age * log_age), np.inf),  # After the last, none cures.
            np.append(expit(-self.sale_level - self.sale_age * log_age), 0),
            np.sort(np.exp(-self.cure_ltv * gearing(np.array([_LOWEST, _HIGHEST])))),
        )
