"""Fits Jacobs's recovery process for each seniority, or takes it from his Table 3."""

import math
from contextlib import suppress
from dataclasses import fields, replace

import numpy as np
import pandas as pd

from ...models.calibration.average import long_run_average
from ...models.calibration.estimate import Estimate, Shift, TooLittleDataError
from ...models.calibration.recovery import LEAST_WORKOUTS, fit_beta, fit_recovery, paper_weights
from ...models.capital.inputs import SUBORDINATED_LGD
from ...models.domain import Floats
from ...models.lgd.instrument import FIRM, Claims, unvalued_firm
from ...models.lgd.jacobs import (
    MEAN_YEARS_TO_RESOLUTION,
    SYSTEMATIC_SHARE,
    TABLE_3,
    RecoveryProcess,
)
from ...schemas.errors import counted
from ..calibration.history import History, outcomes
from ..calibration.outcomes import calibrate_duration
from ..calibration.periods import probit
from ..calibration.record import Calibration

_NAMES = [field.name for field in fields(RecoveryProcess)]


def fit_processes(history: History, calibration: Calibration) -> Floats:
    """Fit each seniority's recovery process, and return each resolved workout's fitted LGD."""
    spells, means = history.spells, MEAN_YEARS_TO_RESOLUTION
    loans = spells["seniority"] == "loan"
    t_loan = calibrate_duration(calibration, "t_loan", spells[loans], means["t_loan"])
    calibrate_duration(calibration, "t_bond", spells[~loans], max(means["t_bond"], t_loan))
    firm = {name: calibration.default(name, value) for name, value in FIRM.items()}

    # The model describes only the part of each exposure that no guarantee covers.
    share = (1 - history.resolved["insurance"] / history.resolved["ead"]).clip(lower=0).to_numpy()
    resolved, part = history.resolved[share > 0], share[share > 0]
    resolved = resolved.assign(
        ead=resolved["ead"] * part, realised_lgd=resolved["realised_lgd"] / part
    )
    if (unvalued := resolved["collateral_value"].isna()).any():
        stand_in = unvalued_firm(
            bond=(resolved["seniority"] != "loan").to_numpy(),
            claim=resolved["ead"].to_numpy(),
            ahead=resolved["senior_claims"].to_numpy(),
            total_debt=0.0,
            firm=firm,
            t_loan=t_loan,
        )
        resolved = resolved.assign(
            collateral_value=resolved["collateral_value"].where(~unvalued, stand_in.value),
            senior_claims=resolved["senior_claims"].where(~unvalued, stand_in.ahead),
        )
        message = (
            "The foreclosure boundary stands in for the missing recovery value of "
            f"{counted(int(unvalued.sum()), 'workout')}."
        )
        calibration.report("unvalued_workouts", message)
    fitted = np.empty(len(resolved))
    for seniority in TABLE_3:
        chosen = (resolved["seniority"] == seniority).to_numpy()
        fitted[chosen] = _calibrate_class(history, calibration, seniority, resolved[chosen])
        _record_least_lgd(history, calibration, seniority, resolved[chosen])
    whole = np.zeros(len(share))
    whole[share > 0] = fitted * part
    return whole


def _record_least_lgd(
    history: History, calibration: Calibration, seniority: str, rows: pd.DataFrame
) -> None:
    """Record the least LGD that a firm with no recovery value can have, for one seniority.

    It is the class's mean realised LGD or, with too few workouts, the supervisor's unsecured LGD.
    """
    with suppress(TooLittleDataError):
        mean, note = long_run_average(*outcomes(rows)), "Mean realised LGD of the class"
        calibration.estimate("unvalued_lgd", mean, note, len(rows), seniority=seniority)
    given = SUBORDINATED_LGD if "subordinated" in seniority else history.supervisory_lgd
    calibration.default(
        "unvalued_lgd", given, "The supervisor's unsecured LGD", seniority=seniority
    )


def _calibrate_class(
    history: History, calibration: Calibration, seniority: str, rows: pd.DataFrame
) -> Floats:
    """Fit and record the drift and volatility of recoveries for one seniority class of debt, and
    return the fitted LGD of each of that class's past defaults.

    A class with too few workouts takes the parameters of Jacobs's Table 3.
    """
    years = np.clip(rows["years"].to_numpy(), 1 / 12, 30)
    bond = seniority != "loan"
    paper = TABLE_3[seniority]
    claims = Claims(
        bond,
        ead=rows["ead"].to_numpy(),
        recovery_value=rows["collateral_value"].to_numpy(),
        senior_claims=rows["senior_claims"].to_numpy(),
        coupon=rows["interest_rate"].to_numpy(),
        t_loan=years,  # A workout does not say when the claims ahead of it were paid.
        t_bond=years,
        loan_coupon=calibration.parameters["loan_coupon"],
    )
    held = {name: v for name in _NAMES if (v := calibration.settled(name, seniority)) is not None}
    if len(rows) >= LEAST_WORKOUTS and len(held) < len(_NAMES):
        _fit_class(history, calibration, seniority, rows, claims, held)
    note = "Jacobs's Table 3: too few workouts"
    values = {
        n: calibration.default(n, getattr(paper, n), note, seniority=seniority) for n in _NAMES
    }
    return claims.lgd(RecoveryProcess(**values))


