"""How a defaulted loan's LGD grows with the time that it has been in default."""

import numpy as np

from ..domain import Floats, Real


def aged_lgd(lgd: Real, ageing: float, years_in_default: Real, most: Real = 1.0) -> Floats:
    """Return a defaulted loan's LGD, raised for the years that it has been in default.

    The expected recovery, `most` − LGD, decays at the yearly rate `ageing`. Mild cases close early
    and costs keep running, so the workouts still open are the worse ones. `most` is the highest LGD
    that ageing can lead to, which is the share of the exposure that no guarantee covers.
    """
    return np.asarray(lgd - np.maximum(most - lgd, 0) * np.expm1(-ageing * years_in_default))


def aged_value(value: Real, ageing: float, years_in_default: Real) -> Floats:
    """Return the value of a defaulted loan's collateral, decayed at the yearly rate `ageing`.

    This is the other way to age a default. A loan that stays well covered still loses nothing.
    """
    return np.asarray(value * np.exp(-ageing * years_in_default))
