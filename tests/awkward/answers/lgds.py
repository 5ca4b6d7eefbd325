"""Loss given default, by docs/method/lgd.md and the papers of Frontczak and Rostek and of Frye."""

import math
from statistics import fmean

from .pds import b
from .scenarios import calibrated_move, normal, price_move, probit, shifted


def on_property(loan):
    return loan.segment["lgd_model"] == "collateral"


def put(strike, mean, variance):
    """Return E[max(strike − X, 0)], where ln X is normal."""
    if strike <= 0:
        return 0
    deviation = math.sqrt(variance)
    d = (mean - math.log(strike)) / deviation
    return strike * normal(-d) - math.exp(mean + variance / 2) * normal(-d - deviation)


def frye_jacobs(default_rate, pd, lgd, correlation):
    """Return the LGD that goes with a default rate."""
    risk_index = (probit(pd) - probit(pd * lgd)) / math.sqrt(1 - correlation)
    return normal(probit(default_rate) - risk_index) / default_rate


def _sale_lgd(loan, exposure, move, index_variance, discount_rate):
    """Return the loss on a forced sale, as a share of what no insurer covers."""
    given, ahead = loan.parameters, loan.senior_claims
    mean = math.log((1 - given["cost"]) * loan.indexed_value) + move
    if _collateral_ages(loan):
        mean -= given["ageing"] * loan.years_in_default
    mean -= discount_rate * given["liquidation_years"] + given["property_vol"] ** 2 / 2
    variance, at_risk = index_variance + given["property_vol"] ** 2, _at_risk(loan, exposure)
    shortfall = put(ahead + at_risk, mean, variance) - put(ahead, mean, variance)
    return (1 - given["residual_recovery"]) * shortfall / at_risk if at_risk else 0


def _collateral_ages(loan):
    return loan.segment.get("ageing_of") == "collateral"


def _fall_given_default(loan):
    """Return how far a default lowers the log of the mean price, by integration."""
    if loan.defaulted or not loan.segment.get("weight_by_default"):
        return 0
    given, factors = loan.parameters, [step / 50 for step in range(-400, 401)]
    years = _years_to_sale(loan) - given.get("delay", 0)  # A delay keeps the value given default.
    shared = given["factor_correlation"] * math.sqrt(_index_variance(loan, years))
    rho, threshold = given["asset_correlation"], probit(loan.pd)
    chances = [
        normal((threshold + math.sqrt(rho) * z) / math.sqrt(1 - rho)) * math.exp(-z * z / 2)
        for z in factors
    ]
    return math.log(fmean([math.exp(-shared * z) for z in factors], chances)) - shared**2 / 2


def _index_variance(loan, years):
    return loan.parameters["sigma"] ** 2 * b(2 * loan.parameters["kappa"], years)


def _at_risk(loan, exposure):
    """Return the part of an exposure that neither insurance nor financial collateral covers."""
    cover = loan.insurance
    if loan.segment.get("collateral_type") == "financial":
        cover += max((1 - loan.parameters["haircut"]) * loan.indexed_value - loan.senior_claims, 0)
    return max(exposure - cover, 0)


def _of_whole_exposure(loan, exposure, lgd):
    """Age the LGD of the part at risk by the time in default, and spread it over the exposure."""
    decay = 0 if _collateral_ages(loan) else loan.parameters["ageing"]
    aged = 1 - (1 - lgd) * math.exp(-decay * loan.years_in_default)
    return aged * _at_risk(loan, exposure) / exposure


def provision_lgd(loan, scenario, month, exposure):
    """Return the LGD of a default in some month ahead, at the effective rate. Today is month 0."""
    if on_property(loan):
        years = month / 12 + loan.parameters["liquidation_years"]
        move, rate = price_move(loan, scenario, years), math.log(1 + loan.effective_rate)
        lgd = _sale_lgd(loan, exposure, move, _index_variance(loan, years), rate)
        return _of_whole_exposure(loan, exposure, lgd)
    lgd = loan.parameters["lgd"] * loan.parameters.get("effective_rate_factor", 1)
    if scenario and loan.segment.get("lgd_follows_scenarios"):
        months = [month] if month else range(1, 13)
        lgd = min(lgd * fmean(_scenario_scale(loan, scenario, j) for j in months), 1)
    return _of_whole_exposure(loan, exposure, lgd)


def _scenario_scale(loan, scenario, month):
    pd, lgd, correlation = (loan.parameters[n] for n in ("long_run_pd", "lgd", "asset_correlation"))
    rate = shifted(loan, scenario, month, pd)
    return frye_jacobs(rate, pd, lgd, correlation) / frye_jacobs(pd, pd, lgd, correlation)


def _years_to_sale(loan):
    return (0 if loan.defaulted else 1) + loan.parameters["liquidation_years"]


def _property_lgd_for_capital(loan, move, variance):
    lgd = _sale_lgd(loan, loan.exposure, move, variance, loan.parameters["discount_rate"])
    return _of_whole_exposure(loan, loan.exposure, lgd)


def expected_lgd(loan):
    """Return the LGD in today's conditions, at capital's discount rate."""
    if not on_property(loan):
        return _of_whole_exposure(loan, loan.exposure, loan.parameters["lgd"])
    years = _years_to_sale(loan)
    move = calibrated_move(loan.parameters, years) + _fall_given_default(loan)
    return _property_lgd_for_capital(loan, move, _index_variance(loan, years))


def downturn_lgd(loan, regulatory_pd):
    """Return the highest of the expected LGD, the long-run LGD and the model's downturn LGD."""
    given, factor = loan.parameters, probit(loan.settings["quantile"])
    expected = expected_lgd(loan)
    if not on_property(loan):
        pd = given["long_run_pd"] if loan.defaulted else regulatory_pd
        correlation = given["asset_correlation"]
        rate = normal((probit(pd) + math.sqrt(correlation) * factor) / math.sqrt(1 - correlation))
        uncovered = _at_risk(loan, loan.exposure) / loan.exposure
        return max(expected, uncovered * frye_jacobs(rate, pd, expected / uncovered, correlation))

    years, correlation = _years_to_sale(loan), given["factor_correlation"]
    variance = _index_variance(loan, years)
    on_trend = given["trend_slope"] * years + _fall_given_default(loan)
    long_run = _property_lgd_for_capital(loan, on_trend, variance)
    move = calibrated_move(given, years) - correlation * math.sqrt(variance) * factor
    least_fall = math.log(1 - given["minimum_fall"]) - max(given["gap"], 0) - given["recent_fall"]
    conditional = _property_lgd_for_capital(
        loan, min(move, least_fall), (1 - correlation**2) * variance
    )
    return max(expected, long_run, conditional)
