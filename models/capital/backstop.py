"""The EU's minimum cover for non-performing exposures: CRR article 47c."""

from datetime import date

import numpy as np

from ..domain import Flags, Floats, Integers

FIRST_ORIGINATION = date(2019, 4, 26)  # Art. 469a

# The share to be covered in the first to the tenth year as a non-performing exposure: art. 47c(2)
# and (3).
UNSECURED = np.array([0, 0, 0.35, 1, 1, 1, 1, 1, 1, 1])
OTHER_SECURITY = np.array([0, 0, 0, 0.25, 0.35, 0.55, 0.80, 1, 1, 1])
IMMOVABLE_PROPERTY = np.array([0, 0, 0, 0.25, 0.35, 0.55, 0.70, 0.80, 0.85, 1])


def minimum_cover(exposure: Floats, secured: Floats, immovable: Flags, year: Integers) -> Floats:
    """Return the amount of cover that the EU's backstop requires on each non-performing exposure.

    `year` is the exposure's year as non-performing, counted from 1. The `secured` amount and the
    rest each take their own factor, and `immovable` says whether the security is property.
    """
    step = np.clip(year, 1, 10) - 1
    factor = np.where(immovable, IMMOVABLE_PROPERTY[step], OTHER_SECURITY[step])
    return np.asarray((exposure - secured) * UNSECURED[step] + secured * factor)
