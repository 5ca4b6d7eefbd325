"""Fits Schomburg's top-down challenger, which forecasts a loss rate from unemployment and LTV."""

import numpy as np
import pandas as pd

from ...models.calibration.cobb_douglas import fit_cobb_douglas
from ...models.calibration.estimate import TooLittleDataError
from ...schemas.errors import counted
from ...schemas.top_down import TOP_DOWN
from .history import History
from .periods import yearly_means
from .record import Calibration


def calibrate_top_down(history: History, calibration: Calibration) -> None:
    """Fit Schomburg's top-down model, and record its forecast of next year's loss rate.

    The forecast feeds no provision, so it is fitted afresh even when a calibration is reused.
    Nothing is done unless the segment has series of its loss rate, unemployment and LTV.
    """
    found = {role: history.series(role) for role in ("loss_rate", "unemployment", "ltv")}
    series = {role: values for role, values in found.items() if values is not None}
    if len(series) < len(found):
        return
    last = min(int(values.index[-1]) for values in series.values())
    levels = pd.DataFrame({role: yearly_means(values, last) for role, values in series.items()})
    before = levels.set_axis(levels.index + 12)
    changes = (levels / before.where(before != 0)).dropna(subset=["unemployment", "ltv"])
    changes = changes[changes["unemployment"] > 0]
    # Two negative rates would make a positive ratio, so the signs are tested first.
    usable = (levels["loss_rate"] > 0) & (before["loss_rate"] > 0)
    z = changes["loss_rate"].where(usable.reindex(changes.index, fill_value=False), 0).to_numpy()
    try:
        fit = fit_cobb_douglas(z, changes["unemployment"].to_numpy(), changes["ltv"].to_numpy())
    except TooLittleDataError as error:
        calibration.report("no_top_down", f"There is no top-down forecast: {error}.")
        return

    for name in ("alpha", "beta", "chi"):
        calibration.estimate(
            f"top_down_{name}", getattr(fit, name), "Least squares in logs", fit.years
        )
    if fit.years_left_out:
        message = (
            f"The top-down fit leaves out {counted(fit.years_left_out, 'year')} with no positive "
            "loss rate, in that year or the one before."
        )
        calibration.report("top_down_years", message)
    if fit.has_negative_elasticity:
        message = "In the top-down fit, losses fall as unemployment or LTV rises."
        calibration.report("top_down_sign", message)
    x, y = float(changes["unemployment"].iloc[-1]), float(changes["ltv"].iloc[-1])
    now, model = float(levels["loss_rate"][changes.index[-1]]), fit.model
    calibration.add(
        TOP_DOWN,
        loss_rate=now,
        unemployment_change=x,
        ltv_change=y,
        next_loss_rate=float(model.next_loss(now, 1.0, x, y)) if now > 0 else None,
        substitution_rate=float(model.substitution_rate(x, y)) if model.chi else None,
        r_squared=fit.r_squared,
        years=fit.years,
    )
    grid = np.linspace(0.8, 1.25, 19)
    for factor in (0.8, 1.0, 1.25) if abs(model.chi) > 0.05 else ():
        curve = model.indifference_curve(factor, grid)
        calibration.chart("indifference", f"Losses × {factor:g}", x=grid, fitted=curve)
