"""The rules that differ between Basel II, the final Basel III framework and the EU's CRR3.

"¶" cites Basel II (2006), "CRE" and "RBC" the Basel Framework, and "art." Regulation 575/2013 as of
2025. docs/method/capital.md says which of these were checked against the official text. No other
file knows a regime by its name, so a new regime is one more entry in `REGIMES`.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace


@dataclass(frozen=True)
class StandardisedWeights:
    """One regime's standardised risk weights for unrated counterparties, as fractions."""

    retail: float
    transactor: float
    corporate: float
    sme: float
    subordinated: float
    flat_property: tuple[float, float] | None = None
    """The weights on residential and on commercial property, in a regime where they do not depend
    on LTV."""
    split_property: bool = False
    """Whether a loan on property is split into two parts that are weighted separately."""
    defaulted_premises: bool = False
    """Whether a defaulted loan on commercial property that produces no income has the same weight
    as a defaulted loan on a home."""
    sound_firms_until: int = 0
    """The last year in which the output floor may give firms with a low PD a lower weight."""


@dataclass(frozen=True)
class Rules:
    """The constants and options of one capital regime.

    A phase-in maps each year in which a step begins to the value from then on. `in_force` reads it.
    """

    title: str
    """The regime's name in the report."""
    scaling: float
    """The factor by which IRB risk-weighted assets are multiplied."""
    pd_floor: float
    """The least PD that capital may use."""
    revolver_pd_floor: float
    """The least PD of a card that is not repaid in full each month."""
    mortgage_lgd_floor: float
    """The least LGD of a residential mortgage."""
    unsecured_lgd_floors: Mapping[str, float]
    """The least LGD of the unsecured part of a loan, by asset class."""
    secured_lgd_floors: Mapping[str, float]
    """The least LGD of the secured part of a loan, by type of collateral."""
    senior_lgd: float
    """The foundation LGD of a senior unsecured claim on a corporate."""
    secured_lgd: Mapping[str, float]
    """The foundation LGD of the secured part of a loan, by type of collateral."""
    cover_needed: Mapping[str, float]
    """The value of collateral that secures one unit of exposure, by type of collateral."""
    least_cover: Mapping[str, float]
    """The share of the exposure below which collateral is ignored, by type of collateral."""
    commitment_ccf: float
    """The supervisor's conversion factor for an undrawn commitment."""
    cancellable_ccf: float
    """The supervisor's conversion factor for an undrawn amount that the bank can cancel."""
    cancellable_phase_in: Mapping[int, float]
    """The share of `cancellable_ccf` that applies, from each year on."""
    ead_floor: float
    """The share of the standardised conversion factor below which a bank's own may not fall."""
    output_floor: Mapping[int, float]
    """The output floor as a share of standardised risk-weighted assets, from each year on."""
    treated_as: Mapping[str, str]
    """For each asset class that the regime does not know, the class whose rules it takes."""
    classes_without_own_lgd: tuple[str, ...]
    """The asset classes that take the foundation approach even in an advanced segment."""
    standardised: StandardisedWeights
    large_sales: float = math.inf
    """The group sales, in millions of euros, above which a firm must take the foundation
    approach."""
    own_ccf_on_term_loans: bool = False
    """Whether a bank may use its own conversion factor on commitments that do not revolve."""
    secures_subordinated: bool = True
    """Whether collateral lowers the foundation LGD of a subordinated claim."""
    undrawn_in_full_against_cash: bool = False
    """Whether financial collateral is set against the drawn amount plus the whole undrawn amount,
    and not against EAD."""
    revaluation_years: tuple[int, int] | None = None
    """The years over which a property's value is averaged to cap its revaluation: first for homes,
    then for other property. None means that there is no cap."""
    specialised_floor_phase_in: Mapping[int, float] = field(default_factory=lambda: {0: 1.0})
    """The share of the LGD floors that applies to specialised lending, from each year on."""
    shortfall_from_both_tiers: bool = False
    """Whether a shortfall comes half off Tier 1 and half off Tier 2, and not all off CET1."""
    defaulted_excess_may_offset: bool = True
    """Whether the supervisor may let a surplus of provisions on defaulted loans cover expected loss
    on performing ones."""
    sme_supporting_factor: bool = False
    """Whether the regime has the SME supporting factor."""
    backstop: bool = False
    """Whether the EU's rules on non-performing loans apply: the status is wider than default, and
    such a loan needs a minimum cover that grows with its age."""
    eu_forms: bool = False
    """Whether the Pillar 3 disclosures take the EU's layout."""

    def curve(self, asset_class: str) -> str:
        """Return the asset class whose IRB risk-weight formula this capital regime uses for a given
        asset class, which is usually that class itself.
        """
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
    # Art. 125(1), 126(1), 127(3), 465(3). SMEs get the factor of art. 501, not a lower weight.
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
    """Return the value that a year-by-year regulatory phase-in has in a given year, or 0 before the
    phase-in begins.
    """
    return schedule.get(max((start for start in schedule if start <= year), default=-1), 0.0)


USUAL_REGIME = "basel3"
"""The regime that `lgdflow init --from` writes into a drafted configuration."""
