"""Builds a segment's monthly forecasts: the path of its PDs, and each scenario's effect on LGD."""

from collections.abc import Sequence
from dataclasses import fields

import numpy as np
from scipy.special import ndtri

from ..models.capital import irb
from ..models.domain import Floats
from ..models.lgd.frye import lgd_response
from ..models.provisions.curves import yearly_rates
from ..models.provisions.exposure import LONGEST_LIFE
from ..models.provisions.hui import pd_multiplier
from ..models.provisions.pd_path import PdPath, shift_in_probits
from ..models.provisions.scenario import CycleResponse, Scenario
from ..schemas.parameters import Parameters
from ..schemas.table import Row

MONTHS = np.arange(LONGEST_LIFE + 1.0)
FRYE_PD, FRYE_LGD = 0.03, 0.45
"""The PD and the LGD that Frye and Jacobs's function takes for a segment that has no long-run PD or
no average LGD."""


def mean_ratio(parameters: Parameters) -> float:
    """Return the long-run PD divided by the latest default rate, or 1 if either is unknown."""
    ratio = parameters.get("long_run_pd") / max(parameters.get("latest_default_rate"), 1e-9)
    return 1.0 if np.isnan(ratio) else ratio


def yearly_curve_pds(
    curves: Sequence[Row], grades: Sequence[str | None], scenarios: Sequence[str]
) -> Floats:
    """Return the bank's yearly PDs by grade, scenario and month, from its rows of `pd_curves`.

    A curve that names no scenario applies to all of them.
    """
    points: dict[tuple[str, str | None], list[tuple[int, float]]] = {}
    for row in curves:
        points.setdefault((row["grade"], row["scenario"]), []).append(
            (row["month"], row["cumulative_pd"])
        )
    rates = np.zeros((len(grades), len(scenarios), len(MONTHS)))
    for (grade, scenario), curve in points.items():
        which = slice(None) if scenario is None else scenarios.index(scenario)
        rates[grades.index(grade), which] = yearly_rates(
            *map(np.array, zip(*sorted(curve), strict=True))
        )
    return rates


def pd_path(
    parameters: Parameters,
    scenarios: Sequence[Scenario],
    fade_months: int,
    own: Floats,
    by_scenario: bool,
) -> PdPath:
    """Return how a segment's PDs develop month by month, with reversion and in each scenario.

    `own` holds the yearly PDs of the bank's curves. The scenarios shift those too, unless the bank
    already gives its curves `by_scenario`.
    """
    get = parameters.get
    response = CycleResponse(**{f.name: np.nan_to_num(get(f.name)) for f in fields(CycleResponse)})
    shift, hold = np.swapaxes([s.pd_shift(response, MONTHS, fade_months) for s in scenarios], 0, 1)
    dynamics = {name: np.nan_to_num(get(name)) for name in ("pd_speed", "pd_vol")}
    later = pd_multiplier(
        np.maximum(MONTHS / 12 - 1, 0), mean_ratio=mean_ratio(parameters), **dynamics
    )
    return PdPath(later, shift, hold, own if by_scenario else shift_in_probits(own, shift))


def curves_shift(own: Floats, weights: Floats) -> Floats:
    """Return how far the bank's PD curves for each scenario lie above their probability-weighted
    average over the scenarios, on the probit scale.

    The result is by scenario and month, and is the mean over the grades.
    """
    rates = np.clip(own[1:], 1e-9, 1 - 1e-9)
    return np.asarray(
        (ndtri(rates) - ndtri((rates * weights[:, None]).sum(axis=1, keepdims=True))).mean(axis=0)
    )


def lgd_scale(parameters: Parameters, curve: str, shift: Floats) -> Floats:
    """Return the factor by which each scenario's default rate multiplies LGD in each month.

    The factor is Frye and Jacobs's function at the scenario's default rate, divided by its value
    with no shift. Month 0 serves the loans that are already in default. They are worked out over
    the next twelve months, so they take the mean factor of those months.
    """
    get = parameters.get
    pd = float(np.nan_to_num(get("long_run_pd"), nan=FRYE_PD))
    lgd = next(x for x in (get("lgd"), get("observed_average"), FRYE_LGD) if not np.isnan(x))
    rho = get("asset_correlation")
    if np.isnan(rho):
        rho = float(irb.asset_correlation(curve, np.array([pd]), np.array([irb.SME_SALES]))[0])
    scale = lgd_response(shift, pd, min(max(lgd, 1e-3), 1), rho)
    scale[:, 0] = scale[:, 1:13].mean(axis=1)
    return scale
