"""Declares and checks the property model's two options, which are price momentum and cures.

A calibration has an option's parameters only if it uses that option. This module also gives the
backtest the parameters for the choices that a segment did not make.
"""

from itertools import product

from ...models.calibration.sale import PRIORS
from ...models.lgd.market import MOMENTUM, PULL
from ...schemas.config import Segment
from ...schemas.errors import InputError
from ...schemas.parameters import PARAMETERS, Parameter, Parameters
from ..calibration.history import History
from ..calibration.record import Calibration
from .sale import fit_sales

_OF_MOMENTUM = {
    "momentum": Parameter(0, 1, "Share of a year's excess growth that the next one keeps"),
    "pull": Parameter(0, 1, "Share of the gap that a year takes off growth"),
}
_OF_CURES = {
    "cure_level": Parameter(-20, 20, "Log odds of a cure in the first quarter, at an LTV of 80%"),
    "cure_ltv": Parameter(
        -20, 20, "Change in a cure's log odds per unit of log LTV", usual=(-20, 0)
    ),
    "cure_growth": Parameter(
        -100,
        100,
        "Change in a cure's log odds per unit of a year's log price growth",
        usual=(0, 100),
    ),
    "cure_age": Parameter(
        -10, 10, "Change in a cure's log odds per unit of log quarters in default"
    ),
    "sale_level": Parameter(-20, 20, "Log odds of a sale in the first quarter"),
    "sale_age": Parameter(
        -10, 10, "Change in a sale's log odds per unit of log quarters in default"
    ),
    "cure_lgd": Parameter(0, 2, "LGD of a default that cures"),
}
OPTIONAL_PARAMETERS = {
    **_OF_MOMENTUM,
    "growth_vol": Parameter(
        0, 2, "Surprise in a year's price growth, for the variance under momentum"
    ),
    **_OF_CURES,
}
_OF_SALES = (*PRIORS, "liquidation_years", *_OF_CURES)
"""The parameters whose meaning depends on whether there is a cure stage."""


def check_options(segment: Segment) -> None:
    """Raise an error if a segment's configuration fixes a parameter of price momentum or of cures
    while that feature is switched off.
    """
    unused = {
        'price_forecast = "momentum"': {*_OF_MOMENTUM, "growth_vol"}
        if segment.price_forecast != "momentum"
        else set(),
        "cures = true": set() if segment.cures else {*_OF_CURES},
    }
    for setting, names in unused.items():
        for name in sorted(names & segment.parameters.keys()):
            raise InputError(f"parameters.{name} needs {setting}")


def check_reuse(segment: Segment, calibration: Calibration) -> None:
    """Raise an error if parameters reused from an earlier run were fitted with a different setting
    for the house price forecast or for cures than the segment has today.

    A calibration that had no cure stage may be reused with `cures = true`, as it may have had too
    few cures.
    """
    if not calibration.reuses:
        return
    had_momentum, had_cures = (name in calibration.reuses for name in ("momentum", "cure_level"))
    if had_momentum != (segment.price_forecast == "momentum") or (had_cures and not segment.cures):
        raise InputError(
            f"segments.{calibration.segment}: the calibration that is reused was made with another "
            "price_forecast or cures. Keep those as they were, or calibrate afresh."
        )


def rival_parameters(history: History, own: Parameters) -> dict[str, Parameters]:
    """Return the parameters that a segment would have under each other combination of house price
    forecast (reversion or momentum) and cures (on or off).

    The results have names such as `reversion` and `momentum_cures`. The fit of the price indices
    serves every choice. For the other choice of cure stage, the terms of a sale are fitted again
    with no pins.
    """
    segment, other = history.segment, history.with_cures(not history.segment.cures)
    again = _OF_SALES if "discount_rate" in segment.parameters else (*_OF_SALES, "discount_rate")
    kept = [row for row in own.rows if row["name"] not in again]
    refitted = Calibration(history.name, {}, {})
    for row in kept:
        refitted.keep(row)
    fit_sales(other, refitted)
    by_stage = {segment.cures: own.rows, other.segment.cures: refitted.rows[PARAMETERS]}
    usual = [
        {"segment": history.name, "region": None, "seniority": None, "name": name, "value": value}
        for name, value in (("momentum", MOMENTUM), ("pull", PULL))
    ]
    found = {}
    for forecast, cures in product(("reversion", "momentum"), (False, True)):
        rows = [*usual, *by_stage[cures]]
        if (forecast, cures) != (segment.price_forecast, segment.cures):
            rows = [
                row for row in rows if forecast == "momentum" or row["name"] not in _OF_MOMENTUM
            ]
            found[f"{forecast}_cures" if cures else forecast] = Parameters(rows, history.name)
    return found
