"""A loan's chance of default in each month ahead, by docs/method/provisions.md."""

import math

from ..economy import CURVES
from .scenarios import shifted, weights


def curve_pd(grade, month):
    """Return a grade's yearly PD in one month. The hazard is constant between a curve's points."""
    points = [(0, 0), *CURVES[grade].items()]
    place = next((n for n, (year, _) in enumerate(points) if 12 * year >= month), len(points) - 1)
    (start, by_start), (end, by_end) = points[place - 1], points[place]
    return 1 - ((1 - by_end) / (1 - by_start)) ** (1 / (end - start))


def reverting_pd(loan, month):
    """Return the tape's PD for twelve months, and then Hui, Lo, Wong and Man's expected PD."""
    years, parameters = max(month / 12 - 1, 0), loan.parameters
    speed, volatility = parameters["pd_speed"], parameters["pd_vol"]
    level = loan.pd * parameters["long_run_pd"] / parameters["latest_default_rate"]
    drift = (speed * math.log(level) - volatility**2 / 2) * b(speed, years)
    spread = volatility**2 * b(2 * speed, years) / 2
    return min(loan.pd ** math.exp(-speed * years) * math.exp(drift + spread), 1)


def b(speed, years):
    """Return the papers' b(κ, t)."""
    return (1 - math.exp(-speed * years)) / speed


def yearly_pd(loan, scenario, month):
    """Return a performing loan's PD in one month of one scenario, as a yearly rate."""
    if loan.grade:
        return shifted(loan, scenario, month, curve_pd(loan.grade, month))
    return shifted(loan, scenario, month, loan.pd, reverting_pd(loan, month))


def cumulative_pd(yearly_pds):
    """Return the chance of a default in any of a run of months."""
    return 1 - math.prod((1 - pd) ** (1 / 12) for pd in yearly_pds)


def as_yearly_rate(cumulative, months):
    return 1 - (1 - cumulative) ** (12 / months)


def weighted_pd(loan, months):
    """Return the chance of a default within some months, over the scenarios, as a yearly rate."""
    ahead = range(1, months + 1)
    chance = sum(
        weight * cumulative_pd(yearly_pd(loan, scenario, month) for month in ahead)
        for scenario, weight in weights(loan).items()
    )
    return as_yearly_rate(chance, months)
