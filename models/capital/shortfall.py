"""Provisions against expected loss, netted over the whole IRB book: CRE35; ¶43; art. 159."""

from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal

from ...schemas.regimes import Rules

TIER_2_CAP = Decimal("0.006")  # Of IRB credit RWA: ¶43; CAP10.19; art. 62(d)
ZERO = Decimal("0.00")


def to_cent(amount: Decimal | float) -> Decimal:
    return Decimal(str(amount)).quantize(ZERO, ROUND_HALF_UP)


@dataclass(frozen=True)
class CapitalEffect:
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
    """`performing` and `defaulted` are each provisions less expected loss.

    In the EU a surplus on defaulted loans never covers performing ones. Under Basel it does so
    with the supervisor's consent (¶385).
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
