"""Realised LGD from a workout's cash flows: EBA/GL/2017/16, paragraphs 131 to 143."""

import numpy as np

from ..domain import Floats, Integers, checked

DISCOUNT_SPREAD = 0.05
"""The discount rate is the three-month rate on the default date plus this (paragraph 143)."""


def realised_lgd(
    ead: Floats, rate: Floats, workout: Integers, years: Floats, received: Floats
) -> Floats:
    """Return each workout's realised LGD, from its payments discounted to the date of default.

        LGD = (amount at default − present value of net receipts) / amount at default

    `ead` and the discount `rate` have one element for each workout. The other arguments have one
    for each payment: the position of its `workout`, the `years` since the default, and the amount
    `received`. Recoveries and cures are positive, and costs and later drawings are negative.

    A recovery of 55 after a year is worth 50 at 10%, so a default of 100 loses half:

    >>> one = np.ones(1)
    >>> realised_lgd(100 * one, 0.1 * one, np.array([0]), one, 55 * one).round(9).tolist()
    [0.5]
    """
    present = received * (1 + checked("rate", rate, above=-1)[workout]) ** -years
    return np.asarray(1 - np.bincount(workout, present, len(ead)) / checked("ead", ead, above=0))
