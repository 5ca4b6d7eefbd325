"""Frye's (2013) simulation, in which his LGD function and regressions predict tail LGD.

The true LGD is a straight line in the default rate. Each run simulates a short history, with the
paper's equation numbers:

    (5)  Z    ~ N(0, 1)                              the year's systematic factor
    (6)  cDR  = Φ((Φ⁻¹(PD) + √ρ Z) / √(1 − ρ))       its expected default rate
    (7)  D    ~ Binomial(n, cDR)                     its number of defaults
    (8)  cLGD = a + b cDR                            its expected LGD
    (9)  LGD  ~ N(cLGD, σ² / D)                      its observed mean LGD
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from ..calibration.lgd_regression import exact_regression, ordinary_regression
from ..calibration.vasicek import vasicek_rho
from ..domain import Floats
from ..lgd.frye import conditional_default_rate, frye_jacobs_lgd


@dataclass(frozen=True)
class Contest:
    """The true tail LGD of Frye's simulation, and each method's prediction of it in each run."""

    truth: float
    predictions: dict[str, Floats]
    """One prediction per run from `lgd_function`, `ols` and, if asked, `exact_regression`."""

    def rmse(self, contestant: str) -> float:
        """Return the root mean squared error of one method's predictions of the tail LGD."""
        return float(np.sqrt(np.mean((self.predictions[contestant] - self.truth) ** 2)))


def run_contest(
    runs: int,
    *,
    seed: int = 0,
    exact: bool = False,
    years: int = 10,
    loans: int = 1000,
    pd: float = 0.03,
    rho: float = 0.1,
    intercept: float = 0.5,
    slope: float = 2.3,
    sigma: float = 0.2,
    quantile: float = 0.98,
) -> Contest:
    """Simulate loss histories, and predict tail LGD from each by Frye's function and regression.

    The simulation is (5) to (9), and the defaults are the paper's. When a regression is not
    significant at 5%, its prediction falls back: OLS to the default-weighted mean LGD, and the
    exact regression to the LGD function.

    Args:
        runs: The number of histories to simulate.
        seed: The seed of the random numbers.
        exact: Whether the exact regression, (14) and (15), takes part too.
        years: T, the number of years in each history.
        loans: n, the number of loans in the portfolio.
        pd: PD, the probability of default.
        rho: ρ, the asset correlation.
        intercept: a, the intercept of the true line (8).
        slope: b, the slope of that line.
        sigma: σ, the standard deviation of one loan's LGD.
        quantile: The quantile of the default rate at which LGD is predicted.

    Returns:
        A `Contest`, with the true tail LGD and each method's predictions.

    Example:
        The paper's (11) gives the true tail LGD as 0.5 + 2.3 × 0.0972 = 0.723.

        >>> contest = run_contest(10)
        >>> round(contest.truth, 3), sorted(contest.predictions)
        (0.723, ['lgd_function', 'ols'])
    """
    random = np.random.default_rng(seed)
    factor = random.standard_normal((runs, years))
    true_rate = ndtr((ndtri(pd) + np.sqrt(rho) * factor) / np.sqrt(1 - rho))
    defaults = random.binomial(loans, true_rate).astype(float)
    lgd = random.normal(intercept + slope * true_rate, sigma / np.sqrt(np.maximum(defaults, 1)))

    rates = defaults / loans
    pds, els, rhos = rates.mean(axis=1), (rates * lgd).mean(axis=1), vasicek_rho(rates)
    tail = conditional_default_rate(pds, rhos, quantile)
    predictions = {"lgd_function": frye_jacobs_lgd(pds, els, rhos, quantile), "ols": els / pds}
    if exact:
        predictions["exact_regression"] = predictions["lgd_function"].copy()
    for run in range(runs):
        lines = {"ols": ordinary_regression(rates[run], lgd[run])}
        if exact:
            lines["exact_regression"] = exact_regression(
                defaults[run], lgd[run], loans=loans, pd=pds[run], rho=rhos[run], sigma=sigma
            )
        for contestant, line in lines.items():
            if line.test.p_value < 0.05:
                predictions[contestant][run] = line.at(tail[run])
    truth = intercept + slope * float(conditional_default_rate(pd, rho, quantile))
    return Contest(truth, predictions)
