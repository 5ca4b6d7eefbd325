"""What a scenario does to prices and to PD, by docs/method/provisions.md."""

import math
from statistics import NormalDist

from ..economy import SCENARIOS

normal, probit = NormalDist().cdf, NormalDist().inv_cdf


def weights(loan):
    return {name: scenario["weight"] for name, scenario in loan.settings["scenarios"].items()}


def span(scenario):
    """Return the number of months that a scenario covers."""
    return 12 * len(SCENARIOS[scenario]["house_prices"])


def calibrated_move(parameters, years):
    """Return the expected change in the log price: its trend, less the gap that closes."""
    closed = 1 - math.exp(-parameters["kappa"] * years)
    return parameters["trend_slope"] * years - parameters["gap"] * closed


def price_move(loan, scenario, years):
    """Return the change in the log price of a loan's collateral. No scenario is None."""
    if scenario is None:
        return calibrated_move(loan.parameters, years)
    end = span(scenario) / 12
    if years <= end:
        return _move_on_path(loan, scenario, years)
    distance = _move_on_path(loan, scenario, end) - calibrated_move(loan.parameters, end)
    decay = math.exp(-loan.parameters["kappa"] * (years - end))
    return calibrated_move(loan.parameters, years) + distance * decay


def _move_on_path(loan, scenario, years):
    prices = loan.segment.get("scenario_prices", "house_prices")
    base = loan.settings["scenarios"][scenario]["base"][prices]
    moves = [0, *(math.log(level / base) for level in SCENARIOS[scenario][prices])]
    year = min(int(years), len(moves) - 2)
    return moves[year] + (years - year) * (moves[year + 1] - moves[year])


def pd_shift(loan, scenario, month):
    """Return the shift in the probit of PD, in a month that the scenario covers."""
    path, base = SCENARIOS[scenario], loan.settings["scenarios"][scenario]["base"]
    year, parameters = (month - 1) // 12, loan.parameters
    if "default_rate" in path:
        return probit(path["default_rate"][year]) - probit(base["default_rate"])
    jobless = path["unemployment"][year] - base["unemployment"]
    prices = _move_on_path(loan, scenario, month / 12)
    prices -= parameters["normal_price_growth"] * month / 12
    return parameters["unemployment_effect"] * jobless + parameters["price_effect"] * prices


def _share_still_in_force(loan, scenario, month):
    """Return 1 over a scenario's span, and then less in equal steps down to 0."""
    return 1 - min(max(month - span(scenario), 0) / loan.settings["reversion_months"], 1)


def shifted(loan, scenario, month, pd, reverted_pd=None):
    """Return a month's yearly PD in a scenario.

    Over the span, the probit of `pd` is shifted. After it, the probit passes to that of the path
    with no scenario, which is `reverted_pd` for a PD that reverts and otherwise `pd` itself.
    """
    in_scenario = probit(pd) + pd_shift(loan, scenario, min(month, span(scenario)))
    share = _share_still_in_force(loan, scenario, month)
    return normal(share * in_scenario + (1 - share) * probit(reverted_pd or pd))
