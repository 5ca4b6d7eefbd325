"""Calibration of Jacobs's recovery process from the workouts of one seniority class.

R is the recovery value, β its volatility that is shared with defaults, and ν its own volatility.

An LGD depends on the process only through the mean and variance of ln R at resolution. So the
workouts give one drift and one total volatility. They cannot tell β from ν, or a random drift from
more volatility. β comes from a second source: how whole years move with the default rate.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from ..domain import Floats, Integers, checked
from ..lgd.instrument import Claims
from ..lgd.jacobs import RecoveryProcess
from .estimate import Estimate, Shift, need_at_least, regress
from .workout_fit import Unknown, fit_workouts

LEAST_WORKOUTS = 20
LEAST_YEARS = 8


@dataclass(frozen=True)
class RecoveryFit:
    """A recovery process fitted to workouts, with its estimates.

    Attributes:
        process: The fitted process.
        estimates: `drift` and `volatility`, which is √(β² + ν²), unless they were held fixed.
        fitted: The process's LGD for each workout.
        unidentified: The parameters that ended on a bound, or that their prior mostly decided.
        shifts: The errors of `estimates`, with their correlation, as independent shifts.
    """

    process: RecoveryProcess
    estimates: dict[str, Estimate]
    fitted: Floats
    unidentified: list[str]
    shifts: Sequence[Shift] = ()


def paper_weights(claims: Claims) -> Floats:
    """Return the weight that Jacobs's paper gives each past default when fitting realised LGDs,
    which is lower for a slow workout or a high LGD at default.

    The weights are those of the paper's least squares (5.4):

        weight = 1 / (time to resolution × (LGD at default)²)

    The LGD at default is the one that the recovery value implies. It counts as at least 25%, and
    the time as at least a quarter of a year. Otherwise a fully covered claim would have infinite
    weight.
    """
    covered = np.clip((claims.recovery_value - claims.senior_claims) / claims.ead, 0, 0.75)
    years = claims.t_bond if claims.bond else claims.t_loan
    return np.asarray(1 / (np.maximum(years, 0.25) * (1 - covered) ** 2))


def fit_recovery(
    claims: Claims,
    realised_lgd: Floats,
    weights: Floats,
    *,
    systematic_share: float,
    held: Mapping[str, float] | None = None,
) -> RecoveryFit:
    """Fit the recovery process's drift and total volatility to realised LGDs.

    The fit is the weighted least squares of (5.4). The parameters in `held` keep their given
    values, and the drift is constant unless `held` says otherwise. If neither β nor ν is held, the
    total volatility is split by `systematic_share`, which is β / √(β² + ν²).

    The standard errors are the robust form of (5.5), which does not assume residuals of unit
    variance.
    """
    need_at_least(len(realised_lgd), LEAST_WORKOUTS, "resolved workouts")
    checked("realised_lgd", realised_lgd)
    fixed = dict(held or {})
    unknowns = {}
    if not {"drift", "drift_mean"} <= fixed.keys():
        unknowns["drift"] = Unknown(0.0, -2.9, 2.9, deviation=1.0)
    if not {"beta", "nu"} <= fixed.keys():
        least = fixed.get("beta", 0.0) + fixed.get("nu", 0.0)
        unknowns["volatility"] = Unknown(max(0.35, least + 1e-3), least, 3.0, deviation=0.5)

    def process(free: Mapping[str, float]) -> RecoveryProcess:
        total = free.get("volatility", 0.0)
        beta = fixed.get(
            "beta", _remaining_volatility(total, fixed["nu"]) if "nu" in fixed else None
        )
        beta = systematic_share * total if beta is None else beta
        fitted = RecoveryProcess.constant_drift(
            beta=beta, nu=_remaining_volatility(total, beta), drift=free.get("drift", 0.0)
        )
        return replace(fitted, **fixed)

    fit = fit_workouts(lambda free: claims.lgd(process(free)), realised_lgd, weights, unknowns)
    best = process({name: estimate.value for name, estimate in fit.estimates.items()})
    return RecoveryFit(best, fit.estimates, fit.fitted, fit.unidentified, fit.shifts)


def _remaining_volatility(total: float, part: float) -> float:
    """Return the volatility left when one independent part is taken out: √(total² − part²)."""
    return math.sqrt(max(total**2 - part**2, 0.0))


def fit_beta(
    claims: Claims, process: RecoveryProcess, residuals: Floats, year: Integers, factor: Floats
) -> Estimate:
    """Estimate β, the recovery value's systematic volatility, from yearly residuals of LGD.

    Each default year's mean residual is regressed on that year's default factor, scaled by the
    change in LGD that one unit of β would cause. The slope is then β. `factor` is the standardised
    probit of the default rate, and is given for each workout.
    """
    years, position = np.unique(year, return_inverse=True)
    need_at_least(len(years), LEAST_YEARS, "years of defaults")
    total = math.hypot(float(process.beta), float(process.nu))
    probe = replace(process, beta=total / 10, nu=_remaining_volatility(total, total / 10))
    change = claims.lgd(probe, float(ndtr(1))) - claims.lgd(probe, float(ndtr(-1)))
    exposure = factor * change / (2 * total / 10)

    def by_year(values: Floats) -> Floats:
        return np.asarray(np.bincount(position, values) / np.bincount(position))

    return regress(by_year(residuals), by_year(exposure)).coefficients[1]
