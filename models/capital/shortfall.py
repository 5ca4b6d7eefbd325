"""The effect on capital of provisions that fall short of, or exceed, IRB expected loss.

The comparison is netted over the whole IRB book (CRE35; ¶43; art. 159).
"""

from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal

from ...schemas.regimes import Rules

TIER_2_CAP = Decimal("0.006")  # Of IRB credit RWA: ¶43; CAP10.19; art. 62(d)
ZERO = Decimal("0.00")


def to_cent(amount: Decimal | float) -> Decimal:
    """Return an amount as a `Decimal` rounded to the cent, with halves rounded away from zero."""
    return Decimal(str(amount)).quantize(ZERO, ROUND_HALF_UP)


@dataclass(frozen=True)
class CapitalEffect:
    """The shortfall or excess of provisions against expected loss, and its effect on capital.

    Attributes:
        shortfall: The amount by which provisions fall short of expected loss.
        excess: The amount by which provisions exceed expected loss.
        cet1_deduction: The shortfall, if the regime takes it all from CET1.
        tier1_deduction: Half of the shortfall, if the regime splits it between the tiers.
        tier2_deduction: The other half.
        tier2_cap: The most of an excess that may count as Tier 2 capital.
        tier2_credit: The excess, up to that cap.
    """

    shortfall: Decimal
    excess: Decimal
    cet1_deduction: Decimal
    tier1_deduction: Decimal
    tier2_deduction: Decimal
    tier2_cap: Decimal
    tier2_credit: Decimal


def capital_effect(
    rules: Rules,
    *,
    performing: Decimal,
    defaulted: Decimal,
    rwa: Decimal,
    defaulted_excess_offsets: bool = True,
) -> CapitalEffect:
    """Return the capital deduction for a shortfall of provisions, or the credit for an excess.

    `performing` and `defaulted` are provisions less expected loss, for each of those parts of the
    book. `rwa` is the IRB credit RWA, which caps the credit to Tier 2.

    The two parts are netted, with one exception. In the EU, a surplus on defaulted loans never
    covers a shortfall on performing ones. Under Basel it does so with the supervisor's consent
    (¶385), which `defaulted_excess_offsets` records.
    """
    offsets = rules.defaulted_excess_may_offset and defaulted_excess_offsets
    if performing < 0 < defaulted and not offsets:
        shortfall, excess = -performing, defaulted
    else:
        shortfall, excess = max(ZERO, -performing - defaulted), max(ZERO, performing + defaulted)
    if rules.shortfall_from_both_tiers:
        tier1 = to_cent(shortfall / 2)
        deductions = ZERO, tier1, shortfall - tier1
    else:  # CAP30.13; art. 36(1)(d)
        deductions = shortfall, ZERO, ZERO
    cap = to_cent(TIER_2_CAP * rwa)
    return CapitalEffect(shortfall, excess, *deductions, cap, min(excess, cap))
