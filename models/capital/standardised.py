"""Standardised risk weights, for standardised segments and the output floor. Every
counterparty is unrated."""

import numpy as np

from ...schemas.regimes import StandardisedWeights
from ..domain import Flags, Floats

_LTV_EDGES = np.array([0.5, 0.6, 0.8, 0.9, 1.0])
_RESIDENTIAL = np.array([0.20, 0.25, 0.30, 0.40, 0.50, 0.70])  # CRE20.82
_RESIDENTIAL_INCOME = np.array([0.30, 0.35, 0.45, 0.60, 0.75, 1.05])  # CRE20.84
_COMMERCIAL_INCOME = np.array([0.70, 0.70, 0.90, 1.10, 1.10, 1.10])  # CRE20.87
_RESIDENTIAL_PART, _COMMERCIAL_PART, SPLIT = 0.20, 0.60, 0.55  # CRE20.85; art. 125(1), 126(1)
SOUND_PD, SOUND_WEIGHT = 0.005, 0.65  # Art. 465(3)


def counterparty_weight(
    weights: StandardisedWeights,
    *,
    retail: bool,
    sme: Flags,
    transactor: Flags,
    subordinated: Flags,
) -> Floats:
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
    """The weight of a loan secured on property of a positive value."""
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
    """Art. 127: 150% until provisions cover a fifth, except on property that yields no income."""
    return np.where((coverage >= 0.2) | on_own_property, 1.0, 1.5)
