"""A loan's exposure, expected loss and risk-weighted assets under CRR3, in the year 2026.

The rules are those of docs/method/capital.md. Articles are those of Regulation 575/2013.
"""

import math

from ..book import BOOK
from .contracts import cash_flow_maturity
from .defaults import drawn, is_retail
from .lgds import downturn_lgd, expected_lgd, on_property
from .market import average_price_level, converted, price_level
from .scenarios import normal, probit


def _is_home(loan):
    return loan.segment["asset_class"] == "residential_mortgage"


def _is_card(loan):
    return loan.segment["asset_class"] == "qrre"


def _is_retail(loan):
    return is_retail(loan.row, loan.as_of)


def _in_euros(loan, amount):
    return amount * loan.settings["capital"]["eur_rate"]


def _group(loan):
    """Return the rows of a loan's group of connected clients, or else of its obligor."""
    key = "connected_group" if "connected_group" in loan.row else "obligor_id"
    rows = (story.rows[loan.as_of] for story in BOOK if loan.as_of in story.rows)
    return [row for row in rows if row.get(key) == loan.row[key]]


def _sales_in_millions_of_euros(loan):
    """Return the highest sales that a loan of the group gives, or None if none does."""
    rows = [loan.row] if _is_retail(loan) else _group(loan)
    sales = max(converted(row.get("sales", 0), row["currency"], loan.as_of) for row in rows)
    return _in_euros(loan, sales) / 1e6 or None


def _is_sme(loan):
    return (_sales_in_millions_of_euros(loan) or math.inf) <= 50


def approach(loan):
    """Return the segment's approach, unless article 151(8) bars own estimates for a large firm."""
    chosen = loan.segment.get("approach", "advanced")
    is_large = (_sales_in_millions_of_euros(loan) or 0) > 500
    return "foundation" if chosen == "advanced" and is_large else chosen


def _supervisory_ead(loan):
    """Count 40% of a commitment, and nothing of a card's cancellable limit: article 495d."""
    return loan.drawn + (0 if _is_card(loan) else 0.4) * loan.undrawn


def ead(loan):
    """Return the exposure at default. An own factor is only for what revolves: article 166(8b)."""
    amortises = loan.row.get("repayment") in ("annuity", "linear") or loan.story.repayments
    if approach(loan) == "advanced" and not amortises:
        return loan.drawn + loan.parameters["ccf"] * loan.undrawn
    return _supervisory_ead(loan)


def capital_collateral(loan):
    """Return the collateral's value, with property capped by article 229(1)(e)."""
    if not on_property(loan):
        return loan.indexed_value
    return sum(_capped_value(loan, asset) for asset in loan.assets)


def _capped_value(loan, asset):
    per_point = asset.indexed_value / price_level(asset.region, loan.as_of)
    average = per_point * average_price_level(asset.region, loan.as_of, 6 if _is_home(loan) else 8)
    if "value_at_origination" in loan.row:
        currency = loan.row.get("collateral_currency", loan.currency)
        at_first = converted(loan.row["value_at_origination"], currency, loan.as_of)
    else:
        first_known = min(loan.row["origination_date"], asset.valuation_date)
        at_first = per_point * price_level(asset.region, first_known)
    return min(asset.indexed_value, max(at_first, average))


def regulatory_pd(loan):
    """Return the PD for capital, with the floors of articles 160 and 163."""
    if loan.defaulted:
        return 1
    revolver = _is_card(loan) and not loan.row.get("transactor")
    return max(loan.row["regulatory_pd"], 0.001 if revolver else 0.0005)


def financially_secured_share(loan):
    """Return the share of the drawn and the whole undrawn amount that is secured: article 230."""
    if loan.segment.get("collateral_type") != "financial":
        return 0
    return min((loan.indexed_value - loan.senior_claims) / (loan.drawn + loan.undrawn), 1)


