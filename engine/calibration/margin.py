"""Records the margins of conservatism, and warns if a downturn LGD rests on few losses."""

import numpy as np

from ...models.calibration.average import LEAST_WORKOUTS
from ...models.calibration.estimate import Estimate
from ...models.domain import Floats
from ...schemas.config import Config
from ...schemas.errors import counted
from ...schemas.parameters import DOWNTURN_RANGE, MARGIN_CURVE, MARGINS, PARAMETERS
from ..lgd import model_of
from ..lgd.cure_fit import CURED_UP_TO
from .downturn_error import DownturnRange, downturn_ranges
from .history import History
from .outcomes import record_margin_of_mean
from .record import Calibration

LEAST_LOSSES = 20
"""A downturn LGD that rests on fewer losses than this gets a warning."""


def calibrate_margins(
    config: Config, history: History, calibration: Calibration, fitted: Floats
) -> None:
    """Record a segment's three margins of conservatism, and the error of its downturn LGD.

    `fitted` is the LGD that the model gives each resolved workout, or NaN for one to leave out. The
    error of the downturn LGD is measured only if the margin or a warning needs it.
    """
    segment, used = history.segment, ~np.isnan(fitted)
    pinned = model_of(segment).level in segment.parameters
    losses = _losses_by_class(history, calibration, fitted)
    few = not pinned and len(history.resolved) > 0 and min(losses.values()) < LEAST_LOSSES
    if not calibration.reuses and (few or segment.margin == "downturn"):
        found = downturn_ranges(config, history, calibration, fitted)
        _record_ranges(calibration, found, losses)
        if (
            segment.margin == "downturn"
            and found
            and calibration.any_unsettled("margin_estimation")
        ):
            _record_margin_of_downturn(history, calibration, found, losses)
    if pinned:
        calibration.default(
            "margin_estimation", 0.0, "The LGD is pinned, so it has no estimation error"
        )
    elif used.sum() >= LEAST_WORKOUTS:
        record_margin_of_mean(history, calibration, history.resolved[used], fitted[used])
    elif calibration.any_unsettled("margin_estimation", "margin_data") and (
        segment.margin == "mean" or calibration.any_unsettled("margin_estimation")
    ):
        message = "The LGD rests on no workouts, or on too few to measure its error."
        calibration.report("no_margin", message)
    for name in MARGINS:
        calibration.default(name, 0.0, "None set")
    if segment.approach == "advanced" and not pinned and len(history.resolved):
        _warn_of_few_losses(history, calibration)


def _losses_by_class(
    history: History, calibration: Calibration, fitted: Floats
) -> dict[str | None, int]:
    """Return how many of the workouts that the model was fitted to ended in a loss.

    The count for the whole segment is under None. Each class of debt that has its own level of LGD,
    and any workouts, has a count too.
    """
    rows, level = history.resolved, model_of(history.segment).level
    lost = (rows["realised_lgd"].to_numpy() > CURED_UP_TO) & (
        ~np.isnan(fitted) | np.isnan(fitted).all()
    )
    classes = {row["seniority"] for row in calibration.rows[PARAMETERS] if row["name"] == level}
    by_class = {
        name: int(lost[rows["seniority"] == name].sum())
        for name in sorted(classes & {*rows["seniority"]})
    }
    return {None: int(lost.sum()), **by_class}


def _record_ranges(
    calibration: Calibration, found: dict[str | None, DownturnRange], losses: dict[str | None, int]
) -> None:
    """Record the downturn LGD of loans like the past defaults, with its error and its bounds."""
    note = "Downturn LGD of loans like the past defaults; the sample is the losses seen"
    for seniority, one in found.items():
        values = one.estimate, Estimate(one.low), Estimate(one.high)
        for name, value in zip(DOWNTURN_RANGE, values, strict=True):
            calibration.estimate(name, value, note, losses.get(seniority, 0), seniority=seniority)


def _record_margin_of_downturn(
    history: History,
    calibration: Calibration,
    found: dict[str | None, DownturnRange],
    losses: dict[str | None, int],
) -> None:
    """Record the margin for estimation error that lifts the downturn LGD to its upper bound.

    Where each class of debt has its own margin, a class whose error cannot be measured takes the
    highest of them.
    """
    confidence = history.segment.margin_confidence
    note = f"One-sided {100 * confidence:g}% bound on the downturn LGD, from its parameters' errors"
    margins = {
        seniority: {"margin_estimation": one.high - one.estimate.value}
        | ({} if one.margins is None else dict(zip(MARGIN_CURVE, one.margins, strict=True)))
        for seniority, one in found.items()
    }
    names = dict.fromkeys(name for values in margins.values() for name in values)
    highest = {name: max(values.get(name, 0.0) for values in margins.values()) for name in names}
    for seniority, values in (margins | {None: highest}).items():
        sample = losses.get(seniority)
        for name, value in values.items():
            calibration.record(name, value, "calibrated", note, sample=sample, seniority=seniority)


def _warn_of_few_losses(history: History, calibration: Calibration) -> None:
    """Warn of each downturn LGD that rests on too few losses, giving the range that the data allow.

    The warning is made from the recorded ranges, so a reused calibration repeats it.
    """
    rows = [row for row in calibration.rows[PARAMETERS] if row["name"] == DOWNTURN_RANGE[0]]
    for row in [row for row in rows if row["seniority"]] or rows:
        if row["sample"] >= LEAST_LOSSES:
            continue
        seniority = row["seniority"]
        lgd, low, high = (calibration.settled(name, seniority) for name in DOWNTURN_RANGE)
        of_class = f" of the class {seniority.replace('_', ' ')}" if seniority else ""
        message = (
            f"The downturn LGD{of_class} rests on {counted(row['sample'], 'loss')}, which is fewer "
            f"than {LEAST_LOSSES}. For loans like the past defaults it is {lgd:.1%}, and the data "
            f"allow a range from {low:.1%} to {high:.1%}. Each end is a "
            f"{100 * history.segment.margin_confidence:g}% bound."
        )
        calibration.report("few_losses", message, subject=seniority)
