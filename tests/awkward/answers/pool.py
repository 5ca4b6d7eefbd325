"""The provision on the pool basis, by Hui, Lo, Wong and Man's paper.

The rules are those of docs/method/provisions.md.
"""

import math
from operator import mul

from .contracts import month_lengths, opening_balances
from .lgds import expected_lgd, on_property, provision_lgd, put
from .pds import b, curve_pd
from .provisions import scenario_loss


def pool_provision(loan):
    """Return a loan's provision, on its own amounts. An assessment replaces the model."""
    if loan.assessed_outcomes:
        return scenario_loss(loan, None)
    given = loan.parameters
    lgd = expected_lgd(loan) if on_property(loan) else provision_lgd(loan, None, 0, loan.exposure)
    if loan.defaulted:
        return lgd * loan.exposure
    balances = opening_balances(loan)
    years = min(math.ceil(len(balances) / 12), given["pool_horizon"])
    owed = [due + loan.accrued_interest + loan.expected_drawing for due in balances[: 12 * years]]
    losses = [_sale_loss(loan, ead, years) if on_property(loan) else lgd * ead for ead in owed]
    # A last part-month counts by its share, and nothing is lost in the months after it.
    mean_loss = sum(map(mul, month_lengths(loan), losses)) / (12 * years)
    return math.exp(-given["risk_free_rate"] * years) * _expected_pd(loan, years) * mean_loss


def _expected_pd(loan, years):
    """Return the paper's E[D], where D is the chance of a default within the horizon."""
    given = loan.parameters
    speed, volatility = given["pd_speed"], given["pd_vol"]
    chance = 1 - (1 - (curve_pd(loan.grade, 1) if loan.grade else loan.pd)) ** years
    level = chance * given["long_run_pd"] / given["latest_default_rate"]
    drift = (speed * math.log(level) - volatility**2 / 2) * b(speed, years)
    spread = volatility**2 * b(2 * speed, years) / 2
    return min(chance ** math.exp(-speed * years) * math.exp(drift + spread), 1)


def _sale_loss(loan, exposure, years):
    """Return the put spread on the part of the property's proceeds that the loan has a claim to."""
    given, ahead = loan.parameters, loan.senior_claims
    variance = given["sigma"] ** 2 + given["property_vol"] ** 2 / years
    covariance = -given["factor_correlation"] * given["sigma"] * given["pd_vol"]
    mean = math.log((1 - given["cost"]) * loan.indexed_value)
    mean += (given["risk_free_rate"] - given["rental_yield"] - variance / 2) * years
    mean += covariance * b(given["pd_speed"], years)
    top = ahead + max(exposure - loan.insurance, 0)
    spread = put(top, mean, variance * years) - put(ahead, mean, variance * years)
    return (1 - given["residual_recovery"]) * spread
