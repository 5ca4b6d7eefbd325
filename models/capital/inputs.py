"""Floors on a bank's own PD, LGD and EAD, and the supervisor's values in their place."""

import numpy as np

from ...schemas.regimes import PUBLIC_BODIES, Rules, in_force
from ..domain import Flags, Floats

SUBORDINATED_LGD = 0.75  # ¶288; CRE32.7
FINANCIAL_SENIOR_LGD = 0.45  # CRE32.6: sovereigns, banks and other financial institutions
PUBLIC_PD_FLOOR, PUBLIC_LGD_FLOOR = 0.0003, 0.05  # Art. 160(1a), 161(5)


def pd_floor(rules: Rules, asset_class: str, transactor: Flags) -> Floats:
    """Return the regulatory floor on the PD of each loan in an asset class.

    Sovereigns have no floor (CRE32.4). A card takes the revolvers' floor unless it is marked as a
    transactor.
    """
    if asset_class in PUBLIC_BODIES:
        return np.full(len(transactor), PUBLIC_PD_FLOOR)
    revolver = (asset_class == "qrre") & ~transactor
    floor = np.where(revolver, rules.revolver_pd_floor, rules.pd_floor)
    return floor * (asset_class != "sovereign")


def secured_share(
    rules: Rules, collateral_type: str, ead: Floats, value: Floats, senior_claims: Floats
) -> Floats:
    """Return the share of each exposure that collateral covers after haircuts (CRE32.10; ¶295).

    Claims that rank ahead take their part of the collateral after its haircut. The share is 0 if
    the regime does not recognise the type of collateral, or if the cover is below its minimum.
    """
    if collateral_type not in rules.cover_needed:
        return np.zeros_like(ead)
    secured = np.clip(value / rules.cover_needed[collateral_type] - senior_claims, 0, ead)
    counts = value - senior_claims >= rules.least_cover.get(collateral_type, 0) * ead
    return np.where(counts, secured / ead, 0.0)


def lgd_floor(rules: Rules, asset_class: str, collateral_type: str, secured: Floats) -> Floats:
    """Return the regulatory floor on each loan's LGD under the advanced IRB approach.

    The floor blends the unsecured and the secured floors by the loan's `secured` share (CRE32.16,
    32.17 and 32.58). Mortgages, cards, sovereigns and public bodies each have one flat floor.
    """
    if asset_class == "residential_mortgage":
        return np.full_like(secured, rules.mortgage_lgd_floor)
    if asset_class in PUBLIC_BODIES:
        return np.full_like(secured, PUBLIC_LGD_FLOOR)
    unsecured = rules.unsecured_lgd_floors.get(asset_class, 0.0)
    if asset_class in ("qrre", "sovereign"):
        return np.full_like(secured, unsecured)
    return unsecured * (1 - secured) + rules.secured_lgd_floors.get(collateral_type, 0) * secured


def senior_lgd(rules: Rules, asset_class: str) -> float:
    """Return the supervisor's LGD for a senior unsecured claim in an asset class."""
    return rules.senior_lgd if asset_class in ("corporate", "hvcre") else FINANCIAL_SENIOR_LGD


def foundation_lgd(
    rules: Rules, asset_class: str, collateral_type: str, secured: Floats, subordinated: Flags
) -> Floats:
    """Return each loan's supervisory LGD under the foundation IRB approach.

    The LGD blends the supervisor's unsecured and secured values by the loan's `secured` share.
    Whether collateral counts for a subordinated claim depends on the regime. The sources are
    CRE32.6 to 32.11, ¶287 to 295, and art. 161(1) and 230(1).
    """
    unsecured = np.where(subordinated, SUBORDINATED_LGD, senior_lgd(rules, asset_class))
    secured = secured * (rules.secures_subordinated | ~subordinated)
    return np.asarray(
        unsecured * (1 - secured) + rules.secured_lgd.get(collateral_type, 0) * secured
    )


def supervisory_ccf(rules: Rules, cancellable: Flags, year: int) -> Floats:
    """Return the supervisor's credit conversion factor for each loan's undrawn amount.

    The foundation and standardised approaches use it. The factor for a cancellable commitment is
    phased in by calendar `year`.
    """
    phased = rules.cancellable_ccf * in_force(rules.cancellable_phase_in, year)
    return np.where(cancellable, phased, rules.commitment_ccf)