def _fit_class(
    history: History,
    calibration: Calibration,
    seniority: str,
    rows: pd.DataFrame,
    claims: Claims,
    held: dict[str, float],
) -> None:
    """Estimate the drift and the volatility of one seniority's recovery value, and record them.

    The parameters in `held` keep their values. The volatility is split into β and ν by the credit
    cycle if that gives a clearly positive β, and otherwise in the proportions of Table 3.
    """
    realised, n, share = rows["realised_lgd"].to_numpy(), len(rows), SYSTEMATIC_SHARE[seniority]
    weights = paper_weights(claims) * rows["weight"].to_numpy()
    fit = fit_recovery(claims, realised, weights, systematic_share=share, held=held)
    process, split = fit.process, "Table 3's share of the fitted volatility; not identified"
    volatility = fit.estimates.get("volatility", Estimate(math.nan))

    fixed_part = next((name for name in ("beta", "nu") if name in held), None)
    if fixed_part is None:
        beta = _estimate_beta(history, rows, claims, process, realised - fit.fitted)
        # A β that is not clearly positive would remove the downturn on no evidence.
        if beta is not None and beta.interval(0.9)[0] > 0:
            value = min(beta.value, volatility.value)
            process = replace(process, beta=value, nu=math.sqrt(volatility.value**2 - value**2))
            note = "Yearly residuals against the default rate"
            calibration.estimate("beta", beta._replace(value=value), note, n, seniority=seniority)
            fixed_part, other = "beta", abs(value - beta.std_error)
            rest = math.sqrt(max(volatility.value**2 - other**2, 0))
            calibration.errors([{"beta": other - value, "nu": rest - float(process.nu)}], seniority)
        else:
            calibration.default("beta", float(process.beta), split, seniority=seniority)
    shifts = (_in_parameters(shift, process, fixed_part) for shift in fit.shifts)
    calibration.errors(shifts, seniority)
    for name in ("beta", "nu"):
        part = volatility._replace(value=float(getattr(process, name)))
        calibration.estimate(
            name, part, "The rest of the fitted volatility", n, seniority=seniority
        )
    for name in ("drift", "drift_mean"):
        if "drift" in fit.estimates:
            note = "Weighted least squares, as one constant drift"
            calibration.estimate(name, fit.estimates["drift"], note, n, seniority=seniority)
    for name in ("drift_speed", "drift_vol", "drift_corr"):
        calibration.default(name, 0.0, "Not identified by workouts", seniority=seniority)
    message = (
        f"The workouts of the class {seniority.replace('_', ' ')} give one drift and one "
        "volatility, and cannot identify a random drift."
    )
    if calibration.parameters.is_default("beta", seniority):
        message += " Nor did they identify β, which takes Table 3's share of the volatility."
    message += "".join(f" They also say little about its {name}." for name in fit.unidentified)
    calibration.report("recovery_identification", message, subject=seniority)


def _in_parameters(shift: Shift, process: RecoveryProcess, fixed_part: str | None) -> Shift:
    """Turn an error in the fitted drift and total volatility into changes of the parameters.

    An error in the volatility moves β and ν in proportion, unless one of them is the `fixed_part`.
    """
    parts = {"beta": float(process.beta), "nu": float(process.nu)}
    total = math.hypot(*parts.values())
    moved = max(total + shift.get("volatility", 0.0), 0.0)
    if fixed_part is None:
        changes = {name: part * (moved / total - 1) for name, part in parts.items()}
    else:
        rest = math.sqrt(max(moved**2 - parts.pop(fixed_part) ** 2, 0.0))
        changes = {name: rest - part for name, part in parts.items()}
    return changes | dict.fromkeys(("drift", "drift_mean"), shift.get("drift", 0.0))


def _estimate_beta(
    history: History,
    rows: pd.DataFrame,
    claims: Claims,
    process: RecoveryProcess,
    residuals: Floats,
) -> Estimate | None:
    """Estimate β, the part of the volatility of recoveries that moves with the credit cycle, or
    return None if there is too little data.
    """
    if (cycle := history.series("credit_cycle")) is None:
        return None
    yearly = probit(cycle.groupby(1970 + cycle.index // 12).mean())
    if len(yearly) < 2 or yearly.std() == 0:
        return None
    factor = rows["year"].map((yearly - yearly.mean()) / yearly.std()).fillna(0).to_numpy()
    try:
        return fit_beta(claims, process, residuals, rows["year"].to_numpy(), factor)
    except TooLittleDataError:
        return None
