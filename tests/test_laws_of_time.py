"""Holds every LGD model to the laws of a month in which nothing happens, and of a run-off."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from lgdflow.models.months import month_end
from lgdflow.schemas.movement import DRIVERS
from made_up import AS_OF, movement
from pytest import approx  # noqa: PT013
from random_book import (
    MODELS,
    facts,
    figures,
    in_segments,
    make_segment,
    random_loans,
    segment,
    valued,
)


@in_segments()
def test_an_unchanged_month_has_only_the_driver_time(name):
    """Both months follow the index's last value. A loan that passes its maturity is left out."""
    december, january, loans = date(2026, 12, 31), date(2027, 1, 31), random_loans(name, 40)
    due = pd.to_datetime(loans["maturity_date"])
    rows = facts(segment(name), loans[~due.between(str(december), str(january))]).to_pylist()
    moved = movement(segment(name), rows, rows, as_of=january)
    assert {driver for driver in DRIVERS if any(moved[driver].to_pylist())} == {"time"}


MONTHS, RATE, PD, PREPAID = 30, 0.07, 0.15, 0.12
LEFT = np.arange(MONTHS, 0, -1)
OWED = {
    "bullet": np.ones(MONTHS),
    "linear": LEFT / MONTHS,
    "annuity": (1 - (1 + RATE / 12) ** -LEFT) / (1 - (1 + RATE / 12) ** -MONTHS),
}
"""The share of a loan that is owed at the start of each month, by its kind of repayment."""
STILL = {"trend_slope": 0, "gap": 0, "sigma": 0, "recent_fall": 0, "excess_growth": 0}


@pytest.mark.parametrize("model", MODELS)
def test_a_run_off_whose_losses_arrive_as_expected_uses_up_the_provision(model):
    """Each month the provision earns interest, and pays for the share of the loans that defaults.

    A default loses what the engine provides for it, and the provision that is left must be the
    engine's for the survivors. Prices stand still, so that every month can be valued today. The
    plug-in's LGD is that of today's balance in all months, so it is tried on bullet loans only.
    """
    still = STILL if MODELS[model][0] == "collateral" else {}
    made = make_segment(model, {"prepayment", "low_factor"}, still, indexed=False)
    loan = {"undrawn": 2e5, "interest_rate": RATE, "pd": PD, "watch_list": True}
    loan |= {"collateral_value": 3e5 if model == "cash" else 1.2e6, "senior_claims": 1e5}
    loan |= {"insurance": 5e4, "vehicle_age": 3.0, "in_thirds": False, "assessed": False}
    dates = [month_end(AS_OF, int(left)) for left in LEFT]
    for kind in ["bullet"] if model == "cars" else OWED:
        months = pd.DataFrame(loan | {"balance": 1e6 * OWED[kind], "maturity_date": dates})
        months = months.assign(repayment=kind)
        both = pd.concat([months.assign(in_default=state) for state in (False, True)])
        carried, lost = figures(valued(made, both))["ifrs9"].to_numpy().reshape(2, MONTHS)
        hazard, alive, held = 1 - (1 - PD) ** (1 / 12), 1, [carried[0]]
        survivors = [carried[0]]
        for month in range(MONTHS):
            held.append(held[-1] * (1 + RATE) ** (1 / 12) - alive * hazard * lost[month])
            alive *= (1 - hazard) * (1 - PREPAID) ** (1 / 12)
            survivors.append(alive * carried[month + 1] if month + 1 < MONTHS else 0)
        assert carried[0] > 1000
        # The chance of a cure is interpolated from a table for a loan that is yet to default.
        accuracy = 2e-4 if "cures" in model else 1e-5
        assert held == approx(survivors, abs=accuracy * carried[0]), kind
