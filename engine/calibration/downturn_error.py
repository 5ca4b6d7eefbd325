"""Measures how far a segment's downturn LGD may be out, given the errors of its fitted parameters.

The parameters' errors are split into independent shifts, each of one standard deviation. A shift's
effect is the slope, along that shift, of the mean downturn LGD of loans like the past defaults. By
the delta method, the effects add up as independent errors do:

    error² = Σ effect²

The downturn LGD bends with its parameters, so a bound is not simply z errors away, where z is the
normal quantile of the confidence. The loans are valued again at the parameters that the delta
method finds worst, and best, among those that lie within z standard deviations.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy  # It loads its linear algebra only when that is called.
from scipy.special import ndtri

from ...models.calibration.average import LEAST_WORKOUTS, error_of_mean
from ...models.calibration.estimate import Estimate, worst_errors
from ...models.domain import Flags, Floats
from ...schemas.config import Config
from ...schemas.parameters import MARGIN_CURVE, PARAMETERS, ParameterKey
from ..downturn import all_lgds
from ..lgd import parameters_of
from ..segment_model import SegmentModel
from .history import History, days, outcomes
from .past_loans import valued_on, workouts_as_loans
from .record import Calibration

MOST_LOANS = 220
"""The most past defaults that are valued. They are spread evenly over the range of LTVs."""
USUAL_LTV = 0.8
"""The LTV of the one made-up loan that is valued if a segment has no workouts."""
LTVS = np.array([0.05, 0.15, 0.25, 0.35, 0.45, 0.55, 0.7, 0.85, 1.0, 1.3, 2.0, 20.0])
"""The LTVs at which a typical loan is valued, to find how the margin changes with cover."""
_OF_METHODS = {
    "asset_correlation": "frye_jacobs",
    "observed_impact": "observed",
    "reference_value": "reference_value",
}
"""The parameters that belong to no LGD model, each with the downturn method that uses it."""
_STEP = 0.01
"""The share of a shift over which its slope is measured."""

Shift = Mapping[ParameterKey, float]


class DownturnRange(NamedTuple):
    """The mean downturn LGD of loans like the past defaults, and the range that the data allow."""

    estimate: Estimate
    low: float
    """The one-sided lower bound at the segment's `margin_confidence`."""
    high: float
    """The one-sided upper bound at the same confidence."""
    margins: Floats | None
    """How far the upper bound lies above each downturn LGD in `MARGIN_CURVE`. It is None if the
    margin does not rest on the range, or if cover does not change the model's LGD."""


def downturn_ranges(
    config: Config, history: History, calibration: Calibration, fitted: Floats
) -> dict[str | None, DownturnRange]:
    """Return the downturn LGD of loans like a segment's past defaults, with its error and bounds.

    The whole segment's range is under None. If the model has a level of LGD for each class of debt,
    each class whose error can be measured has a range too. The result is empty if no error can be
    measured. `fitted` is the model's LGD for each resolved workout.
    """
    model = SegmentModel(history.name, config, calibration.parameters)
    if model.lgd.missing_parameters:
        return {}
    loans, weights = _loans_like_defaults(history, model)
    classes = _classes(model, loans)
    shares = np.array([weights * rows / (weights @ rows) for rows in classes.values()])
    by_cover = history.segment.margin == "downturn" and "collateral_value" not in model.lgd.ignores
    if by_cover:  # Each rung of a class's ladder is measured like a class of one loan.
        ladders = pd.concat(_ladder(loans[rows]) for rows in classes.values())
        loans, shares = (
            pd.concat([loans, ladders]),
            scipy.linalg.block_diag(shares, np.eye(len(ladders))),
        )
    mean_lgds = partial(_mean_lgds, history, loans, shares)
    shifts, measured = [*calibration.shifts, *_separate_shifts(model, calibration)], []
    for seniority in [*classes][1:] or [*classes]:  # The classes, or else the whole segment.
        key = (model.lgd.level or "", seniority)
        if key[0] in history.segment.parameters or any(key in shift for shift in shifts):
            measured.append(seniority)
        elif shift := _shift_of_level(history, model, key, fitted, mean_lgds, [*classes]):
            shifts.append(shift)
            measured.append(seniority)
    if not (measured and shifts):
        return {}
    effects = np.array([_effect(model, shift, mean_lgds)[1] for shift in shifts])
    downturn, z = mean_lgds(model)[1], float(ndtri(history.segment.margin_confidence))

    def bound(place: int, sign: int) -> float:
        reached = mean_lgds(_extreme(model, shifts, sign * effects[:, place], z))[1, place]
        return float(downturn[place] + sign * max(sign * (reached - downturn[place]), 0))

    found = {}
    for place, name in enumerate(classes):
        if name is None or name in measured:
            margins = None
            if by_cover and name in measured:
                rungs = len(classes) + place * len(LTVS) + np.arange(len(LTVS))
                margins = _margin_curve(
                    downturn[rungs], np.array([bound(r, 1) for r in rungs.tolist()])
                )
            estimate = Estimate(float(downturn[place]), float(np.linalg.norm(effects[:, place])))
            found[name] = DownturnRange(estimate, bound(place, -1), bound(place, 1), margins)
    return found


