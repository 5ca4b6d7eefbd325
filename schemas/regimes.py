"""What differs between Basel II, the final Basel III framework and the EU's CRR3.

"¶" cites Basel II (2006), "CRE" and "RBC" the Basel Framework, and "art." Regulation 575/2013 as
of 2025. The docs say which of these were checked against the official text. No other file knows a
regime by its name, so a new one is one more entry of `REGIMES`.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace


@dataclass(frozen=True)
class StandardisedWeights:
    """For unrated counterparties."""

    retail: float
    transactor: float
    corporate: float
    sme: float
    subordinated: float
    flat_property: tuple[float, float] | None = None
    """Residential and commercial, where the weight does not depend on LTV."""
    split_property: bool = False
    """A property loan is weighted in two parts, and not as a whole."""
    defaulted_premises: bool = False
    """In default, a loan on premises that produce no income weighs as one on a home does."""
    sound_firms_until: int = 0
    """The last year in which the output floor may give firms with a low PD a lower weight."""


@dataclass(frozen=True)
class Rules:
    title: str
    scaling: float
    pd_floor: float
    revolver_pd_floor: float
    mortgage_lgd_floor: float
    unsecured_lgd_floors: Mapping[str, float]
    """By asset class."""
    secured_lgd_floors: Mapping[str, float]
    """By type of collateral."""
    senior_lgd: float
    """Foundation LGD of a senior unsecured claim on a corporate."""
    secured_lgd: Mapping[str, float]
    """Foundation LGD of the secured part, by type of collateral."""
    cover_needed: Mapping[str, float]
    """Collateral needed to secure one unit of exposure."""
    least_cover: Mapping[str, float]
    """Collateral below this share of the exposure is ignored."""
    commitment_ccf: float
    cancellable_ccf: float
    cancellable_phase_in: Mapping[int, float]
    ead_floor: float
    """Share of the standardised conversion factor below which a bank's own may not fall."""
    output_floor: Mapping[int, float]
    treated_as: Mapping[str, str]
    """Asset classes that the regime does not know, with those whose rules they take."""
    classes_without_own_lgd: tuple[str, ...]
    """They take the foundation approach, whatever their segment's is."""
    standardised: StandardisedWeights
    large_sales: float = math.inf
    """In € million. A firm whose group sells more takes the foundation approach too."""
    own_ccf_on_term_loans: bool = False
    """A bank's own conversion factor is not only for commitments that revolve."""
    secures_subordinated: bool = True
    """Collateral lowers a subordinated claim's foundation LGD."""
    undrawn_in_full_against_cash: bool = False
    """The share that financial collateral secures is of the exposure before conversion."""
    revaluation_years: tuple[int, int] | None = None
    """A revalued home, and other property, is capped by its average over so many years."""
    specialised_floor_phase_in: Mapping[int, float] = field(default_factory=lambda: {0: 1.0})
    """The share of the LGD floors that applies to specialised lending."""
    shortfall_from_both_tiers: bool = False
    """Half from Tier 1 and half from Tier 2, and not all from CET1."""
    defaulted_excess_may_offset: bool = True
    """With consent, a surplus on defaulted loans covers expected loss on performing ones."""
    sme_supporting_factor: bool = False
    backstop: bool = False
    """Non-performing goes beyond default, and needs a minimum cover as it ages."""
    eu_forms: bool = False
    """Pillar 3 disclosures take the EU's layout."""

    def curve(self, asset_class: str) -> str:
        """The class whose risk-weight function applies."""
        return self.treated_as.get(asset_class, asset_class)


_FLOOR_STEPS = (0.50, 0.55, 0.60, 0.65, 0.70, 0.725)
_NON_RETAIL = ("corporate", "hvcre", "financial", "bank")
PUBLIC_BODIES = ("regional_government", "public_sector")

