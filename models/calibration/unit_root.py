"""The augmented Dickey-Fuller test with a constant: equation (20) of Hui et al.

statsmodels has this test, and ours is tested against it. Importing it would add a second to
every run.
"""

import math

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy.special import ndtr

from ..domain import Floats
from .estimate import Regression, Significance, regress

# MacKinnon (1994): the probit of the p-value as a polynomial in the statistic.
_LEFT_TAIL, _REST = (2.1659, 1.4412, 0.038269), (1.7339, 0.93202, -0.12745, -0.010368)
_LEAST, _JOIN, _MOST = -18.83, -1.61, 2.74


def dickey_fuller(x: Floats, most_lags: int) -> tuple[Significance, int]:
    """Test a series for a unit root, and return the test and the number of lags that it used.

    The test is the augmented Dickey-Fuller test. Akaike's criterion (AIC) chooses how many lagged
    changes to include, up to `most_lags`. A small p-value is evidence of mean reversion.
    """
    change = np.diff(x)

    def fit(lags: int, first: int) -> Regression:
        lagged = (change[first - lag : -lag] for lag in range(1, lags + 1))
        return regress(change[first:], x[first:-1], *lagged)

    def akaike(lags: int) -> float:
        # Every number of lags is fitted to the same sample, so that the criteria are comparable.
        residuals = fit(lags, most_lags).residuals
        return len(residuals) * math.log(max(float(residuals @ residuals), 1e-300)) + 2 * lags

    lags = min(range(most_lags + 1), key=akaike)
    beta = fit(lags, lags).coefficients[1]
    statistic = beta.value / max(beta.std_error, 1e-300)
    within = min(max(statistic, _LEAST), _MOST)
    p_value = ndtr(polyval(within, _LEFT_TAIL if within <= _JOIN else _REST))
    return Significance(statistic, float(p_value)), lags
