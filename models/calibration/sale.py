"""The cost of a forced sale, fitted to resolved workouts on property."""

from collections.abc import Mapping

from ..domain import Floats, Real, checked
from ..lgd.mortgage import Sale, mortgage_lgd
from .estimate import need_at_least
from .workout_fit import Unknown, WorkoutFit, fit_workouts

PRIORS = {
    "cost": Unknown(0.25, 0.0, 0.95, deviation=0.15),
    "residual_recovery": Unknown(0.10, 0.0, 1.0, deviation=0.10),
    "property_vol": Unknown(0.25, 0.01, 2.0, deviation=0.10),
}
"""Each parameter's prior and bounds. With few workouts, a fit without priors degenerates."""


def fit_sale(
    *,
    realised_lgd: Floats,
    ead: Floats,
    value_at_resolution: Floats,
    years: Floats,
    rate: Real,
    weights: Floats,
    senior_claims: Real = 0.0,
    insurance: Real = 0.0,
    held: Mapping[str, float] | None = None,
) -> WorkoutFit:
    """Estimate from realised LGDs a forced sale's cost, the share of a shortfall that is recovered
    by other means, and the spread of single properties' prices around their index.

    These are `cost`, `residual_recovery` and `property_vol`. The parameters in `held` keep their
    given values. `years` is how long each workout took. Each property's value is indexed to the
    date of its resolution, so that a crash in prices is not counted as a cost.
    """
    need_at_least(len(realised_lgd), 1, "resolved workouts")
    checked("ead", ead, above=0)
    checked("years", years, at_least=0)
    fixed = dict(held or {})

    def model(free: Mapping[str, float]) -> Floats:
        return mortgage_lgd(
            ead=ead,
            value=value_at_resolution,
            senior_claims=senior_claims,
            insurance=insurance,
            rate=rate,
            move=0.0,
            variance=0.0,
            sale=Sale(**fixed, **free, liquidation_years=years),
        )

    unknowns = {name: prior for name, prior in PRIORS.items() if name not in fixed}
    return fit_workouts(model, realised_lgd, weights, unknowns)
