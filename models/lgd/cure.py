"""The chance that a default on property cures before the property is sold.

In each quarter of a workout, the loan may cure, the property may be sold, or the workout goes on:

    cure hazard   h = logistic(a₀ + a₁ ℓ + a₂ γ + a₃ ln(1 + q))
    sale hazard   u = logistic(b₀ + b₁ ln(1 + q)), if the loan does not cure
    S(0) = 1      S(q + 1) = S(q) (1 − h) (1 − u)      P = Σ S(q) h(q), for q up to 23

    q   the workout's age in quarters
    ℓ   ln(LTV / 0.8) in that quarter, with the LTV kept between 0.1 and 3
    γ   the change in the log price index over the year before that quarter
    S   the chance that the workout is still open
    P   the chance that it ends in a cure

The code computes h as 1 / (1 + the odds against a cure). Those odds are a product of factors for
the loan, the prices and the age, so each loan needs one exponential and not one for each quarter.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from ..domain import Floats, Integers, Real

QUARTERS = 24
PATH_YEARS = np.arange(-4, QUARTERS) / 4
"""The times at which a path of prices is needed, in years from the first quarter that counts.

They begin a year earlier, because γ looks back a year.
"""
_LOWEST, _HIGHEST, _USUAL = np.log([0.1, 3.0, 0.8]).tolist()
SharedFactors = tuple[Floats, Floats, Floats, Floats, Floats]
"""The five arrays that all loans share, in this order:

    1. the factor in the odds against a cure for the level of prices, by quarter and path
    2. the factor for a₀ and the growth of prices, by quarter and path
    3. the factor for the workout's age, by age
    4. 1 − u, the chance of no sale, by age
    5. the least and the greatest factor for LTV, which keep the LTV between 0.1 and 3
"""


def ltv_term(log_ltv: Real) -> Floats:
    """Return ln(LTV / 0.8), the variable through which LTV affects the quarterly chance of a cure.

    This is ℓ in the formulas. The LTV is kept between 0.1 and 3.
    """
    return np.asarray(np.clip(log_ltv, _LOWEST, _HIGHEST) - _USUAL)


def blend(sold: Real, cured: Real, chance: Real) -> Floats:
    """Return the loss on a default that ends in a cure with the given chance, or else in a sale.

    A forced sale is taken to lose at least as much as a cure. Otherwise more collateral, which
    makes a cure likelier, could raise the loss.
    """
    sold = np.maximum(sold, cured)
    return np.asarray(sold + chance * (cured - sold))


@dataclass(frozen=True)
class Hazards:
    """The coefficients of a defaulted loan's quarterly hazards of cure and of sale.

    Attributes:
        cure_level: a₀, the intercept of the cure hazard.
        cure_ltv: a₁, its slope in ℓ, the log LTV.
        cure_growth: a₂, its slope in γ, the last year's growth of prices.
        cure_age: a₃, its slope in ln(1 + q), the log of the workout's age.
        sale_level: b₀, the intercept of the sale hazard.
        sale_age: b₁, its slope in ln(1 + q).
    """

    cure_level: float
    cure_ltv: float
    cure_growth: float
    cure_age: float
    sale_level: float
    sale_age: float

    def cure_chance(self, log_ltv: Floats, prices: Floats, path: Integers, age: Integers) -> Floats:
        """Return each loan's chance P of curing before its property is sold.

        `age` is how many quarters each workout has already lasted. `prices` has a row for each of
        `PATH_YEARS` and a column for each path of prices. It holds the log index, less the level at
        which `log_ltv` was measured. `path` is each loan's column.
        """
        level_factor, growth_factor, age_factor, unsold, bounds = self.shared_factors(prices)
        level_factor, growth_factor = level_factor[:, path], growth_factor[:, path]
        against = np.clip(self.ltv_odds_factor(log_ltv) * level_factor, *bounds)
        q = np.minimum(age + np.arange(QUARTERS)[:, None], QUARTERS)
        hazard = 1 / (1 + against * (growth_factor * age_factor[q]))
        hazard[1:] *= np.cumprod((1 - hazard) * unsold[q], axis=0)[:-1]
        # Unlike `sum`, `cumsum` adds the quarters in the same order whatever the size of the batch.
        return np.asarray(np.cumsum(hazard, axis=0)[-1])

    def ltv_odds_factor(self, log_ltv: Floats) -> Floats:
        """Return the multiplier that each defaulted loan's LTV applies to the odds against its
        curing in a quarter.

        The factor is e^(−a₁ ℓ), before prices move and before the LTV is kept within its bounds.
        """
        return np.asarray(np.exp(np.clip(-self.cure_ltv * (log_ltv - _USUAL), -600, 600)))

    def shared_factors(self, prices: Floats) -> SharedFactors:
        """Precompute how property prices and time in default affect the quarterly chances of a cure
        and of a sale, which is the same for every loan.

        `SharedFactors` lists the five arrays.
        """
        growth = self.cure_level + self.cure_growth * (prices[4:] - prices[:-4])
        log_age = np.log1p(np.arange(QUARTERS))
        return (
            np.exp(self.cure_ltv * prices[4:]),
            np.exp(-growth),
            np.append(np.exp(-self.cure_age * log_age), np.inf),  # No cure after quarter 23.
            np.append(expit(-self.sale_level - self.sale_age * log_age), 0),
            np.sort(np.exp(-self.cure_ltv * ltv_term(np.array([_LOWEST, _HIGHEST])))),
        )
