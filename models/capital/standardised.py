"""Standardised risk weights, for standardised segments and for the output floor.

Every counterparty is taken to be unrated.
"""

import numpy as np

from ...schemas.regimes import StandardisedWeights
from ..domain import Flags, Floats

_LTV_EDGES = np.array([0.5, 0.6, 0.8, 0.9, 1.0])
"""The upper edge of each LTV band but the last. The next three tables have a weight per band."""
_RESIDENTIAL = np.array([0.20, 0.25, 0.30, 0.40, 0.50, 0.70])  # CRE20.82
_RESIDENTIAL_INCOME = np.array([0.30, 0.35, 0.45, 0.60, 0.75, 1.05])  # CRE20.84
_COMMERCIAL_INCOME = np.array([0.70, 0.70, 0.90, 1.10, 1.10, 1.10])  # CRE20.87
_RESIDENTIAL_PART, _COMMERCIAL_PART, SPLIT = 0.20, 0.60, 0.55  # CRE20.85; art. 125(1), 126(1)
SOUND_PD, SOUND_WEIGHT = 0.005, 0.65  # Art. 465(3)
"""The output floor may give a firm whose PD is at most `SOUND_PD` the weight `SOUND_WEIGHT`."""


def counterparty_weight(
    weights: StandardisedWeights,
    *,
    retail: bool,
    sme: Flags,
    transactor: Flags,
    subordinated: Flags,
) -> Floats:
    """Return each loan's standardised risk weight by type of borrower, ignoring collateral."""
    if retail:
        return np.where(transactor, weights.transactor, weights.retail)
    senior = np.where(sme, weights.sme, weights.corporate)
    return np.where(subordinated, weights.subordinated, senior).astype(float)


def property_weight(
    weights: StandardisedWeights,
    counterparty: Floats,
    *,
    residential: bool,
    income_producing: bool,
    loan: Floats,
    value: Floats,
    senior_claims: Floats,
) -> Floats:
    """Return the standardised risk weight of each loan that is secured on property.

    The property's `value` must be positive. `counterparty` is the weight that the loan would have
    unsecured. The first of these rules that applies decides:

        1. A regime with flat weights gives one to homes and one to commercial property.
        2. Property that produces income is weighted by its LTV band.
        3. A regime that splits loans gives the property's weight to the part within 55% of the
           value, less senior claims, and the counterparty's weight to the rest.
        4. A home is weighted by its LTV band.
        5. Commercial property takes the counterparty's weight, capped at 60% up to an LTV of 60%.
    """
    if weights.flat_property is not None:
        on_homes, on_commercial = weights.flat_property
        return np.full(len(loan), on_homes if residential else on_commercial)
    ltv = (loan + senior_claims) / value
    band = np.searchsorted(_LTV_EDGES, ltv)
    if income_producing:
        return np.asarray((_RESIDENTIAL_INCOME if residential else _COMMERCIAL_INCOME)[band])
    if weights.split_property:
        part = np.clip((SPLIT * value - senior_claims) / loan, 0, 1)
        weight = _RESIDENTIAL_PART if residential else _COMMERCIAL_PART
        return np.asarray(part * weight + (1 - part) * counterparty)
    if residential:
        return np.asarray(_RESIDENTIAL[band])
    return np.where(ltv <= 0.6, np.minimum(_COMMERCIAL_PART, counterparty), counterparty)


def defaulted_weight(coverage: Floats, on_own_property: Flags) -> Floats:
    """Return the standardised risk weight of each defaulted loan, 100% or 150% (art. 127).

    The weight is 150% until provisions cover a fifth of the exposure, and 100% from then on. A loan
    on property that yields no income (`on_own_property`) always takes 100%.
    """
    return np.where((coverage >= 0.2) | on_own_property, 1.0, 1.5)
