"""Estimation of Schomburg's loss function z = α x^β y^χ, by least squares in logarithms."""

from dataclasses import dataclass

import numpy as np

from ..domain import Floats, checked
from ..provisions.schomburg import CobbDouglas
from .estimate import Estimate, regress


@dataclass(frozen=True)
class CobbDouglasFit:
    """The estimated parameters of Schomburg's loss function, and how well they fit.

    Attributes:
        alpha: α, the level.
        beta: β, the elasticity of the loss rate to unemployment.
        chi: χ, the elasticity of the loss rate to LTV.
        r_squared: The share of the variance of ln z that the fit explains.
        years: The number of years in the fit.
        years_left_out: The number whose loss change is zero or negative, and so has no logarithm.
    """

    alpha: Estimate
    beta: Estimate
    chi: Estimate
    r_squared: float
    years: int
    years_left_out: int

    @property
    def model(self) -> CobbDouglas:
        """Return the Cobb-Douglas loss function with the estimated parameters."""
        return CobbDouglas(self.alpha.value, self.beta.value, self.chi.value)

    @property
    def has_negative_elasticity(self) -> bool:
        """Return whether the fit has losses falling as unemployment or LTV rises.

        That is so when either elasticity is negative.
        """
        return self.beta.value < 0 or self.chi.value < 0


def fit_cobb_douglas(
    loss_change: Floats, unemployment_change: Floats, ltv_change: Floats
) -> CobbDouglasFit:
    """Fit Schomburg's loss function to yearly changes in the loss rate, unemployment and LTV.

    The regression is ln z = ln α + β ln x + χ ln y. The arguments are z, x and y, and each is a
    year's value divided by the previous year's.
    """
    z = checked("loss_change", loss_change)
    x = checked("unemployment_change", unemployment_change, above=0)
    y = checked("ltv_change", ltv_change, above=0)
    kept = z > 0
    fit = regress(np.log(z[kept]), np.log(x[kept]), np.log(y[kept]))
    level, beta, chi = fit.coefficients
    alpha = float(np.exp(level.value))
    return CobbDouglasFit(
        Estimate(alpha, alpha * level.std_error, level.freedom),
        beta,
        chi,
        fit.r_squared,
        int(kept.sum()),
        int((~kept).sum()),
    )
