"""Statistical LGD models that the backtest compares with the structural ones.

Each is fitted to past workouts and returns its predictions for the `new` ones.
"""

import numpy as np
from scipy.special import expit, softmax

from ..domain import Floats


def fractional_logit(features: Floats, lgd: Floats, weights: Floats, new: Floats) -> Floats:
    """Fit a fractional logit of LGD on features, and return its predicted LGDs for `new` rows.

    This is Papke and Wooldridge's quasi-likelihood regression, solved by Newton's method. Realised
    LGDs are clipped to between 0 and 1, as the model requires. A slight ridge penalty keeps the
    slopes finite when a feature is constant or separates the outcomes.
    """
    centre, scale = features.mean(axis=0), np.maximum(features.std(axis=0), 1e-3)
    x, x_new = (np.column_stack([np.ones(len(f)), (f - centre) / scale]) for f in (features, new))
    y, ridge = np.clip(lgd, 0, 1), 0.1 * np.eye(x.shape[1])
    coefficients = np.zeros(x.shape[1])
    for _ in range(50):
        p = expit(x @ coefficients)
        curvature = (x.T * weights * p * (1 - p)) @ x + ridge
        step = np.linalg.solve(curvature, x.T @ (weights * (y - p)) - ridge @ coefficients)
        coefficients += step
        if np.abs(step).max() < 1e-9:
            break
    return np.asarray(expit(x_new @ coefficients))


def beta_kernel(feature: Floats, lgd: Floats, weights: Floats, new: Floats) -> Floats:
    """Predict LGD at each `new` value of a feature, as a kernel-weighted mean of past LGDs.

    The feature lies between 0 and 1. The kernel is Chen's (1999) beta kernel, which, unlike a
    Gaussian one, puts no weight outside that interval. The bandwidth is the rule of thumb of
    Renault and Scaillet (2004). Jacobs's version conditions on many features, and this on one.
    """
    bandwidth = max(float(feature.std()), 1e-3) * len(feature) ** -0.4
    x, grid = np.clip(feature, 1e-6, 1 - 1e-6), np.linspace(0, 1, 101)[:, None]
    log_kernel = (grid * np.log(x) + (1 - grid) * np.log1p(-x)) / bandwidth
    means = softmax(log_kernel + np.log(weights), axis=1) @ lgd
    return np.asarray(np.interp(new, grid[:, 0], means))