def regulatory_lgd(loan):
    """Return the supervisor's LGD, or the bank's with its margins and floor: articles 161, 164."""
    if approach(loan) == "foundation":
        return 0.4 * (1 - financially_secured_share(loan))
    margins = sum(value for name, value in loan.parameters.items() if name.startswith("margin_"))
    floor = {"residential_mortgage": 0.05, "qrre": 0.5, "corporate": 0.25}
    own = downturn_lgd(loan, regulatory_pd(loan)) + margins
    return max(own, floor[loan.segment["asset_class"]])


def maturity(loan):
    """Return Basel's M in years, or None where no risk weight depends on it."""
    if _is_retail(loan) or approach(loan) == "standardised":
        return None
    return 2.5 if approach(loan) == "foundation" else min(max(cash_flow_maturity(loan), 1), 5)


def basel_el(loan):
    """Return the expected loss of article 158. In default, an own estimate is the best one."""
    if approach(loan) == "standardised":
        return 0
    if loan.defaulted and approach(loan) == "advanced":
        return expected_lgd(loan) * ead(loan)
    return regulatory_pd(loan) * regulatory_lgd(loan) * ead(loan)


def _correlation(loan):
    if _is_retail(loan):
        return {"residential_mortgage": 0.15, "qrre": 0.04}[loan.segment["asset_class"]]
    weight = (1 - math.exp(-50 * regulatory_pd(loan))) / (1 - math.exp(-50))
    correlation = 0.12 * weight + 0.24 * (1 - weight)
    if _is_sme(loan):
        correlation -= 0.04 * (1 - (max(_sales_in_millions_of_euros(loan), 5) - 5) / 45)
    return correlation


def irb_weight(loan):
    """Return the risk weight of articles 153 and 154."""
    if loan.defaulted:
        unexpected = max(regulatory_lgd(loan) - expected_lgd(loan), 0)
        return 12.5 * unexpected if approach(loan) == "advanced" else 0
    pd, correlation = regulatory_pd(loan), _correlation(loan)
    stressed = (probit(pd) + math.sqrt(correlation) * probit(0.999)) / math.sqrt(1 - correlation)
    weight = 12.5 * regulatory_lgd(loan) * (normal(stressed) - pd)
    if not _is_retail(loan):
        slope = (0.11852 - 0.05478 * math.log(pd)) ** 2
        weight *= (1 + (maturity(loan) - 2.5) * slope) / (1 - 1.5 * slope)
    return weight


def sme_factor(loan):
    """Return the supporting factor of article 501, on all that the group owes."""
    if loan.defaulted or not _is_sme(loan):
        return 1
    owed = _in_euros(loan, sum(drawn(row, loan.as_of) for row in _group(loan)))
    return (0.7619 * min(owed, 2.5e6) + 0.85 * max(owed - 2.5e6, 0)) / owed


def standardised_property_value(loan):
    """Return the valuer's figures, unless an index has fallen since or the cap is lower."""
    return sum(min(asset.valuation, _capped_value(loan, asset)) for asset in loan.assets)


def standardised_rwa(loan, model_provision):
    """Return the risk-weighted assets of articles 122 to 127, for an unrated borrower."""
    exposure = _supervisory_ead(loan) * (1 - financially_secured_share(loan))
    if loan.defaulted:
        weight = 1 if on_property(loan) or model_provision >= 0.2 * exposure else 1.5
        return weight * max(exposure - model_provision, 0)
    weight = 1
    if _is_retail(loan):
        weight = 0.45 if loan.row.get("transactor") else 0.75
    if on_property(loan):
        room = max(0.55 * standardised_property_value(loan) - loan.senior_claims, 0)
        secured = min(room / (loan.drawn + loan.undrawn), 1)
        weight = secured * (0.2 if _is_home(loan) else 0.6) + (1 - secured) * weight
    return weight * exposure * sme_factor(loan)


def irb_rwa(loan):
    """Return a loan's IRB risk-weighted assets, which are none in a standardised segment."""
    if approach(loan) == "standardised":
        return 0
    return irb_weight(loan) * ead(loan) * sme_factor(loan)
