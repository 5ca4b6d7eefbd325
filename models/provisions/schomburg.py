"""A top-down forecast of next year's loss.

Schomburg, "Estimation approach of loss given default in retail business". The model is

    z = α x^β y^χ

where z, x and y are the yearly changes in the loss rate, in unemployment and in LTV. Each is a
year's value divided by the previous year's. The model is a challenger only: on the paper's own data
it explains 13% of the variance.
"""

from dataclasses import dataclass

import numpy as np

from ..domain import Floats, Real, checked, require


@dataclass(frozen=True)
class CobbDouglas:
    """Schomburg's function z = α x^β y^χ, which gives the yearly change in the loss rate.

    Args:
        alpha: α, the change in the loss rate when unemployment and LTV stay as they are.
        beta: β, the elasticity of the loss rate to unemployment.
        chi: χ, the elasticity of the loss rate to LTV.

    Example:
        With β = 2, a rise of a tenth in unemployment multiplies the loss rate by 1.1² = 1.21.

        >>> CobbDouglas(alpha=1.0, beta=2.0, chi=1.0).loss_change(1.1, 1.0).round(2).item()
        1.21
    """

    alpha: float
    beta: float
    chi: float

    def __post_init__(self) -> None:
        checked("alpha", self.alpha, above=0)
        checked("beta", self.beta)
        checked("chi", self.chi)

    def loss_change(self, unemployment_change: Real, ltv_change: Real) -> Floats:
        """Return the forecast ratio of next year's loss rate to this year's, from the changes in
        unemployment and LTV.

        Args:
            unemployment_change: x, next year's unemployment divided by this year's.
            ltv_change: y, next year's LTV divided by this year's.

        Returns:
            z = α x^β y^χ.

        Example:
            By hand, 1.1² × 1.5 = 1.815.

            >>> CobbDouglas(alpha=1.0, beta=2.0, chi=1.0).loss_change(1.1, 1.5).round(9).item()
            1.815
        """
        x, y = _checked_changes(unemployment_change, ltv_change)
        return np.asarray(self.alpha * x**self.beta * y**self.chi)

    def next_loss(
        self, loss_rate: Real, exposure: Real, unemployment_change: Real, ltv_change: Real
    ) -> Floats:
        """Return the forecast of next year's loss, as an amount.

        Args:
            loss_rate: This year's loss as a share of the exposure.
            exposure: The exposure that next year's loss rate applies to.
            unemployment_change: x, next year's unemployment divided by this year's.
            ltv_change: y, next year's LTV divided by this year's.

        Returns:
            z × `loss_rate` × `exposure`.

        Example:
            By hand, 1.1² × 0.002 × 1,000,000 = 2,420.

            >>> model = CobbDouglas(alpha=1.0, beta=2.0, chi=1.0)
            >>> model.next_loss(0.002, 1_000_000, 1.1, 1.0).round(2).item()
            2420.0
        """
        now = checked("loss_rate", loss_rate, above=0) * checked("exposure", exposure, at_least=0)
        return now * self.loss_change(unemployment_change, ltv_change)

    def substitution_rate(self, unemployment_change: Real, ltv_change: Real) -> Floats:
        """Return how far LTV's yearly growth must fall, per unit rise in unemployment's yearly
        growth, to leave the forecast loss unchanged.

        Args:
            unemployment_change: x, next year's unemployment divided by this year's.
            ltv_change: y, next year's LTV divided by this year's.

        Returns:
            The marginal rate of substitution, βy / (χx).

        Example:
            By hand, 2 × 1 / (1 × 1.25) = 1.6.

            >>> CobbDouglas(alpha=1.0, beta=2.0, chi=1.0).substitution_rate(1.25, 1.0).item()
            1.6
        """
        x, y = _checked_changes(unemployment_change, ltv_change)
        self._need_chi()
        return np.asarray(self.beta * y / (self.chi * x))

    def indifference_curve(self, loss_change: Real, unemployment_change: Real) -> Floats:
        """Return the yearly growth in LTV that, with a given growth in unemployment, makes the
        model forecast a chosen growth in the loss rate.

        Args:
            loss_change: z, next year's loss rate divided by this year's.
            unemployment_change: x, next year's unemployment divided by this year's.

        Returns:
            y = (z / (α x^β))^(1/χ).

        Example:
            If unemployment rises by a quarter, the loss rate stays level at y = 1 / 1.25² = 0.64.

            >>> model = CobbDouglas(alpha=1.0, beta=2.0, chi=1.0)
            >>> model.indifference_curve(1.0, 1.25).round(9).item()
            0.64
        """
        self._need_chi()
        z = checked("loss_change", loss_change, above=0)
        return np.asarray((z / self.loss_change(unemployment_change, 1.0)) ** (1 / self.chi))

    def _need_chi(self) -> None:
        """Raise an error if the loss rate's elasticity to LTV, χ, is zero, as some formulas divide
        by it.
        """
        require("chi", np.asarray(self.chi), np.asarray(self.chi != 0), "other than 0")


def next_unemployment(latest: float, ratios: Real) -> float:
    """Return next year's mean unemployment, if its latest value moves as in a scenario.

    Args:
        latest: The latest observed unemployment rate.
        ratios: The scenario's rate in each month of next year, divided by its rate today.

    Returns:
        `latest` × the mean of `ratios`.

    Example:
        A rate of 5% that is a fifth higher for half of the year has a mean of 5.5%.

        >>> round(next_unemployment(0.05, np.array([1.0, 1.2])), 9)
        0.055
    """
    return float(latest * checked("ratios", ratios, above=0).mean())


def next_ltv(latest: float, price_ratios: Real) -> float:
    """Return next year's mean LTV, if the debt stays as it is and prices move as in a scenario.

    Args:
        latest: The book's latest observed LTV.
        price_ratios: The scenario's prices on each date of next year, divided by its prices today.

    Returns:
        The mean of `latest` / `price_ratios`.

    Example:
        An LTV of 60% becomes 75% when prices fall by a fifth, so the two dates' mean is 67.5%.

        >>> round(next_ltv(0.6, np.array([1.0, 0.8])), 9)
        0.675
    """
    return float((latest / checked("price_ratios", price_ratios, above=0)).mean())


def _checked_changes(x: Real, y: Real) -> tuple[Floats, Floats]:
    """Return the year-on-year ratios of unemployment and LTV as arrays, and refuse any ratio that
    is not positive.
    """
    return checked("unemployment_change", x, above=0), checked("ltv_change", y, above=0)
