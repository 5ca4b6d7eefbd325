"""What a segment's loans can expect, month by month: their PDs, and what a scenario does to LGD."""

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
from ..models.provisions.pd_path import PdPath, shifted
from ..models.provisions.scenario import CycleResponse, Scenario
from ..schemas.parameters import Parameters
from ..schemas.table import Row

MONTHS = np.arange(LONGEST_LIFE + 1.0)
FRYE_PD, FRYE_LGD = 0.03, 0.45
"""Stand in, in Frye's function, where a segment has no long-run PD or no average LGD."""


def mean_ratio(parameters: Parameters) -> float:
    """The level to which PDs revert, over today's."""
    ratio = parameters.get("long_run_pd") / max(parameters.get("latest_default_rate"), 1e-9)
    return 1.0 if np.isnan(ratio) else ratio


def own_rates(
    curves: Sequence[Row], grades: Sequence[str | None], scenarios: Sequence[str]
) -> Floats:
    """The bank's yearly PDs by grade, scenario and month, from its rows of `pd_curves`."""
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
    """Curves that the bank gives `by_scenario` are left as they are."""
    get = parameters.get
    response = CycleResponse(**{f.name: np.nan_to_num(get(f.name)) for f in fields(CycleResponse)})
    shift, hold = np.swapaxes([s.pd_shift(response, MONTHS, fade_months) for s in scenarios], 0, 1)
    dynamics = {name: np.nan_to_num(get(name)) for name in ("pd_speed", "pd_vol")}
    later = pd_multiplier(
        np.maximum(MONTHS / 12 - 1, 0), mean_ratio=mean_ratio(parameters), **dynamics
    )
    return PdPath(later, shift, hold, own if by_scenario else shifted(own, shift))


def curves_shift(own: Floats, weights: Floats) -> Floats:
    """By scenario and month: the mean probits by which its curves exceed the weighted ones."""
    rates = np.clip(own[1:], 1e-9, 1 - 1e-9)
    return np.asarray(
        (ndtri(rates) - ndtri((rates * weights[:, None]).sum(axis=1, keepdims=True))).mean(axis=0)
    )


def lgd_scale(parameters: Parameters, curve: str, shift: Floats) -> Floats:
    """Frye and Jacobs's function at each scenario's default rate, over its value with no shift.

    A loan that is in default already is worked out through the next twelve months.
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