BASEL_2 = Rules(
    title="Basel II",
    scaling=1.06,  # ¶44
    pd_floor=0.0003,  # ¶285, 331
    revolver_pd_floor=0.0003,
    mortgage_lgd_floor=0.10,  # ¶266
    unsecured_lgd_floors={},
    secured_lgd_floors={},
    senior_lgd=0.45,  # ¶287
    # ¶295
    secured_lgd={"financial": 0, "receivables": 0.35, "real_estate": 0.35, "other_physical": 0.40},
    cover_needed={"financial": 1, "receivables": 1.25, "real_estate": 1.4, "other_physical": 1.4},
    least_cover={"real_estate": 0.3, "other_physical": 0.3},
    commitment_ccf=0.75,  # ¶312
    cancellable_ccf=0.0,
    cancellable_phase_in={0: 1.0},
    ead_floor=0.0,
    output_floor={},
    treated_as={"financial": "corporate"} | dict.fromkeys(PUBLIC_BODIES, "bank"),  # ¶230
    classes_without_own_lgd=(),
    standardised=StandardisedWeights(  # ¶66, 69, 72, 74
        retail=0.75, transactor=0.75, corporate=1, sme=1, subordinated=1, flat_property=(0.35, 1.0)
    ),
    own_ccf_on_term_loans=True,  # ¶316
    secures_subordinated=False,  # ¶295
    shortfall_from_both_tiers=True,  # ¶43
)

BASEL_3 = Rules(
    title="Basel III",
    scaling=1.0,  # CRE31.5
    pd_floor=0.0005,  # CRE32.4, 32.58; art. 160(1), 163(1)
    revolver_pd_floor=0.001,
    # CRE32.16, 32.58; art. 161(4), 164(4)
    mortgage_lgd_floor=0.05,
    unsecured_lgd_floors={"qrre": 0.50, "other_retail": 0.30} | dict.fromkeys(_NON_RETAIL, 0.25),
    secured_lgd_floors={"receivables": 0.10, "real_estate": 0.10, "other_physical": 0.15},
    # CRE32.6 to 32.11; art. 161(1), 230(2). The haircut on all but financial collateral is 40%.
    senior_lgd=0.40,
    secured_lgd={"financial": 0, "receivables": 0.20, "real_estate": 0.20, "other_physical": 0.25},
    cover_needed={"financial": 1.0}
    | dict.fromkeys(("receivables", "real_estate", "other_physical"), 1 / 0.6),
    least_cover={},
    commitment_ccf=0.40,  # CRE20.98
    cancellable_ccf=0.10,  # CRE20.100
    cancellable_phase_in={0: 1.0},
    ead_floor=0.5,  # CRE32.36, 32.64; art. 166(8c)
    output_floor=dict(enumerate(_FLOOR_STEPS, 2023)),  # RBC90.1
    treated_as=dict.fromkeys(PUBLIC_BODIES, "bank"),  # CRE30.18
    classes_without_own_lgd=("bank", "financial"),  # CRE30.34; art. 151(8)
    large_sales=500,  # CRE30.34; art. 142(1)(5a)
    standardised=StandardisedWeights(  # CRE20.43, 20.47, 20.60, 20.68
        retail=0.75, transactor=0.45, corporate=1, sme=0.85, subordinated=1.5
    ),
)

CRR_3 = replace(
    BASEL_3,
    title="CRR3",
    cancellable_phase_in={2030: 0.25, 2031: 0.5, 2032: 0.75, 2033: 1.0},  # art. 495d
    output_floor=dict(enumerate(_FLOOR_STEPS, 2025)),  # art. 465(1)
    treated_as={"hvcre": "corporate"},
    undrawn_in_full_against_cash=True,  # art. 223(4), 230(1)
    revaluation_years=(6, 8),  # art. 229(1)(e)
    specialised_floor_phase_in={0: 0.5, 2028: 0.8, 2029: 1.0},  # art. 495b(1)
    # Art. 125(1), 126(1), 127(3), 465(3). SMEs have article 501, and no lower weight.
    standardised=replace(
        BASEL_3.standardised,
        sme=1,
        split_property=True,
        defaulted_premises=True,
        sound_firms_until=2032,
    ),
    defaulted_excess_may_offset=False,  # art. 159
    sme_supporting_factor=True,  # art. 501
    backstop=True,  # art. 47c
    eu_forms=True,
)

REGIMES = {"basel2": BASEL_2, "basel3": BASEL_3, "crr3": CRR_3}


def in_force(schedule: Mapping[int, float], year: int) -> float:
    """The step of a phase-in that applies in `year`, or 0 before it begins."""
    return schedule.get(max((start for start in schedule if start <= year), default=-1), 0.0)


USUAL_REGIME = "basel3"
"""What a drafted project starts with."""