def _ladder(loans: pd.DataFrame) -> pd.DataFrame:
    """Return the middle one of some loans at each of `LTVS`, with no claims ahead or insurance."""
    rungs = loans.iloc[[len(loans) // 2] * len(LTVS)].drop(columns="region", errors="ignore")
    return rungs.assign(collateral_value=rungs["ead"] / LTVS, senior_claims=0.0, insurance=0.0)


def _margin_curve(lgds: Floats, bounds: Floats) -> Floats:
    """Return the margin at each downturn LGD in `MARGIN_CURVE`, from the downturn LGDs and upper
    bounds of one loan at rising LTVs.

    The bound never falls as the LGD rises. Of several LTVs with one LGD, the highest counts.
    """
    lgds, bounds = np.maximum.accumulate(lgds), np.maximum.accumulate(bounds)
    last = np.append(np.diff(lgds) > 0, True)
    return np.asarray(np.interp([*MARGIN_CURVE.values()], lgds[last], (bounds - lgds)[last]))


def _loans_like_defaults(history: History, model: SegmentModel) -> tuple[pd.DataFrame, Floats]:
    """Return a sample of past defaults with their collateral as it was at default, and the number
    of defaults that each stands for.

    Open workouts count too. The sample does not depend on the order of the workouts.
    """
    rows = valued_on(history, history.spells, days(history.spells["default_date"]))
    if model.lgd.on_property:
        rows = rows[rows["collateral_value"] > 0]
    if rows.empty:
        usual = {"ead": 1e5 * USUAL_LTV, "collateral_value": 1e5, "seniority": "loan"}
        today = dict.fromkeys(("default_date", "valuation_date"), pd.Timestamp(history.as_of))
        return pd.DataFrame([usual | today]), np.ones(1)
    ltv = (rows["ead"] + rows["senior_claims"]) / rows["collateral_value"]
    order = ["ltv", "cover", "default_date", "interest_rate", "region"]
    rows = rows.assign(ltv=ltv.round(9), cover=(rows["insurance"] / rows["ead"]).round(9))
    classes, parts, weights = rows.sort_values(order).groupby("seniority"), [], []
    for _, part in classes:
        n = min(len(part), MOST_LOANS // classes.ngroups)
        parts.append(part.iloc[((np.arange(n) + 0.5) * len(part) / n).astype(int)])
        weights.append(np.full(n, len(part) / n))
    return pd.concat(parts).drop(columns=order[:2]), np.concatenate(weights)


def _classes(model: SegmentModel, loans: pd.DataFrame) -> dict[str | None, Flags]:
    """Return which loans are in each class of debt that has its own level of LGD, with all the
    loans under None.
    """
    own = {row["seniority"] for row in model.parameters.rows if row["name"] == model.lgd.level}
    seniority = loans["seniority"].to_numpy()
    found = {name: seniority == name for name in sorted(own & {*seniority})}
    return {None: np.ones(len(loans), bool), **found}


def _mean_lgds(
    history: History, loans: pd.DataFrame, shares: Floats, model: SegmentModel
) -> Floats:
    """Return the mean expected LGD of each class of loans, and in a second row its downturn LGD.

    `shares` has a row for each class, with each loan's share of that class.
    """
    prepared = workouts_as_loans(model, history, loans)
    lgds = all_lgds(model, prepared.loans, prepared.capital, shocks=False)
    return np.array([shares @ lgds.expected_lgd, shares @ lgds.downturn_lgd])


def _separate_shifts(model: SegmentModel, calibration: Calibration) -> Iterator[Shift]:
    """Yield a shift of one standard error for each fitted parameter that no joint error covers.

    A parameter moves in all regions at once, since their prices are far from independent.
    Parameters that describe today's market are measured rather than fitted, and do not move.
    """
    covered = {key for shift in calibration.shifts for key in shift}
    names = {name for name, p in model.lgd.declared.items() if not p.monthly}
    names |= {name for name, method in _OF_METHODS.items() if method in model.downturn_methods}
    found: defaultdict[ParameterKey, dict[ParameterKey, float]] = defaultdict(dict)
    for row in calibration.rows[PARAMETERS]:
        name, seniority, error = row["name"], row["seniority"], row.get("std_error") or 0
        if name in names and error > 0 and (name, seniority) not in covered:
            found[name, seniority][name, row["region"] or seniority] = error
    yield from found.values()


def _shift_of_level(
    history: History,
    model: SegmentModel,
    key: ParameterKey,
    fitted: Floats,
    mean_lgds: Callable[[SegmentModel], Floats],
    classes: list[str | None],
) -> Shift | None:
    """Return the error of a level of LGD that has no standard error, or None if it is unknown.

    It is the change in the level that moves the mean expected LGD by the standard error of the
    workouts' mean residual. A plug-in that records no errors gets its margin in this way, and so
    does a class of debt that takes standard parameters.
    """
    rows, (_, seniority) = history.resolved, key
    used = ~np.isnan(fitted) & ((rows["seniority"] == seniority).to_numpy() | (seniority is None))
    if used.sum() < LEAST_WORKOUTS or np.isnan(model.parameters.get(*key)):
        return None
    realised, weights, year = outcomes(rows[used])
    slope = _effect(model, {key: _STEP}, mean_lgds)[0, classes.index(seniority)] / _STEP
    return {key: error_of_mean(realised - fitted[used], weights, year) / slope} if slope else None


def _effect(
    model: SegmentModel, shift: Shift, mean_lgds: Callable[[SegmentModel], Floats]
) -> Floats:
    """Return the slope of the mean LGDs along one shift of the parameters.

    For a parameter at a bound of its range, the slope is measured just inside that bound.
    """
    start, low, high = _values_and_bounds(model, [*shift])
    step = _STEP * np.array([*shift.values()])
    centre = np.clip(start, low + np.abs(step), high - np.abs(step))
    above, below = (
        mean_lgds(model.with_parameters(dict(zip(shift, end.tolist(), strict=True))))
        for end in np.clip([centre + step, centre - step], low, high)
    )
    return np.asarray((above - below) / (2 * _STEP))


def _extreme(
    model: SegmentModel, shifts: Sequence[Shift], effects: Floats, z: float
) -> SegmentModel:
    """Return a copy of a segment's model with the parameters, within z standard deviations and
    their declared ranges, that raise its LGD most.

    `effects` are the shifts' effects on that LGD. A region that reaches a bound stops there, and
    does not hold back the other regions.
    """
    keys = list(dict.fromkeys(key for shift in shifts for key in shift))
    moves = np.array([[shift.get(key, 0.0) for shift in shifts] for key in keys])
    start, low, high = _values_and_bounds(model, keys)
    regional = {row["name"] for row in model.parameters.rows if row["region"]}
    bounded = np.array([name not in regional for name, _ in keys])
    sizes = worst_errors(
        effects, z, moves[bounded], (low - start)[bounded], (high - start)[bounded]
    )
    values = np.clip(start + moves @ sizes, low, high)
    return model.with_parameters(dict(zip(keys, values.tolist(), strict=True)))


def _values_and_bounds(model: SegmentModel, keys: Sequence[ParameterKey]) -> Floats:
    """Return three rows: some parameters' values, and the lowest and highest that they may take."""
    declared, get = parameters_of(type(model.lgd)), model.parameters.get
    return np.array([(get(*key), declared[key[0]].low, declared[key[0]].high) for key in keys]).T
